/* The methods of the public interface, against closed forms. */
#include "galpha/box.h"

static void every_split_is_second_order_with_a_nonlinear_load(void **state)
{
  (void)state;
  for (PetscInt dim = 1; dim <= 3; dim++)
    for (int split = GALPHA_SPLIT_NONE; split <= GALPHA_SPLIT_MODIFIED; split++) {
      Box       b = CreateBox(dim, 1);
      PetscReal error[2];

      for (int fine = 0; fine < 2; fine++) {
        TS ts = CreateTS(&b, (GalphaSplit)split, fine ? 0.005 : 0.01, Reaction);

        SolveTo(ts, 0.5, b.U);
        error[fine] = Distance(&b, Wave(0.5), b.mode);
        OK(TSDestroy(&ts));
      }
      assert_close(log2(error[0] / error[1]), 2, 0.1);
      DestroyBox(&b);
    }
}

#define STEPS 12

/* Four amplitudes in a row give the trace and the determinant of the matrix that takes (U, V) one step on. */
static PetscReal RadiusOf(const PetscReal a[4])
{
  const PetscReal scale = a[1] * a[1] - a[0] * a[2], trace = (a[1] * a[2] - a[0] * a[3]) / scale;
  const PetscReal determinant = (a[2] * a[2] - a[1] * a[3]) / scale, square = trace * trace - 4 * determinant;

  return square < 0 ? sqrt(determinant) : (fabs(trace) + sqrt(square)) / 2;
}

/* Returns the radius. */
static PetscReal CheckMode(Box *b, GalphaSplit split, PetscReal rho, PetscReal step)
{
  const PetscReal z[3]                 = {step * b->lambda[0], step * b->lambda[1], step * b->lambda[2]};
  TS              ts                   = CreateTS(b, split, step, NULL);
  PetscReal       amplitude[STEPS + 1] = {1}, largest = 1, square, radius, growth;

  OK(TSGalphaSetRadius(ts, rho));
  OK(TSGalphaAnalyseMode(ts, b->dim, z, STEPS, &radius, &growth));
  OK(VecDot(b->mode, b->mode, &square));
  OK(TSSetMaxSteps(ts, STEPS));
  OK(TSSetSolution(ts, b->U));
  for (int n = 1; n <= STEPS; n++) {
    OK(TSStep(ts));
    OK(VecDot(b->U, b->mode, &amplitude[n]));
    amplitude[n] /= square;
    largest = PetscMax(largest, fabs(amplitude[n]));
  }
  assert_close(growth, largest, 1e-8 * largest);
  assert_close(radius, RadiusOf(amplitude), 1e-5);
  OK(TSDestroy(&ts));
  return radius;
}

static void analysis_predicts_real_steps_on_single_modes(void **state)
{
  (void)state;
  for (PetscInt dim = 2; dim <= 3; dim++) {
    Box b = CreateBox(dim, 3);

    for (int split = GALPHA_SPLIT_NONE; split <= GALPHA_SPLIT_MODIFIED; split++)
      for (int i = 0; i < 3; i++) {
        const PetscReal rho = 0.4 * i;

        assert_true(CheckMode(&b, (GalphaSplit)split, rho, 0.05) < 1);
        assert_int_equal(CheckMode(&b, (GalphaSplit)split, rho, 4) > 1, split == GALPHA_SPLIT_BOTH && dim == 3);
      }
    DestroyBox(&b);
  }
}

static void a_second_solve_continues_the_first(void **state)
{
  (void)state;
  for (int start = GALPHA_START_PLAIN; start <= GALPHA_START_GRADED; start++) {
    Box b  = CreateBox(3, 2);
    TS  ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.0625, Reaction);

    OK(TSGalphaSetStart(ts, (GalphaStart)start));
    SolveTo(ts, 0.5, b.U);
    OK(TSDestroy(&ts));

    Vec unbroken = Keep(b.U);

    ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.0625, Reaction);
    OK(TSGalphaSetStart(ts, (GalphaStart)start));
    SolveTo(ts, 0.125, b.U);
    SolveTo(ts, 0.5, b.U);
    assert_close(Distance(&b, 1, unbroken), 0, 1e-13);
    OK(VecDestroy(&unbroken));
    OK(TSDestroy(&ts));
    DestroyBox(&b);
  }
}

