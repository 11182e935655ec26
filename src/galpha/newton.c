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
  SystemCopyFixedRows(system, x, y);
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
  PetscCall(system->attach(system->context, *jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemUpdateJacobian(const System *system, PetscReal time, PetscReal a, PetscReal b, Vec U, Mat jacobian,
                                    Assembly assembly)
{
  PetscFunctionBegin;
  PetscCall(system->linearise(system->context, time, a, b, U));
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(AssemblyUpdate(assembly, jacobian, a, b, system->constant));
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
  if (asked && system->attach) PetscCall(PCSetType(pc, PCLAYERED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSetUpPreconditioner(const System *system, SNES snes, PetscBool symmetric, Assembly *assembly)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBegin;
  PetscCall(SystemAdoptFastDiag(system, snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(AssemblyCreateFor(pc, system->op, system->fixed, symmetric, assembly));
  if (*assembly) PetscCall(SNESSetJacobian(snes, NULL, AssemblyGetMatrix(*assembly, NULL), NULL, NULL));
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
  SystemZeroFixedRows(newton->system, f);
  if (fault[0]) f[0] = INFINITY;
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormJacobian(SNES snes, Vec U, Mat A, Mat P, void *context)
{
  const Newton *newton = context;

  PetscFunctionBegin;
  (void)snes, (void)A, (void)P;
  PetscCall(
      SystemUpdateJacobian(newton->system, newton->time, newton->a, newton->b, U, newton->jacobian, newton->assembly));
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
  PetscCall(PCSetType(pc, PCLAYERED));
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
  PetscCall(SystemSetUpPreconditioner(system, newton->snes, PETSC_TRUE, &newton->assembly));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NewtonDestroy(Newton *newton)
{
  PetscFunctionBegin;
  PetscCall(SNESDestroy(&newton->snes));
  PetscCall(MatDestroy(&newton->jacobian));
  PetscCall(AssemblyDestroy(&newton->assembly));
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

PetscErrorCode NewtonPrecondition(const Newton *newton, Vec U, Vec X)
{
  Vec          right;
  PetscScalar *r;
  KSP          ksp;
  PC           pc;

  PetscFunctionBegin;
  PetscCall(
      SystemUpdateJacobian(newton->system, newton->time, newton->a, newton->b, U, newton->jacobian, newton->assembly));
  PetscCall(VecDuplicate(X, &right));
  PetscCall(VecCopy(X, right));
  PetscCall(VecGetArray(right, &r));
  SystemZeroFixedRows(newton->system, r);
  PetscCall(VecRestoreArray(right, &r));
  PetscCall(SNESGetKSP(newton->snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetOperators(pc, newton->jacobian, AssemblyGetMatrix(newton->assembly, newton->jacobian)));
  PetscCall(PCApply(pc, right, X));
  PetscCall(VecDestroy(&right));
  PetscFunctionReturn(PETSC_SUCCESS);
}
