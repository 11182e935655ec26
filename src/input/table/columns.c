#include "input/table/columns.h"
#include "input/table/convert.h"
#include "input/table/weather.h"

#define SPARE_ROWS 2 /* that a weather file may add */

typedef struct {
  const ColumnChoice *choice;
  PetscBool           repeats;
  int                 steps; /* a row holds until the next */
  Rows               *rows;
  Sheet               sheet;
  const WeatherField *field; /* of a weather file */
  int                 column[2];
  Cell               *cells;  /* two for each row */
  Timestamp          *stamps; /* for each row, if the arguments are dates or clock times */
} Reader;

/* Without a choice, the file must have just two columns, of which a date and its clock time are one. */
static void ChooseOnlyColumns(Reader *r, const char option[])
{
  const Sheet *s     = &r->sheet;
  int          count = 0;
  char         list[600];

  for (int c = 0; c < s->columns; c++)
    if (s->kind[c] > COLUMN_TEXT && !SheetJoinsNext(s, c - 1) && count++ < 2) r->column[count - 1] = c;
  if (count == 2 && (s->kind[r->column[1]] > COLUMN_NUMBER ||
                     (SheetHeaderHas(s, r->column[1], "time") && !SheetHeaderHas(s, r->column[0], "time") &&
                      s->kind[r->column[0]] == COLUMN_NUMBER)))
    count = 0;
  if (count == 2) return;
  SheetListColumns(s, sizeof(list), list);
  FaultNote("%s is needed, to choose the argument and the value among the columns of %s: %s", option, r->rows->path,
            list);
}

static void ChooseColumns(Reader *r)
{
  char *const *wanted = r->choice->columns;
  Sheet       *s      = &r->sheet;
  char         option[PETSC_MAX_OPTION_NAME];

  (void)snprintf(option, sizeof(option), "%s_columns", r->choice->stem);
  if (WeatherRecognize(s)) {
    r->field = WeatherFindField(s, option, wanted);
    if (r->field) r->column[0] = s->key, r->column[1] = s->key + r->field->column - 1;
  } else if (!wanted) ChooseOnlyColumns(r, option);
  else {
    for (int i = 0; i < 2; i++) r->column[i] = SheetFindColumn(s, option, wanted[i]);
    if (SheetJoinsNext(s, r->column[0] - 1)) r->column[0]--;
  }
}

/* A row with more or fewer cells than the others may have them in the wrong columns: between blanks an empty cell is
   lost, and between commas a decimal comma makes two. */
static void CheckWidth(const Reader *r, int line, int count)
{
  const Sheet *s         = &r->sheet;
  const int    short_row = s->separator == ' ' && count < s->columns && s->columns > 2;
  const int    long_row  = strchr(", ", s->separator) && count > s->columns && CellMark(s->cells[s->columns]) != MARKS;

  if ((short_row || long_row) && s->kind[s->columns - 1] == COLUMN_NUMBER)
    RowsRefuse(r->rows, line + 1, "this row has %d cells, and the others have %d", count, s->columns);
}

/* The argument's cell, which takes in the clock time beside a date, and AM or PM beside that. */
static Cell ArgumentCell(const Reader *r)
{
  const Sheet *s    = &r->sheet;
  const Cell  *cell = &s->cells[r->column[0]], *last = cell + (SheetJoinsNext(s, r->column[0]) && cell[1].length);

  if (s->separator == ' ' && (CellIsNamed(last[1], "am") || CellIsNamed(last[1], "pm"))) last++;
  if (!cell->length) cell = last;
  return (Cell){cell->text, (int)(last->text - cell->text) + last->length};
}

