/* The regions, which may overlap, cut into disjoint boxes. Voids have none. Every rank holds them all. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/quadrature.h"

#define PRESENCE QUANTITIES /* owned by the last region that fills or empties a place, if there are voids */

typedef struct {
  PetscReal extent[3][2];
  PetscInt  low[3], high[3];     /* elements, up to the nearest breaks: only a source's box may end between two */
  PetscInt  owner[PRESENCE + 1]; /* the last region that gives each quantity here */
} DisjointRegion;

typedef struct {
  PetscInt        count;
  DisjointRegion *box;  /* neighbours in the list are mostly neighbours in space */
  DisjointRegion *hull; /* [count] for searching: entry z encloses as many boxes from z on as z's lowest bit says */
} DisjointRegions;

/* Only voids and the regions that give a quantity from `first` to `last` cut the box. Of the axes, only the breaks are
   read; NULL stands for the outline. */
PetscErrorCode DisjointRegionsCreate(const Axis axis[3], const Spec *spec, Quantity first, Quantity last,
                                     DisjointRegions *disjoint);
PetscErrorCode DisjointRegionsDestroy(DisjointRegions *disjoint);
PetscReal      DisjointRegionVolume(const DisjointRegion *box);
/* The first box from number z on that meets a row, or else the count. It takes logarithmic time. */
PetscInt  DisjointRegionsNextInRow(const DisjointRegions *disjoint, const PointRow *row, PetscInt z);
PetscBool DisjointRegionsHoldElement(const DisjointRegions *disjoint, const PetscInt element[3]);
/* How many points of a row lie in the box, and the first of them. */
PetscInt DisjointRegionCutRow(const DisjointRegion *box, const PointRow *row, PetscInt *first);
/* QuadratureRun() over the elements of some boxes alone, which are given along the space's own axes. */
PetscErrorCode DisjointRegionsVisit(PetscInt count, const DisjointRegion boxes[], const Space *space,
                                    const Quadrature *quadrature);

static inline Value DisjointRegionValue(const DisjointRegion *box, const Spec *spec, Quantity quantity)
{
  return spec->region[box->owner[quantity]].value[quantity];
}
