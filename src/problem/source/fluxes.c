#include "problem/source/fluxes.h"
#include "problem/integration/integrate.h"

/* A shape on one plane, times an amplitude. */
typedef struct {
  const Plane *plane;
  PetscInt     sum;   /* the face that it lies on, or FACES within the box */
  Value        value; /* of the shape, which is 1 if NULL */
  PetscInt     amplitude;
  PetscReal    factor, total, peak, magnitude;
  Patch        shape; /* owns its data, and is empty if this rank has none */
  Unsettled    unsettled;
} Term;

struct _n_Fluxes {
  const Layout *layout;
  Amplitudes    amplitudes;
  PetscInt      count, boundaries;
  Term         *term;
  PetscScalar  *work;
  Patch         sum[FACES + 1]; /* each just holds its terms, and owns its data */
};

static PetscBool Moves(const Term *term)
{
  return ValueUses(term->value) & VALUE_T ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode IntegrateWalls(const Term *term, PetscReal time, Unsettled *unsettled, PetscScalar result[])
{
  const Plane *plane = term->plane;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(result, LayoutPoints(&plane->space.layout)));
  if (!(ValueUses(term->value) & VALUE_PLACE)) PetscFunctionReturn(PlaneIntegrateUnit(plane, result));
  PetscCall(IntegrateValueOver(&plane->space, plane->count, plane->rectangle, term->value, time,
                               Moves(term) ? PETSC_FALSE : PETSC_TRUE, unsettled, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(Fluxes f, PetscReal time, Term *term)
{
  const Block shape     = term->shape.block;
  Patch       part      = PlanePatch(term->plane, f->layout, term->plane->local, f->work);
  Unsettled   unsettled = {0};
  PetscReal   magnitude = 0;

  PetscFunctionBegin;
  PetscCall(IntegrateWalls(term, time, &unsettled, f->work));
  for (PetscInt d = 0; d < 3; d++)
    part = PatchClip(part, d, term->shape.start[d], term->shape.start[d] + shape.count[d]);
  BlockCombine(1, part.block, 0, shape);
  term->total = PatchSum(part);
  term->peak  = 0;
  for (size_t i = 0; i < BlockPoints(shape); i++)
    term->peak = PetscMax(term->peak, fabs(shape.data[i])), magnitude += fabs(shape.data[i]);
  if (unsettled.error >= term->unsettled.error) term->unsettled = unsettled, term->magnitude = magnitude;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Widens a patch without data to hold another. */
static void Enclose(const Patch *part, Patch *whole)
{
  const PetscBool empty = BlockPoints(whole->block) ? PETSC_FALSE : PETSC_TRUE;

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt end = PetscMax(part->start[d] + part->block.count[d], whole->start[d] + whole->block.count[d]);

    whole->start[d]       = empty ? part->start[d] : PetscMin(part->start[d], whole->start[d]);
    whole->block.count[d] = end - whole->start[d];
  }
}

/* Adds a term for each product of a shape and an amplitude in the value, or else one that moves. */
static PetscErrorCode AddTerms(Fluxes f, const Plane *plane, Value value, PetscReal factor)
{
  const ValueProduct *product;
  const PetscInt      products = ValueGetProducts(value, &product), last = f->layout->dir[plane->axis].size - 1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < PetscMax(products, 1); i++) {
    Term term = {
        .plane = plane, .value = products ? product[i].shape : value, .amplitude = NO_AMPLITUDE, .factor = factor};

    term.sum = plane->function == 0 || plane->function == last ? 2 * plane->axis + (plane->function > 0) : FACES;
    if (!(ValueUses(term.value) & VALUE_PLACE)) term.factor *= FactorAt(term.value, 0);
    if (products && product[i].amplitude)
      PetscCall(AmplitudesAppend(f->amplitudes, product[i].amplitude, NULL, &term.amplitude));
    PetscCall(PetscRealloc(((size_t)f->count + 1) * sizeof(term), &f->term));
    f->term[f->count++] = term;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FluxesCreate(GalphaGrid grid, const Spec *spec, const Body *body, const Planes *planes,
                            Amplitudes amplitudes, Fluxes *fluxes)
{
  Fluxes f;

  PetscFunctionBegin;
  PetscCall(PetscNew(fluxes));
  f  = *fluxes;
  *f = (struct _n_Fluxes){.layout = grid->layout, .amplitudes = amplitudes, .boundaries = SpecCountBoundaries(spec)};
  PetscCall(PetscMalloc1(planes->room, &f->work));
  for (const Plane *plane = planes->plane; plane < planes->plane + planes->count; plane++) {
    const Face *condition = PlaneCondition(plane, spec);

    if (!condition) continue;
    if (condition->power) PetscCall(AddTerms(f, plane, condition->power, 1 / body->area[plane->owner]));
    else if (condition->flux && !(ValueUses(condition->flux) & VALUE_U))
      PetscCall(AddTerms(f, plane, condition->flux, 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpTerm(Fluxes f, Term *term)
{
  const Plane *plane = term->plane;

  PetscFunctionBegin;
  if (plane->local < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArrayzero(f->work, LayoutPoints(&plane->space.layout)));
  PetscCall(PlaneIntegrateUnit(plane, f->work));
  term->shape = PatchTrim(PlanePatch(plane, f->layout, plane->local, f->work));
  PetscCall(PatchCompact(&term->shape));
  if (!term->shape.block.data) PetscFunctionReturn(PETSC_SUCCESS);
  if (!Moves(term)) PetscCall(Integrate(f, 0, term));
  Enclose(&term->shape, &f->sum[term->sum]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FluxesSetUp(Fluxes f)
{
  PetscFunctionBegin;
  if (!f) PetscFunctionReturn(PETSC_SUCCESS);
  for (Term *term = f->term; term < f->term + f->count; term++) PetscCall(SetUpTerm(f, term));
  for (Patch *sum = f->sum; sum <= f->sum + FACES; sum++) {
    sum->scale = 1;
    sum->block = BlockOfArray(NULL, sum->block.count);
    PetscCall(PetscMalloc1(BlockPoints(sum->block), &sum->block.data));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FluxesDestroy(Fluxes *fluxes)
{
  Fluxes f = *fluxes;

  PetscFunctionBegin;
  if (!f) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < f->count; i++) PetscCall(PetscFree(f->term[i].shape.block.data));
  for (PetscInt i = 0; i <= FACES; i++) PetscCall(PetscFree(f->sum[i].block.data));
  PetscCall(PetscFree(f->term));
  PetscCall(PetscFree(f->work));
  PetscCall(PetscFree(*fluxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It also brings each shape and its scale up to date. */
PetscErrorCode FluxesGetInflows(Fluxes f, AmplitudeUse use, const LoadTime *load_time, PetscReal inflow[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(inflow, f->boundaries));
  for (Term *term = f->term; term < f->term + f->count; term++) {
    if (Moves(term) && load_time && term->shape.block.data) PetscCall(Integrate(f, load_time->time, term));
    term->shape.scale = term->factor * AmplitudeGet(f->amplitudes, term->amplitude, use, load_time);
    inflow[term->plane->owner] += term->shape.scale * term->total;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FluxesAdd(Fluxes f, const LoadTime *load_time, Patches *patches, PetscReal inflow[], PetscReal *peak)
{
  PetscFunctionBegin;
  *peak = 0;
  PetscCall(FluxesGetInflows(f, AMPLITUDE_APPLIED, load_time, inflow));
  for (const Patch *sum = f->sum; sum <= f->sum + FACES; sum++) {
    PetscCall(PetscArrayzero(sum->block.data, BlockPoints(sum->block)));
    PetscCall(PatchesAdd(patches, *sum));
  }
  for (const Term *term = f->term; term < f->term + f->count; term++) {
    const Patch *sum   = &f->sum[term->sum];
    Patch        shape = term->shape;

    if (!shape.block.data) continue;
    for (PetscInt d = 0; d < 3; d++) shape.start[d] -= sum->start[d];
    BlockCombine(shape.scale, shape.block, 1, PatchUnder(shape, sum->block));
    *peak += fabs(shape.scale) * term->peak;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FluxesGetUnsettled(Fluxes f, MPI_Comm comm, Unsettled *worst)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; f && i < f->count; i++) {
    Unsettled all = f->term[i].unsettled;

    if (ValueUses(f->term[i].value)) PetscCall(UnsettledReduce(comm, f->term[i].magnitude, &all));
    if (all.error > worst->error) *worst = all;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
