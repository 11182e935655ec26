/* The operators and functions of expressions, on numbers and in interval arithmetic. */
#pragma once
#include "base/compat.h"

typedef struct {
  PetscReal low, high;
  PetscBool rough; /* the expression may have a jump or a kink within the box */
} Interval;

/* Where an operation on a and b is not smooth. */
typedef enum {
  SWITCH_NEVER,
  SWITCH_AT_ZERO,      /* of a */
  SWITCH_AT_EQUALITY,  /* of a and b */
  SWITCH_AT_INTEGERS,  /* of a */
  SWITCH_AT_HALVES,    /* between them */
  SWITCH_AT_MULTIPLES, /* of b */
  SWITCH_WITH_OPERANDS /* && and || */
} SwitchKind;

typedef Interval Rule(Interval a, Interval b);

/* An operation without a rule for intervals is a function of one argument that is monotone from `least` to `most`. */
typedef struct {
  const char *name;
  Rule       *rule;
  double (*of_one)(double); /* a function has one of these three */
  double (*of_two)(double, double);
  double (*of_many)(const double[], int);
  PetscReal  least, most;
  int        level; /* of an operator: a higher one binds more tightly */
  SwitchKind switches;
  int        jumps; /* there, and otherwise it has a kink */
  int        steps; /* it is constant between its jumps */
  /* Whether it varies too quickly over these operands for a polynomial of low degree to follow; or NULL if never. */
  int (*is_steep)(Interval a, Interval b);
} Operation;

#define POWER_LEVEL 6

extern const Operation Functions[]; /* the last has no name */

/* The operator that a text starts with; or else one of level 0. */
const Operation *OperatorAt(const char text[]);
/* The function of a name with this length, or NULL. */
const Operation *FunctionNamed(const char name[], size_t length);
/* Points at which it is undefined do not count; if that leaves none, the bounds are NaN. A function of one argument
   ignores b. */
Interval OperationApply(const Operation *operation, Interval a, Interval b);
/* Replaces each a[i] by the operation on it, and on b[i] if it takes two. */
void OperationEvaluate(const Operation *operation, PetscInt count, PetscReal *restrict a, const PetscReal *restrict b);

static inline Interval IntervalBetween(PetscReal a, PetscReal b)
{
  return (Interval){fmin(a, b), fmax(a, b), PETSC_FALSE};
}

/* The smallest interval that holds both. */
static inline Interval IntervalHull(Interval a, Interval b)
{
  return (Interval){fmin(a.low, b.low), fmax(a.high, b.high), PETSC_FALSE};
}

static inline PetscReal IntervalWidth(Interval a)
{
  return a.high - a.low;
}

/* The greatest and the least absolute value. */
static inline PetscReal IntervalMagnitude(Interval a)
{
  return fmax(fabs(a.low), fabs(a.high));
}

static inline PetscReal IntervalMignitude(Interval a)
{
  return a.low > 0 ? a.low : a.high < 0 ? -a.high : 0;
}
