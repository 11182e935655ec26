/* An arithmetic expression in x, y, z, t and u, which muparser evaluates. */
#pragma once
#include "input/expression/tree.h"

#define EXPRESSION_MAX_LENGTH 4999 /* muparser's limit */

typedef struct {
  void     *parser;
  PetscReal variable[VARIABLES]; /* set these, then evaluate */
  int       uses;
  Tree      tree;
} Expression;

/* Collective. `option` is for messages, and `tables` may be NULL. The parser points into *expression, which must
   therefore not move. */
PetscErrorCode ExpressionCompile(MPI_Comm comm, const char option[], const char text[], int allowed,
                                 const Tables *tables, Expression *expression);
PetscErrorCode ExpressionClear(Expression *expression);
PetscReal      ExpressionEvaluate(const Expression *expression);
/* Whether a word can name a table. */
PetscBool ExpressionNameIsFree(const char name[]);
