/* Beams: Gaussian sources that follow scan paths. */
#pragma once
#include "base/snapshot.h"
#include "galpha/system.h"
#include "problem/spec/spec.h"

typedef struct _n_Beams *Beams;

/* NULL stands for no beams, in every function. */
PetscErrorCode BeamsCreate(GalphaGrid grid, const Spec *spec, Beams *beams);
PetscErrorCode BeamsDestroy(Beams *beams);
/* Collective. Prints each beam, and warns of one that misses the box or that the grid does not resolve. */
PetscErrorCode BeamsView(Beams beams);
PetscErrorCode BeamsAddToSnapshot(Beams beams, Snapshot *snapshot);
/* The load of a sub-step, which lives until the next call. */
Patch BeamsLoad(Beams beams, const LoadTime *load_time);
/* Notes that the sub-step of the last load is kept. */
void BeamsAccept(Beams beams);
