#include "tensor/operator/assembly.h"

#define REACH (2 * BAND_MAX_WIDTH + 1)

/* The columns of one row of an axis. */
typedef struct {
  PetscInt count;
  PetscInt colour[REACH];
  PetscInt start[REACH], width[REACH], local[REACH]; /* the range of the column's rank, and its place in that */
} Columns;

struct _n_Assembly {
  const Layout *layout;
  const Band   *pattern;
  PetscInt      colours[3];
  Columns      *columns[3]; /* for each of this rank's rows */
  PetscScalar  *probed;     /* 1 at the points whose columns are wanted, and 0 elsewhere */
  PetscBool     symmetric;
  Mat           matrix;
  PetscReal     a, b;
};

/* On a periodic axis, the points past the last whole round have colours of their own. */
static PetscInt Colour(const Band *band, PetscInt i)
{
  const PetscInt period = 2 * band->width + 1, rounds = band->size / period;

  return !band->periodic || i < rounds * period ? i % period : i - PetscMax(rounds - 1, 0) * period;
}

/* Neighbours always count, as a contact may join two that share no element. */
static Columns FindColumns(const Band *band, const Direction *dir, PetscInt row)
{
  Columns columns = {0};

  for (PetscInt offset = -band->width; offset <= band->width; offset++) {
    const PetscInt i = ((row + offset) % band->size + band->size) % band->size;
    PetscInt       n = 0, rank = 0;

    if ((!band->periodic && i != row + offset) || (BandRow(band, row)[offset] == 0 && PetscAbsInt(offset) > 1))
      continue;
    while (n < columns.count && columns.colour[n] != Colour(band, i)) n++;
    while (dir->ranks > 1 && dir->starts[rank + 1] <= i) rank++;
    columns.colour[n] = Colour(band, i);
    columns.start[n]  = dir->ranks > 1 ? dir->starts[rank] : 0;
    columns.width[n]  = dir->ranks > 1 ? dir->starts[rank + 1] - columns.start[n] : band->size;
    columns.local[n]  = i - columns.start[n];
    columns.count     = PetscMax(columns.count, n + 1);
  }
  return columns;
}

/* The columns of one of this rank's rows, numbered rank by rank as in a DMDA, and the product that holds each. */
static PetscInt ListColumns(Assembly m, PetscInt row, PetscInt index[], PetscInt product[])
{
  const Direction *dir = m->layout->dir;
  const Columns   *x = &m->columns[0][row % dir[0].count], *y = &m->columns[1][row / dir[0].count % dir[1].count],
                *z = &m->columns[2][row / dir[0].count / dir[1].count];
  PetscInt count   = 0;

  for (PetscInt k = 0; k < z->count; k++)
    for (PetscInt j = 0; j < y->count; j++)
      for (PetscInt i = 0; i < x->count; i++, count++) {
        index[count] = dir[0].size * (dir[1].size * z->start[k] + z->width[k] * y->start[j]) +
                       z->width[k] * y->width[j] * x->start[i] +
                       (z->local[k] * y->width[j] + y->local[j]) * x->width[i] + x->local[i];
        product[count] = (z->colour[k] * m->colours[1] + y->colour[j]) * m->colours[0] + x->colour[i];
      }
  return count;
}

static PetscInt CountProducts(Assembly m)
{
  return m->colours[0] * m->colours[1] * m->colours[2];
}

