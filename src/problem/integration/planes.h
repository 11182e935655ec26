/* The planes across which a property jumps, or other data that Gauss's rule takes together with the temperature. They
   become grid lines, as the faces of regions do. Nothing here communicates. */
#pragma once
#include "problem/spec/spec.h"

/* Those across one axis, in rising order; none if they are too many. The caller destroys them. */
Breaks SpecFindJumpPlanes(const Spec *spec, PetscInt d);
/* Before GalphaGridSetUp(). Does nothing if the specification asks for no such lines. */
PetscErrorCode SpecAddJumpLines(const Spec *spec, GalphaGrid grid);
