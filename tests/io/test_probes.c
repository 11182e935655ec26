#include "support/output.h"
#include "io/probes.h"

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

static void a_new_run_replaces_the_file_and_keeps_every_digit(void **state)
{
  (void)state;
  ON_FIRST_RANK(WriteText("p.csv", "w", "a longer text, which was here before the run began\nand is to go\n"));
  OK(Start((Shape){2, {4, 4}, .degree = 1}, "-probe_points 1,10,2,12 -probe_file p.csv"));
  assert_raises(ProbesCheck(probes, 0, u), FAULT_INPUT, "has other columns");
  OK(HistoryOpen(ProbesHistory(probes)));
  OK(VecSet(u, 0.1 + 0.2));
  OK(ProbesRecord(probes, 0, u));
  assert_string_equal(ReadText("p.csv"), "time,u(1 10),u(2 12)\n0,0.30000000000000004,0.30000000000000004\n");
  assert_fails_beyond(0, 70, ProbesRecord(probes, 1, u));
  Stop();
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
          file_test(a_new_run_replaces_the_file_and_keeps_every_digit), file_test(senseless_options_are_refused))
