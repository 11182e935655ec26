#include "input/value.h"
#include "input/expression/evaluate.h"
#include "base/overflow.h"
#include "input/expression/expression.h"
#include "input/expression/products.h"

struct _n_Value {
  char         *option, *text;
  int           uses;
  PetscReal     constant; /* if it uses no variable */
  Expression    expression;
  const Tables *tables;
  const Table  *table; /* if it is just a table of a variable; it then needs no parser */
  Table         own;   /* of an @FILE */
  PetscInt      products;
  ValueProduct  product[MOST_PRODUCTS];
};

/* Such a value needs no parser, which matters for thousands of them. */
static PetscBool IsPlainNumber(const char text[], PetscReal *number)
{
  char *end;

  *number = strtod(text, &end);
  return end > text && !*end && !text[strspn(text, "0123456789+-.eE")] && isfinite(*number) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode UseOwnTable(int over, Value value)
{
  value->table = &value->own;
  value->uses  = over;
  return TreeCreateOfTable(&value->own, over == VALUE_U ? VARIABLE_U : VARIABLE_T, &value->expression.tree);
}

static PetscErrorCode ReadFile(MPI_Comm comm, const char option[], const char path[], int over, Value value)
{
  PetscFunctionBegin;
  Require(path[0], comm, "%s: the name of a file must follow the @", option);
  PetscCall(TableRead(comm, option, path, over == VALUE_U ? "temperature" : "time", &value->own));
  PetscCall(UseOwnTable(over, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                            Value value)
{
  const int zero = allowed & VALUE_T_IS_ZERO ? VALUE_T : 0;

  PetscFunctionBegin;
  text += strspn(text, " \t");
  if (text[0] == '@') {
    Require(table_over & allowed, comm,
            "%s %s: this value cannot be a table of the form @FILE; name one with -table_names", option, text);
    PetscFunctionReturn(ReadFile(comm, option, text + 1, table_over, value));
  }
  if (IsPlainNumber(text, &value->constant)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ExpressionCompile(comm, option, text, allowed | zero, value->tables, &value->expression));
  const Node *root = value->expression.tree.root;

  value->uses = value->expression.uses & ~zero;
  if (value->uses && root->kind == NODE_TABLE && root->child[0]->kind == NODE_VARIABLE) value->table = root->table;
  if (value->uses) PetscFunctionReturn(PETSC_SUCCESS);
  value->constant = ExpressionEvaluate(&value->expression);
  PetscCall(ExpressionClear(&value->expression));
  Require(isfinite(value->constant), comm, "%s %.200s: the value is not finite", option, text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueCreateWithTables(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                                     const Tables *tables, Value *value)
{
  Value created;

  PetscFunctionBegin;
  PetscCall(PetscNew(&created));
  created->tables = tables;
  PetscCall(SetUp(comm, option, text, allowed, table_over, created));
  PetscCall(PetscStrallocpy(option, &created->option));
  PetscCall(PetscStrallocpy(text, &created->text));
  if (created->uses == VALUE_T) created->product[created->products++].amplitude = created;
  else if (!(created->uses & ~VALUE_PLACE)) created->product[created->products++].shape = created;
  *value = created;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueCreate(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                           Value *value)
{
  return ValueCreateWithTables(comm, option, text, allowed, table_over, NULL, value);
}

PetscErrorCode ValueCreateOfSteps(const char option[], const char text[], PetscInt count, const PetscReal times[],
                                  const PetscReal values[], Value *value)
{
  Rows  rows = {.comm = PETSC_COMM_SELF, .option = option, .path = text, .count = (int)count};
  Value created;

  PetscFunctionBegin;
  PetscCall(PetscNew(&created));
  PetscCall(PetscCalloc2(2 * count, &rows.values, count, &rows.lines));
  for (PetscInt i = 0; i < count; i++) rows.values[2 * i] = times[i], rows.values[2 * i + 1] = values[i];
  created->own = (Table){.outside = TABLE_HOLD, .argument = TABLE_OVER_TIME};
  PetscCall(TableSetRows(&created->own, &rows, "time", PETSC_TRUE));
  PetscCall(PetscFree2(rows.values, rows.lines));
  PetscCall(UseOwnTable(VALUE_T, created));
  PetscCall(PetscStrallocpy(option, &created->option));
  PetscCall(PetscStrallocpy(text, &created->text));
  created->product[created->products++].amplitude = *value = created;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor has the option and the text of the whole, for messages. */
static PetscErrorCode CreateFactor(Value whole, const char text[], Value *factor)
{
  PetscFunctionBegin;
  if (!strcmp(text, "1")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ValueCreateWithTables(PETSC_COMM_SELF, whole->option, text, whole->uses, 0, whole->tables, factor));
  PetscCall(PetscFree((*factor)->text));
  PetscCall(PetscStrallocpy(whole->text, &(*factor)->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueSeparate(Value value)
{
  PetscFunctionBegin;
  if (!value || value->products || value->uses & VALUE_U) PetscFunctionReturn(PETSC_SUCCESS);
  ProductTexts texts = TreeSeparate(&value->expression.tree, EXPRESSION_MAX_LENGTH);

  for (value->products = 0; value->products < texts.count; value->products++) {
    PetscCall(CreateFactor(value, texts.text[value->products][0], &value->product[value->products].shape));
    PetscCall(CreateFactor(value, texts.text[value->products][1], &value->product[value->products].amplitude));
  }
  ProductTextsFree(&texts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt ValueGetProducts(Value value, const ValueProduct **products)
{
  *products = value ? value->product : NULL;
  return value ? value->products : 0;
}

PetscErrorCode OptionValue(OptionItems items, const char name[], const char help[], int allowed, int table_over,
                           const Tables *tables, Value *value)
{
  char        option[PETSC_MAX_OPTION_NAME], *text = NULL;
  const char *given;
  PetscBool   set;

  PetscFunctionBegin;
  if (*value) PetscCall(PetscStrallocpy((*value)->text, &text)); /* the default that -help shows */
  PetscCall(OptionText(items, name, help, &text));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%s%s", items->prefix ? items->prefix : "", name + 1));
  PetscCall(OverflowFindPair(items->options, option, &given, &set));
  if (set) {
    PetscCall(ValueDestroy(value));
    PetscCall(ValueCreateWithTables(items->comm, option, text, allowed, table_over, tables, value));
  }
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ValueDestroy(Value *value)
{
  PetscFunctionBegin;
  if (!*value) PetscFunctionReturn(PETSC_SUCCESS);
  for (ValueProduct *product = (*value)->product; product < (*value)->product + (*value)->products; product++) {
    if (product->shape != *value) PetscCall(ValueDestroy(&product->shape));
    if (product->amplitude != *value) PetscCall(ValueDestroy(&product->amplitude));
  }
  PetscCall(ExpressionClear(&(*value)->expression));
  PetscCall(TableClear(&(*value)->own));
  PetscCall(PetscFree((*value)->option));
  PetscCall(PetscFree((*value)->text));
  PetscCall(PetscFree(*value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ValueOption(Value value)
{
  return value->option;
}

const char *ValueText(Value value)
{
  return value->text;
}

int ValueUses(Value value)
{
  return value ? value->uses : 0;
}

PetscBool ValueIsSmooth(Value value)
{
  return ValueUses(value) && !value->own.count && value->expression.tree.root->rough ? PETSC_FALSE : PETSC_TRUE;
}

PetscInt ValueCountRows(Value value)
{
  PetscInt rows = 0;

  for (int i = 0; value && i < value->expression.tree.count; i++)
    if (value->expression.tree.node[i].table) rows += value->expression.tree.node[i].table->count;
  return rows;
}

void ValueGetNodes(Value value, PetscInt *count, const PetscReal **nodes)
{
  const Table *table = value && value->table && value->table->outside != TABLE_REPEAT ? value->table : NULL;

  *count = table ? table->count : 0;
  *nodes = table ? table->nodes : NULL;
}

const Tree *ValueGetTree(Value value)
{
  return &value->expression.tree;
}

/* Every kind of value takes its variables from the expression's array. */
static PetscReal *SetVariables(Value value, const PetscReal point[3], PetscReal t, PetscReal u)
{
  PetscReal *variable = value->expression.variable;

  for (int d = 0; d < 3; d++) variable[d] = point && value->uses & VALUE_X << d ? point[d] : 0;
  variable[VARIABLE_T] = value->uses & VALUE_T ? t : 0;
  variable[VARIABLE_U] = u;
  return variable;
}

static PetscReal Evaluate(Value value)
{
  if (value->table) return TableAt(value->table, value->expression.variable[__builtin_ctz((unsigned)value->uses)]);
  return value->uses ? ExpressionEvaluate(&value->expression) : value->constant;
}

static void NoteNotFinite(Value value, PetscReal result)
{
  char   place[256] = "";
  size_t length     = 0;

  for (int i = 0; EXPRESSION_VARIABLES[i]; i++)
    if (value->uses & 1 << i)
      length += snprintf(place + length, sizeof(place) - length, "%s%c = %g", length ? ", " : "",
                         EXPRESSION_VARIABLES[i], value->expression.variable[i]);
  FaultNote("%s %.200s is %s at %s", value->option, value->text, isnan(result) ? "not a number (NaN)" : "infinite",
            place);
}

PetscReal ValueAt(Value value, const PetscReal point[3], PetscReal t, PetscReal u)
{
  (void)SetVariables(value, point, t, u);
  return Evaluate(value);
}

void ValueAlong(Value value, PetscInt count, PetscInt axis, const PetscReal along[], const PetscReal point[3],
                PetscReal t, const PetscReal u[], PetscReal result[])
{
  const int  moves = value->uses & VALUE_X << axis, heats = value->uses & VALUE_U;
  PetscReal *variable = SetVariables(value, point, t, 0), batch[EVALUATE_MAX_POINTS];

  if (!moves && !heats && count > 0) {
    const PetscReal shared = Evaluate(value);

    if (PetscUnlikely(!isfinite(shared)) && !FaultIsNoted()) NoteNotFinite(value, shared);
    for (PetscInt i = 0; i < count; i++) result[i] = shared;
    return;
  }
  for (PetscInt first = 0; first < count; first += EVALUATE_MAX_POINTS) {
    Arguments arguments = {.count = PetscMin(count - first, EVALUATE_MAX_POINTS), .shared = variable};

    if (moves) arguments.each[axis] = along + first;
    if (heats) arguments.each[VARIABLE_U] = u + first;
    TreeEvaluate(ValueGetTree(value), &arguments, batch);
    for (PetscInt i = 0; i < arguments.count; i++) {
      if (PetscUnlikely(!isfinite(batch[i])) && !FaultIsNoted()) {
        if (moves) variable[axis] = along[first + i];
        if (heats) variable[VARIABLE_U] = u[first + i];
        NoteNotFinite(value, batch[i]);
      }
      result[first + i] = batch[i];
    }
  }
}

Interval ValueBounds(Value value, const Interval variable[5])
{
  return value->uses ? NodeBounds(value->expression.tree.root, variable)
                     : IntervalBetween(value->constant, value->constant);
}
