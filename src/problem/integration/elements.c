#include "problem/integration/elements.h"

#define MARGIN 1e-12 /* of a box's width */

Integrand IntegrandOnSpace(const Space *space, Value value, PetscReal time, PetscBool once)
{
  return (Integrand){.space = space,
                     .value = value,
                     .time  = time,
                     .once  = once,
                     .high  = {space->axis[0]->elements, space->axis[1]->elements, space->axis[2]->elements}};
}

PetscBool IntegrandUsesAxis(const Integrand *f, PetscInt d)
{
  return f->space->axis[d]->degree && ValueUses(f->value) & VALUE_X << f->space->coordinate[d] ? PETSC_TRUE
                                                                                               : PETSC_FALSE;
}

void IntegrandGetBox(const Integrand *f, const PetscInt low[3], const PetscInt high[3], Interval box[VARIABLES])
{
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt   v      = f->space->coordinate[d];
    const PetscReal *breaks = f->space->axis[d]->breaks, origin = f->space->origin[v];

    box[v] =
        IntegrandUsesAxis(f, d) ? IntervalBetween(breaks[low[d]], breaks[high[d]]) : IntervalBetween(origin, origin);
  }
  box[VARIABLE_T] = IntervalBetween(f->time, f->time);
  box[VARIABLE_U] = IntervalBetween(f->u, f->u);
}

Survey IntegrandSurvey(const Integrand *f, const Interval box[VARIABLES], Interval inner[VARIABLES])
{
  Interval room[VARIABLES];

  if (!inner) inner = room;
  for (int v = 0; v < VARIABLES; v++) {
    const PetscReal width  = IntervalWidth(box[v]);
    const PetscReal margin = fmin(MARGIN * width + 16 * PETSC_MACHINE_EPSILON * IntervalMagnitude(box[v]), width / 2);

    inner[v] = IntervalBetween(box[v].low + margin, box[v].high - margin);
  }
  return TreeSurvey(ValueGetTree(f->value), inner, VALUE_PLACE);
}

PetscBool SpaceTouchesElements(const Space *space, PetscInt d, PetscInt low, PetscInt high)
{
  const Axis      *axis = space->axis[d];
  const Direction *own  = &space->layout.dir[d];

  for (PetscInt shift = -axis->size; shift <= axis->size; shift += axis->size)
    if (axis->first[low] < own->start + own->count + shift &&
        axis->first[high - 1] + axis->degree >= own->start + shift)
      return PETSC_TRUE;
  return PETSC_FALSE;
}

typedef struct {
  const Integrand *f;
  PetscInt         most;
  PetscBool        own;
  RoughElements   *rough;
} Search;

static PetscErrorCode List(RoughElements *rough, const PetscInt element[3])
{
  PetscFunctionBegin;
  if (rough->count == rough->room) {
    rough->room = 2 * rough->room + 64;
    PetscCall(PetscRealloc((size_t)rough->room * sizeof(*rough->element), &rough->element));
  }
  memcpy(rough->element[rough->count++], element, sizeof(*rough->element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchBox(const Search *s, const PetscInt low[3], const PetscInt high[3])
{
  PetscInt  longest = 0, length = 1;
  PetscBool listed = s->own || s->rough->found < s->most ? PETSC_TRUE : PETSC_FALSE;
  Interval  box[VARIABLES];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    if (s->own && !SpaceTouchesElements(s->f->space, d, low[d], high[d])) listed = PETSC_FALSE;
    if (IntegrandUsesAxis(s->f, d) && high[d] - low[d] > length) longest = d, length = high[d] - low[d];
  }
  if (!listed && s->rough->found >= s->most) PetscFunctionReturn(PETSC_SUCCESS);
  IntegrandGetBox(s->f, low, high, box);
  const Survey survey = IntegrandSurvey(s->f, box, NULL);

  if (!survey.count && !(survey.steep > s->rough->negligible)) PetscFunctionReturn(PETSC_SUCCESS);
  if (length == 1) {
    s->rough->found = PetscMin(s->rough->found + 1, s->most);
    PetscFunctionReturn(listed ? List(s->rough, low) : PETSC_SUCCESS);
  }
  for (int side = 0; side < 2; side++) {
    PetscInt half[2][3] = {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};

    half[!side][longest] = low[longest] + length / 2;
    PetscCall(SearchBox(s, half[0], half[1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RoughElementsFind(const Integrand *f, PetscInt most, PetscBool own, RoughElements *rough)
{
  Interval box[VARIABLES];

  PetscFunctionBegin;
  *rough = (RoughElements){0};
  if (!(ValueUses(f->value) & VALUE_PLACE)) PetscFunctionReturn(PETSC_SUCCESS);
  IntegrandGetBox(f, f->low, f->high, box);
  const Survey    whole   = IntegrandSurvey(f, box, NULL);
  const PetscReal largest = IntervalMagnitude(whole.bounds);

  if (!(BoxExtents(box) & VALUE_PLACE) || (!whole.count && whole.steep == 0)) PetscFunctionReturn(PETSC_SUCCESS);
  rough->negligible = isfinite(largest) ? (f->once ? 1e-9 : 1e-7) * largest : 0;
  PetscCall(SearchBox(&(Search){f, most, own, rough}, f->low, f->high));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RoughElementsDestroy(RoughElements *rough)
{
  return PetscFree(rough->element);
}
