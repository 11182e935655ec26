#include "support/output.h"
#include "io/probes.h"

static const Shape line = {.dim = 1, .elements = {4}, .degree = 1};

static Box    box;
static Vec    u;
static Probes probes;

static PetscErrorCode Start(Shape shape, const char options[])
{
  box = BoxCreate(shape);
  u   = RampCreate(&box, 0);
  SetOptions(options);
  return ProbesCreate(box.dm, box.axis, &probes);
}

static void Stop(void)
{
  OK(ProbesDestroy(&probes));
  OK(VecDestroy(&u));
  BoxDestroy(&box);
}

static void a_linear_function_is_met_at_any_point(void **state)
{
  const PetscReal *points, *values;
  PetscInt         count;

  (void)state;
  for (PetscInt degree = 1; degree <= 4; degree++)
    for (PetscInt cut = 0; cut < 3; cut++) {
      OK(Start((Shape){3, {3, 4, 5}, .degree = degree, .repeats = degree / 3, .cut = cut},
               "-probe_points 1,10,-1,2,12,2,1.3,11,0.77"));
      OK(ProbesEvaluate(probes, u, &count, &points, &values));
      assert_int_equal(count, 3);
      assert_close(points[8], 0.77, 0);
      assert_close(values[0], 1, 1e-12);
      assert_close(values[1], 322, 1e-12);
      assert_close(values[2], 188.3, 1e-12);
      Stop();
    }
}

static void a_periodic_axis_wraps(void **state)
{
  const PetscReal *points, *values;
  PetscInt         count;

  (void)state;
  OK(Start((Shape){1, {4}, .degree = 2, .periodic = PETSC_TRUE}, "-probe_points 1,2,1.5"));
  OK(ProbesEvaluate(probes, u, &count, &points, &values));
  /* At a knot a quadratic is the mean of two coefficients: across the seam, those of 1.125 and 1.875. */
  for (int i = 0; i < 3; i++) assert_close(values[i], 1.5, 1e-14);
  Stop();
}

/* Continues a file that holds `before` from `time`, with rows for that time and for 9. */
static void AssertContinues(const char before[], PetscReal time, const char after[])
{
  if (before) ON_FIRST_RANK(WriteText("p.csv", "w", before));
  OK(Start(line, "-probe_points 1.5 -probe_file p.csv"));
  OK(ProbesCheck(probes, PETSC_TRUE));
  OK(ProbesOpen(probes, PETSC_TRUE, time));
  OK(ProbesRecord(probes, time, u));
  OK(ProbesRecord(probes, 9, u));
  OK(ProbesSync(probes));
  Stop();
  assert_string_equal(ReadText("p.csv"), after);
}

static void a_continued_run_holds_every_row_once(void **state)
{
  (void)state;
#define HEAD "time,u(1.5)\n"
  AssertContinues(NULL, 1, HEAD "1,1.5\n9,1.5\n");
  AssertContinues("time,u(1", 1, HEAD "1,1.5\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1,7\n2,7\n3,", 0, HEAD "0,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1,7\n2,7\n3,", 1, HEAD "0,7\n1,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1,7.2", 1, HEAD "0,7\n1,1.5\n9,1.5\n");
  AssertContinues(HEAD "0,7\n0.30000000000000004,7\n1,7\n", 0.3, HEAD "0,7\n0.30000000000000004,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n0.29999999999999993,7\n1,7\n", 0.3, HEAD "0,7\n0.29999999999999993,7\n9,1.5\n");
  AssertContinues(HEAD "1,7\n1.000000000001,7\n", 1, HEAD "1,7\n9,1.5\n");
  AssertContinues(HEAD "0,7\n1e-20,7\n2e-20,7\n", 1e-20, HEAD "0,7\n1e-20,7\n9,1.5\n");
}

static void a_new_run_replaces_the_file_and_keeps_every_digit(void **state)
{
  (void)state;
  ON_FIRST_RANK(WriteText("p.csv", "w", "a longer text, which was here before the run began\nand is to go\n"));
  OK(Start((Shape){2, {4, 4}, .degree = 1}, "-probe_points 1,10,2,12 -probe_file p.csv"));
  assert_raises(ProbesCheck(probes, PETSC_TRUE), FAULT_INPUT, "not a history of these -probe_points");
  OK(ProbesCheck(probes, PETSC_FALSE));
  OK(ProbesOpen(probes, PETSC_FALSE, 0));
  OK(VecSet(u, 0.1 + 0.2));
  OK(ProbesRecord(probes, 0, u));
  assert_string_equal(ReadText("p.csv"), "time,u(1 10),u(2 12)\n0,0.30000000000000004,0.30000000000000004\n");
  assert_fails_beyond(0, 70, ProbesRecord(probes, 1, u));
  Stop();
}

static void a_device_is_written_and_never_replaced(void **state)
{
  struct stat status;

  (void)state;
  ON_FIRST_RANK(OK(mkfifo("pipe", 0600)));
  const int reader   = open("pipe", O_RDONLY | O_NONBLOCK);
  char      text[64] = "";

  OK(Start(line, "-probe_points 1.5 -probe_file pipe"));
  OK(ProbesCheck(probes, PETSC_TRUE));
  OK(ProbesOpen(probes, PETSC_TRUE, 1));
  OK(ProbesRecord(probes, 1, u));
  OK(ProbesSync(probes));
  Stop();
  ON_FIRST_RANK(assert_true(read(reader, text, sizeof(text) - 1) > 0 && !strcmp(text, HEAD "1,1.5\n")));
  OK(close(reader));
  OK(stat("pipe", &status));
  assert_true(S_ISFIFO(status.st_mode));
}

static void senseless_options_are_refused(void **state)
{
  const char *const cases[][2] = {
      {"-probe_points 1,10,1", "3 numbers, but each point takes 2"},
      {"-probe_points 1,10,1.5,12.5", "point 2 has y = 12.5, outside the box, which spans 10 to 12"},
      {"-probe_file p.csv", "-probe_file needs"},
  };

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_raises(Start((Shape){2, {4, 4}, .degree = 1}, cases[i][0]), FAULT_INPUT, cases[i][1]);
    Stop();
  }
}

UNIT_MAIN(file_test(a_linear_function_is_met_at_any_point), file_test(a_periodic_axis_wraps),
          file_test(a_continued_run_holds_every_row_once), file_test(a_new_run_replaces_the_file_and_keeps_every_digit),
          file_test(a_device_is_written_and_never_replaced), file_test(senseless_options_are_refused))
