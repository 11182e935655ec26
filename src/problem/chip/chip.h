/* A chip in its package, from the files that -hotspot_* name; see docs/chips.md. Every function that returns an error
   code is collective. */
#pragma once
#include "input/hotspot/package.h"
#include "problem/spec/spec.h"

typedef struct {
  PackagePaths paths;
  char        *trace_file;
  PetscReal    capacity_factor, refinement[3];
  Package      package;
} Chip;

/* Reads the options and the files, and makes the chip the problem of a specification that SpecRead() has just made.
   Without -hotspot_* options there is no chip, and the specification stays as it is. */
PetscErrorCode ChipCreate(MPI_Comm comm, Spec *spec, Chip **chip);
PetscErrorCode ChipDestroy(Chip **chip);

static inline PetscReal ChipDuration(const Chip *chip)
{
  return (PetscReal)chip->package.trace.rows * chip->package.trace.interval;
}
