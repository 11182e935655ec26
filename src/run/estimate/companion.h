/* A companion: the run's problem on a coarser grid. It takes the run's own sub-steps, split or unsplit as those were,
   or takes them two at a time. Every function is collective on the run's ranks, and reads no option. */
#pragma once
#include "run/run.h"

/* How far a companion has come, as reals for the checkpoint. */
typedef struct {
  PetscReal started, time;
  PetscReal sub_steps, paired;           /* of the run: all so far, and those that it took two at a time */
  PetscReal waiting, end, length, split; /* whether a sub-step from `time` waits for the next, and what it is */
} CompanionClock;

typedef struct {
  const Run     *run;
  PetscBool      doubles; /* it takes two sub-steps as one */
  MPI_Comm       comm;    /* the run's; or, where the grid is too small for that, a part that has a copy of its own */
  PetscBool      replica; /* that part lacks the run's first rank */
  Problem        problem;
  GalphaGrid     grid;
  TS             ts;
  Vec            U;
  Newton         newton;
  CompanionClock clock;
  PetscBool      same, prepared; /* a checkpoint held the state of these very equations; the TS is ready to step */

  /* For checkpoints: its own state, and the run's list of that */
  Snapshot   snapshot;
  char       names[SNAPSHOT_ENTRIES + 1][48];
  PetscReal *packed; /* the numbers of `snapshot`, one after the other */
  PetscInt   first_entry;
} Companion;

/* A zeroed Companion does not exist, and may be destroyed, as may one whose creation failed. */
PetscErrorCode CompanionCreate(const Run *run, const GridSpec *grid, PetscBool doubles, Companion *companion);
PetscErrorCode CompanionDestroy(Companion *companion);
/* Lists its state in the run's snapshot, under names that begin with `name`. */
PetscErrorCode CompanionAddToSnapshot(Companion *companion, const char name[], Snapshot *snapshot);
/* Call it before that snapshot is written. */
PetscErrorCode CompanionSave(Companion *companion);
/* Takes the initial state; or, for a continued run, what the run's snapshot was given. `same` is as for
   ProblemContinue(). Fails if the checkpoint did not hold the companion. */
PetscErrorCode CompanionStart(Companion *companion, PetscBool same);
PetscErrorCode CompanionSolveSteady(Companion *companion);
/* Takes a sub-step of the run, or keeps it waiting for the next unless it `lands`. */
PetscErrorCode CompanionFollow(Companion *companion, SubStep step, PetscBool lands);
/* Takes the sub-step that is waiting, and brings U up to date. It is the last step. */
PetscErrorCode CompanionLand(Companion *companion);
