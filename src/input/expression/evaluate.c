#include "input/expression/evaluate.h"

typedef struct {
  const Arguments *arguments;
  int              varying; /* the set of variables that differ among the points */
} Evaluation;

static void Evaluate(const Evaluation *e, const Node *node, PetscInt count, PetscReal result[]);

/* Raises to a small whole power by products, and says whether it was one. */
static PetscBool TakeSmallPower(const Node *node, PetscInt count, PetscReal a[])
{
  const PetscReal power = NodeSymbol(node) == '^' && node->child[1]->kind == NODE_NUMBER ? node->child[1]->number : 0;

  if (power != 2 && power != 3 && power != 4) return PETSC_FALSE;
  for (PetscInt i = 0; i < count; i++) a[i] = a[i] * a[i] * (power == 2 ? 1 : a[i]) * (power == 4 ? a[i] : 1);
  return PETSC_TRUE;
}

/* These two hold the work arrays, apart from Evaluate(), so that a long chain such as a + b + c takes little stack. */
static __attribute__((noinline)) void ApplyWithSecond(const Evaluation *e, const Node *node, PetscInt count,
                                                      PetscReal a[])
{
  PetscReal b[EVALUATE_MAX_POINTS];

  Evaluate(e, node->child[1], count, b);
  OperationEvaluate(node->operation, count, a, b);
}

/* Replaces the conditions by the results. A branch that no point takes is not evaluated. */
static __attribute__((noinline)) void Choose(const Evaluation *e, const Node *node, PetscInt count, PetscReal a[])
{
  PetscReal branch[2][EVALUATE_MAX_POINTS];
  PetscInt  holds = 0;

  for (PetscInt i = 0; i < count; i++) holds += a[i] != 0;
  if (holds == 0 || holds == count) {
    Evaluate(e, node->child[holds ? 1 : 2], count, a);
    return;
  }
  for (int n = 0; n < 2; n++) Evaluate(e, node->child[n + 1], count, branch[n]);
  for (PetscInt i = 0; i < count; i++) a[i] = a[i] != 0 ? branch[0][i] : branch[1][i];
}

static void Evaluate(const Evaluation *e, const Node *node, PetscInt count, PetscReal result[])
{
  const PetscInt distinct = node->uses & e->varying ? count : 1;

  if (node->kind == NODE_NUMBER) result[0] = node->number;
  else if (node->kind != NODE_VARIABLE) Evaluate(e, node->child[0], distinct, result);
  else if (!e->arguments->each[node->variable]) result[0] = e->arguments->shared[node->variable];
  else memcpy(result, e->arguments->each[node->variable], (size_t)distinct * sizeof(*result));

  if (node->kind == NODE_CONDITIONAL) Choose(e, node, distinct, result);
  else if (node->kind == NODE_TABLE)
    for (PetscInt i = 0; i < distinct; i++) result[i] = TableAt(node->table, result[i]);
  else if (node->kind == NODE_OPERATION && !node->child[1]) OperationEvaluate(node->operation, distinct, result, NULL);
  else if (node->kind == NODE_OPERATION && !TakeSmallPower(node, distinct, result))
    ApplyWithSecond(e, node, distinct, result);
  for (PetscInt i = distinct; i < count; i++) result[i] = result[0];
}

void TreeEvaluate(const Tree *tree, const Arguments *arguments, PetscReal result[])
{
  Evaluation e = {arguments, 0};

  for (int v = 0; v < VARIABLES; v++) e.varying |= (arguments->each[v] != NULL) << v;
  if (arguments->count > 0) Evaluate(&e, tree->root, arguments->count, result);
}
