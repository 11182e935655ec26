/* How much finer a run's grid and step must be for a smaller error, and the options that say so. */
#pragma once
#include "io/print.h"
#include "run/estimate/errors.h"

/* The factors on the number of elements along each axis, and on the number of steps. */
typedef struct {
  PetscReal axis[3], steps;
} Refinement;

/* For an error to fall to `target`. No factor is below 1, or above `most`. */
Refinement RefinementFor(const Run *run, const Errors *errors, Error error, PetscReal target, PetscReal most);
/* Raises the factor on fixed steps to a power of two. */
Refinement RefinementRound(const Run *run, Refinement refinement);
/* The elements of the refined axis, leaving out those that regions add. */
PetscReal RefinementElements(const Run *run, Refinement refinement, PetscInt axis);
/* Appends the run's options as a rounded refinement changes them, each as " -name value". With `all`, also those that
   it leaves as they are. */
PetscErrorCode RefinementPrint(const Run *run, Refinement refinement, PetscBool all, TextBuffer *buffer);
