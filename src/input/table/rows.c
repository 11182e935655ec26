/* The first line of numbers fixes the separator, and text may stand only above it. Nothing that could be a damaged
   row is skipped, and a mark that could be a thousands separator is refused. */
#include "input/table/rows.h"
#include <ctype.h>
#include "input/table/cells.h"
#include "input/text.h"

#define BLANKS " \t"
#define DIGITS "0123456789"

enum { POINT, COMMA };

/* A line, cut into cells. Empty cells at either end do not count. */
typedef struct {
  int         count, numbers; /* cells, and those of them that are numbers */
  int         indent;         /* empty cells before the first */
  PetscReal   value[ROWS_MAX_COLUMNS];
  const char *bad; /* the first cell that is no number */
  int         bad_length;
  PetscBool   marked[2];  /* a number has this decimal mark */
  PetscBool   certain[2]; /* and it cannot be a mark between thousands */
} Cells;

typedef struct {
  Rows     *rows;
  int       room, line;
  char      separator; /* ';', ',' or ' ' for any blanks; 0 above the rows */
  int       indent;
  int       marked_at[2]; /* the first line with each decimal mark */
  PetscBool certain[2];
} Reader;

/* Reads a finite decimal number with a point or a comma, and perhaps Fortran's exponent. */
static PetscBool ParseNumber(const char text[], size_t length, PetscReal *value, Cells *cells)
{
  char   number[128], *end;
  size_t mark = length;

  if (!length || length >= sizeof(number)) return PETSC_FALSE;
  for (size_t i = 0; i < length; i++) {
    number[i] = text[i];
    if (text[i] == '.' || text[i] == ',') number[i] = '.', mark = i;
    else if (text[i] == 'd' || text[i] == 'D') number[i] = 'e';
    else if (!isdigit((unsigned char)text[i]) && !strchr("+-eE", text[i])) return PETSC_FALSE;
  }
  number[length] = '\0';
  *value         = strtod(number, &end);
  if (*end || !isfinite(*value)) return PETSC_FALSE;
  if (mark < length) {
    const int    kind = text[mark] == ',' ? COMMA : POINT;
    const size_t sign = strspn(number, "+-");

    cells->marked[kind] = PETSC_TRUE;
    if (mark == sign || mark > sign + 3 || number[sign] == '0' || length != mark + 4 ||
        strspn(number + mark + 1, DIGITS) != 3)
      cells->certain[kind] = PETSC_TRUE;
  }
  return PETSC_TRUE;
}

static Cells Split(const char line[], char separator)
{
  const char  stop[] = {separator, separator == ' ' ? '\t' : '\0', '\0'};
  const char *next   = line;
  Cells       cells  = {0};

  while (next[strspn(next, BLANKS ",;\"")]) {
    const char *first = next + strspn(next, BLANKS), *quote = *first == '"' ? strchr(first + 1, '"') : NULL;
    const char *end = (quote ? quote : first) + strcspn(quote ? quote : first, stop);
    PetscReal   value;

    next = *end ? end + 1 : end;
    while (first < end && strchr(BLANKS "\"", *first)) first++;
    while (first < end && strchr(BLANKS "\"", end[-1])) end--;
    if (first == end && !cells.count) {
      cells.indent++;
      continue;
    }
    if (ParseNumber(first, end - first, &value, &cells)) {
      if (cells.count < ROWS_MAX_COLUMNS) cells.value[cells.count] = value;
      cells.numbers++;
    } else if (!cells.bad) cells.bad = first, cells.bad_length = (int)PetscMin(end - first, 60);
    cells.count++;
  }
  return cells;
}

/* The separator that makes a line a row of several numbers, or 0. */
static char SeparatorOf(const char line[])
{
  for (const char *separator = ";, "; *separator; separator++) {
    const Cells cells = Split(line, *separator);

    if (cells.count > 1 && !cells.bad) return *separator;
  }
  return 0;
}

