/* From the cells of a table's two columns to numbers. Whatever could be read in two ways is decided for the whole file,
   or refused with FaultNote(). The rows have their count and their lines already. */
#pragma once
#include "input/table/dates.h"
#include "input/table/rows.h"

/* The decimal mark of the cells, of which each row has two. 1,500 alone is a decimal only between semicolons, and
   1.500 alone between anything else. */
char ConvertFindMark(const Rows *rows, const Cell cells[], char separator);
void ConvertNumbers(Rows *rows, const Cell cells[], int column, char mark);
/* The arguments as seconds since the first row. `order` is DATE_ORDERS if the rows must show it. */
void ConvertTimes(Rows *rows, const Timestamp stamps[], const Cell cells[], DateOrder order, const char stem[]);
/* Takes arguments that stand for dates to seconds since the first row, if they are a spreadsheet's days or Unix times.
 */
void ConvertSerialDates(Rows *rows);
/* Replaces by NaN the values that loggers write for a failed reading, such as -9999, if they lie far from the others.
 */
void ConvertSentinels(Rows *rows);
