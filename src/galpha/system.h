/* The callbacks of a semi-discrete equation  H(U)' + R(t, U) = F(t, U).

   In a *separable* system H = M U and R = K U are the operator's. One in *enthalpy form* is M E' + K Theta(E) = F, less
   what leaves through the faces. A *general* one brings its own H and R, and the operator then only names the Dirichlet
   faces and sets the scale of the graded start. A callback that returns an error code is collective. */
#pragma once
#include "tensor/operator/operator.h"

/* The time at which a load is evaluated, and the sub-step that it belongs to. */
typedef struct {
  PetscReal time;
  PetscReal start, length;
  PetscReal alpha_m, gamma; /* the weights with which the scheme sums its loads over time */
  PetscBool instant;        /* the load gives the rate at `time`, and is no part of such a sum */
} LoadTime;

/* The state at the end of a sub-step, or at a restart if `length` is 0. H and R come from a general system.

   The enthalpy step leaves U out of date. It gives this rank's part of what it applied besides the load: the operator's
   sums by face (see tensor/operator/faces.h), the rest of the outflow on the faces, and in R any term of the volume. */
typedef struct {
  PetscReal        time, length;
  Vec              U, H, R;
  const PetscReal *face_sums;
  const Faces     *outflow;
} Observation;

/* What the enthalpy step needs to know of the material between two enthalpies. */
typedef struct {
  PetscReal diffusivity;       /* the greatest d theta / de */
  PetscReal least_diffusivity; /* 0 where a pure metal melts */
  PetscReal capacity;          /* the least de / du */
  PetscReal mean_capacity;     /* the mean, without latent heat */
  PetscReal conductivity;      /* the least d theta / du */
  PetscReal span;              /* of the temperature */
  PetscBool doubtful;          /* a property may not be positive, so call check() */
} MaterialRange;

/* The callbacks of a system in enthalpy form. E is the spline of the enthalpy e, and Theta that of the Kirchhoff
 * variable. */
typedef struct {
  Vec       E;
  PetscBool robin[FACES]; /* the faces that have an outflow */

  /* Functions of e, point by point. They may work in place. */
  void (*kirchhoff)(void *context, size_t count, const PetscScalar e[], PetscScalar theta[]);
  void (*temperature)(void *context, size_t count, const PetscScalar e[], PetscScalar u[]);
  /* From E to Theta, in place. If NULL, Theta is kirchhoff() of each coefficient. */
  PetscErrorCode (*interpolate)(void *context, PetscScalar array[]);
  /* The spline of the temperature, for an enthalpy that may be another than E, or be U itself. */
  PetscErrorCode (*solution)(void *context, Vec enthalpy, Vec U);
  MaterialRange (*range)(void *context, PetscReal low, PetscReal high);
  /* Notes with FaultNote() where a property is not positive. */
  PetscErrorCode (*check)(void *context, Vec U);
  /* The integrals of the outward flux, and this rank's least and greatest derivative of it by theta on each face. */
  PetscErrorCode (*outflow)(void *context, PetscReal time, const Faces *theta, Faces *outflow,
                            PetscReal slopes[FACES][2]);
  /* The greatest -dF/du, for a load that uses the state. */
  PetscErrorCode (*sink)(void *context, PetscReal time, Vec U, PetscReal *sink);
} EnthalpyForm;

typedef struct {
  void            *context;
  GalphaOperator   op;
  const PetscReal *stiffening; /* a bound on the ratio of a general system's eigenvalues to the operator's */

  /* Adds F to the patches. `U` is NULL unless `load_uses_state`. Any of the next three may be NULL. */
  PetscErrorCode (*load)(void *context, const LoadTime *load_time, Vec U, Patches *patches);
  /* The values of U, or of E in enthalpy form, on the Dirichlet faces, which otherwise stay as they are. */
  PetscErrorCode (*boundary)(void *context, PetscReal time, Faces *values);
  /* Called for every accepted sub-step, after the last call of load() and evaluate() for it. */
  PetscErrorCode (*observe)(void *context, const Observation *observation);
  PetscBool load_uses_state, boundary_varies;
  PetscBool data_vary; /* some datum depends on the time or the state */

  const EnthalpyForm *enthalpy; /* or NULL */

  /* A general system has all of these. They treat Dirichlet rows as any other, and note what they cannot evaluate with
      FaultNote(). evaluate() gives a H + b R, and multiply() its Jacobian at the last linearise(), whose U must
      not have changed since. */
  PetscErrorCode (*evaluate)(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result);
  PetscErrorCode (*linearise)(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U);
  PetscErrorCode (*multiply)(void *context, const PetscScalar x[], PetscScalar y[]);
  /* Gives a Jacobian what a PC of type PCLAYERED needs. */
  PetscErrorCode (*attach)(void *context, Mat jacobian);
  PetscBool linear;   /* and so symmetric */
  PetscBool constant; /* the Jacobian depends on a and b alone */
  PetscBool direct;   /* PCLAYERED is exact */

  /* A general system may fix other rows than those of whole faces: where `fixed` is not zero. constrain() then stands
     for boundary(), and does the work of SystemSetBoundary(), or with `keep_heat` of SystemImposeBoundary(). */
  const char *fixed;
  PetscErrorCode (*constrain)(void *context, PetscReal time, PetscBool keep_heat, Vec U);
} System;

/* Moves the Dirichlet faces of U to the system's values. The moments M U of the free rows stay as they were, which is
   what the equation itself does at a jump. */
PetscErrorCode SystemImposeBoundary(const System *system, PetscReal time, Vec U);
/* F += scale times the load. */
PetscErrorCode SystemAddLoad(const System *system, const LoadTime *load_time, Vec U, PetscScalar scale, Vec F);
/* Overwrites the Dirichlet faces of U with the system's values. */
PetscErrorCode SystemSetBoundary(const System *system, PetscReal time, Vec U);
/* These act on the Dirichlet faces, and on the other rows that are fixed. */
void SystemZeroFixedRows(const System *system, PetscScalar x[]);
void SystemCopyFixedRows(const System *system, const PetscScalar from[], PetscScalar to[]);
