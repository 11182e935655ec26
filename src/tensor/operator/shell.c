#include "tensor/operator/shell.h"
#include <petsc/private/pcimpl.h>

typedef struct {
  GalphaOperator op;
  PetscScalar    a, b;
  PetscBool      split;
} Combination;

static PetscErrorCode MatMult_Combination(Mat mat, Vec x, Vec y)
{
  const PetscScalar *in;
  PetscScalar       *out;
  Combination       *c;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &c));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(VecGetArrayWrite(y, &out));
  const Product product = OperatorProduct(c->op, c->b, in, 0, c->a, in);

  if (c->split && c->a != 0) PetscCall(OperatorMultiplySplit(c->op, c->a, c->b / c->a, in, out));
  else PetscCall(KroneckerMultiply(c->op->layout, &product, NULL, out));
  OperatorCopyDirichlet(c->op, in, out);
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const Combination *c, PetscBool split, Vec right, Vec x)
{
  const Layout      *layout = c->op->layout;
  const PetscScalar *in;
  Update             update = {0};
  Faces              boundary;

  PetscFunctionBegin;
  PetscCheck(c->a != 0 || c->b != 0, PetscObjectComm((PetscObject)x), PETSC_ERR_MAT_LU_ZRPVT, "The matrix is zero");
  PetscCheck(c->a != 0 || !split, PetscObjectComm((PetscObject)x), PETSC_ERR_SUP, "K alone cannot be split");
  PetscCall(VecGetArrayRead(right, &in));
  PetscCall(VecGetArrayWrite(x, &update.u));
  PetscCall(FacesCreate(layout, c->op->dirichlet, &boundary));
  FacesGather(layout, 1, in, 0, &boundary);

  const Patches  patches  = {1, {PatchOfArray(layout, 1, in)}};
  const Equation equation = {c->a, c->b, split, NULL, &patches, OperatorHasDirichletFaces(c->op) ? &boundary : NULL};

  PetscCall(OperatorSolve(c->op, &equation, &update));
  PetscCall(FacesDestroy(&boundary));
  PetscCall(VecRestoreArrayWrite(x, &update.u));
  PetscCall(VecRestoreArrayRead(right, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatSolve_Combination(Mat mat, Vec right, Vec x)
{
  Combination *c;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &c));
  PetscCall(Solve(c, c->split, right, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDestroy_Combination(Mat mat)
{
  Combination *c;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &c));
  PetscCall(GalphaOperatorDestroy(&c->op));
  PetscCall(PetscFree(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetCombination(Mat mat, Combination **c)
{
  PetscContainer mark;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)mat, "GalphaCombination", (PetscObject *)&mark));
  PetscCheck(mark, PetscObjectComm((PetscObject)mat), PETSC_ERR_ARG_WRONG,
             "This needs a Mat from GalphaOperatorCreateMat()");
  PetscCall(MatShellGetContext(mat, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatDuplicate_Combination(Mat mat, MatDuplicateOption option, Mat *copy)
{
  const PetscScalar scale = option == MAT_COPY_VALUES ? 1 : 0;
  Combination      *c;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &c));
  PetscCall(GalphaOperatorCreateMat(c->op, scale * c->a, scale * c->b, c->split, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatCopy_Combination(Mat mat, Mat copy, MatStructure structure)
{
  Combination *from, *to;

  PetscFunctionBegin;
  (void)structure;
  PetscCall(GetCombination(mat, &from));
  PetscCall(GetCombination(copy, &to));
  from->op->references++;
  PetscCall(GalphaOperatorDestroy(&to->op));
  *to = *from;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaOperatorCreateMat(GalphaOperator op, PetscScalar a, PetscScalar b, PetscBool split, Mat *mat)
{
  const PetscInt own = (PetscInt)LayoutPoints(op->layout);
  PetscContainer mark;
  Combination   *c;

  PetscFunctionBegin;
  PetscCall(PetscNew(&c));
  *c = (Combination){.op = op, .split = split};
  op->references++;
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)op->dm), own, own, PETSC_DETERMINE, PETSC_DETERMINE, c, mat));
  PetscCall(MatShellSetManageScalingShifts(*mat)); /* the solves would not know of them */
  PetscCall(MatShellSetOperation(*mat, MATOP_MULT, ShellOperation(MatMult_Combination)));
  PetscCall(MatShellSetOperation(*mat, MATOP_SOLVE, ShellOperation(MatSolve_Combination)));
  PetscCall(MatShellSetOperation(*mat, MATOP_DESTROY, ShellOperation(MatDestroy_Combination)));
  PetscCall(MatShellSetOperation(*mat, MATOP_DUPLICATE, ShellOperation(MatDuplicate_Combination)));
  PetscCall(MatShellSetOperation(*mat, MATOP_COPY, ShellOperation(MatCopy_Combination)));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &mark));
  PetscCall(PetscObjectCompose((PetscObject)*mat, "GalphaCombination", (PetscObject)mark));
  PetscCall(PetscContainerDestroy(&mark));
  PetscCall(GalphaMatSetCoefficients(*mat, a, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaMatSetCoefficients(Mat mat, PetscScalar a, PetscScalar b)
{
  Combination *c;

  PetscFunctionBegin;
  PetscCall(GetCombination(mat, &c));
  PetscCheck(a != 0 || b == 0 || !c->split, PetscObjectComm((PetscObject)mat), PETSC_ERR_SUP,
             "K alone cannot be split");
  c->a = a;
  c->b = b;
  PetscCall(PetscObjectStateIncrease((PetscObject)mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Precondition(PC pc, PetscBool split, Vec right, Vec x)
{
  Combination *c;

  PetscFunctionBegin;
  PetscCall(GetCombination(pc->pmat, &c));
  PetscCall(Solve(c, split, right, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Split(PC pc, Vec right, Vec x)
{
  return Precondition(pc, PETSC_TRUE, right, x);
}

static PetscErrorCode PCApply_FastDiag(PC pc, Vec right, Vec x)
{
  return Precondition(pc, PETSC_FALSE, right, x);
}

PetscErrorCode PCCreate_Split(PC pc)
{
  pc->ops->apply = PCApply_Split;
  return PETSC_SUCCESS;
}

PetscErrorCode PCCreate_FastDiag(PC pc)
{
  pc->ops->apply = PCApply_FastDiag;
  return PETSC_SUCCESS;
}
