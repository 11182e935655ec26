/* Reads rows of numbers from CSV or blank-separated text: the common part of tables and scan paths. */
#pragma once
#include "base/fault.h"

#define ROWS_MAX         10000000
#define ROWS_MAX_COLUMNS 6

typedef struct {
  MPI_Comm    comm;
  const char *option, *path; /* for messages; not owned */
  int         columns;
  const char *meaning;  /* of the columns, for messages */
  const char *end_word; /* a line that ends the rows, or NULL */
  const char *advice;   /* ends the message for a line that is no row, or NULL */

  /* What RowsRead() finds. */
  int        count;       /* at least 1 */
  PetscReal *values;      /* finite, row after row */
  int       *lines;       /* the line of each row in the file */
  int        declared;    /* a whole number alone on a line above the rows, or -1 */
  char       header[256]; /* the start of the last line of text above the rows */
} Rows;

/* Collective. Reads the file that the first group of members describes. */
PetscErrorCode RowsRead(Rows *rows);
/* The same with another parser, which only the first rank calls. It notes what it refuses with FaultNote(). */
typedef PetscErrorCode RowsParser(Rows *rows, char text[], void *context);
PetscErrorCode         RowsReadWith(Rows *rows, RowsParser *parse, void *context);
PetscErrorCode         RowsClear(Rows *rows);

/* For parsers: notes a fault on a line of the file. The format takes at least one argument. */
#define RowsRefuse(rows, line, format, ...)                                                                            \
  FaultNote("%s: %s, line %d: " format, (rows)->option, (rows)->path, line, __VA_ARGS__)

/* Refuses the file, and names the line of a row, unless a condition holds. The format takes at least one argument. */
#define RequireOfRow(rows, row, condition, format, ...)                                                                \
  Require(condition, (rows)->comm, "%s: %s, line %d: " format, (rows)->option, (rows)->path, (rows)->lines[row],       \
          __VA_ARGS__)
