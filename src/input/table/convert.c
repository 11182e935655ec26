#include "input/table/convert.h"

#define DAY 86400.0

char ConvertFindMark(const Rows *rows, const Cell cells[], char separator)
{
  const Mark unusual          = separator == ';' ? MARK_POINT_OR_THOUSANDS : MARK_COMMA_OR_THOUSANDS;
  int        first[MARKS + 1] = {0}; /* the first cell with each mark, counted from 1 */

  for (int i = 2 * rows->count; i > 0; i--) first[CellMark(cells[i - 1])] = i;
  if (first[MARK_POINT] && first[MARK_COMMA])
    RowsRefuse(rows, rows->lines[(PetscMax(first[MARK_POINT], first[MARK_COMMA]) - 1) / 2],
               "numbers have both a decimal point (line %d) and a decimal comma (line %d); use one of them",
               rows->lines[(first[MARK_POINT] - 1) / 2], rows->lines[(first[MARK_COMMA] - 1) / 2]);
  if (first[MARK_POINT] || first[MARK_COMMA]) return first[MARK_POINT] ? '.' : ',';
  if (first[unusual])
    RowsRefuse(
        rows, rows->lines[(first[unusual] - 1) / 2],
        "the mark in \"%.*s\" could be for decimals or thousands; write a fourth decimal, or no mark between thousands",
        CellShown(cells[first[unusual] - 1]));
  return separator == ';' ? ',' : '.';
}

void ConvertNumbers(Rows *rows, const Cell cells[], int column, char mark)
{
  for (int i = column; i < 2 * rows->count && !FaultIsNoted(); i += 2) {
    if (CellToNumber(cells[i], mark, &rows->values[i])) continue;
    rows->values[i] = NAN;
    if (!CellIsMissing(cells[i]))
      RowsRefuse(rows, rows->lines[i / 2], "\"%.*s\" is not a plain number", CellShown(cells[i]));
    else if (!column) RowsRefuse(rows, rows->lines[i / 2], "the argument is missing (\"%.*s\")", CellShown(cells[i]));
  }
}

/* One way to read the dates. */
typedef struct {
  int       invalid; /* the first row that is then no date, or -1 */
  PetscBool sorted;  /* either way */
} Reading;

/* Sets the arguments. Clock times without dates pass midnight where they fall by more than half a day. */
static Reading ReadInOrder(Rows *rows, const Timestamp stamps[], DateOrder order)
{
  const int origin = TimestampDay(stamps, order);
  int       rises = 0, falls = 0, day = origin;

  for (int i = 0; i < rows->count; i++) {
    if (stamps[i].orders) day = TimestampDay(&stamps[i], order);
    else if (i && stamps[i].seconds < stamps[i - 1].seconds - DAY / 2) day++;
    if (day < 0) return (Reading){i, PETSC_FALSE};
    rows->values[2 * i] = DAY * (day - origin) + (stamps[i].seconds - stamps[0].seconds);
    rises += i && rows->values[2 * i] > rows->values[2 * i - 2];
    falls += i && rows->values[2 * i] < rows->values[2 * i - 2];
  }
  return (Reading){-1, rises && falls ? PETSC_FALSE : PETSC_TRUE};
}

/* The first row whose time since the first differs between two orders, or -1. */
static int FindDifference(const Rows *rows, const Timestamp stamps[], DateOrder a, DateOrder b)
{
  const int offset = TimestampDay(stamps, a) - TimestampDay(stamps, b);

  for (int i = 1; i < rows->count; i++)
    if (stamps[i].orders && TimestampDay(&stamps[i], a) - TimestampDay(&stamps[i], b) != offset) return i;
  return -1;
}

/* The order that makes dates of all the rows, and sorts them if any does. */
static DateOrder ChooseOrder(Rows *rows, const Timestamp stamps[], const Cell cells[], int orders, const char stem[])
{
  Reading   reading[DATE_ORDERS];
  DateOrder best = DATE_ORDERS;

  for (DateOrder order = 0; order < DATE_ORDERS; order++) {
    if (!(orders & 1 << order)) continue;
    reading[order] = ReadInOrder(rows, stamps, order);
    if (best == DATE_ORDERS || reading[order].sorted > reading[best].sorted ||
        (unsigned)reading[order].invalid > (unsigned)reading[best].invalid)
      best = order;
    else if (reading[order].sorted) {
      const int row = FindDifference(rows, stamps, best, order);

      if (row >= 0)
        RowsRefuse(rows, rows->lines[row],
                   "the order of day and month in \"%.*s\" is ambiguous; give %s_date_order dmy, mdy or ymd",
                   CellShown(cells[2 * row]), stem);
    }
  }
  return best;
}

void ConvertTimes(Rows *rows, const Timestamp stamps[], const Cell cells[], DateOrder order, const char stem[])
{
  int orders = stamps->orders ? stamps->orders : 1 << DATE_YMD;

  for (int i = 1; i < rows->count && !FaultIsNoted(); i++) {
    if (!stamps[i].orders) continue;
    orders &= stamps[i].orders;
    if (!orders || !stamps->orders)
      RowsRefuse(rows, rows->lines[i], "\"%.*s\" is not written as the date on line %d is", CellShown(cells[2 * i]),
                 rows->lines[0]);
  }
  if (FaultIsNoted()) return;
  if (order == DATE_ORDERS || stamps->field[0] > 99) order = ChooseOrder(rows, stamps, cells, orders, stem);
  const int invalid = ReadInOrder(rows, stamps, order).invalid;

  if (invalid >= 0) RowsRefuse(rows, rows->lines[invalid], "there is no date \"%.*s\"", CellShown(cells[2 * invalid]));
}

void ConvertSerialDates(Rows *rows)
{
  const PetscReal first = rows->values[0];
  const PetscReal unit  = first > 2e4 && first < 8e4     ? DAY
                          : first > 1e8 && first < 5e9   ? 1
                          : first > 1e11 && first < 5e12 ? 1e-3
                                                         : 0;

  for (int i = 0; unit > 0 && i < rows->count; i++)
    rows->values[2 * i] = round(1e3 * unit * (rows->values[2 * i] - first)) / 1e3;
}

static PetscBool MayBeSentinel(PetscReal value)
{
  static const PetscReal usual[] = {999,     999.9, 999.99, 6999,  7999,  8888,   9999,   9999.9,
                                    9999.99, 32767, 32768,  65535, 99999, 999999, 9999999};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(usual); i++)
    if (fabs(value) == usual[i]) return PETSC_TRUE;
  return value == -99 || value == -99.9 || value == -99.99 || fabs(value) >= 9e36 ? PETSC_TRUE : PETSC_FALSE;
}

void ConvertSentinels(Rows *rows)
{
  PetscReal low = INFINITY, high = -INFINITY;

  for (int i = 0; i < rows->count; i++)
    if (!MayBeSentinel(rows->values[2 * i + 1]))
      low = fmin(low, rows->values[2 * i + 1]), high = fmax(high, rows->values[2 * i + 1]);
  for (int i = 0; i < rows->count && low <= high; i++) {
    PetscReal *value = &rows->values[2 * i + 1];

    if (MayBeSentinel(*value) && (*value < 0 ? *value < low - fmin(high - low, -*value) / 2 : *value > 2 * high - low))
      *value = NAN;
  }
}
