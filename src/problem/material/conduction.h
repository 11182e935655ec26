/* What the materials do in the volume: the stored heat H(U) and the conduction R(U), on all rows. */
#pragma once
#include "problem/material/property.h"
#include "problem/spec/disjoint.h"
#include "tensor/quadrature/space.h"

#define CAPACITY   3 /* a material's properties: the three conductivities, and then this */
#define PROPERTIES 4

typedef struct {
  Property *property[PROPERTIES];
} Material;

/* One box's share of M and K, when the materials are constant. */
typedef struct {
  Band      mass[3], stiffness[3];
  PetscReal capacity;
} KroneckerTerm;

typedef struct {
  GalphaGrid      grid;
  Space           space;
  DisjointRegions disjoint;
  Material       *material; /* of each zone; those with the same values point to the same properties */
  PetscInt        properties, terms;
  Property       *property;
  KroneckerTerm  *term; /* just one for one constant material; NULL for sum factorisation */
  int             uses; /* of all the properties */
} Conduction;

PetscErrorCode ConductionCreate(GalphaGrid grid, const Spec *spec, Conduction *conduction);
PetscErrorCode ConductionDestroy(Conduction *conduction);
/* Collective. result = a H(u) + b R(u); or, if x is given, the derivative at u times x. */
PetscErrorCode ConductionApply(Conduction *conduction, PetscReal a, PetscReal b, const PetscScalar u[],
                               const PetscScalar x[], PetscScalar result[]);
/* result += H of a temperature that is no spline. */
PetscErrorCode ConductionAddHeatOf(Conduction *conduction, Value temperature, PetscScalar result[]);

static inline PetscBool SameMaterial(const Material *a, const Material *b)
{
  return memcmp(a, b, sizeof(*a)) ? PETSC_FALSE : PETSC_TRUE;
}
