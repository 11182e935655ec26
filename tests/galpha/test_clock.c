/* Steps end where they should, for any step size and any jumps. */
#include "support/unit.h"
#include "galpha/clock.h"

static void rounding_adds_no_step(void **state)
{
  Clock    clock = {0};
  Span     span  = {0};
  PetscInt steps = 0;

  (void)state;
  while (span.end < 1 - ClockTolerance(&clock, 1)) {
    span = ClockStep(&clock, steps++, span.end, 1e-4, 1);
    assert_true(span.length == 1e-4);
  }
  assert_int_equal(steps, 10000);
}

static void sub_steps_are_graded_and_land_on_every_jump(void **state)
{
  uint64_t seed = 11;

  (void)state;
  for (int trial = 0; trial < 200; trial++) {
    const double dt = pow(10, 20 * UnitRandom(&seed) - 10), end = dt * (5 + 5 * UnitRandom(&seed));
    const double jumps[] = {dt * (3.1 + 0.8 * UnitRandom(&seed)), 2 * dt, dt * (0.1 + UnitRandom(&seed)), 2 * dt};
    Clock        clock   = {.first_scale = dt * pow(10, -5 * UnitRandom(&seed))};
    double       time    = 0;
    int          starts  = 0;

    OK(ClockAddJumps(&clock, 4, jumps));
    for (PetscInt step = 0; time < end; step++)
      for (Span rest = ClockStep(&clock, step, time, dt, end); rest.length > 0;) {
        if (ClockIsAtJump(&clock, rest.start)) clock.origin = rest.start, starts++;
        const Span   piece = ClockSubStep(&clock, rest);
        const double age   = piece.start - clock.origin + clock.first_scale;

        assert_true(piece.length > 0 && age + piece.length <= GRADING * (1 + 1e-8) * age);
        assert_true(ClockNextJump(&clock, piece.start) >= piece.end - ClockTolerance(&clock, piece.end));
        time = piece.end;
        rest = (Span){time, rest.end, rest.end - time};
      }
    assert_int_equal(starts, 3);
    assert_true(time == end);
    assert_true(ClockBeside(&clock, jumps[0], -1) < jumps[0] && ClockBeside(&clock, jumps[0], 1) > jumps[0]);
    OK(PetscFree(clock.jumps));
  }
}

UNIT_MAIN(cmocka_unit_test(rounding_adds_no_step), cmocka_unit_test(sub_steps_are_graded_and_land_on_every_jump))
