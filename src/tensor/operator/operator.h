/* The private data of a GalphaOperator: M and K as Kronecker products, with Dirichlet conditions on some faces. The
   rows that are on no such face are called free. */
#pragma once
#include "galpha.h"
#include "tensor/grid/faces.h"
#include "tensor/operator/fastdiag.h"
#include "tensor/kronecker/kronecker.h"

/* The approximate factorisation of M + eta K, as in ADI methods. A Dirichlet row is the identity's, while its column
   stays: so the known values of a face enter the other equations through the split operator itself, as second order
   needs. */
typedef struct {
  PetscBool  ready;
  PetscReal  eta;
  Band       band[3]; /* M + eta K */
  LineSolver line[3];
} SplitFactors;

struct _n_GalphaOperator {
  PetscInt     references;
  DM           dm;
  Layout      *layout; /* the DM's, with a line solver of its own */
  Band         mass[3], stiffness[3];
  Band         free_mass[3], free_stiffness[3]; /* the same with zeros in the Dirichlet rows */
  PetscBool    dirichlet[FACES];
  PetscInt     banded; /* the axis that fast diagonalisation leaves banded */
  SplitFactors split;
  FastDiag     fast;
  PetscBool    diagonalised;
  Faces        lift;
};

/* (a M + b K) w = right-hand side on the free rows, with w given on the Dirichlet faces. */
typedef struct {
  PetscScalar    a, b;
  PetscBool      split;    /* a times the product of the M + (b / a) K of each direction, instead */
  const Product *product;  /* made by OperatorProduct(), or NULL */
  const Patches *patches;  /* or NULL; what they hold on Dirichlet rows is ignored */
  const Faces   *boundary; /* or NULL for zero */
} Equation;

/* Takes over the bands. */
PetscErrorCode OperatorCreate(DM dm, const Band mass[3], const Band stiffness[3], GalphaOperator *op);
/* The free unknowns of each direction. */
void      OperatorGetFree(GalphaOperator op, PetscInt first[3], PetscInt count[3]);
PetscBool OperatorHasDirichletFaces(GalphaOperator op);
PetscBool OperatorIsSymmetric(GalphaOperator op);
void      OperatorZeroDirichlet(GalphaOperator op, PetscScalar x[]);
void      OperatorCopyDirichlet(GalphaOperator op, const PetscScalar from[], PetscScalar to[]);
/* kappa K (u + theta v) + beta M v on the free rows, and zero on the others. */
Product OperatorProduct(GalphaOperator op, PetscScalar kappa, const PetscScalar u[], PetscScalar theta,
                        PetscScalar beta, const PetscScalar v[]);
/* Collective. y = scale times the product of the M + eta K of each direction times x, on the free rows. */
PetscErrorCode OperatorMultiplySplit(GalphaOperator op, PetscScalar scale, PetscReal eta, const PetscScalar x[],
                                     PetscScalar y[]);
/* Collective. Factors are kept until other coefficients are asked for. */
PetscErrorCode OperatorSolve(GalphaOperator op, const Equation *equation, const Update *update);
/* Prepares the unsplit solve, which would otherwise happen at the first one. */
PetscErrorCode OperatorDiagonalise(GalphaOperator op);
/* The least and the greatest eigenvalue of each direction's K against its M. */
PetscErrorCode OperatorGetRanges(GalphaOperator op, PetscReal range[3][2]);
PetscErrorCode SplitFactorsDestroy(SplitFactors *factors);
