#include "run/estimate/differences.h"
#include "base/search.h"
#include "problem/spec/parts.h"
#include "run/estimate/sampler.h"
#include "tensor/lines/halo.h"

#define NEAR   2 /* Greville points on each side of a probe */
#define AROUND 4

/* The companions, ready to be evaluated along this rank's rows. */
typedef struct {
  struct _n_GalphaGrid grid; /* borrows all from the run's but the points, which are its own */
  PetscInt             count;
  Sampler              sampler[COMPANIONS];
  PetscScalar         *row[COMPANIONS];
} Samplers;

/* Within an element that the half grid splits, the difference is the run's own error. Up to degree 3 that nearly
   vanishes at the Greville points, so one of them moves to where it is largest. At degree 1 that is a
   point on a grid line, which must not leave a wall for a void. */
static PetscErrorCode ChoosePoints(const Axis *half, PetscBool voids, Axis *axis)
{
  PetscReal *points;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(axis->size, &points));
  PetscCall(PetscArraycpy(points, axis->greville, axis->size));
  for (PetscInt e = 0; e < axis->elements && axis->degree >= (voids ? 2 : 1) && axis->degree <= 3; e++) {
    const PetscReal from = axis->breaks[e], h = axis->breaks[e + 1] - from;
    const PetscInt  inner = AxisLocate(half, from + h / 4);

    if (half->breaks[inner + 1] - half->breaks[inner] > 0.6 * h || half->breaks[inner] != from) continue;
    points[CountUpTo(axis->size, axis->greville, from + 0.75 * h) - 1] = from + (axis->degree == 2 ? 0.21 : 0.5) * h;
  }
  axis->greville = points;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SamplersCreate(const Run *run, PetscInt count, const Companion companion[], Samplers *s)
{
  PetscFunctionBegin;
  *s      = (Samplers){.count = count};
  s->grid = *run->grid;
  for (PetscInt d = 0; d < 3; d++)
    PetscCall(ChoosePoints(&companion[HALF_GRID].grid->axis[d], SpecHasVoids(&run->spec), &s->grid.axis[d]));
  for (PetscInt c = 0; c < count; c++) {
    if (companion[c].run) PetscCall(SamplerCreate(companion[c].grid, companion[c].U, &s->grid, &s->sampler[c]));
    PetscCall(PetscMalloc1(run->grid->layout->dir[0].count, &s->row[c]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SamplersDestroy(Samplers *s)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(s->grid.axis[d].greville));
  for (PetscInt c = 0; c < s->count; c++) {
    PetscCall(SamplerDestroy(&s->sampler[c]));
    PetscCall(PetscFree(s->row[c]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A steady or reduced run has no companion with twice the step, and the half grid stands in for it. */
static void SampleRows(Samplers *s, PetscInt j, PetscInt k)
{
  for (PetscInt c = 0; c < s->count; c++)
    if (s->sampler[c].source) SamplerRow(&s->sampler[c], j, k, s->row[c]);
    else memcpy(s->row[c], s->row[HALF_GRID], (size_t)s->grid.layout->dir[0].count * sizeof(PetscScalar));
}

/* The largest magnitude; infinity if one is not finite. */
static PetscReal Largest(PetscInt count, const PetscScalar values[])
{
  PetscReal largest = 0, nothing = 0;

#pragma omp simd reduction(max : largest) reduction(+ : nothing)
  for (PetscInt i = 0; i < count; i++) {
    largest = PetscMax(largest, fabs(values[i]));
    nothing += 0 * values[i];
  }
  return nothing == 0 ? largest : INFINITY;
}

/* It passes over voids, which hold NaN. */
static void WidenExtremes(PetscInt count, const PetscScalar u[], PetscReal extremes[2])
{
  PetscReal below = extremes[0], above = extremes[1];

#pragma omp simd reduction(max : below, above)
  for (PetscInt i = 0; i < count; i++) {
    below = PetscMax(below, isnan(u[i]) ? -INFINITY : -u[i]);
    above = PetscMax(above, isnan(u[i]) ? -INFINITY : u[i]);
  }
  extremes[0] = below, extremes[1] = above;
}

/* The last Greville point at or before a probe along each axis, counted from this rank's first. */
typedef struct {
  PetscInt index[3];
} ProbePlace;

static ProbePlace PlaceProbe(GalphaGrid grid, const PetscReal point[3])
{
  ProbePlace place;

  for (PetscInt d = 0; d < 3; d++)
    place.index[d] =
        CountUpTo(grid->axis[d].size - 1, grid->axis[d].greville + 1, point[d]) - grid->layout->dir[d].start;
  return place;
}

/* A probe on a wall belongs to the material, though the splines may jump there. */
static void MoveIntoMaterial(const Run *run, const PetscReal given[3], PetscReal point[3])
{
  PetscInt element[3];

  (void)ProblemLocate(run->problem, given, element);
  for (PetscInt d = 0; d < 3; d++) {
    const PetscReal *ends = run->grid->axis[d].breaks + element[d], slack = SpecTolerance(&run->spec, d);

    point[d] = fmax(fmin(given[d], ends[1] - slack), ends[0]);
  }
}

static PetscBool IsWithin(PetscInt index, PetscInt before, PetscInt reach)
{
  return index > before - reach && index <= before + reach ? PETSC_TRUE : PETSC_FALSE;
}

/* Takes in the part of row (j, k) that lies within `reach` points of a probe. */
static void WidenNearProbe(const Samplers *s, PetscInt length, const PetscInt at[3], PetscInt j, PetscInt k,
                           PetscInt reach, PetscReal largest[COMPANIONS])
{
  const PetscInt first = PetscMax(at[0] - reach + 1, 0), end = PetscMin(at[0] + reach + 1, length);

  if (first >= end || !IsWithin(j, at[1], reach) || !IsWithin(k, at[2], reach)) return;
  for (PetscInt c = 0; c < s->count; c++) largest[c] = fmax(largest[c], Largest(end - first, s->row[c] + first));
}

/* `values` holds the run's temperatures, or NaN in voids, and is left with the first difference. */
static void CompareRows(Samplers *s, Block values, const ProbePlace place[], Differences *differences)
{
  const PetscInt length = values.count[0];

  for (PetscInt k = 0; k < values.count[2]; k++)
    for (PetscInt j = 0; j < values.count[1]; j++) {
      PetscScalar *u = BlockRow(values, j, k);

      SampleRows(s, j, k);
      for (PetscInt i = 0; i < length; i++) s->row[HALF_GRID][i] += 0 * u[i]; /* NaN in voids */
      WidenExtremes(length, u, differences->extremes[0]);
      WidenExtremes(length, s->row[HALF_GRID], differences->extremes[1]);
      for (PetscInt c = s->count - 1; c >= 0; c--) {
        const PetscScalar *finer = c ? s->row[c - 1] : u;

        for (PetscInt i = 0; i < length; i++) s->row[c][i] = isnan(u[i]) ? 0 : s->row[c][i] - finer[i];
        differences->largest[c] = fmax(differences->largest[c], Largest(length, s->row[c]));
      }
      memcpy(u, s->row[HALF_GRID], (size_t)length * sizeof(*u));
      for (PetscInt p = 0; p < differences->probes; p++) {
        WidenNearProbe(s, length, place[p].index, j, k, NEAR, differences->probe[p].near);
        WidenNearProbe(s, length, place[p].index, j, k, AROUND, differences->probe[p].around);
      }
    }
}

static void CompareAtProbe(const Samplers *s, const Layout *layout, ProbePlace place, const PetscReal point[3],
                           PetscReal finer, PetscReal at[COMPANIONS])
{
  for (PetscInt d = 0; d < 3; d++)
    if (place.index[d] < 0 || place.index[d] >= layout->dir[d].count) return;
  for (PetscInt c = 0; c < s->count; c++) {
    const PetscReal value = s->sampler[c].source ? SamplerAt(&s->sampler[c], point) : finer;

    at[c] = fabs(value - finer);
    finer = value;
  }
}

/* Adds the squared second differences along a row, whose ends may have neighbours in the halo. */
static PetscReal RoughnessAlongRow(const Halo *halo, PetscInt j, PetscInt k, const Direction *dir)
{
  const PetscScalar *u      = HaloRow(halo, j, k);
  const PetscInt     n      = dir->count;
  const PetscScalar *ends   = halo->x.data ? BlockRow(halo->x, j + halo->width[1], k + halo->width[2]) : NULL;
  const PetscReal    before = ends && (dir->periodic || dir->start > 0) ? ends[1] : NAN;
  const PetscReal    after  = ends && (dir->periodic || dir->start + n < dir->size) ? ends[0] : NAN;
  PetscReal          sum    = 0;

  for (PetscInt i = isnan(before) ? 1 : 0; i < (isnan(after) ? n - 1 : n); i++)
    sum += PetscSqr((i ? u[i - 1] : before) - 2 * u[i] + (i + 1 < n ? u[i + 1] : after));
  return sum;
}

static PetscReal RoughnessAcrossRows(PetscInt count, const PetscScalar before[], const PetscScalar u[],
                                     const PetscScalar after[])
{
  PetscReal sum = 0;

  if (!before || !after) return 0;
#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < count; i++) sum += PetscSqr(before[i] - 2 * u[i] + after[i]);
  return sum;
}

/* The error that an axis causes changes sign within each of its coarse elements, and is smooth along the others. */
static PetscErrorCode MeasureRoughness(GalphaGrid grid, const PetscScalar field[], PetscReal roughness[3])
{
  const Direction *dir = grid->layout->dir;
  Halo             halo;

  PetscFunctionBegin;
  PetscCall(HaloExchange(grid->layout, (PetscInt[]){1, grid->dim > 1, grid->dim > 2}, 1, &field, &halo));
  for (PetscInt k = 0; k < dir[2].count; k++)
    for (PetscInt j = 0; j < dir[1].count; j++) {
      const PetscScalar *u = HaloRow(&halo, j, k);

      roughness[0] += RoughnessAlongRow(&halo, j, k, &dir[0]);
      roughness[1] += RoughnessAcrossRows(dir[0].count, HaloRow(&halo, j - 1, k), u, HaloRow(&halo, j + 1, k));
      roughness[2] += RoughnessAcrossRows(dir[0].count, HaloRow(&halo, j, k - 1), u, HaloRow(&halo, j, k + 1));
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, roughness, 3, MPIU_REAL, MPI_SUM, grid->comm));
  for (PetscInt d = 0; d < 3; d++) roughness[d] = sqrt(roughness[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateRun(const Run *run, GalphaGrid points, PetscScalar values[])
{
  const Space        space = SpaceOfBox(points);
  Collocation        collocation;
  const PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(CollocationCreate(&space, &collocation));
  PetscCall(VecGetArrayRead(run->U, &u));
  PetscCall(CollocationEvaluate(&collocation, u, values));
  PetscCall(VecRestoreArrayRead(run->U, &u));
  PetscCall(CollocationDestroy(&collocation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareLargest(MPI_Comm comm, Differences *d)
{
  const size_t numbers = (size_t)d->probes * sizeof(*d->probe) / sizeof(PetscReal);

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, d->largest, COMPANIONS, MPIU_REAL, MPI_MAX, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, d->extremes, 4, MPIU_REAL, MPI_MAX, comm));
  if (numbers) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, d->probe, (PetscMPIInt)numbers, MPIU_REAL, MPI_MAX, comm));
  for (PetscInt p = 0; p < d->probes; p++)
    for (PetscInt c = 0; c < COMPANIONS; c++) d->largest[c] = fmax(d->largest[c], d->probe[p].at[c]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DifferencesCreate(const Run *run, const Companion companion[COMPANIONS], Vec field, Differences *d)
{
  const Layout    *layout = run->grid->layout;
  const PetscReal *points, *temperatures;
  PetscScalar     *values;
  ProbePlace      *place;
  Samplers         samplers;

  PetscFunctionBegin;
  *d = (Differences){.extremes = {{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}}};
  PetscCall(ProbesEvaluate(run->files.probes, run->U, &d->probes, &points, &temperatures));
  PetscCall(PetscCalloc1(d->probes, &d->probe));
  PetscCall(PetscMalloc1(d->probes, &place));
  PetscCall(SamplersCreate(run, companion[QUARTER_GRID].run ? COMPANIONS : QUARTER_GRID, companion, &samplers));
  for (PetscInt p = 0; p < d->probes; p++) {
    PetscReal point[3];

    MoveIntoMaterial(run, points + 3 * p, point);
    place[p] = PlaceProbe(&samplers.grid, point);
    CompareAtProbe(&samplers, layout, place[p], point, temperatures[p], d->probe[p].at);
  }
  PetscCall(VecGetArrayWrite(field, &values));
  PetscCall(EvaluateRun(run, &samplers.grid, values));
  PetscCall(VecRestoreArrayWrite(field, &values));
  PetscCall(ProblemFillVoids(run->problem, NAN, field));
  PetscCall(VecGetArray(field, &values));
  CompareRows(&samplers, LayoutBlock(layout, values), place, d);
  PetscCall(MeasureRoughness(run->grid, values, d->roughness));
  PetscCall(VecRestoreArray(field, &values));
  PetscCall(SamplersDestroy(&samplers));
  PetscCall(PetscFree(place));
  PetscCall(ShareLargest(run->comm, d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DifferencesDestroy(Differences *differences)
{
  return PetscFree(differences->probe);
}

PetscErrorCode DifferencesCombine(const Run *run, const Companion companion[COMPANIONS], const PetscReal factor[2],
                                  Vec field)
{
  const PetscInt count = companion[DOUBLE_STEP].run ? 2 : 0;
  PetscScalar   *array;
  Samplers       s;

  PetscFunctionBegin;
  PetscCall(VecAbs(field));
  PetscCall(VecScale(field, factor[0]));
  PetscCall(ProblemFillVoids(run->problem, NAN, field));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SamplersCreate(run, count, companion, &s));
  PetscCall(VecGetArray(field, &array));
  const Block values = LayoutBlock(run->grid->layout, array);

  for (PetscInt k = 0; k < values.count[2]; k++)
    for (PetscInt j = 0; j < values.count[1]; j++) {
      SampleRows(&s, j, k);
      for (PetscInt i = 0; i < values.count[0]; i++)
        BlockRow(values, j, k)[i] += factor[1] * fabs(s.row[DOUBLE_STEP][i] - s.row[HALF_GRID][i]);
    }
  PetscCall(VecRestoreArray(field, &array));
  PetscCall(SamplersDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
