#include "spline/galerkin.h"
#include <petscdt.h>

PetscErrorCode GaussRuleCreate(PetscInt count, GaussRule *rule)
{
  PetscFunctionBegin;
  rule->count = count;
  PetscCall(PetscDTGaussQuadrature(count, 0, 1, rule->point, rule->weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Integrates the products of the functions, or of their derivatives. */
static PetscErrorCode Integrate(const Axis *axis, const PetscReal weight[], PetscBool derivatives, Band *band)
{
  const PetscInt   p = axis->degree;
  PetscReal        value[AXIS_MAX_DEGREE + 1], slope[AXIS_MAX_DEGREE + 1];
  const PetscReal *f = derivatives ? slope : value;
  GaussRule        rule;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(p + 1, &rule));
  PetscCall(BandCreate(axis->size, p, axis->periodic, band));
  for (PetscInt e = 0; e < axis->elements; e++) {
    const PetscReal h = axis->breaks[e + 1] - axis->breaks[e];

    for (PetscInt q = 0; q < rule.count; q++) {
      const PetscReal dx = h * rule.weight[q] * (weight ? weight[e] : 1);

      AxisBasisAtOffset(axis, e, h * rule.point[q], value, slope);
      for (PetscInt a = 0; a <= p; a++) {
        PetscScalar *row = BandRow(band, AxisWrap(axis, axis->first[e] + a));

        for (PetscInt b = 0; b <= p; b++) row[b - a] += dx * (f[a] * f[b]);
      }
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
