#include "problem/diagnostics/wallbalance.h"

/* The sums that are kept for each boundary. A checkpoint holds those before INFLOW. */
enum {
  HELD,    /* H on its Dirichlet rows, when last measured */
  START,   /* the same at the start */
  WARMING, /* the rate of that */
  LOADED,  /* the last load on those rows */
  LOSS,    /* what leaves because of the state: the Robin terms, less R on those rows */
  CARRIED, /* its part of the scheme's rate */
  ENTERED, /* so far, but for the change of HELD */
  PASSED,  /* the sum of the absolute values of its steps */
  INFLOW,  /* of the last load */
  WORK,
  FLOW, /* these three are for the report */
  THROUGH,
  GROSS,
  SUMS
};

struct _n_WallBalance {
  GalphaGrid  grid;
  Dirichlet   dirichlet;
  Constraints constraints;
  PetscInt    boundaries;
  PetscReal  *sum[SUMS];
  char        name[32]; /* in a checkpoint, where one with other surfaces is passed over */
};

PetscErrorCode WallBalanceCreate(GalphaGrid grid, const Spec *spec, Dirichlet dirichlet, Constraints constraints,
                                 WallBalance *balance)
{
  WallBalance b;

  PetscFunctionBegin;
  PetscCall(PetscNew(balance));
  b  = *balance;
  *b = (struct _n_WallBalance){
      .grid = grid, .dirichlet = dirichlet, .constraints = constraints, .boundaries = SpecCountBoundaries(spec)};
  PetscCall(PetscCalloc1(SUMS * b->boundaries, &b->sum[0]));
  for (PetscInt i = 1; i < SUMS; i++) b->sum[i] = b->sum[i - 1] + b->boundaries;
  PetscCall(PetscSNPrintf(b->name, sizeof(b->name), "balance_walls_%" PetscInt_FMT, b->boundaries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallBalanceDestroy(WallBalance *balance)
{
  PetscFunctionBegin;
  if (*balance) PetscCall(PetscFree((*balance)->sum[0]));
  PetscCall(PetscFree(*balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallBalanceAddToSnapshot(WallBalance b, Snapshot *snapshot)
{
  return b ? SnapshotAddValues(snapshot, b->name, SNAPSHOT_SUMMED, INFLOW * b->boundaries, b->sum[0]) : PETSC_SUCCESS;
}

static void SumOnDirichletRows(WallBalance b, PetscInt count, const Patch patches[], PetscReal sums[])
{
  memset(sums, 0, (size_t)b->boundaries * sizeof(*sums));
  for (const Patch *patch = patches; patch < patches + count; patch++) {
    ConstraintsAddSums(b->constraints, *patch, sums);
    for (PetscInt f = 0; f < FACES; f++) sums[f] += DirichletSum(b->dirichlet, f, *patch);
  }
}

void WallBalanceSetLoad(WallBalance b, const PetscReal inflow[], PetscInt count, const Patch patches[])
{
  memcpy(b->sum[INFLOW], inflow, (size_t)b->boundaries * sizeof(*inflow));
  SumOnDirichletRows(b, count, patches, b->sum[LOADED]);
}

/* The scheme weighs R at the two ends of the sub-step as the time of the load lies between them. */
void WallBalanceAdvance(WallBalance b, PetscReal length, const LoadTime *load_time, const PetscReal outflow[],
                        const PetscScalar R[])
{
  const PetscReal weight = load_time->instant || length == 0 ? 1 : (load_time->time - load_time->start) / length;
  const Patch     whole  = PatchOfArray(b->grid->layout, 1, R);
  PetscReal     **sum    = b->sum;

  SumOnDirichletRows(b, R ? 1 : 0, &whole, sum[WORK]);
  for (PetscInt i = 0; i < b->boundaries; i++) {
    const PetscReal loss    = R ? outflow[i] - sum[WORK][i] : 0;
    const PetscReal applied = sum[INFLOW][i] - sum[LOADED][i] - (weight * loss + (1 - weight) * sum[LOSS][i]);
    const PetscReal heat    = length * BalanceSumAsScheme(applied, length, load_time, &sum[CARRIED][i]);

    sum[ENTERED][i] += heat;
    sum[PASSED][i] += fabs(heat);
    sum[LOSS][i] = loss;
  }
}

void WallBalanceCorrect(WallBalance b, PetscReal length, const PetscReal excess[])
{
  for (PetscInt i = 0; i < b->boundaries; i++) b->sum[ENTERED][i] += length * excess[i];
}

void WallBalanceMeasure(WallBalance b, const PetscScalar H[], PetscReal length)
{
  if (!b || !b->constraints) return;
  const Patch whole = PatchOfArray(b->grid->layout, 1, H);

  SumOnDirichletRows(b, 1, &whole, b->sum[WORK]);
  for (PetscInt i = 0; i < b->boundaries; i++) {
    if (length > 0) b->sum[WARMING][i] = (b->sum[WORK][i] - b->sum[HELD][i]) / length;
    b->sum[HELD][i] = b->sum[WORK][i];
  }
}

void WallBalanceBegin(WallBalance b)
{
  for (PetscInt i = 0; b && i < b->boundaries; i++) {
    b->sum[START][i]   = b->sum[HELD][i];
    b->sum[WARMING][i] = b->sum[ENTERED][i] = b->sum[PASSED][i] = 0;
  }
}

PetscErrorCode WallBalanceAddToReport(WallBalance b, const PetscReal inflow[], BalanceReport *report)
{
  PetscReal **sum = b->sum;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < b->boundaries; i++) {
    sum[FLOW][i]    = inflow[i] - sum[LOADED][i] - sum[LOSS][i] + sum[WARMING][i];
    sum[THROUGH][i] = sum[ENTERED][i] + sum[HELD][i] - sum[START][i];
    sum[GROSS][i]   = sum[PASSED][i];
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, sum[FLOW], (PetscMPIInt)(3 * b->boundaries), MPIU_REAL, MPI_SUM, b->grid->comm));
  for (PetscInt i = 0; i < b->boundaries; i++) {
    report->residual -= sum[THROUGH][i];
    report->passed += sum[GROSS][i];
    if (i < FACES) sum[FLOW][i] += report->flow[i], sum[THROUGH][i] += report->through[i];
  }
  report->boundaries = b->boundaries;
  report->flow       = sum[FLOW];
  report->through    = sum[THROUGH];
  PetscFunctionReturn(PETSC_SUCCESS);
}
