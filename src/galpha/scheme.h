/* The parameters of the generalized-alpha method, and its stability analysis on single modes. Nothing here
 * communicates. */
#pragma once
#include "base/compat.h"
#include "galpha.h"

typedef struct {
  PetscReal   alpha_m, alpha_f, gamma;
  GalphaSplit split;
} Scheme;

extern const char *const SplitNames[];

void      SchemeSetRadius(Scheme *scheme, PetscReal rho);
PetscBool SchemeIsSecondOrder(const Scheme *scheme);
/* Whether the unsplit step is stable for every step size. */
PetscBool SchemeIsStable(const Scheme *scheme);
/* The spectral radius of a step. z[d] is the step times the mode's eigenvalue in direction d. */
PetscReal SchemeRadius(const Scheme *scheme, PetscInt dim, const PetscReal z[]);
/* The largest |U| in so many steps from U = 1 with its consistent rate. */
PetscReal SchemeGrowth(const Scheme *scheme, PetscInt dim, const PetscReal z[], PetscInt steps);
/* The largest radius among the modes whose z[d] lie between z[d][0] and z[d][1]. */
PetscReal SchemeLargestRadius(const Scheme *scheme, PetscInt dim, PetscReal z[3][2]);
