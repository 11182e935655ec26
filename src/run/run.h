/* One run: owns the problem, the TS, the output files and the monitors. Every function is collective. */
#pragma once
#include "galpha/driver.h"
#include "io/checkpoint/checkpoint.h"
#include "io/probes.h"
#include "io/series/series.h"
#include "io/summary.h"
#include "problem/chip/chip.h"
#include "problem/melt/melt.h"
#include "problem/problem.h"
#include "problem/spec/breakpoints.h"
#include "run/regions.h"
#include "run/reduced/reduced.h"
#include "run/walltime.h"

#define EXIT_BAD_INPUT 2
#define EXIT_FAILED    3
#define EXIT_STOPPED   75

typedef struct _n_ChipFiles *ChipFiles;

typedef struct {
  Checkpointer checkpointer;
  Series       series;
  Probes       probes;
  Melt         melt;
  RegionOutput regions;
  Summary      summary;
  Collocation  collocation;             /* with a series only, like the vectors */
  Vec          values, peak, peak_time; /* at the Greville points */
  ChipFiles    chip;
  Readout      probe_readout; /* from a reduced model */
} Files;

typedef struct _n_Estimate *Estimate;

typedef struct {
  MPI_Comm       comm;
  Spec           spec;
  Classification classification;
  Chip          *chip; /* or NULL, unless HotSpot's files give the problem */
  Breakpoints    breakpoints;
  Problem        problem;
  GalphaGrid     grid; /* the problem's */
  TS             ts;
  Vec            U;
  PetscBool      galpha, reduced, adaptive;
  Newton         newton; /* of a steady state */
  Files          files;
  WallTime       wall_time;
  Estimate       estimate;  /* of the error, or NULL */
  PetscReal      tolerance; /* on the error, if this run is a round of refinement; or else 0 */

  Snapshot    snapshot;
  const char *continued;     /* the checkpoint that the run began from, or NULL */
  PetscReal   fingerprint;   /* of the options that make up the equations */
  PetscReal   dt;            /* the next step's size, before any shortening for the final time */
  PetscReal   scale;         /* the largest magnitude that the data can explain */
  PetscReal   earlier_scale; /* the same, when this run began */
  PetscReal   growth_limit;  /* times the scale, beyond which the solution has blown up */
  PetscReal   magnitude;     /* of the solution, when last checked */
  PetscInt    checked_step;
  PetscInt    stalled_steps; /* the last ones, if they hardly advanced the time */

  /* Of this run alone */
  PetscInt       first_step;
  PetscReal      first_time;
  PetscLogDouble setup_seconds, step_seconds, step_began;
  Traffic        traffic, traffic_before;
  const char    *stopped; /* why it ended early, or NULL */
} Run;

/* run.c */

/* Reads and checks every option. Changes no file. */
PetscErrorCode RunCreate(MPI_Comm comm, Run *run);
/* The initial state, or that of a checkpoint. Changes no file. */
PetscErrorCode RunStart(Run *run);
PetscErrorCode RunSolve(Run *run);
/* Call it before reading U between steps. */
PetscErrorCode RunUpdateSolution(const Run *run);
PetscErrorCode RunDestroy(Run *run);

/* solver.c */

/* Creates the TS, and classifies the problem, which depends on the solver too. */
PetscErrorCode SolverCreate(Run *run);
/* Gives the TS the problem, and reads its other options. */
PetscErrorCode SolverSetProblem(Run *run);
/* Shortens the first step if the solver would pass the final time with it. */
PetscErrorCode SolverLeaveRoom(Run *run);
/* The steps that the run will have taken at its end, or -1 if they adapt. */
PetscErrorCode RunLastStep(const Run *run, PetscInt *last);

/* output.c */

PetscErrorCode OutputCreate(Run *run);
PetscErrorCode OutputDestroy(Run *run);
/* Refuses files that the run could not continue or would outgrow. */
PetscErrorCode OutputCheck(Run *run);
PetscErrorCode OutputOpen(Run *run);
/* The probes and the peaks of the present state. */
PetscErrorCode OutputStep(Run *run);
PetscErrorCode OutputFrame(Run *run, PetscBool last);
PetscErrorCode OutputCheckpoint(Run *run);

/* monitor.c */

PetscErrorCode MonitorBeforeStep(TS ts);
PetscErrorCode MonitorAfterStep(TS ts);
/* Fails the run if a rank has noted a fault, or the solution has blown up. */
PetscErrorCode MonitorCheckSolution(Run *run);
/* Saves the last good state after a step has failed, and fails the run. */
PetscErrorCode MonitorReportFailure(Run *run);

/* banner.c and report.c */

PetscErrorCode RunDescribe(const Run *run);
PetscErrorCode RunReport(Run *run);
