#include "run/reduced/modal.h"

#define SAME_LENGTH 1e-10 /* relative */

PetscErrorCode ModalReset(const Forcing *forcing, PetscInt modes, Modal *m)
{
  PetscFunctionBegin;
  m->forcing = forcing;
  m->length  = 0;
  PetscCall(DenseReset(modes, 1, &m->rate));
  PetscCall(DenseReset(modes, forcing->samples, &m->gain));
  PetscCall(DenseReset(modes, 1, &m->y));
  PetscCall(DenseReset(modes, 1, &m->y_integral));
  PetscCall(DenseReset(forcing->samples, 1, &m->weights_integral));
  PetscCall(DenseReset(4, modes, &m->phi));
  PetscCall(DenseReset(forcing->samples, 2, &m->weights));
  PetscCall(DenseReset(modes, 2, &m->drive));
  ModalRewind(m);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModalDestroy(Modal *m)
{
  Dense *const all[] = {&m->rate, &m->gain,    &m->y,    &m->y_integral, &m->weights_integral,
                        &m->phi,  &m->weights, &m->drive};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(all); i++) PetscCall(DenseDestroy(all[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ModalRewind(Modal *m)
{
  m->time = m->forcing->breaks[0];
  memset(m->y.data, 0, (size_t)m->y.rows * sizeof(PetscScalar));
  ModalRestartIntegrals(m);
}

void ModalRestartIntegrals(Modal *m)
{
  m->since = m->time;
  memset(m->y_integral.data, 0, (size_t)m->y.rows * sizeof(PetscScalar));
  memset(m->weights_integral.data, 0, (size_t)m->forcing->samples * sizeof(PetscScalar));
}

/* phi[0] = exp(z), and phi[k] = 1 / k! + z phi[k + 1]. Near 0 only the way down from the series is stable. */
static void FindPhiFunctions(PetscReal z, PetscReal phi[4])
{
  const PetscReal first_term[] = {1, 1, 0.5};

  if (fabs(z) > 0.5) {
    phi[0] = z > -100 ? exp(z) : 0;
    for (int k = 0; k < 3; k++) phi[k + 1] = (phi[k] - first_term[k]) / z;
    return;
  }
  phi[3] = 1;
  for (int k = 16; k > 3; k--) phi[3] = 1 + z * phi[3] / k;
  phi[3] /= 6;
  for (int k = 2; k >= 0; k--) phi[k] = first_term[k] + z * phi[k + 1];
}

/* The gain times the weights of a piece, at the present time (side 0) or another. */
static PetscErrorCode FindDrive(Modal *m, PetscInt piece, PetscInt side, PetscReal time)
{
  ForcingWeights(m->forcing, piece, time, DenseColumn(m->weights, side));
  return DenseMultiply(1, m->gain, DenseColumns(m->weights, side, 1), 0, DenseColumns(m->drive, side, 1));
}

static PetscErrorCode AdvanceWithin(Modal *m, PetscInt piece, PetscReal time)
{
  const PetscReal h = time - m->time;

  PetscFunctionBegin;
  if (fabs(h - m->length) > SAME_LENGTH * h) {
    m->length = h;
    for (PetscInt j = 0; j < m->y.rows; j++) FindPhiFunctions(-m->rate.data[j] * h, DenseColumn(m->phi, j));
  }
  PetscCall(FindDrive(m, piece, 0, m->time));
  PetscCall(FindDrive(m, piece, 1, time));
  for (PetscInt j = 0; j < m->y.rows; j++) {
    const PetscReal *phi = DenseColumn(m->phi, j), y = m->y.data[j];
    const PetscReal  first = m->drive.data[j], rise = DenseColumn(m->drive, 1)[j] - first;

    m->y_integral.data[j] += h * (phi[1] * y + h * (phi[2] * first + phi[3] * rise));
    m->y.data[j] = phi[0] * y + h * (phi[1] * first + phi[2] * rise);
  }
  for (PetscInt k = 0; k < m->forcing->samples; k++)
    m->weights_integral.data[k] += h * (m->weights.data[k] + DenseColumn(m->weights, 1)[k]) / 2;
  m->time = time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A break within round-off of a time is at that time. */
static PetscReal Slack(const Modal *m)
{
  return 1e-9 * m->forcing->interval + 1e-14 * fabs(m->time);
}

PetscErrorCode ModalAdvance(Modal *m, PetscReal time)
{
  const Forcing *f = m->forcing;

  PetscFunctionBegin;
  for (PetscInt piece = ForcingLocate(f, m->time + Slack(m)); m->time < time; piece++) {
    const PetscReal end = f->breaks[piece + 1];

    PetscCall(AdvanceWithin(m, piece, piece + 1 < f->pieces && end < time - Slack(m) ? end : time));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModalGetSlope(Modal *m, Dense slope)
{
  PetscFunctionBegin;
  PetscCall(FindDrive(m, ForcingLocate(m->forcing, m->time - Slack(m)), 0, m->time));
  for (PetscInt j = 0; j < m->y.rows; j++) slope.data[j] = m->drive.data[j] - m->rate.data[j] * m->y.data[j];
  PetscFunctionReturn(PETSC_SUCCESS);
}
