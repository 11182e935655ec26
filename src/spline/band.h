/* Banded matrices of one direction. Every rank holds them whole. */
#pragma once
#include <petscmat.h>
#include "spline/axis.h"

#define BAND_MAX_WIDTH AXIS_MAX_DEGREE
#define BAND_SPARE     (2 * BAND_MAX_WIDTH) /* rows of zeros after the last, which kernels may read */

/* Row i holds the columns i - width to i + width. Columns past the ends wrap around if the band is periodic, and may
   then coincide; otherwise they hold zeros. */
typedef struct {
  PetscInt     size, width;
  PetscBool    periodic;
  PetscScalar *entry;
} Band;

/* Points at the diagonal of a row. */
static inline PetscScalar *BandRow(const Band *band, PetscInt row)
{
  return band->entry + (size_t)row * (size_t)(2 * band->width + 1) + band->width;
}

/* These create their last argument. */
PetscErrorCode BandCreate(PetscInt size, PetscInt width, PetscBool periodic, Band *band);
PetscErrorCode BandCombine(PetscScalar a, const Band *x, PetscScalar b, const Band *y, Band *sum);
PetscErrorCode BandCopy(const Band *band, Band *copy);
/* The same matrix without corner entries: a cyclic band is renumbered by BandFoldedIndex(), which doubles its width. */
PetscErrorCode BandFold(const Band *band, Band *folded);
/* The rows start to start + count - 1, which wrap around if the band is periodic. With `reversed`, rows and columns are
   in falling order. Entries in columns outside these rows are kept. */
PetscErrorCode BandExtract(const Band *band, PetscInt start, PetscInt count, PetscBool reversed, Band *part);
PetscErrorCode BandFromMat(Mat matrix, PetscInt width, PetscBool periodic, Band *band);
PetscErrorCode BandToMat(const Band *band, Mat *matrix);
PetscErrorCode BandDestroy(Band *band);

/* The half-bandwidth of a sequential matrix. */
PetscErrorCode BandWidthOfMat(Mat matrix, PetscBool periodic, PetscInt *width);
PetscBool      BandIsSymmetric(const Band *band);
/* The longest run of rows, from `run[0]` up to `run[1]`, in which each of two bands repeats one symmetric stencil. */
void BandFindStencil(const Band *x, const Band *y, PetscInt run[2]);
/* Makes a row zero but for this diagonal entry. */
void BandReplaceRow(Band *band, PetscInt row, PetscScalar diagonal);
/* Rows and columns first to first + count - 1, by columns. */
void BandToDense(const Band *band, PetscInt first, PetscInt count, PetscScalar dense[]);

/* The row of the band that comes at a position of the folded one: 0, n - 1, 1, n - 2, ... if it is periodic. */
static inline PetscInt BandFoldedIndex(PetscInt size, PetscBool periodic, PetscInt position)
{
  if (!periodic) return position;
  return position % 2 ? size - 1 - position / 2 : position / 2;
}
