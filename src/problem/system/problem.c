#include "problem/system/problem.h"

#define BENCHMARK_BYTES 56 /* for each unknown, at the peak of a run */
#define SEPARABLE_BYTES 96
#define GENERAL_BYTES   200

/* Looks at the statement alone, before there is a grid. */
static PetscBool MayBeGeneral(const Spec *s)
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

static const char *FindReasonNotSeparable(Problem *p, PetscBool implicit)
{
  for (PetscInt i = 0; i < 2 * p->conduction.properties; i++) {
    Value value = p->conduction.property[i / 2].factor[i % 2];

    if (ValueUses(value))
      return Blame(p, value, ValueUses(value) & VALUE_U ? "depends on the temperature" : "depends on the position");
  }
  if (p->conduction.terms != 1) return "its regions hold several materials";
  for (PetscInt f = 0; f < FACES; f++) {
    const Face *face = &p->spec.face[f];

    if (ValueUses(face->htc)) return Blame(p, face->htc, "varies");
    if (ValueUses(face->flux) & VALUE_U) return Blame(p, face->flux, "depends on the temperature");
    if (p->robin.uses[f]) return Blame(p, face->emissivity, "makes a face radiate");
  }
  return implicit && p->sources.kinds & SOURCE_REACTIVE ? "a source depends on the temperature" : NULL;
}

static PetscErrorCode CreateOperator(Problem *p)
{
  PetscReal property[PROPERTIES] = {1, 1, 1, 1};

  PetscFunctionBegin;
  for (PetscInt i = 0; !p->not_separable && i < PROPERTIES; i++)
    property[i] = p->conduction.material->property[i]->constant;
  for (PetscInt f = 0; !p->not_separable && f < FACES; f++)
    p->film[f] = p->spec.face[f].htc ? FactorAt(p->spec.face[f].htc, 0) : 0;
  PetscCall(SeparableCreateOperator(p->grid, property, p->film, p->dirichlet.chosen, &p->system.op));
  if (p->not_separable) PetscCall(LayeredChooseAxis(&p->conduction, &p->system.op->banded));
  PetscCall(GalphaOperatorSetFromOptions(p->system.op));
  if (p->not_separable) PetscCall(LayeredCreate(&p->conduction, p->system.op, &p->layered));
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
  PetscCall(SpecRead(p->grid, p->beam.path ? PETSC_TRUE : PETSC_FALSE, &p->spec));
  if (!p->spec.benchmark) p->grid->bytes_per_unknown = MayBeGeneral(&p->spec) ? GENERAL_BYTES : SEPARABLE_BYTES;
  PetscCall(GalphaGridSetUp(p->grid));

  PetscCall(BreakpointsCreate(&p->spec, &p->breakpoints));
  PetscCall(ConductionCreate(p->grid, &p->spec, &p->conduction));
  PetscCall(SourcesCreate(p->grid, &p->spec, &p->sources));
  PetscCall(RobinCreate(p->grid, &p->spec, &p->robin));
  DirichletChoose(p->grid, &p->spec, &p->dirichlet);
  p->not_separable = FindReasonNotSeparable(p, implicit || p->spec.steady ? PETSC_TRUE : PETSC_FALSE);
  p->balance.load  = &p->load;
  PetscCall(CreateOperator(p));
  ProblemFillSystem(p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetUp(Problem *p)
{
  PetscFunctionBegin;
  PetscCall(BeamSetUp(&p->beam, p->grid));
  PetscCall(SourcesSetUp(&p->sources));
  PetscCall(DirichletSetUp(&p->dirichlet, p->grid));
  PetscCall(LoadCreate(&p->sources, &p->dirichlet, &p->beam, p->not_separable ? PETSC_FALSE : PETSC_TRUE, &p->load));
  if (!p->not_separable)
    PetscCall(FlowFunctionalsCreate(p->system.op, &p->dirichlet, p->grid, p->film, &p->flow_functionals));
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
  PetscCall(LayeredDestroy(&p->layered));
  PetscCall(RobinDestroy(&p->robin));
  PetscCall(FlowFunctionalsDestroy(&p->flow_functionals));
  PetscCall(GalphaOperatorDestroy(&p->system.op));
  PetscCall(LoadDestroy(&p->load));
  PetscCall(DirichletDestroy(&p->dirichlet));
  PetscCall(SourcesDestroy(&p->sources));
  PetscCall(ConductionDestroy(&p->conduction));
  PetscCall(BreakpointsDestroy(&p->breakpoints));
  PetscCall(BeamDestroy(&p->beam));
  PetscCall(SpecDestroy(&p->spec));
  PetscCall(GalphaGridDestroy(&p->grid));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemView(const Problem *p)
{
  const int moving = p->sources.kinds & (SOURCE_MOVING | (p->not_separable ? 0 : SOURCE_REACTIVE));

  PetscFunctionBegin;
  PetscCall(SpecView(&p->spec, p->grid));
  PetscCall(BeamView(&p->beam, p->grid->comm));
  if (moving)
    PetscCall(PetscPrintf(p->grid->comm, "  source     %s for each step\n",
                          p->sources.sampled ? "sampled once per unknown" : "integrated by full quadrature"));
  if (p->not_separable) PetscCall(PetscPrintf(p->grid->comm, "  It is not separable, as %s.\n", p->not_separable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemAddToSnapshot(Problem *p, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(BalanceAddToSnapshot(&p->balance, snapshot));
  if (p->beam.path) PetscCall(SnapshotAddValues(snapshot, "beam_power", SNAPSHOT_SHARED, 1, &p->beam.rate));
  if (p->not_separable)
    PetscCall(SnapshotAddValues(snapshot, "greatest_diffusivity", SNAPSHOT_SHARED, 1, &p->stiffening));
  PetscFunctionReturn(PETSC_SUCCESS);
}
