/* The Kronecker matrices of one constant material with constant film coefficients. */
#pragma once
#include "problem/material/conduction.h"
#include "tensor/operator/operator.h"

PetscErrorCode SeparableCreateOperator(GalphaGrid grid, const PetscReal property[PROPERTIES],
                                       const PetscReal film[FACES], const PetscBool dirichlet[FACES],
                                       GalphaOperator *op);
