/* Checks the reduced model against a few steps of the full problem.

   The model's error E obeys the full equation, driven by what the model leaves of it:
     M E' + K E = loads w - M W' - K W.
   Backward Euler steps of this, with the exact mean of the right-hand side, err only by a share of E itself, where
   steps of the temperature would err by more than the model does. They are short after the start and after the largest
   change of the data, and before the end. Long ones bridge the rest. */
#include "run/reduced/modelimpl.h"

#define SOLVE_TOLERANCE 1e-2
#define ROUND_OFF       1e-11 /* of the temperature itself */
#define GROWTH          8
#define MOST_STEPS      64

/* The end of a step. The error counts only where the model is meant to resolve it: an interval or more after a jump. */
typedef struct {
  PetscReal time;
  PetscBool counts;
} CheckTime;

typedef struct {
  PetscInt  count;
  CheckTime at[MOST_STEPS];
} Schedule;

static void AddStepsAfter(Schedule *s, const Forcing *f, PetscReal mark)
{
  const PetscReal first[] = {0, 0.1, 0.3, 0.6, 1, 1.3, 1.6, 2}, end = f->breaks[f->pieces];
  PetscReal       offset = 0;

  for (size_t i = 0; i < MOST_STEPS / 3; i++) {
    offset = i < PETSC_STATIC_ARRAY_LENGTH(first) ? first[i] : GROWTH * offset;
    if (mark + offset * f->interval >= end) return;
    s->at[s->count++] = (CheckTime){mark + offset * f->interval, offset >= 1 && offset == floor(offset)};
  }
}

static int CompareTimes(const void *first, const void *second)
{
  const CheckTime *a = first, *b = second;

  return a->time != b->time ? (a->time > b->time ? 1 : -1) : (int)b->counts - (int)a->counts;
}

static void MakeSchedule(const Forcing *f, Schedule *s)
{
  s->count = 0;
  AddStepsAfter(s, f, f->breaks[0]);
  AddStepsAfter(s, f, f->largest_change);
  AddStepsAfter(s, f, f->breaks[f->pieces] - f->interval);
  s->at[s->count++] = (CheckTime){f->breaks[f->pieces], PETSC_TRUE};
  qsort(s->at, (size_t)s->count, sizeof(CheckTime), CompareTimes);
}

static PetscReal LargestEntry(Dense column)
{
  PetscReal largest = 0;

  for (PetscInt i = 0; i < column.rows; i++) largest = PetscMax(largest, fabs(column.data[i]));
  return largest;
}

enum { ERROR, CHANGE, TERM, IMAGE, COLUMNS }; /* E, W, and two for work */

static PetscErrorCode Step(Model *m, ShiftedSolver *solver, PetscReal time, Dense state)
{
  const Dense     E = DenseColumns(state, ERROR, 1), W = DenseColumns(state, CHANGE, 1);
  const Dense     term = DenseColumns(state, TERM, 1), image = DenseColumns(state, IMAGE, 1);
  const PetscReal tau = time - m->modal.time;

  PetscFunctionBegin;
  ModalRestartIntegrals(&m->modal);
  PetscCall(ModalAdvance(&m->modal, time));
  for (PetscInt i = 0; i < E.rows; i++) term.data[i] = E.data[i] + W.data[i];
  PetscCall(ModelExpand(m, 1, m->modal.y, 0, W));
  for (PetscInt i = 0; i < E.rows; i++) term.data[i] -= W.data[i];
  PetscCall(ModelMultiply(m, 1 / tau, 0, term, E));
  PetscCall(ModelExpand(m, 1 / tau, m->modal.y_integral, 0, term));
  PetscCall(ModelMultiply(m, 0, 1, term, image));
  for (PetscInt i = 0; i < E.rows; i++) E.data[i] -= image.data[i];
  PetscCall(DenseMultiply(1 / tau, m->loads, m->modal.weights_integral, 1, E));
  PetscCall(ShiftedSolve(solver, 1 / tau, E));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelCheck(Model *m)
{
  Schedule      schedule;
  ShiftedSolver solver;
  Dense         state      = {0};
  PetscReal     largest[2] = {0, 0}, size;

  PetscFunctionBegin;
  MakeSchedule(&m->forcing, &schedule);
  PetscCall(DenseReset(m->basis.rows, COLUMNS, &state));
  PetscCall(ShiftedSolverCreate(m, SOLVE_TOLERANCE, &solver));
  m->report.check_steps = 0;
  for (const CheckTime *at = schedule.at; at < schedule.at + schedule.count; at++) {
    if (at->time > m->modal.time + 1e-3 * m->forcing.interval) {
      PetscCall(Step(m, &solver, at->time, state));
      m->report.check_steps++;
    }
    if (at->counts) largest[ERROR] = PetscMax(largest[ERROR], LargestEntry(DenseColumns(state, ERROR, 1)));
    largest[CHANGE] = PetscMax(largest[CHANGE], LargestEntry(DenseColumns(state, CHANGE, 1)));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, m->comm));
  m->report.error  = largest[ERROR];
  m->report.change = largest[CHANGE];
  PetscCall(VecNorm(m->origin, NORM_INFINITY, &size));
  m->report.accepted =
      largest[ERROR] <= m->report.tolerance * largest[CHANGE] + ROUND_OFF * size ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(ShiftedSolverDestroy(&solver));
  PetscCall(DenseDestroy(&state));
  ModalRewind(&m->modal);
  PetscFunctionReturn(PETSC_SUCCESS);
}
