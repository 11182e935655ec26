#include "input/interval.h"
#include <ctype.h>
#include "input/expression.h"
#include "input/text.h"

typedef Interval Rule(Interval a, Interval b);

static const Interval undefined = {NAN, NAN, PETSC_FALSE}, unbounded = {-INFINITY, INFINITY, PETSC_FALSE};

static Interval Between(PetscReal a, PetscReal b)
{
  return (Interval){fmin(a, b), fmax(a, b), PETSC_FALSE};
}

static Interval Hull(Interval a, Interval b)
{
  return (Interval){fmin(a.low, b.low), fmax(a.high, b.high), PETSC_FALSE};
}

static Interval RoughIf(int rough, Interval a)
{
  a.rough = rough ? PETSC_TRUE : PETSC_FALSE;
  return a;
}

static Interval Truth(int always, int ever)
{
  return RoughIf(ever && !always, Between(always, ever));
}

static int Holds(Interval a, PetscReal x)
{
  return a.low <= x && x <= a.high;
}

static int IsZero(Interval a)
{
  return a.low == 0 && a.high == 0;
}

static Interval Add(Interval a, Interval b)
{
  return (Interval){a.low + b.low, a.high + b.high, PETSC_FALSE};
}

static Interval Subtract(Interval a, Interval b)
{
  return (Interval){a.low - b.high, a.high - b.low, PETSC_FALSE};
}

static Interval Multiply(Interval a, Interval b)
{
  return Hull(Between(a.low * b.low, a.low * b.high), Between(a.high * b.low, a.high * b.high));
}

static Interval Divide(Interval a, Interval b)
{
  if (b.low < 0 && b.high > 0) return unbounded;
  if (b.high == 0) b.high = -0.0;
  if (b.low == 0) b.low = 0.0;
  return Hull(Between(a.low / b.low, a.low / b.high), Between(a.high / b.low, a.high / b.high));
}

static Interval Absolute(Interval a, Interval unused)
{
  const int crosses = a.low < 0 && a.high > 0;

  (void)unused;
  return RoughIf(crosses, crosses ? Between(0, fmax(-a.low, a.high)) : Between(fabs(a.low), fabs(a.high)));
}

static Interval Power(Interval a, Interval b)
{
  if (b.low == b.high && b.low == rint(b.low)) {
    if (b.low < 0) return Divide(Between(1, 1), Power(a, Between(-b.low, -b.low)));
    if (fmod(b.low, 2) == 0) a = Absolute(a, a);
  } else if (a.high < 0) return undefined;
  else a.low = fmax(a.low, 0);
  return Hull(Between(pow(a.low, b.low), pow(a.low, b.high)), Between(pow(a.high, b.low), pow(a.high, b.high)));
}

static Interval Less(Interval a, Interval b)
{
  return Truth(a.high < b.low, a.low < b.high);
}

static Interval LessOrEqual(Interval a, Interval b)
{
  return Truth(a.high <= b.low, a.low <= b.high);
}

static Interval Greater(Interval a, Interval b)
{
  return Less(b, a);
}

static Interval GreaterOrEqual(Interval a, Interval b)
{
  return LessOrEqual(b, a);
}

static Interval Equal(Interval a, Interval b)
{
  return Truth(a.high == b.low && a.low == b.high, a.low <= b.high && b.low <= a.high);
}

static Interval Unequal(Interval a, Interval b)
{
  const Interval equal = Equal(a, b);

  return Truth(equal.high == 0, equal.low == 0);
}

static Interval And(Interval a, Interval b)
{
  return Truth(!Holds(a, 0) && !Holds(b, 0), !IsZero(a) && !IsZero(b));
}

static Interval Or(Interval a, Interval b)
{
  return Truth(!Holds(a, 0) || !Holds(b, 0), !IsZero(a) || !IsZero(b));
}

/* A side that never counts does not make the result rough. */
static Interval Minimum(Interval a, Interval b)
{
  if (a.high <= b.low || b.high <= a.low) return a.high <= b.low ? a : b;
  return (Interval){fmin(a.low, b.low), fmin(a.high, b.high), PETSC_TRUE};
}

static Interval Maximum(Interval a, Interval b)
{
  if (a.high <= b.low || b.high <= a.low) return a.high <= b.low ? b : a;
  return (Interval){fmax(a.low, b.low), fmax(a.high, b.high), PETSC_TRUE};
}

/* Whether the interval holds `point` plus a multiple of `period`. */
static int HoldsPeriodic(Interval a, PetscReal point, PetscReal period)
{
  return point + period * ceil((a.low - point) / period) <= a.high;
}

static Interval Sine(Interval a, Interval unused)
{
  const Interval ends = Between(sin(a.low), sin(a.high));

  (void)unused;
  return Between(HoldsPeriodic(a, -M_PI_2, 2 * M_PI) ? -1 : ends.low,
                 HoldsPeriodic(a, M_PI_2, 2 * M_PI) ? 1 : ends.high);
}

