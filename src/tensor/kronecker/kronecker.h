/* Products and solves with Kronecker products of bands, fused into two passes over memory.

   Operators of different directions commute. So one pass forms the right-hand side and does all forward sweeps, the
   ranks of each row are coupled, and a second pass does the backward sweeps and uses the solution.

   A partitioned solve exchanges no halo. Each rank multiplies its own points alone, which gives its share of the rows
   beside them too. The solve is linear, so these shares are summed only in the reduced system of each direction. */
#pragma once
#include "tensor/lines/line.h"
#include "tensor/grid/patch.h"

/* kappa K (u + theta v) + beta M v, where M is the product of mass[0..2] and K the sum of the three products in which
   one of them gives way to its stiffness. Only a direction that the layout lacks may have bands of width 0. */
typedef struct {
  const Band        *mass, *stiffness;
  const PetscScalar *u, *v;
  PetscScalar        kappa, theta, beta;
} Product;

/* What becomes of a solution w: u += uv v + uw w and then v = vv v + vw w; or, without a v, u = w. */
typedef struct {
  PetscScalar *u, *v;
  PetscScalar  uv, uw, vv, vw;
} Update;

/* Collective on the rows. The right-hand side is the sum of `product` and `patches`, either of which may be NULL. */

/* `result` may be a patch, but no input of the product. */
PetscErrorCode KroneckerMultiply(const Layout *layout, const Product *product, const Patches *patches,
                                 PetscScalar result[]);
/* The solvers have the widths of the product. The update may write to any input. */
PetscErrorCode KroneckerSolve(const Layout *layout, const Product *product, const Patches *patches,
                              const LineSolver solver[3], const Update *update);

/* The plain product of three bands with x. */
static inline Product ProductOfBands(const Band band[3], PetscScalar scale, const PetscScalar x[])
{
  return (Product){.mass = band, .stiffness = band, .u = x, .v = x, .beta = scale};
}
