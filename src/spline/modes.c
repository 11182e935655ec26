#include "spline/modes.h"
#include "spline/factor.h"
#include <petscblaslapack.h>

static PetscBool IsMirrored(PetscInt n, const PetscScalar a[])
{
  const size_t last = (size_t)n * (size_t)n - 1;

  for (PetscInt j = 0; j < n; j++) {
    const size_t column = (size_t)j * (size_t)n;

    for (size_t i = column; i < column + (size_t)n; i++)
      if (fabs(a[i] - a[last - i]) > 1e-12 * fabs(a[column + (size_t)j])) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The matrix in the basis e[i] + sign e[n - 1 - i] for i < m, in which a middle unknown stands alone.
   With a sign of 0 it is a copy. */
static void Restrict(PetscInt n, const PetscScalar a[], PetscInt m, PetscScalar sign, PetscScalar half[])
{
  for (PetscInt j = 0; j < m; j++)
    for (PetscInt i = 0; i < m; i++) {
      const PetscScalar  si = 2 * i == n - 1 ? 0 : sign, sj = 2 * j == n - 1 ? 0 : sign;
      const PetscScalar *near = a + (size_t)j * (size_t)n, *far = a + (size_t)(n - 1 - j) * (size_t)n;

      half[(size_t)j * (size_t)m + (size_t)i] = near[i] + si * near[n - 1 - i] + sj * (far[i] + si * far[n - 1 - i]);
    }
}

/* Leaves the eigenvectors in `stiffness`, and destroys `mass`. */
static PetscErrorCode Decompose(PetscInt size, PetscScalar mass[], PetscScalar stiffness[], PetscReal lambda[])
{
  PetscBLASInt n, room, info, kind = 1;
  PetscScalar *work;

  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(size, &n));
  PetscCall(PetscBLASIntCast(66 * size, &room));
  PetscCall(PetscMalloc1(room, &work));
  PetscCallBLAS("LAPACKsygv", LAPACKsygv_(&kind, "V", "L", &n, stiffness, &n, mass, &n, lambda, work, &room, &info));
  PetscCall(PetscFree(work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "A one-dimensional mass matrix is not positive definite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModesCreate(const Band *mass, const Band *stiffness, PetscInt first, PetscInt count, Modes *modes)
{
  const size_t square = (size_t)count * (size_t)count;
  PetscScalar *m, *k, *half;

  PetscFunctionBegin;
  *modes = (Modes){.first = first, .count = count};
  PetscCall(PetscMalloc1(mass->size, &modes->lambda));
  for (PetscInt i = 0; i < mass->size; i++) modes->lambda[i] = fabs(*BandRow(stiffness, i) / *BandRow(mass, i));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscMalloc3(square, &m, square, &k, square, &half));
  BandToDense(mass, first, count, m);
  BandToDense(stiffness, first, count, k);
  if (IsMirrored(count, m) && IsMirrored(count, k)) modes->odd = count / 2;
  for (PetscInt parity = 0; parity < (modes->odd ? 2 : 1); parity++) {
    const PetscInt    n    = parity ? modes->odd : count - modes->odd;
    const PetscScalar sign = modes->odd ? (parity ? -1 : 1) : 0;

    PetscCall(PetscMalloc1((size_t)n * (size_t)n, &modes->vectors[parity]));
    Restrict(count, m, n, sign, half);
    Restrict(count, k, n, sign, modes->vectors[parity]);
    PetscCall(Decompose(n, half, modes->vectors[parity], modes->lambda + first + parity * (count - n)));
  }
  PetscCall(PetscFree3(m, k, half));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModesDestroy(Modes *modes)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(modes->lambda));
  for (PetscInt parity = 0; parity < 2; parity++) PetscCall(PetscFree(modes->vectors[parity]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines in memory: entry i of line l is data[i along + l across]. */
typedef struct {
  PetscScalar *data;
  size_t       along, across;
} Lines;

/* Between nodal values and their even and odd parts; the two ways are each other's transposes. */
static void Butterfly(const Modes *modes, PetscBool to_modes, Lines nodes, Lines parts, size_t lines)
{
  const size_t n = (size_t)modes->count, odd = (size_t)modes->odd, even = n - odd;
  const Lines  from = to_modes ? nodes : parts, to = to_modes ? parts : nodes;

  if (nodes.along == 1) {
    for (size_t l = 0; l < lines; l++) {
      const PetscScalar *restrict x = from.data + l * from.across;
      PetscScalar *restrict y       = to.data + l * to.across;

      for (size_t i = 0; to_modes && i < odd; i++) y[i] = x[i] + x[n - 1 - i], y[even + i] = x[i] - x[n - 1 - i];
      for (size_t i = 0; !to_modes && i < odd; i++) y[i] = x[i] + x[even + i], y[n - 1 - i] = x[i] - x[even + i];
      for (size_t i = odd; i < even; i++) y[i] = x[i];
    }
    return;
  }
  for (size_t i = 0; i < even; i++) {
    const PetscScalar *restrict x = from.data + i * from.along;
    PetscScalar *restrict y       = to.data + i * to.along;

    if (i >= odd) {
      for (size_t l = 0; l < lines; l++) y[l] = x[l];
      continue;
    }
    const PetscScalar *restrict partner = from.data + (to_modes ? n - 1 - i : even + i) * from.along;
    PetscScalar *restrict difference    = to.data + (to_modes ? even + i : n - 1 - i) * to.along;
    for (size_t l = 0; l < lines; l++) y[l] = x[l] + partner[l], difference[l] = x[l] - partner[l];
  }
}

/* y = P x or P^T x on the entries `offset` to offset + size - 1 of each line. */
static PetscErrorCode Multiply(PetscInt size, const PetscScalar p[], PetscBool transposed, PetscInt offset, Lines x,
                               Lines y, PetscInt lines, PetscBool contiguous)
{
  const PetscScalar one = 1, zero = 0, *from = x.data + (size_t)offset * x.along;
  PetscScalar      *to = y.data + (size_t)offset * y.along;
  PetscBLASInt      n, m, ldx, ldy;

  PetscFunctionBegin;
  if (!size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscBLASIntCast(size, &n));
  PetscCall(PetscBLASIntCast(lines, &m));
  PetscCall(PetscBLASIntCast(contiguous ? PetscMax((PetscInt)x.across, size) : (PetscInt)x.along, &ldx));
  PetscCall(PetscBLASIntCast(contiguous ? PetscMax((PetscInt)y.across, size) : (PetscInt)y.along, &ldy));
  if (contiguous)
    PetscCallBLAS("BLASgemm",
                  BLASgemm_(transposed ? "T" : "N", "N", &n, &m, &n, &one, p, &n, from, &ldx, &zero, to, &ldy));
  else
    PetscCallBLAS("BLASgemm",
                  BLASgemm_("N", transposed ? "N" : "T", &m, &n, &n, &one, from, &ldx, p, &n, &zero, to, &ldy));
  PetscCall(PetscLogFlops(2.0 * size * size * lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModesTransform(const Modes *modes, PetscBool to_modes, PetscScalar data[], size_t along, size_t across,
                              PetscInt lines, PetscScalar work[])
{
  const PetscBool contiguous = along == 1 ? PETSC_TRUE : PETSC_FALSE;
  const PetscInt  even       = modes->count - modes->odd;
  PetscScalar    *free_part = data + (size_t)modes->first * along, *room = work;
  const Lines     own   = {free_part, along, across};
  const Lines     parts = {room, contiguous ? 1 : (size_t)lines, contiguous ? (size_t)modes->count : 1};
  const Lines     from = to_modes ? parts : own, to = to_modes ? own : parts;

  PetscFunctionBegin;
  if (to_modes) Butterfly(modes, to_modes, own, parts, (size_t)lines);
  PetscCall(Multiply(even, modes->vectors[0], to_modes, 0, from, to, lines, contiguous));
  PetscCall(Multiply(modes->odd, modes->vectors[1], to_modes, even, from, to, lines, contiguous));
  if (!to_modes) Butterfly(modes, to_modes, own, parts, (size_t)lines);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bisects, on a logarithmic scale, for the sigma at which sign (sigma M - K) stops being positive definite. */
static PetscErrorCode Bisect(const Band *mass, const Band *stiffness, PetscInt first, PetscInt count, PetscReal sign,
                             PetscReal inside, PetscReal outside, PetscReal *sigma)
{
  PetscFunctionBegin;
  while (fabs(log(outside / inside)) > 1e-3) {
    const PetscReal middle = sqrt(inside) * sqrt(outside);
    Band            shifted, folded;
    Factor          factor;

    PetscCall(BandCombine(sign * middle, mass, -sign, stiffness, &shifted));
    PetscCall(BandFold(&shifted, &folded));
    PetscCall(FactorCreate(&folded, first, count, &factor));
    if (factor.definite) outside = middle;
    else inside = middle;
    PetscCall(FactorDestroy(&factor));
    PetscCall(BandDestroy(&folded));
    PetscCall(BandDestroy(&shifted));
  }
  *sigma = outside;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModesGetRange(const Band *mass, const Band *stiffness, PetscInt first, PetscInt count,
                             PetscReal range[2])
{
  PetscReal quotient = 0; /* a Rayleigh quotient, so it lies in the range */

  PetscFunctionBegin;
  for (PetscInt i = first; i < first + count; i++)
    quotient = PetscMax(quotient, *BandRow(stiffness, i) / *BandRow(mass, i));
  range[0] = range[1] = 0;
  if (!(quotient > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Bisect(mass, stiffness, first, count, -1, quotient, 1e-16 * quotient, &range[0]));
  PetscCall(Bisect(mass, stiffness, first, count, 1, quotient, 1e8 * quotient, &range[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