static PetscErrorCode CollectCells(Reader *r)
{
  const Sheet *s    = &r->sheet;
  Rows        *rows = r->rows;
  const int    room = s->end - s->first + SPARE_ROWS;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(2 * room, &r->cells));
  PetscCall(PetscCalloc1(2 * room, &rows->values));
  PetscCall(PetscMalloc1(room, &rows->lines));
  for (int line = s->first; line < s->end && !FaultIsNoted(); line++) {
    const int count = SheetSplitRow(s, line);

    if (!count) continue;
    CheckWidth(r, line, count);
    if (rows->count == ROWS_MAX) RowsRefuse(rows, line + 1, "there are more rows than the limit of %d", ROWS_MAX);
    r->cells[2 * rows->count]     = ArgumentCell(r);
    r->cells[2 * rows->count + 1] = s->cells[r->column[1]];
    rows->lines[rows->count++]    = line + 1;
  }
  if (!rows->count) FaultNote("%s: %s has no rows", rows->option, rows->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the stamps NULL if the arguments are numbers. Those that are all dates such as 20240131 are not. */
static PetscErrorCode ReadStamps(Reader *r)
{
  const PetscBool numbers = r->sheet.kind[r->column[0]] <= COLUMN_NUMBER ? PETSC_TRUE : PETSC_FALSE;
  Rows           *rows    = r->rows;

  PetscFunctionBegin;
  if (numbers && r->cells->length < 8) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(rows->count, &r->stamps));
  for (int i = 0; i < rows->count && r->stamps && !FaultIsNoted(); i++) {
    const Cell      cell = r->cells[2 * i];
    const PetscBool read = TimestampRead(cell, &r->stamps[i]);

    if (numbers &&
        (!read || (int)strspn(cell.text, "0123456789") < cell.length || TimestampDay(&r->stamps[i], DATE_YMD) < 0))
      PetscCall(PetscFree(r->stamps));
    else if (!read) RowsRefuse(rows, rows->lines[i], "\"%.*s\" is not a date or a clock time", CellShown(cell));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(Reader *r)
{
  Rows      *rows = r->rows;
  const char mark = ConvertFindMark(rows, r->cells, r->sheet.separator);

  PetscFunctionBegin;
  if (!r->field) PetscCall(ReadStamps(r));
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (r->field) WeatherSetTimes(&r->sheet, rows);
  else if (r->stamps) ConvertTimes(rows, r->stamps, r->cells, r->choice->order, r->choice->stem);
  else ConvertNumbers(rows, r->cells, 0, mark);
  if (!r->field && !r->stamps &&
      (SheetHeaderHas(&r->sheet, r->column[0], "date") || SheetHeaderHas(&r->sheet, r->column[0], "stamp")))
    ConvertSerialDates(rows);
  ConvertNumbers(rows, r->cells, 1, mark);
  if (FaultIsNoted() || r->choice->missing == MISSING_KEEP) PetscFunctionReturn(PETSC_SUCCESS);
  if (!r->field) ConvertSentinels(rows);
  for (int i = 0; r->field && i < rows->count; i++)
    if (rows->values[2 * i + 1] >= r->field->missing) rows->values[2 * i + 1] = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MoveRow(Rows *rows, int from, int to)
{
  rows->values[2 * to]     = rows->values[2 * from];
  rows->values[2 * to + 1] = rows->values[2 * from + 1];
  rows->lines[to]          = rows->lines[from];
}

/* The count of rows, alone on a line above them or with the count of columns, is checked and left out. */
static PetscErrorCode CheckCount(Reader *r)
{
  const Sheet     *s    = &r->sheet;
  Rows            *rows = r->rows;
  const PetscReal *v    = rows->values;
  PetscReal        declared;

  PetscFunctionBegin;
  if (rows->count > 2 && v[0] == rows->count - 1 && v[0] > v[2] && v[4] > v[2] && SheetSplitRow(s, s->first) == 2 &&
      CellToNumber(s->cells[1], '.', &declared) && declared == s->columns) {
    rows->count--;
    for (int i = 0; i < rows->count; i++) MoveRow(rows, i + 1, i), r->cells[2 * i + 1] = r->cells[2 * i + 3];
  }
  for (int line = 0; line < s->first && !r->field; line++)
    if (SheetSplitRow(s, line) == s->key + 1 && CellToNumber(s->cells[s->key], '.', &declared) &&
        declared != rows->count)
      PetscCall(Warn(PETSC_COMM_SELF,
                     "%s: %s, line %d: %g stands alone, as a count would, but there are %d rows; the line is left out",
                     rows->option, rows->path, line + 1, declared, rows->count));
  for (int line = s->end; line < s->lines; line++)
    if (SheetSplitRow(s, line))
      PetscFunctionReturn(Warn(PETSC_COMM_SELF, "%s: %s: what follows the rows from line %d on is left out",
                               rows->option, rows->path, line + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DropMissing(const Reader *r)
{
  const char *stem = r->choice->stem;
  Rows       *rows = r->rows;
  int         kept = 0;

  for (int i = 0; i < rows->count; i++) {
    const Cell cell = r->cells[2 * i + 1];

    if (!isnan(rows->values[2 * i + 1])) MoveRow(rows, i, kept++);
    else if (r->choice->missing == MISSING_SKIP) continue;
    else if (CellIsMissing(cell))
      RowsRefuse(rows, rows->lines[i], "the value is missing (\"%.*s\"); %s_missing skip leaves such rows out",
                 CellShown(cell), stem);
    else
      RowsRefuse(rows, rows->lines[i],
                 "%.*s looks like a sentinel for a missing value; %s_missing skip leaves such rows out, and %s_missing "
                 "keep takes it as a number",
                 CellShown(cell), stem, stem);
  }
  rows->count = kept;
  if (!kept) FaultNote("%s: %s has no row with a value", rows->option, rows->path);
}

/* Rows that only fall, such as depths or a log with its latest row first, are turned around. */
static void SortIfFalling(const Reader *r)
{
  Rows           *rows   = r->rows;
  const int       last   = rows->count - 1;
  const PetscReal origin = r->stamps ? rows->values[2 * last] : 0;

  for (int i = 0; i < last; i++)
    if (rows->values[2 * i + 2] > rows->values[2 * i]) return;
  if (rows->values[2 * last] == rows->values[0]) return;
  for (int i = 0; i < last - i; i++) {
    MoveRow(rows, i, rows->count);
    MoveRow(rows, last - i, i);
    MoveRow(rows, rows->count, last - i);
  }
  for (int i = 0; i <= last; i++) rows->values[2 * i] -= origin;
}

static PetscErrorCode Parse(Rows *rows, char text[], void *context)
{
  Reader *r = context;

  PetscFunctionBegin;
  PetscCall(SheetCreate(rows, text, &r->sheet));
  if (!FaultIsNoted()) ChooseColumns(r);
  if (!FaultIsNoted()) PetscCall(CollectCells(r));
  if (!FaultIsNoted()) PetscCall(Convert(r));
  if (!FaultIsNoted()) PetscCall(CheckCount(r));
  if (!FaultIsNoted()) DropMissing(r);
  if (!FaultIsNoted()) SortIfFalling(r);
  if (r->field && r->field->is_mean && r->choice->interpolation == INTERPOLATION_UNCHOSEN) r->steps = 1;
  if (!FaultIsNoted() && r->field) WeatherPlaceRows(r->field, (PetscBool)r->steps, r->repeats, rows);
  PetscCall(PetscFree(r->cells));
  PetscCall(PetscFree(r->stamps));
  PetscCall(SheetDestroy(&r->sheet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableReadColumns(MPI_Comm comm, const ColumnChoice *choice, Table *table)
{
  char   option[PETSC_MAX_OPTION_NAME];
  Rows   rows   = {.comm = comm, .option = option, .path = choice->path, .columns = 2};
  Reader reader = {.choice  = choice,
                   .repeats = table->outside == TABLE_REPEAT ? PETSC_TRUE : PETSC_FALSE,
                   .steps   = choice->interpolation == INTERPOLATION_STEP,
                   .rows    = &rows};

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option, sizeof(option), "%s_file", choice->stem));
  PetscCall(RowsReadWith(&rows, Parse, &reader));
  PetscCallMPI(MPI_Bcast(&reader.steps, 1, MPI_INT, 0, comm));
  PetscCall(TableSetRows(table, &rows, "argument", (PetscBool)reader.steps));
  PetscCall(RowsClear(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
