/* What PETSc programs do with any TS or Mat works with those of libgalpha, or fails with a message. */
#include "galpha/box.h"

#define STEP 0.01

static PetscErrorCode Steady(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  const Box *b = box;

  (void)ts, (void)t, (void)U;
  OK(MatMult(b->mass, b->mode, F));
  return VecScale(F, 2 * b->total);
}

/* The amplitude of the mode after a time under that load. */
static PetscReal UnderSteady(const Box *b, PetscReal from, PetscReal time)
{
  return 2 + (from - 2) * exp(-b->total * time);
}

/* The solution at 0.5 of a run that nothing disturbs. */
static Vec Undisturbed(Box *b, Load *load)
{
  TS ts = CreateTS(b, GALPHA_SPLIT_MODIFIED, STEP, load);

  SolveTo(ts, 0.5, b->U);
  OK(TSDestroy(&ts));
  return Keep(b->U);
}

static void Finish(Box *b, TS ts)
{
  OK(TSDestroy(&ts));
  DestroyBox(b);
}

static void a_load_may_be_set_early_or_late(void **state)
{
  Box b  = CreateBox(2, 1);
  TS  ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, NULL);

  (void)state;
  SolveTo(ts, 0.2, b.U);
  OK(TSSetRHSFunction(ts, NULL, Steady, &b));
  SolveTo(ts, 0.5, b.U);
  assert_close(Distance(&b, UnderSteady(&b, exp(-0.2 * b.total), 0.3), b.mode), 0, 1e-4);
  OK(TSDestroy(&ts));

  OK(TSCreate(PETSC_COMM_WORLD, &ts)); /* the usual order, backwards */
  OK(TSSetRHSFunction(ts, NULL, Reaction, &b));
  OK(TSGalphaSetOperator(ts, b.op));
  OK(TSSetType(ts, TSGALPHA));
  OK(TSSetTimeStep(ts, STEP));
  OK(VecCopy(b.mode, b.U));
  SolveTo(ts, 0.5, b.U);
  assert_close(Distance(&b, Wave(0.5), b.mode), 0, 1e-3);
  Finish(&b, ts);
}

static void two_solvers_on_one_dm_keep_their_own_loads(void **state)
{
  Box b     = CreateBox(2, 1);
  TS  ts[3] = {CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction), CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, NULL),
               CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Steady)};
  Vec U[3]  = {Keep(b.mode), Keep(b.mode), Keep(b.mode)};

  (void)state;
  for (int turn = 1; turn <= 5; turn++)
    for (int i = 0; i < 3; i++) SolveTo(ts[i], 0.1 * turn, U[i]);
  for (int i = 0; i < 3; i++) {
    OK(VecCopy(U[i], b.U));
    assert_close(Distance(&b,
                          i == 0   ? Wave(0.5)
                          : i == 1 ? exp(-0.5 * b.total)
                                   : UnderSteady(&b, 1, 0.5),
                          b.mode),
                 0, 1e-3);
  }
  OK(TSSetDM(ts[1], b.dm));
  OK(TSSetRHSFunction(ts[1], NULL, Steady, &b));
  assert_raises(TSStep(ts[0]), PETSC_ERR_ARG_WRONGSTATE, "Another TS");
  for (int i = 0; i < 3; i++) {
    OK(VecDestroy(&U[i]));
    OK(TSDestroy(&ts[i]));
  }
  DestroyBox(&b);
}

static void a_load_set_on_the_dm_serves_every_solver(void **state)
{
  Box b = CreateBox(2, 1);

  (void)state;
  OK(DMTSSetRHSFunction(b.dm, Steady, &b));
  for (int i = 0; i < 2; i++) {
    TS ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, NULL);

    SolveTo(ts, 0.5, b.U);
    assert_close(Distance(&b, UnderSteady(&b, 1, 0.5), b.mode), 0, 1e-4);
    OK(TSDestroy(&ts));
  }
  DestroyBox(&b);
}

static PetscErrorCode Touch(TS ts)
{
  PetscScalar *u;
  Vec          U;

  OK(TSGetSolution(ts, &U));
  OK(VecGetArray(U, &u));
  return VecRestoreArray(U, &u);
}

