/* The private data of a Problem, for the files of this folder alone. */
#pragma once
#include "problem/boundary/robin.h"
#include "problem/diagnostics/flows.h"
#include "problem/problem.h"
#include "problem/system/layered.h"
#include "problem/system/separable.h"

struct _n_Problem {
  const Spec    *spec;
  Classification classification;
  GalphaGrid     grid;
  Space          space;
  Conduction     conduction;
  Dirichlet      dirichlet;
  Robin          robin;
  Sources        sources;
  Beams          beams;
  Load           load;
  Balance        balance;
  System         system;
  LoadTime       load_time; /* of the last load */
  PetscReal      heating;   /* this rank's sum over all loads of their peak times their step */
  Mat            jacobian;  /* for PETSc's own TS types */

  /* Of a separable problem */
  PetscReal       film[FACES];
  FlowFunctionals flows;

  /* Of a general problem */
  Layered   layered;
  PetscReal diffusivity;    /* the greatest, at the start */
  PetscReal melting_range;  /* the widest that had to be assumed, or 0 */
  PetscReal outflow[FACES]; /* this rank's part of the Robin terms, at the last evaluation of R */
  PetscReal reaction;       /* the same of the sources that depend on u */
  Vec       state;          /* with the next three, where the derivative is taken */
  PetscReal time, a, b;
};

static inline PetscBool IsSeparable(Problem p)
{
  return p->classification.kind == PROBLEM_SEPARABLE ? PETSC_TRUE : PETSC_FALSE;
}

/* When another solver takes the load. With these weights the balance sums the sources by the trapezoid rule. */
static inline LoadTime LoadTimeAround(PetscReal time, PetscReal window)
{
  return (LoadTime){time, time - window / 2, window, 1, 0.5, PETSC_TRUE};
}

/* Sets the callbacks of the system, which has its operator already. */
void ProblemFillSystem(Problem problem);
/* result = a H + b R on all rows, whether or not the problem is separable. */
PetscErrorCode ProblemEvaluate(Problem problem, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result);
