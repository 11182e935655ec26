/* Evaluates an expression at many points at once. What does not vary among them is computed once, and the arithmetic is
   vectorised, so this is several times as fast as muparser. */
#pragma once
#include "input/expression/tree.h"

#define EVALUATE_MAX_POINTS 64

/* Variable v has the values each[v], or the one value shared[v] if that is NULL. */
typedef struct {
  PetscInt         count;
  const PetscReal *each[VARIABLES], *shared;
} Arguments;

/* `result` must not overlap the arguments. */
void TreeEvaluate(const Tree *tree, const Arguments *arguments, PetscReal result[]);
