/* The relations between the enthalpy e, the Kirchhoff variable theta and the temperature u of one material, where
   de = rho c du plus any latent heat, and d theta = k du.

   They are piecewise polynomials, accurate to about ten digits, whose pieces end at each jump and kink. The table grows
   outwards from a reference temperature as values are asked for, and its pieces do not depend on the order in which
   that happens. Where a property is not positive the reference's stands in. Nothing here communicates. */
#pragma once
#include "problem/material/property.h"

/* The table maps each of these to the next, and the last to the first. */
typedef enum { ENTHALPY, KIRCHHOFF, TEMPERATURE, STATE_VARIABLES } StateVariable;

/* The material's extremes over a range of the enthalpy. They leave out latent heat. */
typedef struct {
  PetscReal diffusivity; /* the greatest k / (rho c) */
  PetscReal least_diffusivity;
  PetscReal conductivity, capacity; /* the least */
  PetscBool doubtful;               /* a property is not positive somewhere in the range */
} PropertyExtremes;

typedef struct _n_EnthalpyTable *EnthalpyTable;

/* A NULL conductivity is 1. The properties must be positive at the reference; `scale` is the width of the first range.
   The temperature can only lie in `possible`, though spline coefficients overshoot. Outside it, each property is kept
   within a factor of two of its value at the nearer end. */
PetscErrorCode EnthalpyTableCreate(Value conductivity, Property *capacity, PetscReal reference, PetscReal scale,
                                   Interval possible, EnthalpyTable *table);
PetscErrorCode EnthalpyTableDestroy(EnthalpyTable *table);
/* `out` may be `in`. */
void EnthalpyTableMap(EnthalpyTable table, StateVariable from, size_t count, const PetscReal in[], PetscReal out[]);
/* 1 / k, to a few digits, at points whose theta and u are known. */
void EnthalpyTableResistivity(EnthalpyTable table, size_t count, const PetscReal theta[], const PetscReal u[],
                              PetscReal result[]);
PropertyExtremes EnthalpyTableGetExtremes(EnthalpyTable table, PetscReal low, PetscReal high);