/* Whether the same vector is changed, another is passed, or the clock is put back, the old rate must be forgotten. */
static void a_changed_state_starts_afresh(void **state)
{
  enum { SCALED, REPLACED, REWOUND };

  (void)state;
  for (int change = SCALED; change <= REWOUND; change++) {
    const PetscReal from  = change == REWOUND ? 0 : 0.25;
    Box             b     = CreateBox(2, 1);
    TS              used  = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.0625, Reaction);
    TS              fresh = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.0625, Reaction);
    Vec             U     = Keep(b.U);

    SolveTo(used, 0.25, U);
    if (change == SCALED) OK(VecScale(U, -0.5));
    if (change == REWOUND) {
      OK(TSSetTime(used, 0));
      OK(TSSetStepNumber(used, 0));
    }
    if (change == REPLACED) {
      OK(VecDestroy(&U));
      U = Keep(b.mode);
    }
    OK(VecCopy(U, b.U));
    SolveTo(used, 0.5, U);
    OK(TSSetTime(fresh, from));
    SolveTo(fresh, 0.5, b.U);
    assert_close(Distance(&b, 1, U), 0, 1e-13);
    OK(VecDestroy(&U));
    OK(TSDestroy(&used));
    OK(TSDestroy(&fresh));
    DestroyBox(&b);
  }
}

static void an_earlier_solution_vector_is_left_alone(void **state)
{
  Box b  = CreateBox(2, 1);
  TS  ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.0625, NULL);

  (void)state;
  SolveTo(ts, 0.25, b.U);

  Vec result = Keep(b.U);

  SolveTo(ts, 0.5, b.mode);
  assert_close(Distance(&b, 1, result), 0, 0);
  OK(VecDestroy(&result));
  OK(TSDestroy(&ts));
  DestroyBox(&b);
}

/* The estimate is that of a first-order step, so a hundredth of the tolerance takes ten times the steps. */
static void adaptive_steps_follow_the_tolerance(void **state)
{
  Box      b = CreateBox(2, 1);
  PetscInt steps[2], rejections;

  (void)state;
  for (int tight = 0; tight < 2; tight++) {
    const PetscReal tolerance = tight ? 1e-5 : 1e-3;
    TS              ts        = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 0.5, Reaction);
    TSAdapt         adapt;

    OK(TSGetAdapt(ts, &adapt));
    OK(TSAdaptSetType(adapt, TSADAPTBASIC));
    OK(TSSetTolerances(ts, tolerance, NULL, tolerance, NULL));
    SolveTo(ts, 1, b.U);
    assert_close(Distance(&b, Wave(1), b.mode), 0, 10 * tolerance);
    OK(TSGetStepNumber(ts, &steps[tight]));
    OK(TSGetStepRejections(ts, &rejections));
    assert_true(rejections > 0);
    OK(TSDestroy(&ts));
  }
  assert_close((double)steps[1] / (double)steps[0], 10, 2.5);
  DestroyBox(&b);
}

static const PetscReal switches[2] = {0.1234, 0.3}; /* inside a step, and between two */

static PetscErrorCode Pulse(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  const Box *b = box;

  (void)ts, (void)U;
  OK(MatMult(b->mass, b->mode, F));
  return VecScale(F, t > switches[0] && t < switches[1] ? 10 : 0);
}

static PetscReal PulseError(Box *b, PetscReal step, PetscInt jumps)
{
  const PetscReal end = 0.5, rate = b->total;
  TS              ts = CreateTS(b, GALPHA_SPLIT_MODIFIED, step, Pulse);
  PetscInt        steps;

  OK(TSGalphaAddJumps(ts, jumps, switches));
  SolveTo(ts, end, b->U);
  OK(TSGetStepNumber(ts, &steps));
  assert_int_equal(steps, lround(end / step));
  OK(TSDestroy(&ts));
  return Distance(b, exp(-rate * end) + 10 / rate * (exp(rate * (switches[1] - end)) - exp(rate * (switches[0] - end))),
                  b->mode);
}