static PetscErrorCode TouchLater(TS ts)
{
  PetscReal time;

  OK(TSGetTime(ts, &time));
  return time > 0.1 ? Touch(ts) : PETSC_SUCCESS;
}

static void write_access_without_a_change_changes_nothing(void **state)
{
  enum { BY_HAND, BEFORE, AFTER, LATER };
  Box b     = CreateBox(3, 1);
  Vec plain = Undisturbed(&b, Reaction);

  (void)state;
  for (int when = BY_HAND; when <= LATER; when++) {
    TS ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction);

    if (when == BEFORE) OK(TSSetPreStep(ts, Touch));
    if (when >= AFTER) OK(TSSetPostStep(ts, when == AFTER ? Touch : TouchLater));
    OK(TSSetSolution(ts, b.U));
    OK(TSSetMaxTime(ts, 0.5));
    for (int n = 0; when == BY_HAND && n < 30; n++) {
      OK(TSStep(ts));
      OK(Touch(ts));
    }
    SolveTo(ts, 0.5, b.U);
    assert_close(Distance(&b, 1, plain), 0, when == LATER ? 1e-4 : 0); /* it restarts once, at the first touch */
    OK(TSDestroy(&ts));
  }
  OK(VecDestroy(&plain));
  DestroyBox(&b);
}

/* One entry on one rank is enough, and so is a request. */
static void a_true_change_restarts(void **state)
{
  Box b = CreateBox(2, 1);

  (void)state;
  for (int asked = 0; asked < 2; asked++) {
    TS used  = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction),
       fresh = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction);

    SolveTo(used, 0.2, b.U);
    if (asked) OK(TSRestartStep(used));
    else {
      OK(VecSetValue(b.U, 20, 1e-9, ADD_VALUES));
      OK(VecAssemblyBegin(b.U));
      OK(VecAssemblyEnd(b.U));
    }
    Vec U = Keep(b.U);

    SolveTo(used, 0.3, b.U);
    OK(TSSetTime(fresh, 0.2));
    SolveTo(fresh, 0.3, U);
    assert_close(Distance(&b, 1, U), 0, 1e-13);
    OK(VecDestroy(&U));
    OK(TSDestroy(&used));
    OK(TSDestroy(&fresh));
  }
  DestroyBox(&b);
}

static void SetAdaptive(TS ts)
{
  TSAdapt adapt;

  OK(TSGetAdapt(ts, &adapt));
  OK(TSAdaptSetType(adapt, TSADAPTBASIC));
  OK(TSSetTolerances(ts, 1e-4, NULL, 1e-4, NULL));
}

static void a_time_span_holds_the_states_at_its_times(void **state)
{
  PetscReal times[] = {0, 0.1234, 0.1251, 0.3, 0.4567};
  Box       b       = CreateBox(2, 1);

  (void)state;
  for (int adaptive = 0; adaptive < 2; adaptive++) {
    TS       ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction);
    PetscInt count;
    Vec     *states;

    if (adaptive) SetAdaptive(ts);
    OK(TSSetTimeSpan(ts, 5, times));
    OK(TSSolve(ts, b.U));
#if PETSC_VERSION_LT(3, 23, 0)
    OK(TSGetTimeSpanSolutions(ts, &count, &states));
#else
    OK(TSGetEvaluationSolutions(ts, &count, NULL, &states));
#endif
    assert_int_equal(count, 5);
    for (int i = 0; i < 5; i++) {
      OK(VecCopy(states[i], b.U));
      assert_close(Distance(&b, Wave(times[i]), b.mode), 0, 5e-4);
    }
    OK(TSDestroy(&ts));
  }
  DestroyBox(&b);
}

