/* A problem of one material in enthalpy form: the callbacks of the enthalpy step, and its initial state. */
#include "problem/integration/integrate.h"
#include "problem/spec/ranges.h"
#include "problem/system/problemimpl.h"

/* The ratio of diffusivities beyond which an interpolant of theta may overshoot, and make the sweeps diverge. */
#define MOST_CONTRAST 4

#define ANY_TIME 1e30 /* the table must not depend on the final time, which a restart may change */

static const Material *TheMaterial(Problem p)
{
  return ConductionGetMaterials(p->conduction)->material;
}

/* NULL if the conductivities are constant. The operator then holds them, and theta is the temperature. */
static Value VaryingConductivity(Problem p)
{
  const Property *conductivity = TheMaterial(p)->property[0];

  return conductivity->uses ? conductivity->factor[0] : NULL;
}

static void Kirchhoff(void *context, size_t count, const PetscScalar e[], PetscScalar theta[])
{
  EnthalpyTableMap(((Problem)context)->table, ENTHALPY, count, e, theta);
}

static void Temperature(void *context, size_t count, const PetscScalar e[], PetscScalar u[])
{
  Kirchhoff(context, count, e, u);
  EnthalpyTableMap(((Problem)context)->table, KIRCHHOFF, count, u, u);
}

