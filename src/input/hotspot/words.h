/* What all of HotSpot's files are made of: words between spaces or tabs, with comments from a # on. Every rank reads
   the same text, so every error is collective. */
#pragma once
#include "base/fault.h"
#include "base/option.h"

typedef struct {
  MPI_Comm    comm;
  const char *option, *path; /* for messages; not owned */
  char       *text, *rest;
  int         line;
  PetscInt    count, room, taken; /* of the present line's words */
  char      **word;
} Words;

PetscErrorCode WordsOpen(MPI_Comm comm, const char option[], const char path[], Words *words);
PetscErrorCode WordsClose(Words *words);
/* Moves to the next line that has words. At the end, their count is 0. */
PetscErrorCode WordsNextLine(Words *words);
/* The next word, on whichever line. At the end of the file it is NULL. */
PetscErrorCode WordsNext(Words *words, const char **word);
/* The same, but it refuses a file that ends before `what`. */
PetscErrorCode WordsExpect(Words *words, const char what[], const char **word);
/* Refuses a word of the present line unless it is a number in the range. */
PetscErrorCode WordsToNumber(const Words *words, const char word[], const char what[], OptionRange range,
                             PetscReal *number);
PetscErrorCode WordsExpectNumber(Words *words, const char what[], OptionRange range, PetscReal *number);
PetscBool      WordIsNumber(const char word[]);
/* A copy of the path of a file that this one names: as given if that exists, and otherwise beside this one. */
PetscErrorCode WordsLocate(const Words *words, const char name[], char **path);

/* Refuses the file, and names the present line, unless a condition holds. The format takes at least one argument. */
#define RequireOfLine(words, condition, format, ...)                                                                   \
  Require(condition, (words)->comm, "%s: %s, line %d: " format, (words)->option, (words)->path, (words)->line,         \
          __VA_ARGS__)
