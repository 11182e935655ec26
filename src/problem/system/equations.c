/* The problem as the callbacks of a System. */
#include "problem/system/problemimpl.h"

static PetscErrorCode AddLoad(void *context, const LoadTime *load_time, Vec U, Patches *patches)
{
  Problem            p     = context;
  const PetscInt     first = patches->count;
  const PetscScalar *u     = NULL;

  PetscFunctionBegin;
  p->load_time = *load_time;
  if (U) PetscCall(VecGetArrayRead(U, &u));
  PetscCall(LoadAdd(p->load, load_time, u, patches));
  p->heating += load_time->length * LoadSumVolume(p->load).peak;
  PetscCall(PartsAddLoad(p, load_time, first, patches));
  if (U) PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetBoundary(void *context, PetscReal time, Faces *values)
{
  return DirichletEvaluate(((Problem)context)->dirichlet, time, values);
}

/* result -= b times the sources that depend on u; or, if x is given, times their derivative times x. */
static PetscErrorCode SubtractReaction(Problem p, PetscReal time, PetscReal b, const PetscScalar u[],
                                       const PetscScalar x[], PetscScalar result[])
{
  const Patch whole = PatchOfArray(p->grid->layout, 1 / b, result);

  PetscFunctionBegin;
  if (!p->classification.reactive) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal before = x ? 0 : PatchSum(whole);

  PetscCall(SourcesIntegrateReaction(p->sources, time, -b * FactorAt(p->spec->amplitude, time), u, x, result));
  if (!x) p->reaction = before - PatchSum(whole);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemEvaluate(Problem p, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result)
{
  const PetscScalar *u;
  PetscScalar       *r;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayWrite(result, &r));
  if (!IsGeneral(p))
    PetscCall(KroneckerMultiply(p->grid->layout, &(Product){p->system.op->mass, p->system.op->stiffness, u, u, b, 0, a},
                                NULL, r));
  else PetscCall(ConductionApply(p->conduction, a, b, u, NULL, r));
  if (IsGeneral(p) && b != 0) {
    PetscCall(RobinAdd(p->robin, time, b, u, r, p->outflow));
    PetscCall(ContactsAdd(p->contacts, b, u, r));
    PetscCall(SubtractReaction(p, time, b, u, NULL, r));
  }
  PetscCall(VecRestoreArrayWrite(result, &r));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U, Vec result)
{
  return ProblemEvaluate(context, time, a, b, U, result);
}

static PetscErrorCode Linearise(void *context, PetscReal time, PetscReal a, PetscReal b, Vec U)
{
  Problem            p       = context;
  PetscReal          sink[2] = {0, 0};
  const PetscScalar *u;

  PetscFunctionBegin;
  p->time = time, p->a = a, p->b = b;
  PetscCall(PetscObjectReference((PetscObject)U));
  PetscCall(VecDestroy(&p->state));
  p->state = U;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(RobinLinearise(p->robin, time, u, p->conductance));
  ContactsGetConductances(p->contacts, p->conductance);
  if (p->classification.reactive) PetscCall(SourcesSink(p->sources, time, u, sink));
  PetscCall(LayeredUpdate(p->layered, a, b, u, p->conductance, sink[0]));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(void *context, const PetscScalar x[], PetscScalar y[])
{
  Problem            p = context;
  const PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(p->state, &u));
  PetscCall(ConductionApply(p->conduction, p->a, p->b, u, x, y));
  if (p->b != 0) {
    PetscCall(RobinAddDerivative(p->robin, p->b, x, y));
    PetscCall(ContactsAdd(p->contacts, p->b, x, y));
    PetscCall(SubtractReaction(p, p->time, p->b, u, x, y));
  }
  PetscCall(VecRestoreArrayRead(p->state, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attach(void *context, Mat jacobian)
{
  return LayeredAttach(((Problem)context)->layered, jacobian);
}

static PetscErrorCode FindLosses(Problem p, const Observation *o, Losses *losses)
{
  const Layout      *layout = p->grid->layout;
  Vec                vector = !IsSeparable(p) ? o->R : o->U;
  const PetscScalar *array;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(vector, &array));
  *losses = !IsSeparable(p) ? (Losses){.volume = -p->reaction} : FlowFunctionalsApply(p->flows, layout, array);
  for (PetscInt f = 0; !IsSeparable(p) && !p->constraints && f < FACES; f++)
    losses->face[f] = p->outflow[f] - DirichletSum(p->dirichlet, f, PatchOfArray(layout, 1, array));
  PetscCall(VecRestoreArrayRead(vector, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Observe(void *context, const Observation *o)
{
  Problem            p = context;
  const PetscScalar *H;
  Losses             losses;

  PetscFunctionBegin;
  BeamsAccept(p->beams);
  AmplitudesAccept(LoadGetAmplitudes(p->load), o->time, p->held ? 0 : o->length);
  PetscCall(PartsObserve(p, o));

  if (o->face_sums) {
    PetscCall(EnthalpyAppliedLosses(p, o, &losses));
    BalanceAdvanceAsApplied(p->balance, p->load, o->length, &p->load_time, &losses);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FindLosses(p, o, &losses));
  PetscCall(BalanceAdvance(p->balance, p->load, o->time, o->length, &p->load_time, &losses));
  if (!o->H) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(o->H, &H));
  BalanceMeasure(p->balance, H, o->length);
  WallBalanceMeasure(p->wall_balance, H, o->length);
  PetscCall(VecRestoreArrayRead(o->H, &H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemObserve(Problem p, PetscReal time, PetscReal length, PetscReal window, Vec U)
{
  const LoadTime load_time = LoadTimeAround(time, window);
  Observation    o         = {.time = time, .length = length, .U = U};
  Patches        unused    = {0};

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &o.H));
  PetscCall(ProblemEvaluate(p, time, 1, 0, U, o.H));
  if (!IsSeparable(p)) {
    PetscCall(VecDuplicate(U, &o.R));
    PetscCall(ProblemEvaluate(p, time, 0, 1, U, o.R));
  }
  PetscCall(AddLoad(p, &load_time, p->system.load_uses_state ? U : NULL, &unused));
  PetscCall(Observe(p, &o));
  PetscCall(VecDestroy(&o.H));
  PetscCall(VecDestroy(&o.R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemObserveHeld(Problem p, PetscReal time, PetscReal length, Vec U)
{
  PetscFunctionBegin;
  PetscCall(ProblemObserve(p, time, 0, 0, U));
  p->held = PETSC_TRUE;
  PetscCall(ProblemObserve(p, time, length, 0, U));
  p->held = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ProblemFillSystem(Problem p)
{
  const Classification *c = &p->classification;
  System               *s = &p->system;

  s->context = p;
  if (p->spec->benchmark) return;
  s->load    = AddLoad;
  s->observe = Observe;
  if (!s->enthalpy) s->boundary = AnyFace(c->dirichlet) ? SetBoundary : NULL;
  for (PetscInt f = 0; f < SpecCountBoundaries(p->spec); f++)
    if (ValueUses(SpecCondition(p->spec, f)->temperature) & VALUE_T) s->boundary_varies = PETSC_TRUE;
  s->data_vary = p->spec->beams || !c->linear || c->reactive ? PETSC_TRUE : PETSC_FALSE;
  for (PetscInt i = 0; i < p->spec->count; i++)
    if (ValueUses(p->spec->values[i]) & VALUE_T) s->data_vary = PETSC_TRUE;
  s->load_uses_state = IsGeneral(p) ? PETSC_FALSE : c->reactive;
  s->stiffening      = IsSeparable(p) ? NULL : &p->diffusivity;
  if (!IsGeneral(p)) return;

  s->evaluate  = Evaluate;
  s->linearise = Linearise;
  s->multiply  = Multiply;
  s->attach    = Attach;
  s->linear    = c->linear;
  s->constant  = c->linear && !c->varying_film ? PETSC_TRUE : PETSC_FALSE;
  s->fixed     = ConstraintsGetRows(p->constraints);
  s->constrain = p->constraints ? PartsConstrain : NULL;
  s->direct    = c->linear && !p->constraints ? LayeredIsExact(p->layered) : PETSC_FALSE;
  for (PetscInt f = 0; f < FACES; f++)
    if (c->robin[f] && (f / 2 != s->op->banded || c->robin_uses[f] & VALUE_PLACE)) s->direct = PETSC_FALSE;
}
