/* The factors in time of the load's terms.

   A smooth amplitude is sampled where the method asks. A ramp, or one with a table, a jump or a kink, is *averaged*: it
   gets the value with which the method takes in exactly its integral over the step. So does a smooth one, from the
   first step that is too long for it. Every rank holds all the amplitudes, and nothing here communicates. */
#pragma once
#include "base/snapshot.h"
#include "galpha/system.h"
#include "input/value.h"

#define NO_AMPLITUDE    (-1) /* in place of an index */
#define TIME_RULE_TERMS 8

/* How a stage of one of PETSc's methods takes an averaged amplitude: a sum of its means over intervals, with weights.
   An interval of no length is a point. */
typedef struct {
  PetscReal start, end; /* of the step */
  PetscInt  count;
  struct {
    PetscReal weight, from, to;
  } term[TIME_RULE_TERMS];
} TimeRule;

/* What to take of an amplitude. The last two are 0 unless it is averaged. */
typedef enum {
  AMPLITUDE_APPLIED, /* for the load of a sub-step */
  AMPLITUDE_PRESENT, /* its value at the time */
  AMPLITUDE_EXCESS,  /* its mean over the last accepted sub-step, less that by the trapezoid rule */
  AMPLITUDE_LAG      /* its value at the end of that sub-step, less the one that the scheme carries */
} AmplitudeUse;

typedef struct _n_Amplitudes *Amplitudes;

/* With `samples_ramps`, a ramp counts as smooth. */
PetscErrorCode AmplitudesCreate(PetscBool samples_ramps, Amplitudes *amplitudes);
PetscErrorCode AmplitudesDestroy(Amplitudes *amplitudes);
/* Appends a product of two values of time, either of which may be NULL. Indices run on from 0. */
PetscErrorCode AmplitudesAppend(Amplitudes amplitudes, Value first, Value second, PetscInt *index);
/* After the last has been appended. */
PetscErrorCode AmplitudesAddToSnapshot(Amplitudes amplitudes, Snapshot *snapshot);
/* Until it is set to NULL again, the rule replaces the weights of the generalized-alpha method. */
void      AmplitudesSetRule(Amplitudes amplitudes, const TimeRule *rule);
PetscReal AmplitudeGet(Amplitudes amplitudes, PetscInt index, AmplitudeUse use, const LoadTime *load_time);
/* Notes that the sub-step that was applied last is kept. It ends at `time`. */
void AmplitudesAccept(Amplitudes amplitudes, PetscReal time, PetscReal length);
