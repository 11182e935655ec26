/* Robin terms of a problem that is not separable: convection, radiation, and fluxes that depend on u. They are a part
   of R. Every function that returns an error code is collective. */
#pragma once
#include "problem/boundary/planes.h"
#include "problem/material/enthalpy.h"
#include "problem/spec/classify.h"
#include "tensor/quadrature/space.h"

#define STEFAN_BOLTZMANN 5.670374419e-8

typedef struct _n_Robin *Robin;

PetscErrorCode RobinCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Robin *robin);
PetscErrorCode RobinDestroy(Robin *robin);
/* result += scale times the outflow. `outflow` receives this rank's part of each boundary's total. */
PetscErrorCode RobinAdd(Robin robin, PetscReal time, PetscReal scale, const PetscScalar u[], PetscScalar result[],
                        PetscReal outflow[]);
/* Stores the derivative at u. `conductance` receives its integral over each plane. */
PetscErrorCode RobinLinearise(Robin robin, PetscReal time, const PetscScalar u[], PetscReal conductance[]);
/* result += scale times the derivative times x. */
PetscErrorCode RobinAddDerivative(Robin robin, PetscReal scale, const PetscScalar x[], PetscScalar result[]);
/* The outflow of one material, from the splines of its Kirchhoff variable on the faces. `slopes` receives this rank's
   least and greatest derivative of the flux by that variable. */
PetscErrorCode RobinOutflowOfKirchhoff(Robin robin, EnthalpyTable table, PetscReal time, const Faces *theta,
                                       Faces *outflow, PetscReal slopes[FACES][2]);
/* The largest magnitude of an ambient temperature that this rank has evaluated. */
PetscReal RobinGetLargestAmbient(Robin robin);
