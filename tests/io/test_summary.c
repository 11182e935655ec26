#include "support/output.h"
#include "io/paths.h"
#include "io/summary.h"

static Summary Start(const char options[])
{
  Summary summary;

  SetOptions(options);
  OK(SummaryCreate(PETSC_COMM_WORLD, &summary));
  return summary;
}

static PetscErrorCode Claim(const char option[], const char path[])
{
  return PathClaim(PETSC_COMM_WORLD, option, path, "", PATH_FIRST_RANK, NULL);
}

static void every_kind_of_value_is_json(void **state)
{
  Summary summary = Start("-summary s.json");

  (void)state;
  OK(SummaryAddInt(summary, "dofs", 5000000000));
  OK(SummaryAddReal(summary, "time", 0.1 + 0.2));
  OK(SummaryAddReals(summary, "probes", 4, (PetscReal[]){0.1, NAN, -INFINITY, -1e-300}));
  OK(SummaryAddReals(summary, "none", 0, NULL));
  OK(SummaryBeginObject(summary, "flow"));
  OK(SummaryAddText(summary, "a\"b", "c\\d\n"));
  OK(SummaryEndObject(summary));
  OK(SummaryBeginObject(summary, "empty"));
  OK(SummaryEndObject(summary));
  assert_int_equal(FileSize("s.json"), -1);
  OK(MPI_Barrier(PETSC_COMM_WORLD));
  OK(SummaryWrite(summary));
  OK(SummaryDestroy(&summary));
  assert_string_equal(ReadText("s.json"), "{\n"
                                          "  \"dofs\": 5000000000,\n"
                                          "  \"time\": 0.30000000000000004,\n"
                                          "  \"probes\": [0.1, null, null, -1e-300],\n"
                                          "  \"none\": [],\n"
                                          "  \"flow\": {\n"
                                          "    \"a\\\"b\": \"c\\\\d\\u000a\"\n"
                                          "  },\n"
                                          "  \"empty\": {}\n"
                                          "}\n");
}

static void a_failed_write_keeps_the_old_file(void **state)
{
  Summary summary = Start("-summary s.json");

  (void)state;
  ON_FIRST_RANK(WriteText("s.json", "w", "old"));
  assert_fails_beyond(0, 2, SummaryWrite(summary));
  OK(SummaryDestroy(&summary));
  assert_string_equal(ReadText("s.json"), "old");
  assert_int_equal(CountFiles("*.tmp"), 0);
}

static void a_symbolic_link_is_written_through(void **state)
{
  (void)state;
  ON_FIRST_RANK(OK(mkdir("scratch", 0700) || symlink("s.json", "scratch/hop") || symlink("scratch/hop", "link")));
  Summary summary = Start("-summary link");

  OK(SummaryWrite(summary));
  assert_string_equal(ReadText("scratch/s.json"), "{\n}\n");
  assert_raises(Claim("-other", "scratch/s.json"), FAULT_INPUT, "-summary and -other both use");
  OK(SummaryDestroy(&summary));
}

static void paths_that_clash_or_cannot_be_written_are_refused(void **state)
{
  MPI_Comm comm                            = PETSC_COMM_WORLD;
  char     endless[2 * PETSC_MAX_PATH_LEN] = "";

  (void)state;
  ON_FIRST_RANK(WriteText("old", "w", "old"));
  ON_FIRST_RANK(OK(mkdir("directory", 0700) || link("old", "alias") || symlink("loop", "loop")));
  OK(Claim("-a", "new"));
  OK(Claim("-a", "/dev/null"));
  OK(Claim("-b", "/dev/null"));
  OK(Claim("-b", "directory/new"));
  OK(PathProtect(comm, "-restart", "old", NULL));
  assert_raises(Claim("-b", "directory/../new"), FAULT_INPUT, "-a and -b both use");
  assert_raises(Claim("-b", "alias"), FAULT_INPUT, "-restart and -b both use");
  assert_raises(Claim("-b", "directory"), FAULT_INPUT, "Is a directory");
  assert_raises(Claim("-b", "old/new"), FAULT_INPUT, "Not a directory");
  assert_raises(Claim("-b", "nowhere/new"), FAULT_INPUT, "directory is missing");
  assert_raises(Claim("-b", "loop"), FAULT_INPUT, "symbolic links");
  assert_raises(Claim("-b", memset(endless, 'x', sizeof(endless) - 1)), FAULT_INPUT, "too long");
  assert_string_equal(ReadText("old"), "old");
  assert_int_equal(FileSize("new"), -1);
  assert_int_equal(CountFiles("*.tmp"), 0);
  OK(PathRelease(NULL));
}

UNIT_MAIN(file_test(every_kind_of_value_is_json), file_test(a_failed_write_keeps_the_old_file),
          file_test(a_symbolic_link_is_written_through), file_test(paths_that_clash_or_cannot_be_written_are_refused))
