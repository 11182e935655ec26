#include "run/results.h"
#include <sys/resource.h>
#include "problem/spec/parts.h"
#include "run/estimate/report.h"
#include "run/reduction.h"

static PetscErrorCode GatherCounts(const Run *run, Results *r)
{
  PetscInt iterations, linear;

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &r->steps));
  PetscCall(TSGetTime(run->ts, &r->time));
  PetscCall(TSGetStepRejections(run->ts, &r->rejected));
  PetscCall(TSGetSNESIterations(run->ts, &iterations));
  PetscCall(TSGetKSPIterations(run->ts, &linear));
  if (run->reduced) {
    iterations = (PetscInt)TSReducedGetReport(run->ts).solves;
    linear     = (PetscInt)TSReducedGetReport(run->ts).linear_iterations;
  }
  if (run->spec.steady)
    r->stepper = (StepperReport){.solves            = run->newton.solves,
                                 .iterations        = run->newton.iterations,
                                 .linear_iterations = run->newton.linear_iterations};
  else if (run->galpha) PetscCall(TSGalphaGetReport(run->ts, &r->stepper));
  else
    r->stepper = (StepperReport){.sub_steps         = r->steps - run->first_step,
                                 .solves            = r->steps - run->first_step,
                                 .iterations        = iterations,
                                 .linear_iterations = linear};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherCosts(const Run *run, Results *r)
{
  const PetscLogDouble steps  = (PetscLogDouble)PetscMax(r->steps - run->first_step, 1);
  PetscLogDouble       most[] = {(run->step_seconds - r->stepper.check_seconds) / steps,
                                 run->setup_seconds,
                                 r->norm_seconds,
                                 r->stepper.check_seconds,
                                 WallTimeSeconds(),
                                 run->traffic.messages / steps,
                                 run->traffic.bytes / steps,
                                 run->traffic.seconds / steps,
                                 run->traffic.off_node_messages / steps,
                                 run->traffic.off_node_bytes / steps};
  struct rusage        usage;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(run->comm, &r->ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, PETSC_STATIC_ARRAY_LENGTH(most), MPI_DOUBLE, MPI_MAX, run->comm));
  r->seconds_per_step = most[0], r->setup_seconds = most[1], r->norm_seconds = most[2], r->check_seconds = most[3];
  r->total_seconds   = most[4];
  r->traffic         = (Traffic){most[5], most[6], most[7], most[8], most[9]};
  r->ns_per_dof_step = 1e9 * r->seconds_per_step / (PetscLogDouble)GridUnknowns(run->grid);
  r->peak_bytes      = getrusage(RUSAGE_SELF, &usage) ? 0 : 1024.0 * (PetscLogDouble)usage.ru_maxrss;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &r->peak_bytes, 1, MPI_DOUBLE, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultsGather(Run *run, Results *r)
{
  Problem p = run->problem;

  PetscFunctionBegin;
  *r = (Results){.measured = run->stopped ? PETSC_FALSE : PETSC_TRUE};
  PetscCall(GatherCounts(run, r));
  r->norm_seconds = -WallTimeSeconds();
  if (r->measured) PetscCall(NormsCompute(run->grid, &run->spec, r->time, run->U, &r->norms));
  if (r->measured) PetscCall(RegionOutputMeasure(run->files.regions, run->U, &r->norms.min, &r->norms.max));
  PetscCall(ProblemBalance(p, r->time, run->U, r->stepper.V, &r->balance));
  r->norm_seconds += WallTimeSeconds();
  PetscCall(ProbesEvaluate(run->files.probes, run->U, &r->probes, &r->points, &r->values));
  PetscCall(GatherCosts(run, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFaces(const Run *run, const char key[], const PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(SummaryBeginObject(run->files.summary, key));
  for (PetscInt f = 0; f < SpecCountBoundaries(&run->spec); f++)
    if (f < 2 * run->grid->dim || f > EXPOSED || (f == EXPOSED && SpecHasVoids(&run->spec)))
      PetscCall(SummaryAddReal(run->files.summary, SpecBoundaryName(&run->spec, f), values[f]));
  PetscCall(SummaryEndObject(run->files.summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSolution(const Run *run, const Results *r)
{
  const Spec *spec = &run->spec;
  Summary     s    = run->files.summary;

  PetscFunctionBegin;
  if (r->norms.has_errors) PetscCall(SummaryAddReal(s, "l2_error", r->norms.l2_error));
  if (r->norms.has_errors) PetscCall(SummaryAddReal(s, "h1_error", r->norms.h1_error));
  if (r->measured) PetscCall(SummaryAddReal(s, "min", r->norms.min));
  if (r->measured) PetscCall(SummaryAddReal(s, "max", r->norms.max));
  PetscCall(SummaryAddReal(s, "energy", r->balance.energy));
  PetscCall(SummaryAddReals(s, "probes", r->probes, r->values));
  PetscCall(RegionOutputAddToSummary(run->files.regions, s));
  PetscCall(AddFaces(run, "heat_flow", r->balance.flow));
  PetscCall(SummaryAddReal(s, "source_power", r->balance.power));
  if (r->stepper.splitting_error >= 0) PetscCall(SummaryAddReal(s, "splitting_error", r->stepper.splitting_error));
  if (spec->benchmark || spec->steady) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SummaryBeginObject(s, "balance"));
  PetscCall(SummaryAddReal(s, "stored", r->balance.stored));
  PetscCall(SummaryAddReal(s, "sources", r->balance.sources));
  PetscCall(AddFaces(run, "faces", r->balance.through));
  PetscCall(SummaryAddReal(s, "residual", r->balance.residual));
  PetscCall(SummaryEndObject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCosts(const Run *run, const Results *r)
{
  const Layout        *layout = ProblemGetSystem(run->problem)->op->layout;
  const StepperReport *work   = &r->stepper;
  const GalphaSplit    split  = work->scheme.split != GALPHA_SPLIT_AUTO ? work->scheme.split
                                : work->unsplit_steps                   ? GALPHA_SPLIT_NONE
                                                                        : GALPHA_SPLIT_MODIFIED;
  Summary              s      = run->files.summary;

  PetscFunctionBegin;
  PetscCall(SummaryAddText(s, "split", SplitNames[split]));
  PetscCall(
      SummaryAddInt(s, "unsplit_steps", work->scheme.split == GALPHA_SPLIT_NONE ? r->steps : work->unsplit_steps));
  if (work->sweeps)
    PetscCall(
        SummaryAddReal(s, "sweeps", (PetscReal)work->sweeps / (PetscReal)PetscMax(r->steps - run->first_step, 1)));
  PetscCall(SummaryAddText(s, "line_solver", LineMethods[layout->lines->method]));
  PetscCall(SummaryAddReals(s, "processors", 3,
                            (PetscReal[]){layout->dir[0].ranks, layout->dir[1].ranks, layout->dir[2].ranks}));
  PetscCall(SummaryAddInt(s, "sub_steps", work->sub_steps));
  PetscCall(SummaryAddInt(s, "rejected_steps", r->rejected));
  PetscCall(
      SummaryAddReal(s, "nonlinear_iterations", (PetscReal)work->iterations / (PetscReal)PetscMax(work->solves, 1)));
  PetscCall(SummaryAddReal(s, "linear_iterations",
                           (PetscReal)work->linear_iterations / (PetscReal)PetscMax(work->iterations, 1)));
  PetscCall(SummaryAddReal(s, "seconds_per_step", r->seconds_per_step));
  PetscCall(SummaryAddReal(s, "ns_per_dof_step", r->ns_per_dof_step));
  PetscCall(SummaryAddReal(s, "setup_seconds", r->setup_seconds));
  PetscCall(SummaryAddReal(s, "norm_seconds", r->norm_seconds));
  PetscCall(SummaryAddReal(s, "check_seconds", r->check_seconds));
  PetscCall(SummaryAddInt(s, "peak_bytes", (PetscInt64)r->peak_bytes));
  PetscCall(SummaryBeginObject(s, "traffic"));
  PetscCall(SummaryAddReal(s, "messages", r->traffic.messages));
  PetscCall(SummaryAddReal(s, "bytes", r->traffic.bytes));
  PetscCall(SummaryAddReal(s, "seconds", r->traffic.seconds));
  PetscCall(SummaryAddReal(s, "off_node_messages", r->traffic.off_node_messages));
  PetscCall(SummaryAddReal(s, "off_node_bytes", r->traffic.off_node_bytes));
  PetscCall(SummaryEndObject(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultsWriteSummary(const Run *run, const Results *r)
{
  Summary s = run->files.summary;

  PetscFunctionBegin;
  PetscCall(SummaryAddInt(s, "dofs", GridUnknowns(run->grid)));
  PetscCall(SummaryAddInt(s, "steps", r->steps));
  PetscCall(SummaryAddReal(s, "time", r->time));
  PetscCall(SummaryAddInt(s, "ranks", r->ranks));
  PetscCall(AddSolution(run, r));
  PetscCall(EstimateAddToSummary(run, s));
  PetscCall(ReductionAddToSummary(run, s));
  PetscCall(AddCosts(run, r));
  PetscCall(SummaryWrite(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
