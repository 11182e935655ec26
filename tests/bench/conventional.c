/* The conventional solver that heat is measured against: assembled matrices and preconditioned CG, on one rank, with
   the same splines and the same unsplit generalized-alpha scheme. The faces of the unit cube are at 0, and u starts as
   the product of sines.

   With a = alpha_m / gamma, b = alpha_f dt and A(U) = a M + b K(U), a step to X solves

       A(X) X = dt F + M (a U / alpha_f - dt (1 - a) V) - (1 / alpha_f - 1) A(U) U

   A(U) U is the right-hand side of the step before, so that takes one product. A conductivity that depends on u is
   iterated to a fixed point, with K assembled each time and the preconditioner built once a step. Only the steps are
   timed: constant matrices are assembled and factored before them. */
#include "base/option.h"
#include "spline/galerkin.h"
#include "tensor/operator/operator.h"
#include "tensor/quadrature/space.h"
#include <petscblaslapack.h>

#define ORDER   3 /* functions, and Gauss points, in an element and direction */
#define LOCAL   (ORDER * ORDER * ORDER)
#define REACH   (2 * ORDER - 1)
#define STENCIL (REACH * REACH * REACH)
#define RADIUS  0.5
#define ALPHA_M ((3 - RADIUS) / (2 * (1 + RADIUS)))
#define ALPHA_F (1 / (1 + RADIUS))
#define GAMMA   (0.5 + ALPHA_M - ALPHA_F)

#define SHORT_STEP            0.01 /* below this, U + dt V is a better guess than U */
#define FIXED_POINT_TOLERANCE 1e-3 /* of the last iteration's change, over the step's */

typedef struct {
  GalphaGrid grid;
  PetscReal  contrast, slope, source; /* k is `contrast` in [1/4, 3/4]^3 and 1 outside, plus slope u */
  PetscReal  dt, a, b;
  GaussRule  rule;
  Band       mass[3];
  Mat        M, A;
  Vec        F, U, V, X, right, work;
  PetscScalar (*stiffness)[STENCIL]; /* the rows of b K, summed here since MatSetValues() is far slower */
  KSP      ksp;
  PetscInt assemblies;
} Solver;

/* The row of a coefficient, or -1 on a face. */
static PetscInt Row(const Solver *s, PetscInt i, PetscInt j, PetscInt k)
{
  const Axis *axis = s->grid->axis;

  if (i < 1 || j < 1 || k < 1 || i > axis[0].size - 2 || j > axis[1].size - 2 || k > axis[2].size - 2) return -1;
  return i + axis[0].size * (j + axis[1].size * k);
}

static void Locate(const Solver *s, PetscInt row, PetscInt at[3])
{
  for (PetscInt d = 0; d < 3; row /= s->grid->axis[d++].size) at[d] = row % s->grid->axis[d].size;
}

