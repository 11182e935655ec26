#include "run/estimate/sampler.h"

/* Where the spline may jump at x, `side` (-1 or 1) says which limit is meant. */
static PointBasis BasisAt(const Sampler *s, PetscInt d, PetscReal x, PetscReal side)
{
  const Axis    *axis    = &s->source->axis[d];
  const PetscInt element = AxisLocate(axis, nextafter(x, side * INFINITY));
  PointBasis     basis   = {.first = axis->first[element] - s->start[d]};

  AxisBasis(axis, element, x, basis.value, NULL);
  return basis;
}

static PetscErrorCode SetUpAxis(Sampler *s, PetscInt d, PetscInt *count)
{
  const Axis      *target = &s->target->axis[d], *source = &s->source->axis[d];
  const Direction *dir     = &s->target->layout->dir[d];
  const PetscReal *x       = target->greville;
  const PetscInt   end     = dir->start + dir->count;
  const PetscInt   lowest  = dir->start ? AxisLocate(source, nextafter(x[dir->start], -INFINITY)) : 0;
  const PetscInt   highest = end < dir->size ? AxisLocate(source, nextafter(x[end], INFINITY)) : source->elements - 1;

  PetscFunctionBegin;
  s->start[d] = source->first[lowest];
  *count      = source->first[highest] + source->degree + 1 - s->start[d];
  PetscCall(PetscMalloc1(dir->count, &s->basis[d]));
  for (PetscInt i = dir->start; i < end; i++)
    s->basis[d][i - dir->start] = BasisAt(s, d, x[i], i + 1 < dir->size && x[i + 1] == x[i] ? -1 : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a function of one axis lies among the source's ranks. */
typedef struct {
  PetscInt rank, offset, count;
} Owner;

static Owner FindOwner(const Sampler *s, PetscInt d, PetscInt fetched)
{
  const PetscInt *starts = s->source->layout->dir[d].starts;
  const PetscInt  index  = AxisWrap(&s->source->axis[d], s->start[d] + fetched);
  PetscInt        rank   = 0;

  while (starts[rank + 1] <= index) rank++;
  return (Owner){rank, index - starts[rank], starts[rank + 1] - starts[rank]};
}

/* The positions of the fetched coefficients in the source's global vector. */
static PetscErrorCode ListIndices(const Sampler *s, Vec U, IS *list)
{
  const Direction *dir   = s->source->layout->dir;
  const PetscInt  *count = s->fetched.count, *ranges;
  PetscInt        *indices, n = 0;
  Owner           *x;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRanges(U, &ranges));
  PetscCall(PetscMalloc1(BlockPoints(s->fetched), &indices));
  PetscCall(PetscMalloc1(count[0], &x));
  for (PetscInt i = 0; i < count[0]; i++) x[i] = FindOwner(s, 0, i);
  for (PetscInt k = 0; k < count[2]; k++)
    for (PetscInt j = 0; j < count[1]; j++) {
      const Owner     y = FindOwner(s, 1, j), z = FindOwner(s, 2, k);
      const PetscInt *row = ranges + dir[0].ranks * (y.rank + dir[1].ranks * z.rank);

      for (PetscInt i = 0; i < count[0]; i++)
        indices[n++] = row[x[i].rank] + x[i].offset + x[i].count * (y.offset + y.count * z.offset);
    }
  PetscCall(PetscFree(x));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, n, indices, PETSC_OWN_POINTER, list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fetch(const Sampler *s, Vec U)
{
  VecScatter scatter;
  Vec        local;
  IS         list;

  PetscFunctionBegin;
  PetscCall(ListIndices(s, U, &list));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)BlockPoints(s->fetched), s->fetched.data, &local));
  PetscCall(VecScatterCreate(U, list, local, NULL, &scatter));
  PetscCall(ISDestroy(&list));
  PetscCall(VecScatterBegin(scatter, U, local, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, U, local, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SamplerCreate(GalphaGrid source, Vec U, GalphaGrid target, Sampler *s)
{
  PetscInt count[3];

  PetscFunctionBegin;
  *s = (Sampler){.source = source, .target = target, .k = -1};
  for (PetscInt d = 0; d < 3; d++) PetscCall(SetUpAxis(s, d, &count[d]));
  s->fetched = BlockOfArray(NULL, count);
  PetscCall(
      PetscMalloc3(BlockPoints(s->fetched), &s->fetched.data, s->fetched.stride[2], &s->plane, count[0], &s->row));
  PetscCall(Fetch(s, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SamplerDestroy(Sampler *s)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(s->basis[d]));
  PetscCall(PetscFree3(s->fetched.data, s->plane, s->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sums the slices of an array, each of `size` numbers, with the weights of a point. */
static void Reduce(const PointBasis *basis, PetscInt degree, size_t size, const PetscScalar slices[], PetscScalar sum[])
{
  for (size_t i = 0; i < size; i++) sum[i] = 0;
  for (PetscInt a = 0; a <= degree; a++) {
    const PetscScalar *slice  = slices + (size_t)(basis->first + a) * size;
    const PetscReal    weight = basis->value[a];

#pragma omp simd
    for (size_t i = 0; i < size; i++) sum[i] += weight * slice[i];
  }
}

static PetscReal Combine(const PointBasis *basis, PetscInt degree, const PetscScalar row[])
{
  PetscReal sum = 0;

  for (PetscInt a = 0; a <= degree; a++) sum += basis->value[a] * row[basis->first + a];
  return sum;
}

void SamplerRow(Sampler *s, PetscInt j, PetscInt k, PetscScalar values[])
{
  const Axis *axis = s->source->axis;

  if (k != s->k) Reduce(&s->basis[2][k], axis[2].degree, s->fetched.stride[2], s->fetched.data, s->plane);
  s->k = k;
  Reduce(&s->basis[1][j], axis[1].degree, s->fetched.stride[1], s->plane, s->row);
  for (PetscInt i = 0; i < s->target->layout->dir[0].count; i++)
    values[i] = Combine(&s->basis[0][i], axis[0].degree, s->row);
}

PetscReal SamplerAt(const Sampler *s, const PetscReal point[3])
{
  const Axis      *axis = s->source->axis;
  const PointBasis x = BasisAt(s, 0, point[0], 1), y = BasisAt(s, 1, point[1], 1), z = BasisAt(s, 2, point[2], 1);
  PetscReal        sum = 0;

  for (PetscInt k = 0; k <= axis[2].degree; k++)
    for (PetscInt j = 0; j <= axis[1].degree; j++)
      sum += z.value[k] * y.value[j] * Combine(&x, axis[0].degree, BlockRow(s->fetched, y.first + j, z.first + k));
  return sum;
}