/* Cuts off a comment and the blanks around what is left. A spreadsheet's error, such as #N/A, is no comment. */
static char *Strip(char line[])
{
  char *first = line + strspn(line, BLANKS), *end = first + strcspn(first, "#");
  char *slashes = strstr(first, "//");

  if (StartsWithSpreadsheetError(end)) end += strlen(end);
  if (slashes && slashes < end) end = slashes;
  if (*first == '%' || *first == '!') end = first;
  while (end > first && strchr(BLANKS, end[-1])) end--;
  *end = '\0';
  return first;
}

static PetscBool StartsWithNumber(const char line[])
{
  line += strspn(line, BLANKS ",;\"");
  return isdigit((unsigned char)line[strspn(line, "+-.")]) ? PETSC_TRUE : PETSC_FALSE;
}

/* Notes what keeps a line from being a row, if anything does. */
static void CheckCells(const Reader *reader, int line, const Cells *cells, const char advice[])
{
  const Rows *rows      = reader->rows;
  const char *separated = reader->separator == ';' ? "semicolons" : reader->separator == ',' ? "commas" : "blanks";

  if (cells->bad && !cells->bad_length) RowsRefuse(reader->rows, line, "a cell is empty%s", advice);
  else if (cells->bad && cells->numbers == rows->columns)
    RowsRefuse(reader->rows, line, "\"%.*s\" is more than a row's %d numbers (%s); start a remark with #",
               cells->bad_length, cells->bad, rows->columns, rows->meaning);
  else if (cells->bad)
    RowsRefuse(reader->rows, line, "\"%.*s\" is not a plain number, in rows separated by %s%s", cells->bad_length,
               cells->bad, separated, advice);
  else if (cells->count != rows->columns)
    RowsRefuse(reader->rows, line, "a row needs %d numbers (%s), but this one has %d%s", rows->columns, rows->meaning,
               cells->count, advice);
  else if (rows->count && cells->indent != reader->indent)
    RowsRefuse(reader->rows, line, "the numbers are not in the same columns as on line %d", rows->lines[0]);
}

