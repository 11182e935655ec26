#include "galpha/scheme.h"

#define SAMPLES 17 /* of each direction's spectrum, in a geometric series */

const char *const SplitNames[] = {"none", "lhs", "both", "modified", "auto", NULL};

void SchemeSetRadius(Scheme *scheme, PetscReal rho)
{
  scheme->alpha_m = (3 - rho) / (2 * (1 + rho));
  scheme->alpha_f = 1 / (1 + rho);
  scheme->gamma   = 0.5 + scheme->alpha_m - scheme->alpha_f;
}

PetscBool SchemeIsSecondOrder(const Scheme *s)
{
  return PetscAbsReal(0.5 + s->alpha_m - s->alpha_f - s->gamma) < 1e-4 ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool SchemeIsStable(const Scheme *s)
{
  const PetscReal least = 0.5 - 1e-12;

  return s->alpha_f >= least && s->gamma >= least && s->alpha_m >= least &&
                 s->alpha_f + s->gamma - s->alpha_m >= 0.5 - 1e-4
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* The amplification matrix of a step, on (U, step times V). On a mode, M is 1 and the step times K is the sum of the z.
 */
static void Amplification(const Scheme *s, PetscInt dim, const PetscReal z[], PetscReal matrix[2][2])
{
  const PetscReal eta = s->gamma * s->alpha_f / s->alpha_m;
  PetscReal       K = 0, split_A = 1, split_B = 1;

  for (PetscInt d = 0; d < dim; d++) {
    K += z[d];
    split_A *= 1 + eta * z[d];
    split_B *= 1 + s->alpha_f * z[d];
  }
  const PetscReal left = s->alpha_m * (s->split == GALPHA_SPLIT_NONE ? 1 + eta * K : split_A);
  PetscReal       B    = 1 + s->alpha_f * K;

  if (s->split == GALPHA_SPLIT_BOTH) B = split_B;
  if (s->split == GALPHA_SPLIT_MODIFIED || s->split == GALPHA_SPLIT_AUTO)
    B = (s->alpha_m * split_A + s->gamma - s->alpha_m) / s->gamma;
  matrix[0][0] = 1 - s->gamma * K / left;
  matrix[0][1] = 1 - s->gamma * B / left;
  matrix[1][0] = -K / left;
  matrix[1][1] = 1 - B / left;
}

PetscReal SchemeRadius(const Scheme *scheme, PetscInt dim, const PetscReal z[])
{
  PetscReal m[2][2];

  Amplification(scheme, dim, z, m);
  const PetscReal mean = (m[0][0] + m[1][1]) / 2, half = (m[0][0] - m[1][1]) / 2;
  const PetscReal discriminant = half * half + m[0][1] * m[1][0];

  return discriminant >= 0 ? PetscAbsReal(mean) + sqrt(discriminant) : sqrt(mean * mean - discriminant);
}

PetscReal SchemeGrowth(const Scheme *scheme, PetscInt dim, const PetscReal z[], PetscInt steps)
{
  PetscReal m[2][2], u = 1, v = 0, largest = 1;

  Amplification(scheme, dim, z, m);
  for (PetscInt d = 0; d < dim; d++) v -= z[d];
  for (PetscInt n = 0; n < steps && isfinite(largest); n++) {
    const PetscReal next = m[0][0] * u + m[0][1] * v;

    v       = m[1][0] * u + m[1][1] * v;
    u       = next;
    largest = isfinite(u) ? PetscMax(largest, PetscAbsReal(u)) : INFINITY;
  }
  return largest;
}

PetscReal SchemeLargestRadius(const Scheme *scheme, PetscInt dim, PetscReal z[3][2])
{
  PetscReal sample[3][SAMPLES], largest = 0;
  PetscInt  modes = 1;

  for (PetscInt d = 0; d < dim; d++) {
    const PetscReal low = PetscMax(z[d][0], 1e-12 * z[d][1]);

    sample[d][0] = PetscMax(z[d][0], 0);
    for (PetscInt i = 1; i < SAMPLES; i++) sample[d][i] = low > 0 ? low * pow(z[d][1] / low, i / (SAMPLES - 1.0)) : 0;
    modes *= SAMPLES;
  }
  for (PetscInt n = 0; n < modes; n++) {
    PetscReal mode[3] = {0};

    for (PetscInt d = 0, rest = n; d < dim; d++, rest /= SAMPLES) mode[d] = sample[d][rest % SAMPLES];
    largest = fmax(largest, SchemeRadius(scheme, dim, mode));
  }
  return largest;
}
