/* The constrained rows of a problem with voids, surfaces or contacts: those of basis functions that touch no material,
   and those on walls whose temperature is given (Dirichlet). It replaces dirichlet.h, which handles only whole
   faces. */
#pragma once
#include "problem/boundary/planes.h"

enum { ROW_FREE, ROW_VOID, ROW_DIRICHLET };

typedef struct _n_Constraints *Constraints;

/* These two are collective. */
PetscErrorCode ConstraintsCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Constraints *constraints);
/* Overwrites the Dirichlet rows with the coefficients that interpolate the data. Where walls meet, it is their mean. */
PetscErrorCode ConstraintsSet(Constraints constraints, PetscReal time, PetscScalar u[]);
PetscErrorCode ConstraintsDestroy(Constraints *constraints);
/* The kind of each of this rank's rows. */
const char *ConstraintsGetRows(Constraints constraints);
/* Adds this rank's part of the sum of a patch over each boundary's Dirichlet rows. Walls that meet share a row evenly.
 */
void ConstraintsAddSums(Constraints constraints, Patch patch, PetscReal sums[]);
/* The largest magnitude of a temperature that this rank has evaluated. */
PetscReal ConstraintsGetLargest(Constraints constraints);
