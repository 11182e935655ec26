#include "spline/band.h"

static size_t Entries(const Band *band)
{
  return (size_t)band->size * (size_t)(2 * band->width + 1);
}

/* The column at an offset from the diagonal, or -1 if there is none. */
static PetscInt Column(const Band *band, PetscInt row, PetscInt offset)
{
  const PetscInt column = row + offset, n = band->size;

  if (column >= 0 && column < n) return column;
  return band->periodic ? (column % n + n) % n : -1;
}

/* The inverse of Column(), by the shorter way round. */
static PetscInt Offset(PetscInt size, PetscBool periodic, PetscInt row, PetscInt column)
{
  const PetscInt offset = column - row;

  if (!periodic || PetscAbsInt(offset) <= size / 2) return offset;
  return offset > 0 ? offset - size : offset + size;
}

static PetscInt FoldedPosition(const Band *band, PetscInt index)
{
  return index < (band->size + 1) / 2 ? 2 * index : 2 * (band->size - 1 - index) + 1;
}

PetscErrorCode BandCreate(PetscInt size, PetscInt width, PetscBool periodic, Band *band)
{
  PetscFunctionBegin;
  *band = (Band){.size = size, .width = width, .periodic = periodic};
  PetscCall(PetscCalloc1(Entries(band) + BAND_SPARE * (size_t)(2 * width + 1), &band->entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandDestroy(Band *band)
{
  return PetscFree(band->entry);
}

PetscErrorCode BandCombine(PetscScalar a, const Band *x, PetscScalar b, const Band *y, Band *sum)
{
  PetscFunctionBegin;
  PetscCall(BandCreate(x->size, x->width, x->periodic, sum));
  for (size_t i = 0; i < Entries(x); i++) sum->entry[i] = a * x->entry[i] + b * y->entry[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandCopy(const Band *band, Band *copy)
{
  return BandCombine(1, band, 0, band, copy);
}

PetscErrorCode BandFold(const Band *band, Band *folded)
{
  PetscFunctionBegin;
  if (!band->periodic) PetscFunctionReturn(BandCopy(band, folded));
  PetscCall(BandCreate(band->size, PetscMin(2 * band->width, band->size - 1), PETSC_FALSE, folded));
  for (PetscInt i = 0; i < band->size; i++) {
    const PetscInt row = FoldedPosition(band, i);

    for (PetscInt k = -band->width; k <= band->width; k++)
      BandRow(folded, row)[FoldedPosition(band, Column(band, i, k)) - row] += BandRow(band, i)[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandExtract(const Band *band, PetscInt start, PetscInt count, PetscBool reversed, Band *part)
{
  PetscFunctionBegin;
  PetscCall(BandCreate(count, band->width, PETSC_FALSE, part));
  for (PetscInt i = 0; i < count; i++) {
    const PetscScalar *row = BandRow(band, Column(band, start, reversed ? count - 1 - i : i));

    for (PetscInt k = -band->width; k <= band->width; k++) BandRow(part, i)[k] = row[reversed ? -k : k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a row is the mirror image of row `first`, which is then so of itself. */
static PetscBool Mirrors(const Band *band, PetscInt first, PetscInt row)
{
  for (PetscInt k = -band->width; k <= band->width; k++)
    if (BandRow(band, row)[k] != BandRow(band, first)[-k]) return PETSC_FALSE;
  return PETSC_TRUE;
}

void BandFindStencil(const Band *x, const Band *y, PetscInt run[2])
{
  run[0] = run[1] = 0;
  for (PetscInt first = 0, end = 0; first < x->size; first = end = PetscMax(end, first + 1)) {
    while (end < x->size && Mirrors(x, first, end) && Mirrors(y, first, end)) end++;
    if (end - first > run[1] - run[0]) run[0] = first, run[1] = end;
  }
}

void BandReplaceRow(Band *band, PetscInt row, PetscScalar diagonal)
{
  for (PetscInt k = -band->width; k <= band->width; k++) BandRow(band, row)[k] = k ? 0 : diagonal;
}

void BandToDense(const Band *band, PetscInt first, PetscInt count, PetscScalar dense[])
{
  for (size_t i = 0; i < (size_t)count * (size_t)count; i++) dense[i] = 0;
  for (PetscInt i = 0; i < count; i++)
    for (PetscInt k = -band->width; k <= band->width; k++) {
      const PetscInt j = Column(band, first + i, k) - first;

      if (j >= 0 && j < count) dense[(size_t)j * (size_t)count + (size_t)i] += BandRow(band, first + i)[k];
    }
}

static PetscScalar Entry(const Band *band, PetscInt row, PetscInt column)
{
  PetscScalar sum = 0;

  for (PetscInt k = -band->width; k <= band->width; k++)
    if (Column(band, row, k) == column) sum += BandRow(band, row)[k];
  return sum;
}

PetscBool BandIsSymmetric(const Band *band)
{
  for (PetscInt i = 0; i < band->size; i++)
    for (PetscInt k = 1; k <= band->width; k++) {
      const PetscInt j = Column(band, i, k);

      if (j < 0) continue;
      if (fabs(Entry(band, i, j) - Entry(band, j, i)) > 1e-12 * (fabs(*BandRow(band, i)) + fabs(*BandRow(band, j))))
        return PETSC_FALSE;
    }
  return PETSC_TRUE;
}

PetscErrorCode BandWidthOfMat(Mat matrix, PetscBool periodic, PetscInt *width)
{
  PetscInt size, count;

  PetscFunctionBegin;
  PetscCall(MatGetSize(matrix, &size, NULL));
  *width = 0;
  for (PetscInt i = 0; i < size; i++) {
    const PetscInt    *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(matrix, i, &count, &columns, &values));
    for (PetscInt j = 0; j < count; j++)
      if (values[j] != 0) *width = PetscMax(*width, PetscAbsInt(Offset(size, periodic, i, columns[j])));
    PetscCall(MatRestoreRow(matrix, i, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandFromMat(Mat matrix, PetscInt width, PetscBool periodic, Band *band)
{
  PetscInt size, count;

  PetscFunctionBegin;
  PetscCall(MatGetSize(matrix, &size, NULL));
  PetscCall(BandCreate(size, width, periodic, band));
  for (PetscInt i = 0; i < size; i++) {
    const PetscInt    *columns;
    const PetscScalar *values;

    PetscCall(MatGetRow(matrix, i, &count, &columns, &values));
    for (PetscInt j = 0; j < count; j++)
      if (values[j] != 0) BandRow(band, i)[Offset(size, periodic, i, columns[j])] = values[j];
    PetscCall(MatRestoreRow(matrix, i, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandToMat(const Band *band, Mat *matrix)
{
  const PetscInt n = band->size;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, PetscMin(2 * band->width + 1, n), NULL, matrix));
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt k = -band->width; k <= band->width; k++)
      PetscCall(MatSetValue(*matrix, i, Column(band, i, k), BandRow(band, i)[k], ADD_VALUES));
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
