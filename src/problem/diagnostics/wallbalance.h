/* What a problem with parts adds to the heat balance: the flows of fluxes.h, and in a general problem those of all its
   other conditions too. They are summed as the scheme applied them, so only the solver's tolerance is left over.
   Arrays have an entry for each boundary, and hold this rank's part. */
#pragma once
#include "problem/boundary/constraints.h"
#include "problem/diagnostics/balance.h"
#include "problem/source/fluxes.h"

typedef struct _n_WallBalance *WallBalance;

/* The Dirichlet rows are those of `constraints`, or if that is NULL, of `dirichlet`. */
PetscErrorCode WallBalanceCreate(GalphaGrid grid, const Spec *spec, Dirichlet dirichlet, Constraints constraints,
                                 WallBalance *balance);
PetscErrorCode WallBalanceDestroy(WallBalance *balance);
PetscErrorCode WallBalanceAddToSnapshot(WallBalance balance, Snapshot *snapshot);
/* Takes the inflows of a load, and those of its patches that the plain balance has not counted on Dirichlet rows. */
void WallBalanceSetLoad(WallBalance balance, const PetscReal inflow[], PetscInt count, const Patch patches[]);
/* Adds a sub-step with that load. `outflow` is that of the Robin terms at its end; it and R are NULL unless there are
   constraints. */
void WallBalanceAdvance(WallBalance balance, PetscReal length, const LoadTime *load_time, const PetscReal outflow[],
                        const PetscScalar R[]);
/* After another solver than galpha: adds what the mean inflows over that step exceed the trapezoid rule's by. */
void WallBalanceCorrect(WallBalance balance, PetscReal length, const PetscReal excess[]);
/* As BalanceMeasure() and BalanceBegin(). */
void WallBalanceMeasure(WallBalance balance, const PetscScalar H[], PetscReal length);
void WallBalanceBegin(WallBalance balance);
/* Collective. Adds its flows to the report, which then borrows from it. `inflow` is that of the fluxes now. */
PetscErrorCode WallBalanceAddToReport(WallBalance balance, const PetscReal inflow[], BalanceReport *report);
