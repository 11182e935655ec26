/* Files and warnings for the tests of input. Only the first rank reads a file, so each rank has its own directory. */
#pragma once
#include "support/unit.h"
#include <ftw.h>
#include <sys/stat.h>
#include <unistd.h>

static char input_directory[PETSC_MAX_PATH_LEN];

static inline int InputRemoveOne(const char path[], const struct stat *status, int kind, struct FTW *walk)
{
  (void)status, (void)kind, (void)walk;
  return remove(path);
}

static inline void InputRemove(void)
{
  (void)nftw(input_directory, InputRemoveOne, 8, FTW_DEPTH | FTW_PHYS);
}

/* Moves into a temporary directory, which goes when the program ends. */
static inline void InputEnter(void)
{
  const char *parent = getenv("TMPDIR");

  if (input_directory[0]) return;
  (void)snprintf(input_directory, sizeof(input_directory), "%s/heat-XXXXXX", parent ? parent : "/tmp");
  assert_non_null(mkdtemp(input_directory));
  OK(chdir(input_directory));
  OK(atexit(InputRemove));
}

static inline void InputWriteBytes(const char path[], const char bytes[], size_t size)
{
  FILE *file;

  InputEnter();
  file = fopen(path, "wb");
  assert_non_null(file);
  assert_int_equal(fwrite(bytes, 1, size, file), size);
  OK(fclose(file));
}

static inline void InputWrite(const char path[], const char text[])
{
  InputWriteBytes(path, text, strlen(text));
}

static inline PetscBool IsFirstRank(void)
{
  PetscMPIInt rank;

  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  return rank ? PETSC_FALSE : PETSC_TRUE;
}

/* A call that must succeed, with exactly these warnings on the first rank and none on the others. */
#define assert_warns(call, warnings)                                                                                   \
  do {                                                                                                                 \
    char told_[FAULT_LENGTH] = "";                                                                                     \
    PETSC_STDERR             = fmemopen(told_, sizeof(told_), "w");                                                    \
    OK(call);                                                                                                          \
    OK(fclose(PETSC_STDERR));                                                                                          \
    PETSC_STDERR = stderr;                                                                                             \
    assert_string_equal(told_, IsFirstRank() ? (warnings) : "");                                                       \
  } while (0)

/* This very rank must hold a noted fault with these words. Forgets it. */
static inline void AssertNoted(const char words[])
{
  char message[FAULT_LENGTH];

  OK(FaultTake(PETSC_COMM_SELF, message));
  if (!strstr(message, words)) fail_msg("\"%s\" lacks \"%s\"", message, words);
}
