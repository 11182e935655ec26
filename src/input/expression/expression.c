/* muparser takes more than is meant (1,5 is 5, x=7 assigns, 0<x<1 is always true) and is vague about where a mistake
   lies. So the syntax is checked here first, and muparser gets only our functions and constants. */
#include "input/expression/expression.h"
#include <ctype.h>
#include <muParserDLL.h>
#include "input/text.h"

#define COMMA_MISTAKE "a comma only separates arguments; decimals take a point"

static const struct {
  const char *name;
  double      value;
} constants[] = {{"pi", M_PI}, {"_pi", M_PI}, {"e", M_E}, {"_e", M_E}};

/* A walk through the text that stops at the first mistake. Its functions return whether all is well so far. */
typedef struct {
  char         *at;
  int           allowed;
  const Tables *tables;
  Expression   *expression;
  char          mistake[256];
} Walk;

static PETSC_ATTRIBUTE_FORMAT(3, 4) PetscBool Mistake(Walk *walk, char *at, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(walk->mistake, sizeof(walk->mistake), format, arguments);
  va_end(arguments);
  walk->at = at;
  return PETSC_FALSE;
}

/* Moves past blanks, and past `symbol` if that comes next. */
static PetscBool Take(Walk *walk, const char symbol[])
{
  walk->at += strspn(walk->at, " ");
  if (strncmp(walk->at, symbol, strlen(symbol)) != 0) return PETSC_FALSE;
  walk->at += strlen(symbol);
  return PETSC_TRUE;
}

static PetscBool WalkChain(Walk *walk);

/* The rest of a pair of brackets, which holds the arguments of a function or else one value. */
static PetscBool WalkBrackets(Walk *walk, char *name, const Operation *function)
{
  char *open  = walk->at - 1;
  int   count = 0;

  do {
    if (!WalkChain(walk)) return PETSC_FALSE;
    count++;
  } while (function && Take(walk, ","));
  if (*walk->at == ',') return Mistake(walk, walk->at, COMMA_MISTAKE);
  if (!Take(walk, ")")) return Mistake(walk, open, "this bracket is not closed");
  if (!function || function->of_many || count == (function->of_two ? 2 : 1)) return PETSC_TRUE;
  return Mistake(walk, name, "%s takes %s", function->name, function->of_two ? "two arguments" : "one argument");
}

static PetscBool WalkVariable(Walk *walk, char *name)
{
  const int bit                                    = 1 << (strchr(EXPRESSION_VARIABLES, *name) - EXPRESSION_VARIABLES);
  char      list[2 * sizeof(EXPRESSION_VARIABLES)] = "", *end = list;

  walk->expression->uses |= bit;
  if (walk->allowed & bit) return PETSC_TRUE;
  for (int i = 0; EXPRESSION_VARIABLES[i]; i++)
    if (walk->allowed & 1 << i) *end++ = ' ', *end++ = EXPRESSION_VARIABLES[i];
  return Mistake(walk, name, "this value cannot depend on %c; it %s%s", *name, list[0] ? "may use" : "must be constant",
                 list);
}

static PetscBool WalkCall(Walk *walk, char *name, const Operation *function)
{
  char *end = walk->at;

  if (!Take(walk, "(")) return Mistake(walk, name, "%s needs its argument in brackets", function->name);
  walk->at[-1] = *end, *end = '('; /* muparser wants no blank between them */
  return WalkBrackets(walk, name, function);
}

static PetscBool WalkName(Walk *walk)
{
  char *name = walk->at, word[64];

  while (isalnum((unsigned char)*walk->at) || *walk->at == '_') walk->at++;
  (void)snprintf(word, sizeof(word), "%.*s", (int)(walk->at - name), name);
  if (!word[1] && strchr(EXPRESSION_VARIABLES, *name)) return WalkVariable(walk, name);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(constants); i++)
    if (!strcmp(word, constants[i].name)) return PETSC_TRUE;
  if (TablesFind(walk->tables, word, strlen(word))) return WalkCall(walk, name, &(Operation){.name = word});
  if (FunctionNamed(word, strlen(word))) return WalkCall(walk, name, FunctionNamed(word, strlen(word)));
  if (!strcmp(word, "T")) return Mistake(walk, name, "T is unknown: write t for the time, or u for the temperature");
  if (strcasestr(name, ".csv") || strcasestr(name, ".txt") || strcasestr(name, ".dat"))
    return Mistake(walk, name, "%s is unknown; the name of a table starts with @", word);
  if (Take(walk, "(") && !isupper((unsigned char)*name))
    return Mistake(walk, name, "%s is unknown; if it is a table, list it in -table_names", word);
  return Mistake(walk, name, "%s is unknown%s", word, isupper((unsigned char)*name) ? "; names are in lower case" : "");
}

