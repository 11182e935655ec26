/* The callbacks of a semi-discrete equation  H(U)' + R(t, U) = F(t, U).

   In a *separable* system H = M U and R = K U are the operator's. A *general* one brings its own, and the operator
   then only names the Dirichlet faces and sets the scale of the graded start. Every callback is collective. */
#pragma once
#include "tensor/operator/operator.h"

/* The time at which a load is evaluated, and the sub-step that it belongs to. */
typedef struct {
  PetscReal time;
  PetscReal start, length;
  PetscReal alpha_m, gamma; /* the weights with which the scheme sums its loads over time */
  PetscBool instant;        /* the load gives the rate at `time`, and is no part of such a sum */
} LoadTime;

/* The state at the end of a sub-step, or at a restart if `length` is 0. H and R come from a general system. */
typedef struct {
  PetscReal time, length;
  Vec       U, H, R;
} Observation;

typedef struct {
  void            *context;
  GalphaOperator   op;
  const PetscReal *stiffening; /* a bound on the ratio of a general system's eigenvalues to the operator's */

  /* Adds F to the patches. `U` is NULL unless `load_uses_state`. Any of the next three may be NULL. */
  PetscErrorCode (*load)(void *context, const LoadTime *load_time, Vec U, Patches *patches);
  /* The values on the Dirichlet faces, which otherwise stay as they are. */
  PetscErrorCode (*boundary)(void *context, PetscReal time, Faces *values);
  /* Called for every accepted sub-step, after the last call of load() and evaluate() for it. */
  PetscErrorCode (*observe)(void *context, const Observation *observation);
  PetscBool load_uses_state, boundary_varies;

  /* A general system has all of these. They treat Dirichlet rows as any other, and note what they cannot evaluate with
     FaultNote(). evaluate() gives a H + b R, and multiply() its Jacobian at the last linearise(), whose U must
     not have changed since. */
  PetscErrorCode (*evaluate)(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result);
  PetscErrorCode (*linearise)(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U);
  PetscErrorCode (*multiply)(void *context, const PetscScalar x[], PetscScalar y[]);
  /* In place, on the free rows; the others hold zeros. */
  PetscErrorCode (*precondition)(void *context, PetscScalar x[]);
  PetscBool linear; /* and so symmetric */
  PetscBool direct; /* the preconditioner is exact */
} System;

/* Moves the Dirichlet faces of U to the system's values. The moments M U of the free rows stay as they were, which is
   what the equation itself does at a jump. */
PetscErrorCode SystemImposeBoundary(const System *system, PetscReal time, Vec U);
/* F += scale times the load. */
PetscErrorCode SystemAddLoad(const System *system, const LoadTime *load_time, Vec U, PetscScalar scale, Vec F);
/* Overwrites the Dirichlet faces of U with the system's values. */
PetscErrorCode SystemSetBoundary(const System *system, PetscReal time, Vec U);
