/* The results, for a person to read, and the warnings that they call for. */
#include "io/print.h"
#include "run/estimate/estimate.h"
#include "run/estimate/report.h"
#include "problem/spec/parts.h"
#include "run/results.h"

#define SPLITTING_LIMIT 0.01
#define BALANCE_LIMIT   0.05
#define DOUBTFUL_GROWTH 10 /* times the scale of the data, and the degree; a projection overshoots by less */
#define PROBES_SHOWN    20

static PetscErrorCode PrintFaces(TextBuffer *buffer, const Run *run, const PetscReal values[])
{
  PetscInt printed = 0;

  PetscFunctionBegin;
  for (PetscInt b = 0; b < SpecCountBoundaries(&run->spec); b++) {
    const Face *face = SpecCondition(&run->spec, b);

    if (face->temperature || FaceIsRobin(face) || face->flux || face->power)
      PetscCall(
          TextBufferPrint(buffer, "%s%s %.6g", printed++ ? ", " : "", SpecBoundaryName(&run->spec, b), values[b]));
  }
  PetscCall(TextBufferPrint(buffer, printed ? "\n" : "nothing\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What is left over, as a share of the heat that has moved. */
static PetscReal LeftOver(const BalanceReport *b, PetscBool steady, PetscReal *left)
{
  PetscReal moved = steady ? fabs(b->power) : fabs(b->stored) + fabs(b->sources);

  *left = steady ? b->power : b->residual;
  for (PetscInt f = 0; f < b->boundaries; f++) {
    moved += fabs(steady ? b->flow[f] : b->through[f]);
    if (steady) *left += b->flow[f];
  }
  if (!steady) moved = PetscMax(moved, b->passed);           /* a cycle moves heat, though its sum is 0 */
  moved = PetscMax(moved / 2, steady ? 0 : 1e-5 * b->gross); /* where nothing moves, round-off is no fault */
  return moved > 0 ? fabs(*left) / moved : 0;
}

static PetscErrorCode PrintBalance(TextBuffer *buffer, const Run *run, const BalanceReport *b)
{
  PetscReal       left;
  const PetscReal share = LeftOver(b, run->spec.steady, &left);

  PetscFunctionBegin;
  if (!run->spec.steady) PetscCall(TextBufferPrint(buffer, "  energy           %.9g\n", b->energy));
  PetscCall(TextBufferPrint(buffer, "  heat flow in     "));
  PetscCall(PrintFaces(buffer, run, b->flow));
  if (run->spec.steady)
    PetscFunctionReturn(TextBufferPrint(buffer, "  sources          %.6g\n  left over        %.2g\n", b->power, left));
  PetscCall(TextBufferPrint(buffer,
                            "Heat balance:\n  stored           %.6g\n  from sources     %.6g\n  through faces    ",
                            b->stored, b->sources));
  PetscCall(PrintFaces(buffer, run, b->through));
  PetscCall(TextBufferPrint(buffer, "  left over        %.2g (%.2g%%)\n", left, 100 * share));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintSolution(TextBuffer *buffer, const Run *run, const Results *r)
{
  PetscFunctionBegin;
  if (run->spec.steady) PetscCall(TextBufferPrint(buffer, "Steady state:\n"));
  else if (run->stopped)
    PetscCall(TextBufferPrint(buffer, "Stopped by %s at t = %g, after step %" PetscInt_FMT ":\n", run->stopped, r->time,
                              r->steps));
  else
    PetscCall(TextBufferPrint(buffer, "Result at t = %g, after %" PetscInt_FMT " step%s:\n", r->time, r->steps,
                              r->steps == 1 ? "" : "s"));
  if (r->norms.has_errors)
    PetscCall(TextBufferPrint(buffer, "  L2 error         %.6e\n  gradient error   %.6e\n", r->norms.l2_error,
                              r->norms.h1_error));
  if (r->measured) PetscCall(TextBufferPrint(buffer, "  temperature      %.6g to %.6g\n", r->norms.min, r->norms.max));
  for (PetscInt i = 0; i < PetscMin(r->probes, PROBES_SHOWN); i++) {
    const char *name = ProbesName(run->files.probes, i);

    PetscCall(TextBufferPrint(buffer, "  probe            %s%s", name ? name : "", name ? ": " : ""));
    PetscCall(TextBufferPrint(buffer, "%.8g at (", r->values[i]));
    for (PetscInt d = 0; d < run->grid->dim; d++)
      PetscCall(TextBufferPrint(buffer, "%g%s", r->points[3 * i + d], d + 1 < run->grid->dim ? ", " : ")"));
    PetscCall(EstimatePrintProbe(run, i, buffer));
    PetscCall(TextBufferPrint(buffer, "\n"));
  }
  if (r->probes > PROBES_SHOWN)
    PetscCall(TextBufferPrint(buffer, "  and %" PetscInt_FMT " more probes, in -summary and -probe_file\n",
                              r->probes - PROBES_SHOWN));
  PetscCall(RegionOutputPrint(run->files.regions, buffer));
  if (r->stepper.splitting_error > 0 && run->grid->dim > 1)
    PetscCall(TextBufferPrint(buffer, "  splitting error  %.3g%% of the range\n", 100 * r->stepper.splitting_error));
  if (!run->spec.benchmark) PetscCall(PrintBalance(buffer, run, &r->balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintCosts(TextBuffer *buffer, const Run *run, const Results *r)
{
  const StepperReport *work      = &r->stepper;
  const PetscInt       steps     = r->steps - run->first_step;
  const char *const    written[] = {SeriesPath(run->files.series),
                                    ProbesPath(run->files.probes),
                                    HistoryPath(RegionOutputHistory(run->files.regions)),
                                    MeltPath(run->files.melt, 0),
                                    MeltPath(run->files.melt, 1),
                                 run->chip ? run->chip->trace_file : NULL,
                                 run->chip && !run->stopped ? run->chip->paths.steady : NULL,
                                    CheckpointerPath(run->files.checkpointer),
                                    SummaryPath(run->files.summary)};
  PetscInt             printed   = 0;

  PetscFunctionBegin;
  PetscCall(TextBufferPrint(buffer, "Cost: %.3g s in all, %.0f MB\n", r->total_seconds, r->peak_bytes / 1e6));
  if (steps)
    PetscCall(TextBufferPrint(buffer, "  a step           %.4g ms, or %.4g ns per unknown\n", 1e3 * r->seconds_per_step,
                              r->ns_per_dof_step));
  if (work->sub_steps > steps || r->rejected)
    PetscCall(TextBufferPrint(buffer, "  sub-steps        %" PetscInt64_FMT ", with %" PetscInt_FMT " rejected\n",
                              work->sub_steps, r->rejected));
  if (work->sweeps)
    PetscCall(
        TextBufferPrint(buffer, "  sweeps           %.3g a step\n", (double)work->sweeps / (double)PetscMax(steps, 1)));
  if (work->unsplit_steps)
    PetscCall(TextBufferPrint(buffer, "  unsplit steps    %" PetscInt64_FMT ", chosen by -ts_galpha_split auto\n",
                              work->unsplit_steps));
  if (work->iterations)
    PetscCall(TextBufferPrint(buffer, "  iterations       %.3g linear a solve, in %" PetscInt64_FMT " solve%s\n",
                              (double)work->linear_iterations / (double)work->iterations, work->iterations,
                              work->iterations == 1 ? "" : "s"));
  if (run->estimate)
    PetscCall(TextBufferPrint(buffer, "  error estimate   %.3g s\n", EstimateGetSeconds(run->estimate)));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(written); i++)
    if (written[i]) PetscCall(TextBufferPrint(buffer, "%s%s", printed++ ? ", " : "Written: ", written[i]));
  if (printed) PetscCall(TextBufferPrint(buffer, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfDoubts(Run *run, const Results *r)
{
  const Spec     *s      = &run->spec;
  const Axis     *axis   = run->grid->axis;
  const PetscReal degree = (PetscReal)PetscMax(axis[0].degree, PetscMax(axis[1].degree, axis[2].degree));
  PetscReal       left;
  const PetscReal share = LeftOver(&r->balance, s->steady, &left);

  PetscFunctionBegin;
  if (r->stepper.splitting_error > SPLITTING_LIMIT)
    PetscCall(Warn(
        run->comm,
        "the splitting error is %.3g%% of the temperature's range; use a smaller -ts_dt or -ts_galpha_split none%s",
        100 * r->stepper.splitting_error,
        r->stepper.start == GALPHA_START_PLAIN ? ", and for rough data -ts_galpha_start graded"
                                               : ", and name any jump in the data in -ts_galpha_jumps"));
  if (r->stepper.splitting_error < 0 && s->check_splitting && r->measured && r->steps > run->first_step)
    PetscCall(Warn(run->comm, "the splitting error was not measured, as two axes are too long for the unsplit solve; "
                              "compare with a smaller -ts_dt"));
  if (run->magnitude / (DOUBTFUL_GROWTH * degree) > run->scale)
    PetscCall(Warn(run->comm,
                   "the solution has grown to %.3g, which its data cannot explain; use -ts_galpha_split modified, and "
                   "-ts_galpha_start graded",
                   run->magnitude));
  if (!s->benchmark && !s->steady && share > BALANCE_LIMIT)
    PetscCall(Warn(run->comm,
                   "the heat balance leaves %.3g%% over, so the step does not resolve the flows; use a smaller -ts_dt",
                   100 * share));
  if (!r->measured) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ProblemWarnOfData(run->problem, r->time, run->U, IntervalBetween(r->norms.min, r->norms.max),
                              run->continued ? PETSC_FALSE : PETSC_TRUE));
  PetscCall(ProblemWarnOfSampling(run->problem, r->time, run->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunReport(Run *run)
{
  TextBuffer buffer = {0};
  Results    results;
  char       fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(ResultsGather(run, &results));
  PetscCall(PrintSolution(&buffer, run, &results));
  PetscCall(MeltReport(run->files.melt, results.time, run->U, results.measured, &buffer, run->files.summary));
  PetscCall(EstimatePrint(run, &buffer));
  PetscCall(PrintCosts(&buffer, run, &results));
  PetscCall(PetscPrintf(run->comm, "%s", buffer.text));
  PetscCall(TextBufferDestroy(&buffer));
  PetscCall(WarnOfDoubts(run, &results));
  PetscCall(FaultTake(run->comm, fault)); /* of -heat_exact, say, which must not cost the other results */
  PetscCall(ResultsWriteSummary(run, &results));
  Ensure(!fault[0], run->comm, "%s", fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