/* Fills a matrix with a M, plus the stiffness if it is wanted. The rows of the faces are the identity's. */
static PetscErrorCode Fill(const Solver *s, PetscReal a, PetscBool stiffness, Mat matrix)
{
  PetscFunctionBegin;
  for (PetscInt row = 0; row < GridUnknowns(s->grid); row++) {
    PetscInt    at[3], columns[STENCIL], count = 0;
    PetscScalar values[STENCIL];

    Locate(s, row, at);
    if (Row(s, at[0], at[1], at[2]) < 0) {
      PetscCall(MatSetValue(matrix, row, row, 1, INSERT_VALUES));
      continue;
    }
    for (PetscInt n = 0, k = 1 - ORDER; k < ORDER; k++)
      for (PetscInt j = 1 - ORDER; j < ORDER; j++)
        for (PetscInt i = 1 - ORDER; i < ORDER; i++, n++) {
          const PetscScalar mass =
              BandRow(&s->mass[0], at[0])[i] * BandRow(&s->mass[1], at[1])[j] * BandRow(&s->mass[2], at[2])[k];

          columns[count] = Row(s, at[0] + i, at[1] + j, at[2] + k);
          values[count]  = a * mass + (stiffness ? s->stiffness[row][n] : 0);
          if (mass != 0) count++;
        }
    PetscCall(MatSetValues(matrix, 1, &row, count, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row's entry of F, and the initial temperature at its Greville point. */
static void SetData(const Solver *s, PetscInt row, PetscScalar *load, PetscScalar *initial)
{
  PetscInt at[3];

  Locate(s, row, at);
  *initial = Row(s, at[0], at[1], at[2]) < 0 ? 0 : 1;
  *load    = s->source * *initial;
  for (PetscInt d = 0; d < 3; d++) {
    PetscReal integral = 0;

    for (PetscInt i = 1 - ORDER; i < ORDER; i++) integral += BandRow(&s->mass[d], at[d])[i];
    *load *= integral;
    *initial *= sin(PETSC_PI * s->grid->axis[d].greville[at[d]]);
  }
}

/* M, F and the first U. */
static PetscErrorCode CreateSystem(Solver *s)
{
  const PetscInt rows  = (PetscInt)GridUnknowns(s->grid);
  const Space    space = SpaceOfBox(s->grid);
  PetscScalar   *f, *u;
  Collocation    collocation;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(AxisCreateMass(&s->grid->axis[d], NULL, &s->mass[d]));
  for (Vec **v = (Vec *[]){&s->F, &s->U, &s->V, &s->X, &s->right, &s->work, NULL}; *v; v++)
    PetscCall(DMCreateGlobalVector(s->grid->dm, *v));
  PetscCall(MatCreate(PETSC_COMM_SELF, &s->M));
  PetscCall(MatSetSizes(s->M, rows, rows, rows, rows));
  PetscCall(MatSetFromOptions(s->M));
  PetscCall(MatSeqAIJSetPreallocation(s->M, STENCIL, NULL));
  PetscCall(MatSeqSBAIJSetPreallocation(s->M, 1, STENCIL / 2 + 1, NULL));
  PetscCall(VecGetArray(s->F, &f));
  PetscCall(VecGetArray(s->U, &u));
  for (PetscInt row = 0; row < rows; row++) SetData(s, row, &f[row], &u[row]);
  PetscCall(CollocationCreate(&space, &collocation));
  PetscCall(CollocationInterpolate(&collocation, u));
  PetscCall(CollocationDestroy(&collocation));
  PetscCall(VecRestoreArray(s->F, &f));
  PetscCall(VecRestoreArray(s->U, &u));
  PetscCall(Fill(s, 1, PETSC_FALSE, s->M));
  PetscCall(PetscMalloc1(rows, &s->stiffness));
  PetscCall(MatSetOption(s->M, MAT_SPD, PETSC_TRUE));
  PetscCall(MatSetOption(s->M, MAT_SPD_ETERNAL, PETSC_TRUE));
  PetscCall(MatDuplicate(s->M, MAT_DO_NOT_COPY_VALUES, &s->A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One element of one axis: its functions and their slopes at each Gauss point. */
typedef struct {
  PetscInt  first;
  PetscBool inner;
  PetscReal weight[ORDER], value[ORDER][ORDER], slope[ORDER][ORDER];
} Span;

static Span SpanOfElement(const Solver *s, PetscInt d, PetscInt element)
{
  const Axis     *axis   = &s->grid->axis[d];
  const PetscReal length = axis->breaks[element + 1] - axis->breaks[element];
  Span            span   = {.first = axis->first[element],
                            .inner = (PetscBool)(fabs(axis->breaks[element] + length / 2 - 0.5) < 0.25)};

  for (PetscInt q = 0; q < ORDER; q++) {
    span.weight[q] = length * s->rule.weight[q];
    AxisBasisAtOffset(axis, element, length * s->rule.point[q], span.value[q], span.slope[q]);
  }
  return span;
}

/* Adds b G G^T to the stiffness, where G holds the gradients at the Gauss points, times the roots of k and the weights.
 */
static PetscErrorCode AddElement(Solver *s, const Span *x, const Span *y, const Span *z, const PetscScalar u[])
{
  const PetscBLASInt n = LOCAL, depth = 3 * LOCAL;
  const PetscScalar  zero = 0;
  PetscInt           rows[LOCAL];
  PetscScalar        own[LOCAL], g[LOCAL][3][LOCAL], matrix[LOCAL * LOCAL];

  PetscFunctionBegin;
  for (PetscInt f = 0; f < LOCAL; f++) {
    rows[f] = Row(s, x->first + f % ORDER, y->first + f / ORDER % ORDER, z->first + f / ORDER / ORDER);
    own[f]  = rows[f] < 0 ? 0 : u[rows[f]];
  }
  for (PetscInt q = 0; q < LOCAL; q++) {
    const PetscInt qx = q % ORDER, qy = q / ORDER % ORDER, qz = q / ORDER / ORDER;
    PetscReal      k = x->inner && y->inner && z->inner ? s->contrast : 1, value = 0;

    for (PetscInt f = 0, fz = 0; fz < ORDER; fz++)
      for (PetscInt fy = 0; fy < ORDER; fy++)
        for (PetscInt fx = 0; fx < ORDER; fx++, f++) {
          value += x->value[qx][fx] * (y->value[qy][fy] * z->value[qz][fz]) * own[f];
          g[q][0][f] = x->slope[qx][fx] * (y->value[qy][fy] * z->value[qz][fz]);
          g[q][1][f] = x->value[qx][fx] * (y->slope[qy][fy] * z->value[qz][fz]);
          g[q][2][f] = x->value[qx][fx] * (y->value[qy][fy] * z->slope[qz][fz]);
        }
    const PetscReal root = sqrt((k + s->slope * value) * x->weight[qx] * y->weight[qy] * z->weight[qz]);

    for (PetscInt d = 0; d < 3; d++)
      for (PetscInt f = 0; f < LOCAL; f++) g[q][d][f] *= root;
  }
  PetscCallBLAS("BLASgemm", BLASgemm_("N", "T", &n, &n, &depth, &s->b, **g, &n, **g, &n, &zero, matrix, &n));
  for (PetscInt f = 0; f < LOCAL; f++) {
    const PetscScalar *entry  = matrix + f * LOCAL;
    const PetscInt     corner = STENCIL / 2 - f % ORDER - REACH * (f / ORDER % ORDER + REACH * (f / ORDER / ORDER));

    for (PetscInt k = 0; rows[f] >= 0 && k < ORDER; k++)
      for (PetscInt j = 0; j < ORDER; j++)
        for (PetscInt i = 0; i < ORDER; i++) s->stiffness[rows[f]][corner + i + REACH * (j + REACH * k)] += *entry++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A = a M + b K(state) */
static PetscErrorCode Assemble(Solver *s, Vec state)
{
  const Axis        *axis = s->grid->axis;
  const PetscScalar *u;
  Span              *spans[3];

  PetscFunctionBegin;
  s->assemblies++;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscMalloc1(axis[d].elements, &spans[d]));
    for (PetscInt e = 0; e < axis[d].elements; e++) spans[d][e] = SpanOfElement(s, d, e);
  }
  PetscCall(PetscArrayzero(s->stiffness, GridUnknowns(s->grid)));
  PetscCall(VecGetArrayRead(state, &u));
  for (PetscInt k = 0; k < axis[2].elements; k++)
    for (PetscInt j = 0; j < axis[1].elements; j++)
      for (PetscInt i = 0; i < axis[0].elements; i++)
        PetscCall(AddElement(s, &spans[0][i], &spans[1][j], &spans[2][k], u));
  PetscCall(VecRestoreArrayRead(state, &u));
  PetscCall(Fill(s, s->a, PETSC_TRUE, s->A));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(spans[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* V = M^-1 (F - K U). It is not timed, so it borrows the library's direct solve. */
static PetscErrorCode Start(Solver *s)
{
  Mat            mass[3], stiffness[3], inverse;
  GalphaOperator op;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(GalphaGridCreateMatrices(s->grid, d, &mass[d], &stiffness[d]));
  PetscCall(GalphaOperatorCreate(s->grid->dm, mass, stiffness, &op));
  for (PetscInt face = 0; face < FACES; face++) PetscCall(GalphaOperatorFixFace(op, face / 2, face % 2));
  PetscCall(GalphaOperatorCreateMat(op, 1, 0, PETSC_TRUE, &inverse));
  PetscCall(Assemble(s, s->U));
  PetscCall(MatMult(s->A, s->U, s->right));
  PetscCall(MatMult(s->M, s->U, s->work));
  PetscCall(VecAXPBYPCZ(s->work, 1, -1 / s->b, s->a / s->b, s->F, s->right));
  PetscCall(MatSolve(inverse, s->work, s->V));
  PetscCall(MatDestroy(&inverse));
  PetscCall(GalphaOperatorDestroy(&op));
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(MatDestroy(&mass[d]));
    PetscCall(MatDestroy(&stiffness[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IterateToFixedPoint(Solver *s)
{
  PetscReal change = 1, whole = 0;

  PetscFunctionBegin;
  for (PetscInt n = 0; change > FIXED_POINT_TOLERANCE * whole; n++) {
    PetscCall(VecCopy(s->X, s->work));
    if (n || s->dt < SHORT_STEP) PetscCall(Assemble(s, s->X));
    PetscCall(KSPSetReusePreconditioner(s->ksp, n ? PETSC_TRUE : PETSC_FALSE));
    PetscCall(KSPSolve(s->ksp, s->right, s->X));
    PetscCall(VecAXPY(s->work, -1, s->X));
    PetscCall(VecNorm(s->work, NORM_INFINITY, &change));
    PetscCall(VecWAXPY(s->work, -1, s->U, s->X));
    PetscCall(VecNorm(s->work, NORM_INFINITY, &whole));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Solver *s)
{
  PetscFunctionBegin;
  PetscCall(VecAXPBYPCZ(s->work, s->a / ALPHA_F, -s->dt * (1 - s->a), 0, s->U, s->V));
  PetscCall(VecAXPBY(s->right, s->dt, 1 - 1 / ALPHA_F, s->F));
  PetscCall(MatMult(s->M, s->work, s->X));
  PetscCall(VecAXPY(s->right, 1, s->X));
  PetscCall(VecWAXPY(s->X, s->dt < SHORT_STEP ? s->dt : 0, s->V, s->U));
  if (s->slope != 0) PetscCall(IterateToFixedPoint(s));
  else PetscCall(KSPSolve(s->ksp, s->right, s->X));
  PetscCall(VecAXPBYPCZ(s->V, 1 / (GAMMA * s->dt), -1 / (GAMMA * s->dt), 1 - 1 / GAMMA, s->X, s->U));
  PetscCall(VecCopy(s->X, s->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(const Solver *s, const PetscReal point[3], PetscScalar *value)
{
  const PetscScalar *u;
  PetscReal          basis[3][ORDER];
  PetscInt           first[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt element = AxisLocate(&s->grid->axis[d], point[d]);

    first[d] = s->grid->axis[d].first[element];
    AxisBasis(&s->grid->axis[d], element, point[d], basis[d], NULL);
  }
  *value = 0;
  PetscCall(VecGetArrayRead(s->U, &u));
  for (PetscInt f = 0; f < LOCAL; f++) {
    const PetscInt i = f % ORDER, j = f / ORDER % ORDER, k = f / ORDER / ORDER;
    const PetscInt row = Row(s, first[0] + i, first[1] + j, first[2] + k);

    if (row >= 0) *value += basis[0][i] * basis[1][j] * basis[2][k] * u[row];
  }
  PetscCall(VecRestoreArrayRead(s->U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Solver *s)
{
  PetscFunctionBegin;
  s->a = ALPHA_M / GAMMA;
  s->b = ALPHA_F * s->dt;
  PetscCall(GaussRuleCreate(ORDER, &s->rule));
  PetscCall(GalphaGridCreate(PETSC_COMM_SELF, 3, &s->grid));
  PetscCall(GalphaGridSetFromOptions(s->grid));
  for (PetscInt face = 0; s->contrast != 1 && face < FACES; face++)
    PetscCall(GridAddKink(s->grid, face / 2, face % 2 ? 0.75 : 0.25));
  PetscCall(GalphaGridSetUp(s->grid));
  for (PetscInt d = 0; d < 3; d++)
    Require(s->grid->axis[d].degree == ORDER - 1, PETSC_COMM_SELF, "this solver is quadratic, and 3D");
  PetscCall(CreateSystem(s));
  PetscCall(Start(s));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &s->ksp));
  PetscCall(KSPSetOperators(s->ksp, s->A, s->A));
  PetscCall(KSPSetType(s->ksp, KSPCG));
  PetscCall(KSPSetInitialGuessNonzero(s->ksp, PETSC_TRUE));
  PetscCall(KSPConvergedDefaultSetUIRNorm(s->ksp));
  PetscCall(KSPSetErrorIfNotConverged(s->ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(s->ksp));
  if (s->slope == 0) PetscCall(KSPSetUp(s->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Solver *s)
{
  Vec *vectors[] = {&s->F, &s->U, &s->V, &s->X, &s->right, &s->work};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&s->mass[d]));
  PetscCall(PetscFree(s->stiffness));
  PetscCall(KSPDestroy(&s->ksp));
  PetscCall(MatDestroy(&s->A));
  PetscCall(MatDestroy(&s->M));
  PetscCall(GalphaGridDestroy(&s->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Solver      s        = {.contrast = 1, .dt = 1e-3};
  PetscInt    steps    = 1, iterations;
  PetscReal   point[3] = {0.5, 0.5, 0.5};
  PetscScalar probe;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "The conventional solver", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-contrast", "k in the inclusion", OPTION_POSITIVE, &s.contrast, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-slope", "The slope of k(u)", OPTION_ANY, &s.slope, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-source", "A uniform source", OPTION_ANY, &s.source, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-ts_dt", "The step", OPTION_POSITIVE, &s.dt, NULL));
  PetscCall(OptionInt(PetscOptionsObject, "-ts_max_steps", "The number of steps", 1, PETSC_INT_MAX, &steps, NULL));
  PetscCall(OptionRealEach(PetscOptionsObject, "-probe_points", "One point", OPTION_UNIT_INTERVAL, 3, point, NULL));
  PetscOptionsEnd();
  PetscCall(SetUp(&s));

  const double start = MPI_Wtime();
  for (PetscInt n = 0; n < steps; n++) PetscCall(Step(&s));
  const double seconds = MPI_Wtime() - start;

  PetscCall(Evaluate(&s, point, &probe));
  PetscCall(KSPGetTotalIterations(s.ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "{\"dofs\": %" PetscInt64_FMT ", \"seconds_per_step\": %.6e, \"probes\": [%.15e], "
                        "\"iterations_per_step\": %.2f, \"assemblies_per_step\": %.2f}\n",
                        GridUnknowns(s.grid), seconds / steps, probe, (double)iterations / steps,
                        (double)(s.assemblies - 1) / steps));
  PetscCall(Destroy(&s));
  return (int)PetscFinalize();
}
