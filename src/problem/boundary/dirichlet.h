/* The faces whose temperature is given. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/space.h"

typedef struct {
  const Layout *layout;
  const Spec   *spec;
  PetscBool     chosen[FACES], any, varies;
  Space         space[FACES];
  Collocation   collocation[FACES];
  Faces         constant; /* the coefficients of the faces that do not depend on time */
  Faces         share;    /* of each point that is the face's own: less than 1 where fixed faces meet */
  PetscReal     largest;  /* magnitude that this rank has seen */
} Dirichlet;

void DirichletChoose(GalphaGrid grid, const Spec *spec, Dirichlet *dirichlet);
/* Both are collective. */
PetscErrorCode DirichletSetUp(Dirichlet *dirichlet, GalphaGrid grid);
/* The coefficients that interpolate the data. */
PetscErrorCode DirichletEvaluate(Dirichlet *dirichlet, PetscReal time, Faces *values);
PetscErrorCode DirichletDestroy(Dirichlet *dirichlet);
/* This rank's part of the sum of a patch over a face's own rows. */
PetscReal DirichletSum(const Dirichlet *dirichlet, PetscInt face, Patch patch);
