/* The power in the volume, from -heat_source and the regions, without the amplitude. Arrays hold this rank's points. */
#pragma once
#include "problem/spec/disjoint.h"
#include "tensor/quadrature/space.h"

/* What a region's source depends on, as bits. */
enum { SOURCE_STILL = 1, SOURCE_TIMED = 2, SOURCE_MOVING = 4, SOURCE_REACTIVE = 8 };

typedef struct _n_Sources *Sources;

/* Every function that returns an error code is collective. */
PetscErrorCode SourcesCreate(GalphaGrid grid, const Spec *spec, Sources *sources);
PetscErrorCode SourcesSetUp(Sources sources);
PetscErrorCode SourcesDestroy(Sources *sources);
/* The kinds of all the sources together. */
int SourcesGetKinds(Sources sources);
/* Whether a source that changes its shape is interpolated at the Greville points, and not integrated. */
PetscBool SourcesAreSampled(Sources sources);
/* Zero if a region has no source. */
int SourceKind(Sources sources, PetscInt region);
/* result += scale times the integrals of the sources of some kinds; or, if x is given, of their derivative at u times
   x. Sampling does not apply. */
PetscErrorCode SourcesIntegrate(Sources sources, int kinds, PetscReal time, PetscReal scale, const PetscScalar u[],
                                const PetscScalar x[], PetscScalar result[]);
/* result += the integrals for a value of 1 in a region. */
PetscErrorCode SourcesIntegrateUnit(Sources sources, PetscInt region, PetscScalar result[]);
/* result = the integrals of the interpolant of the one source. */
PetscErrorCode SourcesSample(Sources sources, PetscReal time, const PetscScalar u[], PetscScalar result[]);
/* How far those lie from the integrals of the source itself, relative to them. */
PetscErrorCode SourcesSamplingError(Sources sources, PetscReal time, const PetscScalar u[], PetscReal *error);
/* The mean and the greatest of -df/du at the Greville points, with the amplitude; 0 where that is negative. */
PetscErrorCode SourcesSink(Sources sources, PetscReal time, const PetscScalar u[], PetscReal sink[2]);

#define SAMPLING_TOLERANCE 0.01