static Interval Cosine(Interval a, Interval unused)
{
  return Sine(Add(a, Between(M_PI_2, M_PI_2)), unused);
}

static Interval Tangent(Interval a, Interval unused)
{
  (void)unused;
  return HoldsPeriodic(a, M_PI_2, M_PI) ? unbounded : Between(tan(a.low), tan(a.high));
}

static Interval HyperbolicCosine(Interval a, Interval unused)
{
  a = Absolute(a, unused);
  return Between(cosh(a.low), cosh(a.high));
}

static Interval Sign(Interval a, Interval unused)
{
  (void)unused;
  return RoughIf(Holds(a, 0) && !IsZero(a), Between((a.low > 0) - (a.low < 0), (a.high > 0) - (a.high < 0)));
}

static Interval Modulo(Interval a, Interval b)
{
  const Interval  quotient = Divide(a, b);
  const PetscReal periods  = floor(quotient.low);

  if (periods == floor(quotient.high)) return Subtract(a, Multiply(b, Between(periods, periods)));
  return RoughIf(1, Hull(Between(0, 0), b));
}

static Interval Angle(Interval y, Interval x)
{
  if (x.low <= 0 && Holds(y, 0)) return RoughIf(1, Between(-M_PI, M_PI));
  return Hull(Between(atan2(y.low, x.low), atan2(y.low, x.high)), Between(atan2(y.high, x.low), atan2(y.high, x.high)));
}

/* An operator or a function: either a rule, or a function that is monotone from `least` to `most`. */
typedef struct {
  const char *name;
  Rule       *rule;
  double (*monotone)(double);
  PetscReal least, most;
  int       level; /* of an operator: a higher one binds more tightly */
  int       steps; /* the monotone function is constant between jumps */
} Operation;

#define EVERYWHERE  .least = -INFINITY, .most = INFINITY
#define POWER_LEVEL 6

// clang-format off
static const Operation operators[] = {
  {"||", Or, .level = 1}, {"&&", And, .level = 2},
  {"<=", LessOrEqual, .level = 3}, {">=", GreaterOrEqual, .level = 3}, {"==", Equal, .level = 3},
  {"!=", Unequal, .level = 3}, {"<", Less, .level = 3}, {">", Greater, .level = 3},
  {"+", Add, .level = 4}, {"-", Subtract, .level = 4}, {"*", Multiply, .level = 5}, {"/", Divide, .level = 5},
  {"^", Power, .level = POWER_LEVEL}, {0}};

static const Operation functions[] = {
  {"sin", .rule = Sine}, {"cos", .rule = Cosine}, {"tan", .rule = Tangent}, {"cosh", .rule = HyperbolicCosine},
  {"abs", .rule = Absolute}, {"sign", .rule = Sign}, {"pow", .rule = Power}, {"mod", .rule = Modulo},
  {"atan2", .rule = Angle}, {"min", .rule = Minimum}, {"max", .rule = Maximum},
  {"asin", NULL, asin, .least = -1, .most = 1}, {"acos", NULL, acos, .least = -1, .most = 1},
  {"atanh", NULL, atanh, .least = -1, .most = 1}, {"acosh", NULL, acosh, .least = 1, .most = INFINITY},
  {"log", NULL, log, .most = INFINITY}, {"ln", NULL, log, .most = INFINITY}, {"log2", NULL, log2, .most = INFINITY},
  {"log10", NULL, log10, .most = INFINITY}, {"sqrt", NULL, sqrt, .most = INFINITY},
  {"atan", NULL, atan, EVERYWHERE}, {"sinh", NULL, sinh, EVERYWHERE}, {"tanh", NULL, tanh, EVERYWHERE},
  {"asinh", NULL, asinh, EVERYWHERE}, {"exp", NULL, exp, EVERYWHERE}, {"erf", NULL, erf, EVERYWHERE},
  {"erfc", NULL, erfc, EVERYWHERE}, {"rint", NULL, rint, EVERYWHERE, .steps = 1},
  {"floor", NULL, floor, EVERYWHERE, .steps = 1}, {"ceil", NULL, ceil, EVERYWHERE, .steps = 1}, {0}};
// clang-format on

/* A node of the syntax tree. */
typedef struct Node {
  enum { NODE_NUMBER, NODE_VARIABLE, NODE_OPERATION, NODE_CONDITIONAL } kind;
  PetscReal          number;
  ptrdiff_t          variable;
  const Operation   *operation;
  const struct Node *child[3];
} Node;

struct _n_IntervalFunction {
  const char *at; /* while parsing */
  size_t      count;
  Node       *node;
  const Node *root;
};

static const Node *Append(IntervalFunction f, Node node)
{
  f->node[f->count] = node;
  return &f->node[f->count++];
}

static const Node *Combine(IntervalFunction f, const Operation *operation, const Node *a, const Node *b)
{
  return Append(f, (Node){.kind = NODE_OPERATION, .operation = operation, .child = {a, b}});
}

static int Take(IntervalFunction f, char symbol)
{
  while (isspace((unsigned char)*f->at)) f->at++;
  return *f->at == symbol && f->at++;
}

