/* The integrals of a Gaussian against the splines. It is a product of one factor for each axis, and has small support.

   Its density is g(x) g(y) 2 g(z) below its centre, and nothing above. With no width in z it is a flux on zmax. */
#pragma once
#include "problem/spec/disjoint.h"
#include "tensor/grid/patch.h"

#define GAUSSIAN_REACH 6 /* standard deviations; two parts in 10^9 lie beyond */

typedef struct {
  GalphaGrid            grid;
  PetscReal             sigma[3]; /* the caller may change them between deposits */
  const DisjointRegion *within;   /* likewise: the box to which it is cut, or NULL for the grid's */
  GaussRule             rule[3];
  PetscReal            *factor[3];        /* for all the functions of each axis */
  PetscInt              low[3], high[3];  /* where the factors may not be zero */
  PetscScalar          *array;            /* the sum of the products, at this rank's points */
  PetscInt              first[3], end[3]; /* where that may not be zero */
} Gaussian;

PetscErrorCode GaussianSetUp(Gaussian *gaussian, GalphaGrid grid);
PetscErrorCode GaussianDestroy(Gaussian *gaussian);
/* The lower (side 0) or upper end of that box. */
PetscReal GaussianEnd(const Gaussian *gaussian, PetscInt axis, PetscInt side);
/* The share of the power that falls into the box. */
PetscReal GaussianShare(const Gaussian *gaussian, const PetscReal centre[3]);
/* Adds `weight` times the Gaussian of one axis to that axis's factor. */
void GaussianAddFactor(Gaussian *gaussian, PetscInt axis, PetscReal centre, PetscReal weight);
/* Adds the product of the factors to the sum, and clears them. */
void  GaussianDeposit(Gaussian *gaussian);
Patch GaussianSum(const Gaussian *gaussian);
void  GaussianClear(Gaussian *gaussian);
