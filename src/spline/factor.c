#include "spline/factor.h"
#include "base/simd.h"

#define PANEL 256 /* right-hand sides that stay in the cache between the two sweeps */
#define LEAD  2   /* how many rows before its use one is asked for */

static PetscErrorCode Allocate(PetscInt count, PetscInt width, PetscBool bordered, Factor *factor)
{
  const size_t rows = (size_t)count + BAND_SPARE, band = rows * (size_t)width + 1, border = bordered ? band : 1;

  PetscFunctionBegin;
  *factor = (Factor){.count = count, .width = width, .bordered = bordered, .definite = PETSC_TRUE};
  PetscCall(PetscCalloc6(rows, &factor->scale, band, &factor->lower, band, &factor->upper, border, &factor->gather,
                         border, &factor->spread, 4 * width * width + 1, &factor->schur));
  for (PetscInt i = 0; i < count; i++) factor->scale[i] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FactorCreateIdentity(PetscInt count, PetscInt width, Factor *factor)
{
  return Allocate(count, width, PETSC_FALSE, factor);
}

PetscErrorCode FactorDestroy(Factor *f)
{
  return PetscFree6(f->scale, f->lower, f->upper, f->gather, f->spread, f->schur);
}

/* Copies the part's own entries to `part`, and its couplings with the ghost to gather (rows) and spread (columns). */
static void Extract(const Band *band, PetscInt start, Band *part, Factor *f)
{
  const PetscInt w = f->width;

  for (PetscInt i = 0; i < f->count; i++)
    for (PetscInt k = -w; k <= w && i + k < f->count; k++) {
      const PetscInt other = start + i + k;

      if (i + k >= 0) BandRow(part, i)[k] = BandRow(band, start + i)[k];
      else if (f->bordered && (other >= 0 || band->periodic)) {
        f->spread[i * w + w + i + k] = BandRow(band, start + i)[k];
        f->gather[i * w + w + i + k] = BandRow(band, (other + band->size) % band->size)[-k];
      }
    }
}

static void Eliminate(Band *part, PetscInt i, Factor *f)
{
  const PetscScalar *pivot = BandRow(part, i);
  const size_t       w = (size_t)f->width, reach = (size_t)PetscMin(f->width, f->count - 1 - i), at = (size_t)i * w;

  if (!(pivot[0] > 0)) f->definite = PETSC_FALSE;
  f->scale[i] = 1 / pivot[0];
  for (size_t r = 1; r <= reach; r++) {
    PetscScalar      *below  = BandRow(part, i + (PetscInt)r) - r;
    const PetscScalar factor = below[0] * f->scale[i];

    f->lower[at + r * w + r - 1] = factor;
    f->upper[at + r - 1]         = pivot[r] * f->scale[i];
    for (size_t c = 1; c <= reach; c++) below[c] -= factor * pivot[c];
    for (size_t s = 0; f->bordered && s < w; s++) f->spread[at + r * w + s] -= factor * f->spread[at + s];
  }
  for (size_t s = 0; f->bordered && s < w; s++) {
    f->gather[at + s] *= f->scale[i];
    for (size_t c = 1; c <= reach; c++) f->gather[at + c * w + s] -= f->gather[at + s] * pivot[c];
    for (size_t c = 0; c < w; c++) f->schur[s * 2 * w + c] -= f->gather[at + s] * f->spread[at + c];
  }
}

/* Moves what is left in the separator's rows and columns to the Schur complement. */
static void CloseBorder(const Band *part, Factor *f)
{
  const PetscInt w = f->width;

  for (PetscInt r = 0; r < w; r++) {
    const PetscInt i = f->count - w + r;

    for (PetscInt s = 0; s < w; s++) {
      const size_t at = (size_t)i * (size_t)w + (size_t)s;

      f->schur[(w + r) * 2 * w + w + s] = BandRow(part, i)[s - r];
      f->schur[(w + r) * 2 * w + s]     = f->spread[at];
      f->schur[s * 2 * w + w + r]       = f->gather[at];
      f->spread[at] = f->gather[at] = 0;
    }
  }
  for (PetscInt i = 0; i < f->count; i++)
    for (size_t at = (size_t)i * (size_t)w; at < (size_t)(i + 1) * (size_t)w; at++)
      if (f->spread[at] != 0 || f->gather[at] != 0) f->reach = i + 1;
}

PetscErrorCode FactorCreate(const Band *band, PetscInt start, PetscInt count, PetscBool bordered, Factor *factor)
{
  Band part;

  PetscFunctionBegin;
  PetscCall(Allocate(count, band->width, bordered, factor));
  PetscCall(BandCreate(count, band->width, PETSC_FALSE, &part));
  Extract(band, start, &part, factor);
  const uint64_t mode = FlushSubnormals();
  for (PetscInt i = 0; i < count - (bordered ? band->width : 0); i++) Eliminate(&part, i, factor);
  RestoreSubnormals(mode);
  if (bordered) CloseBorder(&part, factor);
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
