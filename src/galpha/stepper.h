/* The inside of the TS type. */
#pragma once
#include <petsc/private/tsimpl.h>
#include "galpha/clock.h"
#include "galpha/driver.h"
#include "galpha/newton.h"

/* The comparison of split steps with unsplit ones. */
typedef struct {
  PetscBool      wanted;
  PetscReal      difference[2]; /* the largest so far: of the steps that any run compares, and of this run's last */
  PetscReal      range[2];      /* of the solution, likewise */
  PetscLogDouble seconds;
} SplittingCheck;

typedef struct {
  Scheme         scheme;
  GalphaStart    start;
  Clock          clock;
  System         system;
  Vec            V, load, work[2], saved[2]; /* all but V are made when first needed */
  Vec            H, R;                       /* of a general system, at the present state */
  Faces          faces[2];
  Newton         newton;
  SplittingCheck check;
  PetscReal      parameters[3]; /* a copy for snapshots, which a continued run does not heed */
  PetscReal      length;        /* of the last sub-step */
  PetscInt64     sub_steps;

  /* The solution to which V belongs. */
  PetscBool        started;
  PetscObjectId    id;
  PetscObjectState state;
  PetscReal        time;
} Stepper;

static inline PetscBool IsGeneral(const Stepper *s)
{
  return s->system.evaluate ? PETSC_TRUE : PETSC_FALSE;
}

/* Creates one of the stepper's vectors, unless it exists. */
static inline PetscErrorCode StepperNeed(const Stepper *s, Vec *vector)
{
  return *vector ? PETSC_SUCCESS : LayoutCreateVector(s->system.op->dm, vector);
}

static inline LoadTime StepperLoadTime(const Stepper *s, Span span)
{
  return (LoadTime){span.start + s->scheme.alpha_f * span.length,
                    span.start,
                    span.length,
                    s->scheme.alpha_m,
                    s->scheme.gamma,
                    PETSC_FALSE};
}

/* ts.c */
PetscErrorCode TSCreate_Galpha(TS ts);
PetscErrorCode TSGalphaGetStepper(TS ts, Stepper **stepper);

/* step.c */
PetscErrorCode TSStep_Galpha(TS ts);
PetscErrorCode TSEvaluateWLTE_Galpha(TS ts, NormType norm, PetscInt *order, PetscReal *wlte);

/* separable.c: V for the present U, and one sub-step. `unsplit`, if given, takes the unsplit step's result. */
PetscErrorCode SeparableStart(Stepper *s, const LoadTime *load_time, Vec U);
PetscErrorCode SeparableStep(Stepper *s, Span span, Vec U, Vec unsplit);

/* general.c: H and R for the present U, then V, and one sub-step, which changes nothing if it fails. */
PetscErrorCode GeneralEvaluate(Stepper *s, PetscReal time, Vec U);
PetscErrorCode GeneralStart(Stepper *s, const LoadTime *load_time, Vec U);
PetscErrorCode GeneralStep(Stepper *s, Span span, Vec U, PetscBool *done);
/* Turns a change of H' into one of U', on the modes that a step of the last length resolves. */
PetscErrorCode GeneralRateOfState(Stepper *s, Vec change);

/* splitting.c */
PetscBool      SplittingIsDue(const Stepper *s, Span span, PetscInt step, PetscBool last);
PetscErrorCode SplittingStep(Stepper *s, Span span, PetscInt step, Vec U);
PetscReal      SplittingError(const Stepper *s);
