/* The Neumann part of the load F in a problem with parts: fluxes and total powers on faces, exposed walls and surfaces.
   It costs the size of the planes that they lie in. */
#pragma once
#include "problem/boundary/planes.h"
#include "problem/integration/adaptive.h"
#include "problem/source/amplitude.h"

typedef struct _n_Fluxes *Fluxes;

PetscErrorCode FluxesCreate(GalphaGrid grid, const Spec *spec, const Body *body, const Planes *planes,
                            Amplitudes amplitudes, Fluxes *fluxes);
/* Integrates the shapes that do not change. */
PetscErrorCode FluxesSetUp(Fluxes fluxes);
PetscErrorCode FluxesDestroy(Fluxes *fluxes);
/* Adds at most FACES + 1 patches, which live until the next call. `inflow` receives this rank's part of each boundary's
   total, and `peak` a bound on the entries. */
PetscErrorCode FluxesAdd(Fluxes fluxes, const LoadTime *load_time, Patches *patches, PetscReal inflow[],
                         PetscReal *peak);
/* The same totals for another use of the amplitudes. `load_time` is NULL for a correction. */
PetscErrorCode FluxesGetInflows(Fluxes fluxes, AmplitudeUse use, const LoadTime *load_time, PetscReal inflow[]);
/* Collective. Replaces `worst` by the fluxes' adaptive integrals if they have converged less. */
PetscErrorCode FluxesGetUnsettled(Fluxes fluxes, MPI_Comm comm, Unsettled *worst);
