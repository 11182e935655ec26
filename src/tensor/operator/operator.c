#include "tensor/operator/operator.h"
#include "base/option.h"

/* The bands of a direction that the grid lacks. */
static PetscErrorCode CreateUnitBands(Band *mass, Band *stiffness)
{
  PetscFunctionBegin;
  PetscCall(BandCreate(1, 0, PETSC_FALSE, mass));
  PetscCall(BandCreate(1, 0, PETSC_FALSE, stiffness));
  *BandRow(mass, 0) = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorCreate(DM dm, const Band mass[3], const Band stiffness[3], GalphaOperator *created)
{
  const Layout  *layout;
  GalphaOperator op;

  PetscFunctionBegin;
  PetscCall(PetscNew(&op));
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(LayoutGet(dm, &layout));
  PetscCall(LayoutDuplicate(layout, &op->layout));
  op->references = 1;
  op->dm         = dm;
  op->banded     = FastDiagLongestAxis(op->layout);
  for (PetscInt d = 0; d < 3; d++) {
    op->mass[d]      = mass[d];
    op->stiffness[d] = stiffness[d];
    PetscCall(BandCopy(&mass[d], &op->free_mass[d]));
    PetscCall(BandCopy(&stiffness[d], &op->free_stiffness[d]));
  }
  *created = op;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConvertMatrices(MPI_Comm comm, const Direction *dir, const Mat matrix[2], Band *const band[2])
{
  PetscInt width = 1;

  PetscFunctionBegin;
  for (PetscInt m = 0; m < 2; m++) {
    PetscInt rows, columns, own;

    PetscCall(MatGetLocalSize(matrix[m], &rows, &columns));
    PetscCheck(rows == dir->size && columns == dir->size, comm, PETSC_ERR_ARG_SIZ,
               "A direction with %" PetscInt_FMT " points needs sequential square matrices of that size", dir->size);
    PetscCall(BandWidthOfMat(matrix[m], dir->periodic, &own));
    width = PetscMax(width, own);
  }
  PetscCheck(width <= BAND_MAX_WIDTH, comm, PETSC_ERR_SUP,
             "A half-bandwidth of %" PetscInt_FMT " is over %d; corner entries need a periodic DMDA", width,
             BAND_MAX_WIDTH);
  for (PetscInt r = 0; r < dir->ranks; r++)
    PetscCheck(dir->starts[r + 1] - dir->starts[r] >= width, comm, PETSC_ERR_ARG_SIZ,
               "Each rank needs %" PetscInt_FMT " points in a direction with that half-bandwidth", width);
  for (PetscInt m = 0; m < 2; m++) PetscCall(BandFromMat(matrix[m], width, dir->periodic, band[m]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorCreate(DM dm, const Mat mass[], const Mat stiffness[], GalphaOperator *op)
{
  const Layout *layout;
  Band          m[3], k[3];

  PetscFunctionBegin;
  PetscCall(LayoutGet(dm, &layout));
  for (PetscInt d = 0; d < 3; d++) {
    if (d >= layout->dim) PetscCall(CreateUnitBands(&m[d], &k[d]));
    else
      PetscCall(ConvertMatrices(PetscObjectComm((PetscObject)dm), &layout->dir[d], (Mat[]){mass[d], stiffness[d]},
                                (Band *[]){&m[d], &k[d]}));
  }
  PetscCall(OperatorCreate(dm, m, k, op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SplitFactorsDestroy(SplitFactors *factors)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(BandDestroy(&factors->band[d]));
    PetscCall(LineSolverDestroy(&factors->line[d]));
  }
  factors->ready = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OperatorForgetFactors(GalphaOperator op)
{
  PetscFunctionBegin;
  PetscCall(SplitFactorsDestroy(&op->split));
  PetscCall(FastDiagDestroy(&op->fast));
  op->diagonalised = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorDestroy(GalphaOperator *handle)
{
  GalphaOperator op = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!op || --op->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(BandDestroy(&op->mass[d]));
    PetscCall(BandDestroy(&op->stiffness[d]));
    PetscCall(BandDestroy(&op->free_mass[d]));
    PetscCall(BandDestroy(&op->free_stiffness[d]));
  }
  PetscCall(OperatorForgetFactors(op));
  PetscCall(FacesDestroy(&op->lift));
  PetscCall(LayoutDestroyDuplicate(&op->layout));
  PetscCall(DMDestroy(&op->dm));
  PetscCall(PetscFree(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorFixFace(GalphaOperator op, PetscInt axis, PetscInt side)
{
  PetscFunctionBegin;
  PetscCheck(axis >= 0 && axis < op->layout->dim && (side == 0 || side == 1) && !op->layout->dir[axis].periodic,
             PetscObjectComm((PetscObject)op->dm), PETSC_ERR_ARG_OUTOFRANGE,
             "The grid has no side %" PetscInt_FMT " on axis %" PetscInt_FMT, side, axis);
  op->dirichlet[2 * axis + side] = PETSC_TRUE;
  BandReplaceRow(&op->free_mass[axis], side * (op->mass[axis].size - 1), 0);
  BandReplaceRow(&op->free_stiffness[axis], side * (op->mass[axis].size - 1), 0);
  PetscCall(OperatorForgetFactors(op));
  PetscCall(FacesDestroy(&op->lift));
  PetscCall(FacesCreate(op->layout, op->dirichlet, &op->lift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorSetLineSolver(GalphaOperator op, GalphaLineSolver solver)
{
  PetscFunctionBegin;
  PetscCheck((unsigned)solver <= GALPHA_LINE_PARTITIONED, PetscObjectComm((PetscObject)op->dm),
             PETSC_ERR_ARG_OUTOFRANGE, "There is no line solver %d", (int)solver);
  op->layout->lines->method = solver;
  PetscCall(SplitFactorsDestroy(&op->split));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorSetFromOptions(GalphaOperator op)
{
  const char *axes[] = {"x", "y", "z", NULL};
  PetscInt    method = op->layout->lines->method;

  PetscFunctionBegin;
  axes[op->layout->dim] = NULL;
  PetscOptionsBegin(PetscObjectComm((PetscObject)op->dm), NULL, "Line solver options", "GalphaOperator");
  PetscCall(OptionChoice(PetscOptionsObject, "-line_solver", "How lines that span ranks are solved", LineMethods,
                         &method, NULL));
  PetscCall(OptionChoice(PetscOptionsObject, "-fastdiag_banded_axis", "The axis that the unsplit solve leaves banded",
                         axes, &op->banded, NULL));
  PetscOptionsEnd();
  PetscCall(GalphaOperatorSetLineSolver(op, (GalphaLineSolver)method));
  PetscCall(OperatorForgetFactors(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void OperatorGetFree(GalphaOperator op, PetscInt first[3], PetscInt count[3])
{
  for (PetscInt d = 0; d < 3; d++) {
    first[d] = op->dirichlet[2 * d] ? 1 : 0;
    count[d] = op->mass[d].size - first[d] - (op->dirichlet[2 * d + 1] ? 1 : 0);
  }
}

PetscBool OperatorHasDirichletFaces(GalphaOperator op)
{
  for (PetscInt f = 0; f < FACES; f++)
    if (op->dirichlet[f]) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool OperatorIsSymmetric(GalphaOperator op)
{
  for (PetscInt d = 0; d < 3; d++)
    if (!BandIsSymmetric(&op->mass[d]) || !BandIsSymmetric(&op->stiffness[d])) return PETSC_FALSE;
  return PETSC_TRUE;
}

void OperatorZeroDirichlet(GalphaOperator op, PetscScalar x[])
{
  for (PetscInt f = 0; f < FACES; f++) {
    const Block face = PatchUnder(PatchOfFace(op->layout, f, 0, NULL), LayoutBlock(op->layout, x));

    if (op->dirichlet[f] && BlockPoints(face)) BlockCombine(0, face, 0, face);
  }
}

void OperatorCopyDirichlet(GalphaOperator op, const PetscScalar from[], PetscScalar to[])
{
  FacesGather(op->layout, 1, from, 0, &op->lift);
  FacesScatter(op->layout, &op->lift, to);
}

Product OperatorProduct(GalphaOperator op, PetscScalar kappa, const PetscScalar u[], PetscScalar theta,
                        PetscScalar beta, const PetscScalar v[])
{
  return (Product){op->free_mass, op->free_stiffness, u, v, kappa, theta, beta};
}

PetscErrorCode OperatorMultiplySplit(GalphaOperator op, PetscScalar scale, PetscReal eta, const PetscScalar x[],
                                     PetscScalar y[])
{
  Band          band[3] = {0};
  const Product product = ProductOfBands(band, scale, x);

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandCombine(1, &op->free_mass[d], eta, &op->free_stiffness[d], &band[d]));
  PetscCall(KroneckerMultiply(op->layout, &product, NULL, y));
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&band[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorGetRanges(GalphaOperator op, PetscReal range[3][2])
{
  PetscInt first[3], count[3];

  PetscFunctionBegin;
  OperatorGetFree(op, first, count);
  for (PetscInt d = 0; d < 3; d++)
    PetscCall(ModesGetRange(&op->mass[d], &op->stiffness[d], first[d], count[d], range[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