/* The first interpolation of a run has no copy of the step's start, and the second has. */
static void interpolation_is_second_order(void **state)
{
  Box       b = CreateBox(2, 1);
  Vec       U = Keep(b.U);
  PetscReal error[2][2];

  (void)state;
  for (int fine = 0; fine < 2; fine++) {
    const PetscReal step = fine ? STEP / 2 : STEP;
    TS              ts   = CreateTS(&b, GALPHA_SPLIT_MODIFIED, step, Reaction);

    OK(VecCopy(b.mode, U));
    for (int i = 0; i < 2; i++) {
      const PetscReal end = 0.2 * (i + 1), time = end - 0.7 * step;

      SolveTo(ts, end, U);
      OK(TSInterpolate(ts, time, b.U));
      error[fine][i] = Distance(&b, Wave(time), b.mode);
    }
    OK(TSDestroy(&ts));
  }
  for (int i = 0; i < 2; i++) {
    assert_close(error[0][i], 0, 1e-3);
    assert_close(log2(error[0][i] / error[1][i]), 2, 0.15);
  }
  OK(VecDestroy(&U));
  DestroyBox(&b);
}

static void a_step_that_is_rolled_back_leaves_no_trace(void **state)
{
  Box b     = CreateBox(3, 1);
  Vec plain = Undisturbed(&b, Reaction);
  TS  ts    = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction);

  (void)state;
  SolveTo(ts, 0.2, b.U);
  assert_raises(TSRollBack(ts), PETSC_ERR_ORDER, "TSGalphaSetRollBack");
  OK(TSGalphaSetRollBack(ts, PETSC_TRUE));
  OK(TSSetMaxTime(ts, 0.5));
  OK(TSSetTimeStep(ts, 0.2));
  OK(TSStep(ts));
  OK(TSRollBack(ts));
  OK(TSSetTimeStep(ts, STEP));
  SolveTo(ts, 0.5, b.U);
  assert_close(Distance(&b, 1, plain), 0, 1e-13);
  OK(VecDestroy(&plain));
  Finish(&b, ts);
}

static PetscReal Amplitude(const Box *b, Vec U)
{
  PetscReal along, square;

  OK(VecDot(U, b->mode, &along));
  OK(VecDot(b->mode, b->mode, &square));
  return along / square;
}

static PetscErrorCode BelowHalf(TS ts, PetscReal t, Vec U, PetscReal value[], void *box)
{
  (void)ts, (void)t;
  value[0] = Amplitude(box, U) - 0.5;
  return PETSC_SUCCESS;
}

static PetscReal switched_on;

/* NOLINTNEXTLINE(readability-non-const-parameter): PETSc fixes the signature */
static PetscErrorCode SwitchOn(TS ts, PetscInt count, PetscInt events[], PetscReal t, Vec U, PetscBool forward,
                               void *box)
{
  (void)ts, (void)count, (void)events, (void)U, (void)forward, (void)box;
  switched_on = t;
  return PETSC_SUCCESS;
}

static PetscErrorCode Thermostat(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  return switched_on > 0 ? Steady(ts, t, U, F, box) : VecZeroEntries(F);
}

static void an_event_switches_the_load_on(void **state)
{
  Box b = CreateBox(2, 1);

  (void)state;
  for (int adaptive = 0; adaptive < 2; adaptive++) {
    const PetscReal half_life = log(2) / b.total;
    TS              ts        = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Thermostat);

    switched_on = 0;
    if (adaptive) SetAdaptive(ts);
    OK(TSSetEventHandler(ts, 1, (PetscInt[]){-1}, (PetscBool[]){PETSC_FALSE}, BelowHalf, SwitchOn, &b));
    SolveTo(ts, 0.6, b.U);
    assert_close(switched_on, half_life, 1e-4);
    assert_close(Distance(&b, UnderSteady(&b, 0.5, 0.6 - half_life), b.mode), 0, 3e-4);
    OK(TSDestroy(&ts));
  }
  DestroyBox(&b);
}

static PetscReal stage_time;
static PetscInt  stages;

static PetscErrorCode BeforeStage(TS ts, PetscReal time)
{
  (void)ts;
  stage_time = time;
  return PETSC_SUCCESS;
}

static PetscErrorCode LoadAtStage(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  assert_close(t, stage_time, 0);
  return Reaction(ts, t, U, F, box);
}

