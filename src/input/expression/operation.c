#include "input/expression/operation.h"

static const Interval undefined = {NAN, NAN, PETSC_FALSE}, unbounded = {-INFINITY, INFINITY, PETSC_FALSE};

static Interval RoughIf(int rough, Interval a)
{
  a.rough = rough ? PETSC_TRUE : PETSC_FALSE;
  return a;
}

static Interval Truth(int always, int ever)
{
  return RoughIf(ever && !always, IntervalBetween(always, ever));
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
  return IntervalHull(IntervalBetween(a.low * b.low, a.low * b.high), IntervalBetween(a.high * b.low, a.high * b.high));
}

static Interval Divide(Interval a, Interval b)
{
  if (b.low < 0 && b.high > 0) return unbounded;
  if (b.high == 0) b.high = -0.0;
  if (b.low == 0) b.low = 0.0;
  return IntervalHull(IntervalBetween(a.low / b.low, a.low / b.high), IntervalBetween(a.high / b.low, a.high / b.high));
}

static Interval Absolute(Interval a, Interval unused)
{
  const int crosses = a.low < 0 && a.high > 0;

  (void)unused;
  return RoughIf(crosses,
                 crosses ? IntervalBetween(0, fmax(-a.low, a.high)) : IntervalBetween(fabs(a.low), fabs(a.high)));
}

static Interval Power(Interval a, Interval b)
{
  if (b.low == 2 && b.high == 2) return IntervalBetween(PetscSqr(IntervalMignitude(a)), PetscSqr(IntervalMagnitude(a)));
  if (b.low == b.high && b.low == rint(b.low)) {
    if (b.low < 0) return Divide(IntervalBetween(1, 1), Power(a, IntervalBetween(-b.low, -b.low)));
    if (fmod(b.low, 2) == 0) a = Absolute(a, a);
  } else if (a.high < 0) return undefined;
  else a.low = fmax(a.low, 0);
  return IntervalHull(IntervalBetween(pow(a.low, b.low), pow(a.low, b.high)),
                      IntervalBetween(pow(a.high, b.low), pow(a.high, b.high)));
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
  const Interval ends = IntervalBetween(sin(a.low), sin(a.high));

  (void)unused;
  return IntervalBetween(HoldsPeriodic(a, -M_PI_2, 2 * M_PI) ? -1 : ends.low,
                         HoldsPeriodic(a, M_PI_2, 2 * M_PI) ? 1 : ends.high);
}

static Interval Cosine(Interval a, Interval unused)
{
  return Sine(Add(a, IntervalBetween(M_PI_2, M_PI_2)), unused);
}

static Interval Tangent(Interval a, Interval unused)
{
  (void)unused;
  return HoldsPeriodic(a, M_PI_2, M_PI) ? unbounded : IntervalBetween(tan(a.low), tan(a.high));
}

static Interval HyperbolicCosine(Interval a, Interval unused)
{
  a = Absolute(a, unused);
  return IntervalBetween(cosh(a.low), cosh(a.high));
}

static Interval Sign(Interval a, Interval unused)
{
  (void)unused;
  return RoughIf(Holds(a, 0) && !IsZero(a), IntervalBetween((a.low > 0) - (a.low < 0), (a.high > 0) - (a.high < 0)));
}

static Interval Modulo(Interval a, Interval b)
{
  const Interval  quotient = Divide(a, b);
  const PetscReal periods  = floor(quotient.low);

  if (periods == floor(quotient.high)) return Subtract(a, Multiply(b, IntervalBetween(periods, periods)));
  return RoughIf(1, IntervalHull(IntervalBetween(0, 0), b));
}

static Interval Angle(Interval y, Interval x)
{
  if (x.low <= 0 && Holds(y, 0)) return RoughIf(1, IntervalBetween(-M_PI, M_PI));
  return IntervalHull(IntervalBetween(atan2(y.low, x.low), atan2(y.low, x.high)),
                      IntervalBetween(atan2(y.high, x.low), atan2(y.high, x.high)));
}

