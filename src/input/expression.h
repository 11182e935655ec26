/* An arithmetic expression in x, y, z, t and u, which muparser evaluates. */
#pragma once
#include "base/fault.h"

#define EXPRESSION_VARIABLES  "xyztu" /* a set of variables has bit i for letter i */
#define EXPRESSION_MAX_LENGTH 4999    /* muparser's limit */

typedef struct {
  void     *parser;
  PetscReal variable[sizeof(EXPRESSION_VARIABLES) - 1]; /* set these, then evaluate */
  int       uses;
  PetscBool smooth; /* it neither compares nor calls a function with a jump or a kink */
} Expression;

/* Collective. `option` is for messages. The parser points into *expression, which must therefore not move. */
PetscErrorCode ExpressionCompile(MPI_Comm comm, const char option[], const char text[], int allowed,
                                 Expression *expression);
void           ExpressionClear(Expression *expression);
PetscReal      ExpressionEvaluate(const Expression *expression);