static PetscBool WalkOperand(Walk *walk)
{
  char *first;

  (void)(Take(walk, "-") || Take(walk, "+"));
  if (Take(walk, "(")) return WalkBrackets(walk, NULL, NULL);
  first = walk->at;
  if (isalpha((unsigned char)*first) || *first == '_') return WalkName(walk);
  if (*first == '@')
    return Mistake(walk, first,
                   "@FILE stands alone; to use a file in an expression, name it, as in -table_names a -table_a_file "
                   "FILE, and write a(t)");
  if (!isdigit((unsigned char)first[*first == '.']))
    return Mistake(walk, first, "a number, a name or a bracket must come here");
  return isfinite(strtod(first, &walk->at)) ? PETSC_TRUE : Mistake(walk, first, "this number is not finite");
}

/* Operands with operators between them, up to a comma, a closing bracket or the end. */
static PetscBool WalkChain(Walk *walk)
{
  int       questions = 0;
  PetscBool compared  = PETSC_FALSE;

  while (WalkOperand(walk)) {
    char *symbol = walk->at += strspn(walk->at, " ");

    if (!*symbol || *symbol == ',' || *symbol == ')')
      return questions ? Mistake(walk, symbol, "the \":\" of a ? b : c is missing") : PETSC_TRUE;
    if (Take(walk, "**")) return Mistake(walk, symbol, "write a power as a^b");
    if (strchr("+-*/^", *symbol)) {
      walk->at++;
      continue;
    }
    if (Take(walk, "<=") || Take(walk, ">=") || Take(walk, "==") || Take(walk, "!=") || Take(walk, "<") ||
        Take(walk, ">")) {
      if (compared) return Mistake(walk, symbol, "comparisons do not chain; write a < b && b < c");
      compared = PETSC_TRUE;
      continue;
    }
    compared = PETSC_FALSE;
    if (Take(walk, "?")) questions++;
    else if (questions && Take(walk, ":")) questions--;
    else if (*symbol == '=') return Mistake(walk, symbol, "give the value alone, without \"=\"; to compare, write ==");
    else if (!Take(walk, "&&") && !Take(walk, "||"))
      return Mistake(walk, symbol, "an operator such as * must come here");
  }
  return PETSC_FALSE;
}

static double Identity(double a)
{
  return a;
}

static double LookUp(void *table, double a)
{
  return TableAt(table, a);
}

static void Define(Expression *expression)
{
  const Tree *tree = &expression->tree;

  mupClearFun(expression->parser);
  mupClearConst(expression->parser);
  for (const Operation *function = Functions; function->name; function++) {
    if (function->of_one) mupDefineFun1(expression->parser, function->name, function->of_one, 1);
    else if (function->of_two) mupDefineFun2(expression->parser, function->name, function->of_two, 1);
    else mupDefineMultFun(expression->parser, function->name, function->of_many, 1);
  }
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(constants); i++)
    mupDefineConst(expression->parser, constants[i].name, constants[i].value);
  for (int i = 0; EXPRESSION_VARIABLES[i]; i++)
    mupDefineVar(expression->parser, (const char[]){EXPRESSION_VARIABLES[i], '\0'}, &expression->variable[i]);
  mupDefinePostfixOprt(expression->parser, "'", Identity, 0);
  for (const Node *node = tree->node; node < tree->node + tree->count; node++)
    if (node->table) mupDefineFunUserData1(expression->parser, node->table->name, LookUp, (void *)node->table, 1);
}

static int IsArithmetic(const Node *node)
{
  return node && NodeSymbol(node) && strchr("+-*/", NodeSymbol(node));
}

/* muparser's optimiser cannot be turned off from C, and is wrong in two ways. It takes the constant operands of && and
   || as integers, so those are replaced here by their result. And it turns (t - 10) / 3 into a t + b, which is not 0 at
   t = 10, so a variable in such a chain is followed by an operator that does nothing but hide it. */
