/* The -summary file: one JSON object, built in memory and written whole. Numbers that are not finite become null. */
#pragma once
#include "base/compat.h"

typedef struct _n_Summary *Summary;

/* Collective. Reads -summary, and checks that the file can be written. Changes no file. */
PetscErrorCode SummaryCreate(MPI_Comm comm, Summary *summary);
PetscErrorCode SummaryDestroy(Summary *summary);
/* The -summary file, or NULL. */
const char    *SummaryPath(Summary summary);
PetscErrorCode SummaryAddInt(Summary summary, const char key[], PetscInt64 value);
PetscErrorCode SummaryAddReal(Summary summary, const char key[], PetscReal value);
PetscErrorCode SummaryAddReals(Summary summary, const char key[], PetscInt count, const PetscReal values[]);
PetscErrorCode SummaryAddText(Summary summary, const char key[], const char text[]);
/* What is added between these two goes into a nested object. */
PetscErrorCode SummaryBeginObject(Summary summary, const char key[]);
PetscErrorCode SummaryEndObject(Summary summary);
/* Collective. Writes the first rank's object. */
PetscErrorCode SummaryWrite(Summary summary);
