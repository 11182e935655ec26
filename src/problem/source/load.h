/* The load F as a few terms, each a shape times an amplitude. Only a shape that changes is integrated more than once.
 */
#pragma once
#include "problem/source/beam.h"
#include "problem/boundary/dirichlet.h"
#include "problem/source/sources.h"

#define LOAD_TERMS 28
#define VOLUME     (-1) /* in place of a face */

/* This rank's part of what the heat balance needs of a load. */
typedef struct {
  PetscReal total;
  PetscReal dirichlet[FACES]; /* on each fixed face's own rows */
  PetscReal peak;             /* a bound on its entries */
} LoadSums;

typedef struct {
  PetscInt     face;
  PetscReal    factor;
  Value        amplitude[2]; /* of time alone, or NULL */
  Value        moving;       /* on a face: data of place and time */
  int          kinds;        /* in the volume: the kinds of source to integrate for each step */
  PetscScalar *array;
  Patch        shape;
  LoadSums     sums;
} Term;

typedef struct {
  GalphaGrid       grid;
  const Spec      *spec;
  const Sources   *sources;
  const Dirichlet *dirichlet;
  Beam            *beam;
  PetscInt         count;
  Term             term[LOAD_TERMS];
  LoadSums         volume; /* of the last LoadAdd(), with the faces' peaks too */
} Load;

/* Every function is collective. Only a separable problem's load holds the sources that depend on the temperature, and
   the film coefficients times the ambient temperatures. */
PetscErrorCode LoadCreate(const Sources *sources, const Dirichlet *dirichlet, Beam *beam, PetscBool separable,
                          Load *load);
PetscErrorCode LoadDestroy(Load *load);
/* The patches live in the load until the next call of either function. */
PetscErrorCode LoadAdd(Load *load, const LoadTime *load_time, const PetscScalar u[], Patches *patches);
PetscErrorCode LoadSumFaces(Load *load, PetscReal time, LoadSums sums[FACES]);
