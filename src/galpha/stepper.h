/* The private data of the TS type, and the table of functions through which it takes a step. */
#pragma once
#include <petsc/private/tsimpl.h>
#include "galpha/clock.h"
#include "galpha/driver.h"
#include "galpha/library.h"

typedef struct Stepper Stepper;

/* A kind of step. U is always the TS's solution. A kind whose own state is another vector has update_solution(). The
 * functions marked with a star may be NULL. */
typedef struct {
  size_t    size;   /* of the private data, which start as zeros */
  PetscBool splits; /* it heeds StepperSplits(), and can compare its step with the other choice */

  PetscErrorCode (*setup)(Stepper *s);
  /* Frees all that the private data hold. It may come before setup(), and twice. */
  PetscErrorCode (*reset)(Stepper *s);
  /* Imposes the Dirichlet values, and computes the consistent rate V: at the first step, and after each jump in the
   * data. */
  PetscErrorCode (*start)(Stepper *s, const LoadTime *load_time, Vec U);
  /* (*) In place of start(), when a checkpoint has filled the snapshot. Rebuilds what the snapshot leaves out. */
  PetscErrorCode (*resume)(Stepper *s, PetscReal time, Vec U);
  /* One sub-step. If it fails it changes nothing, and points s->failure at the reason. With `compare` it solves both
     split and unsplit, tells SplittingRecord(), and keeps what StepperSplits() then says. */
  PetscErrorCode (*step)(Stepper *s, Span span, Vec U, PetscBool compare);
  /* (*) Computes U from the kind's own state. */
  PetscErrorCode (*update_solution)(Stepper *s, Vec U);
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

extern const StepKind SeparableStep, EnthalpyStep, NewtonStep;

/* The measurement of the splitting error. Entry 0 is over the steps that every run compares, and 1 is this run's last
   step, which a continued run does not share. */
typedef struct {
  PetscBool      wanted;
  PetscReal      difference[2]; /* the largest between a split and an unsplit step */
  PetscReal      range[2];      /* of the solution */
  PetscLogDouble seconds;
  PetscBool      regular; /* the present comparison is one that every run makes */

  /* The state of GALPHA_SPLIT_AUTO, as reals for the checkpoint. Sub-steps are counted from the first comparison after
   * the last restart. */
  struct {
    PetscReal unsplit;             /* its present choice */
    PetscReal sub_steps, next;     /* so far, and at the next comparison */
    PetscReal length;              /* of the sub-step that was compared last */
    PetscReal rate;                /* the largest magnitude in V after it */
    PetscReal unchecked;           /* split sub-steps since then */
    PetscReal steps, counted_step; /* those with an unsplit sub-step, and the number of the last */
  } automatic;
} SplittingCheck;

/* The greatest values over the points, for one sub-step that was taken both split and unsplit. */
typedef struct {
  PetscReal below, above; /* -u and u at its end */
  PetscReal difference;   /* between the two results */
  PetscReal change;       /* of u over the sub-step */
} Comparison;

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
  PetscReal       sweep_tolerance; /* of the enthalpy step, like the next */
  PetscInt        max_sweeps;
  PetscBool       outdated; /* U lags behind the kind's own state */
  PetscBool       updated;  /* since the last step, which PETSc takes for a call to restart */
  LibraryState    library;
  SubStepMonitor *monitor;
  void           *monitor_context;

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

/* Whether the present sub-step is split. */
static inline PetscBool StepperSplits(const Stepper *s)
{
  return s->scheme.split == GALPHA_SPLIT_NONE ||
                 (s->scheme.split == GALPHA_SPLIT_AUTO && s->check.automatic.unsplit != 0)
             ? PETSC_FALSE
             : PETSC_TRUE;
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
/* The rate of the Dirichlet values at a time, by a one-sided difference of second order. */
PetscErrorCode StepperBoundaryRate(const Stepper *s, PetscReal time, Faces *rate);
/* The rate that takes the Dirichlet faces of `state` to their values at the end of a sub-step. */
PetscErrorCode StepperMeanBoundaryRate(const Stepper *s, Span span, const PetscScalar state[], Faces *rate);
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

/* steps/splitting.c */
void SplittingRestart(Stepper *s);
/* Has GALPHA_SPLIT_AUTO solve unsplit, if it has made no comparison since the restart. */
void SplittingAvoidUntilCompared(Stepper *s);
/* Whether to compare this sub-step. `ends_step` and `last` say whether it ends the step, and with it the run. */
PetscBool SplittingIsDue(Stepper *s, Span span, PetscInt step, PetscBool ends_step, PetscBool last);
/* Collective. Takes this rank's comparison, and may change what StepperSplits() says. */
PetscErrorCode SplittingRecord(Stepper *s, Comparison comparison);
/* Collective. Solves an equation with the other choice of split, at a cost that the steps' account leaves out. */
PetscErrorCode SplittingSolveOther(Stepper *s, Equation equation, PetscScalar result[]);
/* Takes `count` points into a comparison: u before the sub-step, and after it both ways. */
void ComparisonAdd(size_t count, const PetscScalar before[], const PetscScalar split[], const PetscScalar unsplit[],
                   Comparison *comparison);
/* Counts a sub-step that was accepted. */
PetscErrorCode SplittingCount(Stepper *s, PetscInt step);
PetscErrorCode SplittingAddToSnapshot(Stepper *s, Snapshot *snapshot);
PetscReal      SplittingError(const Stepper *s);
