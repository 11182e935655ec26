/* The load vector F: sources, beams and Neumann fluxes. It is a sum of terms, each a shape times an amplitude, and only
   a shape that changes is integrated more than once. */
#pragma once
#include "problem/boundary/dirichlet.h"
#include "problem/source/amplitude.h"
#include "problem/source/beam.h"
#include "problem/source/sources.h"

/* This rank's part of the sums that the heat balance needs of a load. */
typedef struct {
  PetscReal total;
  PetscReal dirichlet[FACES]; /* on each Dirichlet face's rows */
  PetscReal peak;             /* a bound on the entries */
} LoadSums;

typedef struct _n_Load *Load;

/* Every function that returns an error code is collective. A separable problem's load also holds the film coefficients
   times the ambient temperatures. Any but a general problem's holds the sources that depend on the temperature. */
PetscErrorCode LoadCreate(GalphaGrid grid, const Spec *spec, ProblemKind kind, Sources sources, Dirichlet dirichlet,
                          Beams beams, Load *load);
/* Integrates the shapes that do not change. */
PetscErrorCode LoadSetUp(Load load);
PetscErrorCode LoadDestroy(Load *load);
Amplitudes     LoadGetAmplitudes(Load load);
/* The patches live in the load until the next call of any of these three. */
PetscErrorCode LoadAdd(Load load, const LoadTime *load_time, const PetscScalar u[], Patches *patches);
PetscErrorCode LoadSumFaces(Load load, PetscReal time, LoadSums sums[FACES]);
/* The sums for AMPLITUDE_EXCESS or AMPLITUDE_LAG: of each face's terms, and of the volume's unless that is NULL. */
PetscErrorCode LoadSumCorrections(Load load, AmplitudeUse use, LoadSums faces[FACES], LoadSums *volume);
/* Of the volume's terms in the last LoadAdd(). The peak covers the faces too. */
LoadSums LoadSumVolume(Load load);
/* Of each face's terms in the last LoadAdd(). */
const LoadSums *LoadSumsOnFaces(Load load);
/* The adaptive integral that has converged least so far. Its error is relative to its total. */
PetscErrorCode LoadGetUnsettled(Load load, Unsettled *unsettled);