/* For exp(-r^2), the change of r counts, so that a Gaussian is steep everywhere or nowhere. */
static int ExponentialIsSteep(Interval a, Interval unused)
{
  (void)unused;
  return a.high > 0 ? IntervalWidth(a) > 1.5 : sqrt(-a.low) - sqrt(-a.high) > 1.2;
}

static int IsWide(Interval a, Interval unused)
{
  (void)unused;
  return IntervalWidth(a) > 2;
}

static int IsWideForItsSize(Interval a, Interval unused)
{
  (void)unused;
  return IntervalWidth(a) > 2 * fmax(1, IntervalMignitude(a));
}

static int QuotientIsSteep(Interval unused, Interval b)
{
  (void)unused;
  return IntervalMagnitude(b) > 3 * IntervalMignitude(b);
}

static int PowerIsSteep(Interval a, Interval b)
{
  if (b.low < b.high) return a.low > 0 && ExponentialIsSteep(Multiply(b, IntervalBetween(log(a.low), log(a.high))), b);
  if (b.low < 0) return pow(IntervalMagnitude(a) / IntervalMignitude(a), -b.low) > 3;
  return b.low > 4 && b.low * IntervalWidth(a) > 4 * IntervalMagnitude(a);
}

static double SignOf(double a)
{
  return a > 0 ? 1 : a < 0 ? -1 : a;
}

