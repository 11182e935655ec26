/* The heat balance. Each rank keeps its own part, so a step needs no reduction.

   Flows through the faces are summed over the sub-steps by the trapezoid rule, but for averaged amplitudes, which are
   exact. Sources are summed as the scheme sums them. The enthalpy step tells what it applied, so all its flows are
   summed as the scheme sums them, and only round-off is left. A Dirichlet face's flow is the residual of its own rows,
   H' + R - F. */
#pragma once
#include "base/snapshot.h"
#include "problem/source/load.h"

/* The heat losses that depend on the state: through each face (on a Dirichlet one, minus the sum of R), and from the
   volume. */
typedef struct {
  PetscReal face[FACES], volume;
} Losses;

typedef struct {
  PetscReal        energy, stored, sources, residual;
  PetscReal        gross;          /* the scale of round-off in these */
  PetscReal        passed;         /* the heat that has gone in or out, where neither cancels the other */
  PetscReal        power;          /* of the sources, now */
  PetscInt         boundaries;     /* the faces, and with parts all those of parts.h */
  const PetscReal *flow, *through; /* inward through each: now, and so far. They last until the next report */
} BalanceReport;

typedef struct _n_Balance *Balance;

PetscErrorCode BalanceCreate(GalphaGrid grid, Dirichlet dirichlet, Balance *balance);
PetscErrorCode BalanceDestroy(Balance *balance);
PetscErrorCode BalanceAddToSnapshot(Balance balance, Snapshot *snapshot);
/* Takes the sums of H. Their change over `length` gives their rate, unless that is 0. */
void BalanceMeasure(Balance balance, const PetscScalar H[], PetscReal length);
/* Takes the rate from H' itself. */
void BalanceSetRate(Balance balance, const PetscScalar rate[]);
/* Counts from the last BalanceMeasure(). */
void BalanceBegin(Balance balance);
/* Adds a sub-step with the load of the last LoadAdd(); a length of 0 only sets the flows. */
PetscErrorCode BalanceAdvance(Balance balance, Load load, PetscReal time, PetscReal length, const LoadTime *load_time,
                              const Losses *losses);
/* The same for losses that the scheme applied together with that load. */
void BalanceAdvanceAsApplied(Balance balance, Load load, PetscReal length, const LoadTime *load_time,
                             const Losses *losses);
/* The mean power over a sub-step, as the scheme sums one that it applies. `carried` is its part of the scheme's rate.
 */
PetscReal BalanceSumAsScheme(PetscReal applied, PetscReal length, const LoadTime *load_time, PetscReal *carried);
/* Collective. The present flows are those of the last sub-step, unless `losses` gives those at `time`. */
PetscErrorCode BalanceGetReport(Balance balance, Load load, PetscReal time, const Losses *losses,
                                BalanceReport *report);
