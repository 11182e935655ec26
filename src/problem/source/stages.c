#include "problem/source/stages.h"

static void AddTerm(TimeRule *rule, PetscReal weight, PetscReal from, PetscReal to)
{
  rule->term[rule->count].weight = weight;
  rule->term[rule->count].from   = from;
  rule->term[rule->count++].to   = to;
}

/* Follows TSBDF. It starts with a half step of backward Euler, which then stands behind the first state, and its order
   rises by one in each step. */
static void FollowBDF(StageHistory *h, PetscInt most, const TimeRule *step, PetscReal time)
{
  if (time < step->start + 0.75 * (step->end - step->start)) {
    *h = (StageHistory){.count = 2, .time = {step->start, time}, .order = PetscMin(2, most)};
    return;
  }
  if (h->time[0] == step->start) return;
  memmove(h->time + 1, h->time, sizeof(h->time) - sizeof(*h->time));
  h->time[0] = step->start;
  h->count   = PetscMin(h->count + 1, TIME_RULE_TERMS);
  h->order   = PetscMin(h->order + 1, most);
}

/* BDF equates the load to the slope of a polynomial through earlier states. So the load is the same slope of the
   amplitude's integral, which is Newton's form of it in the means back to each of those times. */
static void SetRuleOfBDF(const StageHistory *h, PetscReal time, TimeRule *rule)
{
  const PetscInt count = time == h->time[1] && h->count == 2 ? 1 : PetscMin(h->order, h->count);

  for (PetscInt j = 0; j < count; j++) {
    PetscReal weight = 1;

    for (PetscInt k = 0; k < count; k++)
      if (k != j) weight *= (time - h->time[k]) / (h->time[j] - h->time[k]);
    AddTerm(rule, weight, h->time[j], time);
  }
}

/* arkimex keeps the rate of its last stage for the next step's first. So the stages take the parabola that has the
   step's mean, and starts where the last one ended. Any method of third order integrates it exactly. */
static void SetRuleOfARKIMEX(const StageHistory *h, PetscReal time, TimeRule *rule)
{
  const PetscReal s = (time - rule->start) / (rule->end - rule->start), close = 1e-9 * (rule->end - rule->start);
  const PetscBool follows_first =
      h->first_step[0] < h->first_step[1] && fabs(h->first_step[1] - rule->start) < close ? PETSC_TRUE : PETSC_FALSE;

  AddTerm(rule, 6 * s * (1 - s), rule->start, rule->end);
  AddTerm(rule, s * (3 * s - 2), rule->end, rule->end);
  AddTerm(rule, (1 - s) * (1 - 3 * s), follows_first ? h->first_step[0] : rule->start, rule->start);
}

PetscErrorCode StageGetRule(StageHistory *h, TS ts, PetscReal time, TimeRule *rule)
{
  TSARKIMEXType tableau = NULL;
  PetscBool     bdf, arkimex;
  PetscInt      order;
  PetscReal     start, dt;

  PetscFunctionBegin;
  PetscCall(TSGetTime(ts, &start));
  PetscCall(TSGetTimeStep(ts, &dt));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSBDF, &bdf));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts, TSARKIMEX, &arkimex));
  if (arkimex) PetscCall(TSARKIMEXGetType(ts, &tableau));
  *rule = (TimeRule){.start = start, .end = start + dt};
  if (bdf) {
    PetscCall(TSBDFGetOrder(ts, &order));
    FollowBDF(h, order, rule, time);
    SetRuleOfBDF(h, time, rule);
  } else if (arkimex && strcmp(tableau, TSARKIMEX1BEE) != 0) SetRuleOfARKIMEX(h, time, rule);
  else { /* the weights of a one-step method's stages sum to 1 */ AddTerm(rule, 1, rule->start, rule->end);
    h->first_step[0] = rule->start, h->first_step[1] = rule->end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
