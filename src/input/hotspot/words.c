#include "input/hotspot/words.h"
#include <unistd.h>
#include "base/file.h"
#include "input/text.h"

PetscErrorCode WordsOpen(MPI_Comm comm, const char option[], const char path[], Words *w)
{
  PetscFunctionBegin;
  *w      = (Words){.comm = comm, .option = option, .path = path};
  w->rest = w->text = TextRead(comm, option, path, TEXT_DATA);
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WordsClose(Words *w)
{
  free(w->text);
  return PetscFree(w->word);
}

/* A spreadsheet's error is a bad value. As a comment it would drop a row unseen. */
static void CutComment(char line[])
{
  static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  char                    *comment  = line + strcspn(line, "#");

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(errors); i++)
    if (!strncmp(comment, errors[i], strlen(errors[i]))) return;
  *comment = '\0';
}

static char *Unquote(char word[])
{
  const size_t length = strlen(word);

  if (length < 3 || word[0] != '"' || word[length - 1] != '"') return word;
  word[length - 1] = '\0';
  return word + 1;
}

PetscErrorCode WordsNextLine(Words *w)
{
  char *line;

  PetscFunctionBegin;
  w->count = w->taken = 0;
  while (!w->count && (line = TextNextLine(&w->rest))) {
    w->line++;
    CutComment(line);
    for (char *word; (word = strsep(&line, " \t"));) {
      if (!*word) continue;
      if (w->count == w->room) PetscCall(PetscRealloc((size_t)(w->room = 2 * w->room + 8) * sizeof(char *), &w->word));
      w->word[w->count++] = Unquote(word);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WordsNext(Words *w, const char **word)
{
  PetscFunctionBegin;
  if (w->taken == w->count) PetscCall(WordsNextLine(w));
  *word = w->count ? w->word[w->taken++] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WordsExpect(Words *w, const char what[], const char **word)
{
  PetscFunctionBegin;
  PetscCall(WordsNext(w, word));
  RequireOfLine(w, *word, "the file ends before %s", what);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Parse(const char word[], PetscReal *number)
{
  char *end;

  *number = strtod(word, &end);
  return end > word && !*end && isfinite(*number) && !strpbrk(word, "xX") ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool WordIsNumber(const char word[])
{
  PetscReal number;

  return Parse(word, &number);
}

PetscErrorCode WordsToNumber(const Words *w, const char word[], const char what[], OptionRange range, PetscReal *number)
{
  PetscFunctionBegin;
  RequireOfLine(w, Parse(word, number), "%.100s must be a number, not '%.60s'%s", what, word,
                strpbrk(word, ",;") ? "; write a decimal point, and spaces or tabs between values" : "");
  RequireOfLine(w, range != OPTION_POSITIVE || *number > 0, "%.100s must be positive, not %.60s", what, word);
  RequireOfLine(w, range != OPTION_NONNEGATIVE || *number >= 0, "%.100s must not be negative, as %.60s is", what, word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WordsExpectNumber(Words *w, const char what[], OptionRange range, PetscReal *number)
{
  const char *word = NULL;

  PetscFunctionBegin;
  PetscCall(WordsExpect(w, what, &word));
  PetscCall(WordsToNumber(w, word, what, range, number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the first rank reads files, so it decides. */
PetscErrorCode WordsLocate(const Words *w, const char name[], char **path)
{
  char        room[PETSC_MAX_PATH_LEN], beside[PETSC_MAX_PATH_LEN];
  const char *own = TextLocate(w->path, room);

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(beside, sizeof(beside), "%.*s%s", (int)(FileBaseName(own) - own), own, name));
  if (name[0] == '/' || !access(name, F_OK) || access(beside, F_OK))
    PetscCall(PetscStrncpy(beside, name, sizeof(beside)));
  PetscCallMPI(MPI_Bcast(beside, sizeof(beside), MPI_CHAR, 0, w->comm));
  PetscCall(PetscStrallocpy(beside, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
