/* The evaluation of many points at once gives what muparser gives for each. */
#include "support/unit.h"
#include "input/value.h"

#define POINTS 150 /* more than two batches */

typedef struct {
  char     text[4096];
  uint64_t seed;
} Draft;

static size_t Draw(Draft *draft, size_t choices)
{
  return (size_t)(UnitRandom(&draft->seed) * (double)choices);
}

/* Appends a random expression. In a form, # stands for an operand; brackets are few, so precedence counts. */
static void Append(Draft *draft, int depth)
{
  const char *const leaves[] = {"x", "y", "t", "u", "x", "u", "2", "0.5", "0", "pi", "3"};
  const char *const forms[]  = {"#+#",      "#-#",        "#*#",      "#/#",        "(#)",      "(-#)",    "(#)^2",
                                "u^3",      "(#)^4",      "2^x",      "x^-2",       "(#<#)",    "(#>=#)",  "(#==#)",
                                "(#!=#)",   "(#>#)",      "(#<=#)",   "(#&&#)",     "(#||#)",   "(#?#:#)", "(x>#?#:#)",
                                "sin(#)",   "cos(#)",     "exp(#)",   "sqrt(#)",    "abs(#)",   "sign(#)", "floor(#)",
                                "mod(#,#)", "atan2(#,#)", "min(#,#)", "max(#,#,#)", "pow(#,#)", "tanh(#)"};
  const char       *form     = depth ? forms[Draw(draft, PETSC_STATIC_ARRAY_LENGTH(forms))]
                                     : leaves[Draw(draft, PETSC_STATIC_ARRAY_LENGTH(leaves))];

  for (; *form; form++)
    if (*form == '#') Append(draft, (int)Draw(draft, (size_t)depth));
    else draft->text[strlen(draft->text)] = *form;
}

static void AssertAgrees(const char text[], uint64_t *seed)
{
  double point[3] = {0, UnitRandom(seed), 0}, x[POINTS], u[POINTS], result[POINTS];
  char   fault[FAULT_LENGTH];
  Value  value;

  OK(ValueCreate(PETSC_COMM_SELF, "-given", text, VALUE_PLACE | VALUE_T | VALUE_U, VALUE_T, &value));
  for (int i = 0; i < POINTS; i++)
    result[i] = x[i] = 4.0 * i / POINTS - 2 + 0.01 * UnitRandom(seed), u[i] = 4 * UnitRandom(seed) - 1;
  ValueAlong(value, POINTS, 0, result, point, 0.3, u, result);
  OK(FaultTake(PETSC_COMM_SELF, fault));
  int finite = 1;

  for (int i = 0; i < POINTS; i++) {
    point[0]           = x[i];
    const double plain = ValueAt(value, point, 0.3, u[i]);

    finite &= isfinite(plain) != 0;
    if (!(result[i] == plain || (isnan(plain) && isnan(result[i])) ||
          fabs(result[i] - plain) <= 1e-9 * (1 + fabs(plain))))
      fail_msg("%s at x = %g, u = %g is %.17g, not %.17g", text, x[i], u[i], result[i], plain);
  }
  assert_int_equal(!fault[0], finite);
  OK(ValueDestroy(&value));
}

static void random_expressions_agree_with_muparser(void **state)
{
  (void)state;
  for (uint64_t trial = 1; trial <= 2000; trial++) {
    Draft draft = {.text = "u+", .seed = trial};

    Append(&draft, 4);
    AssertAgrees(draft.text, &draft.seed);
  }
}

static void the_longest_chains_fit_the_stack(void **state)
{
  char     text[4001] = "";
  uint64_t seed       = 1;

  (void)state;
  for (const char *symbol = "+^"; *symbol; symbol++) {
    for (int i = 0; i < 3999; i++) text[i] = (char)(i % 2 ? *symbol : *symbol == '+' || i == 3998 ? 'x' : '1');
    AssertAgrees(text, &seed);
  }
}

UNIT_MAIN(cmocka_unit_test(random_expressions_agree_with_muparser), cmocka_unit_test(the_longest_chains_fit_the_stack))
