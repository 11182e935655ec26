/* The initial state. */
#include "problem/chip/nodes.h"
#include "problem/integration/integrate.h"
#include "problem/system/problemimpl.h"

static PetscErrorCode SampleBenchmark(const Space *space, PetscScalar values[])
{
  const Block block = LayoutBlock(&space->layout, values);
  PetscReal   point[3], *wave;

  PetscFunctionBegin;
  const PetscReal *along = SpaceRow(space, 0, 0, point);

  PetscCall(PetscMalloc1(block.count[0], &wave));
  for (PetscInt i = 0; i < block.count[0]; i++) wave[i] = SinPi(along[i]);
  for (PetscInt k = 0; k < block.count[2]; k++)
    for (PetscInt j = 0; j < block.count[1]; j++) {
      PetscReal factor = 1;

      (void)SpaceRow(space, j, k, point);
      for (PetscInt d = 1; d < space->layout.dim; d++) factor *= SinPi(point[d]);
      for (PetscInt i = 0; i < block.count[0]; i++) BlockRow(block, j, k)[i] = factor * wave[i];
    }
  PetscCall(PetscFree(wave));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSampleInitial(Problem p, Vec values)
{
  PetscScalar *array;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(values));
  PetscCall(VecGetArray(values, &array));
  if (p->spec->benchmark) PetscCall(SampleBenchmark(&p->space, array));
  else if (p->spec->initial) SampleValue(&p->space, p->spec->initial, 0, NULL, array);
  PetscCall(VecRestoreArray(values, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interpolate(Problem p, Vec U)
{
  Collocation  collocation;
  PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(ProblemSampleInitial(p, U));
  PetscCall(CollocationCreate(&p->space, &collocation));
  PetscCall(VecGetArray(U, &u));
  PetscCall(CollocationInterpolate(&collocation, u));
  if (p->spec->benchmark) OperatorZeroDirichlet(p->system.op, u);
  PetscCall(VecRestoreArray(U, &u));
  PetscCall(CollocationDestroy(&collocation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSolveMass(Problem p, Vec U)
{
  const PetscReal unit[PROPERTIES] = {1, 1, 1, 1}, no_film[FACES] = {0};
  const PetscBool none_fixed[FACES] = {PETSC_FALSE};
  GalphaOperator  op;
  PetscScalar    *u;

  PetscFunctionBegin;
  PetscCall(SeparableCreateOperator(p->grid, unit, no_film, none_fixed, &op));
  PetscCall(VecGetArray(U, &u));
  const Patches integrals = {1, {PatchOfArray(op->layout, 1, u)}};

  PetscCall(OperatorSolve(op, &(Equation){.a = 1, .patches = &integrals}, &(Update){.u = u}));
  PetscCall(VecRestoreArray(U, &u));
  PetscCall(GalphaOperatorDestroy(&op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Project(Problem p, Vec U)
{
  PetscScalar *u;
  PetscReal    magnitude = 0;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(U));
  PetscCall(VecGetArray(U, &u));
  PetscCall(IntegrateValue(&p->space, p->spec->initial, 0, PETSC_TRUE, &p->unsettled, u));
  for (size_t i = 0; i < LayoutPoints(p->grid->layout); i++) magnitude += fabs(u[i]);
  PetscCall(UnsettledReduce(p->grid->comm, magnitude, &p->unsettled));
  PetscCall(VecRestoreArray(U, &u));
  PetscCall(ProblemSolveMass(p, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Does nothing if a fault is already noted, since that would be taken for a failure of this solve. */
PetscErrorCode ProblemSolveForHeat(Problem p, PetscReal time, Vec heat, Vec U)
{
  char   fault[FAULT_LENGTH];
  Newton newton;
  Vec    X;

  PetscFunctionBegin;
  PetscCall(FaultTake(p->grid->comm, fault));
  if (fault[0]) FaultNote("%s", fault);
  if (fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(U, &X));
  PetscCall(VecCopy(U, X));
  PetscCall(NewtonCreate(&p->system, 1e-10, &newton));
  PetscCall(NewtonSolve(&newton, time, 1, 0, heat, X));
  if (!newton.failure[0]) PetscCall(VecCopy(X, U));
  PetscCall(NewtonDestroy(&newton));
  PetscCall(VecDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the capacity varies, data with a jump keep their heat only if it is the heat that is projected; and that takes
   no data from voids. The plain projection stays if it fails, as it may where an overshoot leaves the range of a
   property. */
static PetscErrorCode ProjectHeat(Problem p, Vec U)
{
  Vec          heat;
  PetscScalar *array;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &heat));
  PetscCall(VecZeroEntries(heat));
  PetscCall(VecGetArray(heat, &array));
  PetscCall(ConductionAddHeatOf(p->conduction, p->spec->initial, array));
  PetscCall(VecRestoreArray(heat, &array));
  PetscCall(ProblemSolveForHeat(p, 0, heat, U));
  PetscCall(VecDestroy(&heat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool CapacityVaries(const Materials *m)
{
  const Property *first = m->material->property[CAPACITY];

  for (PetscInt z = 1; z < m->disjoint.count; z++)
    if (m->material[z].property[CAPACITY] != first) return PETSC_TRUE;
  return first->uses ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode ProblemInitial(Problem p, Vec U)
{
  const Spec *s = p->spec;

  PetscFunctionBegin;
  if (s->package && s->package->has_initial_nodes && !s->steady)
    PetscCall(PackageFitInitial(p->grid, s->package, &p->system, U));
  else if (!s->benchmark && !(ValueUses(s->initial) & VALUE_PLACE))
    PetscCall(VecSet(U, s->initial ? FactorAt(s->initial, 0) : 0));
  else if (s->fit == FIT_INTERPOLATE) PetscCall(Interpolate(p, U));
  else {
    PetscCall(Project(p, U));
    if (IsGeneral(p) && !s->steady &&
        (SpecHasVoids(s) || (!ValueIsSmooth(s->initial) && CapacityVaries(ConductionGetMaterials(p->conduction)))))
      PetscCall(ProjectHeat(p, U));
  }
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  if (p->form.E) PetscCall(EnthalpyInitial(p, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemContinue(Problem p, const Snapshot *snapshot, PetscBool same, Vec U)
{
  return p->form.E ? EnthalpyContinue(p, snapshot, same, U) : PETSC_SUCCESS;
}
