/* The matrices of a problem with one constant material and constant film coefficients. */
#pragma once
#include "problem/diagnostics/balance.h"
#include "problem/material/conduction.h"

/* Each face's loss is a dot product of U with a slab along the face. */
typedef struct {
  Patch slab[FACES];
} FlowFunctionals;

/* The operator of a material with these conductivities and capacity, and these film coefficients. */
PetscErrorCode SeparableCreateOperator(GalphaGrid grid, const PetscReal property[PROPERTIES],
                                       const PetscReal film[FACES], const PetscBool dirichlet[FACES],
                                       GalphaOperator *op);
/* Collective. */
PetscErrorCode FlowFunctionalsCreate(GalphaOperator op, const Dirichlet *dirichlet, GalphaGrid grid,
                                     const PetscReal film[FACES], FlowFunctionals *flow_functionals);
PetscErrorCode FlowFunctionalsDestroy(FlowFunctionals *flow_functionals);
Losses FlowFunctionalsApply(const FlowFunctionals *flow_functionals, const Layout *layout, const PetscScalar u[]);
