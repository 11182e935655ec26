/* The mass, stiffness and collocation matrices of an axis, and Gauss quadrature. */
#pragma once
#include "spline/band.h"

#define GAUSS_MAX_POINTS (AXIS_MAX_DEGREE + 6)

/* The Gauss-Legendre rule on [0, 1]. */
typedef struct {
  PetscInt  count;
  PetscReal point[GAUSS_MAX_POINTS], weight[GAUSS_MAX_POINTS];
} GaussRule;

PetscErrorCode GaussRuleCreate(PetscInt count, GaussRule *rule);

/* These create their last argument. The integrands are multiplied by weight[element], unless that is NULL. */
PetscErrorCode AxisCreateMass(const Axis *axis, const PetscReal weight[], Band *mass);
PetscErrorCode AxisCreateStiffness(const Axis *axis, const PetscReal weight[], Band *stiffness);
/* Row i holds the functions' values at Greville point i. */
PetscErrorCode AxisCreateCollocation(const Axis *axis, Band *collocation);
