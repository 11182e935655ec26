/* The heat that leaves through the faces because of their temperature, in a problem that is not separable: convection,
   radiation, and a flux that depends on u. It is a part of R. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/cache.h"
#include "tensor/quadrature/space.h"

typedef struct {
  GalphaGrid      grid;
  const Face     *face;
  PetscBool       chosen[FACES];
  int             uses[FACES]; /* the variables on which each face's derivative depends */
  Faces           field, result;
  QuadratureCache slopes[FACES];
  PetscReal       outflow[FACES]; /* this rank's part, at the last RobinAdd() */
  PetscReal       film[FACES];    /* the mean of the derivative, at the last RobinLinearise() */
  PetscReal       ambient;        /* the largest magnitude that this rank has seen */
} Robin;

/* Every function is collective. */
PetscErrorCode RobinCreate(GalphaGrid grid, const Spec *spec, Robin *robin);
PetscErrorCode RobinDestroy(Robin *robin);
/* result += scale times the outflow. */
PetscErrorCode RobinAdd(Robin *robin, PetscReal time, PetscReal scale, const PetscScalar u[], PetscScalar result[]);
PetscErrorCode RobinLinearise(Robin *robin, PetscReal time, const PetscScalar u[]);
/* result += scale times the derivative times x. */
PetscErrorCode RobinAddDerivative(Robin *robin, PetscReal scale, const PetscScalar x[], PetscScalar result[]);

#define STEFAN_BOLTZMANN 5.670374419e-8

static inline PetscReal FaceArea(GalphaGrid grid, PetscInt face)
{
  PetscReal area = 1;

  for (PetscInt d = 0; d < 3; d++)
    if (d != face / 2) area *= grid->axis[d].breaks[grid->axis[d].elements] - grid->axis[d].breaks[0];
  return area;
}
