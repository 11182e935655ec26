static const char help[] = "Fisher's equation u_t = u_xx + u_yy + 6 u (1 - u), with bilinear elements and libgalpha.\n"
                           "A front crosses the square [-8, 8]^2 at a slant. Exits with 1 if it strays from the exact "
                           "one.\n\n";
#include <galpha.h>
#include <petscdmda.h>

#define LOWER     (-8.0)
#define WIDTH     16.0
#define TOLERANCE 5e-3

static const PetscReal heading[] = {0.8, 0.6}; /* the front's unit normal */

typedef struct {
  DMDALocalInfo grid;
  PetscReal     h[2];
  Mat           mass;
  Vec           work;
} Fisher;

/* The exact solution is 1 / (1 + e)^2, with this e at point (i, j). */
static PetscReal Exponential(const Fisher *f, PetscReal t, PetscInt i, PetscInt j)
{
  return PetscExpReal(heading[0] * (LOWER + i * f->h[0]) + heading[1] * (LOWER + j * f->h[1]) - 5 * t);
}

static PetscErrorCode SetExact(const Fisher *f, PetscReal t, Vec U)
{
  PetscScalar **u;

  PetscFunctionBeginUser;
  PetscCall(DMDAVecGetArray(f->grid.da, U, &u));
  for (PetscInt j = f->grid.ys; j < f->grid.ys + f->grid.ym; j++)
    for (PetscInt i = f->grid.xs; i < f->grid.xs + f->grid.xm; i++)
      u[j][i] = PetscPowRealInt(1 + Exponential(f, t, i, j), -2);
  PetscCall(DMDAVecRestoreArray(f->grid.da, U, &u));
  PetscFunctionReturn(0);
}

/* F = M (6 U (1 - U)), plus the exact solution's flux through the sides by the trapezoid rule. */
static PetscErrorCode Load(TS ts, PetscReal t, Vec U, Vec F, void *context)
{
  const Fisher *f = context;
  PetscScalar **load;

  PetscFunctionBeginUser;
  (void)ts;
  PetscCall(VecPointwiseMult(f->work, U, U));
  PetscCall(VecAXPBY(f->work, 6, -6, U));
  PetscCall(MatMult(f->mass, f->work, F));
  PetscCall(DMDAVecGetArray(f->grid.da, F, &load));
  for (PetscInt j = f->grid.ys; j < f->grid.ys + f->grid.ym; j++)
    for (PetscInt i = f->grid.xs; i < f->grid.xs + f->grid.xm; i++) {
      const int nx = (i == f->grid.mx - 1) - (i == 0), ny = (j == f->grid.my - 1) - (j == 0); /* outward */

      if (!nx && !ny) continue;
      const PetscReal e = Exponential(f, t, i, j), slope = -2 * e * PetscPowRealInt(1 + e, -3);
      load[j][i] += slope * (nx * heading[0] * f->h[1] + ny * heading[1] * f->h[0]) * (nx && ny ? 0.5 : 1);
    }
  PetscCall(DMDAVecRestoreArray(f->grid.da, F, &load));
  PetscFunctionReturn(0);
}

/* Sums the element matrix [diagonal, off; off, diagonal] along a line of n points. */
static PetscErrorCode CreateLineMatrix(PetscInt n, PetscScalar diagonal, PetscScalar off, Mat *mat)
{
  const PetscScalar element[] = {diagonal, off, off, diagonal};

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 3, NULL, mat));
  for (PetscInt e = 0; e < n - 1; e++) {
    const PetscInt ends[] = {e, e + 1};

    PetscCall(MatSetValues(*mat, 2, ends, 2, ends, element, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Fisher         f;
  DM             dm;
  Mat            mass[2], stiffness[2];
  GalphaOperator op;
  TS             ts;
  Vec            U;
  PetscReal      time, error;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(GalphaInitializePackage());
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 161, 129,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &dm));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(DMSetUp(dm));
  PetscCall(DMDAGetLocalInfo(dm, &f.grid));
  PetscCall(DMCreateGlobalVector(dm, &U));
  PetscCall(VecDuplicate(U, &f.work));

  for (int d = 0; d < 2; d++) {
    const PetscInt n = d ? f.grid.my : f.grid.mx;

    f.h[d] = WIDTH / (n - 1);
    PetscCall(CreateLineMatrix(n, f.h[d] / 3, f.h[d] / 6, &mass[d]));
    PetscCall(CreateLineMatrix(n, 1 / f.h[d], -1 / f.h[d], &stiffness[d]));
  }
  PetscCall(GalphaOperatorCreate(dm, mass, stiffness, &op));
  PetscCall(GalphaOperatorSetFromOptions(op));
  PetscCall(GalphaOperatorCreateMat(op, 1, 0, PETSC_FALSE, &f.mass));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSGALPHA));
  PetscCall(TSGalphaSetOperator(ts, op));
  PetscCall(TSSetRHSFunction(ts, NULL, Load, &f));
  PetscCall(TSSetTimeStep(ts, 0.01));
  PetscCall(TSSetMaxTime(ts, 1));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(SetExact(&f, 0, U));
  PetscCall(TSSolve(ts, U));

  PetscCall(TSGetSolveTime(ts, &time));
  PetscCall(SetExact(&f, time, f.work));
  PetscCall(VecAXPY(f.work, -1, U));
  PetscCall(VecNorm(f.work, NORM_INFINITY, &error));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "largest error at t = %.6g: %.3e\n", (double)time, (double)error));

  for (int d = 0; d < 2; d++) {
    PetscCall(MatDestroy(&mass[d]));
    PetscCall(MatDestroy(&stiffness[d]));
  }
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&f.mass));
  PetscCall(GalphaOperatorDestroy(&op));
  PetscCall(VecDestroy(&f.work));
  PetscCall(VecDestroy(&U));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return error < TOLERANCE ? 0 : 1;
}
