/* Richardson's estimate of a run's errors, from its differences to the companions. Nothing here communicates. */
#pragma once
#include "run/estimate/differences.h"

typedef struct {
  PetscReal space, time; /* in temperature; both are NAN where there is no estimate */
  PetscReal space_order; /* with which the first is expected to fall */
} Error;

typedef struct {
  char        withheld[FAULT_LENGTH];       /* why there is no estimate for the body, or nothing */
  PetscBool   curable;                      /* a finer grid and step may give one */
  PetscBool   grid_suffices, steps_suffice; /* the one or the other is not to blame for that */
  const char *interrupted;                  /* the signal or limit that cost the estimate, or NULL */
  Error       body;                         /* the largest */
  PetscInt    probes;
  Error      *probe;
  PetscReal   factor[2]; /* on the differences in space and in time, for the body */
  PetscReal   time_order;
  PetscReal   axis_share[3]; /* of the error in space */
} Errors;

static inline PetscReal ErrorTotal(Error error)
{
  return error.space + error.time;
}

/* `time_growth` is the factor by which the companion with twice the step has a larger error in time. */
PetscErrorCode ErrorsCreate(const Run *run, const Differences *differences, const Companion companion[COMPANIONS],
                            PetscReal time_growth, Errors *errors);
PetscErrorCode ErrorsDestroy(Errors *errors);
/* Leaves no figure for the body. */
void ErrorsWithhold(Errors *errors, PetscBool curable, const char reason[]);
/* What a tolerance is held against: the error of the worst probe; or, without probes, of the body. */
Error ErrorsWorst(const Errors *errors);
