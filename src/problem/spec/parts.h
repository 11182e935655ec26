/* Questions about the voids, surfaces and contacts of a specification.

   A *boundary* is a part of the body's surface with one condition. They are numbered: the faces of the box, then the
   walls that face a void, then the surfaces. */
#pragma once
#include "problem/spec/spec.h"

#define EXPOSED       FACES
#define FIRST_SURFACE (FACES + 1)

PetscBool SpecHasVoids(const Spec *spec);
/* Whether there are voids, surfaces or contacts, or a total power on a face. */
PetscBool SpecHasParts(const Spec *spec);
/* Sets `source_only` in each region. It does not look through gaps, so it may keep lines that are not needed. */
PetscErrorCode SpecFindSourceOnlyRegions(Spec *spec);

static inline PetscInt SpecCountBoundaries(const Spec *spec)
{
  return FIRST_SURFACE + spec->surfaces;
}

const Face *SpecCondition(const Spec *spec, PetscInt boundary);
const char *SpecBoundaryName(const Spec *spec, PetscInt boundary);