static void declared_jumps_keep_second_order(void **state)
{
  Box             b    = CreateBox(2, 1);
  const PetscReal fine = PulseError(&b, 0.005, 2);

  (void)state;
  assert_close(log2(PulseError(&b, 0.01, 2) / fine), 2, 0.2);
  assert_true(PulseError(&b, 0.005, 0) > 30 * fine);
  DestroyBox(&b);
}

/* A constant is steady, so it adds to the solution. */
static void fixed_faces_keep_their_initial_values(void **state)
{
  (void)state;
  for (int split = GALPHA_SPLIT_NONE; split <= GALPHA_SPLIT_MODIFIED; split++) {
    Box b  = CreateBox(3, 1);
    TS  ts = CreateTS(&b, (GalphaSplit)split, 0.01, NULL);

    OK(VecShift(b.U, 300));
    SolveTo(ts, 0.2, b.U);
    OK(VecShift(b.U, -300));
    assert_close(Distance(&b, exp(-0.2 * b.total), b.mode), 0, 2e-4);
    OK(TSDestroy(&ts));
    DestroyBox(&b);
  }
}

/* Solves for a random vector, and returns the iterations. */
static PetscInt Iterations(Box *b, Mat mat, PCType type)
{
  Vec      exact = Keep(b->U), right = Keep(b->U);
  KSP      ksp;
  PC       pc;
  PetscInt iterations;

  OK(GalphaInitializePackage());
  OK(VecSetRandom(exact, NULL));
  OK(MatMult(mat, exact, right));
  OK(KSPCreate(PETSC_COMM_WORLD, &ksp));
  OK(KSPSetOperators(ksp, mat, mat));
  OK(KSPGetPC(ksp, &pc));
  OK(PCSetType(pc, type));
  OK(KSPSetTolerances(ksp, 1e-11, 0, 1e5, 1000));
  OK(KSPSolve(ksp, right, b->U));
  OK(KSPGetIterationNumber(ksp, &iterations));
  assert_close(Distance(b, 1, exact), 0, 1e-7);
  OK(KSPDestroy(&ksp));
  OK(VecDestroy(&exact));
  OK(VecDestroy(&right));
  return iterations;
}

static void preconditioners_are_exact_or_close(void **state)
{
  Box b = CreateBox(3, 1);
  Mat whole, split;

  (void)state;
  OK(GalphaOperatorCreateMat(b.op, 2, 0.01, PETSC_FALSE, &whole));
  OK(GalphaOperatorCreateMat(b.op, 2, 0.01, PETSC_TRUE, &split));
  assert_int_equal(Iterations(&b, whole, PCFASTDIAG), 1);
  assert_int_equal(Iterations(&b, split, PCSPLIT), 1);
  assert_in_range(Iterations(&b, whole, PCSPLIT), 2, 10);
  assert_true(Iterations(&b, whole, PCNONE) > 30);
  OK(GalphaMatSetCoefficients(whole, 0, 1));
  assert_int_equal(Iterations(&b, whole, PCFASTDIAG), 1);
  OK(MatMult(whole, b.mode, b.U));
  OK(MatMult(b.mass, b.mode, b.work));
  OK(VecCopy(b.work, b.mode));
  assert_close(Distance(&b, b.total, b.mode), 0, 1e-13);
  assert_raises(GalphaMatSetCoefficients(split, 0, 1), PETSC_ERR_SUP, "K alone cannot be split");
  OK(MatDestroy(&whole));
  OK(MatDestroy(&split));
  DestroyBox(&b);
}

UNIT_MAIN(cmocka_unit_test(every_split_is_second_order_with_a_nonlinear_load),
          cmocka_unit_test(analysis_predicts_real_steps_on_single_modes),
          cmocka_unit_test(a_second_solve_continues_the_first), cmocka_unit_test(a_changed_state_starts_afresh),
          cmocka_unit_test(an_earlier_solution_vector_is_left_alone),
          cmocka_unit_test(adaptive_steps_follow_the_tolerance), cmocka_unit_test(declared_jumps_keep_second_order),
          cmocka_unit_test(fixed_faces_keep_their_initial_values), cmocka_unit_test(preconditioners_are_exact_or_close))
