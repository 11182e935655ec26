/* A package as the regions and faces of a specification. */
#pragma once
#include "problem/chip/chip.h"

/* Collective. The specification has no values yet, and says whether the steady state is wanted. */
PetscErrorCode ChipFillSpec(MPI_Comm comm, const Chip *chip, Spec *spec);
