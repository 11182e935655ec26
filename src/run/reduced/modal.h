/* The small system in its modes,  y' + rate y = gain w(t),  for the weights w of a forcing. It is integrated exactly.
   Nothing here communicates. */
#pragma once
#include "run/reduced/dense.h"
#include "run/reduced/forcing.h"

typedef struct {
  const Forcing *forcing;
  Dense          rate, gain; /* [modes] and [modes][samples] */

  /* The state, and the integrals over time since ModalRestartIntegrals() */
  PetscReal time, since;
  Dense     y, y_integral, weights_integral;

  PetscReal length; /* of the last piece, for which `phi` holds the exponential and the next three phi functions */
  Dense     phi, weights, drive;
} Modal;

/* A system of zeros, in place of what it held. The caller fills `rate` and `gain`. */
PetscErrorCode ModalReset(const Forcing *forcing, PetscInt modes, Modal *modal);
PetscErrorCode ModalDestroy(Modal *modal);
/* Goes back to y = 0 at the forcing's start. */
void           ModalRewind(Modal *modal);
void           ModalRestartIntegrals(Modal *modal);
PetscErrorCode ModalAdvance(Modal *modal, PetscReal time);
/* y', as the present time is approached from before. */
PetscErrorCode ModalGetSlope(Modal *modal, Dense slope);
