#include "problem/system/problem.h"

#define BENCHMARK_BYTES 56 /* for each unknown, at the peak of a run */
#define SEPARABLE_BYTES 96
#define GENERAL_BYTES   200

/* Looks at the statement alone, before there is a grid. */
static PetscBool MayBeGeneral(const Statement *s)
{
  for (PetscInt r = 0; r < s->regions; r++)
    for (PetscInt q = 0; q < SOURCE; q++)
      if (r ? s->region[r].value[q] != NULL : ValueUses(s->region[r].value[q]) != 0) return PETSC_TRUE;
  return PETSC_FALSE;
}

static const char *Blame(Problem *p, Value value, const char fault[])
{
  (void)snprintf(p->words, sizeof(p->words), "%s %s", ValueOption(value), fault);
  return p->words;
}

static const char *FindObstacle(Problem *p, PetscBool implicit)
{
  for (PetscInt i = 0; i < 2 * p->medium.properties; i++) {
    Value value = p->medium.property[i / 2].factor[i % 2];

    if (ValueUses(value))
      return Blame(p, value, ValueUses(value) & VALUE_U ? "depends on the temperature" : "depends on the position");
  }
  if (p->medium.terms != 1) return "its regions hold several materials";
  for (PetscInt f = 0; f < FACES; f++) {
    const Face *face = &p->statement.face[f];

    if (ValueUses(face->htc)) return Blame(p, face->htc, "varies");
    if (ValueUses(face->flux) & VALUE_U) return Blame(p, face->flux, "depends on the temperature");
    if (p->exchange.uses[f]) return Blame(p, face->emissivity, "makes a face radiate");
  }
  return implicit && p->sources.kinds & SOURCE_REACTIVE ? "a source depends on the temperature" : NULL;
}

static PetscErrorCode CreateOperator(Problem *p)
{
  PetscReal property[PROPERTIES] = {1, 1, 1, 1};

  PetscFunctionBegin;
  for (PetscInt i = 0; !p->obstacle && i < PROPERTIES; i++) property[i] = p->medium.material->property[i]->constant;
  for (PetscInt f = 0; !p->obstacle && f < FACES; f++)
    p->film[f] = p->statement.face[f].htc ? FactorAt(p->statement.face[f].htc, 0) : 0;
  PetscCall(SeparableCreateOperator(p->grid, property, p->film, p->fixed.chosen, &p->system.op));
  if (p->obstacle) PetscCall(NearestChooseAxis(&p->medium, &p->system.op->banded));
  PetscCall(GalphaOperatorSetFromOptions(p->system.op));
  if (p->obstacle) PetscCall(NearestCreate(&p->medium, p->system.op, &p->nearest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCreate(MPI_Comm comm, PetscBool implicit, Problem **created)
{
  Problem *p;

  PetscFunctionBegin;
  PetscCall(PetscNew(&p));
  *created = p;
  PetscCall(GalphaGridCreate(comm, 3, &p->grid));
  p->grid->bytes_per_unknown = BENCHMARK_BYTES;
  PetscCall(GalphaGridSetFromOptions(p->grid));
  PetscCall(BeamRead(comm, p->grid->dim, &p->beam));
  PetscCall(StatementRead(p->grid, p->beam.path ? PETSC_TRUE : PETSC_FALSE, &p->statement));
  if (!p->statement.benchmark)
    p->grid->bytes_per_unknown = MayBeGeneral(&p->statement) ? GENERAL_BYTES : SEPARABLE_BYTES;
  PetscCall(GalphaGridSetUp(p->grid));

  PetscCall(TimelineCreate(&p->statement, &p->timeline));
  PetscCall(MediumCreate(p->grid, &p->statement, &p->medium));
  PetscCall(SourcesCreate(p->grid, &p->statement, &p->sources));
  PetscCall(ExchangeCreate(p->grid, &p->statement, &p->exchange));
  FixedChoose(p->grid, &p->statement, &p->fixed);
  p->obstacle     = FindObstacle(p, implicit || p->statement.steady ? PETSC_TRUE : PETSC_FALSE);
  p->balance.load = &p->load;
  PetscCall(CreateOperator(p));
  ProblemFillSystem(p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetUp(Problem *p)
{
  PetscFunctionBegin;
  PetscCall(BeamSetUp(&p->beam, p->grid));
  PetscCall(SourcesSetUp(&p->sources));
  PetscCall(FixedSetUp(&p->fixed, p->grid));
  PetscCall(LoadCreate(&p->sources, &p->fixed, &p->beam, p->obstacle ? PETSC_FALSE : PETSC_TRUE, &p->load));
  if (!p->obstacle) PetscCall(GaugesCreate(p->system.op, &p->fixed, p->grid, p->film, &p->gauges));
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemDestroy(Problem **problem)
{
  Problem *p = *problem;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&p->jacobian));
  PetscCall(VecDestroy(&p->state));
  PetscCall(NearestDestroy(&p->nearest));
  PetscCall(ExchangeDestroy(&p->exchange));
  PetscCall(GaugesDestroy(&p->gauges));
  PetscCall(GalphaOperatorDestroy(&p->system.op));
  PetscCall(LoadDestroy(&p->load));
  PetscCall(FixedDestroy(&p->fixed));
  PetscCall(SourcesDestroy(&p->sources));
  PetscCall(MediumDestroy(&p->medium));
  PetscCall(TimelineDestroy(&p->timeline));
  PetscCall(BeamDestroy(&p->beam));
  PetscCall(StatementDestroy(&p->statement));
  PetscCall(GalphaGridDestroy(&p->grid));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemView(const Problem *p)
{
  const int moving = p->sources.kinds & (SOURCE_MOVING | (p->obstacle ? 0 : SOURCE_REACTIVE));

  PetscFunctionBegin;
  PetscCall(StatementView(&p->statement, p->grid));
  PetscCall(BeamView(&p->beam, p->grid->comm));
  if (moving)
    PetscCall(PetscPrintf(p->grid->comm, "  source     %s for each step\n",
                          p->sources.sampled ? "sampled once per unknown" : "integrated by full quadrature"));
  if (p->obstacle) PetscCall(PetscPrintf(p->grid->comm, "  It is not separable, as %s.\n", p->obstacle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemAddToSnapshot(Problem *p, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(BalanceAddToSnapshot(&p->balance, snapshot));
  if (p->beam.path) PetscCall(SnapshotAddValues(snapshot, "beam_power", SNAPSHOT_SHARED, 1, &p->beam.rate));
  if (p->obstacle) PetscCall(SnapshotAddValues(snapshot, "greatest_diffusivity", SNAPSHOT_SHARED, 1, &p->stiffening));
  PetscFunctionReturn(PETSC_SUCCESS);
}
