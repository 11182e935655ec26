/* The splitting error, measured by taking a few sub-steps both split and unsplit from the same state, and the choice
   that GALPHA_SPLIT_AUTO makes from it. */
#include "galpha/stepper.h"

#define SPACING      8    /* a fixed split is compared at steps 1, 8, 64 and so on */
#define DENSE_POINTS 2500 /* a direction with more takes minutes to diagonalise */

/* Early in a graded start the boundary layer is thinner than an element. The two steps differ there, but the grid's
   own error is larger, and neither lasts. This is how long that takes, in units of the first sub-step's time scale. */
#define SETTLING 30

/* GALPHA_SPLIT_AUTO stays split while the difference is below LIMIT times the range of the temperature. It compares
   less often below CALM times that, and may return to the split step below RETURN times it. */
#define LIMIT        5e-3
#define CALM         0.25
#define RETURN       0.05
#define CALM_SPACING 128 /* the most sub-steps between two comparisons */
#define BUSY_SPACING 16
#define RATE_SPACING 4 /* between two looks at the rate, */
#define RATE_GROWTH  3 /* whose growth by this factor calls for a comparison */

static PetscBool IsRegular(PetscInt step)
{
  while (step % SPACING == 0) step /= SPACING;
  return step == 1 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool IsAutomatic(const Stepper *s)
{
  return s->scheme.split == GALPHA_SPLIT_AUTO ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool CanSolveUnsplit(const Stepper *s)
{
  for (PetscInt d = 0; d < 3; d++)
    if (d != s->system.op->banded && s->system.op->layout->dir[d].size > DENSE_POINTS) return PETSC_FALSE;
  return PETSC_TRUE;
}

void SplittingRestart(Stepper *s)
{
  s->check.automatic.sub_steps = s->check.automatic.next = 0;
}

void SplittingAvoidUntilCompared(Stepper *s)
{
  if (IsAutomatic(s) && s->check.automatic.next == 0 && CanSolveUnsplit(s)) s->check.automatic.unsplit = 1;
}

PetscBool SplittingIsDue(Stepper *s, Span span, PetscInt step, PetscBool ends_step, PetscBool last)
{
  SplittingCheck *check = &s->check;

  check->regular = PETSC_FALSE;
  if (!(check->wanted || IsAutomatic(s)) || !s->kind->splits || s->scheme.split == GALPHA_SPLIT_NONE)
    return PETSC_FALSE;
  if (!CanSolveUnsplit(s)) return PETSC_FALSE;
  if (span.end - s->clock.origin >= SETTLING * s->clock.first_scale)
    check->regular = (IsAutomatic(s) ? check->automatic.sub_steps >= check->automatic.next ||
                                           span.length > 4 * check->automatic.length
                                     : ends_step && IsRegular(step))
                         ? PETSC_TRUE
                         : PETSC_FALSE;
  return check->regular || (ends_step && last && StepperSplits(s)) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SplittingSolveOther(Stepper *s, Equation equation, PetscScalar result[])
{
  Traffic      *traffic = &s->system.op->layout->work->traffic;
  const Traffic before  = *traffic;

  PetscFunctionBegin;
  s->check.seconds -= MPI_Wtime();
  equation.split = equation.split ? PETSC_FALSE : PETSC_TRUE;
  PetscCall(OperatorSolve(s->system.op, &equation, &(Update){.u = result}));
  *traffic = before;
  s->check.seconds += MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ComparisonAdd(size_t count, const PetscScalar before[], const PetscScalar split[], const PetscScalar unsplit[],
                   Comparison *c)
{
  PetscReal below = c->below, above = c->above, difference = c->difference, change = c->change;

#pragma omp simd reduction(max : below, above, difference, change)
  for (size_t i = 0; i < count; i++) {
    below      = PetscMax(below, -unsplit[i]);
    above      = PetscMax(above, unsplit[i]);
    difference = PetscMax(difference, fabs(split[i] - unsplit[i]));
    change     = PetscMax(change, fabs(before[i] - unsplit[i]));
  }
  *c = (Comparison){below, above, difference, change};
}

/* A split step that gets the change itself wrong would build up its error again, however small one step's is. */
static void Choose(Stepper *s, Comparison c)
{
  SplittingCheck *check = &s->check;
  const PetscReal limit = LIMIT * check->range[0], count = check->automatic.sub_steps;
  const PetscBool calm = c.difference <= CALM * limit ? PETSC_TRUE : PETSC_FALSE;

  if (c.difference > limit) check->automatic.unsplit = 1;
  else if (c.difference <= RETURN * limit && c.difference <= RETURN * c.change) check->automatic.unsplit = 0;
  check->automatic.next =
      count + (calm || !StepperSplits(s) ? PetscMin(3 * (count + 1), CALM_SPACING) : PetscMin(count + 1, BUSY_SPACING));
  check->automatic.length = s->length;
}

/* The comparison at a run's last step changes nothing, so that a continued run equals an unbroken one. */
PetscErrorCode SplittingRecord(Stepper *s, Comparison c)
{
  SplittingCheck *check = &s->check;
  const PetscInt  kind  = check->regular ? 0 : 1;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &c, sizeof(c) / sizeof(PetscReal), MPIU_REAL, MPI_MAX, StepperComm(s)));
  if (!isfinite(c.difference + c.below + c.above)) PetscFunctionReturn(PETSC_SUCCESS);
  /* The range of a uniform solution is round-off, like the difference. */
  check->range[kind] = PetscMax(check->range[kind], PetscMax(c.below + c.above, 1e-6 * PetscMax(c.below, c.above)));
  if (check->regular && IsAutomatic(s)) Choose(s, c);
  /* A difference counts unless every split sub-step that it speaks of was replaced. */
  check->difference[kind] =
      PetscMax(check->difference[kind], StepperSplits(s) || check->automatic.unchecked > 0 ? c.difference : 0);
  if (check->regular) check->automatic.unchecked = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Data that change in time may start something new between two comparisons. The rate then grows. */
static PetscErrorCode WatchRate(Stepper *s)
{
  SplittingCheck *check = &s->check;
  PetscReal       rate;

  PetscFunctionBegin;
  if (!s->system.data_vary || !StepperSplits(s) ||
      (!check->regular && fmod(check->automatic.sub_steps, RATE_SPACING) != 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(s->V, NORM_INFINITY, &rate));
  if (check->regular) check->automatic.rate = rate;
  else if (rate > RATE_GROWTH * check->automatic.rate) check->automatic.next = check->automatic.sub_steps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SplittingCount(Stepper *s, PetscInt step)
{
  SplittingCheck *check = &s->check;

  PetscFunctionBegin;
  if (!IsAutomatic(s)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!StepperSplits(s) && check->automatic.counted_step != (PetscReal)step) {
    check->automatic.steps++;
    check->automatic.counted_step = (PetscReal)step;
  }
  if (check->automatic.next == 0) PetscFunctionReturn(PETSC_SUCCESS); /* nothing has been compared yet */
  check->automatic.sub_steps++;
  check->automatic.unchecked += StepperSplits(s) && !check->regular;
  PetscCall(WatchRate(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SplittingAddToSnapshot(Stepper *s, Snapshot *snapshot)
{
  SplittingCheck *check = &s->check;

  PetscFunctionBegin;
  PetscCall(SnapshotAddValues(snapshot, "splitting_difference", SNAPSHOT_SHARED, 1, check->difference));
  PetscCall(SnapshotAddValues(snapshot, "splitting_range", SNAPSHOT_SHARED, 1, check->range));
  if (IsAutomatic(s))
    PetscCall(SnapshotAddValues(snapshot, "splitting_choice", SNAPSHOT_SHARED,
                                sizeof(check->automatic) / sizeof(PetscReal), (PetscReal *)&check->automatic));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SplittingError(const Stepper *s)
{
  const PetscReal difference = PetscMax(s->check.difference[0], s->check.difference[1]);

  if (s->scheme.split == GALPHA_SPLIT_NONE) return 0;
  if (!s->check.wanted && !IsAutomatic(s)) return -1;
  return difference > 0 ? difference / PetscMax(s->check.range[0], s->check.range[1]) : difference;
}
