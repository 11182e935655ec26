/* The outline of a specification: the coarsest axes that have a break at each face of its boxes. */
#pragma once
#include "problem/spec/spec.h"

/* With `walls`, it is that of the body's surface: of the surfaces, the contacts, and the regions that shape voids.
   Otherwise it is that of all regions. Of the axes, only the elements and breaks are set. */
PetscErrorCode OutlineCreate(const Spec *spec, PetscBool walls, Axis outline[3]);
PetscErrorCode OutlineDestroy(Axis outline[3]);
