#include "input/table/sheet.h"
#include <ctype.h>
#include "input/table/dates.h"
#include "input/text.h"

#define SAMPLE       400 /* lines from which the layout is judged */
#define LONGEST_NOTE 500 /* characters of a quoted cell with line breaks */
#define SAMPLE_CELLS 64  /* of each, for the separator */

static ColumnKind KindOf(Cell cell)
{
  Timestamp stamp;

  if (CellMark(cell) != MARKS) return COLUMN_NUMBER;
  if (CellIsMissing(cell)) return COLUMN_EMPTY;
  if (!TimestampRead(cell, &stamp)) return COLUMN_TEXT;
  return !stamp.orders ? COLUMN_CLOCK : stamp.has_clock ? COLUMN_TIMESTAMP : COLUMN_DATE;
}

/* What follows the mark of a comment, or NULL if the line is none. A # alone in its cell heads a column of numbers. */
static const char *Comment(const char line[])
{
  line += strspn(line, " \t");
  if (!strncmp(line, "//", 2)) return line + 2;
  if (*line == '#' && (StartsWithSpreadsheetError(line) || (line[1] && strchr(",;", line[1])))) return NULL;
  return *line && strchr("#%!", *line) ? line + 1 : NULL;
}

/* The lines of the sample are spread over the file, as a logger's preamble may be long. */
static int Stride(const Sheet *s)
{
  return s->lines / SAMPLE + 1;
}

/* The share of a line's cells that are numbers or times, if at least two are. */
static PetscReal ShareOfData(const char line[], char separator)
{
  Cell      cells[SAMPLE_CELLS];
  const int count = Comment(line) ? 0 : CellsSplit(line, separator, SAMPLE_CELLS, cells);
  int       data = 0, text = 0;

  for (int i = 0; i < PetscMin(count, SAMPLE_CELLS); i++) {
    const ColumnKind kind = KindOf(cells[i]);

    data += kind > COLUMN_TEXT, text += kind == COLUMN_TEXT;
  }
  return data < 2 ? 0 : (PetscReal)data / (data + text);
}

/* Commas and blanks also stand within cells, so the other separators come first wherever they make rows. */
static char ChooseSeparator(const Sheet *s)
{
  static const char candidates[] = ";\t|, ";
  PetscReal         share[5]     = {0};
  int               rows[5] = {0}, most = 0;

  for (int c = 0; c < 5; c++) {
    for (int i = s->lines - 1; i >= 0; i -= Stride(s)) {
      const PetscReal here = ShareOfData(s->line[i], candidates[c]);

      share[c] += here, rows[c] += here > 0;
    }
    most = PetscMax(most, rows[c]);
  }
  for (int c = 0; c < 3; c++)
    if (2 * rows[c] > most) return candidates[c];
  return share[4] > share[3] ? ' ' : ',';
}

