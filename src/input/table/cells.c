#include "input/table/cells.h"
#include <ctype.h>

static int IsBlank(char c)
{
  return c == ' ' || c == '\t';
}

static Cell Trim(const char first[], const char end[])
{
  while (first < end && (IsBlank(*first) || *first == '"' || *first == '\'' || (*first == '=' && first[1] == '"')))
    first++;
  while (first < end && (IsBlank(end[-1]) || end[-1] == '"' || end[-1] == '\'')) end--;
  return (Cell){first, (int)(end - first)};
}

/* A spreadsheet's error, such as #N/A, is no comment, and nor is the # of "Sensor #2". */
static int StartsComment(const char at[])
{
  return IsBlank(at[0]) && at[1] == '#' && !isupper((unsigned char)at[2]) && !isdigit((unsigned char)at[2]);
}

static const char *EndOfCell(const char at[], char separator)
{
  const char *first = at + strspn(at, " "), *quote = *first == '"' ? first : NULL;

  while (quote && (quote = strchr(quote + 1, '"')) && quote[1] == '"') quote++;
  if (quote) at = quote;
  while (*at && *at != separator && !(separator == ' ' && *at == '\t') && !StartsComment(at)) at++;
  return at;
}

int CellsSplit(const char line[], char separator, int room, Cell cells[])
{
  int count = 0, filled = 0;

  for (const char *end;; line = end + 1) {
    while (separator == ' ' && IsBlank(*line) && !StartsComment(line)) line++;
    end             = EndOfCell(line, separator);
    const Cell cell = Trim(line, end);

    if (filled < room) cells[filled] = cell;
    filled++;
    if (cell.length) count = filled;
    if (!*end || StartsComment(end)) break;
  }
  while (filled < room) cells[filled++] = (Cell){"", 0};
  return count;
}

/* Whether the mark at `at` follows one to three digits that start a number, or a group, and has three after it. */
static int GroupsThousands(Cell cell, int at)
{
  int before = 0, after = 0;

  while (before < at && isdigit((unsigned char)cell.text[at - 1 - before])) before++;
  while (at + 1 + after < cell.length && isdigit((unsigned char)cell.text[at + 1 + after])) after++;
  if (after != 3 || !before || before > 3 || memchr(cell.text, 'e', cell.length) || memchr(cell.text, 'E', cell.length))
    return 0;
  if (before < at && !strchr("+-", cell.text[at - 1 - before]))
    return before == 3 && cell.text[at - 4] == cell.text[at];
  return cell.text[at - before] != '0';
}

PetscBool CellToNumber(Cell cell, char decimal, PetscReal *number)
{
  char plain[128], *end = plain, *stop;

  if (!cell.length || cell.length >= (int)sizeof(plain)) return PETSC_FALSE;
  for (int i = 0; i < cell.length; i++) {
    const char c = cell.text[i];

    if (isdigit((unsigned char)c) || c == '+' || c == '-') *end++ = c;
    else if (c == decimal) *end++ = '.';
    else if (strchr("eEdD", c)) *end++ = 'e';
    else if (!strchr(".,' ", c) || !GroupsThousands(cell, i)) return PETSC_FALSE;
  }
  *end    = '\0';
  *number = strtod(plain, &stop);
  return !*stop && isfinite(*number) ? PETSC_TRUE : PETSC_FALSE;
}

Mark CellMark(Cell cell)
{
  const int has_point = memchr(cell.text, '.', cell.length) != NULL,
            has_comma = memchr(cell.text, ',', cell.length) != NULL;
  PetscReal       number;
  const PetscBool with_point = CellToNumber(cell, '.', &number);

  if (!has_point && !has_comma) return with_point ? MARK_NONE : MARKS;
  if (!CellToNumber(cell, ',', &number)) return with_point ? MARK_POINT : MARKS;
  return !with_point ? MARK_COMMA : has_point ? MARK_POINT_OR_THOUSANDS : MARK_COMMA_OR_THOUSANDS;
}

PetscBool CellIsMissing(Cell cell)
{
  static const char *const words[] = {"nan",  "-nan",    "na",  "n/a",  "n.a.", "null",
                                      "none", "missing", "inf", "-inf", "?",    "."};

  if (cell.length && cell.text[0] == '#') return PETSC_TRUE;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(words); i++)
    if (CellIsNamed(cell, words[i])) return PETSC_TRUE;
  return (int)strspn(cell.text, "-*") >= cell.length ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool StartsWithSpreadsheetError(const char text[])
{
  static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(errors); i++)
    if (!strncmp(text, errors[i], strlen(errors[i]))) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool CellIsNamed(Cell cell, const char name[])
{
  const char *text = cell.text, *end = text + cell.length;

  for (;; text++, name++) {
    while (text < end && strchr(" _-", *text)) text++;
    name += strspn(name, " _-");
    if (text == end || !*name) return text == end && !*name ? PETSC_TRUE : PETSC_FALSE;
    if (tolower((unsigned char)*text) != tolower((unsigned char)*name)) return PETSC_FALSE;
  }
}

Cell CellWithoutUnit(Cell cell)
{
  return Trim(cell.text, cell.text + PetscMin((int)strcspn(cell.text, "([{,/"), cell.length));
}
