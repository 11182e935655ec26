#include "problem/diagnostics/statistics.h"
#include "problem/integration/box.h"
#include "problem/integration/integrate.h"
#include "problem/spec/disjoint.h"
#include "tensor/lines/halo.h"

#define FUNCTIONS (AXIS_MAX_DEGREE + 1)

/* What a region and a box of material have in common. */
typedef struct {
  PetscInt     region;
  PetscReal    extent[3][2];
  BoxIntegrals integrals;
} Share;

struct _n_Statistics {
  GalphaGrid  grid;
  const Spec *spec;
  Space       space;
  PetscInt    shares;
  Share      *share;
  PetscReal  *volume; /* of each region */
};

static PetscErrorCode AddShare(Statistics s, PetscInt r, const DisjointRegion *solid)
{
  Share     share  = {.region = r};
  PetscReal volume = 1;

  PetscFunctionBegin;
  memcpy(share.extent, solid->extent, sizeof(share.extent));
  for (PetscInt d = 0; d < s->grid->dim; d++) {
    const Axis     *axis  = &s->grid->axis[d];
    const PetscReal slack = 2 * SpecTolerance(s->spec, d);

    for (PetscInt side = 0; side < 2; side++) {
      const PetscReal x       = (side ? fmin : fmax)(s->spec->region[r].box[d][side], solid->extent[d][side]);
      const PetscReal nearest = axis->breaks[AxisNearestBreak(axis, x)];

      share.extent[d][side] = fabs(x - nearest) <= slack ? nearest : x;
    }
    if (share.extent[d][1] - share.extent[d][0] <= slack) PetscFunctionReturn(PETSC_SUCCESS);
    volume *= share.extent[d][1] - share.extent[d][0];
  }
  s->volume[r] += volume;
  PetscCall(BoxIntegralsCreateWithin(&s->space, (const PetscReal(*)[2])share.extent, &share.integrals));
  if (!(s->shares & (s->shares - 1))) PetscCall(PetscRealloc((2 * (size_t)s->shares + 1) * sizeof(share), &s->share));
  s->share[s->shares++] = share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StatisticsCreate(GalphaGrid grid, const Spec *spec, Statistics *statistics)
{
  DisjointRegions solid;
  Statistics      s;

  PetscFunctionBegin;
  PetscCall(PetscNew(statistics));
  s  = *statistics;
  *s = (struct _n_Statistics){.grid = grid, .spec = spec, .space = SpaceOfBox(grid)};
  PetscCall(PetscCalloc1(spec->regions, &s->volume));
  PetscCall(DisjointRegionsCreate(grid->axis, spec, PRESENCE, SOURCE, &solid));
  for (PetscInt r = 1; r < spec->regions; r++)
    for (PetscInt z = 0; !spec->region[r].is_void && z < solid.count; z++) PetscCall(AddShare(s, r, &solid.box[z]));
  PetscCall(DisjointRegionsDestroy(&solid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StatisticsDestroy(Statistics *statistics)
{
  Statistics s = *statistics;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < s->shares; i++) PetscCall(BoxIntegralsDestroy(&s->share[i].integrals));
  PetscCall(PetscFree(s->share));
  PetscCall(PetscFree(s->volume));
  PetscCall(PetscFree(*statistics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool StatisticsCover(Statistics s, PetscInt region)
{
  return s->volume[region] > 0 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Reduce(Statistics s, MPI_Op operation, PetscReal values[])
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, (PetscMPIInt)s->spec->regions, MPIU_REAL, operation, s->grid->comm));
  for (PetscInt r = 0; r < s->spec->regions; r++)
    if (!StatisticsCover(s, r)) values[r] = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StatisticsMeans(Statistics s, Vec U, PetscReal mean[])
{
  const PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(mean, s->spec->regions));
  PetscCall(VecGetArrayRead(U, &u));
  for (const Share *share = s->share; share < s->share + s->shares; share++)
    mean[share->region] +=
        BoxIntegralsDot(&share->integrals, LayoutBlock(s->grid->layout, (PetscScalar *)u)) / s->volume[share->region];
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCall(Reduce(s, MPI_SUM, mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The search of one share. A rank looks at the elements whose first function it holds. */
typedef struct {
  const Space *space;
  const Share *share;
  const Halo  *halo;
  PetscInt     points[3], functions[3];
  PetscInt     element[3], first[3];
  PetscReal   *min, *max;
  PetscReal    value[2][GAUSS_MAX_POINTS * GAUSS_MAX_POINTS * GAUSS_MAX_POINTS];
} Search;

/* Copies the element's coefficients, and says whether they reach beyond the extremes so far. A spline lies between its
   least and its greatest coefficient. */
static PetscBool TakeCoefficients(Search *s)
{
  const Halo *halo = s->halo;
  PetscReal  *next = s->value[0], low = INFINITY, high = -INFINITY;

  for (PetscInt k = s->first[2]; k < s->first[2] + s->functions[2]; k++)
    for (PetscInt j = s->first[1]; j < s->first[1] + s->functions[1]; j++)
      for (PetscInt i = s->first[0]; i < s->first[0] + s->functions[0]; i++, next++) {
        const PetscInt beyond = i - halo->own.count[0];

        *next = beyond < 0 ? HaloRow(halo, j, k)[i] : BlockRow(halo->x, j + halo->width[1], k + halo->width[2])[beyond];
        low = PetscMin(low, *next), high = PetscMax(high, *next);
      }
  return low < *s->min || high > *s->max ? PETSC_TRUE : PETSC_FALSE;
}

/* From coefficients to values along the fastest index, which then becomes the slowest. */
static void Evaluate(const Search *s, PetscInt d, PetscInt lines, const PetscReal in[], PetscReal out[])
{
  const Axis      *axis   = s->space->axis[d];
  const PetscReal *breaks = axis->breaks + s->element[d], *ends = s->share->extent[d];
  const PetscReal  from = PetscMax(ends[0], breaks[0]), length = PetscMin(ends[1], breaks[1]) - from;
  PetscReal        basis[FUNCTIONS];

  for (PetscInt g = 0; g < s->points[d]; g++) {
    AxisBasis(axis, s->element[d], from + length * (PetscReal)g / (PetscReal)PetscMax(s->points[d] - 1, 1), basis,
              NULL);
    for (PetscInt l = 0; l < lines; l++, out++) {
      *out = 0;
      for (PetscInt a = 0; a < s->functions[d]; a++) *out += basis[a] * in[l * s->functions[d] + a];
    }
  }
}

static void SearchElement(Search *s)
{
  PetscInt count = s->functions[0] * s->functions[1] * s->functions[2];

  if (!TakeCoefficients(s)) return;
  for (PetscInt d = 0; d < 3; d++) {
    Evaluate(s, d, count / s->functions[d], s->value[d % 2], s->value[1 - d % 2]);
    count = count / s->functions[d] * s->points[d];
  }
  for (PetscInt i = 0; i < count; i++)
    *s->min = PetscMin(*s->min, s->value[1][i]), *s->max = PetscMax(*s->max, s->value[1][i]);
}

/* Runs over the share's elements along the axes from d down. */
static void SearchAlong(Search *s, PetscInt d)
{
  const Axis      *axis = s->space->axis[d];
  const PetscReal *ends = s->share->extent[d];

  for (PetscInt e = AxisLocate(axis, ends[0]); e < axis->elements && axis->breaks[e] < ends[1]; e++) {
    s->element[d] = e;
    s->first[d]   = SpaceLocalIndex(s->space, d, axis->first[e]);
    if (s->first[d] < 0) continue;
    if (d) SearchAlong(s, d - 1);
    else SearchElement(s);
  }
}

PetscErrorCode StatisticsExtremes(Statistics s, Vec U, PetscReal min[], PetscReal max[])
{
  const Axis        *axis  = s->grid->axis;
  const PetscInt     extra = ExtraPoints(&s->space, PETSC_TRUE, PETSC_TRUE);
  const PetscScalar *u;
  Halo               halo;
  Search             search = {.space = &s->space, .halo = &halo};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    search.functions[d] = axis[d].degree + 1;
    search.points[d]    = axis[d].degree ? axis[d].degree + 1 + extra : 1;
  }
  for (PetscInt r = 0; r < s->spec->regions; r++) min[r] = INFINITY, max[r] = -INFINITY;
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(HaloExchange(s->grid->layout, (PetscInt[]){axis[0].degree, axis[1].degree, axis[2].degree}, 1, &u, &halo));
  for (search.share = s->share; search.share < s->share + s->shares; search.share++) {
    search.min = &min[search.share->region];
    search.max = &max[search.share->region];
    SearchAlong(&search, 2);
  }
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCall(Reduce(s, MPI_MIN, min));
  PetscCall(Reduce(s, MPI_MAX, max));
  PetscFunctionReturn(PETSC_SUCCESS);
}
