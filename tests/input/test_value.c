#include "support/input.h"
#include "input/value.h"

#define ALL (VALUE_PLACE | VALUE_T | VALUE_U)

static const PetscReal point[3] = {0.5, 2, -3};
static Value           value;

static PetscErrorCode Create(const char text[], int allowed, int table_over)
{
  PetscFunctionBegin;
  PetscCall(ValueDestroy(&value));
  PetscCall(ValueCreate(PETSC_COMM_WORLD, "-given", text, allowed, table_over, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TestMeanings(void **state)
{
  const struct {
    const char *text;
    PetscReal   expected;
  } cases[] = {{"pi", M_PI},
               {"_pi", M_PI},
               {"log(e)", 1},
               {"log10(1000)", 3},
               {"-y^2", -4},
               {"-2^2", -4},
               {"2^3^2", 512},
               {"y^-1*3", 1.5},
               {"1/2", 0.5},
               {".5+1.", 1.5},
               {"+1e-3", 1e-3},
               {"\u2212x", -0.5},
               {"sin (x)", sin(0.5)},
               {"erf(x)+2*erfc(x)", 2 - erf(0.5)},
               {"pow(y, z)", 0.125},
               {"mod(z, y)", 1},
               {"min(x,y,z)+max(1,5)", 2},
               {"sign(z)*abs(z)", -3},
               {"t + 10*u", 54},
               {"0<x && x<1", 1},
               {"x>1 || y!=2", 0},
               {"x>=1 ? 1 : y==2 ? -t : 3", -4},
               {"x - -1", 1.5},
               {"0.5 && 1", 1},
               {"x + (0.25 || 0) * (1 && -0.5 && 2 > 1)", 1.5},
               {"0 && 0.5 ? 3 : t", 4},
               {"sqrt((t - 4) / 3) + (t - 4) * 0.1 * 3", 0},
               {"(t + 45) / 49 - 1 + u / 5 - 1", 0},
               {"asinh(-1e9)", asinh(-1e9)}};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    OK(Create(cases[i].text, ALL, VALUE_T));
    if (fabs(ValueAt(value, point, 4, 5) - cases[i].expected) > 4e-16 * fabs(cases[i].expected))
      fail_msg("%s is %.17g", cases[i].text, ValueAt(value, point, 4, 5));
  }
}

static void TestMistakes(void **state)
{
  const char *const cases[][2] = {
      {"1 + * x", "-given, at position 5: a number, a name or a bracket must come here\n  1 + * x\n      ^"},
      {"1,5", "position 2: a comma"},
      {"(1,5)", "position 3: a comma"},
      {"sin(1,5)", "sin takes one argument"},
      {"pow(2)", "two arguments"},
      {"x=7", "position 2: give the value alone"},
      {"0<x<1", "position 4: comparisons do not chain"},
      {"2x", "position 2: an operator"},
      {"x**2", "a^b"},
      {"2*(x", "position 3: this bracket is not closed"},
      {"x)", "position 2: this bracket was not opened"},
      {"x<1 ? 2", "\":\""},
      {"1:2", "position 2"},
      {"sin x", "in brackets"},
      {"2*T", "t for the time, or u for the temperature"},
      {"1+foo(x)", "position 3: foo is unknown"},
      {"Sin(x)", "lower case"},
      {"data.csv", "starts with @"},
      {"x+u", "cannot depend on u; it may use x y z t"},
      {"1/0", "not finite"},
      {"sqrt(-1)", "not finite"},
      {"1e999", "not finite"},
      {"nan", "nan is unknown"},
      {"", "position 1"},
      {"@", "name of a file"},
      {"@absent", "cannot read absent"}};
  static char long_sum[6002] = "1";

  (void)state;
  InputEnter();
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    assert_raises(Create(cases[i][0], VALUE_PLACE | VALUE_T, VALUE_T), FAULT_INPUT, cases[i][1]);
  assert_raises(Create("@table", VALUE_PLACE, VALUE_T), FAULT_INPUT, "cannot be a table");
  for (int i = 1; i < 6001; i++) long_sum[i] = i % 2 ? '+' : '1';
  assert_raises(Create(long_sum, 0, 0), FAULT_INPUT, "limit of 4999");
  long_sum[4999] = '\0';
  OK(Create(long_sum, 0, 0));
  assert_close(ValueAt(value, NULL, 0, 0), 2500, 0);
}

static void TestWhatAValueTellsOfItself(void **state)
{
  const char *const rough[] = {"abs(x)", "x<1", "x ? 1 : 2", "max(x,0)", "floor(t)"};
  const PetscReal  *nodes;
  PetscInt          count;

  (void)state;
  assert_int_equal(ValueUses(NULL), 0);
  OK(Create("abs(-2)*exp(1)", ALL, VALUE_T));
  assert_true(ValueUses(value) == 0 && ValueIsSmooth(value));
  OK(Create("exp(y)*t", ALL, VALUE_T));
  assert_true(ValueUses(value) == (VALUE_Y | VALUE_T) && ValueIsSmooth(value));
  ValueGetNodes(value, &count, &nodes);
  assert_int_equal(count, 0);
  for (int i = 0; i < 5; i++) {
    OK(Create(rough[i], ALL, VALUE_T));
    assert_false(ValueIsSmooth(value));
  }
  InputWrite("my table", "0,0\n10,1\n");
  OK(Create("@my table", ALL, VALUE_T));
  assert_close(ValueAt(value, NULL, 2, 5), 0.2, 1e-16);
  OK(Create("@my table", ALL, VALUE_U));
  assert_close(ValueAt(value, NULL, 2, 5), 0.5, 1e-16);
  ValueGetNodes(value, &count, &nodes);
  assert_true(ValueUses(value) == VALUE_U && count == 2 && nodes[1] == 10);
}

static void TestAlongAgreesWithAt(void **state)
{
  const char *const texts[]  = {"7", "t^2", "y*t", "x+10*y+100*z", "u*z", "@table"};
  const PetscReal   along[3] = {1, 2, 3}, u[3] = {4, 5, 6};
  PetscReal         result[3];

  (void)state;
  InputWrite("table", "0,0\n10,1\n");
  for (int k = 0; k < 18; k++) {
    OK(Create(texts[k / 3], ALL, VALUE_U));
    ValueAlong(value, 3, k % 3, along, point, 9, ValueUses(value) & VALUE_U ? u : NULL, result);
    for (int i = 0; i < 3; i++) {
      PetscReal moved[3] = {point[0], point[1], point[2]};

      moved[k % 3] = along[i];
      assert_close(result[i], ValueAt(value, moved, 9, u[i]), 0);
    }
  }
  assert_false(FaultIsNoted());
  OK(Create("min(1, sqrt(1.5-y))*t", ALL, VALUE_T));
  ValueAlong(value, 3, 1, along, point, 9, NULL, result);
  AssertNoted("-given min(1, sqrt(1.5-y))*t is not a number (NaN) at y = 2, t = 9");
}

/* Writes a random sum of products with as few brackets as it needs, and returns its value. */
static PetscReal WriteSum(FILE *out, uint64_t *seed, int depth)
{
  PetscReal sum = 0;

  for (int term = 0; !term || UnitRandom(seed) < 0.5; term++) {
    PetscReal product = UnitRandom(seed) < 0.5 ? -1 : 1;

    (void)fputs(product < 0 ? "-" : term ? " + " : "", out);
    for (int factor = 0; !factor || UnitRandom(seed) < 0.4; factor++) {
      const int kind = (int)(UnitRandom(seed) * (depth ? 6 : 4)), divide = factor && kind < 4 && UnitRandom(seed) < 0.4;
      const int power = 1 + (int)(4 * UnitRandom(seed) * UnitRandom(seed));
      PetscReal base;

      (void)fprintf(out, "%s%s",
                    divide   ? "/"
                    : factor ? "*"
                             : "",
                    (const char *[]){"x", "y", "z", "1.25", "cos(", "sin("}[kind]);
      base = kind < 3 ? point[kind] : kind == 3 ? 1.25 : (kind == 4 ? cos : sin)(WriteSum(out, seed, depth - 1));
      (void)fputs(kind > 3 ? ")" : "", out);
      if (power > 1) (void)fprintf(out, "^%d", power);
      product *= pow(base, divide ? -power : power);
    }
    sum += product;
  }
  return sum;
}

static void TestRandomExpressions(void **state)
{
  uint64_t seed = 4;

  (void)state;
  for (int trial = 0; trial < 500; trial++) {
    char            text[4096];
    FILE           *out      = fmemopen(text, sizeof(text), "w");
    const PetscReal expected = WriteSum(out, &seed, 1);

    OK(fclose(out));
    OK(Create(text, ALL, VALUE_T));
    if (!(fabs(ValueAt(value, point, 0, 0) - expected) <= 1e-8 * (1 + fabs(expected))))
      fail_msg("%s is not %g", text, expected);
  }
}

static PetscErrorCode ReadOption(void)
{
  PetscFunctionBegin;
  PetscOptionsBegin(PETSC_COMM_WORLD, "bc_", "Faces", NULL);
  PetscCall(OptionValue(PetscOptionsObject, "-flux", "Flux", ALL, VALUE_T, NULL, &value));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TestOptionValue(void **state)
{
  (void)state;
  OK(Create("1", ALL, VALUE_T));
  OK(ReadOption());
  assert_string_equal(ValueOption(value), "-given");
  OK(PetscOptionsSetValue(NULL, "-bc_flux", "-x"));
  OK(ReadOption());
  assert_string_equal(ValueOption(value), "-bc_flux");
  assert_string_equal(ValueText(value), "-x");
  OK(ValueDestroy(&value));
}

UNIT_MAIN(cmocka_unit_test(TestMeanings), cmocka_unit_test(TestMistakes), cmocka_unit_test(TestWhatAValueTellsOfItself),
          cmocka_unit_test(TestAlongAgreesWithAt), cmocka_unit_test(TestRandomExpressions),
          cmocka_unit_test(TestOptionValue))