/* Replaces a spline by the interpolant, at the Greville points, of `maps` successive maps of it. */
static PetscErrorCode InterpolateMap(Problem p, StateVariable from, int maps, PetscScalar array[])
{
  const size_t count = LayoutPoints(p->grid->layout);
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(p->system.op->layout, SCRATCH_SOLUTION, count, &values));
  PetscCall(CollocationEvaluate(&p->collocation, array, values));
  for (int n = 0; n < maps; n++)
    EnthalpyTableMap(p->table, (StateVariable)((int)from + n), count, n ? array : values, array);
  PetscCall(CollocationInterpolate(&p->collocation, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InterpolateKirchhoff(void *context, PetscScalar array[])
{
  return InterpolateMap(context, ENTHALPY, 1, array);
}

/* The temperature follows from Theta, which is the smooth one of the two splines at a melting front. */
static PetscErrorCode Solution(void *context, Vec enthalpy, Vec U)
{
  Problem      p     = context;
  const size_t count = LayoutPoints(p->grid->layout);
  PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(VecCopy(enthalpy, U));
  PetscCall(VecGetArray(U, &u));
  if (p->form.interpolate) PetscCall(InterpolateMap(p, ENTHALPY, 2, u));
  else if (!VaryingConductivity(p)) Temperature(p, count, u, u);
  else {
    Kirchhoff(p, count, u, u);
    PetscCall(InterpolateMap(p, KIRCHHOFF, 1, u));
  }
  PetscCall(VecRestoreArray(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void StopInterpolatingIfSteep(Problem p)
{
  if (p->contrast > MOST_CONTRAST && p->spec->kirchhoff_fit == KIRCHHOFF_AUTO) p->form.interpolate = NULL;
}

static MaterialRange Range(void *context, PetscReal low, PetscReal high)
{
  Problem                p        = context;
  const PropertyExtremes extremes = EnthalpyTableGetExtremes(p->table, low, high);
  PetscReal              theta[2], u[2];

  Kirchhoff(p, 2, (PetscReal[]){low, high}, theta);
  EnthalpyTableMap(p->table, KIRCHHOFF, 2, theta, u);
  p->least_capacity = extremes.capacity;
  p->contrast       = fmax(p->contrast, extremes.diffusivity / extremes.least_diffusivity);
  StopInterpolatingIfSteep(p);
  const PetscReal span     = u[1] - u[0],
                  sensible = high - low - PropertyLatentHeat(TheMaterial(p)->property[CAPACITY], (PetscReal[3]){0});

  return (MaterialRange){.diffusivity       = extremes.diffusivity,
                         .least_diffusivity = extremes.least_diffusivity,
                         .capacity          = extremes.capacity,
                         .mean_capacity     = fmax(extremes.capacity, span > 1e-9 * fabs(u[0]) ? sensible / span : 0),
                         .conductivity      = extremes.conductivity,
                         .span              = span,
                         .doubtful          = extremes.doubtful};
}

/* Evaluates the properties at every quadrature point, for the faults that this notes. */
static PetscErrorCode Check(void *context, Vec U)
{
  Problem            p = context;
  const PetscScalar *u;
  PetscScalar       *unused;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(p->system.op->layout, SCRATCH_SOLUTION, LayoutPoints(p->grid->layout), &unused));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(ConductionApply(p->conduction, 1, 1, u, NULL, unused));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Outflow(void *context, PetscReal time, const Faces *theta, Faces *outflow,
                              PetscReal slopes[FACES][2])
{
  return RobinOutflowOfKirchhoff(((Problem)context)->robin, ((Problem)context)->table, time, theta, outflow, slopes);
}

static PetscErrorCode Sink(void *context, PetscReal time, Vec U, PetscReal *greatest)
{
  const PetscScalar *u;
  PetscReal          sink[2];

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(SourcesSink(((Problem)context)->sources, time, u, sink));
  PetscCall(VecRestoreArrayRead(U, &u));
  *greatest = sink[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MapToEnthalpy(void *context, size_t count, PetscScalar values[])
{
  EnthalpyTableMap(((Problem)context)->table, TEMPERATURE, count, values, values);
}

static PetscErrorCode Boundary(void *context, PetscReal time, Faces *values)
{
  Problem p = context;

  PetscFunctionBegin;
  PetscCall(DirichletEvaluate(p->dirichlet, time, values));
  PetscCall(DirichletMap(p->dirichlet, MapToEnthalpy, p, p->form.interpolate ? PETSC_TRUE : PETSC_FALSE, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasSmoothProperties(Problem p)
{
  for (PetscInt i = 0; i < PROPERTIES; i++)
    for (int n = 0; n < 2; n++)
      if (TheMaterial(p)->property[i]->factor[n] && !ValueIsSmooth(TheMaterial(p)->property[i]->factor[n]))
        return PETSC_FALSE;
  return p->classification.melts ? PETSC_FALSE : PETSC_TRUE;
}

/* Whether Theta interpolates the Kirchhoff variable at the Greville points, rather than mapping each coefficient. Only
   interpolation keeps the order of the splines, and only for smooth properties. It makes a sweep cost half as much
   again, so quadratic splines in 3D do not use it by default. For linear splines the two fits are the same. */
static PetscBool Interpolates(Problem p)
{
  const Axis    *axis   = p->grid->axis;
  const PetscInt degree = PetscMax(axis[0].degree, PetscMax(axis[1].degree, axis[2].degree));

  if (!ConductionGetMaterials(p->conduction)->uses) return PETSC_FALSE;
  if (p->spec->kirchhoff_fit != KIRCHHOFF_AUTO)
    return p->spec->kirchhoff_fit == KIRCHHOFF_INTERPOLATE ? PETSC_TRUE : PETSC_FALSE;
  return HasSmoothProperties(p) && degree > (p->grid->dim < 3 ? 1 : 2) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode EnthalpyCreate(Problem p)
{
  const Classification *c = &p->classification;

  PetscFunctionBegin;
  p->form = (EnthalpyForm){.kirchhoff   = Kirchhoff,
                           .temperature = Temperature,
                           .interpolate = Interpolates(p) ? InterpolateKirchhoff : NULL,
                           .solution    = Solution,
                           .range       = Range,
                           .check       = Check,
                           .outflow     = AnyFace(c->robin) ? Outflow : NULL,
                           .sink        = Sink};
  PetscCall(PetscArraycpy(p->form.robin, c->robin, FACES));
  PetscCall(LayoutCreateVector(p->grid->dm, &p->form.E));
  PetscCall(CollocationCreate(&p->space, &p->collocation));
  p->system.enthalpy = &p->form;
  p->system.boundary = AnyFace(c->dirichlet) ? Boundary : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnthalpyDestroy(Problem p)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&p->form.E));
  PetscCall(CollocationDestroy(&p->collocation));
  PetscCall(EnthalpyTableDestroy(&p->table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTable(Problem p)
{
  const Interval start = IntervalBetween(p->table_origin[2], p->table_origin[3]);

  PetscFunctionBegin;
  PetscCall(EnthalpyTableDestroy(&p->table));
  PetscCall(EnthalpyTableCreate(VaryingConductivity(p), TheMaterial(p)->property[CAPACITY], p->table_origin[0],
                                p->table_origin[1], SpecBoundTemperature(p->spec, start, ANY_TIME), &p->table));
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSound(Problem p, PetscReal u)
{
  for (PetscInt i = 0; i < PROPERTIES; i++) {
    const Property *property = TheMaterial(p)->property[i];
    const PetscReal value =
        PropertyFunctionAt(&(PropertyFunction){{property->factor[0], property->factor[1]}, NULL}, u);

    if (!(value > 0 && isfinite(value))) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Makes the table around the temperatures of U, and refuses a U at which a property is not positive. */
static PetscErrorCode CreateTableFor(Problem p, Vec U)
{
  PetscReal low, high, ends[2];

  PetscFunctionBegin;
  PetscCall(VecMin(U, NULL, &low));
  PetscCall(VecMax(U, NULL, &high));
  p->table_origin[0] = low + (high - low) / 2;
  p->table_origin[1] = low == 0 && high == 0 ? 1 : 3 * fmax(fabs(low), fabs(high));
  p->table_origin[2] = low;
  p->table_origin[3] = high;
  if (!IsSound(p, p->table_origin[0])) PetscCall(Check(p, U));
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  PetscCall(CreateTable(p));
  EnthalpyTableMap(p->table, TEMPERATURE, 2, (PetscReal[]){low, high}, ends);
  if (Range(p, ends[0], ends[1]).doubtful) PetscCall(Check(p, U));
  PetscCall(FaultRaise(p->grid->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* E = the projection of the enthalpy of an expression, or else of U. It holds the same heat. */
static PetscErrorCode Project(Problem p, Value temperature, Vec U)
{
  const PetscScalar *u;
  PetscScalar       *heat;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(p->form.E));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArray(p->form.E, &heat));
  PetscCall(temperature ? ConductionAddHeatOf(p->conduction, temperature, heat)
                        : ConductionApply(p->conduction, 1, 0, u, NULL, heat));
  PetscCall(VecRestoreArray(p->form.E, &heat));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCall(ProblemSolveMass(p, p->form.E));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnthalpyInitial(Problem p, Vec U)
{
  const PetscBool varies = ValueUses(p->spec->initial) & VALUE_PLACE ? PETSC_TRUE : PETSC_FALSE;
  PetscScalar    *e;

  PetscFunctionBegin;
  PetscCall(CreateTableFor(p, U));
  if (varies && p->spec->fit == FIT_PROJECT) PetscFunctionReturn(Project(p, p->spec->initial, U));
  PetscCall(VecCopy(U, p->form.E));
  PetscCall(VecGetArray(p->form.E, &e));
  if (varies) PetscCall(InterpolateMap(p, TEMPERATURE, 1, e));
  else MapToEnthalpy(p, LayoutPoints(p->grid->layout), e);
  PetscCall(VecRestoreArray(p->form.E, &e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the options have changed, the saved E stays as long as it still gives U: only E knows how much of a pure metal
   has melted. */
PetscErrorCode EnthalpyContinue(Problem p, const Snapshot *snapshot, PetscBool same, Vec U)
{
  PetscReal gap = INFINITY, size = 0;
  Vec       other;

  PetscFunctionBegin;
  StopInterpolatingIfSteep(p);
  if (same) PetscFunctionReturn(CreateTable(p));
  PetscCall(CreateTableFor(p, U));
  if (SnapshotWasRestored(snapshot, "E")) {
    PetscCall(VecDuplicate(U, &other));
    PetscCall(Solution(p, p->form.E, other));
    PetscCall(VecAXPY(other, -1, U));
    PetscCall(VecNorm(other, NORM_INFINITY, &gap));
    PetscCall(VecNorm(U, NORM_INFINITY, &size));
    PetscCall(VecDestroy(&other));
  }
  if (!(gap <= 1e-7 * size)) PetscCall(Project(p, NULL, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a term of R to the losses of the face that it belongs to, or of the volume, less what lies on Dirichlet rows. */
static void AddLoss(Problem p, Patch term, PetscReal *own, Losses *losses)
{
  *own += PatchSum(term);
  for (PetscInt f = 0; f < FACES; f++) losses->face[f] -= DirichletSum(p->dirichlet, f, term);
}

static void AddOutflow(Problem p, const Faces *outflow, Losses *losses)
{
  for (PetscInt f = 0; f < FACES; f++)
    if (outflow->value[f]) AddLoss(p, PatchOfFace(p->grid->layout, f, 1, outflow->value[f]), &losses->face[f], losses);
}

PetscErrorCode EnthalpyAppliedLosses(Problem p, const Observation *o, Losses *losses)
{
  const PetscScalar *term;

  PetscFunctionBegin;
  *losses = (Losses){0};
  PetscCall(PetscArraycpy(losses->face, o->face_sums, FACES));
  AddOutflow(p, o->outflow, losses);
  if (!o->R) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(o->R, &term));
  AddLoss(p, PatchOfArray(p->grid->layout, 1, term), &losses->volume, losses);
  PetscCall(VecRestoreArrayRead(o->R, &term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The losses of the state E, and the least and the greatest slope of each face's outflow on this rank. */
static PetscErrorCode EvaluateLosses(Problem p, PetscReal time, Losses *losses, PetscReal slopes[FACES][2])
{
  const Layout *layout = p->grid->layout;
  PetscScalar  *theta;
  Faces         values, outflow;
  Vec           Theta;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(p->form.E, &Theta));
  PetscCall(VecCopy(p->form.E, Theta));
  PetscCall(VecGetArray(Theta, &theta));
  if (p->form.interpolate) PetscCall(InterpolateKirchhoff(p, theta));
  else Kirchhoff(p, LayoutPoints(layout), theta, theta);
  *losses = FlowFunctionalsApply(p->flows, layout, theta);
  PetscCall(FacesCreate(layout, p->form.robin, &values));
  PetscCall(FacesCreate(layout, p->form.robin, &outflow));
  FacesGather(layout, 1, theta, 0, &values);
  PetscCall(Outflow(p, time, &values, &outflow, slopes));
  AddOutflow(p, &outflow, losses);
  PetscCall(FacesDestroy(&outflow));
  PetscCall(FacesDestroy(&values));
  PetscCall(VecRestoreArray(Theta, &theta));
  PetscCall(VecDestroy(&Theta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnthalpyPresentLosses(Problem p, PetscReal time, Losses *losses)
{
  PetscReal slopes[FACES][2];

  return EvaluateLosses(p, time, losses, slopes);
}

/* A strong film is stiffer than any mode of the operator: it adds up to slope (degree + 1)^2 / h to an eigenvalue. */
PetscErrorCode EnthalpyBegin(Problem p, PetscReal time)
{
  PetscReal low, high, slopes[FACES][2], range[3][2], stiffest = 0, film = 0;
  Losses    unused;

  PetscFunctionBegin;
  PetscCall(VecMin(p->form.E, NULL, &low));
  PetscCall(VecMax(p->form.E, NULL, &high));
  p->diffusivity = Range(p, low, high).diffusivity;
  if (!p->form.outflow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EvaluateLosses(p, time, &unused, slopes));
  PetscCall(OperatorGetRanges(p->system.op, range));
  for (PetscInt f = 0; f < 2 * p->grid->dim; f++) {
    const Axis      *axis = &p->grid->axis[f / 2];
    const PetscReal *ends = axis->breaks + f % 2 * (axis->elements - 1);

    stiffest = fmax(stiffest, range[f / 2][1]);
    film     = fmax(film, slopes[f][1] * PetscSqr((PetscReal)axis->degree + 1) / (ends[1] - ends[0]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &film, 1, MPIU_REAL, MPI_MAX, p->grid->comm));
  if (stiffest > 0 && isfinite(film)) p->diffusivity *= 1 + film / stiffest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Latent heat pins the coefficients within the melting range, so there they are values at the Greville points. As
   coefficients they would round off the zone's rim, and shorten a thin tail by about an element. */
PetscErrorCode ProblemResolveMushyZone(Problem p, Vec U, Vec *resolved)
{
  const size_t       count = LayoutPoints(p->grid->layout);
  const PetscScalar *u, *e;
  PetscScalar       *values;

  PetscFunctionBegin;
  *resolved = NULL;
  if (!p->form.E || p->form.interpolate || !p->classification.melts) PetscFunctionReturn(PETSC_SUCCESS);
  const Melting *melting = &TheMaterial(p)->property[CAPACITY]->melting;
  PetscReal      ends[2] = {melting->solidus, melting->liquidus};

  if (ends[0] == ends[1]) PetscFunctionReturn(PETSC_SUCCESS);
  MapToEnthalpy(p, 2, ends);
  PetscCall(VecDuplicate(U, resolved));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(p->form.E, &e));
  PetscCall(VecGetArrayWrite(*resolved, &values));
  PetscCall(CollocationEvaluate(&p->collocation, u, values));
  for (size_t i = 0; i < count; i++)
    if (e[i] > ends[0] && e[i] < ends[1]) Temperature(p, 1, &e[i], &values[i]);
  PetscCall(CollocationInterpolate(&p->collocation, values));
  PetscCall(VecRestoreArrayWrite(*resolved, &values));
  PetscCall(VecRestoreArrayRead(p->form.E, &e));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
