/* A heat problem on a grid, as the system  H(U)' + R(t, U) = F(t, U).  Every function is collective. */
#pragma once
#include "galpha/newton.h"
#include "problem/boundary/robin.h"
#include "problem/system/layered.h"
#include "problem/system/separable.h"
#include "problem/spec/breakpoints.h"

typedef struct {
  GalphaGrid  grid;
  Spec        spec;
  Breakpoints breakpoints;
  Beam        beam;
  Conduction  conduction;
  Sources     sources;
  Dirichlet   dirichlet;
  Load        load;
  Balance     balance;
  System      system;
  const char *not_separable; /* why the problem is not separable, or NULL */
  char        words[160];    /* room for that */
  LoadTime    load_time;     /* of the last load */
  PetscReal   heating;       /* this rank's sum over all loads of their peak times their step */
  Mat         jacobian;      /* for PETSc's own TS types */

  /* Separable */
  PetscReal       film[FACES];
  FlowFunctionals flow_functionals;

  /* General */
  Robin     robin;
  Layered   layered;
  PetscReal stiffening;
  PetscReal reaction; /* this rank's part of the sources that depend on u, at the last evaluation of R */
  Vec       state;    /* with the next three, where the derivative is taken */
  PetscReal time, a, b;
} Problem;

/* problem.c */

/* Reads the options of the grid and the problem. With `implicit`, a source that depends on u is a part of R, which
   makes the problem a general one. */
PetscErrorCode ProblemCreate(MPI_Comm comm, PetscBool implicit, Problem **problem);
/* Integrates the data, once every option has been accepted. */
PetscErrorCode ProblemSetUp(Problem *problem);
PetscErrorCode ProblemDestroy(Problem **problem);
PetscErrorCode ProblemView(const Problem *problem);
PetscErrorCode ProblemAddToSnapshot(Problem *problem, Snapshot *snapshot);

/* equations.c */

void ProblemFillSystem(Problem *problem);
/* result = a H + b R on all rows, whether or not the problem is separable. */
PetscErrorCode ProblemEvaluate(Problem *problem, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result);
/* When another solver takes the load. With these weights the balance sums the sources by the trapezoid rule. */
static inline LoadTime LoadTimeAround(PetscReal time, PetscReal window)
{
  return (LoadTime){time, time - window / 2, window, 1, 0.5, PETSC_TRUE};
}

/* Does for another solver what System.observe does for galpha; `window` is the time over which to average a beam. */
PetscErrorCode ProblemObserve(Problem *problem, PetscReal time, PetscReal length, PetscReal window, Vec U);

/* initial.c */

/* Leaves the fixed faces as the initial data have them. */
PetscErrorCode ProblemInitial(Problem *problem, Vec U);
/* The initial temperatures at the Greville points, free of the overshoots of a projection. */
PetscErrorCode ProblemSampleInitial(Problem *problem, Vec values);

/* measure.c */

typedef struct {
  PetscBool has_errors;
  PetscReal l2_error, h1_error, min, max;
} Measures;

PetscErrorCode ProblemMeasure(Problem *problem, PetscReal time, Vec U, Measures *measures);
/* Starts the heat balance from U, and finds the scale of the graded start. */
PetscErrorCode ProblemBegin(Problem *problem, PetscReal time, Vec U);
/* V is U' if the problem was stepped as a separable system by galpha, and otherwise NULL. */
PetscErrorCode ProblemBalance(Problem *problem, PetscReal time, Vec U, Vec V, BalanceReport *report);
/* Does not communicate. How far from zero this rank's data can have driven a solution that began at zero. */
PetscReal ProblemReach(const Problem *problem);
/* The longest step at which galpha stays stable with a source that it takes explicitly. */
PetscErrorCode ProblemStableStep(Problem *problem, PetscReal time, Vec U, PetscReal *dt);
/* Warns if the grid does not resolve a source that is being sampled. */
PetscErrorCode ProblemWarnOfSampling(Problem *problem, PetscReal time, Vec U);

/* steady.c */

PetscErrorCode ProblemCheckSteady(const Problem *problem);
/* U holds a first guess. `newton` is left with the counts of a general problem, for the caller to destroy. */
PetscErrorCode ProblemSolveSteady(Problem *problem, Vec U, Newton *newton);

/* implicit.c */

/* Gives the problem to a TS of one of PETSc's own types, as an IFunction and an IJacobian. */
PetscErrorCode ProblemSetImplicit(Problem *problem, TS ts);
