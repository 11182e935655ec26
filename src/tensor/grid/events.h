/* The PetscLogEvents of the operators, for -log_view. */
#pragma once
#include "base/compat.h"

typedef struct {
  PetscLogEvent forward, couple, backward, factor, exchange, diagonalise, fast_solve, quadrature;
} EventList;

extern EventList Events;

/* May be called any number of times. */
PetscErrorCode EventsRegister(void);
