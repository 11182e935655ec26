#include "problem/material/function.h"

#define TOLERANCE      1e-11
#define LEAST_HALVINGS 1 /* which samples as finely as the search for narrow peaks assumes */
#define MOST_HALVINGS  40

PetscReal PropertyFunctionAt(const PropertyFunction *function, PetscReal u)
{
  PetscReal product = 1;

  for (int i = 0; i < 2; i++)
    if (function->factor[i]) product *= ValueAt(function->factor[i], function->point, 0, u);
  return product;
}

PetscReal PropertyFunctionSlope(const PropertyFunction *function, PetscReal u)
{
  const PetscReal h = 1e-6 * u, above = PropertyFunctionAt(function, u + h),
                  rise = above - PropertyFunctionAt(function, u - h);

  return fabs(rise) > 1e-13 * fabs(above) ? rise / (2 * h) : 0;
}

PetscBool PropertyFunctionIsSmooth(const PropertyFunction *function)
{
  return ValueIsSmooth(function->factor[0]) && ValueIsSmooth(function->factor[1]) ? PETSC_TRUE : PETSC_FALSE;
}

PetscReal PropertyFunctionNextNode(const PropertyFunction *function, PetscReal from, PetscReal to)
{
  PetscReal at[5] = {0};

  if (function->point) memcpy(at, function->point, 3 * sizeof(*at));
  for (int i = 0; i < 2; i++) to = ValueNextFeature(function->factor[i], VALUE_U, at, from, to);
  return to;
}

static PetscReal Integrand(const PropertyFunction *function, PetscReal u)
{
  const PetscReal value = PropertyFunctionAt(function, u);

  return value > 0 && isfinite(value) ? value : 0;
}

/* Simpson's rule, halved until it settles. f holds the values at both ends and in the middle. */
static PetscReal Refine(const PropertyFunction *function, PetscReal from, PetscReal to, const PetscReal f[3],
                        PetscReal tolerance, int halvings)
{
  const PetscReal width = to - from, middle = from + width / 2;
  const PetscReal g[5] = {f[0], Integrand(function, from + width / 4), f[1], Integrand(function, to - width / 4), f[2]};
  const PetscReal coarse = width / 6 * (g[0] + 4 * g[2] + g[4]);
  const PetscReal fine   = width / 12 * (g[0] + 4 * g[1] + 2 * g[2] + 4 * g[3] + g[4]);

  if ((halvings >= LEAST_HALVINGS && !(fabs(fine - coarse) > fmax(tolerance, TOLERANCE * fabs(fine)))) ||
      halvings == MOST_HALVINGS)
    return fine + (fine - coarse) / 15;
  return Refine(function, from, middle, g, tolerance, halvings + 1) +
         Refine(function, middle, to, g + 2, tolerance, halvings + 1);
}

PetscReal PropertyFunctionIntegral(const PropertyFunction *function, PetscReal from, PetscReal to)
{
  const PetscReal tolerance = TOLERANCE * fabs(to - from) * Integrand(function, to);

  PetscReal sum = 0;

  while (from != to && isfinite(to)) {
    const PetscReal end  = PropertyFunctionNextNode(function, from, to);
    const PetscReal f[3] = {Integrand(function, nextafter(from, end)), Integrand(function, from + (end - from) / 2),
                            Integrand(function, nextafter(end, from))};

    sum += Refine(function, from, end, f, tolerance, 0);
    from = end;
  }
  return sum;
}