static const Node *ParseExpression(IntervalFunction f);
static const Node *ParseOperators(IntervalFunction f, int level);

/* A variable, a constant, or a call. More than two arguments are taken in pairs. */
static const Node *ParseName(IntervalFunction f)
{
  const char      *name     = f->at;
  const Operation *function = functions;
  const Node      *node;

  while (isalnum((unsigned char)*f->at) || *f->at == '_') f->at++;
  const size_t length = (size_t)(f->at - name);

  if (!Take(f, '(')) {
    if (length > 1 || *name == 'e') return Append(f, (Node){.number = name[length - 1] == 'e' ? M_E : M_PI});
    return Append(
        f, (Node){.kind = NODE_VARIABLE, .variable = strchr(EXPRESSION_VARIABLES, *name) - EXPRESSION_VARIABLES});
  }
  while (strlen(function->name) != length || strncmp(function->name, name, length) != 0) function++;
  node = ParseExpression(f);
  if (Take(f, ')')) return Combine(f, function, node, NULL);
  while (Take(f, ',')) node = Combine(f, function, node, ParseExpression(f));
  (void)Take(f, ')');
  return node;
}

static const Node *ParseOperand(IntervalFunction f)
{
  static const Operation minus = {.rule = Subtract};
  const Node            *node;

  if (Take(f, '+')) return ParseOperators(f, POWER_LEVEL);
  if (Take(f, '-')) {
    node = ParseOperators(f, POWER_LEVEL);
    return Combine(f, &minus, Append(f, (Node){.number = 0}), node);
  }
  if (isalpha((unsigned char)*f->at) || *f->at == '_') return ParseName(f);
  if (!Take(f, '(')) return Append(f, (Node){.number = strtod(f->at, (char **)&f->at)});
  node = ParseExpression(f);
  (void)Take(f, ')');
  return node;
}

/* Operands joined by operators of at least this level. */
static const Node *ParseOperators(IntervalFunction f, int level)
{
  for (const Node *node = ParseOperand(f);;) {
    const Operation *next = operators;

    while (isspace((unsigned char)*f->at)) f->at++;
    while (next->name && strncmp(f->at, next->name, strlen(next->name)) != 0) next++;
    if (next->level < level) return node;
    f->at += strlen(next->name);
    node = Combine(f, next, node, ParseOperators(f, PetscMin(next->level + 1, POWER_LEVEL)));
  }
}

static const Node *ParseExpression(IntervalFunction f)
{
  Node node = {.kind = NODE_CONDITIONAL, .child = {ParseOperators(f, 1)}};

  if (!Take(f, '?')) return node.child[0];
  node.child[1] = ParseExpression(f);
  (void)Take(f, ':');
  node.child[2] = ParseExpression(f);
  return Append(f, node);
}

PetscErrorCode IntervalFunctionCreate(const char text[], IntervalFunction *function)
{
  char copy[EXPRESSION_MAX_LENGTH + 1];

  PetscFunctionBegin;
  PetscCall(PetscStrncpy(copy, text, sizeof(copy)));
  TextTidy(copy);
  PetscCall(PetscNew(function));
  PetscCall(PetscMalloc1(2 * strlen(text), &(*function)->node));
  (*function)->at   = copy;
  (*function)->root = ParseExpression(*function);
  (*function)->at   = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IntervalFunctionDestroy(IntervalFunction *function)
{
  PetscFunctionBegin;
  if (*function) PetscCall(PetscFree((*function)->node));
  PetscCall(PetscFree(*function));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Interval Apply(const Operation *operation, Interval a, Interval b)
{
  Rule *rule = operation->rule;

  if (rule == Minimum || rule == Maximum || rule == And || rule == Or || operation->level == 3) return rule(a, b);
  Interval result = undefined;

  if (rule && !isnan(a.low) && !isnan(b.low)) result = rule(a, b);
  else if (!rule && a.high >= operation->least && a.low <= operation->most)
    result =
        Between(operation->monotone(fmax(a.low, operation->least)), operation->monotone(fmin(a.high, operation->most)));
  if (operation->steps) return RoughIf(result.low < result.high, result);
  return RoughIf(result.rough || a.rough || b.rough, result);
}

static Interval Evaluate(const Node *node, const Interval variable[])
{
  if (node->kind == NODE_NUMBER) return Between(node->number, node->number);
  if (node->kind == NODE_VARIABLE) return variable[node->variable];
  const Interval first = Evaluate(node->child[0], variable);

  if (node->kind == NODE_OPERATION)
    return Apply(node->operation, first, node->child[1] ? Evaluate(node->child[1], variable) : first);
  if (IsZero(first) || !Holds(first, 0)) return Evaluate(node->child[IsZero(first) ? 2 : 1], variable);
  return RoughIf(1, Hull(Evaluate(node->child[1], variable), Evaluate(node->child[2], variable)));
}

Interval IntervalFunctionEvaluate(IntervalFunction function, const Interval variable[])
{
  return Evaluate(function->root, variable);
}
