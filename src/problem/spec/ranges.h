/* The ranges over which a specification's values are read. */
#pragma once
#include "problem/spec/spec.h"

/* The box of the variables: the grid's, these times, and any temperature. */
void SpecGetBox(const Spec *spec, Interval times, Interval box[VARIABLES]);
/* The same on a face. */
void SpecGetFaceBox(const Spec *spec, PetscInt face, Interval times, Interval box[VARIABLES]);
/* The same in a region. */
void SpecGetRegionBox(const Spec *spec, PetscInt region, Interval times, Interval box[VARIABLES]);
/* The same in the face, surface or region that a value belongs to; or everywhere, if it has no single one. */
void SpecGetValueBox(const Spec *spec, Value value, Interval times, Interval box[VARIABLES]);
/* The bounds of the initial temperature over a box. */
Interval SpecBoundInitial(const Spec *spec, const Interval box[VARIABLES]);
/* The bounds that the maximum principle puts on the temperature up to a time, if it starts within `start`. */
Interval SpecBoundTemperature(const Spec *spec, Interval start, PetscReal time);
/* Collective. Warns if a value leaves one of its tables over these times and temperatures, or is an @FILE that is read
   over time but looks as if it were over the temperature. */
PetscErrorCode SpecWarnOfTables(const Spec *spec, MPI_Comm comm, Value value, Interval times, Interval temperatures,
                                PetscBool *warned);
