/* The inner loops of the two passes.

   The forward pass works on *strips* of LANES neighbouring x lines. Inside it a strip is transposed: vector i holds
   point i of each line, so that recurrences in x are vectorised across lines as those in y and z are. */
#pragma once
#include "base/simd.h"
#include "spline/factor.h"

#define STRIP_ROWS (LANES + 2 * BAND_MAX_WIDTH)

/* Memory that a kernel asks the cache for while it computes, one vector for each that it finishes. */
typedef const PetscScalar *Ahead;

/* Products in y. From the rows -width to LANES + width - 1 of u and v it makes the transposed strips
   a = My u' and b = Ky u' + beta My v, interleaved in `ab`, where u' = mix[0] u + mix[1] v. */
typedef struct {
  const PetscScalar *u[STRIP_ROWS], *v[STRIP_ROWS];
  const PetscScalar *mass, *stiffness; /* the first entry of the strip's first row */
  PetscScalar        mix[2], beta;
  Ahead              ahead;
} MultiplyY;

void KernelMultiplyY(PetscInt width, PetscInt columns, const MultiplyY *y, Lanes ab[]);

/* Products in x, in place: a and b, which reach `width` points past both ends, give c = Mx a and d = Kx a + Mx b. */
typedef struct {
  const PetscScalar *mass, *stiffness; /* the first entry of the first row */
  PetscBool          flat;             /* there is no z, so c is not needed */
  Ahead              ahead;
} MultiplyX;

void KernelMultiplyX(PetscInt width, PetscInt columns, const MultiplyX *x, Lanes ab[]);

/* Products in z, and the forward sweeps in z and x. This plane adds stiffness[m] c + mass[m] d to the 2 width_z + 1
   planes around it. The first of those is then complete: with what `strip` held, if `loaded`, it is eliminated from
   the next planes, swept in x, and left in `strip`. `pending` holds the sums of the others, 2 width_z for each point.
   The strip is also gathered into `ghosts`, which hold width_z for each point, unless that is NULL. */
typedef struct {
  PetscScalar        mass[2 * BAND_MAX_WIDTH + 1], stiffness[2 * BAND_MAX_WIDTH + 1], lower[BAND_MAX_WIDTH];
  PetscScalar        gather[BAND_MAX_WIDTH];
  const PetscScalar *lower_x;
  Lanes             *ghosts;
  PetscBool          loaded;
  Ahead              ahead;
} ForwardZX;

void KernelForwardZX(PetscInt width_z, PetscInt width_x, PetscInt columns, const ForwardZX *z, const Lanes cd[],
                     Lanes pending[], Lanes strip[]);

/* The steps of factor.h on a strip, whose ghosts follow its points. */
void KernelGatherX(const Factor *x, Lanes strip[]);
void KernelBackwardX(const Factor *x, Ahead ahead, Lanes strip[]);

/* strip (+)= scale times `rows` rows of `columns` numbers, which go to the lanes from `lane` on. */
void KernelLoadRows(const PetscScalar *data, size_t stride, PetscInt lane, PetscInt rows, PetscInt columns,
                    PetscScalar scale, PetscBool add, Lanes strip[]);

/* Turns a strip back into rows, sweeps them forward in y, and gathers them into the ghost rows if there is a `gather`.
   `carry` holds the last `width` rows before the strip, interleaved by vectors, and takes the strip's own last. */
typedef struct {
  const PetscScalar *lower, *gather; /* from the strip's first row */
  PetscScalar       *rows, *ghosts;
  size_t             stride;
  PetscInt           count; /* rows to store */
  Lanes             *carry;
} ForwardY;

void KernelForwardY(PetscInt width, PetscInt columns, const ForwardY *y, const Lanes strip[]);

/* The backward sweep of one direction, at one row. */
typedef struct {
  PetscScalar       *later[BAND_MAX_WIDTH]; /* the solved rows that follow; this row takes the place of the last */
  PetscScalar        upper[BAND_MAX_WIDTH];
  const PetscScalar *ghosts, *spread; /* or NULL */
  size_t             stride;          /* between the ghost rows */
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
