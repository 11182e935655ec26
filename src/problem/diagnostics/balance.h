/* The heat balance. Each rank keeps its own part, so a step needs no reduction.

   Flows through the faces are summed over the sub-steps by the trapezoid rule, and sources as the scheme sums them.
   A fixed face's flow is the residual of its own rows, H' + R - F. */
#pragma once
#include "base/snapshot.h"
#include "problem/source/load.h"

/* What leaves because of the state: through each face (on a fixed one, minus the sum of R), and from the volume. */
typedef struct {
  PetscReal face[FACES], volume;
} Losses;

typedef struct {
  Load     *load;
  PetscReal held[FACES + 1];    /* H on each fixed face's rows, and in all: when last measured */
  PetscReal start[FACES + 1];   /* the same at the start */
  PetscReal warming[FACES];     /* the rate of H on those rows */
  PetscReal flow[FACES + 1];    /* inward at the last observation, through each face and from the state in the volume */
  PetscReal source[FACES + 1];  /* the volume's load that the scheme carries: on each fixed face's rows, and in all */
  PetscReal entered[FACES + 1]; /* so far through each face, but for the change of `held`; and from sources */
  PetscReal gross;              /* the largest sum of |H| that was measured */
} Balance;

typedef struct {
  PetscReal energy, stored, sources, residual;
  PetscReal gross;                       /* the scale of round-off in these */
  PetscReal power;                       /* of the sources, now */
  PetscReal flow[FACES], through[FACES]; /* inward: now, and so far */
} BalanceReport;

PetscErrorCode BalanceAddToSnapshot(Balance *balance, Snapshot *snapshot);
/* Takes the sums of H. Their change over `length` gives their rate, unless that is 0. */
void BalanceMeasure(Balance *balance, const PetscScalar H[], PetscReal length);
/* Takes the rate from H' itself. */
void BalanceSetRate(Balance *balance, const PetscScalar rate[]);
/* Counts from the last BalanceMeasure(). */
void BalanceBegin(Balance *balance);
/* Adds a sub-step with the load of the last LoadAdd(); a length of 0 only sets the flows. */
PetscErrorCode BalanceAdvance(Balance *balance, PetscReal time, PetscReal length, const LoadTime *load_time,
                              const Losses *losses);
/* Collective. */
PetscErrorCode BalanceGetReport(const Balance *balance, BalanceReport *report);
