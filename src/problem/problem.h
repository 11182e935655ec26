/* A heat problem on a grid, as the system  H(U)' + R(t, U) = F(t, U).  One specification can make several problems.
   In enthalpy form the problem holds the state itself, and U only shows it: see TSGalphaUpdateSolution().
   Every function that returns an error code is collective. */
#pragma once
#include "galpha/newton.h"
#include "problem/diagnostics/balance.h"
#include "problem/spec/classify.h"

typedef struct _n_Problem *Problem;

/* Reads no option. `grid` is the specification's own, or another of the same box. The specification must outlive the
   problem. */
PetscErrorCode ProblemCreate(MPI_Comm comm, const Spec *spec, const Classification *classification,
                             const GridSpec *grid, Problem *problem);
/* Optional. Reads the options of the line solves. */
PetscErrorCode ProblemSetFromOptions(Problem problem);
/* Integrates the data. Call it before anything below, but for the getters and the snapshot. */
PetscErrorCode ProblemSetUp(Problem problem);
PetscErrorCode ProblemDestroy(Problem *problem);
PetscErrorCode ProblemView(Problem problem);
PetscErrorCode ProblemAddToSnapshot(Problem problem, Snapshot *snapshot);
GalphaGrid     ProblemGetGrid(Problem problem);
const System  *ProblemGetSystem(Problem problem);
/* The element of material that holds a point; between two, the upper. False in a void. Does not communicate. */
PetscBool ProblemLocate(Problem problem, const PetscReal point[3], PetscInt element[3]);
/* Sets the entries in voids of a vector of coefficients, or of values at the Greville points. They mean nothing. */
PetscErrorCode ProblemFillVoids(Problem problem, PetscScalar fill, Vec field);

/* The initial state. It leaves the Dirichlet faces as the initial data have them. */
PetscErrorCode ProblemInitial(Problem problem, Vec U);
/* In its place, after a checkpoint has filled U and the snapshot. `same` says that it held all the state of these very
   equations. */
PetscErrorCode ProblemContinue(Problem problem, const Snapshot *snapshot, PetscBool same, Vec U);
/* The initial temperatures at the Greville points, free of the overshoots of a projection. */
PetscErrorCode ProblemSampleInitial(Problem problem, Vec values);

/* A new spline of the present temperature that places the solidus better than U does, or NULL if U is as good. */
PetscErrorCode ProblemResolveMushyZone(Problem problem, Vec U, Vec *resolved);

/* Starts the heat balance from U, and finds the scale of the graded start. */
PetscErrorCode ProblemBegin(Problem problem, PetscReal time, Vec U);
/* Adds a step of another solver than galpha to the balance. `window` is the time over which to average a beam. */
PetscErrorCode ProblemObserve(Problem problem, PetscReal time, PetscReal length, PetscReal window, Vec U);
/* Adds to the balance the heat that flows while the state and the load of a time are held for a length, of any sign. */
PetscErrorCode ProblemObserveHeld(Problem problem, PetscReal time, PetscReal length, Vec U);
/* V is galpha's rate, or NULL after another solver. */
PetscErrorCode ProblemBalance(Problem problem, PetscReal time, Vec U, Vec V, BalanceReport *report);
/* A bound on how far from zero this rank's data can have driven a solution that began at zero. */
PetscReal ProblemGetBound(Problem problem);
/* The longest step at which galpha stays stable with a source that it takes explicitly. */
PetscErrorCode ProblemStableStep(Problem problem, PetscReal time, Vec U, PetscReal *dt);
/* Notes the temperatures at which this state reads tables of u. Does not communicate. */
PetscErrorCode ProblemTrackTables(Problem problem, Vec U);
/* Warns of the tables that the run has left by `time`, of data that the grid does not resolve, and of temperatures that
   its data cannot give. `reached` is the solution's range, and `from_start` says that it began from these very data. */
PetscErrorCode ProblemWarnOfData(Problem problem, PetscReal time, Vec U, Interval reached, PetscBool from_start);
/* Whether the grid resolves all the data, and steps of size dt between two times do; 0 leaves the steps out. With
   `lands`, they end on the jumps. */
PetscErrorCode ProblemGetDataResolved(Problem problem, PetscReal from, PetscReal to, PetscReal dt, PetscBool lands,
                                      PetscBool *resolved);
/* Warns if the grid does not resolve a source that is being sampled. */
PetscErrorCode ProblemWarnOfSampling(Problem problem, PetscReal time, Vec U);

/* Refuses a problem that has no unique steady state, and names the piece whose temperature nothing determines. */
PetscErrorCode ProblemCheckSteady(Problem problem);
/* U holds a first guess. `newton` is left with the counts of a general problem, for the caller to destroy. */
PetscErrorCode ProblemSolveSteady(Problem problem, Vec U, Newton *newton);

/* Gives the problem to a TS of one of PETSc's own types, as an IFunction and an IJacobian. */
PetscErrorCode ProblemSetImplicit(Problem problem, TS ts);
/* Call it once that TS has read its options. */
PetscErrorCode ProblemSetUpPreconditioner(Problem problem, TS ts);
