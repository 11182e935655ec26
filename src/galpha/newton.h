/* Solves a H(U) + b R(t, U) = right for a general system, through PETSc's SNES and KSP. */
#pragma once
#include "base/fault.h"
#include "galpha/system.h"

typedef struct {
  const System *system;
  SNES          snes;
  Mat           jacobian;
  PetscReal     time, a, b;
  Vec           right;
  PetscInt64    solves, iterations, linear_iterations; /* so far; each iteration is one linear solve */
  char          failure[FAULT_LENGTH];                 /* why the last solve failed, or empty */
} Newton;

/* A MatShell for the system's Jacobian, with the identity's rows on the Dirichlet faces. */
PetscErrorCode SystemCreateJacobian(const System *system, Mat *jacobian);
/* Makes a PC the system's preconditioner. */
PetscErrorCode SystemSetPreconditioner(const System *system, PC pc);
/* Lets -pc_type fastdiag mean that preconditioner too. Call it after the options have been read. */
PetscErrorCode SystemAdoptFastDiag(const System *system, SNES snes);

/* `tolerance` is relative to the change that a solve makes. The options -snes_*, -ksp_* and -pc_* apply. */
PetscErrorCode NewtonCreate(const System *system, PetscReal tolerance, Newton *newton);
PetscErrorCode NewtonDestroy(Newton *newton);
/* U holds a first guess, and keeps its Dirichlet faces. After a failure it holds nothing of use. */
PetscErrorCode NewtonSolve(Newton *newton, PetscReal time, PetscReal a, PetscReal b, Vec right, Vec U);
