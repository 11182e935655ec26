/* The private data of the TS type, and the table of functions through which it takes a step. */
#pragma once
#include <petsc/private/tsimpl.h>
#include "galpha/clock.h"
#include "galpha/driver.h"
#include "galpha/library.h"

typedef struct Stepper Stepper;

/* A kind of step. U is always the TS's solution. A kind whose own state is another vector keeps U up to date, and
   derives its state from U in start(). The functions marked with a star may be NULL. */
typedef struct {
  size_t    size;   /* of the private data, which start as zeros */
  PetscBool splits; /* it heeds the scheme's split, and can take the unsplit step beside it */

  PetscErrorCode (*setup)(Stepper *s);
  /* Frees all that the private data hold. It may come before setup(), and twice. */
  PetscErrorCode (*reset)(Stepper *s);
  /* Computes the rate V that is consistent with U: at the first step, and after each jump in the data. */
  PetscErrorCode (*start)(Stepper *s, const LoadTime *load_time, Vec U);
  /* (*) In place of start(), when a checkpoint has filled the snapshot. Rebuilds what the snapshot leaves out. */
  PetscErrorCode (*resume)(Stepper *s, PetscReal time, Vec U);
  /* One sub-step. If it fails it changes nothing, and points s->failure at the reason. `unsplit`, if given, receives
     the U that the unsplit step reaches from the same state. */
  PetscErrorCode (*step)(Stepper *s, Span span, Vec U, Vec unsplit);
  /* Copies the state before a step that may be undone, and brings it back. Both must call the Stepper's own. */
  PetscErrorCode (*save)(Stepper *s, Vec U);
  PetscErrorCode (*restore)(Stepper *s, PetscReal time, Vec U);
  /* Enters the state, apart from U. It may come before setup(). See StepperAddRate(). */
  PetscErrorCode (*snapshot)(Stepper *s, Snapshot *snapshot);
  /* (*) Turns a change of V into the change of U' that the error norm needs, in place. NULL if V is U'. */
  PetscErrorCode (*rate_of_solution)(Stepper *s, Vec change);
  /* (*) Adds what the kind knows to an observation, or to a report. Neither communicates. */
  void (*observation)(const Stepper *s, Observation *observation);
  void (*report)(const Stepper *s, StepperReport *report);
  PetscErrorCode (*view)(const Stepper *s, PetscReal dt, PetscViewer viewer);
} StepKind;

extern const StepKind SeparableStep, NewtonStep;

/* The measurement of the splitting error. Entry 0 is over the steps that every run compares, and 1 is this run's last
   step, which a continued run does not share. */
typedef struct {
  PetscBool      wanted;
  PetscReal      difference[2]; /* the largest between a split and an unsplit step */
  PetscReal      range[2];      /* of the solution */
  PetscLogDouble seconds;
} SplittingCheck;

struct Stepper {
  const StepKind *kind; /* NULL until there is a system */
  void           *data; /* the kind's own */
  Scheme          scheme;
  GalphaStart     start;
  Clock           clock;
  System          system;
  Vec             V, load, stage, work[2]; /* all but the rate V are created on first use */
  SplittingCheck  check;
  PetscReal       parameters[3]; /* the scheme's, as a checkpoint records them; a continued run uses its own */
  PetscReal       length;        /* of the last sub-step */
  const char     *failure;       /* why the last sub-step failed, or NULL */
  PetscReal       stop;          /* the time that this step must not pass */
  PetscInt64      sub_steps;
  LibraryState    library;

  /* The state before the last step, which a step of fixed size keeps only if `rollback` asks for it. */
  PetscBool      rollback, saved;
  Vec            saved_U, saved_V;
  PetscReal      saved_origin;
  SplittingCheck saved_check;

  /* The solution to which V belongs. */
  PetscBool        started;
  PetscObjectId    id;
  PetscObjectState state;
  PetscReal        time;
};

static inline MPI_Comm StepperComm(const Stepper *s)
{
  return PetscObjectComm((PetscObject)s->system.op->dm);
}

/* Creates a global vector, unless it exists. */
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

/* stepper.c: save(), restore() and snapshot() for a state of U and V, on which a kind with more state can build. */
PetscErrorCode StepperSave(Stepper *s, Vec U);
PetscErrorCode StepperRestore(Stepper *s, PetscReal time, Vec U);
PetscErrorCode StepperAddRate(Stepper *s, Snapshot *snapshot);
/* Replaces the system, and with it the kind of step. NULL leaves none. */
PetscErrorCode StepperSetSystem(Stepper *s, const System *system);
PetscErrorCode StepperReset(Stepper *s);
/* The largest spectral radius of a step of size dt, over the modes of the operator. */
PetscErrorCode StepperGetRadius(const Stepper *s, PetscReal dt, PetscReal *radius);
StepperReport  StepperGetReport(const Stepper *s);

/* ts.c */
PetscErrorCode TSCreate_Galpha(TS ts);
PetscErrorCode TSGalphaGetStepper(TS ts, Stepper **stepper);

/* step.c */
PetscErrorCode TSStep_Galpha(TS ts);
PetscErrorCode TSEvaluateWLTE_Galpha(TS ts, NormType norm, PetscInt *order, PetscReal *wlte);
PetscErrorCode TSRollBack_Galpha(TS ts);
PetscErrorCode TSInterpolate_Galpha(TS ts, PetscReal time, Vec U);

/* splitting.c */
PetscBool      SplittingIsDue(const Stepper *s, Span span, PetscInt step, PetscBool last);
PetscErrorCode SplittingStep(Stepper *s, Span span, PetscInt step, Vec U);
PetscReal      SplittingError(const Stepper *s);
