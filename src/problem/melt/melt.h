/* What -melt_* asks for: the pool's size, its history, and the file of melting and freezing events.
   NULL stands for a run without a melting temperature, in every function. Every function is collective. */
#pragma once
#include "io/print.h"
#include "io/summary.h"
#include "problem/melt/pool.h"
#include "problem/problem.h"

typedef struct _n_Melt *Melt;

/* Reads the options, and changes no file. `restartable` says that the run writes or reads checkpoints. */
PetscErrorCode MeltCreate(Problem problem, const Spec *spec, PetscBool restartable, Snapshot *snapshot, Melt *melt);
PetscErrorCode MeltDestroy(Melt *melt);
/* The -melt_pool_file (0) or the -melt_events_file (1), or NULL. */
const char *MeltPath(Melt melt, int which);
/* For a run that continues from `time`: refuses the files of another run. Changes no file. */
PetscErrorCode MeltCheck(Melt melt, PetscReal time);
PetscErrorCode MeltOpen(Melt melt, PetscReal time, Vec U);
/* Writes what the step that has led to U adds to the files. */
PetscErrorCode MeltStep(Melt melt, PetscReal time, Vec U);
PetscErrorCode MeltSync(Melt melt);
/* Adds the pool at the run's end to the report and the summary. If the run is `complete`, warns of points that lack
   their last event. */
PetscErrorCode MeltReport(Melt melt, PetscReal time, Vec U, PetscBool complete, TextBuffer *report, Summary summary);
