/* A function of one variable from a file: linear between its rows. */
#pragma once
#include "input/table/rows.h"

/* What a table does beyond its first and last rows. Without a choice the ends hold, and a run warns of it. */
typedef enum { TABLE_HOLD, TABLE_REPEAT, TABLE_UNCHOSEN } TableOutside;
typedef enum { TABLE_OVER_UNKNOWN, TABLE_OVER_TIME, TABLE_OVER_TEMPERATURE } TableArgument;

typedef struct {
  char         *name; /* in expressions; NULL for @FILE */
  TableOutside  outside;
  TableArgument argument; /* as far as the file's header says */
  PetscInt      count, jumps_count;
  PetscReal    *nodes; /* never decreasing; a node that stands twice is a jump */
  PetscReal    *values;
  PetscReal    *jumps;
  PetscReal (*extremes)[2]; /* a binary tree of the least and greatest values in blocks of rows */
} Table;

/* The tables that expressions may call. */
typedef struct {
  PetscInt count;
  Table   *table;
} Tables;

/* Collective. Reads the two columns of an @FILE. `option` and `over`, the name of the first, are for messages. */
PetscErrorCode TableRead(MPI_Comm comm, const char option[], const char path[], const char over[], Table *table);
/* Collective. Takes rows of an argument and a value. With `steps`, each row holds until the next. */
PetscErrorCode TableSetRows(Table *table, const Rows *rows, const char over[], PetscBool steps);
PetscErrorCode TableClear(Table *table);
/* Exactly at a jump, the later row holds. */
PetscReal TableAt(const Table *table, PetscReal at);
/* The least and the greatest value between two arguments, in logarithmic time. */
void TableGetRange(const Table *table, PetscReal from, PetscReal to, PetscReal range[2]);
/* The first row, or the first jump, that lies after an argument; or infinity. */
PetscReal TableNextRow(const Table *table, PetscReal after, PetscBool jumps_only);
/* The table of a name with this length, or NULL. `tables` may be NULL. */
const Table *TablesFind(const Tables *tables, const char name[], size_t length);