static PetscErrorCode AfterStage(TS ts, PetscReal time, PetscInt index, Vec Y[])
{
  Box *b;

  OK(TSGetApplicationContext(ts, &b));
  assert_close(time, stage_time, 0);
  assert_close(Amplitude(b, Y[index]), Wave(time), 5e-4);
  stages++;
  return PETSC_SUCCESS;
}

static void stage_hooks_surround_each_load(void **state)
{
  Box b  = CreateBox(2, 1);
  TS  ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, LoadAtStage);

  (void)state;
  OK(TSSetApplicationContext(ts, &b));
  OK(TSSetPreStage(ts, BeforeStage));
  OK(TSSetPostStage(ts, AfterStage));
  SolveTo(ts, 0.3, b.U);
  assert_int_equal(stages, 1 + 30);
  Finish(&b, ts);
}

static PetscErrorCode StaysPositive(TS ts, PetscReal time, Vec U, PetscBool *accept)
{
  Box *b;

  (void)time;
  OK(TSGetApplicationContext(ts, &b));
  *accept = Amplitude(b, U) > 0 ? PETSC_TRUE : PETSC_FALSE;
  return PETSC_SUCCESS;
}

static void a_domain_error_rejects_the_step(void **state)
{
  Box      b  = CreateBox(1, 1);
  TS       ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, 4, NULL);
  PetscInt rejections;

  (void)state;
  OK(TSSetApplicationContext(ts, &b));
  OK(TSSetFunctionDomainError(ts, StaysPositive));
  SolveTo(ts, 4, b.U);
  OK(TSGetStepRejections(ts, &rejections));
  assert_true(rejections > 0 && Amplitude(&b, b.U) > 0);
  assert_close(Distance(&b, exp(-4 * b.total), b.mode), 0, 1e-2);
  Finish(&b, ts);
}

/* The same as Reaction() but on the Dirichlet faces, where a load has no effect. */
static PetscErrorCode ReactionEverywhere(TS ts, PetscReal t, Vec U, Vec F, void *box)
{
  const Box *b = box;
  Mat        faces;
  Vec        ones = Keep(U);

  OK(Reaction(ts, t, U, F, box));
  OK(GalphaOperatorCreateMat(b->op, 0, 0, PETSC_FALSE, &faces));
  OK(VecSet(ones, 1));
  OK(MatMult(faces, ones, b->work));
  OK(VecAXPY(F, 1, b->work));
  OK(VecDestroy(&ones));
  return MatDestroy(&faces);
}

static void implicit_types_solve_the_same_equation(void **state)
{
  const TSType types[] = {TSGALPHA, TSBEULER, TSCN, TSTHETA, TSBDF};
  Box          b       = CreateBox(2, 1);

  (void)state;
  for (int i = 0; i < 5; i++) {
    TS       ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, ReactionEverywhere);
    PetscInt linear, nonlinear;

    OK(TSSetType(ts, types[i]));
    OK(TSSetTolerances(ts, 1e-5, NULL, 1e-5, NULL));
    SolveTo(ts, 0.2, b.U);
    assert_close(Distance(&b, Wave(0.2), b.mode), 0, i == 1 ? 5e-3 : 5e-4);
    OK(TSGetKSPIterations(ts, &linear));
    OK(TSGetSNESIterations(ts, &nonlinear));
    assert_int_equal(linear, nonlinear);
    OK(TSDestroy(&ts));
  }
  DestroyBox(&b);
}

static PetscErrorCode Identity(TS ts, PetscReal t, Vec U, Vec V, Vec F, void *context)
{
  (void)ts, (void)t, (void)U, (void)context;
  return VecCopy(V, F);
}

static void what_would_drop_a_term_is_refused(void **state)
{
  const TSType types[] = {TSRK, TSEULER, TSSSP, TSARKIMEX, TSROSW, TSGLEE, TSGALPHA};
  Box          b       = CreateBox(2, 1);

  (void)state;
  for (int i = 0; i < 7; i++) {
    TS ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, Reaction);

    OK(TSSetType(ts, types[i]));
    OK(TSSetMaxTime(ts, 1));
    if (i == 6) OK(TSSetIFunction(ts, NULL, Identity, NULL));
    if (i < 3) assert_raises(TSSolve(ts, b.U), PETSC_ERR_ARG_INCOMP, "explicit"); /* by PETSc itself */
    else assert_raises(TSSolve(ts, b.U), PETSC_ERR_SUP, i == 6 ? "cannot use an IFunction" : "cannot use the operator");
    OK(VecDestroy(&b.U)); /* an error may leave it locked */
    b.U = Keep(b.mode);
    OK(TSDestroy(&ts));
  }
  DestroyBox(&b);
}

