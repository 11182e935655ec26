/* The matrices of a problem with one constant material and constant film coefficients. */
#pragma once
#include "problem/diagnostics/balance.h"
#include "problem/material/conduction.h"

/* Each face's loss is a dot product of U with a slab along the face. */
typedef struct {
  Patch slab[FACES];
} Gauges;

/* The operator of a material with these conductivities and capacity, and these film coefficients. */
PetscErrorCode SeparableCreateOperator(GalphaGrid grid, const PetscReal property[PROPERTIES],
                                       const PetscReal film[FACES], const PetscBool fixed[FACES], GalphaOperator *op);
/* Collective. */
PetscErrorCode GaugesCreate(GalphaOperator op, const Fixed *fixed, GalphaGrid grid, const PetscReal film[FACES],
                            Gauges *gauges);
PetscErrorCode GaugesDestroy(Gauges *gauges);
Losses         GaugesRead(const Gauges *gauges, const Layout *layout, const PetscScalar u[]);
