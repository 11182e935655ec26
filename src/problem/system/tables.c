/* Follows the temperatures at which tables are read, and warns of the tables that a run has left. */
#include "problem/spec/ranges.h"
#include "problem/system/problemimpl.h"

#define TABLES_SHOWN 5

static const Interval Empty = {.low = INFINITY, .high = -INFINITY};

/* Unlike IntervalBetween(), it keeps the ends in their order, so an empty range stays empty. */
static Interval Range(PetscReal low, PetscReal high)
{
  return (Interval){.low = low, .high = high};
}

static PetscBool ReadsTableOfTemperature(Value value)
{
  return ValueUses(value) & VALUE_U && ValueCountRows(value) ? PETSC_TRUE : PETSC_FALSE;
}

/* This rank's points along an axis whose Greville abscissae lie in an interval: the first, and the end of them. */
static void FindPoints(Problem p, PetscInt d, Interval along, PetscInt points[2])
{
  const Direction *dir      = &p->grid->layout->dir[d];
  const PetscReal *greville = p->grid->axis[d].greville + dir->start, slack = SpecTolerance(p->spec, d);

  points[0] = 0;
  points[1] = dir->count;
  if (d >= p->grid->dim) return;
  while (points[0] < points[1] && greville[points[0]] < along.low - slack) points[0]++;
  while (points[0] < points[1] && greville[points[1] - 1] > along.high + slack) points[1]--;
}

/* The extremes of this rank's coefficients in a box, but for those in voids. */
static Interval FindExtremes(Problem p, const Interval box[VARIABLES], const PetscScalar state[])
{
  const Direction *dir  = p->grid->layout->dir;
  const char      *kind = ConstraintsGetRows(p->constraints);
  PetscReal        low = Empty.low, high = Empty.high;
  PetscInt         points[3][2];

  for (PetscInt d = 0; d < 3; d++) FindPoints(p, d, box[d], points[d]);
  for (PetscInt k = points[2][0]; k < points[2][1]; k++)
    for (PetscInt j = points[1][0]; j < points[1][1]; j++) {
      const ptrdiff_t row = ((ptrdiff_t)k * dir[1].count + j) * dir[0].count;

#pragma omp simd reduction(min : low) reduction(max : high)
      for (ptrdiff_t i = row + points[0][0]; i < row + points[0][1]; i++) {
        if (kind && kind[i] == ROW_VOID) continue;
        low  = PetscMin(low, state[i]);
        high = PetscMax(high, state[i]);
      }
    }
  return Range(low, high);
}

static PetscErrorCode CreateRanges(Problem p)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(p->spec->count, &p->temperatures_read));
  for (PetscInt v = 0; v < p->spec->count; v++) p->temperatures_read[v] = Empty;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemTrackTables(Problem p, Vec U)
{
  const Spec *spec  = p->spec;
  Vec         state = p->form.E ? p->form.E : U;

  PetscFunctionBegin;
  if (!p->temperatures_read) PetscCall(CreateRanges(p));
  for (PetscInt v = 0; v < spec->count; v++) {
    const PetscScalar *array;
    Interval           box[VARIABLES];

    if (!ReadsTableOfTemperature(spec->values[v])) continue;
    SpecGetValueBox(spec, spec->values[v], IntervalBetween(0, 0), box);
    PetscCall(VecGetArrayRead(state, &array));
    const Interval extremes = FindExtremes(p, box, array);
    PetscReal      ends[2]  = {extremes.low, extremes.high};

    PetscCall(VecRestoreArrayRead(state, &array));
    if (!(ends[0] <= ends[1])) continue;
    if (p->form.E) p->form.temperature(p, 2, ends, ends);
    p->temperatures_read[v] = IntervalHull(p->temperatures_read[v], IntervalBetween(ends[0], ends[1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins all ranks' temperatures, and the initial ones if the run began from them. */
static PetscErrorCode FindTemperaturesRead(Problem p, PetscInt v, PetscBool from_start, Interval *read)
{
  const Spec *spec    = p->spec;
  PetscReal   ends[2] = {-p->temperatures_read[v].low, p->temperatures_read[v].high};
  Interval    box[VARIABLES];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPIU_REAL, MPI_MAX, p->grid->comm));
  *read = Range(-ends[0], ends[1]);
  SpecGetValueBox(spec, spec->values[v], IntervalBetween(0, 0), box);
  if (from_start) *read = IntervalHull(*read, SpecBoundInitial(spec, box));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemWarnOfTables(Problem p, PetscReal time, Vec U, PetscBool from_start, Interval possible)
{
  const Spec *spec = p->spec;

  PetscFunctionBegin;
  PetscCall(ProblemTrackTables(p, U));
  for (PetscInt v = 0, shown = 0; v < spec->count && shown < TABLES_SHOWN; v++) {
    Interval  read = IntervalBetween(0, 0);
    PetscBool warned;

    if (ReadsTableOfTemperature(spec->values[v])) PetscCall(FindTemperaturesRead(p, v, from_start, &read));
    read = Range(fmax(read.low, possible.low), fmin(read.high, possible.high));
    PetscCall(SpecWarnOfTables(spec, p->grid->comm, spec->values[v], IntervalBetween(0, time), read, &warned));
    if (warned) shown++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
