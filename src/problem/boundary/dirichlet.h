/* The faces whose temperature is given. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/space.h"

typedef struct {
  const Layout    *layout;
  const Statement *statement;
  PetscBool        chosen[FACES], any, varies;
  Space            space[FACES];
  Collocation      collocation[FACES];
  Faces            constant; /* the coefficients of the faces that do not depend on time */
  Faces            share;    /* of each point that is the face's own: less than 1 where fixed faces meet */
  PetscReal        largest;  /* magnitude that this rank has seen */
} Fixed;

void FixedChoose(GalphaGrid grid, const Statement *statement, Fixed *fixed);
/* Both are collective. */
PetscErrorCode FixedSetUp(Fixed *fixed, GalphaGrid grid);
/* The coefficients that interpolate the data. */
PetscErrorCode FixedEvaluate(Fixed *fixed, PetscReal time, Faces *values);
PetscErrorCode FixedDestroy(Fixed *fixed);
/* This rank's part of the sum of a patch over a face's own rows. */
PetscReal FixedSum(const Fixed *fixed, PetscInt face, Patch patch);
