/* The heat balance of a solution, and the bounds against which it is checked. */

#include "problem/system/problemimpl.h"

/* Gives the balance H(U); or with `rate`, M V. */
static PetscErrorCode MeasureHeat(Problem p, PetscReal time, Vec X, PetscBool rate)
{
  const PetscScalar *array;
  Vec                H;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(X, &H));
  PetscCall(ProblemEvaluate(p, time, 1, 0, X, H));
  PetscCall(VecGetArrayRead(H, &array));
  if (rate) BalanceSetRate(p->balance, array);
  else BalanceMeasure(p->balance, array, 0);
  if (!rate) WallBalanceMeasure(p->wall_balance, array, 0);
  PetscCall(VecRestoreArrayRead(H, &array));
  PetscCall(VecDestroy(&H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemBegin(Problem p, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  PetscCall(MeasureHeat(p, time, p->form.E ? p->form.E : U, PETSC_FALSE));
  BalanceBegin(p->balance);
  WallBalanceBegin(p->wall_balance);
  if (p->form.E) PetscCall(EnthalpyBegin(p, time));
  if (!IsGeneral(p)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(p->system.linearise(p, time, 1, 0, U));
  p->diffusivity = LayeredDiffusivity(p->layered);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Measures the stored heat first, except for a general problem, whose steps compute H anyway. The benchmark's steps
   keep no balance at all. */
PetscErrorCode ProblemBalance(Problem p, PetscReal time, Vec U, Vec V, BalanceReport *report)
{
  Losses losses;

  PetscFunctionBegin;
  if (p->form.E) PetscCall(EnthalpyPresentLosses(p, time, &losses));
  if (V && !IsGeneral(p)) {
    PetscCall(p->system.observe ? MeasureHeat(p, time, p->form.E ? p->form.E : U, PETSC_FALSE)
                                : ProblemObserve(p, time, 0, 1, U));
    PetscCall(MeasureHeat(p, time, V, PETSC_TRUE));
  }
  PetscCall(BalanceGetReport(p->balance, p->load, time, p->form.E ? &losses : NULL, report));
  if (!p->wall_balance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FluxesGetInflows(p->fluxes, AMPLITUDE_PRESENT, &(LoadTime){.time = time}, p->inflow));
  PetscCall(WallBalanceAddToReport(p->wall_balance, p->inflow, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The bound assumes that each entry of the load heats the point with the least mass, and that nothing is conducted
   away. Sources and fluxes that depend on u and are part of R have no such bound. */
PetscReal ProblemGetBound(Problem p)
{
  PetscReal least = IsGeneral(p) ? LayeredCapacity(p->layered) : IsSeparable(p) ? 1 : p->least_capacity;

  if (!IsSeparable(p) && p->classification.reactive) return INFINITY;
  for (PetscInt f = 0; f < SpecCountBoundaries(p->spec); f++)
    if (ValueUses(SpecCondition(p->spec, f)->flux) & VALUE_U) return INFINITY;
  for (PetscInt d = 0; d < 3; d++) {
    const Band *mass     = &p->system.op->mass[d];
    PetscReal   diagonal = INFINITY;

    for (PetscInt i = 0; i < mass->size; i++) diagonal = PetscMin(diagonal, *BandRow(mass, i));
    least *= diagonal;
  }
  return DirichletGetLargest(p->dirichlet) + ConstraintsGetLargest(p->constraints) + RobinGetLargestAmbient(p->robin) +
         (p->heating > 0 ? p->heating / least : 0);
}

PetscErrorCode ProblemStableStep(Problem p, PetscReal time, Vec U, PetscReal *dt)
{
  const PetscScalar *u;
  PetscReal          sink[2];

  PetscFunctionBegin;
  *dt = INFINITY;
  if (!IsSeparable(p) || !p->system.load_uses_state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(SourcesSink(p->sources, time, u, sink));
  PetscCall(VecRestoreArrayRead(U, &u));
  if (sink[1] > 0) *dt = ConductionGetMaterials(p->conduction)->material->property[CAPACITY]->constant / sink[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemWarnOfSampling(Problem p, PetscReal time, Vec U)
{
  const PetscScalar *u;
  PetscReal          error;

  PetscFunctionBegin;
  if (!SourcesAreSampled(p->sources) || (IsGeneral(p) && SourcesGetKinds(p->sources) == SOURCE_REACTIVE))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(SourcesSamplingError(p->sources, time, u, &error));
  PetscCall(VecRestoreArrayRead(U, &u));
  if (error > SAMPLING_TOLERANCE)
    PetscCall(Warn(p->grid->comm,
                   "the source is too narrow to be sampled on this grid: at t = %g its load is off by %.2g%%; refine "
                   "the grid, or use -heat_source_quadrature full",
                   time, 100 * error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
