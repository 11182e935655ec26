/* The problem for PETSc's own implicit TS types:  C(U) U' + R - F = 0,  and U - g = 0 on the Dirichlet faces. */
#include "problem/system/problemimpl.h"

/* result += C(U) U', where C is the mass matrix of the heat capacity */
static PetscErrorCode AddWarming(Problem p, Vec U, Vec rate, PetscScalar result[])
{
  const Layout      *layout = p->grid->layout;
  const PetscScalar *u, *v;
  PetscScalar       *warming;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(LayoutPoints(layout), &warming));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayRead(rate, &v));
  PetscCall(ConductionApply(p->conduction, 1, 0, u, v, warming));
  PetscCall(VecRestoreArrayRead(rate, &v));
  PetscCall(VecRestoreArrayRead(U, &u));
  BlockCombine(1, LayoutBlock(layout, warming), 1, LayoutBlock(layout, result));
  PetscCall(PetscFree(warming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetDirichletRows(Problem p, PetscReal time, Vec U, PetscScalar result[])
{
  const Layout      *layout = p->grid->layout;
  const PetscScalar *u;
  Faces              gap;

  PetscFunctionBegin;
  PetscCall(FacesCreate(layout, p->classification.dirichlet, &gap));
  PetscCall(DirichletEvaluate(p->dirichlet, time, &gap));
  PetscCall(VecGetArrayRead(U, &u));
  FacesGather(layout, 1, u, -1, &gap);
  PetscCall(VecRestoreArrayRead(U, &u));
  FacesScatter(layout, &gap, result);
  PetscCall(FacesDestroy(&gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same with parts. The rows of voids have nothing to solve. */
static PetscErrorCode SetConstrainedRows(Problem p, PetscReal time, Vec U, PetscScalar result[])
{
  const size_t       count = LayoutPoints(p->grid->layout);
  const PetscScalar *u;
  PetscScalar       *gap;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &gap));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(PetscArraycpy(gap, u, count));
  PetscCall(ConstraintsSet(p->constraints, time, gap));
  for (size_t i = 0; i < count; i++) gap[i] = u[i] - gap[i];
  PetscCall(VecRestoreArrayRead(U, &u));
  SystemCopyFixedRows(&p->system, gap, result);
  PetscCall(PetscFree(gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormIFunction(TS ts, PetscReal time, Vec U, Vec rate, Vec F, void *context)
{
  Problem      p = context;
  PetscScalar *f;
  PetscReal    dt;
  TimeRule     rule;

  PetscFunctionBegin;
  PetscCall(TSGetTimeStep(ts, &dt));
  const LoadTime load_time = LoadTimeAround(time, dt);

  PetscCall(ProblemEvaluate(p, time, 0, 1, U, F));
  PetscCall(StageGetRule(&p->stages, ts, time, &rule));
  AmplitudesSetRule(LoadGetAmplitudes(p->load), &rule);
  PetscCall(SystemAddLoad(&p->system, &load_time, U, -1, F));
  AmplitudesSetRule(LoadGetAmplitudes(p->load), NULL);
  PetscCall(VecGetArray(F, &f));
  PetscCall(AddWarming(p, U, rate, f));
  PetscCall(p->constraints ? SetConstrainedRows(p, time, U, f) : SetDirichletRows(p, time, U, f));
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It leaves out the derivative of the capacity, which only slows Newton's method a little. */
static PetscErrorCode FormIJacobian(TS ts, PetscReal time, Vec U, Vec rate, PetscReal shift, Mat A, Mat P,
                                    void *context)
{
  const PetscReal scale = shift == ARKIMEX_START_SHIFT ? 1 / shift : 1;
  Problem         p     = context;

  PetscFunctionBegin;
  (void)ts, (void)rate, (void)A, (void)P;
  if (!IsSeparable(p))
    PetscFunctionReturn(SystemUpdateJacobian(&p->system, time, scale * shift, scale, U, p->jacobian, p->assembly));
  PetscCall(GalphaMatSetCoefficients(p->jacobian, scale * shift, scale));
  PetscCall(AssemblyUpdate(p->assembly, p->jacobian, scale * shift, scale, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatScale() for the first step of arkimex. It does nothing, since FormIJacobian() has already scaled the Jacobian and
   the preconditioner, but not their Dirichlet rows. */
static PetscErrorCode ScaleForStart(Mat jacobian, PetscScalar scale)
{
  PetscFunctionBegin;
  PetscCheck(scale == 1 / ARKIMEX_START_SHIFT, PetscObjectComm((PetscObject)jacobian), PETSC_ERR_SUP,
             "The Jacobian cannot be scaled");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the defaults of SNES and KSP. Dirichlet rows and the others have different units, so convergence is tested only
   on preconditioned residuals and on Newton's steps. */
static PetscErrorCode SetSolvers(Problem p, TS ts)
{
  const PetscBool linear = IsSeparable(p) || p->system.linear ? PETSC_TRUE : PETSC_FALSE;
  SNESLineSearch  search;
  SNES            snes;
  KSP             ksp;
  PC              pc;

  PetscFunctionBegin;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetType(snes, linear ? SNESKSPONLY : SNESNEWTONLS));
  PetscCall(SNESSetTolerances(snes, 1e-150, 0, 1e-9, 40, 2000));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPSetTolerances(ksp, linear ? 1e-9 : 1e-5, 0, PETSC_MAX_REAL, 10000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, IsSeparable(p) ? PCFASTDIAG : PCLAYERED));
  if (linear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SNESSetDivergenceTolerance(snes, PETSC_MAX_REAL));
  PetscCall(SNESGetLineSearch(snes, &search));
  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHBASIC));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives SNES its Jacobian again. arkimex starts with a clone of the TS, and destroying the clone resets the SNES that
   they share, which would then assemble a matrix. */
static PetscErrorCode KeepJacobian(TS ts, PetscReal time)
{
  Problem p;
  SNES    snes;

  PetscFunctionBegin;
  (void)time;
  PetscCall(TSGetIFunction(ts, NULL, NULL, (void *)&p));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetJacobian(snes, p->jacobian, AssemblyGetMatrix(p->assembly, p->jacobian), NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetImplicit(Problem p, TS ts)
{
  PetscFunctionBegin;
  if (!IsSeparable(p)) PetscCall(SystemCreateJacobian(&p->system, &p->jacobian));
  else PetscCall(GalphaOperatorCreateMat(p->system.op, 1, 1, PETSC_FALSE, &p->jacobian));
  PetscCall(MatShellSetManageScalingShifts(p->jacobian));
  PetscCall(MatShellSetOperation(p->jacobian, MATOP_SCALE, ShellOperation(ScaleForStart)));
  PetscCall(MatShellSetOperation(p->jacobian, MATOP_ZERO_ROWS, NULL));
  PetscCall(TSSetEquationType(ts, TS_EQ_IMPLICIT)); /* or arkimex would take the mass matrix for the identity */
  PetscCall(TSSetIFunction(ts, NULL, FormIFunction, p));
  PetscCall(TSSetIJacobian(ts, p->jacobian, p->jacobian, FormIJacobian, p));
  PetscCall(TSSetPreStage(ts, KeepJacobian));
  PetscCall(SetSolvers(p, ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetUpPreconditioner(Problem p, TS ts)
{
  SNES snes;

  PetscFunctionBegin;
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SystemSetUpPreconditioner(&p->system, snes, PETSC_FALSE, &p->assembly));
  PetscFunctionReturn(PETSC_SUCCESS);
}
