/* Gauss quadrature on a cell, which is a box within one element, for an integrand that may jump across a curved
   surface.

   The integral is taken one axis at a time, the innermost across the surface. Each axis is cut where the surface meets
   the cell's lines along it, so that every piece is smooth. This follows R. I. Saye, "High-order quadrature methods for
   implicitly defined surfaces and volumes in hyperrectangles". */
#pragma once
#include "problem/integration/elements.h"
#include "spline/galerkin.h"

#define CELL_MOMENTS ((AXIS_MAX_DEGREE + 1) * (AXIS_MAX_DEGREE + 1) * (AXIS_MAX_DEGREE + 1))

typedef struct {
  const Integrand *f;
  PetscInt         dim, axis[3]; /* those of the space that the value uses */
  PetscInt         stride[3];    /* of the moments, along each of the space's axes; 0 if it is not used */
  PetscInt         moments;      /* the integrals against an element's functions, over the used axes */
  GaussRule        rule[4];      /* of rising order */
  Breaks           breaks[3];
  PetscBool       *met;  /* for each switch of a cell, whether a line has crossed it */
  PetscReal        work; /* so far, in evaluations of the value */
} CellRule;

typedef struct {
  PetscReal magnitude; /* the integral of the absolute value */
  PetscReal error;     /* an estimate, which covers whatever may hide between the lines */
} CellEstimate;

PetscErrorCode CellRuleCreate(const Integrand *f, CellRule *rule);
PetscErrorCode CellRuleDestroy(CellRule *rule);
/* `survey` is of `inner`, the cell less its margin. A steep part that is below `negligible` does not count. */
CellEstimate CellIntegrate(CellRule *rule, const PetscInt element[3], const Interval cell[VARIABLES],
                           const Interval inner[VARIABLES], const Survey *survey, PetscReal negligible,
                           PetscReal moments[]);

/* Whether a switch acts on planes across one axis, within a box. */
static inline PetscBool SwitchIsPlane(const Node *node, const Interval box[VARIABLES])
{
  return __builtin_popcount((unsigned)(node->uses & BoxExtents(box))) == 1 ? PETSC_TRUE : PETSC_FALSE;
}
