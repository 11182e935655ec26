#include "problem/source/sources.h"
#include "problem/integration/box.h"
#include "problem/integration/integrate.h"
#include "problem/spec/parts.h"
#include "tensor/kronecker/kronecker.h"

#define MOST_SHAPES 12 /* of timed sources that depend on place, as each may be as large as the grid */

struct _n_Sources {
  GalphaGrid      grid;
  const Spec     *spec;
  Space           space;
  DisjointRegions disjoint;
  BoxIntegrals   *integrals;   /* of each disjoint box that has a source */
  PetscReal      *scale;       /* from a region's value to power per volume */
  int            *kind, kinds; /* of each region, and together */
  PetscBool       sampled;     /* a source that changes its shape is interpolated, and not integrated */
  Collocation     collocation;
  Band            mass[3];
  PetscScalar    *samples;
};

static Value SourceOf(Sources s, const DisjointRegion *box)
{
  return DisjointRegionValue(box, s->spec, SOURCE);
}

int SourceKind(Sources s, PetscInt region)
{
  return s->kind[region];
}

/* The SOURCE_* kind of a value, or 0 for NULL. `shapes` counts the shapes of the SOURCE_TIMED sources so far. */
static int Classify(Sources s, Value value, PetscInt *shapes)
{
  const int           uses = ValueUses(value);
  const ValueProduct *products;
  const PetscInt      count = ValueGetProducts(value, &products);

  if (!value) return 0;
  if (uses & VALUE_U) return SOURCE_REACTIVE;
  if (!(uses & VALUE_T)) return SOURCE_STILL;
  if (uses == VALUE_T) return SOURCE_TIMED;
  if (!count || *shapes + count > MOST_SHAPES || s->spec->quadrature == QUADRATURE_SAMPLED) return SOURCE_MOVING;
  if (s->spec->samples_smooth_loads && ValueIsSmooth(value)) return SOURCE_MOVING;
  *shapes += count;
  return SOURCE_TIMED;
}

