/* Says on which grid the problem is solved, and by which method. */
#include "io/print.h"
#include "run/reduction.h"

static PetscErrorCode DescribeGrid(const Run *run)
{
  GalphaGrid  grid = run->grid;
  PetscViewer viewer;
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(run->comm, &ranks));
  PetscCall(PetscPrintf(run->comm, "Grid: %" PetscInt64_FMT " unknowns on %d rank%s\n", GridUnknowns(grid), ranks,
                        ranks == 1 ? "" : "s"));
  PetscCall(PetscViewerASCIIGetStdout(run->comm, &viewer));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(GalphaGridView(grid, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribeSteps(const Run *run, TextBuffer *buffer)
{
  StepperReport report;
  TSType        type;
  PetscReal     end;
  PetscInt      last;

  PetscFunctionBegin;
  PetscCall(TSGetType(run->ts, &type));
  PetscCall(TSGetMaxTime(run->ts, &end));
  PetscCall(RunLastStep(run, &last));
  PetscCall(TextBufferPrint(buffer, "Method: %s", type));
  if (run->galpha) {
    PetscCall(TSGalphaGetReport(run->ts, &report));
    PetscCall(TextBufferPrint(buffer, ", split %s, %s start; alpha_m = %.4g, alpha_f = %.4g, gamma = %.4g",
                              SplitNames[report.scheme.split], report.start == GALPHA_START_GRADED ? "graded" : "plain",
                              report.scheme.alpha_m, report.scheme.alpha_f, report.scheme.gamma));
  }
  if (run->continued)
    PetscCall(TextBufferPrint(buffer, "\n  continuing from %s at step %" PetscInt_FMT ", t = %g", run->continued,
                              run->first_step, run->first_time));
  if (last < 0) PetscCall(TextBufferPrint(buffer, "\n  adaptive steps from a size of %g", run->dt));
  else {
    end = PetscMax(run->first_time, PetscMin(end, run->first_time + (PetscReal)(last - run->first_step) * run->dt));
    PetscCall(TextBufferPrint(buffer, "\n  %" PetscInt_FMT " step%s of %g", last - run->first_step,
                              last - run->first_step == 1 ? "" : "s", run->dt));
  }
  if (end < PETSC_MAX_REAL) PetscCall(TextBufferPrint(buffer, " to t = %g", end));
  PetscCall(ReductionPrint(run, buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfSteps(const Run *run)
{
  PetscReal end;
  PetscInt  last;

  PetscFunctionBegin;
  PetscCall(TSGetMaxTime(run->ts, &end));
  PetscCall(RunLastStep(run, &last));
  if (end < run->first_time)
    PetscCall(Warn(run->comm, "-ts_max_time %g is already past: it counts from the first run's start, and t is %g", end,
                   run->first_time));
  PetscCall(ReductionWarn(run));
  if (!run->adaptive && !run->reduced)
    PetscCall(BreakpointsWarnOfPulses(&run->spec, run->comm, run->first_time,
                                      run->first_time + (PetscReal)(last - run->first_step) * run->dt, run->dt,
                                      run->galpha));
  if (run->galpha) PetscCall(TSGalphaWarn(run->ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunDescribe(const Run *run)
{
  Problem    p      = run->problem;
  TextBuffer buffer = {0};

  PetscFunctionBegin;
  PetscCall(DescribeGrid(run));
  if (!run->spec.steady) PetscCall(DescribeSteps(run, &buffer));
  else
    PetscCall(TextBufferPrint(&buffer, "Method: %s",
                              run->classification.kind == PROBLEM_SEPARABLE || ProblemGetSystem(p)->direct
                                  ? "one direct solve"
                              : ProblemGetSystem(p)->linear ? "conjugate gradients"
                                                            : "Newton's method"));
  PetscCall(PetscPrintf(run->comm, "%s\n", buffer.text));
  PetscCall(TextBufferDestroy(&buffer));
  if (!run->spec.steady) PetscCall(WarnOfSteps(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