static void GuardFromOptimiser(const Tree *tree, char text[EXPRESSION_MAX_LENGTH + 1])
{
  char   hidden[EXPRESSION_MAX_LENGTH + 1] = {0}, plain[EXPRESSION_MAX_LENGTH + 1];
  size_t length                            = strlen(text);

  memcpy(plain, text, length + 1);
  for (const Node *node = tree->node; node < tree->node + tree->count; node++) {
    if (node->kind == NODE_NUMBER && node->operation && node->operation->switches == SWITCH_WITH_OPERANDS) {
      memset(plain + node->start, ' ', (size_t)(node->end - node->start));
      plain[node->start] = node->number != 0 ? '1' : '0';
    }
    if (node->kind == NODE_VARIABLE && IsArithmetic(node->parent) && length < EXPRESSION_MAX_LENGTH &&
        (NodeSymbol(node->parent) == '/' || IsArithmetic(node->parent->parent)))
      hidden[node->start] = 1, length++;
  }
  for (int i = 0; plain[i]; i++) {
    *text++ = plain[i];
    if (hidden[i]) *text++ = '\'';
  }
  *text = '\0';
}

/* Whether muparser takes the text too. */
static PetscBool CreateParser(Expression *expression, const char text[])
{
  char guarded[EXPRESSION_MAX_LENGTH + 1];

  memcpy(guarded, text, strlen(text) + 1);
  GuardFromOptimiser(&expression->tree, guarded);
  expression->parser = TextAllocated(mupCreate(muBASETYPE_FLOAT));
  Define(expression);
  mupSetExpr(expression->parser, guarded);
  (void)mupEval(expression->parser); /* it compiles at its first evaluation */
  return mupError(expression->parser) ? PETSC_FALSE : PETSC_TRUE;
}

PetscErrorCode ExpressionCompile(MPI_Comm comm, const char option[], const char text[], int allowed,
                                 const Tables *tables, Expression *expression)
{
  char copy[EXPRESSION_MAX_LENGTH + 1];
  Walk walk = {.at = copy, .allowed = allowed, .tables = tables, .expression = expression};
  int  position, first;

  PetscFunctionBegin;
  *expression = (Expression){0};
  Require(strlen(text) < sizeof(copy), comm, "%s: the expression is longer than the limit of %d characters", option,
          EXPRESSION_MAX_LENGTH);
  PetscCall(PetscStrncpy(copy, text, sizeof(copy)));
  TextTidy(copy);
  for (char *blank = copy; (blank = strpbrk(blank, "\t\n"));) *blank = ' ';
  if (WalkChain(&walk) && *walk.at)
    (void)Mistake(&walk, walk.at, *walk.at == ',' ? COMMA_MISTAKE : "this bracket was not opened");
  if (!walk.mistake[0]) {
    PetscCall(TreeCreate(copy, tables, &expression->tree));
    if (CreateParser(expression, copy)) PetscFunctionReturn(PETSC_SUCCESS);
    (void)Mistake(&walk, copy + PetscClipInterval(mupGetErrorPos(expression->parser), 0, (int)strlen(copy)),
                  "this cannot be read");
    PetscCall(ExpressionClear(expression));
  }
  position = (int)(walk.at - copy);
  first    = PetscMax(position - 60, 0);
  SETERRQ(comm, FAULT_INPUT, "%s, at position %d: %s\n  %.100s\n  %*s", option, position + 1, walk.mistake,
          copy + first, position - first + 1, "^");
}

PetscErrorCode ExpressionClear(Expression *expression)
{
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
  return TreeDestroy(&expression->tree);
}

PetscReal ExpressionEvaluate(const Expression *expression)
{
  return mupEval(expression->parser);
}

PetscBool ExpressionNameIsFree(const char name[])
{
  if (!isalpha((unsigned char)name[0]) || strchr(name, '-') || (!name[1] && strchr(EXPRESSION_VARIABLES, name[0])))
    return PETSC_FALSE;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(constants); i++)
    if (!strcmp(name, constants[i].name)) return PETSC_FALSE;
  return FunctionNamed(name, strlen(name)) ? PETSC_FALSE : PETSC_TRUE;
}
