/* M U' + K U as an IFunction and an IJacobian, so that -ts_type can choose one of PETSc's implicit methods. */
#include <petsc/private/tsimpl.h>
#include "galpha/library.h"

typedef PetscErrorCode ImplicitFunction(TS ts, PetscReal time, Vec U, Vec V, Vec F, void *context);

/* The other types take the RHSFunction for a part of U', which it is not: they would leave out M. */
static PetscErrorCode CheckType(TS ts)
{
  PetscBool fits;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &fits, TSGALPHA, TSBEULER, TSCN, TSTHETA, TSBDF, ""));
  PetscCheck(fits, PetscObjectComm((PetscObject)ts), PETSC_ERR_SUP,
             "A TS of type %s cannot use the operator of TSGalphaSetOperator(); use galpha, beuler, cn, theta or bdf",
             ((PetscObject)ts)->type_name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Dirichlet rows say U = the last solution. They also hold the load, which PETSc subtracts from every row. */
static PetscErrorCode SetDirichletRows(TS ts, Attachment *attachment, PetscReal time, Vec U, PetscScalar f[])
{
  const PetscScalar *rows;

  PetscFunctionBegin;
  if (!attachment->load) PetscCall(VecDuplicate(U, &attachment->load));
  PetscCall(TSComputeRHSFunction(ts, time, U, attachment->load));
  if (U != ts->vec_sol) PetscCall(VecAXPBYPCZ(attachment->load, 1, -1, 1, U, ts->vec_sol));
  PetscCall(VecGetArrayRead(attachment->load, &rows));
  OperatorCopyDirichlet(attachment->op, rows, f);
  PetscCall(VecRestoreArrayRead(attachment->load, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormIFunction(TS ts, PetscReal time, Vec U, Vec V, Vec F, void *context)
{
  const PetscScalar *u, *v;
  PetscScalar       *f;
  Attachment        *attachment;

  PetscFunctionBegin;
  (void)context;
  PetscCall(CheckType(ts));
  PetscCall(TSGetAttachment(ts, &attachment));
  PetscCheck(attachment, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "The DM of this TS belongs to another; call TSGalphaSetOperator() or use DMClone()");
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(V, &v));
  PetscCall(VecGetArrayWrite(F, &f));
  const Product product = OperatorProduct(attachment->op, 1, u, 0, 1, v);

  PetscCall(KroneckerMultiply(attachment->op->layout, &product, NULL, f));
  if (OperatorHasDirichletFaces(attachment->op)) PetscCall(SetDirichletRows(ts, attachment, time, U, f));
  PetscCall(VecRestoreArrayWrite(F, &f));
  PetscCall(VecRestoreArrayRead(V, &v));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default for a MatShell is no preconditioner. */
static PetscErrorCode ChoosePreconditioner(TS ts, GalphaOperator op)
{
  PetscBool none, asked;
  KSP       ksp;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(SNESGetKSP(ts->snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCNONE, &none));
  PetscCall(PetscOptionsHasName(((PetscObject)pc)->options, ((PetscObject)pc)->prefix, "-pc_type", &asked));
  if (!((PetscObject)pc)->type_name || (none && !asked))
    PetscCall(PCSetType(pc, OperatorIsSymmetric(op) ? PCFASTDIAG : PCSPLIT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormIJacobian(TS ts, PetscReal time, Vec U, Vec V, PetscReal shift, Mat A, Mat P, void *context)
{
  Attachment *attachment;

  PetscFunctionBegin;
  (void)time, (void)U, (void)V, (void)context;
  PetscCall(TSGetAttachment(ts, &attachment));
  PetscCall(GalphaMatSetCoefficients(P, shift, 1));
  PetscCall(ChoosePreconditioner(ts, attachment->op));
  if (A == P) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY)); /* for -snes_mf_operator */
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasOwnIFunction(TS ts, PetscBool *has)
{
  ImplicitFunction *function;

  PetscFunctionBegin;
  PetscCall(DMTSGetIFunction(ts->dm, &function, NULL));
  *has = function && function != FormIFunction ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For the explicit types that would never call the IFunction. */
static PetscErrorCode MonitorType(TS ts, PetscInt step, PetscReal time, Vec U, void *context)
{
  PetscBool own = PETSC_FALSE;

  PetscFunctionBegin;
  (void)step, (void)time, (void)U, (void)context;
  PetscCall(HasOwnIFunction(ts, &own));
  if (own) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckType(ts));
  PetscCall(TSCheckOwnCallbacks(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSSetImplicitForm(TS ts, GalphaOperator op)
{
  PetscBool own = PETSC_FALSE;
  Mat       jacobian;

  PetscFunctionBegin;
  PetscCall(HasOwnIFunction(ts, &own));
  if (own) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMTSSetIFunction(ts->dm, FormIFunction, NULL));
  PetscCall(GalphaOperatorCreateMat(op, 1, 0, PETSC_FALSE, &jacobian));
  PetscCall(TSSetIJacobian(ts, jacobian, jacobian, FormIJacobian, NULL));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(TSMonitorSet(ts, MonitorType, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSCheckImplicitForm(TS ts)
{
  PetscBool own = PETSC_FALSE;
  DMTS      callbacks;

  PetscFunctionBegin;
  PetscCall(HasOwnIFunction(ts, &own));
  PetscCall(DMGetDMTS(ts->dm, &callbacks));
  PetscCheck(!own && !callbacks->ops->i2function, PetscObjectComm((PetscObject)ts), PETSC_ERR_SUP,
             "A TS of type " TSGALPHA " cannot use an IFunction: M and K come from its operator, and all else must be "
             "in the RHSFunction");
  PetscFunctionReturn(PETSC_SUCCESS);
}