static PetscErrorCode SpreadPowers(Sources s)
{
  PetscFunctionBegin;
  for (const DisjointRegion *box = s->disjoint.box; box < s->disjoint.box + s->disjoint.count; box++)
    s->scale[box->owner[SOURCE]] += DisjointRegionVolume(box);
  for (PetscInt r = 0, shapes = 0; r < s->spec->regions; r++) {
    const Region *region = &s->spec->region[r];

    Require(!region->total || s->scale[r] > 0, s->grid->comm,
            "%s has nowhere to go: voids or the sources of later regions cover its box",
            ValueOption(region->value[SOURCE]));
    if (s->scale[r] == 0) continue;
    s->scale[r] = region->total ? 1 / s->scale[r] : 1;
    s->kind[r]  = Classify(s, region->value[SOURCE], &shapes);
    s->kinds |= s->kind[r];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless told, a source is sampled if its expression is smooth and the grid resolves it at the start. */
static PetscErrorCode ChooseQuadrature(Sources s)
{
  const SourceQuadrature wanted = s->spec->quadrature;
  PetscReal              error  = 0;

  PetscFunctionBegin;
  if (wanted == QUADRATURE_FULL || s->disjoint.count > 1 || SpecHasVoids(s->spec)) PetscFunctionReturn(PETSC_SUCCESS);
  if (wanted == QUADRATURE_AUTO && !ValueIsSmooth(SourceOf(s, s->disjoint.box))) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) PetscCall(AxisCreateMass(&s->grid->axis[d], NULL, &s->mass[d]));
  if (wanted == QUADRATURE_AUTO && s->kinds == SOURCE_MOVING) {
    char ignored[FAULT_LENGTH]; /* such as a source that is singular on a face, where only samples lie */

    PetscCall(FaultRaise(s->grid->comm, FAULT_INPUT));
    PetscCall(SourcesSamplingError(s, 0, NULL, &error));
    PetscCall(FaultTake(s->grid->comm, ignored));
  }
  s->sampled = error <= SAMPLING_TOLERANCE ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesCreate(GalphaGrid grid, const Spec *spec, Sources *sources)
{
  Sources s;

  PetscFunctionBegin;
  PetscCall(PetscNew(sources));
  s  = *sources;
  *s = (struct _n_Sources){.grid = grid, .spec = spec, .space = SpaceOfBox(grid)};
  PetscCall(DisjointRegionsCreate(grid->axis, spec, SOURCE, SOURCE, &s->disjoint));
  PetscCall(PetscCalloc3(spec->regions, &s->scale, spec->regions, &s->kind, s->disjoint.count, &s->integrals));
  PetscCall(SpreadPowers(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesSetUp(Sources s)
{
  PetscFunctionBegin;
  for (PetscInt z = 0; z < s->disjoint.count; z++) {
    const DisjointRegion *box = &s->disjoint.box[z];

    if (SourceOf(s, box)) PetscCall(BoxIntegralsCreateWithin(&s->space, box->extent, &s->integrals[z]));
  }
  if (!(s->kinds & (SOURCE_MOVING | SOURCE_REACTIVE))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CollocationCreate(&s->space, &s->collocation));
  PetscCall(PetscMalloc1(LayoutPoints(s->grid->layout), &s->samples));
  PetscCall(ChooseQuadrature(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesDestroy(Sources *sources)
{
  Sources s = *sources;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&s->mass[d]));
  PetscCall(CollocationDestroy(&s->collocation));
  PetscCall(PetscFree(s->samples));
  for (PetscInt z = 0; z < s->disjoint.count; z++) PetscCall(BoxIntegralsDestroy(&s->integrals[z]));
  PetscCall(PetscFree3(s->scale, s->kind, s->integrals));
  PetscCall(DisjointRegionsDestroy(&s->disjoint));
  PetscCall(PetscFree(*sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int SourcesGetKinds(Sources sources)
{
  return sources->kinds;
}

PetscBool SourcesAreSampled(Sources sources)
{
  return sources->sampled;
}

typedef struct {
  Sources      sources;
  int          kinds;  /* of the sources to take; or if there are none, */
  PetscInt     region; /* the one whose source is replaced by this shape */
  Value        shape;
  PetscReal    time, scale;
  PetscBool    once, derivative;
  ElementMarks marks;
} Pass;

static PetscBool Takes(const Pass *pass, const DisjointRegion *box)
{
  return (pass->kinds ? pass->sources->kind[box->owner[SOURCE]] & pass->kinds : box->owner[SOURCE] == pass->region)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

static Value ValueIn(const Pass *pass, const DisjointRegion *box)
{
  return pass->kinds ? SourceOf(pass->sources, box) : pass->shape;
}

static PetscBool IsUniform(Value value)
{
  return ValueUses(value) & (VALUE_PLACE | VALUE_U) ? PETSC_FALSE : PETSC_TRUE;
}

static void VisitRow(void *context, const PointRow *row)
{
  const Pass *pass = context;
  Sources     s    = pass->sources;
  PetscReal   shifted[ROW_POINTS], other[ROW_POINTS];

  memset(row->test[0], 0, (size_t)row->count * sizeof(PetscScalar));
  for (PetscInt z = 0; (z = DisjointRegionsNextInRow(&s->disjoint, row, z)) < s->disjoint.count; z++) {
    const DisjointRegion *box   = &s->disjoint.box[z];
    PetscInt              first = 0;
    const PetscInt        count = DisjointRegionCutRow(box, row, &first);
    const PetscReal      *u = row->field[0][0] + first, *x = row->field[1][0] + first;
    PetscReal            *f = row->test[0] + first;

    if (!Takes(pass, box) || IsUniform(ValueIn(pass, box))) continue;
    ValueAlong(ValueIn(pass, box), count, 0, row->along + first, row->point, pass->time, u, f);
    if (pass->derivative) {
      for (PetscInt i = 0; i < count; i++) shifted[i] = u[i] + DifferenceStep(u[i]);
      ValueAlong(ValueIn(pass, box), count, 0, row->along + first, row->point, pass->time, shifted, other);
      for (PetscInt i = 0; i < count; i++) f[i] = (other[i] - f[i]) / (shifted[i] - u[i]) * x[i];
    }
    for (PetscInt i = 0; i < count; i++) f[i] *= pass->scale;
  }
  ElementMarksClearRow(&pass->marks, row);
}

/* Uniform boxes are integrated exactly, rough elements adaptively unless u enters, and the rest by Gauss's rule. */
static PetscErrorCode Integrate(Pass *pass, const PetscScalar u[], const PetscScalar x[], Unsettled *unsettled,
                                PetscScalar result[])
{
  Sources   s      = pass->sources;
  PetscBool shaped = PETSC_FALSE, smooth = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt z = 0; z < s->disjoint.count; z++) {
    const DisjointRegion *box   = &s->disjoint.box[z];
    const PetscReal       scale = pass->scale * s->scale[box->owner[SOURCE]];
    Integrand             f     = IntegrandOnSpace(&s->space, ValueIn(pass, box), pass->time, pass->once);

    if (!Takes(pass, box)) continue;
    memcpy(f.low, box->low, sizeof(f.low));
    memcpy(f.high, box->high, sizeof(f.high));
    if (IsUniform(f.value))
      BoxIntegralsAdd(&s->integrals[z], scale * FactorAt(f.value, f.time), LayoutBlock(&s->space.layout, result));
    else shaped = PETSC_TRUE;
    if (!(ValueUses(f.value) & VALUE_U)) PetscCall(AdaptiveIntegrate(&f, scale, &pass->marks, unsettled, result));
    else if (!ValueIsSmooth(f.value)) smooth = PETSC_FALSE;
  }
  const PetscInt extra = ExtraPoints(&s->space, smooth, pass->once);

  if (shaped)
    PetscCall(QuadratureRun(
        &s->space,
        &(Quadrature){.visit = VisitRow, .context = pass, .extra = extra, .field = {u, x}, .result = result}));
  PetscCall(ElementMarksDestroy(&pass->marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesIntegrateReaction(Sources s, PetscReal time, PetscReal scale, const PetscScalar u[],
                                        const PetscScalar x[], PetscScalar result[])
{
  return Integrate(&(Pass){.sources    = s,
                           .kinds      = SOURCE_REACTIVE,
                           .time       = time,
                           .scale      = scale,
                           .derivative = x ? PETSC_TRUE : PETSC_FALSE},
                   u, x, NULL, result);
}

PetscErrorCode SourcesIntegrateShape(Sources s, PetscInt region, Value shape, Unsettled *unsettled,
                                     PetscScalar result[])
{
  return Integrate(&(Pass){.sources = s, .region = region, .shape = shape, .scale = 1, .once = PETSC_TRUE}, NULL, NULL,
                   unsettled, result);
}

void SourcesAddUniform(Sources s, const PetscReal value[], PetscScalar result[])
{
  for (PetscInt z = 0; z < s->disjoint.count; z++) {
    const PetscInt region = s->disjoint.box[z].owner[SOURCE];

    BoxIntegralsAdd(&s->integrals[z], s->scale[region] * value[region], LayoutBlock(&s->space.layout, result));
  }
}

/* Whether the source is sampled at this time. With QUADRATURE_AUTO it is not while it is too steep for the grid. Every
   rank searches the whole source, so all agree. */
static PetscErrorCode SamplesAt(Sources s, PetscReal time, PetscBool *samples)
{
  const Integrand f     = IntegrandOnSpace(&s->space, SourceOf(s, s->disjoint.box), time, PETSC_FALSE);
  RoughElements   rough = {0};

  PetscFunctionBegin;
  if (s->sampled && s->spec->quadrature == QUADRATURE_AUTO && s->kinds == SOURCE_MOVING)
    PetscCall(RoughElementsFind(&f, 1, PETSC_FALSE, &rough));
  *samples = s->sampled && !rough.found ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(RoughElementsDestroy(&rough));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* result = the integrals of the interpolant of the one source. */
static PetscErrorCode Sample(Sources s, PetscReal time, const PetscScalar u[], PetscScalar result[])
{
  const Product product = ProductOfBands(s->mass, 1, s->samples);

  PetscFunctionBegin;
  if (u) PetscCall(CollocationEvaluate(&s->collocation, u, s->samples));
  SampleValue(&s->space, SourceOf(s, s->disjoint.box), time, s->samples, s->samples);
  PetscCall(CollocationInterpolate(&s->collocation, s->samples));
  PetscCall(KroneckerMultiply(&s->space.layout, &product, NULL, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesIntegrateLoad(Sources s, int kinds, PetscReal time, const PetscScalar u[], Unsettled *unsettled,
                                    PetscScalar result[])
{
  Pass pass = {
      .sources = s, .kinds = kinds, .time = time, .scale = 1, .once = kinds == SOURCE_STILL ? PETSC_TRUE : PETSC_FALSE};
  PetscBool samples = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SamplesAt(s, time, &samples));
  PetscCall(samples ? Sample(s, time, u, result) : Integrate(&pass, u, NULL, unsettled, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SourcesSamplingError(Sources s, PetscReal time, const PetscScalar u[], PetscReal *error)
{
  const size_t count   = LayoutPoints(&s->space.layout);
  PetscReal    sums[2] = {0, 0};
  PetscScalar *sampled, *full = s->samples;
  PetscBool    samples = PETSC_FALSE;

  PetscFunctionBegin;
  *error = 0;
  PetscCall(SamplesAt(s, time, &samples));
  if (s->sampled && !samples) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &sampled));
  PetscCall(Sample(s, time, u, sampled));
  PetscCall(PetscArrayzero(full, count));
  PetscCall(
      Integrate(&(Pass){.sources = s, .kinds = s->kinds, .time = time, .scale = 1}, u, NULL, &(Unsettled){0}, full));
  for (size_t i = 0; i < count; i++)
    sums[0] += fabs(sampled[i] - full[i]), sums[1] += fmax(fabs(sampled[i]), fabs(full[i]));
  PetscCall(PetscFree(sampled));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, s->grid->comm));
  *error = sums[0] == 0 ? 0 : sums[0] / sums[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Contains(const DisjointRegion *box, const Axis axis[3], const PetscReal point[3])
{
  for (PetscInt d = 0; d < 3; d++)
    if (point[d] < axis[d].breaks[box->low[d]] || point[d] > axis[d].breaks[box->high[d]]) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode SourcesSink(Sources s, PetscReal time, const PetscScalar u[], PetscReal sink[2])
{
  const Block     block     = LayoutBlock(&s->space.layout, s->samples);
  const PetscReal amplitude = FactorAt(s->spec->amplitude, time);

  PetscFunctionBegin;
  sink[0] = sink[1] = 0;
  PetscCall(CollocationEvaluate(&s->collocation, u, s->samples));
  for (const DisjointRegion *box = s->disjoint.box; box < s->disjoint.box + s->disjoint.count; box++)
    for (PetscInt n = 0; SourceKind(s, box->owner[SOURCE]) == SOURCE_REACTIVE && n < block.count[1] * block.count[2];
         n++) {
      const PetscInt   j = n % block.count[1], k = n / block.count[1];
      PetscReal        point[3];
      const PetscReal *along = SpaceRow(&s->space, j, k, point);

      for (PetscInt i = 0; i < block.count[0]; i++) {
        const PetscReal here = BlockRow(block, j, k)[i], h = DifferenceStep(here);

        point[0] = along[i];
        if (!Contains(box, s->grid->axis, point)) continue;
        const PetscReal fall =
            amplitude *
            (ValueAt(SourceOf(s, box), point, time, here) - ValueAt(SourceOf(s, box), point, time, here + h)) / h;

        sink[0] += fmax(fall, 0) / (PetscReal)GridUnknowns(s->grid);
        sink[1] = fmax(sink[1], fall);
      }
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sink[0], 1, MPIU_REAL, MPI_SUM, s->grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sink[1], 1, MPIU_REAL, MPI_MAX, s->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
