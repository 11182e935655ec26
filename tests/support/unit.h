/* What the unit tests share. A test program runs on any number of ranks. */
#pragma once
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <cmocka.h>
#include "base/fault.h"

/* A PETSc call that must succeed. */
#define OK(call) assert_int_equal((call), 0)

#define assert_close(actual, expected, tolerance)                                                                      \
  do {                                                                                                                 \
    const double a_ = (actual), e_ = (expected);                                                                       \
    if (!(fabs(a_ - e_) <= (tolerance))) fail_msg("%s is %.17g, not %.17g", #actual, a_, e_);                          \
  } while (0)

/* A call that must raise this code, with these words in its message. */
#define assert_raises(call, code, words)                                                                               \
  do {                                                                                                                 \
    char message_[FAULT_LENGTH] = "";                                                                                  \
    OK(PetscPushErrorHandler(UnitCatch, message_));                                                                    \
    const PetscErrorCode raised_ = (call);                                                                             \
    OK(PetscPopErrorHandler());                                                                                        \
    assert_int_equal(raised_, code);                                                                                   \
    if (!strstr(message_, words)) fail_msg("\"%s\" lacks \"%s\"", message_, words);                                    \
  } while (0)

static inline PetscErrorCode UnitCatch(MPI_Comm comm, int line, const char *function, const char *file,
                                       PetscErrorCode code, PetscErrorType type, const char *message, void *kept)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(kept, FAULT_LENGTH, "%s", message);
  return code;
}

/* Seeded, and the same on every rank and machine: uniform in [0, 1). */
static inline double UnitRandom(uint64_t *seed)
{
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (double)(*seed >> 11) / 9007199254740992.0;
}

/* Defines main() for a list of cmocka_unit_test() entries. A rank that fails takes the others with it. */
#define UNIT_MAIN(...)                                                                                                 \
  int main(int argc, char **argv)                                                                                      \
  {                                                                                                                    \
    const struct CMUnitTest tests[] = {__VA_ARGS__};                                                                   \
    if (PetscInitialize(&argc, &argv, NULL, NULL)) return 1;                                                           \
    if (cmocka_run_group_tests(tests, NULL, NULL)) MPI_Abort(PETSC_COMM_WORLD, 1);                                     \
    return (int)PetscFinalize();                                                                                       \
  }
