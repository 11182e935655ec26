/* The ranges over which a specification's values are read. */
#pragma once
#include "problem/spec/spec.h"

/* The box of the variables: the grid's, these times, and any temperature. */
void SpecGetBox(const Spec *spec, Interval times, Interval box[VARIABLES]);
/* The same on a face. */
void SpecGetFaceBox(const Spec *spec, PetscInt face, Interval times, Interval box[VARIABLES]);
/* The same in a region. */
void SpecGetRegionBox(const Spec *spec, PetscInt region, Interval times, Interval box[VARIABLES]);
/* Collective. Warns of the tables that a run over these times and temperatures has left, and of an @FILE that is read
   over time but looks as if it were over the temperature. */
PetscErrorCode SpecWarnOfTables(const Spec *spec, MPI_Comm comm, Interval times, Interval temperatures);
