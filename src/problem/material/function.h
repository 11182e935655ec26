/* A material property: a product of up to two values as a function of the temperature, at one place. */
#pragma once
#include "input/value.h"

typedef struct {
  Value            factor[2]; /* either may be NULL */
  const PetscReal *point;
} PropertyFunction;

PetscReal PropertyFunctionAt(const PropertyFunction *function, PetscReal u);
PetscReal PropertyFunctionSlope(const PropertyFunction *function, PetscReal u);
/* To about ten digits. Temperatures at which the function is negative or undefined add nothing: it need only hold where
   the solution goes, but the enthalpy starts from zero. */
PetscReal PropertyFunctionIntegral(const PropertyFunction *function, PetscReal from, PetscReal to);
/* The first feature (see ValueNextFeature()) strictly between two temperatures, going from one to the other; or else
 * `to`. */
PetscReal PropertyFunctionNextNode(const PropertyFunction *function, PetscReal from, PetscReal to);
PetscBool PropertyFunctionIsSmooth(const PropertyFunction *function);
