/* The differences between a run and its companions, at the run's Greville points and at its probes. */
#pragma once
#include "run/estimate/companion.h"

typedef enum {
  HALF_GRID,    /* half the elements, and the run's steps */
  DOUBLE_STEP,  /* the same grid, and twice the step */
  QUARTER_GRID, /* a quarter of the elements, and twice the step. It may be missing */
  COMPANIONS
} CompanionKind;

/* Entry i is the magnitude of the difference between companion i and the one before it, or the run. */
typedef struct {
  PetscReal at[COMPANIONS];     /* the probe itself */
  PetscReal near[COMPANIONS];   /* the largest within an element of the half grid */
  PetscReal around[COMPANIONS]; /* and within one of the quarter grid */
} ProbeDifferences;

typedef struct {
  PetscReal         largest[COMPANIONS]; /* over the body, numbered as above */
  PetscReal         extremes[2][2];      /* the greatest -u and u of the run, and of the half grid */
  PetscReal         roughness[3];        /* of the first difference: the 2-norm of its second differences by axis */
  PetscInt          probes;
  ProbeDifferences *probe;
} Differences;

/* Collective. Leaves the first difference, with its sign, in `field`, a vector of the run's grid. */
PetscErrorCode DifferencesCreate(const Run *run, const Companion companion[COMPANIONS], Vec field,
                                 Differences *differences);
PetscErrorCode DifferencesDestroy(Differences *differences);
/* Collective. Turns that field into the sum of the magnitudes of the first two differences, each times its factor. */
PetscErrorCode DifferencesCombine(const Run *run, const Companion companion[COMPANIONS], const PetscReal factor[2],
                                  Vec field);
