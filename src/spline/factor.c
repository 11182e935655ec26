#include "spline/factor.h"
#include "base/simd.h"

#define PANEL      256 /* right-hand sides that stay in the cache between the two sweeps */
#define LEAD       2   /* how many rows before its use one is prefetched */
#define NEGLIGIBLE 1e-18

PetscErrorCode FactorCreateIdentity(PetscInt count, PetscInt width, Factor *f)
{
  const size_t rows = (size_t)count + BAND_SPARE, band = rows * (size_t)width + 1;

  PetscFunctionBegin;
  *f = (Factor){.count = count, .width = width, .definite = PETSC_TRUE};
  PetscCall(PetscCalloc3(rows, &f->scale, band, &f->lower, band, &f->upper));
  for (PetscInt i = 0; i < count; i++) f->scale[i] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FactorDestroy(Factor *f)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(f->scale, f->lower, f->upper));
  PetscCall(PetscFree2(f->gather, f->spread));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Eliminates unknown i from the rows below it, those of the last border included. */
static void Eliminate(Band *part, PetscInt i, Factor *f)
{
  const PetscScalar *pivot = BandRow(part, i);
  const size_t       w = (size_t)f->width, at = (size_t)i * w, rows = (size_t)PetscMin(f->width, f->count - 1 - i);
  const size_t       columns = (size_t)PetscMin(f->width, f->count - f->border[1] - 1 - i);

  if (!(pivot[0] > 0)) f->definite = PETSC_FALSE;
  f->scale[i] = 1 / pivot[0];
  for (size_t c = 1; c <= columns; c++) f->upper[at + c - 1] = pivot[c] * f->scale[i];
  for (size_t r = 1; r <= rows; r++) {
    PetscScalar      *below  = BandRow(part, i + (PetscInt)r) - r;
    const PetscScalar factor = below[0] * f->scale[i];

    f->lower[at + r * w + r - 1] = factor;
    for (size_t c = 1; c <= columns; c++) below[c] -= factor * pivot[c];
  }
}

/* gather = B U^-1, where B couples the first border with the own rows, and spread = -L^-1 on the first own rows. Both
   decay along the line, and end where they no longer matter. */
static void DeferFirstBorder(const Band *part, Factor *f)
{
  const PetscInt w = f->width;

  for (PetscInt i = w; i < f->count - f->border[1]; i++)
    for (PetscInt s = 0; s < w; s++) {
      const PetscReal size   = fabs(f->scale[w] / f->scale[i]);
      PetscScalar     gather = i - s <= w ? BandRow(part, s)[i - s] : 0, spread = i - w == s ? -1 : 0;

      for (PetscInt j = PetscMax(i - w, w); j < i; j++) {
        gather -= f->gather[(size_t)j * w + s] * BandRow(part, j)[i - j];
        spread -= f->lower[(size_t)i * w + i - 1 - j] * f->spread[(size_t)j * w + s];
      }
      f->gather[(size_t)i * w + s] = gather *= f->scale[i];
      f->spread[(size_t)i * w + s] = spread;
      if (i < 2 * w || fabs(gather) * size > NEGLIGIBLE || fabs(spread) > NEGLIGIBLE * size) f->reach = i + 1;
    }
}

/* Has the backward sweep add L^-1 times the last border to the last own rows. */
static void DeferLastBorder(Factor *f)
{
  const PetscInt w = f->width, first = f->count - 2 * w;
  PetscScalar    column[BAND_MAX_WIDTH];

  for (PetscInt s = 0; s < w; s++)
    for (PetscInt r = s; r < w; r++) {
      const size_t at = (size_t)(first + r) * (size_t)w;

      column[r] = r == s ? 1 : 0;
      for (PetscInt j = s; j < r; j++) column[r] -= f->lower[at + r - 1 - j] * column[j];
      f->upper[at + w - r - 1 + s] = -f->scale[first + r] * column[r];
    }
}

PetscErrorCode FactorCreateBordered(Band *part, const PetscInt border[2], PetscBool deferred, Factor *f)
{
  const PetscInt w    = part->width;
  const size_t   room = ((size_t)part->size + BAND_SPARE) * (size_t)w;

  PetscFunctionBegin;
  PetscCall(FactorCreateIdentity(part->size, w, f));
  f->border[0] = border[0], f->border[1] = border[1];
  if (deferred && border[0]) PetscCall(PetscCalloc2(room, &f->gather, room, &f->spread));

  const uint64_t mode = FlushSubnormals();
  for (PetscInt i = border[0]; i < f->count - border[1]; i++) Eliminate(part, i, f);
  if (deferred && border[0]) DeferFirstBorder(part, f);
  if (deferred && border[1]) DeferLastBorder(f);
  RestoreSubnormals(mode);
  for (PetscInt s = 0; !deferred && s < border[0]; s++)
    for (PetscInt i = w; i <= s + w; i++) f->upper[s * w + i - s - 1] = BandRow(part, s)[i - s];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FactorCreate(const Band *band, PetscInt start, PetscInt count, Factor *factor)
{
  Band part;

  PetscFunctionBegin;
  PetscCall(BandExtract(band, start, count, PETSC_FALSE, &part));
  PetscCall(FactorCreateBordered(&part, (PetscInt[]){0, 0}, PETSC_FALSE, factor));
  PetscCall(BandDestroy(&part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* row = scale row - sum_k weight[k] rows[(k + 1) step], on the columns from `first` up to `end`. */
INLINE void Substitute(const PetscInt terms, PetscScalar *const rows[], ptrdiff_t step, PetscScalar scale,
                       const PetscScalar weight[], size_t first, size_t end, const PetscScalar *ahead)
{
  PetscScalar *restrict row = rows[0];

#pragma omp simd
  for (size_t c = first; c < end; c++) {
    PetscScalar sum = scale * row[c];

    UNROLL for (PetscInt k = terms - 1; k >= 0; k--) sum -= weight[k] * rows[(k + 1) * step][c];
    row[c] = sum;
  }
  for (size_t c = first; ahead && c < end; c += LINE_NUMBERS) __builtin_prefetch(ahead + c, 0, 2);
}

void FactorSolve(const Factor *f, PetscScalar *const rows[], size_t columns)
{
  const size_t w = (size_t)f->width;

  for (size_t first = 0; first < columns; first += PANEL) {
    const size_t end = PetscMin(first + PANEL, columns);

    for (PetscInt i = 1; i < f->count; i++)
      BY_WIDTH(PetscMin(f->width, i), Substitute, rows + i, -1, 1, f->lower + (size_t)i * w, first, end,
               i + LEAD < f->count ? rows[i + LEAD] : NULL);
    for (PetscInt i = f->count - 1; i >= 0; i--)
      BY_WIDTH(PetscMin(f->width, f->count - 1 - i), Substitute, rows + i, 1, f->scale[i], f->upper + (size_t)i * w,
               first, end, NULL);
  }
}
