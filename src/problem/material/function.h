/* A product of up to two values as a function of the temperature, at one place. */
#pragma once
#include "input/value.h"

typedef struct {
  Value            factor[2]; /* either may be NULL */
  const PetscReal *point;
} Law;

PetscReal LawAt(const Law *law, PetscReal u);
PetscReal LawSlope(const Law *law, PetscReal u);
/* To about ten digits. Temperatures at which the law is negative or undefined add nothing: it need only hold where the
   solution goes, but the enthalpy starts from zero. */
PetscReal LawIntegral(const Law *law, PetscReal from, PetscReal to);
/* The first row of a table that lies strictly between two temperatures, going from one to the other; or else `to`. */
PetscReal LawNextNode(const Law *law, PetscReal from, PetscReal to);
PetscBool LawIsSmooth(const Law *law);
