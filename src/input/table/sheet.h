/* The layout of a file of many columns: its separator, the lines above its rows, and its header. Only the first rank
   uses this, and what it refuses is noted with FaultNote(). */
#pragma once
#include "input/table/cells.h"
#include "input/table/rows.h"

typedef enum {
  COLUMN_EMPTY,
  COLUMN_TEXT,
  COLUMN_NUMBER,
  COLUMN_CLOCK,
  COLUMN_DATE,
  COLUMN_TIMESTAMP,
  COLUMN_KINDS
} ColumnKind;

typedef struct {
  const Rows *rows; /* for messages */
  int         lines;
  char      **line; /* line[i] is number i + 1 of the file */
  char        separator;
  int         columns;
  ColumnKind *kind;       /* of most cells of each column */
  int         first, end; /* the rows lie between these lines, with empty lines and comments among them */
  int         key;        /* the first column of numbers or times */
  Cell       *cells;      /* [columns + 1] of the line that was split last */
} Sheet;

/* Cuts the text into lines, in place. */
PetscErrorCode SheetCreate(const Rows *rows, char text[], Sheet *sheet);
PetscErrorCode SheetDestroy(Sheet *sheet);
/* Splits a line into the sheet's cells, and returns their number: 0 if it is empty, a comment or a repeated header. */
int SheetSplitRow(const Sheet *sheet, int line);
/* The column, from 0, that a number from 1 or a name in the header stands for; or -1 with a fault noted. */
int SheetFindColumn(const Sheet *sheet, const char option[], const char wanted[]);
/* Writes "1 time, 2 flux" and so on, for messages. */
void SheetListColumns(const Sheet *sheet, size_t room, char list[]);
/* Whether a header over the column holds a word, in any case. */
PetscBool SheetHeaderHas(const Sheet *sheet, int column, const char word[]);
/* Whether a column holds dates, and the next one their clock times. */
PetscBool SheetJoinsNext(const Sheet *sheet, int column);