static PetscErrorCode CreateMatrix(Assembly m, MPI_Comm comm)
{
  const PetscInt own = (PetscInt)LayoutPoints(m->layout);
  PetscInt      *inside, *outside, *index, *product, end = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(PetscCalloc4(own, &inside, own, &outside, CountProducts(m), &index, CountProducts(m), &product));
  for (PetscInt row = 0; row < own; row++) {
    const PetscInt count = m->probed[row] == 0 ? 0 : ListColumns(m, row, index, product);

    inside[row] = !count;
    for (PetscInt n = 0; n < count; n++) (index[n] >= end - own && index[n] < end ? inside : outside)[row]++;
  }
  PetscCall(MatCreateAIJ(comm, own, own, PETSC_DETERMINE, PETSC_DETERMINE, 0, inside, 0, outside, &m->matrix));
  PetscCall(MatSetOption(m->matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  PetscCall(PetscFree4(inside, outside, index, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssemblyCreateFor(PC pc, GalphaOperator op, const char fixed[], PetscBool symmetric, Assembly *assembly)
{
  const size_t points = LayoutPoints(op->layout);
  PetscBool    matrix_free;
  Assembly     m;

  PetscFunctionBegin;
  *assembly = NULL;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &matrix_free, PCLAYERED, PCFASTDIAG, PCSPLIT, PCNONE, ""));
  if (matrix_free) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(assembly));
  m  = *assembly;
  *m = (struct _n_Assembly){.layout = op->layout, .pattern = op->mass, .symmetric = symmetric, .a = NAN};
  for (PetscInt d = 0; d < 3; d++) {
    const Direction *dir = &op->layout->dir[d];

    PetscCall(PetscMalloc1(dir->count, &m->columns[d]));
    for (PetscInt i = 0; i < dir->count; i++) m->columns[d][i] = FindColumns(&op->mass[d], dir, dir->start + i);
    for (PetscInt i = 0; i < dir->size; i++) m->colours[d] = PetscMax(m->colours[d], Colour(&op->mass[d], i) + 1);
  }
  PetscCall(PetscMalloc1(points, &m->probed));
  for (size_t i = 0; i < points; i++) m->probed[i] = fixed && fixed[i] ? 0 : 1;
  OperatorZeroDirichlet(op, m->probed);
  PetscCall(CreateMatrix(m, PetscObjectComm((PetscObject)pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssemblyDestroy(Assembly *assembly)
{
  Assembly m = *assembly;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(m->columns[d]));
  PetscCall(PetscFree(m->probed));
  PetscCall(MatDestroy(&m->matrix));
  PetscCall(PetscFree(*assembly));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Mat AssemblyGetMatrix(Assembly assembly, Mat shell)
{
  return assembly ? assembly->matrix : shell;
}

static PetscErrorCode SetProbe(Assembly m, PetscInt product, Vec X)
{
  const Direction *dir      = m->layout->dir;
  const PetscInt   wanted[] = {product % m->colours[0], product / m->colours[0] % m->colours[1],
                               product / m->colours[0] / m->colours[1]};
  PetscScalar     *x;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(X));
  PetscCall(VecGetArray(X, &x));
  for (PetscInt line = 0; line < dir[1].count * dir[2].count; line++) {
    if (Colour(&m->pattern[1], dir[1].start + line % dir[1].count) != wanted[1] ||
        Colour(&m->pattern[2], dir[2].start + line / dir[1].count) != wanted[2])
      continue;
    for (PetscInt i = 0, n = line * dir[0].count; i < dir[0].count; i++, n++)
      if (Colour(&m->pattern[0], dir[0].start + i) == wanted[0]) x[n] = m->symmetric ? m->probed[n] : 1;
  }
  PetscCall(VecRestoreArray(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetRows(Assembly m, const PetscScalar products[])
{
  const size_t own = LayoutPoints(m->layout);
  PetscInt    *index, *product, first;
  PetscScalar *entry;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(m->matrix, &first, NULL));
  PetscCall(PetscMalloc3(CountProducts(m), &index, CountProducts(m), &product, CountProducts(m), &entry));
  for (PetscInt row = 0; row < (PetscInt)own; row++) {
    const PetscInt count = m->probed[row] == 0 ? 0 : ListColumns(m, row, index, product), global = first + row;

    for (PetscInt n = 0; n < count; n++) entry[n] = products[(size_t)product[n] * own + (size_t)row];
    if (count) PetscCall(MatSetValues(m->matrix, 1, &global, count, index, entry, INSERT_VALUES));
    else PetscCall(MatSetValue(m->matrix, global, global, 1, INSERT_VALUES));
  }
  PetscCall(PetscFree3(index, product, entry));
  PetscCall(MatAssemblyBegin(m->matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(m->matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssemblyUpdate(Assembly m, Mat shell, PetscReal a, PetscReal b, PetscBool constant)
{
  PetscScalar *products;
  Vec          X, Y;

  PetscFunctionBegin;
  if (!m || (constant && fabs(a - m->a) <= 1e-10 * a && b == m->b)) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t own = LayoutPoints(m->layout);

  m->a = a, m->b = b;
  PetscCall(PetscMalloc1((size_t)CountProducts(m) * own, &products));
  PetscCall(MatCreateVecs(m->matrix, &X, &Y));
  for (PetscInt product = 0; product < CountProducts(m); product++) {
    PetscCall(SetProbe(m, product, X));
    PetscCall(VecPlaceArray(Y, products + (size_t)product * own));
    PetscCall(MatMult(shell, X, Y));
    PetscCall(VecResetArray(Y));
  }
  PetscCall(SetRows(m, products));
  PetscCall(VecDestroy(&X));
  PetscCall(VecDestroy(&Y));
  PetscCall(PetscFree(products));
  PetscFunctionReturn(PETSC_SUCCESS);
}
