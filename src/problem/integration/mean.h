/* The mean over an interval of a product of two values of time, either of which may be NULL. It is exact to round-off
   for tables and polynomials, and good to about ten digits otherwise, however short a pulse is. */
#pragma once
#include "input/value.h"
#include "spline/galerkin.h"

typedef struct {
  GaussRule exact, coarse, fine;
  Breaks    breaks;
} MeanRule;

PetscErrorCode MeanRuleCreate(MeanRule *rule);
void           MeanRuleDestroy(MeanRule *rule);
/* A value that is not finite is noted with FaultNote(). */
PetscReal MeanOverTime(MeanRule *rule, const Value factor[2], PetscReal from, PetscReal to);
/* Whether a smooth factor changes too quickly for a sample to stand for the interval. */
PetscBool IsSteepInTime(const Value factor[2], PetscReal from, PetscReal to);