/* Has the sign of b, so that mod(t, period) repeats on both sides of zero. */
static double ModuloOf(double a, double b)
{
  const double rest = fmod(a, b);

  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/* Unlike fmin() and fmax(), these do not hide a NaN. */
static double Least(const double a[], int count)
{
  double least = a[0];

  for (int i = 1; i < count; i++)
    if (a[i] < least || isnan(a[i])) least = a[i];
  return least;
}

static double Most(const double a[], int count)
{
  double most = a[0];

  for (int i = 1; i < count; i++)
    if (a[i] > most || isnan(a[i])) most = a[i];
  return most;
}

#define EVERYWHERE  .least = -INFINITY, .most = INFINITY
#define STEPS(kind) .switches = (kind), .jumps = 1, .steps = 1
#define COMPARES    .level = 3, STEPS(SWITCH_AT_EQUALITY)

// clang-format off
static const Operation operators[] = {
  {"||", Or, .level = 1, STEPS(SWITCH_WITH_OPERANDS)}, {"&&", And, .level = 2, STEPS(SWITCH_WITH_OPERANDS)},
  {"<=", LessOrEqual, COMPARES}, {">=", GreaterOrEqual, COMPARES}, {"==", Equal, COMPARES},
  {"!=", Unequal, COMPARES}, {"<", Less, COMPARES}, {">", Greater, COMPARES},
  {"+", Add, .level = 4}, {"-", Subtract, .level = 4},
  {"*", Multiply, .level = 5}, {"/", Divide, .level = 5, .is_steep = QuotientIsSteep},
  {"^", Power, .of_two = pow, .level = POWER_LEVEL, .is_steep = PowerIsSteep}, {0}};

const Operation Functions[] = {
  {"sin", Sine, sin, .is_steep = IsWide}, {"cos", Cosine, cos, .is_steep = IsWide},
  {"tan", Tangent, tan, .is_steep = IsWide}, {"cosh", HyperbolicCosine, cosh, .is_steep = IsWide},
  {"pow", Power, .of_two = pow, .is_steep = PowerIsSteep},
  {"abs", Absolute, fabs, .switches = SWITCH_AT_ZERO}, {"sign", Sign, SignOf, STEPS(SWITCH_AT_ZERO)},
  {"mod", Modulo, .of_two = ModuloOf, .switches = SWITCH_AT_MULTIPLES, .jumps = 1},
  {"atan2", Angle, .of_two = atan2, .switches = SWITCH_AT_ZERO, .jumps = 1},
  {"min", Minimum, .of_many = Least, .switches = SWITCH_AT_EQUALITY},
  {"max", Maximum, .of_many = Most, .switches = SWITCH_AT_EQUALITY},
  {"asin", NULL, asin, .least = -1, .most = 1}, {"acos", NULL, acos, .least = -1, .most = 1},
  {"atanh", NULL, atanh, .least = -1, .most = 1}, {"acosh", NULL, acosh, .least = 1, .most = INFINITY},
  {"log", NULL, log, .most = INFINITY}, {"ln", NULL, log, .most = INFINITY}, {"log2", NULL, log2, .most = INFINITY},
  {"log10", NULL, log10, .most = INFINITY}, {"sqrt", NULL, sqrt, .most = INFINITY},
  {"atan", NULL, atan, EVERYWHERE, .is_steep = IsWideForItsSize},
  {"asinh", NULL, asinh, EVERYWHERE, .is_steep = IsWideForItsSize},
  {"sinh", NULL, sinh, EVERYWHERE, .is_steep = IsWide}, {"tanh", NULL, tanh, EVERYWHERE, .is_steep = IsWide},
  {"erf", NULL, erf, EVERYWHERE, .is_steep = IsWide}, {"erfc", NULL, erfc, EVERYWHERE, .is_steep = IsWide},
  {"exp", NULL, exp, EVERYWHERE, .is_steep = ExponentialIsSteep},
  {"floor", NULL, floor, EVERYWHERE, STEPS(SWITCH_AT_INTEGERS)}, {"ceil", NULL, ceil, EVERYWHERE, STEPS(SWITCH_AT_INTEGERS)},
  {"rint", NULL, rint, EVERYWHERE, STEPS(SWITCH_AT_HALVES)}, {0}};
// clang-format on

const Operation *OperatorAt(const char text[])
{
  const Operation *found = operators;

  while (found->name && strncmp(text, found->name, strlen(found->name)) != 0) found++;
  return found;
}

const Operation *FunctionNamed(const char name[], size_t length)
{
  for (const Operation *function = Functions; function->name; function++)
    if (!strncmp(function->name, name, length) && !function->name[length]) return function;
  return NULL;
}

Interval OperationApply(const Operation *operation, Interval a, Interval b)
{
  Rule    *rule   = operation->rule;
  Interval result = undefined;

  if (operation->switches == SWITCH_AT_EQUALITY || operation->switches == SWITCH_WITH_OPERANDS) return rule(a, b);
  if (rule && !isnan(a.low) && !isnan(b.low)) result = rule(a, b);
  else if (!rule && a.high >= operation->least && a.low <= operation->most)
    result = IntervalBetween(operation->of_one(fmax(a.low, operation->least)),
                             operation->of_one(fmin(a.high, operation->most)));
  if (operation->steps) return RoughIf(result.low < result.high, result);
  return RoughIf(result.rough || a.rough || b.rough, result);
}

#define EACH(result)                                                                                                   \
  for (PetscInt i = 0; i < count; i++) a[i] = (result)

void OperationEvaluate(const Operation *operation, PetscInt count, PetscReal *restrict a, const PetscReal *restrict b)
{
  Rule *const rule = operation->rule;

  if (operation->of_one) EACH(operation->of_one(a[i]));
  else if (operation->of_two) EACH(operation->of_two(a[i], b[i]));
  else if (operation->of_many) EACH(operation->of_many((const double[]){a[i], b[i]}, 2));
  else if (rule == Add) EACH(a[i] + b[i]);
  else if (rule == Subtract) EACH(a[i] - b[i]);
  else if (rule == Multiply) EACH(a[i] * b[i]);
  else if (rule == Divide) EACH(a[i] / b[i]);
  else if (rule == Less) EACH(a[i] < b[i]);
  else if (rule == LessOrEqual) EACH(a[i] <= b[i]);
  else if (rule == Greater) EACH(a[i] > b[i]);
  else if (rule == GreaterOrEqual) EACH(a[i] >= b[i]);
  else if (rule == Equal) EACH(a[i] == b[i]);
  else if (rule == Unequal) EACH(a[i] != b[i]);
  else if (rule == And) EACH(a[i] != 0 && b[i] != 0);
  else EACH(a[i] != 0 || b[i] != 0);
}