/* Whether a line of text near the top has so many cells. */
static PetscBool HasHeader(const Sheet *s, int cells)
{
  for (int i = 0; i < PetscMin(s->lines, SAMPLE) && s->separator != ' '; i++)
    if (ShareOfData(s->line[i], s->separator) == 0 && CellsSplit(s->line[i], s->separator, 0, NULL) == cells)
      return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Lets the sample's rows vote on the kind of each column. */
static PetscErrorCode ClassifyColumns(Sheet *s)
{
  int(*votes)[COLUMN_KINDS], voters = 0;

  PetscFunctionBegin;
  for (int i = s->lines - 1; i >= 0; i -= Stride(s))
    if (ShareOfData(s->line[i], s->separator) > 0)
      s->columns = PetscMax(s->columns, CellsSplit(s->line[i], s->separator, 0, NULL));
  PetscCall(PetscCalloc2(s->columns + 1, &s->kind, s->columns + 1, &s->cells));
  PetscCall(PetscCalloc1(s->columns, &votes));
  for (int i = s->lines - 1; i >= 0; i -= Stride(s)) {
    if (ShareOfData(s->line[i], s->separator) == 0) continue;
    (void)CellsSplit(s->line[i], s->separator, s->columns, s->cells);
    for (int c = 0; c < s->columns; c++) votes[c][KindOf(s->cells[c])]++;
    voters++;
  }
  for (int c = s->columns - 1; c >= 0; c--) {
    votes[c][COLUMN_EMPTY] = PetscMax((voters + 3) / 4, PetscMin(voters - 1, 2)); /* a column may have many gaps */
    for (ColumnKind k = COLUMN_TEXT; k < COLUMN_KINDS; k++)
      if (votes[c][k] >= votes[c][s->kind[c]]) s->kind[c] = k;
    if (s->kind[c] > COLUMN_TEXT) s->key = c;
  }
  while (s->columns && s->kind[s->columns - 1] == COLUMN_EMPTY && !HasHeader(s, s->columns)) s->columns--;
  PetscCall(PetscFree(votes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Split(const Sheet *s, int line)
{
  return Comment(s->line[line]) ? 0 : CellsSplit(s->line[line], s->separator, s->columns + 1, s->cells);
}

/* Whether a cell among the first column's numbers or times is more likely a damaged one than a header. */
static int IsDamagedKey(const Sheet *s, PetscBool last)
{
  const Cell key = s->cells[s->key];

  if (CellIsMissing(key)) return key.length ? StartsWithSpreadsheetError(key.text) || *key.text != '#' : !last;
  if (isdigit((unsigned char)*key.text)) return 1;
  for (int c = s->key + 1; c < s->columns && !last; c++) /* channels have whole numbers */
    if (CellMark(s->cells[c]) != MARK_NONE && CellMark(s->cells[c]) != MARKS) return key.text[key.length - 1] != ':';
  return 0;
}

/* Whether a line is a row, though perhaps a damaged one, and not a title, a header, a count or a total. */
static PetscBool LooksLikeRow(const Sheet *s, int line, PetscBool last)
{
  const int count = Split(s, line);
  int       data = 0, words = 0;

  if (!count) return PETSC_FALSE;
  for (int c = 0; c < s->columns; c++) {
    const ColumnKind kind = KindOf(s->cells[c]);

    if (s->kind[c] <= COLUMN_TEXT || c == s->key) continue;
    data += kind > COLUMN_TEXT;
    words += kind == COLUMN_TEXT && !isdigit((unsigned char)s->cells[c].text[0]);
  }
  const ColumnKind kind = KindOf(s->cells[s->key]);

  if (kind <= COLUMN_TEXT)
    return data && !words && count == s->columns && IsDamagedKey(s, last) ? PETSC_TRUE : PETSC_FALSE;
  if ((kind == COLUMN_NUMBER) != (s->kind[s->key] == COLUMN_NUMBER)) return PETSC_FALSE;
  return last || (words <= data && count > s->key + 1 && (data || count >= s->columns)) ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether a line of words alone follows within a preamble's length, and before any sound row. The line is then a
   setting such as "Interval,0.5". */
static PetscBool IsAboveHeader(const Sheet *s, int line)
{
  for (int i = line, rows = 0; i < PetscMin(s->end, line + SAMPLE) && !rows; i++) {
    const int count = Split(s, i);

    rows += count && KindOf(s->cells[s->key]) > COLUMN_TEXT && ShareOfData(s->line[i], s->separator) > 0;
    if (i > line && !rows && count == s->columns && ShareOfData(s->line[i], s->separator) == 0 &&
        KindOf(s->cells[count - 1]) == COLUMN_TEXT)
      return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* A line break within a quoted cell moves to the end of its row, so that the rows keep their line numbers. */
static void MoveQuotedBreaks(char text[])
{
  for (char *open = text, *close; (open = strchr(open, '"')) && (close = strchr(open + 1, '"'));) {
    const int starts_cell = open == text || strchr("\n,;\t|\"", open[-1]),
              ends_cell   = strchr("\n,;\t|\"", close[1]) != NULL;
    char *end             = NULL;

    if (!starts_cell || !ends_cell) {
      open++;
      continue;
    }
    for (char *at; close - open < LONGEST_NOTE && (at = memchr(open, '\n', (size_t)(close - open))); close--) {
      if (!end) end = close + strcspn(close, "\n");
      memmove(at, at + 1, (size_t)(--end - at));
      *end = '\n';
    }
    open = close + 1;
  }
}

PetscErrorCode SheetCreate(const Rows *rows, char text[], Sheet *s)
{
  int room = 1;

  PetscFunctionBegin;
  *s = (Sheet){.rows = rows};
  MoveQuotedBreaks(text);
  for (const char *c = text; (c = strchr(c, '\n')); c++) room++;
  PetscCall(PetscMalloc1(room, &s->line));
  for (char *line; (line = TextNextLine(&text));) s->line[s->lines++] = line;
  while (s->lines && !s->line[s->lines - 1][strspn(s->line[s->lines - 1], " \t,;\"")]) s->lines--;
  s->separator = ChooseSeparator(s);
  PetscCall(ClassifyColumns(s));
  for (s->end = s->columns > 1 ? s->lines : 0; s->end > 0 && !LooksLikeRow(s, s->end - 1, PETSC_TRUE);) s->end--;
  while (s->first < s->end && (!LooksLikeRow(s, s->first, PETSC_FALSE) || IsAboveHeader(s, s->first))) s->first++;
  if (s->first == s->end)
    FaultNote("%s: %s has no rows with two numbers, or a time and a number; cells hold no units", rows->option,
              rows->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SheetDestroy(Sheet *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(s->line));
  PetscCall(PetscFree2(s->kind, s->cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int SheetSplitRow(const Sheet *s, int line)
{
  const int count = Split(s, line);

  for (int i = 0; count && line >= s->first && !isdigit((unsigned char)s->cells[s->key].text[0]) && i < s->first; i++)
    if (!strcmp(s->line[i], s->line[line])) return 0;
  return count;
}

PetscBool SheetJoinsNext(const Sheet *s, int column)
{
  return column >= 0 && s->kind[column] == COLUMN_DATE && s->kind[column + 1] == COLUMN_CLOCK ? PETSC_TRUE
                                                                                              : PETSC_FALSE;
}

/* Between blanks, a unit such as [s] is no column, and one name may head both a date and its clock time. */
static int AlignWords(const Sheet *s, const char line[])
{
  Cell words[2 * SAMPLE_CELLS];
  int  count = CellsSplit(line, ' ', 2 * SAMPLE_CELLS, words), names = 0;

  if (count == s->columns || count > 2 * SAMPLE_CELLS) return count;
  for (int i = 0; i < count; i++)
    if (!strchr("([", words[i].text[0])) words[names++] = words[i];
  for (int c = 0, i = 0; c < s->columns; c++)
    if (SheetJoinsNext(s, c - 1) && names < s->columns) s->cells[c] = (Cell){"", 0}, names++;
    else if (i < count) s->cells[c] = words[i++];
  return names;
}

/* Splits a line above the rows, even a comment, and says whether its cells stand over the columns. */
static PetscBool SplitHeader(const Sheet *s, int line)
{
  const char *text  = Comment(s->line[line]) ? Comment(s->line[line]) : s->line[line];
  const int   count = CellsSplit(text, s->separator, s->columns + 1, s->cells);

  return (s->separator == ' ' ? AlignWords(s, text) == s->columns : count > 1) ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool SheetHeaderHas(const Sheet *s, int column, const char word[])
{
  char text[64];

  for (int i = s->first - 1; i >= PetscMax(s->first - 3, 0); i--) {
    if (!SplitHeader(s, i)) continue;
    (void)snprintf(text, sizeof(text), "%.*s", CellShown(s->cells[column]));
    if (strcasestr(text, word)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

void SheetListColumns(const Sheet *s, size_t room, char list[])
{
  int header = -1;

  for (int i = s->first - 1; i >= PetscMax(s->first - 3, 0); i--)
    if (SplitHeader(s, i) && s->cells[s->columns - 1].length &&
        (header < 0 || CellsSplit(s->line[i], s->separator, 0, NULL) == s->columns))
      header = i;
  if (header < 0) (void)Split(s, s->first);
  else (void)SplitHeader(s, header);
  list[0] = '\0';
  for (int c = 0; c < s->columns; c++)
    (void)snprintf(list + strlen(list), room - strlen(list), "%s%d \"%.*s\"", c ? ", " : "", c + 1,
                   CellShown(s->cells[c]));
}

/* Counts the cells with a name in the lowest header line that has any. Their case counts only to tell t from T. */
static int CountNamed(const Sheet *s, const char name[], PetscBool with_unit, int *column)
{
  int count = 0, exact = 0;

  for (int i = s->first - 1; i >= 0 && !count; i--)
    for (int c = SplitHeader(s, i) ? s->columns - 1 : -1; c >= 0; c--) {
      const Cell cell = with_unit ? s->cells[c] : CellWithoutUnit(s->cells[c]);

      if (!CellIsNamed(cell, name)) continue;
      if (!strncmp(cell.text, name, (size_t)cell.length)) *column = c, exact++;
      else if (!exact) *column = c;
      count++;
    }
  return exact ? exact : count;
}

int SheetFindColumn(const Sheet *s, const char option[], const char wanted[])
{
  char      *end, list[600];
  const long number = strtol(wanted, &end, 10);
  int        column = -1, count;

  if (!*end && number >= 1 && number <= s->columns) return (int)number - 1;
  count = CountNamed(s, wanted, PETSC_TRUE, &column);
  if (!count) count = CountNamed(s, wanted, PETSC_FALSE, &column);
  if (count == 1) return column;
  SheetListColumns(s, sizeof(list), list);
  FaultNote("%s: %s has %s \"%.100s\"; its columns are %s", option, s->rows->path,
            count ? "several columns called" : "no column", wanted, list);
  return -1;
}
