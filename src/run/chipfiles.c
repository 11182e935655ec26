#include "run/chipfiles.h"
#include "io/disk.h"
#include "io/paths.h"
#include "io/print.h"
#include "problem/chip/nodes.h"

#define STEADY_OPTION "-hotspot_steady_file"
#define SAME_TIME     1e-6 /* of an interval */

struct _n_ChipFiles {
  const Package *package;
  NodeMeans      means;
  PetscReal     *values; /* [nodes] */
  char          *steady_target;
  History        trace;
  Readout        readout; /* of the trace's columns, from a reduced model */
};

static PetscErrorCode CheckSteps(const Run *run, PetscReal interval)
{
  const PetscReal steps = interval / run->dt;

  PetscFunctionBegin;
  Require(!run->adaptive, run->comm, "-hotspot_trace_file needs steps that end on each row, and not -ts_adapt_type");
  Require(fabs(steps - round(steps)) <= 1e-12 * steps, run->comm,
          "-hotspot_trace_file needs steps that end on each row, so -ts_dt %g must divide the interval of %g", run->dt,
          interval);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFilesCreate(Run *run)
{
  const Chip *chip = run->chip;

  PetscFunctionBegin;
  if (!chip) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&run->files.chip));
  ChipFiles         f     = run->files.chip;
  const PowerTrace *trace = &chip->package.trace;

  f->package = &chip->package;
  if (chip->trace_file) PetscCall(CheckSteps(run, trace->interval));
  if (chip->paths.steady)
    PetscCall(PathClaim(run->comm, STEADY_OPTION, chip->paths.steady, "", PATH_FIRST_RANK, &f->steady_target));
  PetscCall(HistoryCreate(run->comm, "-hotspot_trace_file", chip->trace_file, &f->trace));
  HistoryUseIntervals(f->trace, trace->interval);
  for (PetscInt c = 0; c < trace->columns; c++) PetscCall(HistoryAddColumn(f->trace, trace->name[c]));
  PetscCall(HistoryAddToSnapshot(f->trace, &run->snapshot, "hotspot_trace_file"));
  PetscCall(NodeMeansCreate(run->grid, f->package, &f->means));
  PetscCall(PetscMalloc1(f->package->nodes, &f->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFilesDestroy(ChipFiles *files)
{
  ChipFiles f = *files;

  PetscFunctionBegin;
  if (!f) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadoutDestroy(&f->readout));
  PetscCall(HistoryDestroy(&f->trace));
  PetscCall(NodeMeansDestroy(&f->means));
  PetscCall(PathRelease(STEADY_OPTION));
  PetscCall(PetscFree(f->steady_target));
  PetscCall(PetscFree(f->values));
  PetscCall(PetscFree(*files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The end of the last whole interval up to a time. */
static PetscReal LastRowTime(ChipFiles f, PetscReal time)
{
  const PetscReal interval = f->package->trace.interval;

  return floor(time / interval + SAME_TIME) * interval;
}

PetscErrorCode ChipFilesCheck(const Run *run)
{
  ChipFiles       f    = run->files.chip;
  const PetscReal time = run->first_time;

  PetscFunctionBegin;
  if (!f || !HistoryPath(f->trace)) PetscFunctionReturn(PETSC_SUCCESS);
  Require(fabs(remainder(time, run->dt)) <= SAME_TIME * run->dt, run->comm,
          "-hotspot_trace_file needs steps that end on each row, so -ts_dt %g must divide the checkpoint's time of %g",
          run->dt, time);
  PetscCall(HistoryCheck(f->trace, LastRowTime(f, time), NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateColumns(void *context, Vec U, PetscReal values[])
{
  ChipFiles f = context;

  return NodeMeansEvaluate(f->means, U, f->package->trace.columns, f->package->trace.node, values);
}

PetscErrorCode ChipFilesOpen(const Run *run)
{
  ChipFiles f = run->files.chip;

  PetscFunctionBegin;
  if (!f || !HistoryPath(f->trace)) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->reduced) PetscCall(ReadoutCreate(run->ts, f->package->trace.columns, EvaluateColumns, f, &f->readout));
  PetscCall(HistoryOpen(f->trace));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFilesRecord(const Run *run)
{
  ChipFiles f = run->files.chip;
  PetscReal time;

  PetscFunctionBegin;
  if (!f) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetTime(run->ts, &time));
  const PetscReal  row    = LastRowTime(f, time);
  const PetscReal *values = f->values;

  if (time == run->first_time || row == 0 || time - row > SAME_TIME * f->package->trace.interval ||
      !HistoryIsDue(f->trace, row))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(f->readout ? ReadoutEvaluate(f->readout, &values) : EvaluateColumns(f, run->U, f->values));
  PetscCall(HistoryAppend(f->trace, row, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFilesSync(const Run *run)
{
  return run->files.chip ? HistorySync(run->files.chip->trace) : PETSC_SUCCESS;
}

static PetscErrorCode EvaluateSteadyState(const Run *run, ChipFiles f)
{
  Vec U;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(run->U, &U));
  PetscCall(run->spec.steady ? VecCopy(run->U, U) : NodeMeansSolveSteady(f->means, ProblemGetSystem(run->problem), U));
  PetscCall(NodeMeansEvaluate(f->means, U, f->package->nodes, NULL, f->values));
  PetscCall(VecDestroy(&U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFilesFinish(const Run *run)
{
  ChipFiles   f    = run->files.chip;
  TextBuffer  text = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  if (!f || !f->steady_target || run->stopped) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EvaluateSteadyState(run, f));
  for (PetscInt n = 0; n < f->package->nodes; n++)
    PetscCall(TextBufferPrint(&text, "%s\t%.2f\n", f->package->node[n].name, f->values[n]));
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  if (!rank) DiskReplace(f->steady_target, text.length, text.text);
  PetscCall(TextBufferDestroy(&text));
  PetscCall(FaultRaise(run->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
