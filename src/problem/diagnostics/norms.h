/* The extremes of a temperature, and its error norms where the exact solution is known. */
#pragma once
#include "problem/spec/spec.h"

typedef struct {
  PetscBool has_errors;
  PetscReal l2_error, h1_error, min, max;
} Norms;

/* Collective. */
PetscErrorCode NormsCompute(GalphaGrid grid, const Spec *spec, PetscReal time, Vec U, Norms *norms);
