/* The heat flows through the faces of a separable problem. Each is a linear functional: a dot product of U with a thin
   slab along the face. */
#pragma once
#include "problem/diagnostics/balance.h"

typedef struct _n_FlowFunctionals *FlowFunctionals;

/* Collective. */
PetscErrorCode FlowFunctionalsCreate(GalphaOperator op, Dirichlet dirichlet, GalphaGrid grid,
                                     const PetscReal film[FACES], FlowFunctionals *flows);
PetscErrorCode FlowFunctionalsDestroy(FlowFunctionals *flows);
Losses         FlowFunctionalsApply(FlowFunctionals flows, const Layout *layout, const PetscScalar u[]);
