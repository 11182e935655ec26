/* A CSV file with a header line and a row of numbers for each step, whose first column is the time.

   The first rank writes it. Its owner calls, in this order and on all ranks:
     HistoryCreate() and HistoryAddColumn(), while the options are read;
     HistoryAddToSnapshot(), before a checkpoint is restored;
     HistoryCheck() and HistoryOpen(), after that;
     HistoryAppend() at each step, and HistorySync() before each checkpoint and at the end.
   Without a path there is no file, and these calls cost nothing. */
#pragma once
#include "base/snapshot.h"

typedef struct _n_History *History;

/* Claims the file, which `option` names. `path` may be NULL. Changes no file. */
PetscErrorCode HistoryCreate(MPI_Comm comm, const char option[], const char path[], History *history);
PetscErrorCode HistoryDestroy(History *history);
const char    *HistoryPath(History history);
/* Makes it a temperature trace of HotSpot's: no times, tabs between the columns, two decimals, and a row for the end of
   each `interval`. Call it before a column is added. */
void HistoryUseIntervals(History history, PetscReal interval);
/* Adds a column after "time" and those added before. The name may be any text. */
PetscErrorCode HistoryAddColumn(History history, const char name[]);
/* Has checkpoints record, under `name`, which file is this run's. */
PetscErrorCode HistoryAddToSnapshot(History history, Snapshot *snapshot, const char name[]);
/* For a run that continues from `time`: refuses a file of another run, or with other columns. Changes no file.
   `values` is the row of the restored state, or NULL. It identifies a file of which the checkpoint has no record. */
PetscErrorCode HistoryCheck(History history, PetscReal time, const PetscReal values[]);
/* Keeps the rows up to the time of HistoryCheck(), and drops the later ones. Without that call, starts a new file. */
PetscErrorCode HistoryOpen(History history);
/* Whether there is a file, and it has no row for this time yet. Does not communicate. */
PetscBool HistoryIsDue(History history, PetscReal time);
/* Writes a row, if one is due, with the first rank's value for each column. */
PetscErrorCode HistoryAppend(History history, PetscReal time, const PetscReal values[]);
/* Puts all rows on the disk. */
PetscErrorCode HistorySync(History history);
