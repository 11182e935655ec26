/* The inner loops of the two passes.

   The forward pass works on *strips* of LANES neighbouring x lines. Inside it a strip is transposed: vector i holds
   point i of each line, so that recurrences in x are vectorised across lines as those in y and z are.

   Each product has a second form for *uniform* rows, which repeat one symmetric stencil. It adds the two points at each
   distance before it multiplies, and keeps the stencil in registers. In x and y the outermost weight of its mass matrix
   must be 1. */
#pragma once
#include "base/simd.h"
#include "tensor/lines/line.h"

/* With a width known only at run time, GCC cannot see that a loop reads just what the loop before it wrote. */
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#define PLANES     2 /* that the forward pass takes at once */
#define STRIP_ROWS (LANES + 2 * BAND_MAX_WIDTH)

/* Memory that a kernel prefetches while it computes, one vector for each that it finishes. */
typedef const PetscScalar *Ahead;

/* Into the second-level cache, for memory that is needed a whole strip later. */
INLINE void Prefetch(Ahead ahead, ptrdiff_t offset)
{
  __builtin_prefetch(ahead + offset, 0, 2);
}

/* Into the first-level cache, for memory that is needed a few rows later. */
INLINE void PrefetchNear(Ahead ahead, ptrdiff_t offset)
{
  __builtin_prefetch(ahead + offset, 0, 3);
}

/* ---- products.c ---- */

/* Products in y. From the rows -width to LANES + width - 1 of u and v it makes the transposed strips
   a = My u' and b = Ky u' + beta My v, interleaved in `ab`, where u' = mix[0] u + mix[1] v. */
typedef struct {
  const PetscScalar *u[STRIP_ROWS], *v[STRIP_ROWS];
  const PetscScalar *mass, *stiffness; /* the first entry of the strip's first row */
  PetscScalar        mix[2], beta;
  PetscBool          uniform;
  Ahead              ahead;
} MultiplyY;

void KernelMultiplyY(PetscInt width, PetscInt columns, const MultiplyY *y, Lanes ab[]);

/* Products in x: a and b, which reach `width` points past both ends, give c = Mx a and d = Kx a + Mx b. These overwrite
   them, `width` points further back. */
typedef struct {
  const PetscScalar *mass, *stiffness; /* the first entry of the first row */
  PetscInt           uniform[2];       /* from one row up to another */
  PetscBool          flat;             /* there is no z, so c is not needed */
  Ahead              ahead;
} MultiplyX;

void KernelMultiplyX(PetscInt width, PetscInt columns, const MultiplyX *x, Lanes ab[]);

/* ---- eliminate.c ---- */

/* Products in z, and the forward sweeps in z and x. A plane adds stiffness[m] c + mass[m] d to the 2 width_z + 1 planes
   around it. The first of those is then complete: with what `strip` held, if `loaded`, it is eliminated from the next
   planes, swept in x, and left in `strip`. `pending` holds the sums of the others, 2 width_z for each point. */
typedef struct {
  PetscScalar  mass[2 * BAND_MAX_WIDTH + 1], stiffness[2 * BAND_MAX_WIDTH + 1], lower[BAND_MAX_WIDTH];
  PetscScalar  gather[BAND_MAX_WIDTH];
  const Lanes *cd;
  Lanes       *strip;
  Ahead        ahead;
} ForwardZX;

/* Takes PLANES planes in a row, or one if width_z is 0. */
void KernelForwardZX(const Factor *x, PetscInt width_z, PetscBool uniform, PetscBool loaded, const ForwardZX z[],
                     Lanes pending[]);
/* Gathers their strips into the first border of z, which holds `width` vectors for each point. */
void KernelGatherZ(PetscInt width, PetscInt columns, const ForwardZX z[], Lanes border[]);

/* strip (+)= scale times `rows` rows of `columns` numbers, which go to the lanes from `lane` on. */
void KernelLoadRows(const PetscScalar *data, ptrdiff_t stride, PetscInt lane, PetscInt rows, PetscInt columns,
                    PetscScalar scale, PetscBool add, Lanes strip[]);

/* Sweeps a strip backward in x, turns it into rows, sweeps them forward in y, and gathers them into the first border if
   there is a `gather`. The rows are padded to whole vectors. */
typedef struct {
  const PetscScalar *lower, *gather;         /* from the strip's first row */
  const PetscScalar *before[BAND_MAX_WIDTH]; /* the rows before it, the nearest first */
  PetscScalar       *rows, *border;
  ptrdiff_t          stride;
  PetscInt           count; /* rows to store */
  PetscBool          inner; /* the strip is whole, and the rows before it are in the array */
  Ahead              ahead; /* or NULL */
} FinishXY;

void KernelFinishXY(const Factor *x, PetscInt width_y, const FinishXY *y, const Lanes strip[]);
/* Only turns the strip into rows, which need no padding. */
void KernelStoreRows(PetscInt columns, const FinishXY *y, const Lanes strip[]);

/* ---- substitute.c ---- */

/* out = the own points of a row, which lie between its borders, plus the spikes times the borders. It may be `own`. */
void KernelAddSpikes(const Factor *x, const Spikes *spikes, const PetscScalar own[], PetscScalar out[]);

/* The backward sweep of one direction, at one row. */
typedef struct {
  PetscScalar       *later[BAND_MAX_WIDTH]; /* the solved rows that follow; this row takes the place of the last */
  PetscScalar        upper[BAND_MAX_WIDTH];
  const PetscScalar *border, *spread; /* or NULL */
  ptrdiff_t          stride;          /* between the rows of the border */
} Substitution;

/* One row of the backward pass: the spreads and the sweeps in y and z, and the update of kronecker.h. */
typedef struct {
  const PetscScalar *row;
  Substitution       along[2];
  PetscScalar        scale; /* of both directions */
  PetscScalar       *u, *v, uv, uw, vv, vw;
  Ahead              ahead[3];
} BackwardYZ;

void KernelBackwardYZ(PetscInt width_y, PetscInt width_z, PetscInt columns, const BackwardYZ *b);
