/* Dirichlet faces: those whose temperature is given. */
#pragma once
#include "problem/spec/classify.h"
#include "tensor/quadrature/space.h"

typedef struct _n_Dirichlet *Dirichlet;

/* These three are collective. */
PetscErrorCode DirichletCreate(GalphaGrid grid, const Spec *spec, const PetscBool chosen[FACES], Dirichlet *dirichlet);
/* The spline coefficients that interpolate the data. */
PetscErrorCode DirichletEvaluate(Dirichlet dirichlet, PetscReal time, Faces *values);
/* Replaces such coefficients by those of a function of the temperature: by interpolation at the Greville points, or
   else by applying it to each coefficient. */
PetscErrorCode DirichletMap(Dirichlet dirichlet, void (*map)(void *context, size_t count, PetscScalar values[]),
                            void *context, PetscBool interpolate, Faces *values);
PetscErrorCode DirichletDestroy(Dirichlet *dirichlet);
/* The share of each of its points that belongs to a face: less than 1 where Dirichlet faces meet. */
const Faces *DirichletGetShares(Dirichlet dirichlet);
/* This rank's part of the sum of a patch over a face's rows, weighted by those shares. */
PetscReal DirichletSum(Dirichlet dirichlet, PetscInt face, Patch patch);
/* The largest magnitude of a temperature that this rank has evaluated. */
PetscReal DirichletGetLargest(Dirichlet dirichlet);
