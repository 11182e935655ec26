#include "support/input.h"
#include "input/scanpath.h"

static PetscInt     count;
static ScanSegment *segments;

static PetscErrorCode Read(ScanFormat format, const char text[])
{
  PetscFunctionBegin;
  InputWrite("path", text);
  PetscCall(PetscFree(segments));
  PetscCall(ScanPathRead(PETSC_COMM_WORLD, "-beam_path", "path", format, &count, &segments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AssertSegment(int index, ScanSegment expected)
{
  assert_true(index < count);
  assert_close(segments[index].start, expected.start, 1e-14);
  assert_close(segments[index].end, expected.end, 1e-14);
  assert_close(segments[index].power, expected.power, 0);
  for (int d = 0; d < 3; d++) {
    assert_close(segments[index].from[d], expected.from[d], 1e-15);
    assert_close(segments[index].to[d], expected.to[d], 1e-15);
  }
}

static void TestThesisIsInMillimetresFromTheOrigin(void **state)
{
  (void)state;
  assert_warns(
      Read(SCAN_3DTHESIS, "Mode\tX(mm)\tY(mm)\tZ(mm)\tPmod\tVel\n0\t3\t4\t0\t1\t0.5\n1\t7\t0\t1\t0.5\t2E-2\n\n"), "");
  assert_int_equal(count, 2);
  AssertSegment(0, (ScanSegment){0, 0.01, {0, 0, 0}, {0.003, 0.004, 0}, 1});
  AssertSegment(1, (ScanSegment){0.01, 0.03, {0.007, 0, 0.001}, {0.007, 0, 0.001}, 0.5});
}

static void TestDwellsOfZeroLengthMoveTheBeam(void **state)
{
  (void)state;
  assert_warns(
      Read(SCAN_ADDITIVEFOAM, "Mode X Y Z Power Param\n1 1 0 0 0 0\n0 3 0 0 150 4\n1 3 1 0 0 0\n0 1 1 0 90 2\n"),
      "warning: path has 2 dwells of zero length, from line 2: the beam jumps there and leaves no heat\n");
  assert_int_equal(count, 2);
  AssertSegment(0, (ScanSegment){0, 0.5, {1, 0, 0}, {3, 0, 0}, 150});
  AssertSegment(1, (ScanSegment){0.5, 1.5, {3, 1, 0}, {1, 1, 0}, 90});
}

static void TestAdamantineAndItsCount(void **state)
{
  (void)state;
  assert_warns(Read(SCAN_ADAMANTINE, "Segments\n2\nlabels\n1 0 0 1 0 1\n0 2 0 1 1 4\nSCAN_PATH_END\n"), "");
  AssertSegment(1, (ScanSegment){1, 1.5, {0, 0, 1}, {2, 0, 1}, 1});
  assert_warns(Read(SCAN_ADAMANTINE, "Segments\n1\nlabels\n1 0 0 1 0 1\n0 2 0 1 1 4\n"),
               "warning: path declares 1 segments but holds 2; all that it holds are used\n");
  assert_int_equal(count, 2);
}

static void TestHeadersThatSuggestAnotherFormat(void **state)
{
  (void)state;
  assert_warns(Read(SCAN_ADDITIVEFOAM, "Mode X(mm)\n1 0 0 0 1 1\n"),
               "warning: the header of path says mm, but the format additivefoam is read in metres\n");
  assert_warns(Read(SCAN_3DTHESIS, "Segments\n1\nlabels\n1 0 0 0 1 1\n"),
               "warning: path starts with a count, as the format adamantine does, but is read as 3dthesis\n");
}

static void TestEventsHoldTheirPowerUntilTheNext(void **state)
{
  (void)state;
  assert_warns(Read(SCAN_EVENTS, "0.25, 0, 0, 0, 1\n1, 2, 0, 0, 9\n1, 2, 1, 0, 0.5\n3, 0, 1, 0, 7\n"), "");
  assert_int_equal(count, 2);
  AssertSegment(0, (ScanSegment){0.25, 1, {0, 0, 0}, {2, 0, 0}, 1});
  AssertSegment(1, (ScanSegment){1, 3, {2, 1, 0}, {0, 1, 0}, 0.5});
}

static void TestBadRowsNameTheLine(void **state)
{
  (void)state;
  assert_raises(Read(SCAN_3DTHESIS, "h\n2 0 0 0 1 1\n"), FAULT_INPUT, "-beam_path: path, line 2: the mode");
  assert_raises(Read(SCAN_3DTHESIS, "h\n0 1 0 0 1 0\n"), FAULT_INPUT, "line 2: the speed must be positive");
  assert_raises(Read(SCAN_3DTHESIS, "h\n1 1 0 0 1 -1\n"), FAULT_INPUT, "line 2: the time of a dwell");
  assert_raises(Read(SCAN_3DTHESIS, "h\n1 1 0 0 1 1\n\n1 1 0 0 -1 1\n"), FAULT_INPUT, "line 4: the power");
  assert_raises(Read(SCAN_3DTHESIS, "h\n1 1 0 0 1 1\n0 1 0 0 1\n"), FAULT_INPUT, "line 3: a row needs 6");
  assert_raises(Read(SCAN_3DTHESIS, "h\n0 1e300 0 0 1 1e-300\n"), FAULT_INPUT, "line 2: the beam never arrives");
  assert_raises(Read(SCAN_ADAMANTINE, "a\n1\nb\n0 1 0 0 1 1\n"), FAULT_INPUT, "line 4: an adamantine path starts");
  assert_raises(Read(SCAN_EVENTS, "1,0,0,0,1\n0,0,0,0,1\n"), FAULT_INPUT, "line 2: the time falls");
  assert_raises(Read(SCAN_EVENTS, "1,0,0,0,1\n"), FAULT_INPUT, "takes no time");
  assert_raises(Read(SCAN_EVENTS, "1 0 0 0 1 1\n"), FAULT_INPUT, "line 1: a row needs 5");
}

static void TestRandomPathsKeepTheirSpeedsAndLeaveNoGaps(void **state)
{
  uint64_t seed = 5;

  (void)state;
  for (int trial = 0; trial < 20; trial++) {
    PetscReal parameter[30];
    int       dwells[30];
    char      text[8192] = "header\n";

    for (int i = 0; i < 30; i++) {
      const PetscReal x = UnitRandom(&seed), y = UnitRandom(&seed);

      dwells[i]    = UnitRandom(&seed) < 0.3;
      parameter[i] = 0.1 + UnitRandom(&seed);
      (void)snprintf(text + strlen(text), 128, "%d %.17g %.17g 0 %d %.17g\n", dwells[i], x, y, i, parameter[i]);
    }
    OK(Read(trial % 2 ? SCAN_3DTHESIS : SCAN_ADDITIVEFOAM, text));
    assert_int_equal(count, 30);
    for (int i = 0; i < 30; i++) {
      const ScanSegment *s      = &segments[i];
      const PetscReal    length = hypot(s->to[0] - s->from[0], s->to[1] - s->from[1]);

      assert_true(s->start == (i ? s[-1].end : 0) && s->power == i);
      assert_close(s->end - s->start, dwells[i] ? parameter[i] : length / parameter[i], 1e-13);
      if (dwells[i] || i) assert_memory_equal(s->from, dwells[i] ? s->to : s[-1].to, sizeof(s->from));
    }
  }
}

UNIT_MAIN(cmocka_unit_test(TestThesisIsInMillimetresFromTheOrigin), cmocka_unit_test(TestDwellsOfZeroLengthMoveTheBeam),
          cmocka_unit_test(TestAdamantineAndItsCount), cmocka_unit_test(TestHeadersThatSuggestAnotherFormat),
          cmocka_unit_test(TestEventsHoldTheirPowerUntilTheNext), cmocka_unit_test(TestBadRowsNameTheLine),
          cmocka_unit_test(TestRandomPathsKeepTheirSpeedsAndLeaveNoGaps))
