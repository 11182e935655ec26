/* The output files of a run: the time series, the probe file, the checkpoints and the summary. */
#include "run/chipfiles.h"
#include "run/estimate/estimate.h"
#include "run/reduction.h"

static PetscBool Locate(void *problem, const PetscReal point[3], PetscInt element[3])
{
  return ProblemLocate(problem, point, element);
}

PetscErrorCode OutputCreate(Run *run)
{
  GalphaGrid grid = run->grid;
  Files     *f    = &run->files;

  PetscFunctionBegin;
  PetscCall(CheckpointerCreate(grid->dm, grid->axis, run->spec.benchmark, &f->checkpointer));
  PetscCall(SeriesCreate(grid->dm, grid->axis, &f->series));
  PetscCall(ProbesCreate(grid->dm, grid->axis, &f->probes));
  PetscCall(ProbesLocate(f->probes, Locate, run->problem));
  PetscCall(RegionOutputCreate(grid, &run->spec, &f->regions));
  PetscCall(SummaryCreate(run->comm, &f->summary));
  PetscCall(ChipFilesCreate(run));
  PetscCall(SeriesAddToSnapshot(f->series, &run->snapshot));
  PetscCall(HistoryAddToSnapshot(ProbesHistory(f->probes), &run->snapshot, "probe_file"));
  PetscCall(MeltCreate(run->problem, &run->spec, CheckpointerIsUsed(f->checkpointer), &run->snapshot, &f->melt));
  PetscCall(HistoryAddToSnapshot(RegionOutputHistory(f->regions), &run->snapshot, "region_history"));
  if (!SeriesPath(f->series)) PetscFunctionReturn(PETSC_SUCCESS);
  const Space space = SpaceOfBox(grid);

  PetscCall(CollocationCreate(&space, &f->collocation));
  PetscCall(LayoutCreateVector(grid->dm, &f->values));
  if (!SeriesWantsPeak(f->series)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LayoutCreateVector(grid->dm, &f->peak));
  PetscCall(LayoutCreateVector(grid->dm, &f->peak_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputDestroy(Run *run)
{
  Files *f = &run->files;

  PetscFunctionBegin;
  PetscCall(SeriesDestroy(&f->series));
  PetscCall(MeltDestroy(&f->melt));
  PetscCall(ProbesDestroy(&f->probes));
  PetscCall(RegionOutputDestroy(&f->regions));
  PetscCall(SummaryDestroy(&f->summary));
  PetscCall(ChipFilesDestroy(&f->chip));
  PetscCall(ReadoutDestroy(&f->probe_readout));
  PetscCall(CheckpointerDestroy(&f->checkpointer));
  PetscCall(CollocationDestroy(&f->collocation));
  PetscCall(VecDestroy(&f->values));
  PetscCall(VecDestroy(&f->peak));
  PetscCall(VecDestroy(&f->peak_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateTemperatures(const Run *run)
{
  const PetscScalar *u;
  PetscScalar       *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(run->U, &u));
  PetscCall(VecGetArrayWrite(run->files.values, &values));
  PetscCall(CollocationEvaluate(&run->files.collocation, u, values));
  PetscCall(VecRestoreArrayWrite(run->files.values, &values));
  PetscCall(VecRestoreArrayRead(run->U, &u));
  PetscCall(ProblemFillVoids(run->problem, NAN, run->files.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputCheck(Run *run)
{
  const Files *f    = &run->files;
  PetscInt     last = 0;

  PetscFunctionBegin;
  if (!run->spec.steady) PetscCall(RunLastStep(run, &last));
  if (run->continued) {
    if (f->values) PetscCall(EvaluateTemperatures(run));
    PetscCall(SeriesCheck(f->series, run->first_step, run->first_time, f->values));
    PetscCall(ProbesCheck(f->probes, run->first_time, run->U));
    PetscCall(MeltCheck(f->melt, run->first_time));
    PetscCall(ChipFilesCheck(run));
    PetscCall(RegionOutputCheck(f->regions, run->first_time, run->U));
  }
  PetscCall(SeriesCheckRoom(f->series, run->first_step, last));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginPeaks(Run *run)
{
  const Files *f = &run->files;
  char         ignored[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(VecSet(f->peak_time, run->first_time));
  if (run->spec.steady) PetscFunctionReturn(VecSet(f->peak, PETSC_MIN_REAL));
  if (run->continued)
    PetscCall(
        Warn(run->comm, "%s holds no peaks, so -output_peak counts from t = %g", run->continued, run->first_time));
  else PetscCall(ProblemSampleInitial(run->problem, f->peak));
  PetscCall(FaultTake(run->comm, ignored)); /* data that can be projected may still be singular at a point */
  if (!run->continued && !run->chip && !ignored[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EvaluateTemperatures(run));
  PetscCall(VecCopy(f->values, f->peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputOpen(Run *run)
{
  PetscFunctionBegin;
  if (run->files.peak && !SnapshotWasRestored(&run->snapshot, "peak_temperature")) PetscCall(BeginPeaks(run));
  if (run->files.peak) PetscCall(ProblemFillVoids(run->problem, NAN, run->files.peak));
  if (run->files.peak) PetscCall(ProblemFillVoids(run->problem, NAN, run->files.peak_time));
  PetscCall(SeriesOpen(run->files.series));
  if (SeriesWantsError(run->files.series)) { /* unknown until the end */
    PetscScalar *values;

    PetscCall(VecGetArrayWrite(run->files.values, &values));
    for (size_t i = 0; i < LayoutPoints(run->grid->layout); i++) values[i] = NAN;
    PetscCall(VecRestoreArrayWrite(run->files.values, &values));
    PetscCall(SeriesWriteError(run->files.series, run->files.values));
  }
  PetscCall(HistoryOpen(ProbesHistory(run->files.probes)));
  PetscCall(MeltOpen(run->files.melt, run->first_time, run->U));
  PetscCall(ChipFilesOpen(run));
  PetscCall(HistoryOpen(RegionOutputHistory(run->files.regions)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaisePeaks(const Run *run, PetscReal time)
{
  const Files       *f = &run->files;
  const PetscScalar *values;
  PetscScalar       *peak, *when;
  const size_t       count = LayoutPoints(run->grid->layout);

  PetscFunctionBegin;
  PetscCall(EvaluateTemperatures(run));
  PetscCall(VecGetArrayRead(f->values, &values));
  PetscCall(VecGetArray(f->peak, &peak));
  PetscCall(VecGetArray(f->peak_time, &when));
  for (size_t i = 0; i < count; i++)
    if (values[i] > peak[i] + 1e-12 * fabs(values[i])) peak[i] = values[i], when[i] = time; /* round-off is no peak */
  PetscCall(VecRestoreArray(f->peak_time, &when));
  PetscCall(VecRestoreArray(f->peak, &peak));
  PetscCall(VecRestoreArrayRead(f->values, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputStep(Run *run)
{
  PetscReal time;

  PetscFunctionBegin;
  PetscCall(TSGetTime(run->ts, &time));
  PetscCall(ChipFilesRecord(run));
  PetscCall(ReductionRecordProbes(run, time));
  if (HistoryIsDue(ProbesHistory(run->files.probes), time) || HistoryPath(RegionOutputHistory(run->files.regions)) ||
      run->files.peak || MeltPath(run->files.melt, 0) || MeltPath(run->files.melt, 1))
    PetscCall(RunUpdateSolution(run));
  PetscCall(MeltStep(run->files.melt, time, run->U));
  PetscCall(ProbesRecord(run->files.probes, time, run->U));
  PetscCall(RegionOutputRecord(run->files.regions, time, run->U));
  if (run->files.peak && (time > run->first_time || run->spec.steady)) PetscCall(RaisePeaks(run, time));
  if (time > run->first_time) PetscCall(EstimateAfterStep(run->estimate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutputFrame(Run *run, PetscBool last)
{
  const Files *f = &run->files;
  PetscReal    time;
  PetscInt     step;

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &step));
  PetscCall(TSGetTime(run->ts, &time));
  if (!SeriesIsDue(f->series, step, last)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RunUpdateSolution(run));
  PetscCall(EvaluateTemperatures(run));
  PetscCall(SeriesWrite(f->series, step, time, f->values, f->peak, f->peak_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The results reach the disk first, so that a checkpoint is never ahead of them. */
PetscErrorCode OutputCheckpoint(Run *run)
{
  const PetscLogDouble began = WallTimeSeconds();

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &run->snapshot.step));
  PetscCall(TSGetTime(run->ts, &run->snapshot.time));
  PetscCall(RunUpdateSolution(run));
  PetscCall(EstimateSave(run->estimate));
  if (run->reduced) PetscCall(TSReducedUpdateBalance(run->ts));
  PetscCall(ChipFilesSync(run));
  PetscCall(SeriesSync(run->files.series));
  PetscCall(HistorySync(ProbesHistory(run->files.probes)));
  PetscCall(MeltSync(run->files.melt));
  PetscCall(HistorySync(RegionOutputHistory(run->files.regions)));
  PetscCall(CheckpointerWrite(run->files.checkpointer, &run->snapshot, run->wall_time.now - run->wall_time.began));
  run->wall_time.saving = WallTimeSeconds() - began;
  PetscFunctionReturn(PETSC_SUCCESS);
}