static void bad_arguments_are_refused(void **state)
{
  Box b = CreateBox(2, 1), other = CreateBox(3, 1);
  TS  ts = CreateTS(&b, GALPHA_SPLIT_MODIFIED, STEP, NULL);

  (void)state;
  assert_raises(GalphaOperatorSetLineSolver(b.op, (GalphaLineSolver)7), PETSC_ERR_ARG_OUTOFRANGE, "no line solver 7");
  assert_raises(TSGalphaSetStart(ts, (GalphaStart)7), PETSC_ERR_ARG_OUTOFRANGE, "no start 7");
  assert_raises(TSGalphaSetSplit(ts, (GalphaSplit)7), PETSC_ERR_ARG_OUTOFRANGE, "no split 7");
  assert_raises(TSGalphaAddJumps(ts, 1, (PetscReal[]){NAN}), PETSC_ERR_ARG_OUTOFRANGE, "not a number");
  OK(TSSetMaxTime(ts, 1));
  assert_raises(TSSolve(ts, other.U), PETSC_ERR_ARG_SIZ, "global vector");
  DestroyBox(&other);
  Finish(&b, ts);
}

static void a_duplicate_is_a_matrix_of_its_own(void **state)
{
  Box b = CreateBox(2, 1);
  Mat mat, copy, blank;

  (void)state;
  OK(MatMult(b.mass, b.mode, b.work));
  Vec weighted = Keep(b.work);

  OK(GalphaOperatorCreateMat(b.op, 1, 2, PETSC_TRUE, &mat));
  OK(MatDuplicate(mat, MAT_COPY_VALUES, &copy));
  OK(MatDuplicate(mat, MAT_DO_NOT_COPY_VALUES, &blank));
  OK(MatMult(blank, b.mode, b.U));
  assert_close(Distance(&b, 0, weighted), 0, 1e-15);
  OK(GalphaMatSetCoefficients(mat, 1, 3));
  OK(MatCopy(mat, blank, SAME_NONZERO_PATTERN));
  OK(MatDestroy(&mat));
  for (int eta = 2; eta <= 3; eta++) {
    OK(MatMult(eta == 2 ? copy : blank, b.mode, b.U));
    assert_close(Distance(&b, (1 + eta * b.lambda[0]) * (1 + eta * b.lambda[1]), weighted), 0, 1e-12);
  }
  OK(MatDestroy(&copy));
  OK(MatDestroy(&blank));
  OK(VecDestroy(&weighted));
  DestroyBox(&b);
}

UNIT_MAIN(cmocka_unit_test(a_load_may_be_set_early_or_late),
          cmocka_unit_test(two_solvers_on_one_dm_keep_their_own_loads),
          cmocka_unit_test(a_load_set_on_the_dm_serves_every_solver),
          cmocka_unit_test(write_access_without_a_change_changes_nothing), cmocka_unit_test(a_true_change_restarts),
          cmocka_unit_test(a_time_span_holds_the_states_at_its_times), cmocka_unit_test(interpolation_is_second_order),
          cmocka_unit_test(a_step_that_is_rolled_back_leaves_no_trace), cmocka_unit_test(an_event_switches_the_load_on),
          cmocka_unit_test(stage_hooks_surround_each_load), cmocka_unit_test(a_domain_error_rejects_the_step),
          cmocka_unit_test(implicit_types_solve_the_same_equation), cmocka_unit_test(what_would_drop_a_term_is_refused),
          cmocka_unit_test(bad_arguments_are_refused), cmocka_unit_test(a_duplicate_is_a_matrix_of_its_own))
