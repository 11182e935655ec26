/* The regions, which overlap, as boxes of elements that do not. Every rank holds them all. */
#pragma once
#include "problem/spec/spec.h"
#include "tensor/quadrature/quadrature.h"

typedef struct {
  PetscInt low[3], high[3];   /* elements */
  PetscInt owner[QUANTITIES]; /* the last region that gives each quantity here */
} Zone;

typedef struct {
  PetscInt count;
  Zone    *zone;
} Zones;

/* Only the regions that give a quantity from `first` to `last` cut the box. */
PetscErrorCode ZonesCreate(GalphaGrid grid, const Statement *statement, Quantity first, Quantity last, Zones *zones);
PetscErrorCode ZonesDestroy(Zones *zones);
PetscReal      ZoneVolume(const Zone *zone, const Axis axis[3]);
/* How many points of a row lie in the zone, and the first of them. */
PetscInt ZoneCutRow(const Zone *zone, const PointRow *row, PetscInt *first);
