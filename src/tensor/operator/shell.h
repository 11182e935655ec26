/* A GalphaOperator as PETSc's Mat and PC. */
#pragma once
#include "tensor/operator/operator.h"

PetscErrorCode PCCreate_Split(PC pc);
PetscErrorCode PCCreate_FastDiag(PC pc);
