/* The power in the volume, from -heat_source and the regions, without the amplitude. Arrays hold this rank's points. */
#pragma once
#include "problem/integration/adaptive.h"
#include "problem/spec/disjoint.h"

/* What a region's source depends on, as bits. A timed one is a sum of fixed shapes times functions of time. */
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
/* result += scale times the integrals of the sources that depend on u; or, if x is given, of their derivative at u
   times x. */
PetscErrorCode SourcesIntegrateReaction(Sources sources, PetscReal time, PetscReal scale, const PetscScalar u[],
                                        const PetscScalar x[], PetscScalar result[]);
/* Fills `result`, which holds zeros, with the integrals of the sources of some kinds, or of their interpolant. */
PetscErrorCode SourcesIntegrateLoad(Sources sources, int kinds, PetscReal time, const PetscScalar u[],
                                    Unsettled *unsettled, PetscScalar result[]);
/* result += the integrals for a shape, which is 1 if NULL, in place of a region's source. */
PetscErrorCode SourcesIntegrateShape(Sources sources, PetscInt region, Value shape, Unsettled *unsettled,
                                     PetscScalar result[]);
/* result += the integrals for a number in place of each region's source. */
void SourcesAddUniform(Sources sources, const PetscReal value[], PetscScalar result[]);
/* How far the integrals of the interpolant lie from those of the source itself, relative to them. */
PetscErrorCode SourcesSamplingError(Sources sources, PetscReal time, const PetscScalar u[], PetscReal *error);
/* The mean and the greatest of -df/du at the Greville points, with the amplitude; 0 where that is negative. */
PetscErrorCode SourcesSink(Sources sources, PetscReal time, const PetscScalar u[], PetscReal sink[2]);

#define SAMPLING_TOLERANCE 0.01
