/* Interval arithmetic on an expression: bounds on its values over a box of its variables. Sampling can miss a narrow
   feature, and these bounds cannot. They may be wider than the true range, and they ignore round-off. */
#pragma once
#include "base/compat.h"

typedef struct {
  PetscReal low, high;
  PetscBool rough; /* the expression may have a jump or a kink within the box */
} Interval;

typedef struct _n_IntervalFunction *IntervalFunction;

/* `text` has passed the checks of ExpressionCompile(). */
PetscErrorCode IntervalFunctionCreate(const char text[], IntervalFunction *function);
PetscErrorCode IntervalFunctionDestroy(IntervalFunction *function);
/* The variables are in the order of EXPRESSION_VARIABLES. Points at which the expression is undefined do not count;
   if that leaves none, the bounds are NaN. */
Interval IntervalFunctionEvaluate(IntervalFunction function, const Interval variable[]);
