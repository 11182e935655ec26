#include "galpha/newton.h"

#define INNER_TOLERANCE 1e-3 /* of the linear solves within Newton's method */
#define RESTART         20   /* of GMRES, each at 8 bytes an unknown */

static PetscErrorCode MatMult_System(Mat mat, Vec X, Vec Y)
{
  const System      *system;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, (void *)&system));
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArrayWrite(Y, &y));
  PetscCall(system->multiply(system->context, x, y));
  OperatorCopyDirichlet(system->op, x, y);
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemCreateJacobian(const System *system, Mat *jacobian)
{
  const PetscInt own = (PetscInt)LayoutPoints(system->op->layout);

  PetscFunctionBegin;
  PetscCall(MatCreateShell(PetscObjectComm((PetscObject)system->op->dm), own, own, PETSC_DETERMINE, PETSC_DETERMINE,
                           (void *)system, jacobian));
  PetscCall(MatShellSetOperation(*jacobian, MATOP_MULT, ShellOperation(MatMult_System)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_System(PC pc, Vec X, Vec Y)
{
  const System      *system;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, (void *)&system));
  PetscCall(VecCopy(X, Y));
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArray(Y, &y));
  OperatorZeroDirichlet(system->op, y);
  PetscCall(system->precondition(system->context, y));
  OperatorCopyDirichlet(system->op, x, y);
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSetPreconditioner(const System *system, PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "fast diagonalisation of the nearest separable operator"));
  PetscCall(PCShellSetContext(pc, (void *)system));
  PetscCall(PCShellSetApply(pc, PCApply_System));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemAdoptFastDiag(const System *system, SNES snes)
{
  PetscBool asked;
  KSP       ksp;
  PC        pc;

  PetscFunctionBegin;
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCFASTDIAG, &asked));
  if (asked) PetscCall(SystemSetPreconditioner(system, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A state that cannot be evaluated has an infinite residual, from which the line search steps back. */
static PetscErrorCode FormResidual(SNES snes, Vec U, Vec F, void *context)
{
  Newton      *newton = context;
  PetscScalar *f;
  char         fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(newton->system->evaluate(newton->system->context, newton->time, newton->a, newton->b, U, F));
  PetscCall(VecAXPY(F, -1, newton->right));
  PetscCall(FaultTake(PetscObjectComm((PetscObject)snes), fault));
  if (fault[0]) PetscCall(PetscStrncpy(newton->failure, fault, sizeof(newton->failure)));
  PetscCall(VecGetArray(F, &f));
  OperatorZeroDirichlet(newton->system->op, f);
  if (fault[0]) f[0] = INFINITY;
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec U, Mat A, Mat P, void *context)
{
  const Newton *newton = context;

  PetscFunctionBegin;
  (void)snes, (void)A, (void)P;
  PetscCall(newton->system->linearise(newton->system->context, newton->time, newton->a, newton->b, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No tolerance is absolute, so the units do not matter. */
static PetscErrorCode SetDefaults(const System *system, PetscReal tolerance, SNES snes)
{
  SNESLineSearch search;
  KSP            ksp;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(SNESSetType(snes, system->linear ? SNESKSPONLY : SNESNEWTONLS));
  PetscCall(SNESSetTolerances(snes, 1e-150, tolerance, 1e-2 * tolerance, 40, 2000));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, system->linear ? KSPCG : KSPGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, RESTART));
  PetscCall(KSPSetTolerances(ksp, system->linear ? tolerance : INNER_TOLERANCE, 0, PETSC_MAX_REAL,
                             system->linear ? 10000 : 2000));
  if (system->direct) PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED)); /* it spares a second solve */
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SystemSetPreconditioner(system, pc));
  if (system->linear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBT));
  PetscCall(SNESLineSearchSetTolerances(search, 1e-6, LINE_SEARCH_FULL_STEP, PETSC_CURRENT, PETSC_CURRENT,
                                        PETSC_CURRENT, PETSC_CURRENT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NewtonCreate(const System *system, PetscReal tolerance, Newton *newton)
{
  PetscFunctionBegin;
  *newton = (Newton){.system = system};
  PetscCall(SNESCreate(PetscObjectComm((PetscObject)system->op->dm), &newton->snes));
  PetscCall(SystemCreateJacobian(system, &newton->jacobian));
  PetscCall(SNESSetFunction(newton->snes, NULL, FormResidual, newton));
  PetscCall(SNESSetJacobian(newton->snes, newton->jacobian, newton->jacobian, FormJacobian, newton));
  PetscCall(SetDefaults(system, tolerance, newton->snes));
  PetscCall(SNESSetFromOptions(newton->snes));
  PetscCall(SystemAdoptFastDiag(system, newton->snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NewtonDestroy(Newton *newton)
{
  PetscFunctionBegin;
  PetscCall(SNESDestroy(&newton->snes));
  PetscCall(MatDestroy(&newton->jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NewtonSolve(Newton *newton, PetscReal time, PetscReal a, PetscReal b, Vec right, Vec U)
{
  SNESConvergedReason reason;
  PetscInt            iterations, linear;
  char                fault[FAULT_LENGTH];

  PetscFunctionBegin;
  newton->time       = time;
  newton->a          = a;
  newton->b          = b;
  newton->right      = right;
  newton->failure[0] = '\0';
  PetscCall(SNESSolve(newton->snes, NULL, U));
  PetscCall(SNESGetConvergedReason(newton->snes, &reason));
  PetscCall(SNESGetIterationNumber(newton->snes, &iterations));
  PetscCall(SNESGetLinearSolveIterations(newton->snes, &linear));
  newton->solves++;
  newton->iterations += iterations;
  newton->linear_iterations += linear;
  PetscCall(FaultTake(PetscObjectComm((PetscObject)U), fault));
  if (fault[0]) PetscCall(PetscStrncpy(newton->failure, fault, sizeof(newton->failure)));
  else if (reason > 0) newton->failure[0] = '\0';
  else if (!newton->failure[0])
    PetscCall(PetscSNPrintf(newton->failure, sizeof(newton->failure),
                            "the solver did not converge (%s; see -snes_monitor and -ksp_converged_reason)",
                            SNESConvergedReasons[reason]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
