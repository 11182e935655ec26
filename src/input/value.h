/* A value as users give it: a number, an expression, or @file with a table of two columns. */
#pragma once
#include "base/option.h"
#include "input/expression/breaks.h"

typedef struct _n_Value *Value;

/* The variables that a value may use, as bits. */
enum { VALUE_X = 1, VALUE_Y = 2, VALUE_Z = 4, VALUE_T = 8, VALUE_U = 16, VALUE_PLACE = VALUE_X | VALUE_Y | VALUE_Z };
/* Among those that are allowed: t may stand in the expression, and is 0. */
enum { VALUE_T_IS_ZERO = 32 };

/* A term of a value: a function of place times one of time. NULL stands for 1. */
typedef struct {
  Value shape, amplitude;
} ValueProduct;

/* Collective. `option` is for messages. A table runs over `table_over`, which is VALUE_T or VALUE_U. */
PetscErrorCode ValueCreate(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                           Value *value);
/* The same for an expression that may call named tables, which must outlive it. */
PetscErrorCode ValueCreateWithTables(MPI_Comm comm, const char option[], const char text[], int allowed, int table_over,
                                     const Tables *tables, Value *value);
/* A value of time, which holds each of `values` from its time until the next. The times rise. */
PetscErrorCode ValueCreateOfSteps(const char option[], const char text[], PetscInt count, const PetscReal times[],
                                  const PetscReal values[], Value *value);
/* Collective. Reads an option as the readers of option.h do; *value is left alone when the option is absent. */
PetscErrorCode OptionValue(OptionItems items, const char name[], const char help[], int allowed, int table_over,
                           const Tables *tables, Value *value);
PetscErrorCode ValueDestroy(Value *value);

const char *ValueOption(Value value);
const char *ValueText(Value value);
/* The variables that it does use: none for a constant, and none for NULL. */
int ValueUses(Value value);
/* False for an expression that compares, or that calls a function with a jump or a kink. */
PetscBool ValueIsSmooth(Value value);
/* The rows of the tables that it calls. */
PetscInt ValueCountRows(Value value);
/* If the value is a table of one variable and no more, such as @FILE, its first column, in which a repeated entry marks
   a jump. Anything else has no rows, and nor has a table that repeats. */
void ValueGetNodes(Value value, PetscInt *count, const PetscReal **nodes);
/* The syntax tree of a value that uses a variable. */
const Tree *ValueGetTree(Value value);
/* Writes a value of place and time as a sum of a few products, if its form allows. `value` may be NULL. */
PetscErrorCode ValueSeparate(Value value);
/* Those products. A value of place alone or of time alone is one. There are none if it cannot be written so. */
PetscInt ValueGetProducts(Value value, const ValueProduct **products);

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
