/* A property of the temperature alone, tabulated as cubics.

   The cells divide each power of two evenly, and are made when first needed. So the table has no range or unit of its
   own, and a continued run finds the same one as an unbroken run. A cell that no cubic fits evaluates the function
   itself. */
#pragma once
#include "problem/material/function.h"

typedef struct _n_PropertyTable *PropertyTable;

/* What is wanted beside the values. */
typedef enum { WITH_NOTHING, WITH_SLOPE, WITH_INTEGRAL } Extra;

PetscErrorCode PropertyTableCreate(Value first, Value second, PropertyTable *table);
PetscErrorCode PropertyTableDestroy(PropertyTable *table);
/* The integral is from 0. */
void PropertyTableAlong(PropertyTable table, PetscInt count, const PetscReal u[], Extra extra, PetscReal value[],
                        PetscReal more[]);
