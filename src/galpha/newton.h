/* Solves a H(U) + b R(t, U) = right for a general system, through PETSc's SNES and KSP. */
#pragma once
#include "base/fault.h"
#include "galpha/system.h"
#include "tensor/operator/assembly.h"

typedef struct {
  const System *system;
  SNES          snes;
  Mat           jacobian;
  Assembly      assembly; /* or NULL */
  PetscReal     time, a, b;
  Vec           right;
  PetscInt64    solves, iterations, linear_iterations; /* so far; each iteration is one linear solve */
  char          failure[FAULT_LENGTH];                 /* why the last solve failed, or empty */
} Newton;

/* A MatShell for the system's Jacobian, with the identity's rows where it is fixed. */
PetscErrorCode SystemCreateJacobian(const System *system, Mat *jacobian);
/* Takes the Jacobian at U, tells PETSc that it has changed, and brings any assembled copy up to date. */
PetscErrorCode SystemUpdateJacobian(const System *system, PetscReal time, PetscReal a, PetscReal b, Vec U, Mat jacobian,
                                    Assembly assembly);
/* After the options have been read: lets -pc_type fastdiag mean PCLAYERED for a general system. */
PetscErrorCode SystemAdoptFastDiag(const System *system, SNES snes);
/* The same, and it gives a PC that needs entries an assembled matrix. */
PetscErrorCode SystemSetUpPreconditioner(const System *system, SNES snes, PetscBool symmetric, Assembly *assembly);

/* `tolerance` is relative to the change that a solve makes. The options -snes_*, -ksp_* and -pc_* apply. */
PetscErrorCode NewtonCreate(const System *system, PetscReal tolerance, Newton *newton);
PetscErrorCode NewtonDestroy(Newton *newton);
/* U holds a first guess, and keeps its fixed rows. After a failure it holds nothing of use. */
PetscErrorCode NewtonSolve(Newton *newton, PetscReal time, PetscReal a, PetscReal b, Vec right, Vec U);
/* Applies the preconditioner to the free rows of X, for the Jacobian of the last solve taken at U. */
PetscErrorCode NewtonPrecondition(const Newton *newton, Vec U, Vec X);
