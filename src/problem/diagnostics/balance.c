#include "problem/diagnostics/balance.h"

struct _n_Balance {
  GalphaGrid grid;
  Dirichlet  dirichlet;
  PetscReal  held[FACES + 1];  /* H on each Dirichlet face's rows, and in all: when last measured */
  PetscReal  start[FACES + 1]; /* the same at the start */
  PetscReal  warming[FACES];   /* the rate of H on those rows */
  PetscReal  flow[FACES + 1];  /* inward at the last observation, through each face and from the state in the volume */
  PetscReal
      source[FACES + 1]; /* the volume's load that the scheme carries: on each Dirichlet face's rows, and in all */
  PetscReal entered[FACES + 1]; /* so far through each face, but for the change of `held`; and from sources */
  PetscReal passed;             /* the sum of the absolute values of those entries' steps */
  PetscReal gross;              /* the largest sum of |H| that was measured */
  PetscReal reported[2][FACES];
};

PetscErrorCode BalanceCreate(GalphaGrid grid, Dirichlet dirichlet, Balance *balance)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(balance));
  **balance = (struct _n_Balance){.grid = grid, .dirichlet = dirichlet};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BalanceDestroy(Balance *balance)
{
  return PetscFree(*balance);
}

PetscErrorCode BalanceAddToSnapshot(Balance b, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(SnapshotAddValues(snapshot, "balance_held", SNAPSHOT_SUMMED, FACES + 1, b->held));
  PetscCall(SnapshotAddValues(snapshot, "balance_start", SNAPSHOT_SUMMED, FACES + 1, b->start));
  PetscCall(SnapshotAddValues(snapshot, "balance_warming", SNAPSHOT_SUMMED, FACES, b->warming));
  PetscCall(SnapshotAddValues(snapshot, "balance_flow", SNAPSHOT_SUMMED, FACES + 1, b->flow));
  PetscCall(SnapshotAddValues(snapshot, "balance_source", SNAPSHOT_SUMMED, FACES + 1, b->source));
  PetscCall(SnapshotAddValues(snapshot, "balance_entered", SNAPSHOT_SUMMED, FACES + 1, b->entered));
  PetscCall(SnapshotAddValues(snapshot, "balance_gross", SNAPSHOT_SUMMED, 1, &b->gross));
  PetscCall(SnapshotAddValues(snapshot, "balance_passed", SNAPSHOT_SUMMED, 1, &b->passed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void BalanceMeasure(Balance b, const PetscScalar H[], PetscReal length)
{
  const Patch whole = PatchOfArray(b->grid->layout, 1, H);
  PetscReal   gross = 0;

  for (PetscInt f = 0; f < FACES; f++) {
    const PetscReal held = DirichletSum(b->dirichlet, f, whole);

    if (length > 0) b->warming[f] = (held - b->held[f]) / length;
    b->held[f] = held;
  }
  b->held[FACES] = PatchSum(whole);
  for (size_t i = 0; i < BlockPoints(whole.block); i++) gross += fabs(H[i]);
  b->gross = PetscMax(b->gross, gross);
}

void BalanceSetRate(Balance b, const PetscScalar rate[])
{
  for (PetscInt f = 0; f < FACES; f++)
    b->warming[f] = DirichletSum(b->dirichlet, f, PatchOfArray(b->grid->layout, 1, rate));
}

void BalanceBegin(Balance b)
{
  memcpy(b->start, b->held, sizeof(b->start));
  memset(b->warming, 0, sizeof(b->warming));
  memset(b->entered, 0, sizeof(b->entered));
  b->passed = 0;
}

/* The inward flow through each face, and from the state in the volume. */
static void FindFlows(const LoadSums faces[FACES], const Losses *losses, PetscReal flow[FACES + 1])
{
  flow[FACES] = -losses->volume;
  for (PetscInt f = 0; f < FACES; f++) {
    flow[f] = faces[f].total - losses->face[f];
    for (PetscInt other = 0; other < FACES; other++) flow[f] -= faces[other].dirichlet[f];
  }
}

PetscReal BalanceSumAsScheme(PetscReal applied, PetscReal length, const LoadTime *load_time, PetscReal *carried)
{
  const PetscReal change = length > 0 ? (applied - *carried) / load_time->alpha_m : applied - *carried;
  const PetscReal mean   = *carried + load_time->gamma * change;

  *carried += change;
  return mean;
}

/* Adds a sub-step with these mean flows, and the sources. */
static void AddSubStep(Balance b, Load load, PetscReal length, const LoadTime *load_time,
                       const PetscReal mean[FACES + 1])
{
  const LoadSums volume = LoadSumVolume(load);

  for (PetscInt f = 0; f <= FACES; f++) {
    const PetscReal heat =
        length * (mean[f] + (f < FACES ? -1 : 1) * BalanceSumAsScheme(f < FACES ? volume.dirichlet[f] : volume.total,
                                                                      length, load_time, &b->source[f]));

    b->entered[f] += heat;
    b->passed += fabs(heat);
  }
}

PetscErrorCode BalanceAdvance(Balance b, Load load, PetscReal time, PetscReal length, const LoadTime *load_time,
                              const Losses *losses)
{
  LoadSums  faces[FACES], volume = {0};
  PetscReal mean[FACES + 1], excess[FACES + 1];

  PetscFunctionBegin;
  PetscCall(LoadSumFaces(load, time, faces));
  PetscCall(PetscArraycpy(mean, b->flow, FACES + 1));
  FindFlows(faces, losses, b->flow);
  PetscCall(LoadSumCorrections(load, AMPLITUDE_EXCESS, faces, load_time->instant ? &volume : NULL));
  FindFlows(faces, &(Losses){.volume = -volume.total}, excess);
  for (PetscInt f = 0; f <= FACES; f++)
    mean[f] = (mean[f] + b->flow[f]) / 2 + excess[f] - (f < FACES ? volume.dirichlet[f] : 0);
  AddSubStep(b, load, length, load_time, mean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void BalanceAdvanceAsApplied(Balance b, Load load, PetscReal length, const LoadTime *load_time, const Losses *losses)
{
  PetscReal flow[FACES + 1];

  FindFlows(LoadSumsOnFaces(load), losses, flow);
  for (PetscInt f = 0; f <= FACES; f++) flow[f] = BalanceSumAsScheme(flow[f], length, load_time, &b->flow[f]);
  AddSubStep(b, load, length, load_time, flow);
}

PetscErrorCode BalanceGetReport(Balance b, Load load, PetscReal time, const Losses *losses, BalanceReport *report)
{
  LoadSums  faces[FACES], lag;
  PetscReal flow[FACES + 1];

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(flow, b->flow, FACES + 1));
  PetscCall(LoadSumCorrections(load, AMPLITUDE_LAG, faces, &lag));
  if (losses) {
    PetscCall(LoadSumFaces(load, time, faces));
    FindFlows(faces, losses, flow);
  }
  *report          = (BalanceReport){.energy  = b->held[FACES],
                                     .gross   = b->gross,
                                     .stored  = b->held[FACES] - b->start[FACES],
                                     .sources = b->entered[FACES],
                                     .power   = b->source[FACES] + lag.total + b->flow[FACES],
                                     .passed  = b->passed};
  report->residual = report->stored - report->sources;
  for (PetscInt f = 0; f < FACES; f++) {
    b->reported[0][f] = flow[f] + b->warming[f] - b->source[f];
    b->reported[1][f] = b->entered[f] + b->held[f] - b->start[f];
    report->residual -= b->reported[1][f];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, report, offsetof(BalanceReport, boundaries) / sizeof(PetscReal), MPIU_REAL,
                             MPI_SUM, b->grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, b->reported, 2 * FACES, MPIU_REAL, MPI_SUM, b->grid->comm));
  report->boundaries = FACES;
  report->flow       = b->reported[0];
  report->through    = b->reported[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}
