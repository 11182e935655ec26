#include "problem/integration/mean.h"
#include "problem/spec/spec.h"

#define TOLERANCE     1e-10
#define DEEPEST       50
#define MOST_HALVINGS 20000 /* in one interval */

PetscErrorCode MeanRuleCreate(MeanRule *rule)
{
  PetscFunctionBegin;
  rule->breaks = (Breaks){0};
  PetscCall(GaussRuleCreate(2, &rule->exact));
  PetscCall(GaussRuleCreate(4, &rule->coarse));
  PetscCall(GaussRuleCreate(6, &rule->fine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MeanRuleDestroy(MeanRule *rule)
{
  BreaksDestroy(&rule->breaks);
}

static int Varies(Value value)
{
  return ValueUses(value) & VALUE_T;
}

/* A bound on the steep part of the product. `largest` receives one on the product itself. */
static PetscReal FindSteep(const Value factor[2], PetscReal from, PetscReal to, PetscReal *largest)
{
  const Interval box[VARIABLES] = {[VARIABLE_T] = {from, to, PETSC_FALSE}};
  PetscReal      steep          = 0;

  *largest = 1;
  for (int i = 0; i < 2; i++) {
    if (!Varies(factor[i])) continue;
    const Survey survey = TreeSurvey(ValueGetTree(factor[i]), box, VALUE_T);

    steep =
        (steep > 0 ? steep * IntervalMagnitude(survey.bounds) : 0) + (survey.steep > 0 ? survey.steep * *largest : 0);
    *largest *= IntervalMagnitude(survey.bounds);
  }
  return steep;
}

PetscBool IsSteepInTime(const Value factor[2], PetscReal from, PetscReal to)
{
  PetscReal       largest;
  const PetscReal steep = FindSteep(factor, from, to, &largest);

  return steep > 0 && steep >= 1e-6 * largest ? PETSC_TRUE : PETSC_FALSE;
}

typedef struct {
  const MeanRule *rule;
  const Value    *factor;
  PetscReal       magnitude; /* the integral of the absolute value so far */
  int             halvings;
} Sum;

static PetscReal Gauss(const GaussRule *gauss, const Value factor[2], PetscReal from, PetscReal to)
{
  PetscReal sum = 0;

  for (PetscInt g = 0; g < gauss->count; g++) {
    const PetscReal time = from + (to - from) * gauss->point[g];

    sum += gauss->weight[g] * FactorAt(factor[0], time) * FactorAt(factor[1], time);
  }
  return (to - from) * sum;
}

static PetscReal Refine(Sum *s, PetscReal from, PetscReal to, int depth)
{
  PetscReal       largest;
  const PetscReal fine = Gauss(&s->rule->fine, s->factor, from, to), middle = from + (to - from) / 2;
  const PetscReal error = fabs(fine - Gauss(&s->rule->coarse, s->factor, from, to)) +
                          (to - from) * FindSteep(s->factor, from, to, &largest);

  if (error > TOLERANCE * (s->magnitude + fabs(fine)) && error >= 1e-14 * (to - from) * largest && depth < DEEPEST &&
      to - from > 1e3 * PETSC_MACHINE_EPSILON * fabs(to) && s->halvings++ < MOST_HALVINGS) {
    const PetscReal first = Refine(s, from, middle, depth + 1);

    return first + Refine(s, middle, to, depth + 1);
  }
  s->magnitude += fabs(fine);
  return fine;
}

PetscReal MeanOverTime(MeanRule *rule, const Value factor[2], PetscReal from, PetscReal to)
{
  const Interval box[VARIABLES] = {[VARIABLE_T] = {from, to, PETSC_FALSE}};
  Breaks        *ends           = &rule->breaks;
  Sum            sum            = {.rule = rule, .factor = factor};
  PetscReal      integral       = 0;
  int            degree         = 0;

  if (!(from < to)) return FactorAt(factor[0], from) * FactorAt(factor[1], from);
  ends->count = 0;
  BreaksAppend(ends, from);
  for (int i = 0; i < 2; i++) {
    if (!Varies(factor[i])) continue;
    TreeFindBreaks(ValueGetTree(factor[i]), box, VARIABLE_T, ends);
    degree += ValueGetTree(factor[i])->root->degree[VARIABLE_T];
  }
  BreaksSort(ends, 0);
  BreaksAppend(ends, to);
  for (const PetscReal *end = ends->at; end + 1 < ends->at + ends->count; end++)
    integral +=
        degree < 2 * rule->exact.count ? Gauss(&rule->exact, factor, end[0], end[1]) : Refine(&sum, end[0], end[1], 0);
  return integral / (to - from);
}
