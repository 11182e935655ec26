/* The operators of problems that are not separable: fast paths against plain ones, and derivatives against differences.
 */
#include "support/unit.h"
#include "problem/diagnostics/norms.h"
#include "problem/source/gaussian.h"
#include "problem/system/problemimpl.h"

static Spec spec;

static Problem CreateOn(const GridSpec *grid)
{
  Classification classification;
  Problem        problem;

  OK(SpecClassify(&spec, PETSC_TRUE, &classification));
  OK(ProblemCreate(PETSC_COMM_WORLD, &spec, &classification, grid, &problem));
  OK(ProblemSetUp(problem));
  return problem;
}

/* Replaces the specification, so destroy its problems first. */
static Problem Create(const char options[])
{
  OK(SpecDestroy(&spec));
  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, options));
  OK(SpecRead(PETSC_COMM_WORLD, &spec));
  OK(PetscOptionsClear(NULL));
  return CreateOn(&spec.grid);
}

static Vec RandomVector(Problem problem, double offset, uint64_t seed)
{
  PetscScalar *array;
  Vec          vector;

  OK(DMCreateGlobalVector(problem->grid->dm, &vector));
  OK(VecGetArray(vector, &array));
  seed += (uint64_t)PetscGlobalRank;
  for (size_t i = 0; i < LayoutPoints(problem->grid->layout); i++) array[i] = offset + UnitRandom(&seed);
  OK(VecRestoreArray(vector, &array));
  return vector;
}

/* Destroys both. */
static void AssertAlike(Vec actual, Vec expected, double tolerance)
{
  PetscReal size, gap;

  OK(VecNorm(expected, NORM_INFINITY, &size));
  OK(VecAXPY(actual, -1, expected));
  OK(VecNorm(actual, NORM_INFINITY, &gap));
  assert_true(size > 0);
  assert_close(gap, 0, tolerance * size);
  OK(VecDestroy(&actual));
  OK(VecDestroy(&expected));
}

static void kronecker_terms_match_sum_factorisation(void **state)
{
  uint64_t seed = 3;

  (void)state;
  for (int trial = 0; trial < 8; trial++) {
    char   options[1024];
    size_t length = (size_t)snprintf(
        options, sizeof(options), "-grid_elements 5,4,6 -grid_degree %d,2,%d -grid_periodic 0,%d,0 -region_names a,b",
        1 + trial % 3, 1 + trial % 2, trial / 4);
    double volume = 0;

    for (int r = 0; r < 2; r++) {
      double box[6];

      for (int i = 0; i < 6; i++) box[i] = 0.55 * (i % 2) + 0.45 * UnitRandom(&seed);
      length += (size_t)snprintf(options + length, sizeof(options) - length,
                                 " -region_%c_box %g,%g,%g,%g,%g,%g -region_%c_%s 7 -region_%c_conductivity_z %g",
                                 "ab"[r], box[0], box[1], box[2], box[3], box[4], box[5], "ab"[r],
                                 r ? "density" : "conductivity", "ab"[r], 0.1 + UnitRandom(&seed));
    }
    Problem                p        = Create(options);
    const DisjointRegions *disjoint = &ConductionGetMaterials(p->conduction)->disjoint;
    Vec                    U = RandomVector(p, 0, 1), fast = RandomVector(p, 0, 2), plain = RandomVector(p, 0, 3);

    for (PetscInt z = 0; z < disjoint->count; z++) volume += DisjointRegionVolume(&disjoint->box[z]);
    assert_close(volume, 1, 1e-14);
    OK(ProblemEvaluate(p, 0, 30, 0.7, U, fast));
    OK(ConductionDestroy(&p->conduction));
    OK(ConductionCreate(p->grid, &spec, PETSC_FALSE, &p->conduction));
    OK(ProblemEvaluate(p, 0, 30, 0.7, U, plain));

    AssertAlike(fast, plain, 1e-12);
    OK(VecDestroy(&U));
    OK(ProblemDestroy(&p));
  }
}

