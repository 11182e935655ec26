#include "run/reduction.h"

#define MOST_SPARE_STEPS 1e6

/* The model reaches the final time even if -ts_max_steps ends the run sooner, so that a restart has the same one. */
PetscErrorCode ReductionPrepare(const Run *run, TS ts, PetscBool continued)
{
  PetscReal end;
  PetscInt  last;

  PetscFunctionBegin;
  if (!run->reduced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetMaxTime(run->ts, &end));
  PetscCall(RunLastStep(run, &last));
  const PetscReal reached = run->first_time + (PetscReal)(last - run->first_step) * run->dt;

  PetscCall(TSReducedPrepare(ts, run->dt, end - reached > MOST_SPARE_STEPS * run->dt ? reached : end, continued));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateProbes(void *probes, Vec U, PetscReal values[])
{
  const PetscReal *points, *found;
  PetscInt         count;

  PetscFunctionBegin;
  PetscCall(ProbesEvaluate(probes, U, &count, &points, &found));
  PetscCall(PetscArraycpy(values, found, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReductionRecordProbes(Run *run, PetscReal time)
{
  Files           *f = &run->files;
  const PetscReal *points, *values;
  PetscInt         count;

  PetscFunctionBegin;
  if (!run->reduced || !HistoryIsDue(ProbesHistory(f->probes), time)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!f->probe_readout) {
    PetscCall(ProbesEvaluate(f->probes, run->U, &count, &points, &values));
    PetscCall(ReadoutCreate(run->ts, count, EvaluateProbes, f->probes, &f->probe_readout));
  }
  PetscCall(ReadoutEvaluate(f->probe_readout, &values));
  PetscCall(HistoryAppend(ProbesHistory(f->probes), time, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Plural(PetscInt count)
{
  return count == 1 ? "" : "s";
}

PetscErrorCode ReductionPrint(const Run *run, TextBuffer *buffer)
{
  if (!run->reduced) return PETSC_SUCCESS;
  const ReducedReport r = TSReducedGetReport(run->ts);

  return TextBufferPrint(buffer,
                         "\n  %d mode%s, from %d independent load%s and %d shifts\n  checked by %d full steps: it errs "
                         "by %.2g, where the temperature changes by %.3g",
                         (int)r.modes, Plural(r.modes), (int)r.loads, Plural(r.loads), (int)r.shifts,
                         (int)r.check_steps, r.error, r.change);
}

PetscErrorCode ReductionWarn(const Run *run)
{
  if (!run->reduced) return PETSC_SUCCESS;
  const ReducedReport r = TSReducedGetReport(run->ts);

  if (r.accepted) return PETSC_SUCCESS;
  return Warn(run->comm,
              "the reduced model errs by %.2g, which is %.2g of the change in temperature and misses "
              "-ts_reduced_tolerance %g; -ts_type galpha takes full steps",
              r.error, r.error / r.change, r.tolerance);
}

PetscErrorCode ReductionAddToSummary(const Run *run, Summary summary)
{
  PetscFunctionBegin;
  if (!run->reduced) PetscFunctionReturn(PETSC_SUCCESS);
  const ReducedReport r = TSReducedGetReport(run->ts);

  PetscCall(SummaryBeginObject(summary, "reduced"));
  PetscCall(SummaryAddReal(summary, "error", r.error));
  PetscCall(SummaryAddInt(summary, "modes", r.modes));
  PetscCall(SummaryAddInt(summary, "loads", r.loads));
  PetscCall(SummaryAddInt(summary, "shifts", r.shifts));
  PetscCall(SummaryAddInt(summary, "solves", r.solves));
  PetscCall(SummaryEndObject(summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}
