#include "problem/integration/adaptive.h"
#include "problem/integration/box.h"
#include "problem/integration/cell.h"

#define DEEPEST 30 /* halvings of an element */

/* What is asked of an integral, and what it may cost. The estimates are those of the coarser of two rules. */
typedef struct {
  PetscReal tolerance; /* of a cell, relative to its element */
  PetscReal work;      /* in evaluations of the value, for all the elements together */
  PetscInt  elements;  /* beyond so many, their share of the work shrinks no further */
} Effort;

static const Effort for_each_step = {1e-4, 3e6, 2000}, only_once = {3e-6, 2e7, 20000};

typedef struct {
  Interval box[VARIABLES];
  int      depth;
} Cell;

typedef struct {
  CellRule   rule;
  PetscReal  tolerance, work, negligible, scale;
  Unsettled *unsettled;
  Breaks     planes;
  PetscInt   count, room;
  Cell      *cell; /* a queue, so that the work is spread evenly over an element */
} Refinement;

static PetscErrorCode Push(Refinement *r, const Cell *cell)
{
  PetscFunctionBegin;
  if (r->count == r->room) {
    r->room = 2 * r->room + 64;
    PetscCall(PetscRealloc((size_t)r->room * sizeof(*r->cell), &r->cell));
  }
  r->cell[r->count++] = *cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues the pieces of a cell between the planes across one axis, if it has any. */
static PetscErrorCode CutAtPlanes(Refinement *r, Cell cell, const Interval inner[VARIABLES], const Survey *survey,
                                  PetscBool *cut)
{
  PetscFunctionBegin;
  *cut = PETSC_FALSE;
  for (int v = 0; v < 3 && !*cut && cell.depth < DEEPEST; v++) {
    r->planes.count = 0;
    for (int i = 0; i < survey->count; i++)
      if (SwitchIsPlane(survey->switches[i], inner)) SwitchFindBreaks(survey->switches[i], inner, v, &r->planes);
    if (!r->planes.count) continue;
    *cut = PETSC_TRUE;
    cell.depth++;
    BreaksAppend(&r->planes, cell.box[v].low);
    BreaksAppend(&r->planes, cell.box[v].high);
    BreaksSort(&r->planes, 0);
    for (PetscInt i = 0; i + 1 < r->planes.count; i++) {
      cell.box[v] = IntervalBetween(r->planes.at[i], r->planes.at[i + 1]);
      PetscCall(Push(r, &cell));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Queues the halves of a cell along the variables of its features, or else along all. */
static PetscErrorCode Halve(Refinement *r, const Cell *cell, const Survey *survey)
{
  int along = survey->steep > r->negligible ? survey->steep_uses : 0;

  PetscFunctionBegin;
  for (int i = 0; i < survey->count; i++) along |= survey->switches[i]->uses;
  along = (along & BoxExtents(cell->box) ? along : VALUE_PLACE) & BoxExtents(cell->box);
  for (int corner = 0; corner < 8; corner++) {
    Cell half = *cell;

    if (corner & ~along) continue;
    for (int v = 0; v < 3; v++)
      if (along & 1 << v)
        *(corner & 1 << v ? &half.box[v].low : &half.box[v].high) = (cell->box[v].low + cell->box[v].high) / 2;
    half.depth++;
    PetscCall(Push(r, &half));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the error of a cell whose integral did not converge, and remembers the worst cell. Where the error has no finite
   bound, as at a singular point, the integral's magnitude stands in for it. */
static void NoteUnsettled(const Refinement *r, const Cell *cell, CellEstimate estimate)
{
  const PetscReal error = fabs(r->scale) * (isfinite(estimate.error) ? estimate.error : estimate.magnitude);
  Unsettled      *u     = r->unsettled;

  u->error += error;
  if (!(error > u->worst)) return;
  *u = (Unsettled){.error = u->error, .worst = error};
  (void)snprintf(u->option, sizeof(u->option), "%s", ValueOption(r->rule.f->value));
  for (int v = 0; v < 3; v++) {
    u->place[v] = (cell->box[v].low + cell->box[v].high) / 2;
    u->size     = fmax(u->size, IntervalWidth(cell->box[v]));
  }
}

PetscErrorCode UnsettledReduce(MPI_Comm comm, PetscReal magnitude, Unsettled *u)
{
  PetscReal sums[2] = {u->error, magnitude};
  struct {
    double worst;
    int    rank;
  } owner = {u->worst, 0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, comm));
  if (sums[0] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(comm, &owner.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &owner, 1, MPI_DOUBLE_INT, MPI_MAXLOC, comm));
  PetscCallMPI(MPI_Bcast(u, sizeof(*u), MPI_BYTE, owner.rank, comm));
  u->error = fmin(sums[0] / sums[1], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateElement(Refinement *r, const PetscInt element[3], PetscReal sum[])
{
  PetscReal moments[CELL_MOMENTS], magnitude = 0;
  Cell      whole = {0};

  PetscFunctionBegin;
  IntegrandGetBox(r->rule.f, element, (PetscInt[]){element[0] + 1, element[1] + 1, element[2] + 1}, whole.box);
  PetscCall(PetscArrayzero(sum, r->rule.moments));
  r->count = 0, r->rule.work = 0;
  PetscCall(Push(r, &whole));
  for (PetscInt done = 0; done < r->count;) {
    const Cell   cell = r->cell[done++];
    Interval     inner[VARIABLES];
    const Survey survey = IntegrandSurvey(r->rule.f, cell.box, inner);
    PetscBool    cut;

    PetscCall(CutAtPlanes(r, cell, inner, &survey, &cut));
    if (cut) continue;
    const CellEstimate estimate = CellIntegrate(&r->rule, element, cell.box, inner, &survey, r->negligible, moments);
    const PetscBool    settled =
        estimate.error > r->tolerance * (magnitude + estimate.magnitude) ? PETSC_FALSE : PETSC_TRUE;

    if (!settled && cell.depth < DEEPEST && r->rule.work / (PetscReal)done * (PetscReal)(r->count + 4) < r->work) {
      PetscCall(Halve(r, &cell, &survey));
      continue;
    }
    if (!settled) NoteUnsettled(r, &cell, estimate);
    magnitude += estimate.magnitude;
    for (PetscInt i = 0; i < r->rule.moments; i++) sum[i] += moments[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds an element's moments. Along an axis that the value does not use, they are spread by the box's own integrals. */
static void Scatter(const CellRule *rule, const PetscInt element[3], const BoxIntegrals *box, PetscReal scale,
                    const PetscReal moments[], Block result)
{
  const Space *space = rule->f->space;
  BoxIntegrals part  = *box;
  PetscInt     index[3], functions[3];
  PetscReal    one = 1;

  for (PetscInt d = 0; d < 3; d++) {
    functions[d] = rule->stride[d] ? space->axis[d]->degree + 1 : 1;
    if (rule->stride[d]) part.index[d] = &index[d], part.factor[d] = &one;
  }
  for (PetscInt m = 0; m < rule->moments; m++) {
    for (PetscInt d = 0; d < 3; d++) {
      if (!rule->stride[d]) continue;
      index[d]      = SpaceLocalIndex(space, d, space->axis[d]->first[element[d]] + m / rule->stride[d] % functions[d]);
      part.count[d] = index[d] >= 0;
    }
    BoxIntegralsAdd(&part, scale * moments[m], result);
  }
}

static PetscErrorCode CreateMarks(const Space *space, ElementMarks *m)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscMalloc1(space->axis[d]->elements, &m->index[d]));
    for (PetscInt e = 0; e < space->axis[d]->elements; e++)
      m->index[d][e] = SpaceTouchesElements(space, d, e, e + 1) ? m->count[d]++ : -1;
  }
  PetscCall(PetscCalloc1((size_t)m->count[0] * (size_t)m->count[1] * (size_t)m->count[2], &m->marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The marks of this rank's elements along the first axis, or NULL if it has none there. */
static char *RowOfMarks(const ElementMarks *m, PetscInt j, PetscInt k)
{
  if (!m->marked || m->index[1][j] < 0 || m->index[2][k] < 0) return NULL;
  return m->marked + ((size_t)m->index[2][k] * (size_t)m->count[1] + (size_t)m->index[1][j]) * (size_t)m->count[0];
}

static void Mark(const Integrand *f, const PetscInt element[3], const ElementMarks *m)
{
  PetscInt end[3];

  for (PetscInt d = 0; d < 3; d++) end[d] = IntegrandUsesAxis(f, d) ? element[d] + 1 : f->high[d];
  for (PetscInt k = element[2]; k < end[2]; k++)
    for (PetscInt j = element[1]; j < end[1]; j++) {
      char *row = RowOfMarks(m, j, k);

      for (PetscInt i = element[0]; row && i < end[0]; i++)
        if (m->index[0][i] >= 0) row[m->index[0][i]] = 1;
    }
}

void ElementMarksClearRow(const ElementMarks *m, const PointRow *row)
{
  const char *marked = RowOfMarks(m, row->element[1], row->element[2]);

  for (PetscInt i = 0, e = row->element[0]; marked && i < row->count; i += row->per_element, e++)
    if (m->index[0][e] >= 0 && marked[m->index[0][e]])
      memset(row->test[0] + i, 0, (size_t)row->per_element * sizeof(PetscScalar));
}

PetscErrorCode ElementMarksDestroy(ElementMarks *m)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(m->index[d]));
  PetscCall(PetscFree(m->marked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The length, area or volume of the axes that the value does not use. */
static PetscReal MeasureUnused(const Integrand *f)
{
  PetscReal measure = 1;

  for (PetscInt d = 0; d < 3; d++)
    if (!IntegrandUsesAxis(f, d))
      measure *= f->space->axis[d]->breaks[f->high[d]] - f->space->axis[d]->breaks[f->low[d]];
  return measure;
}

PetscErrorCode AdaptiveIntegrate(const Integrand *f, PetscReal scale, ElementMarks *marks, Unsettled *unsettled,
                                 PetscScalar result[])
{
  const Effort *effort = f->once ? &only_once : &for_each_step;
  Refinement    r      = {.tolerance = effort->tolerance,
                          .scale     = scale * MeasureUnused(f),
                          .unsettled = unsettled,
                          .planes    = {.limit = 100000}};
  RoughElements rough;
  BoxIntegrals  box;
  PetscReal     moments[CELL_MOMENTS];

  PetscFunctionBegin;
  PetscCall(RoughElementsFind(f, effort->elements, PETSC_TRUE, &rough));
  if (!rough.count) PetscFunctionReturn(PETSC_SUCCESS);
  r.work       = effort->work / (PetscReal)rough.found;
  r.negligible = rough.negligible;
  if (!marks->marked) PetscCall(CreateMarks(f->space, marks));
  PetscCall(CellRuleCreate(f, &r.rule));
  PetscCall(BoxIntegralsCreate(f->space, f->low, f->high, &box));
  for (PetscInt i = 0; i < rough.count && !FaultIsNoted(); i++) {
    PetscCall(IntegrateElement(&r, rough.element[i], moments));
    Scatter(&r.rule, rough.element[i], &box, scale, moments, LayoutBlock(&f->space->layout, result));
    Mark(f, rough.element[i], marks);
  }
  PetscCall(BoxIntegralsDestroy(&box));
  PetscCall(CellRuleDestroy(&r.rule));
  PetscCall(RoughElementsDestroy(&rough));
  PetscCall(PetscFree(r.cell));
  BreaksDestroy(&r.planes);
  PetscFunctionReturn(PETSC_SUCCESS);
}
