/* Finds what a grid does not resolve of a value that is only sampled: a thin layer or a small patch between jumps, a
   narrow ridge between kinks, or a steep part. Every rank searches the whole of it, and nothing here communicates. */
#pragma once
#include "problem/integration/elements.h"

typedef struct {
  Value     value;          /* NULL if all is resolved */
  PetscReal place[3], size; /* of the elements that it needs there */
} Unresolved;

/* A change in a property counts against the property's own size, and one in a temperature against its range. */
typedef enum { SAMPLED_PROPERTY, SAMPLED_TEMPERATURE } SampledKind;

/* Leaves *found as it is if it holds a finding already. */
PetscErrorCode FindUnresolved(const Integrand *f, SampledKind kind, Unresolved *found);