static void the_derivative_matches_differences(void **state)
{
  const char *const cases[] = {
      "-material_conductivity 1+u^2 -material_specific_heat exp(u/3) -material_density 1+x",
      "-material_conductivity_y 1+x*u -material_conductivity_z 2+y -material_specific_heat 1+z*u^2",
      "-bc_xmin_emissivity 0.5 -bc_ymax_htc 1+u*z -bc_ymax_ambient x -bc_zmin_flux sin(u) -heat_source x*u^3 "
      "-heat_source_amplitude 2"};
  const double a = 20, b = 0.6, h = 1e-5;

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    char options[512];

    (void)snprintf(options, sizeof(options), "-grid_elements 4,3,5 %s", cases[i]);
    Problem p = Create(options);
    Vec     U = RandomVector(p, 1, 1), X = RandomVector(p, -0.5, 2), product, above, below;
    Mat     jacobian;

    OK(VecDuplicate(U, &product));
    OK(VecDuplicate(U, &above));
    OK(VecDuplicate(U, &below));
    OK(SystemCreateJacobian(&p->system, &jacobian));
    OK(p->system.linearise(p, 0, a, b, U));
    OK(MatMult(jacobian, X, product));
    OK(VecAXPY(U, h, X));
    OK(ProblemEvaluate(p, 0, a / (2 * h), b / (2 * h), U, above));
    OK(VecAXPY(U, -2 * h, X));
    OK(ProblemEvaluate(p, 0, a / (2 * h), b / (2 * h), U, below));
    OK(VecAXPY(above, -1, below));
    AssertAlike(product, above, 1e-6);
    OK(MatDestroy(&jacobian));
    OK(VecDestroy(&below));
    OK(VecDestroy(&X));
    OK(VecDestroy(&U));
    OK(ProblemDestroy(&p));
  }
}

/* The splines sum to one, so a Gaussian's integrals sum to the share that the error function gives. */
static void a_gaussian_deposits_its_share(void **state)
{
  Problem  p    = Create("-grid_elements 7,6,5 -grid_grading_x 4 -grid_periodic 0,1,0 -heat_initial 0");
  uint64_t seed = 5;

  (void)state;
  for (int trial = 0; trial < 50; trial++) {
    Gaussian gaussian = {0};
    double   centre[3], sum;

    for (int d = 0; d < 3; d++)
      gaussian.sigma[d] = pow(10, -2.5 * UnitRandom(&seed)), centre[d] = 1.2 * UnitRandom(&seed) - 0.1;
    if (trial % 3 == 0) gaussian.sigma[2] = 0;
    OK(GaussianSetUp(&gaussian, p->grid));
    for (int d = 0; d < 3; d++) GaussianAddFactor(&gaussian, d, centre[d], 1);
    GaussianDeposit(&gaussian);
    sum = PatchSum(GaussianSum(&gaussian));
    OK(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
    assert_close(sum, GaussianShare(&gaussian, centre), 1e-8);
    OK(GaussianDestroy(&gaussian));
  }
  OK(ProblemDestroy(&p));
}

/* Both problems live at once, and the errors of their steady states fall at the order of quadratic splines. */
static void one_specification_makes_problems_on_several_grids(void **state)
{
  Problem  p[2] = {Create(
       "-grid_dim 2 -grid_elements 8 -heat_steady -bc_xmin_temperature 0 -bc_xmax_flux 1 -material_conductivity 1+x "
        "-heat_exact log(1+x) -region_names a -region_a_box 0.25,0.5,0,0.5")};
  GridSpec finer;
  Norms    norms[2];

  (void)state;
  OK(GridSpecCopy(&spec.grid, &finer));
  finer.axis[0].divisions[0] *= 2;
  p[1] = CreateOn(&finer);
  OK(GridSpecDestroy(&finer));
  for (int i = 1; i >= 0; i--) {
    Vec    U      = RandomVector(p[i], 0, 1);
    Newton newton = {0};

    OK(ProblemSolveSteady(p[i], U, &newton));
    OK(NormsCompute(ProblemGetGrid(p[i]), &spec, 0, U, &norms[i]));
    OK(NewtonDestroy(&newton));
    OK(VecDestroy(&U));
    OK(ProblemDestroy(&p[i]));
  }
  assert_close(log2(norms[0].l2_error / norms[1].l2_error), 3, 0.3);
}

UNIT_MAIN(cmocka_unit_test(one_specification_makes_problems_on_several_grids),
          cmocka_unit_test(kronecker_terms_match_sum_factorisation),
          cmocka_unit_test(the_derivative_matches_differences), cmocka_unit_test(a_gaussian_deposits_its_share))
