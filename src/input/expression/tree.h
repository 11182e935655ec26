/* The syntax tree of an expression, which shows what sampling cannot: its bounds, its jumps and its factors. */
#pragma once
#include "input/expression/operation.h"
#include "input/table/table.h"

#define EXPRESSION_VARIABLES "xyztu" /* a set of variables has bit i for letter i */
#define NOT_POLYNOMIAL       100     /* in place of a degree */

enum { VARIABLE_T = 3, VARIABLE_U, VARIABLES };

typedef struct Node {
  enum { NODE_NUMBER, NODE_VARIABLE, NODE_OPERATION, NODE_CONDITIONAL, NODE_TABLE } kind;
  PetscReal        number;
  int              variable;
  const Operation *operation; /* also of a number that is its result */
  const Table     *table;
  struct Node     *child[3], *parent;
  int              start, end;        /* in the text */
  int              uses, rough;       /* the variables that it depends on, and those along which it may jump or kink */
  unsigned char    degree[VARIABLES]; /* as a polynomial in each, between its jumps and kinks */
} Node;

typedef struct {
  char        *text;
  int          count;
  Node        *node; /* each after its children */
  const Node  *root;
  const Node **switches; /* room for TreeSurvey() */
} Tree;

/* `text` has passed the checks of ExpressionCompile(). */
PetscErrorCode TreeCreate(const char text[], const Tables *tables, Tree *tree);
/* A table of one variable. It has no text. */
PetscErrorCode TreeCreateOfTable(const Table *table, int variable, Tree *tree);
PetscErrorCode TreeDestroy(Tree *tree);

/* The first character of a node's operator, or 0 if it is none. A sign is a subtraction from 0. */
static inline char NodeSymbol(const Node *node)
{
  return (char)(node->kind == NODE_OPERATION && node->operation->level ? node->operation->name[0] : 0);
}
