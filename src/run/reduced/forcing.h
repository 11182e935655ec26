/* How the data of a linear problem vary in time. Every rank finds the same, and a function with a comm is collective.

   The load is a sum of fixed shapes times amplitudes. So at any time it is a combination of the loads at a few sample
   times, no more than there are independent amplitudes. The weights of that combination are piecewise linear: exactly
   for tables, and to a tolerance for expressions. */
#pragma once
#include "problem/spec/classify.h"

#define MOST_SAMPLES 400

typedef struct {
  PetscInt   samples, pieces; /* there are more than MOST_SAMPLES if the search was given up */
  PetscReal *time;            /* [samples] */
  PetscReal *breaks;          /* [pieces + 1] */
  PetscReal *weights;         /* [pieces][2][samples], at each piece's two Gauss points */
  PetscReal  interval;        /* the step, or the mean time between the tables' rows if that is shorter */
  PetscReal  largest_change;  /* the break at which the amplitudes change most */
} Forcing;

/* Refuses, by the option's name, a problem whose operator is not constant or whose load is not such a sum. */
PetscErrorCode ForcingCheck(MPI_Comm comm, const Spec *spec, const Classification *classification);
PetscErrorCode ForcingCreate(MPI_Comm comm, const Spec *spec, PetscReal start, PetscReal end, PetscReal dt,
                             Forcing *forcing);
PetscErrorCode ForcingDestroy(Forcing *forcing);
/* The piece that holds a time, or the nearest one. */
PetscInt ForcingLocate(const Forcing *forcing, PetscReal time);
void     ForcingWeights(const Forcing *forcing, PetscInt piece, PetscReal time, PetscReal weights[]);
