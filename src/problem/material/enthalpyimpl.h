/* The private data of an EnthalpyTable. */
#pragma once
#include "problem/material/enthalpy.h"

#define TERMS 8               /* of a polynomial */
#define NODES (2 * TERMS - 1) /* of a piece: every other one is interpolated, and the rest check the fit */

/* A piece holds the values above its `lower` and up to that of the next. Its polynomial in a variable x gives the rise
   of the next variable, in the coordinate (x - lower) scale - 1. */
typedef struct {
  PetscReal lower[STATE_VARIABLES], scale[STATE_VARIABLES];
  PetscReal polynomial[STATE_VARIABLES][TERMS];
  PetscReal enthalpy[NODES], conductivity[NODES], capacity[NODES]; /* at the nodes; the enthalpy from `lower` on */
  PetscBool doubtful;
} Piece;

/* Pieces in rising order. One more entry marks the end of the last with its `lower`. */
typedef struct {
  size_t count, room;
  Piece *piece;
} Pieces;

struct _n_EnthalpyTable {
  PropertyFunction conductivity, capacity;
  Melting          melting;
  PetscReal        latent_heat;   /* per volume */
  PetscReal        theta_scale;   /* of the first range */
  PetscReal        substitute[2]; /* conductivity and capacity, where they are not positive */
  PetscReal        possible[2];   /* the least and the greatest temperature that the data allow */
  PetscReal        at_ends[2][2]; /* conductivity and capacity at each of those */
  PetscReal        width[2];      /* of the next range below, and above */
  int              extensions[2];
  Pieces           pieces;
  size_t           last; /* where the last search ended */
};

/* The pieces from one temperature up to another, with e and theta counted from the first. */
PetscErrorCode EnthalpyTableFit(EnthalpyTable table, PetscReal from, PetscReal to, Pieces *pieces);

static inline PetscReal Polynomial(const PetscReal c[TERMS], PetscReal s)
{
  PetscReal sum = c[TERMS - 1];

  for (int n = TERMS - 2; n >= 0; n--) sum = sum * s + c[n];
  return sum;
}
