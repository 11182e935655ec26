/* A program's own DMDA with linear elements. Their modes are sines and cosines, so that every result has a closed form.
   The x axis has Dirichlet ends, the y axis Neumann ones, and the z axis is periodic. */
#pragma once
#include "support/unit.h"
#include <galpha.h>
#include <petscdmda.h>

static const PetscInt  points[3]  = {13, 10, 8};
static const PetscReal spacing[3] = {0.25, 0.4, 0.75};

typedef struct {
  DM             dm;
  GalphaOperator op;
  Mat            mass;
  PetscInt       dim;
  PetscReal      lambda[3], total; /* the mode's eigenvalue in each direction, and their sum */
  Vec            mode, U, work;
} Box;

static inline Mat CreateLineMatrix(PetscInt d, PetscScalar diagonal, PetscScalar off)
{
  const PetscInt n = points[d];
  Mat            mat;

  OK(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 3, NULL, &mat));
  for (PetscInt e = 0; e < (d == 2 ? n : n - 1); e++) {
    const PetscInt ends[] = {e, (e + 1) % n};

    OK(MatSetValues(mat, 2, ends, 2, ends, (PetscScalar[]){diagonal, off, off, diagonal}, ADD_VALUES));
  }
  OK(MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY));
  OK(MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY));
  return mat;
}

static inline void SetMode(Box *b, PetscInt number)
{
  PetscInt     start[3], count[3];
  PetscReal    angle[3] = {0};
  PetscScalar *array, *next;

  b->total = 0;
  for (PetscInt d = 0; d < 3 && d < b->dim; d++) {
    angle[d]     = PETSC_PI * (double)number * (d == 2 ? 2 / (double)points[d] : 1 / (double)(points[d] - 1));
    b->lambda[d] = 6 / PetscSqr(spacing[d]) * (1 - cos(angle[d])) / (2 + cos(angle[d]));
    b->total += b->lambda[d];
  }
  OK(DMDAGetCorners(b->dm, &start[0], &start[1], &start[2], &count[0], &count[1], &count[2]));
  OK(VecGetArray(b->mode, &array));
  next = array;
  for (PetscInt k = start[2]; k < start[2] + count[2]; k++)
    for (PetscInt j = start[1]; j < start[1] + count[1]; j++)
      for (PetscInt i = start[0]; i < start[0] + count[0]; i++)
        *next++ = sin(angle[0] * (double)i) * cos(angle[1] * (double)j) * cos(angle[2] * (double)k);
  OK(VecRestoreArray(b->mode, &array));
}

static inline Box CreateBox(PetscInt dim, PetscInt mode)
{
  Box b = {.dim = dim};
  Mat mass[3], stiffness[3];

  OK(DMDACreate(PETSC_COMM_WORLD, &b.dm));
  OK(DMSetDimension(b.dm, dim));
  OK(DMDASetSizes(b.dm, points[0], dim > 1 ? points[1] : 1, dim > 2 ? points[2] : 1));
  OK(DMDASetBoundaryType(b.dm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, dim > 2 ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE));
  OK(DMDASetDof(b.dm, 1));
  OK(DMDASetStencilWidth(b.dm, 1));
  OK(DMSetUp(b.dm));
  for (PetscInt d = 0; d < dim; d++) {
    mass[d]      = CreateLineMatrix(d, spacing[d] / 3, spacing[d] / 6);
    stiffness[d] = CreateLineMatrix(d, 1 / spacing[d], -1 / spacing[d]);
  }
  OK(GalphaOperatorCreate(b.dm, mass, stiffness, &b.op));
  for (PetscInt d = 0; d < dim; d++) {
    OK(MatDestroy(&mass[d]));
    OK(MatDestroy(&stiffness[d]));
  }
  for (PetscInt side = 0; side < 2; side++) OK(GalphaOperatorFixFace(b.op, 0, side));
  OK(GalphaOperatorCreateMat(b.op, 1, 0, PETSC_FALSE, &b.mass));
  OK(DMCreateGlobalVector(b.dm, &b.mode));
  OK(VecDuplicate(b.mode, &b.U));
  OK(VecDuplicate(b.mode, &b.work));
  SetMode(&b, mode);
  return b;
}

static inline void DestroyBox(Box *b)
{
  OK(DMDestroy(&b->dm));
  OK(GalphaOperatorDestroy(&b->op));
  OK(MatDestroy(&b->mass));
  OK(VecDestroy(&b->mode));
  OK(VecDestroy(&b->U));
  OK(VecDestroy(&b->work));
}

typedef PetscErrorCode Load(TS ts, PetscReal t, Vec U, Vec F, void *box);

/* Also sets U to the mode. */
static inline TS CreateTS(Box *b, GalphaSplit split, PetscReal step, Load *load)
{
  TS ts;

  OK(GalphaInitializePackage());
  OK(TSCreate(PETSC_COMM_WORLD, &ts));
  OK(TSSetType(ts, TSGALPHA));
  OK(TSGalphaSetOperator(ts, b->op));
  OK(TSGalphaSetSplit(ts, split));
  if (load) OK(TSSetRHSFunction(ts, NULL, load, b));
  OK(TSSetTimeStep(ts, step));
  OK(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  OK(VecCopy(b->mode, b->U));
  return ts;
}

static inline void SolveTo(TS ts, PetscReal end, Vec U)
{
  PetscReal time;

  OK(TSSetMaxTime(ts, end));
  OK(TSSolve(ts, U));
  OK(TSGetSolveTime(ts, &time));
  assert_close(time, end, 1e-12);
}

/* The largest entry of U - scale times `other`. */
static inline PetscReal Distance(const Box *b, PetscReal scale, Vec other)
{
  PetscReal norm;

  OK(VecWAXPY(b->work, -scale, other, b->U));
  OK(VecNorm(b->work, NORM_INFINITY, &norm));
  return norm;
}

static inline Vec Keep(Vec U)
{
  Vec copy;

  OK(VecDuplicate(U, &copy));
  OK(VecCopy(U, copy));
  return copy;
}

static inline PetscReal Wave(PetscReal t)
{
  return 1 + sin(3 * t);
}

/* M (s(t) - U^2), with the s for which U is Wave(t) times the mode. */
static inline PetscErrorCode Reaction(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  const Box *b = box;

  (void)ts;
  OK(VecPointwiseMult(F, U, U));
  OK(VecPointwiseMult(b->work, b->mode, b->mode));
  OK(VecAXPBYPCZ(b->work, 3 * cos(3 * t) + b->total * Wave(t), -1, PetscSqr(Wave(t)), b->mode, F));
  return MatMult(b->mass, b->work, F);
}
