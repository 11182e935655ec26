/* Creates, sets up and destroys a Problem, with its grid and its components. */
#include "problem/integration/planes.h"
#include "problem/system/problemimpl.h"

/* The faces of the regions become grid lines with C0 continuity. */
static PetscErrorCode AddRegionLines(const Spec *spec, GalphaGrid grid)
{
  PetscFunctionBegin;
  for (const Region *region = spec->region + 1; region < spec->region + spec->regions; region++)
    for (PetscInt d = 0; !region->source_only && d < grid->dim; d++) {
      const PetscReal *box = region->box[d], slack = SpecTolerance(spec, d);

      if (box[0] <= SpecBoxEnd(spec, d, 0) + slack && box[1] >= SpecBoxEnd(spec, d, 1) - slack) continue;
      for (PetscInt side = 0; side < 2; side++) PetscCall(GridAddKink(grid, d, box[side]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A separable problem's operator is its own. Any other's is that of a unit material, though the enthalpy form keeps
   constant conductivities in it. */
static PetscErrorCode CreateOperator(Problem p)
{
  const Materials *materials            = ConductionGetMaterials(p->conduction);
  PetscReal        property[PROPERTIES] = {1, 1, 1, 1};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < (IsSeparable(p) ? PROPERTIES : IsGeneral(p) ? 0 : p->grid->dim); i++)
    property[i] = materials->material->property[i]->constant;
  for (PetscInt f = 0; IsSeparable(p) && f < FACES; f++)
    p->film[f] = p->spec->face[f].htc ? FactorAt(p->spec->face[f].htc, 0) : 0;
  PetscCall(SeparableCreateOperator(p->grid, property, p->film, p->classification.dirichlet, &p->system.op));
  if (IsGeneral(p)) PetscCall(LayeredChooseAxis(p->grid, materials, &p->system.op->banded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the preconditioner and the System, which depend on the operator's banded axis. */
static PetscErrorCode CreateSystem(Problem p)
{
  PetscFunctionBegin;
  PetscCall(LayeredRegister());
  PetscCall(LayeredDestroy(&p->layered));
  if (IsGeneral(p))
    PetscCall(
        LayeredCreate(p->grid, p->spec, ConductionGetMaterials(p->conduction), &p->planes, &p->system, &p->layered));
  ProblemFillSystem(p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCreate(MPI_Comm comm, const Spec *spec, const Classification *classification,
                             const GridSpec *grid, Problem *problem)
{
  Problem p;

  PetscFunctionBegin;
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCall(PetscNew(problem));
  p                 = *problem;
  p->spec           = spec;
  p->classification = *classification;
  PetscCall(GridCreateFromSpec(comm, grid, classification->bytes_per_unknown, &p->grid));
  PetscCall(AddRegionLines(spec, p->grid));
  PetscCall(BodyCreate(spec, &p->body));
  PetscCall(PlanesAddGridLines(spec, &p->body, p->grid));
  PetscCall(SpecAddJumpLines(spec, p->grid));
  PetscCall(GalphaGridSetUp(p->grid));
  PetscCall(PlanesCreate(p->grid, &p->body, &p->planes));
  PetscCall(PetscCalloc3(SpecCountBoundaries(spec), &p->inflow, SpecCountBoundaries(spec), &p->outflow, p->planes.count,
                         &p->conductance));
  p->space = SpaceOfBox(p->grid);

  PetscCall(ConductionCreate(p->grid, spec, PETSC_TRUE, &p->conduction));
  if (classification->kind == PROBLEM_GENERAL) p->melting_range = ConductionWidenMeltingRanges(p->conduction);
  PetscCall(SourcesCreate(p->grid, spec, &p->sources));
  PetscCall(BeamsCreate(p->grid, spec, &p->beams));
  PetscCall(DirichletCreate(
      p->grid, spec, IsGeneral(p) && SpecHasParts(spec) ? (PetscBool[FACES]){PETSC_FALSE} : classification->dirichlet,
      &p->dirichlet));
  PetscCall(RobinCreate(p->grid, spec, &p->planes, &p->robin));
  PetscCall(LoadCreate(p->grid, spec, classification->kind, p->sources, p->dirichlet, p->beams, &p->load));
  PetscCall(BalanceCreate(p->grid, p->dirichlet, &p->balance));
  PetscCall(PartsCreate(p));
  PetscCall(CreateOperator(p));
  if (classification->kind == PROBLEM_ENTHALPY) PetscCall(EnthalpyCreate(p));
  PetscCall(CreateSystem(p));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetFromOptions(Problem p)
{
  PetscFunctionBegin;
  PetscCall(GalphaOperatorSetFromOptions(p->system.op));
  PetscCall(CreateSystem(p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetUp(Problem p)
{
  PetscFunctionBegin;
  PetscCall(SourcesSetUp(p->sources));
  PetscCall(LoadSetUp(p->load));
  PetscCall(FluxesSetUp(p->fluxes));
  if (!IsGeneral(p)) PetscCall(FlowFunctionalsCreate(p->system.op, p->dirichlet, p->grid, p->film, &p->flows));
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemDestroy(Problem *problem)
{
  Problem p = *problem;

  PetscFunctionBegin;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EnthalpyDestroy(p));
  PetscCall(PartsDestroy(p));
  PetscCall(AssemblyDestroy(&p->assembly));
  PetscCall(MatDestroy(&p->jacobian));
  PetscCall(VecDestroy(&p->state));
  PetscCall(LayeredDestroy(&p->layered));
  PetscCall(FlowFunctionalsDestroy(&p->flows));
  PetscCall(GalphaOperatorDestroy(&p->system.op));
  PetscCall(BalanceDestroy(&p->balance));
  PetscCall(LoadDestroy(&p->load));
  PetscCall(RobinDestroy(&p->robin));
  PetscCall(DirichletDestroy(&p->dirichlet));
  PetscCall(BeamsDestroy(&p->beams));
  PetscCall(SourcesDestroy(&p->sources));
  PetscCall(ConductionDestroy(&p->conduction));
  PetscCall(PetscFree3(p->inflow, p->outflow, p->conductance));
  PetscCall(PetscFree(p->temperatures_read));
  PetscCall(PlanesDestroy(&p->planes));
  PetscCall(BodyDestroy(&p->body));
  PetscCall(GalphaGridDestroy(&p->grid));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemView(Problem p)
{
  MPI_Comm  comm     = p->grid->comm;
  const int changing = SOURCE_MOVING | (p->classification.kind == PROBLEM_GENERAL ? 0 : SOURCE_REACTIVE);

  PetscFunctionBegin;
  PetscCall(SpecView(p->spec, comm));
  PetscCall(BeamsView(p->beams));
  if (SourcesGetKinds(p->sources) & changing)
    PetscCall(
        PetscPrintf(comm, "  source     %s for each step\n",
                    SourcesAreSampled(p->sources) ? "sampled once per unknown" : "integrated by full quadrature"));
  if (p->table) PetscCall(PetscPrintf(comm, "  It takes the enthalpy step, as %s.\n", p->classification.reason));
  if (IsGeneral(p) && p->classification.reason[0])
    PetscCall(PetscPrintf(comm, "  It is not separable, as %s.\n", p->classification.reason));
  if (p->melting_range > 0)
    PetscCall(PetscPrintf(comm,
                          "  Newton's method needs a melting range, so it takes one of up to %.3g above the solidus.\n",
                          p->melting_range));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemAddToSnapshot(Problem p, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(BalanceAddToSnapshot(p->balance, snapshot));
  PetscCall(WallBalanceAddToSnapshot(p->wall_balance, snapshot));
  PetscCall(BeamsAddToSnapshot(p->beams, snapshot));
  PetscCall(AmplitudesAddToSnapshot(LoadGetAmplitudes(p->load), snapshot));
  if (!IsSeparable(p))
    PetscCall(SnapshotAddValues(snapshot, "greatest_diffusivity", SNAPSHOT_SHARED, 1, &p->diffusivity));
  if (!p->form.E) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SnapshotAddField(snapshot, "E", p->form.E));
  PetscCall(SnapshotAddValues(snapshot, "diffusivity_contrast", SNAPSHOT_SHARED, 1, &p->contrast));
  PetscCall(SnapshotAddValues(snapshot, "enthalpy_table", SNAPSHOT_SHARED, 4, p->table_origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

GalphaGrid ProblemGetGrid(Problem problem)
{
  return problem->grid;
}

const System *ProblemGetSystem(Problem problem)
{
  return &problem->system;
}
