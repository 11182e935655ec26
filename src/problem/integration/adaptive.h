/* Adaptive quadrature on the elements in which a value is rough or steep. The plain rule then leaves those out.

   An element is cut at every plane across which the value jumps, and its cells are halved until their integrals settle
   or its share of the work is spent. The result does not depend on the ranks. */
#pragma once
#include "problem/integration/elements.h"
#include "tensor/quadrature/quadrature.h"

/* The cells whose integrals did not converge. */
typedef struct {
  PetscReal error; /* their estimates together */
  PetscReal worst; /* the largest of them, with its cell's centre and size */
  PetscReal place[3], size;
  char      option[80]; /* of its value */
} Unsettled;

/* Marks on this rank's elements. It starts as zeros, and takes memory only with its first mark. */
typedef struct {
  PetscInt  count[3];
  PetscInt *index[3]; /* of each element of an axis among this rank's, or -1 */
  char     *marked;
} ElementMarks;

/* result += scale times the integrals over the rough elements, which it marks. */
PetscErrorCode AdaptiveIntegrate(const Integrand *f, PetscReal scale, ElementMarks *marks, Unsettled *unsettled,
                                 PetscScalar result[]);
/* Collective. Sums the ranks' errors and takes their worst cell. The error becomes relative to the sum of `magnitude`.
 */
PetscErrorCode UnsettledReduce(MPI_Comm comm, PetscReal magnitude, Unsettled *unsettled);
/* Zeroes the values of a row in the marked elements. */
void           ElementMarksClearRow(const ElementMarks *marks, const PointRow *row);
PetscErrorCode ElementMarksDestroy(ElementMarks *marks);
