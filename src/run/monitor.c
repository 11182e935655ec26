/* The monitors that run between steps: checks, output and stopping. Only a state that passed the check is written. */
#include "run/run.h"

#define CHECK_STEPS   20  /* the fewest between two checks that no file asks for */
#define STALLED_STEPS 200 /* in a row that advance the time by no more than round-off */

static const char *LikelyCause(const Run *run)
{
  StepperReport report;

  if (run->spec.steady) return "the data may be too large for double precision";
  if (!run->galpha || TSGalphaGetReport(run->ts, &report))
    return "the method may be unstable at this step; try a smaller -ts_dt";
  if (!SchemeIsStable(&report.scheme))
    return "the parameters are unstable; use -ts_galpha_rho, with -ts_galpha_split modified";
  if (report.scheme.split == GALPHA_SPLIT_BOTH)
    return "-ts_galpha_split both is unstable, or has huge transients, at this step; use -ts_galpha_split modified";
  if (report.scheme.split == GALPHA_SPLIT_LHS)
    return "-ts_galpha_split lhs has huge transients at this step; use -ts_galpha_split modified";
  if (run->classification.reactive)
    return "the source may feed on the temperature; if it should not run away, try a smaller -ts_dt";
  return "the data may be too large for double precision";
}

static PetscErrorCode FindMagnitude(Vec U, PetscReal *magnitude)
{
  const PetscScalar *u;
  PetscReal          largest = 0, nothing = 0;
  PetscInt           count;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(U, &count));
  PetscCall(VecGetArrayRead(U, &u));
#pragma omp simd reduction(max : largest) reduction(+ : nothing)
  for (PetscInt i = 0; i < count; i++) {
    largest = PetscMax(largest, fabs(u[i]));
    nothing += 0 * u[i];
  }
  PetscCall(VecRestoreArrayRead(U, &u));
  *magnitude = nothing == 0 ? largest : INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MonitorCheckSolution(Run *run)
{
  PetscReal largest[2] = {0, ProblemGetBound(run->problem)}, time, stable;

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &run->checked_step));
  PetscCall(TSGetTime(run->ts, &time));
  PetscCall(FaultRaise(run->comm, FAULT_FAILED));
  PetscCall(RunUpdateSolution(run));
  PetscCall(FindMagnitude(run->U, &largest[0]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, run->comm));
  run->magnitude = largest[0];
  run->scale     = PetscMin(run->earlier_scale + largest[1], PETSC_MAX_REAL);
  Ensure(isfinite(largest[0]), run->comm, "the solution is not finite at step %" PetscInt_FMT ", t = %g: %s",
         run->checked_step, time, LikelyCause(run));
  Ensure(largest[0] / run->growth_limit <= run->scale, run->comm,
         "the solution has blown up to %.3g at step %" PetscInt_FMT ", t = %g: %s", largest[0], run->checked_step, time,
         LikelyCause(run));
  PetscCall(ProblemStableStep(run->problem, time, run->U, &stable));
  Ensure(run->adaptive || run->dt <= stable, run->comm,
         "a split scheme takes a source of u explicitly, and at t = %g this one needs -ts_dt below %.3g; or use "
         "-ts_galpha_split none",
         time, stable);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shortens an adaptive step to end on the next corner of the data. Steps grow long while nothing happens, and would
   otherwise skip a pulse. */
