/* The volume terms of the heat equation: the stored heat H(U) and the conduction R(U), on all rows. */
#pragma once
#include "problem/material/property.h"
#include "problem/spec/disjoint.h"
#include "tensor/quadrature/space.h"

#define CAPACITY   3 /* a material's properties: the three conductivities, and then density times specific heat */
#define PROPERTIES 4

/* Materials with the same values point to the same properties. */
typedef struct {
  Property *property[PROPERTIES];
} Material;

/* Which material lies where. */
typedef struct {
  DisjointRegions disjoint;
  Material       *material; /* of each box */
  int             uses;     /* the variables of all the properties */
} Materials;

typedef struct _n_Conduction *Conduction;

/* With `kronecker`, a few constant materials are applied as a sum of Kronecker products, and not by quadrature. */
PetscErrorCode   ConductionCreate(GalphaGrid grid, const Spec *spec, PetscBool kronecker, Conduction *conduction);
PetscErrorCode   ConductionDestroy(Conduction *conduction);
const Materials *ConductionGetMaterials(Conduction conduction);
/* Gives each material that melts a range wide enough for Newton's method. Returns the widest that it set, or 0. */
PetscReal ConductionWidenMeltingRanges(Conduction conduction);
/* Collective. result = a H(u) + b R(u); or, if x is given, the derivative at u times x. */
PetscErrorCode ConductionApply(Conduction conduction, PetscReal a, PetscReal b, const PetscScalar u[],
                               const PetscScalar x[], PetscScalar result[]);
/* result += H of a temperature that is given as an expression. */
PetscErrorCode ConductionAddHeatOf(Conduction conduction, Value temperature, PetscScalar result[]);

static inline PetscBool SameMaterial(const Material *a, const Material *b)
{
  return memcmp(a, b, sizeof(*a)) ? PETSC_FALSE : PETSC_TRUE;
}
