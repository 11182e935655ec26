/* How the stages of PETSc's own methods take an averaged amplitude, so that each step takes in exactly its integral. */
#pragma once
#include <petscts.h>
#include "problem/source/amplitude.h"

/* What the rule needs of earlier steps. It starts as zeros, as the methods themselves start anew in each run. */
typedef struct {
  PetscInt  count;
  PetscReal time[TIME_RULE_TERMS]; /* of the earlier states, the latest first */
  PetscInt  order;                 /* of BDF in this step */
  PetscReal first_step[2];         /* with which arkimex started, by another method */
} StageHistory;

/* For the stage at `time` of the step that the TS is taking. */
PetscErrorCode StageGetRule(StageHistory *history, TS ts, PetscReal time, TimeRule *rule);
