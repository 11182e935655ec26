/* The private data of the reduced model, for the files of this folder alone. Every function is collective.

   U = origin + basis modes y. Its change W solves  M W' + K W = loads w(t),  where column k of `loads` is F - R(origin)
   at the forcing's sample time k. */
#pragma once
#include "run/reduced/modal.h"
#include "run/reduced/reduced.h"

typedef struct {
  MPI_Comm      comm;
  Problem       problem;
  const Spec   *spec;
  const System *system;

  Vec       origin;
  PetscReal start; /* the time of the origin */
  Forcing   forcing;
  Dense     loads, basis; /* tall; the basis is orthonormal, and zero on the rows that are no unknowns */
  Dense     modes;        /* orthonormal in K + shift M */
  PetscReal shift;
  Modal     modal;

  PetscReal     dt;
  PetscBool     stale;  /* the TS's solution lags behind y */
  ReducedReport report; /* which holds the tolerance */
} Model;

/* A solver of (K + shift M) x = b, on the rows that are unknowns. */
typedef struct {
  Model    *model;
  Newton    newton;
  Vec       offset, right, X; /* the offset is R(0) */
  PetscReal offset_size;
} ShiftedSolver;

/* operator.c: the full problem, on columns of the grid's size */

PetscErrorCode ShiftedSolverCreate(Model *model, PetscReal tolerance, ShiftedSolver *solver);
/* Adds its counts to the model's report. */
PetscErrorCode ShiftedSolverDestroy(ShiftedSolver *solver);
/* Solves for each column, in place. */
PetscErrorCode ShiftedSolve(ShiftedSolver *solver, PetscReal shift, Dense block);
/* y = (a M + b K) x */
PetscErrorCode ModelMultiply(const Model *model, PetscReal a, PetscReal b, Dense x, Dense y);
PetscErrorCode ModelFindLoads(Model *model);
/* tall = scale times basis modes y, plus `keep` times what it held */
PetscErrorCode ModelExpand(const Model *model, PetscScalar scale, Dense y, PetscScalar keep, Dense tall);
/* U += scale times basis modes y */
PetscErrorCode ModelAddToVector(const Model *model, PetscScalar scale, Dense y, Vec U);

/* build.c */

/* Makes the basis and the modes, for the origin and the forcing. */
PetscErrorCode ModelBuild(Model *model);
/* Makes U the state at a time, and extends the basis by it if need be. */
PetscErrorCode ModelSetState(Model *model, PetscReal time, Vec U);

/* check.c */

/* Fills the report's error and change, and accepts the model or not. It leaves the modal system at its start. */
PetscErrorCode ModelCheck(Model *model);
