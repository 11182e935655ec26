/* The private data of a Problem, for the files of this folder alone. */
#pragma once
#include "problem/boundary/contacts.h"
#include "problem/boundary/robin.h"
#include "problem/diagnostics/flows.h"
#include "problem/diagnostics/wallbalance.h"
#include "problem/system/preconditioner/layered.h"
#include "problem/problem.h"
#include "problem/system/separable.h"
#include "problem/source/stages.h"

struct _n_Problem {
  const Spec    *spec;
  Classification classification;
  GalphaGrid     grid;
  Space          space;
  Body           body;
  Planes         planes;
  Conduction     conduction;
  Dirichlet      dirichlet;
  Robin          robin;
  Sources        sources;
  Beams          beams;
  Load           load;
  Balance        balance;
  System         system;
  LoadTime       load_time;         /* of the last load */
  PetscBool      held;              /* that load is observed as a constant one */
  PetscReal      heating;           /* this rank's sum over all loads of their peak times their step */
  PetscReal      diffusivity;       /* the greatest at the start, unless the problem is separable */
  Unsettled      unsettled;         /* of the initial temperature's integrals, relative to their total */
  Interval      *temperatures_read; /* on this rank, by each value that reads a table of u */
  StageHistory   stages;            /* of PETSc's own TS types */
  Mat            jacobian;          /* for PETSc's own TS types */
  Assembly       assembly;          /* its copy, if their PC needs one */

  /* Of a separable problem */
  PetscReal       film[FACES];
  FlowFunctionals flows;

  /* Of a problem in enthalpy form */
  EnthalpyForm  form;
  EnthalpyTable table;
  Collocation   collocation;
  PetscReal     table_origin[4]; /* its reference temperature and scale, and the range of U that it was made for */
  PetscReal     contrast;        /* the greatest ratio of two diffusivities in one range so far */
  PetscReal     least_capacity;  /* over the last range that was asked for */

  /* Of a problem with parts. If it is general, `dirichlet` is empty and `balance` leaves the walls to `wall_balance`.
   */
  Constraints constraints;
  Contacts    contacts;
  Fluxes      fluxes;
  WallBalance wall_balance;
  PetscReal  *inflow; /* of the fluxes, by boundary */

  /* Of a general problem */
  Layered    layered;
  PetscReal *conductance; /* of each plane */

  PetscReal  melting_range; /* the widest that had to be assumed, or 0 */
  PetscReal *outflow;       /* this rank's part of each boundary's Robin terms, at the last evaluation of R */
  PetscReal  reaction;      /* the same of the sources that depend on u */
  Vec        state;         /* with the next three, where the derivative is taken */
  PetscReal  time, a, b;
};

static inline PetscBool IsSeparable(Problem p)
{
  return p->classification.kind == PROBLEM_SEPARABLE ? PETSC_TRUE : PETSC_FALSE;
}

static inline PetscBool IsGeneral(Problem p)
{
  return p->classification.kind == PROBLEM_GENERAL ? PETSC_TRUE : PETSC_FALSE;
}

/* When another solver takes the load. With these weights the balance sums the sources by the trapezoid rule. */
static inline LoadTime LoadTimeAround(PetscReal time, PetscReal window)
{
  return (LoadTime){time, time - window / 2, window, 1, 0.5, PETSC_TRUE};
}

/* Sets the callbacks of the system, which has its operator already. */
void ProblemFillSystem(Problem problem);
/* result = a H + b R on all rows, whether or not the problem is separable. In enthalpy form U is E, and b is 0. */
PetscErrorCode ProblemEvaluate(Problem problem, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result);
/* Solves M U = what U holds, with the mass matrix of a unit material and no Dirichlet faces. */
PetscErrorCode ProblemSolveMass(Problem problem, Vec U);

/* Solves H(U) = heat on the free rows of a general problem. U is the first guess, and stays if that fails. */
PetscErrorCode ProblemSolveForHeat(Problem problem, PetscReal time, Vec heat, Vec U);

/* Warns of the tables that the run has left by a time. Temperatures outside `possible` are overshoots, and do not
 * count. */
PetscErrorCode ProblemWarnOfTables(Problem problem, PetscReal time, Vec U, PetscBool from_start, Interval possible);

/* parts.c. The first four do nothing for a problem without parts. */

PetscErrorCode PartsCreate(Problem problem);
PetscErrorCode PartsDestroy(Problem problem);
/* Adds the fluxes to a load, whose patches begin at number `first`. */
PetscErrorCode PartsAddLoad(Problem problem, const LoadTime *load_time, PetscInt first, Patches *patches);
PetscErrorCode PartsObserve(Problem problem, const Observation *observation);
/* The system's constrain(). */
PetscErrorCode PartsConstrain(void *problem, PetscReal time, PetscBool keep_heat, Vec U);

/* enthalpy.c, for a problem in enthalpy form */

PetscErrorCode EnthalpyCreate(Problem problem);
PetscErrorCode EnthalpyDestroy(Problem problem);
/* Makes the table and E, for the initial temperature U, or for a U from a checkpoint. */
PetscErrorCode EnthalpyInitial(Problem problem, Vec U);
PetscErrorCode EnthalpyContinue(Problem problem, const Snapshot *snapshot, PetscBool same, Vec U);
/* Finds the diffusivity. */
PetscErrorCode EnthalpyBegin(Problem problem, PetscReal time);
/* What the step applied; and what leaves at the present state. */
PetscErrorCode EnthalpyAppliedLosses(Problem problem, const Observation *observation, Losses *losses);
PetscErrorCode EnthalpyPresentLosses(Problem problem, PetscReal time, Losses *losses);
