/* A file that only grows, to which every rank appends through the first one. A checkpoint records its length and a
   hash, so a continued run keeps just what led up to the checkpoint. Every function is collective. */
#pragma once
#include "base/snapshot.h"

typedef struct _n_Journal *Journal;

/* Claims the file `path` followed by `suffix`, which `option` names. Changes no file. */
PetscErrorCode JournalCreate(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                             Journal *journal);
PetscErrorCode JournalDestroy(Journal *journal);
PetscErrorCode JournalAddToSnapshot(Journal journal, Snapshot *snapshot, const char name[]);
/* For a run that continues from `time`: refuses a file of another run, and says whether there is one to go on with.
   Changes no file. */
PetscErrorCode JournalCheck(Journal journal, PetscReal time, PetscBool *continues);
/* Goes on with the file that JournalCheck() found, or starts a new one with `header`. */
PetscErrorCode JournalOpen(Journal journal, const char header[]);
/* Appends each rank's bytes, in the order of the ranks. */
PetscErrorCode JournalAppend(Journal journal, size_t bytes, const void *data);
/* Gives every rank the next piece of the open file, of at most *bytes. *bytes becomes 0 at its end. */
PetscErrorCode JournalRead(Journal journal, PetscInt64 offset, size_t *bytes, void *data);
PetscErrorCode JournalSync(Journal journal);