static PetscErrorCode StopAtCorner(const Run *run)
{
  PetscReal time, dt;

  PetscFunctionBegin;
  PetscCall(TSGetTime(run->ts, &time));
  PetscCall(TSGetTimeStep(run->ts, &dt));
  const PetscReal corner = BreakpointsNextCorner(&run->breakpoints, time + 1e-9 * dt + 1e-12 * fabs(time));

  if (corner < time + dt) PetscCall(TSSetTimeStep(run->ts, corner - time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MonitorBeforeStep(TS ts)
{
  Run *run;

  PetscFunctionBegin;
  PetscCall(TSGetApplicationContext(ts, &run));
  if (run->adaptive) PetscCall(StopAtCorner(run));
  run->traffic_before = run->grid->layout->work->traffic;
  run->step_began     = WallTimeSeconds();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddStepCosts(Run *run)
{
  const Traffic *now = &run->grid->layout->work->traffic;

  run->step_seconds += WallTimeSeconds() - run->step_began;
  run->traffic.messages += now->messages - run->traffic_before.messages;
  run->traffic.bytes += now->bytes - run->traffic_before.bytes;
  run->traffic.off_node_messages += now->off_node_messages - run->traffic_before.off_node_messages;
  run->traffic.off_node_bytes += now->off_node_bytes - run->traffic_before.off_node_bytes;
  run->traffic.seconds += now->seconds - run->traffic_before.seconds;
}

/* PETSc's controller accepts steps that do not move the time, and so can stay before a jump for ever. */
static PetscErrorCode CheckAdvance(Run *run, PetscReal before, PetscReal time)
{
  PetscFunctionBegin;
  run->stalled_steps = time - before > 100 * PETSC_MACHINE_EPSILON * fabs(time) ? 0 : run->stalled_steps + 1;
  Ensure(run->stalled_steps < STALLED_STEPS, run->comm,
         "the adaptive steps have shrunk to nothing at t = %g; if a given temperature jumps there, use -ts_type galpha "
         "or -ts_adapt_type none",
         time);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The share of this run's steps or time that is done. */
static PetscErrorCode FindProgress(const Run *run, PetscInt step, PetscReal time, PetscReal *done)
{
  PetscReal end;
  PetscInt  steps;

  PetscFunctionBegin;
  PetscCall(TSGetMaxSteps(run->ts, &steps));
  PetscCall(TSGetMaxTime(run->ts, &end));
  *done = PetscMax((PetscReal)(step - run->first_step) / (PetscReal)(steps - run->first_step),
                   (time - run->first_time) / (end - run->first_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MonitorAfterStep(TS ts)
{
  TSConvergedReason reason;
  PetscReal         time, before, done = 0;
  PetscInt          step;
  PetscBool         fault = PETSC_FALSE;
  Run              *run;

  PetscFunctionBegin;
  PetscCall(TSGetApplicationContext(ts, &run));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetStepNumber(ts, &step));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetPrevTime(ts, &before));
  AddStepCosts(run);
  if (reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->adaptive) PetscCall(TSGetTimeStep(ts, &run->dt));
  if (run->adaptive) PetscCall(CheckAdvance(run, before, time));
  if (!run->galpha && !run->reduced)
    PetscCall(ProblemObserve(run->problem, time, time - before, time - before, run->U));
  if (!run->reduced) PetscCall(ProblemTrackTables(run->problem, run->U));
  PetscCall(FindProgress(run, step, time, &done));
  if (done >= 1) PetscFunctionReturn(OutputStep(run)); /* RunSolve() does the rest */

  /* Poll at every step unless the steps are direct: iterative steps vary in cost, and have reductions anyway. */
  const PetscBool polls =
      step >= run->wall_time.next_step || run->classification.kind != PROBLEM_SEPARABLE || run->adaptive || !run->galpha
          ? PETSC_TRUE
          : PETSC_FALSE;

  if (polls) PetscCall(WallTimePoll(&run->wall_time, step, &run->stopped, &fault));
  if (polls) PetscCall(WallTimeShow(&run->wall_time, step, time, done));
  const PetscBool saves = CheckpointerIsDue(run->files.checkpointer, step, run->wall_time.now - run->wall_time.began);

  if (fault || saves || SeriesIsDue(run->files.series, step, PETSC_FALSE) ||
      (polls && !run->reduced && step - run->checked_step >= CHECK_STEPS))
    PetscCall(MonitorCheckSolution(run));
  PetscCall(OutputStep(run));
  if (run->stopped) PetscFunctionReturn(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  PetscCall(OutputFrame(run, PETSC_FALSE));
  if (saves) PetscCall(OutputCheckpoint(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MonitorReportFailure(Run *run)
{
  const char       *path = CheckpointerPath(run->files.checkpointer);
  char              cause[FAULT_LENGTH];
  TSConvergedReason reason;
  StepperReport     report = {.failure = ""};
  PetscReal         time;

  PetscFunctionBegin;
  PetscCall(TSGetConvergedReason(run->ts, &reason));
  PetscCall(TSGetTime(run->ts, &time));
  if (run->galpha) PetscCall(TSGalphaGetReport(run->ts, &report));
  PetscCall(FaultTake(run->comm, cause));
  if (!cause[0]) PetscCall(PetscStrncpy(cause, report.failure, sizeof(cause)));
  if (!cause[0])
    PetscCall(PetscStrncpy(cause,
                           reason == TS_DIVERGED_STEP_REJECTED
                               ? "no step was accepted; see -ts_adapt_monitor, -ts_rtol and -ts_atol"
                               : "the solver did not converge; see -snes_monitor",
                           sizeof(cause)));
  PetscCall(MonitorCheckSolution(run));
  PetscCall(OutputCheckpoint(run));
  SETERRQ(run->comm, FAULT_FAILED, "the step from t = %g failed, and so did smaller ones: %s%s%s", time, cause,
          path ? "; the last good state is in " : "", path ? path : "");
}
