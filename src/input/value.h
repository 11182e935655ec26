/* A value as users give it: a number, an expression, or @file with a table of two columns. */
#pragma once
#include "base/option.h"
#include "input/interval.h"

typedef struct _n_Value *Value;

/* The variables that a value may use, as bits. */
enum { VALUE_X = 1, VALUE_Y = 2, VALUE_Z = 4, VALUE_T = 8, VALUE_U = 16, VALUE_PLACE = VALUE_X | VALUE_Y | VALUE_Z };

/* Collective. `option` is for messages. A table runs over `table_over`, which is VALUE_T or VALUE_U. */
PetscErrorCode ValueCreate(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                           Value *value);
/* Collective. Reads an option as the readers of option.h do; *value is left alone when the option is absent. */
PetscErrorCode OptionValue(OptionItems items, const char name[], const char help[], int allowed, int table_over,
                           Value *value);
PetscErrorCode ValueDestroy(Value *value);

const char *ValueOption(Value value);
const char *ValueText(Value value);
/* The variables that it does use: none for a constant, and none for NULL. */
int ValueUses(Value value);
/* False for an expression that compares, or that calls a function with a jump or a kink. */
PetscBool ValueIsSmooth(Value value);
/* The first column of a table, in order, in which a repeated entry marks a jump. Anything else has no rows. */
void ValueGetNodes(Value value, PetscInt *count, const PetscReal **nodes);

/* The value at one place, time and temperature, finite or not. `point` may be NULL if no coordinate is used. */
PetscReal ValueAt(Value value, const PetscReal point[3], PetscReal t, PetscReal u);
/* The values at `count` points: `point`, with its coordinate `axis` replaced by along[i]. `u` may be NULL if it is not
   used. A result that is not finite is noted with FaultNote(), with the option and the place. */
void ValueAlong(Value value, PetscInt count, PetscInt axis, const PetscReal along[], const PetscReal point[3],
                PetscReal t, const PetscReal u[], PetscReal result[]);

/* Bounds on the value over a box of x, y, z, t and u. */
Interval ValueBounds(Value value, const Interval variable[5]);
/* The first feature that lies strictly between `from` and `to`, going from one to the other; or else `to`. A feature
   is a row of a table, a jump or a kink, or a point on a peak or dip too narrow for a few samples to show. `over` is
   the variable that runs, such as VALUE_U, and `at` holds x, y, z, t and u for the others. `value` may be NULL. */
PetscReal ValueNextFeature(Value value, int over, const PetscReal at[5], PetscReal from, PetscReal to);
