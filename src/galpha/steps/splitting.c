/* Measures the error of the approximate factorisation, by taking a few sub-steps both split and unsplit. */
#include "galpha/stepper.h"

#define SPACING      8    /* steps 1, 8, 64 and so on are compared */
#define DENSE_POINTS 2500 /* a direction with more takes minutes to diagonalise */

/* Early in a graded start the boundary layer of a jump is thinner than an element. The two steps differ there, but the
   grid's own error is larger, and neither lasts. This is how long that takes, in units of the clock's first_scale. */
#define SETTLING 30

static PetscBool IsRegular(PetscInt step)
{
  while (step % SPACING == 0) step /= SPACING;
  return step == 1 ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool SplittingIsDue(const Stepper *s, Span span, PetscInt step, PetscBool last)
{
  const PetscBool settled = span.end - s->clock.origin >= SETTLING * s->clock.first_scale ? PETSC_TRUE : PETSC_FALSE;

  if (!s->check.wanted || !s->kind->splits || s->scheme.split == GALPHA_SPLIT_NONE) return PETSC_FALSE;
  if (!last && !(settled && IsRegular(step))) return PETSC_FALSE;
  for (PetscInt d = 0; d < 3; d++)
    if (d != s->system.op->banded && s->system.op->layout->dir[d].size > DENSE_POINTS) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Takes the largest of -u, of u and of |u - other| into `extreme`. */
static PetscErrorCode FindExtremes(Vec U, Vec other, PetscReal extreme[3])
{
  const PetscScalar *u, *v;
  PetscReal          below = extreme[0], above = extreme[1], apart = extreme[2];
  PetscInt           count;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(U, &count));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(other, &v));
#pragma omp simd reduction(max : below, above, apart)
  for (PetscInt i = 0; i < count; i++) {
    below = PetscMax(below, -v[i]);
    above = PetscMax(above, v[i]);
    apart = PetscMax(apart, fabs(u[i] - v[i]));
  }
  PetscCall(VecRestoreArrayRead(other, &v));
  PetscCall(VecRestoreArrayRead(U, &u));
  extreme[0] = below, extreme[1] = above, extreme[2] = apart;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SplittingStep(Stepper *s, Span span, PetscInt step, Vec U)
{
  const PetscInt kind       = IsRegular(step) ? 0 : 1;
  PetscReal      extreme[3] = {-INFINITY, -INFINITY, 0};

  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->work[1]));
  PetscCall(s->kind->step(s, span, U, s->work[1]));
  if (s->failure) PetscFunctionReturn(PETSC_SUCCESS);
  s->check.seconds -= MPI_Wtime();
  PetscCall(FindExtremes(U, s->work[1], extreme));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 3, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)U)));

  /* The range of a uniform solution is round-off, like the difference. */
  const PetscReal range = PetscMax(extreme[0] + extreme[1], 1e-6 * PetscMax(extreme[0], extreme[1]));

  s->check.range[kind]      = PetscMax(s->check.range[kind], range);
  s->check.difference[kind] = PetscMax(s->check.difference[kind], extreme[2]);
  s->check.seconds += MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SplittingError(const Stepper *s)
{
  const PetscReal difference = PetscMax(s->check.difference[0], s->check.difference[1]);

  if (s->scheme.split == GALPHA_SPLIT_NONE) return 0;
  if (!s->check.wanted) return -1;
  return difference > 0 ? difference / PetscMax(s->check.range[0], s->check.range[1]) : difference;
}
