/* Interval bounds hold every value of an expression, close in on a point, and lead to its features. */
#include "support/unit.h"
#include "input/value.h"

static Value Create(const char text[])
{
  Value value;

  OK(ValueCreate(PETSC_COMM_SELF, "-given", text, VALUE_PLACE | VALUE_T | VALUE_U, VALUE_T, &value));
  return value;
}

static void bounds_hold_random_values(void **state)
{
  const char *const texts[] = {"-x^2 + 2^-y^2*3 - (x - y)/(1 + y*y)",
                               "x^3 - y^-2 + abs(x)^1.5 + pow(2, x)",
                               "sin(3*x)*cos(y) + tan(x/2)",
                               "x < y ? x > 0 ? 1 : 2*y : -x",
                               "x >= 0 && y <= 1 || x != y && 0.5",
                               "min(x, y, 1) + max (x, -y) + sign(x)",
                               "mod(x, 0.7) + mod(y, -2) + floor(x) - ceil(y) + rint(x*y)",
                               "atan2(y, x) + atan(x) + asin(x/4) - acos(y/4)",
                               "exp(-x*x) + log(4 + y) + sqrt(4 + x) + log2(e + 4 + x) + log10(5 + y)*ln(pi)",
                               "sinh(x) - cosh(y) + tanh(x) + asinh(y) + acosh(5 + x) + atanh(y/4) + erf(x) - erfc(y)"};
  uint64_t          seed    = 1;

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(texts); i++) {
    Value value = Create(texts[i]);

    for (int trial = 0; trial < 500; trial++) {
      const double width    = trial % 2 ? UnitRandom(&seed) : 0;
      double       point[3] = {0};
      Interval     box[5]   = {0};

      for (int d = 0; d < 2; d++) {
        point[d] = 6 * UnitRandom(&seed) - 3;
        box[d]   = (Interval){point[d] - width * UnitRandom(&seed), point[d] + width * UnitRandom(&seed), PETSC_FALSE};
      }
      const Interval bounds = ValueBounds(value, box);
      const double   exact = ValueAt(value, point, 0, 0), slack = 1e-11 * (1 + fabs(exact));

      assert_true(bounds.low - slack <= exact && exact <= bounds.high + slack);
      if (width == 0) assert_close(bounds.high, bounds.low, slack);
    }
    OK(ValueDestroy(&value));
  }
}

static void features_are_found_in_order_from_either_side(void **state)
{
  const double at[5] = {0}, expected[] = {0, 1, 1.5, 1.5 + 1e-7, 4};
  Value        value = Create("abs(t - 1) + (t > 1.5 && t < 1.5 + 1e-7 ? 9 : 0)");

  (void)state;
  for (int backward = 0; backward < 2; backward++) {
    double t = expected[4 * backward];

    for (int i = 1; i < 5; i++) {
      t = ValueNextFeature(value, VALUE_T, at, t, expected[4 - 4 * backward]);
      assert_close(t, expected[backward ? 4 - i : i], 1e-14);
    }
  }
  OK(ValueDestroy(&value));
}

static void a_smooth_or_undecidable_expression_has_no_features(void **state)
{
  const char *const texts[] = {"1 + t - t*t/30 + t^3/1000", "1 + (t > t)"};

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(texts); i++) {
    Value value = Create(texts[i]);

    assert_close(ValueNextFeature(value, VALUE_T, (double[5]){0}, 1, 4), 4, 0);
    OK(ValueDestroy(&value));
  }
}

UNIT_MAIN(cmocka_unit_test(bounds_hold_random_values), cmocka_unit_test(features_are_found_in_order_from_either_side),
          cmocka_unit_test(a_smooth_or_undecidable_expression_has_no_features))
