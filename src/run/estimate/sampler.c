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

/* The coefficients that one rank fetches. */
typedef struct {
  PetscInt start[3], count[3];
} Request;

/* The part of a request that one rank holds: for each axis, the indices in the request and in that rank's block. */
typedef struct {
  PetscInt count[3], *asked[3], *held[3];
} Overlap;

static PetscMPIInt FindOverlap(GalphaGrid source, PetscMPIInt holder, const Request *request, Overlap *overlap)
{
  for (PetscInt d = 0, place = holder; d < 3; place /= source->layout->dir[d++].ranks) {
    const Direction *dir  = &source->layout->dir[d];
    const PetscInt  *ends = dir->starts + place % dir->ranks;

    overlap->count[d] = 0;
    for (PetscInt i = 0; i < request->count[d]; i++) {
      const PetscInt index = AxisWrap(&source->axis[d], request->start[d] + i);

      if (index < ends[0] || index >= ends[1]) continue;
      overlap->asked[d][overlap->count[d]]  = i;
      overlap->held[d][overlap->count[d]++] = index - ends[0];
    }
  }
  return (PetscMPIInt)(overlap->count[0] * overlap->count[1] * overlap->count[2]);
}

/* Copies the chosen points of a block to a message, or from it. */
static void CopyPoints(const PetscInt count[3], PetscInt *const index[3], Block block, PetscBool packs,
                       PetscScalar message[])
{
  for (PetscInt k = 0; k < count[2]; k++)
    for (PetscInt j = 0; j < count[1]; j++) {
      PetscScalar *row = BlockRow(block, index[1][j], index[2][k]);

      for (PetscInt i = 0; i < count[0]; i++, message++)
        if (packs) *message = row[index[0][i]];
        else row[index[0][i]] = *message;
    }
}

/* A VecScatter would spend more time and memory on its lists of indices than the companion took to solve. */
static PetscErrorCode Exchange(const Sampler *s, const Request requests[], Block own, Overlap *o)
{
  MPI_Comm     comm = s->source->comm;
  PetscMPIInt  rank, ranks, *out, *in, *out_at, *in_at;
  PetscScalar *sent, *received;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc4(ranks, &out, ranks, &in, ranks + 1, &out_at, ranks + 1, &in_at));
  for (PetscMPIInt r = 0; r < ranks; r++) {
    out[r]        = FindOverlap(s->source, rank, &requests[r], o);
    in[r]         = FindOverlap(s->source, r, &requests[rank], o);
    out_at[r + 1] = out_at[r] + out[r];
    in_at[r + 1]  = in_at[r] + in[r];
  }
  PetscCall(PetscMalloc2(out_at[ranks], &sent, in_at[ranks], &received));
  for (PetscMPIInt r = 0; r < ranks; r++)
    if (out[r] && FindOverlap(s->source, rank, &requests[r], o))
      CopyPoints(o->count, o->held, own, PETSC_TRUE, sent + out_at[r]);
  PetscCallMPI(MPI_Alltoallv(sent, out, out_at, MPIU_SCALAR, received, in, in_at, MPIU_SCALAR, comm));
  for (PetscMPIInt r = 0; r < ranks; r++)
    if (in[r] && FindOverlap(s->source, r, &requests[rank], o))
      CopyPoints(o->count, o->asked, s->fetched, PETSC_FALSE, received + in_at[r]);
  PetscCall(PetscFree2(sent, received));
  PetscCall(PetscFree4(out, in, out_at, in_at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fetch(const Sampler *s, Vec U)
{
  const Axis        *axis = s->source->axis;
  const PetscScalar *u;
  PetscMPIInt        ranks;
  Request            own, *requests;
  Overlap            overlap;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt most = axis[d].size + axis[d].degree + 1;

    own.start[d] = s->start[d], own.count[d] = s->fetched.count[d];
    PetscCall(PetscMalloc2(most, &overlap.asked[d], most, &overlap.held[d]));
  }
  PetscCallMPI(MPI_Comm_size(s->source->comm, &ranks));
  PetscCall(PetscMalloc1(ranks, &requests));
  PetscCallMPI(MPI_Allgather(&own, 6, MPIU_INT, requests, 6, MPIU_INT, s->source->comm));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(Exchange(s, requests, LayoutBlock(s->source->layout, (PetscScalar *)u), &overlap));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCall(PetscFree(requests));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree2(overlap.asked[d], overlap.held[d]));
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

static inline PetscReal Combine(const PointBasis *basis, PetscInt degree, const PetscScalar row[])
{
  PetscReal sum = 0;

  for (PetscInt a = 0; a <= degree; a++) sum += basis->value[a] * row[basis->first + a];
  return sum;
}

void SamplerRow(Sampler *s, PetscInt j, PetscInt k, PetscScalar values[])
{
  const Axis    *axis  = s->source->axis;
  const PetscInt count = s->target->layout->dir[0].count;

  if (k != s->k) Reduce(&s->basis[2][k], axis[2].degree, s->fetched.stride[2], s->fetched.data, s->plane);
  s->k = k;
  Reduce(&s->basis[1][j], axis[1].degree, s->fetched.stride[1], s->plane, s->row);
  if (axis[0].degree == 2) /* unrolled */
    for (PetscInt i = 0; i < count; i++) values[i] = Combine(&s->basis[0][i], 2, s->row);
  else
    for (PetscInt i = 0; i < count; i++) values[i] = Combine(&s->basis[0][i], axis[0].degree, s->row);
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
