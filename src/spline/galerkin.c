#include "spline/galerkin.h"
#include <petscdt.h>

PetscErrorCode GaussRuleCreate(PetscInt count, GaussRule *rule)
{
  PetscFunctionBegin;
  rule->count = count;
  PetscCall(PetscDTGaussQuadrature(count, 0, 1, rule->point, rule->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The integrals over an element of the products of its functions, or of their derivatives. */
static void IntegrateElement(const Axis *axis, const GaussRule *rule, PetscInt e, PetscBool derivatives,
                             PetscReal matrix[][AXIS_MAX_DEGREE + 1])
{
  const PetscReal  h = axis->breaks[e + 1] - axis->breaks[e];
  PetscReal        value[AXIS_MAX_DEGREE + 1], slope[AXIS_MAX_DEGREE + 1];
  const PetscReal *f = derivatives ? slope : value;

  for (PetscInt q = 0; q < rule->count; q++) {
    AxisBasisAtOffset(axis, e, h * rule->point[q], value, slope);
    for (PetscInt a = 0; a <= axis->degree; a++)
      for (PetscInt b = 0; b <= axis->degree; b++)
        matrix[a][b] = (q ? matrix[a][b] : 0) + h * rule->weight[q] * (f[a] * f[b]);
  }
}

/* Whether the knots around two elements are equally spaced, but for the rounding of their coordinates. */
static PetscBool AreCongruent(const Axis *axis, PetscInt e, PetscInt other)
{
  const PetscReal *t = axis->knots + axis->first[e] + axis->shift, *s = axis->knots + axis->first[other] + axis->shift;
  const PetscReal  extent    = PetscMax(fabs(axis->breaks[0]), fabs(axis->breaks[axis->elements]));
  const PetscReal  tolerance = PetscMin(4 * PETSC_MACHINE_EPSILON * extent, 1e-12 * (t[1] - t[0]));

  for (PetscInt i = 1 - axis->degree; i <= axis->degree; i++)
    if (fabs((t[i] - t[0]) - (s[i] - s[0])) > tolerance) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Congruent elements share one matrix. So the rows of a uniform grid are equal to the last bit, which the kernels of
   the products exploit. */
static PetscErrorCode Integrate(const Axis *axis, const PetscReal weight[], PetscBool derivatives, Band *band)
{
  const PetscInt p                                                = axis->degree;
  PetscReal      matrix[AXIS_MAX_DEGREE + 1][AXIS_MAX_DEGREE + 1] = {{0}};
  GaussRule      rule;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(p + 1, &rule));
  PetscCall(BandCreate(axis->size, p, axis->periodic, band));
  for (PetscInt e = 0, integrated = 0; e < axis->elements; e++) {
    if (!e || !AreCongruent(axis, e, integrated)) IntegrateElement(axis, &rule, integrated = e, derivatives, matrix);
    for (PetscInt a = 0; a <= p; a++) {
      PetscScalar *row = BandRow(band, AxisWrap(axis, axis->first[e] + a));

      for (PetscInt b = 0; b <= p; b++) row[b - a] += (weight ? weight[e] : 1) * matrix[a][b];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AxisCreateMass(const Axis *axis, const PetscReal weight[], Band *mass)
{
  return Integrate(axis, weight, PETSC_FALSE, mass);
}

PetscErrorCode AxisCreateStiffness(const Axis *axis, const PetscReal weight[], Band *stiffness)
{
  return Integrate(axis, weight, PETSC_TRUE, stiffness);
}

PetscErrorCode AxisCreateCollocation(const Axis *axis, Band *collocation)
{
  const PetscInt p = axis->degree;
  PetscReal      value[AXIS_MAX_DEGREE + 1];

  PetscFunctionBegin;
  PetscCall(BandCreate(axis->size, p, axis->periodic, collocation));
  for (PetscInt i = 0; i < axis->size; i++) {
    PetscInt e = AxisLocate(axis, axis->greville[i]);

    if (axis->first[e] > i) e--; /* the lower side of a jump */
    AxisBasis(axis, e, axis->greville[i], value, NULL);
    for (PetscInt a = 0; a <= p; a++)
      if (PetscAbsInt(axis->first[e] + a - i) <= p) BandRow(collocation, i)[axis->first[e] + a - i] = value[a];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
