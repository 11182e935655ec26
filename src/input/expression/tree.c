#include "input/expression/tree.h"
#include <ctype.h>

typedef struct {
  Tree         *tree;
  const Tables *tables;
  char         *at;
} Parser;

static int DegreeOf(const Node *node, int v)
{
  const Node *a = node->child[0], *b = node->child[1] ? node->child[1] : a;
  const int   varies = b->uses & 1 << v;

  if (node->kind == NODE_TABLE) return a->degree[v];
  if (node->kind == NODE_CONDITIONAL) return PetscMax(b->degree[v], node->child[2]->degree[v]);
  if (node->operation->steps) return 0;
  if (NodeSymbol(node) == '*') return a->degree[v] + b->degree[v];
  if (NodeSymbol(node) == '/' || node->operation->switches == SWITCH_AT_MULTIPLES)
    return varies ? NOT_POLYNOMIAL : a->degree[v];
  if (NodeSymbol(node) == '^' && b->kind == NODE_NUMBER && b->number == rint(b->number) && fabs(b->number - 5) <= 5)
    return a->degree[v] * (int)b->number;
  if (NodeSymbol(node) == '+' || NodeSymbol(node) == '-' || (node->operation->switches && !node->operation->jumps))
    return PetscMax(a->degree[v], b->degree[v]);
  return a->degree[v] || b->degree[v] ? NOT_POLYNOMIAL : 0;
}

/* Derives what a node depends on from its children. An operation on numbers becomes a number. */
static void Describe(Node *node)
{
  const Node *a = node->child[0], *b = node->child[1] ? node->child[1] : a;

  for (int i = 0; i < 3 && node->child[i]; i++) {
    node->uses |= node->child[i]->uses;
    node->rough |= node->child[i]->rough;
    node->child[i]->parent = node;
  }
  if (node->kind != NODE_OPERATION) node->rough |= a->uses;
  else if (node->operation->switches) node->rough = node->uses;
  for (int v = 0; v < VARIABLES; v++) node->degree[v] = (unsigned char)PetscMin(DegreeOf(node, v), NOT_POLYNOMIAL);
  if (node->uses) return;
  if (node->kind == NODE_TABLE) node->number = TableAt(node->table, a->number);
  else if (node->kind == NODE_CONDITIONAL) node->number = node->child[a->number != 0 ? 1 : 2]->number;
  else {
    node->number = a->number;
    OperationEvaluate(node->operation, 1, &node->number, &b->number);
  }
  node->kind = NODE_NUMBER;
}

static Node *Append(Tree *tree, Node node)
{
  Node *added = &tree->node[tree->count++];

  *added = node;
  if (node.kind == NODE_VARIABLE) added->uses = 1 << node.variable, added->degree[node.variable] = 1;
  if (node.child[0]) Describe(added);
  return added;
}

/* Appends a node whose text runs from `start` to where the parser is. */
static Node *Finish(Parser *p, const char *start, Node node)
{
  node.start = (int)(start - p->tree->text);
  node.end   = (int)(p->at - p->tree->text);
  return Append(p->tree, node);
}

static Node *Combine(Parser *p, const char *start, const Operation *operation, Node *a, Node *b)
{
  return Finish(p, start, (Node){.kind = NODE_OPERATION, .operation = operation, .child = {a, b}});
}

static char *SkipBlanks(Parser *p)
{
  return p->at += strspn(p->at, " ");
}

static int Take(Parser *p, char symbol)
{
  return *SkipBlanks(p) == symbol && p->at++;
}

static Node *ParseExpression(Parser *p);
static Node *ParseOperators(Parser *p, int level);

/* More than two arguments are taken in pairs. */
static Node *ParseCall(Parser *p, const char name[], size_t length)
{
  const Operation *function = FunctionNamed(name, length);
  Node            *node     = ParseExpression(p);

  if (Take(p, ')')) {
    if (function) return Combine(p, name, function, node, NULL);
    return Finish(p, name, (Node){.kind = NODE_TABLE, .table = TablesFind(p->tables, name, length), .child = {node}});
  }
  for (int closed = 0; !closed && Take(p, ',');) {
    Node *next = ParseExpression(p);

    closed = Take(p, ')');
    node   = Combine(p, name, function, node, next);
  }
  return node;
}

static Node *ParseName(Parser *p)
{
  const char *name = p->at;

  while (isalnum((unsigned char)*p->at) || *p->at == '_') p->at++;
  const size_t length = (size_t)(p->at - name);

  if (Take(p, '(')) return ParseCall(p, name, length);
  if (length > 1 || *name == 'e') return Finish(p, name, (Node){.number = name[length - 1] == 'e' ? M_E : M_PI});
  return Finish(
      p, name,
      (Node){.kind = NODE_VARIABLE, .variable = (int)(strchr(EXPRESSION_VARIABLES, *name) - EXPRESSION_VARIABLES)});
}

static Node *ParseOperand(Parser *p)
{
  const char *start = SkipBlanks(p);
  Node       *node;

  if (Take(p, '+')) return ParseOperators(p, POWER_LEVEL);
  if (Take(p, '-')) {
    Node *zero = Append(p->tree, (Node){.number = -0.0}); /* which also turns the sign of a zero */

    return Combine(p, start, OperatorAt("-"), zero, ParseOperators(p, POWER_LEVEL));
  }
  if (isalpha((unsigned char)*start) || *start == '_') return ParseName(p);
  if (!Take(p, '(')) return Finish(p, start, (Node){.number = strtod(start, &p->at)});
  node = ParseExpression(p);
  (void)Take(p, ')');
  return node;
}

/* Operands joined by operators of at least this level. */
static Node *ParseOperators(Parser *p, int level)
{
  const char *start = SkipBlanks(p);

  for (Node *node = ParseOperand(p);;) {
    const Operation *next = OperatorAt(SkipBlanks(p));

    if (next->level < level) return node;
    p->at += strlen(next->name);
    node = Combine(p, start, next, node, ParseOperators(p, PetscMin(next->level + 1, POWER_LEVEL)));
  }
}

static Node *ParseExpression(Parser *p)
{
  const char *start = SkipBlanks(p);
  Node        node  = {.kind = NODE_CONDITIONAL, .child = {ParseOperators(p, 1)}};

  if (!Take(p, '?')) return node.child[0];
  node.child[1] = ParseExpression(p);
  (void)Take(p, ':');
  node.child[2] = ParseExpression(p);
  return Finish(p, start, node);
}

PetscErrorCode TreeCreate(const char text[], const Tables *tables, Tree *tree)
{
  const size_t room = 2 * strlen(text); /* a sign makes two nodes */

  PetscFunctionBegin;
  *tree = (Tree){0};
  PetscCall(PetscStrallocpy(text, &tree->text));
  PetscCall(PetscMalloc2(room, &tree->node, room, &tree->switches));
  tree->root = ParseExpression(&(Parser){tree, tables, tree->text});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TreeCreateOfTable(const Table *table, int variable, Tree *tree)
{
  PetscFunctionBegin;
  *tree = (Tree){0};
  PetscCall(PetscMalloc2(2, &tree->node, 2, &tree->switches));
  tree->root = Append(tree, (Node){.kind  = NODE_TABLE,
                                   .table = table,
                                   .child = {Append(tree, (Node){.kind = NODE_VARIABLE, .variable = variable})}});
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TreeDestroy(Tree *tree)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(tree->text));
  PetscCall(PetscFree2(tree->node, tree->switches));
  *tree = (Tree){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
