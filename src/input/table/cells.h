/* The cells of a line of a spreadsheet's or a logger's file, and the numbers in them. */
#pragma once
#include "base/compat.h"

/* A stretch of a line, without the blanks and quotes around it. */
typedef struct {
  const char *text;
  int         length;
} Cell;

/* What a cell shows of the file's decimal mark. 1,500 and 1.500 show nothing for certain. */
typedef enum { MARK_NONE, MARK_POINT, MARK_COMMA, MARK_POINT_OR_THOUSANDS, MARK_COMMA_OR_THOUSANDS, MARKS } Mark;

/* Cuts a line at a separator, where ' ' stands for any run of blanks. Fills `room` cells, with empty ones if need be,
   and returns the number up to the last that is not empty. A # after a blank starts a comment. */
int CellsSplit(const char line[], char separator, int room, Cell cells[]);
/* Reads a finite number with this decimal mark. The other mark, a blank or an apostrophe may group thousands. */
PetscBool CellToNumber(Cell cell, char decimal, PetscReal *number);
/* MARKS if the cell is no number with either mark. */
Mark CellMark(Cell cell);
/* Whether it is empty, or holds NaN, N/A or the like. */
PetscBool CellIsMissing(Cell cell);
/* Whether a text starts with an error of a spreadsheet, such as #N/A. */
PetscBool StartsWithSpreadsheetError(const char text[]);
/* Whether it holds a name, whatever the case, and with any of blanks, dashes and underscores between the words. */
PetscBool CellIsNamed(Cell cell, const char name[]);
/* A header's cell without the unit that follows its name. */
Cell CellWithoutUnit(Cell cell);

/* Arguments for the format "%.*s". */
#define CellShown(cell) PetscMin((cell).length, 60), (cell).text
