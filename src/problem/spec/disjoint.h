/* The regions, which may overlap, cut into disjoint boxes of elements. Every rank holds them all. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/quadrature.h"

typedef struct {
  PetscInt low[3], high[3];   /* elements */
  PetscInt owner[QUANTITIES]; /* the last region that gives each quantity here */
} DisjointRegion;

typedef struct {
  PetscInt        count;
  DisjointRegion *box;  /* neighbours in the list are mostly neighbours in space */
  DisjointRegion *hull; /* [count] for searching: entry z encloses as many boxes from z on as z's lowest bit says */
} DisjointRegions;

/* Only the regions that give a quantity from `first` to `last` cut the box. Of the axes, only the breaks are read. */
PetscErrorCode DisjointRegionsCreate(const Axis axis[3], const Spec *spec, Quantity first, Quantity last,
                                     DisjointRegions *disjoint);
PetscErrorCode DisjointRegionsDestroy(DisjointRegions *disjoint);
PetscReal      DisjointRegionVolume(const DisjointRegion *box, const Axis axis[3]);
/* The first box from number z on that meets a row, or else the count. It takes logarithmic time. */
PetscInt DisjointRegionsNextInRow(const DisjointRegions *disjoint, const PointRow *row, PetscInt z);
/* How many points of a row lie in the box, and the first of them. */
PetscInt DisjointRegionCutRow(const DisjointRegion *box, const PointRow *row, PetscInt *first);

static inline Value DisjointRegionValue(const DisjointRegion *box, const Spec *spec, Quantity quantity)
{
  return spec->region[box->owner[quantity]].value[quantity];
}