static PetscErrorCode AddRow(Reader *reader, const char line[])
{
  Rows       *rows  = reader->rows;
  const Cells cells = Split(line, reader->separator);

  PetscFunctionBegin;
  CheckCells(reader, reader->line, &cells, rows->advice ? rows->advice : "");
  if (rows->count == ROWS_MAX)
    RowsRefuse(reader->rows, reader->line, "there are more rows than the limit of %d", ROWS_MAX);
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (rows->count == reader->room) {
    reader->room = 2 * reader->room + 64;
    PetscCall(PetscRealloc(sizeof(PetscReal) * reader->room * rows->columns, &rows->values));
    PetscCall(PetscRealloc(sizeof(int) * reader->room, &rows->lines));
  }
  PetscCall(PetscArraycpy(rows->values + rows->count * rows->columns, cells.value, rows->columns));
  rows->lines[rows->count++] = reader->line;
  reader->indent             = cells.indent;
  for (int kind = POINT; kind <= COMMA; kind++) {
    if (cells.marked[kind] && !reader->marked_at[kind]) reader->marked_at[kind] = reader->line;
    if (cells.certain[kind]) reader->certain[kind] = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* 1,500 is a decimal between semicolons, and 1.500 between anything else. Otherwise another number must show it. */
static void CheckMarks(const Reader *reader)
{
  const int *at      = reader->marked_at;
  const int  unusual = reader->separator == ';' ? POINT : COMMA;

  if (at[POINT] && at[COMMA])
    RowsRefuse(
        reader->rows, PetscMax(at[POINT], at[COMMA]),
        "numbers have both a point (line %d) and a comma (line %d); use one decimal mark, and none between thousands",
        at[POINT], at[COMMA]);
  else if (at[unusual] && !reader->certain[unusual])
    RowsRefuse(reader->rows, at[unusual],
               "the %s could mark decimals or thousands; write a fourth decimal, or no mark between thousands",
               unusual == POINT ? "point" : "comma");
}

/* Reads the title and header, sets the separator, and returns the first row or NULL. */
static char *SkipText(Reader *reader, char **rest)
{
  Rows       *rows    = reader->rows;
  const char *above   = NULL,
             *suspect = NULL; /* the last line of text; the first of the last ones to start with a number */
  int   above_line = 0, suspect_line = 0;
  char *line;

  while ((line = TextNextLine(rest))) {
    Cells cells;

    reader->line++;
    line  = Strip(line);
    cells = Split(line, strchr(line, ';') ? ';' : ',');
    if (!cells.count) continue;
    reader->separator = SeparatorOf(line);
    if (reader->separator) break;
    if (cells.count == 1 && !cells.bad && !cells.marked[POINT] && cells.value[0] >= 0 && cells.value[0] < INT_MAX)
      rows->declared = (int)cells.value[0];
    above = line, above_line = reader->line;
    if (!StartsWithNumber(line)) suspect = NULL;
    else if (!suspect) suspect = line, suspect_line = reader->line;
  }
  if (!above) return line;
  (void)snprintf(rows->header, sizeof(rows->header), "%s", above);
  if (!line && suspect)
    reader->separator = (char)(strchr(suspect, ';') ? ';' : strchr(suspect, ',') && !strchr(suspect, '\t') ? ',' : ' ');
  if (line && !suspect) {
    const Cells cells = Split(above, reader->separator);

    if (cells.count == rows->columns && cells.numbers == cells.count - 1) suspect = above, suspect_line = above_line;
  }
  if (suspect) {
    const Cells cells = Split(suspect, reader->separator);

    CheckCells(reader, suspect_line, &cells,
               FaultText("; if the line is a title, start it with #%s", rows->advice ? rows->advice : ""));
  }
  return line;
}

static PetscErrorCode Parse(Rows *rows, char text[], void *unused)
{
  Reader reader = {.rows = rows};

  PetscFunctionBegin;
  (void)unused;
  for (char *line = SkipText(&reader, &text); line && !FaultIsNoted(); line = TextNextLine(&text), reader.line++) {
    line = Strip(line);
    if (rows->end_word && !StartsWithNumber(line) && strstr(line, rows->end_word)) break;
    if (line[strspn(line, BLANKS ",;\"")]) PetscCall(AddRow(&reader, line));
  }
  CheckMarks(&reader);
  if (!rows->count)
    FaultNote("%s: %s has no rows of %d numbers (%s)", rows->option, rows->path, rows->columns, rows->meaning);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsRead(Rows *rows)
{
  return RowsReadWith(rows, Parse, NULL);
}

PetscErrorCode RowsReadWith(Rows *rows, RowsParser *parse, void *context)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  rows->declared = -1;
  PetscCallMPI(MPI_Comm_rank(rows->comm, &rank));
  if (rank == 0) { /* the others need the numbers, not the text */
    char                *text = TextRead(PETSC_COMM_SELF, rows->option, rows->path, TEXT_DATA);
    const PetscErrorCode code = text ? parse(rows, text, context) : PETSC_SUCCESS;

    free(text);
    if (code) FaultNote("%s: %s does not fit in memory", rows->option, rows->path);
    if (FaultIsNoted()) PetscCall(RowsClear(rows));
  }
  PetscCall(FaultRaise(rows->comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(&rows->count, 1, MPI_INT, 0, rows->comm));
  PetscCallMPI(MPI_Bcast(&rows->declared, 1, MPI_INT, 0, rows->comm));
  PetscCallMPI(MPI_Bcast(rows->header, sizeof(rows->header), MPI_CHAR, 0, rows->comm));
  if (rank) PetscCall(PetscMalloc1(rows->count * rows->columns, &rows->values));
  if (rank) PetscCall(PetscMalloc1(rows->count, &rows->lines));
  PetscCallMPI(MPI_Bcast(rows->values, rows->count * rows->columns, MPIU_REAL, 0, rows->comm));
  PetscCallMPI(MPI_Bcast(rows->lines, rows->count, MPI_INT, 0, rows->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RowsClear(Rows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->values));
  PetscCall(PetscFree(rows->lines));
  rows->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
