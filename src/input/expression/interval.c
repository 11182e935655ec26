#include "input/expression/interval.h"

static Interval BoundsOfTable(const Table *table, Interval a)
{
  PetscReal range[2];

  if (isnan(a.low)) return a;
  TableGetRange(table, a.low, a.high, range);
  return (Interval){range[0], range[1],
                    a.rough || (a.low < a.high && TableNextRow(table, a.low, PETSC_FALSE) <= a.high) ? PETSC_TRUE
                                                                                                     : PETSC_FALSE};
}

/* The child of a conditional that holds throughout, or 0 if the condition is in doubt. */
static int ChooseBranch(Interval condition)
{
  return IntervalMignitude(condition) > 0 ? 1 : IntervalMagnitude(condition) == 0 ? 2 : 0;
}

static Interval EitherOf(Interval a, Interval b)
{
  return (Interval){fmin(a.low, b.low), fmax(a.high, b.high), PETSC_TRUE};
}

Interval NodeBounds(const Node *node, const Interval box[VARIABLES])
{
  if (node->kind == NODE_NUMBER) return (Interval){node->number, node->number, PETSC_FALSE};
  if (node->kind == NODE_VARIABLE) return box[node->variable];
  const Interval first = NodeBounds(node->child[0], box);

  if (node->kind == NODE_TABLE) return BoundsOfTable(node->table, first);
  if (node->kind == NODE_OPERATION)
    return OperationApply(node->operation, first, node->child[1] ? NodeBounds(node->child[1], box) : first);
  if (ChooseBranch(first)) return NodeBounds(node->child[ChooseBranch(first)], box);
  return EitherOf(NodeBounds(node->child[1], box), NodeBounds(node->child[2], box));
}

/* A conditional switches by itself only if its condition is a plain number, as in x ? 1 : 2. */
static SwitchKind KindOf(const Node *node)
{
  const Node *first = node->child[0];

  if (node->kind == NODE_OPERATION) return node->operation->switches;
  return node->kind == NODE_CONDITIONAL && !(first->kind == NODE_OPERATION && first->operation->steps) ? SWITCH_AT_ZERO
                                                                                                       : SWITCH_NEVER;
}

static Interval LevelOf(const Node *node, Interval a, Interval b)
{
  Interval level = a;

  if (KindOf(node) == SWITCH_AT_EQUALITY) level = (Interval){a.low - b.high, a.high - b.low, PETSC_FALSE};
  if (KindOf(node) == SWITCH_AT_MULTIPLES) level = OperationApply(OperatorAt("/"), a, b);
  level.rough = a.rough || b.rough ? PETSC_TRUE : PETSC_FALSE;
  return level;
}

Interval SwitchLevel(const Node *node, const Interval box[VARIABLES])
{
  const Interval a = NodeBounds(node->child[0], box);

  return LevelOf(node, a, node->kind == NODE_OPERATION && node->child[1] ? NodeBounds(node->child[1], box) : a);
}

PetscReal SwitchThreshold(const Node *node, PetscReal level, PetscBool jumps_only)
{
  if (node->kind == NODE_TABLE) return TableNextRow(node->table, nextafter(level, -INFINITY), jumps_only);
  switch (KindOf(node)) {
  case SWITCH_AT_ZERO:
  case SWITCH_AT_EQUALITY:
    return level <= 0 ? 0 : INFINITY;
  case SWITCH_AT_INTEGERS:
  case SWITCH_AT_MULTIPLES:
    return ceil(level);
  case SWITCH_AT_HALVES:
    return ceil(level - 0.5) + 0.5;
  default:
    return INFINITY;
  }
}

PetscBool SwitchJumps(const Node *node)
{
  if (node->kind == NODE_TABLE)
    return isfinite(TableNextRow(node->table, node->table->nodes[0] - 1, PETSC_TRUE)) ? PETSC_TRUE : PETSC_FALSE;
  return node->kind == NODE_CONDITIONAL || node->operation->jumps ? PETSC_TRUE : PETSC_FALSE;
}

typedef struct {
  const Interval *box;
  int             barred; /* the variables with an extent that is not surveyed for steepness */
  int             count;
  const Node    **switches;
} Surveyor;

typedef struct {
  Interval  bounds;
  PetscReal steep;
  int       steep_uses;
} Finding;

static PetscReal Scaled(PetscReal steep, PetscReal factor)
{
  return steep > 0 && factor > 0 ? steep * factor : 0;
}

/* How much of a node's range may be steep. Beyond sums and products, it is the share that was so in its operands. */
static PetscReal FindSteep(const Surveyor *s, const Node *node, const Finding *a, const Finding *b, Finding *result)
{
  const PetscReal width  = IntervalWidth(result->bounds);
  const char      symbol = NodeSymbol(node);

  result->steep_uses = a->steep_uses | b->steep_uses;
  if (node->kind == NODE_OPERATION && node->operation->steps) return 0;
  if (node->kind == NODE_OPERATION && node->operation->is_steep && !(node->uses & s->barred) &&
      node->operation->is_steep(a->bounds, b->bounds)) {
    result->steep_uses |= symbol == '/' ? node->child[1]->uses : node->uses;
    return width;
  }
  if (symbol == '+' || symbol == '-') return a->steep + b->steep;
  if (symbol == '*')
    return Scaled(a->steep, IntervalMagnitude(b->bounds)) + Scaled(b->steep, IntervalMagnitude(a->bounds));
  if (a->steep == 0 && b->steep == 0) return 0;
  return Scaled(width, fmin(1, fmax(Scaled(a->steep, 1 / IntervalWidth(a->bounds)),
                                    Scaled(b->steep, 1 / IntervalWidth(b->bounds)))) +
                           (isinf(a->steep + b->steep) ? 1 : 0));
}

/* Within a switch that steps, only jumps along fewer variables are kept, since they may lie on planes. */
static void DropInnerSwitches(Surveyor *s, const Node *node, int first)
{
  const int end = s->count;

  s->count = first;
  for (int i = first; i < end; i++)
    if (s->switches[i]->uses != node->uses && SwitchJumps(s->switches[i])) s->switches[s->count++] = s->switches[i];
}

static Finding Visit(Surveyor *s, const Node *node);

static Finding VisitBranches(Surveyor *s, const Node *node, Interval condition)
{
  if (ChooseBranch(condition)) return Visit(s, node->child[ChooseBranch(condition)]);
  const Finding a = Visit(s, node->child[1]), b = Visit(s, node->child[2]);

  return (Finding){EitherOf(a.bounds, b.bounds), fmax(a.steep, b.steep), a.steep_uses | b.steep_uses};
}

static Finding Visit(Surveyor *s, const Node *node)
{
  if (node->kind == NODE_NUMBER || node->kind == NODE_VARIABLE) return (Finding){NodeBounds(node, s->box), 0, 0};
  const int     first = s->count;
  const Finding a     = Visit(s, node->child[0]);
  const Finding b     = node->kind == NODE_OPERATION && node->child[1] ? Visit(s, node->child[1]) : a;
  Finding       result;

  if (node->kind == NODE_CONDITIONAL) result = VisitBranches(s, node, a.bounds);
  else {
    result.bounds = node->kind == NODE_TABLE ? BoundsOfTable(node->table, a.bounds)
                                             : OperationApply(node->operation, a.bounds, b.bounds);
    result.steep  = fmin(FindSteep(s, node, &a, &b, &result), IntervalWidth(result.bounds));
  }
  if (!(result.steep > 0) || isnan(result.bounds.low)) result.steep = 0, result.steep_uses = 0;
  if (NodeSymbol(node) == '*' && (IntervalMagnitude(a.bounds) == 0 || IntervalMagnitude(b.bounds) == 0))
    result.bounds.rough = PETSC_FALSE;
  if (!result.bounds.rough) s->count = first;
  const Interval level = result.bounds.rough ? LevelOf(node, a.bounds, b.bounds) : (Interval){0};

  if (!(level.low < level.high && SwitchThreshold(node, level.low, PETSC_FALSE) <= fmin(level.high, PETSC_MAX_REAL)))
    return result;
  if (node->kind == NODE_OPERATION && node->operation->steps) DropInnerSwitches(s, node, first);
  s->switches[s->count++] = node;
  return result;
}

Survey TreeSurvey(const Tree *tree, const Interval box[VARIABLES], int over)
{
  Surveyor      surveyor = {box, BoxExtents(box) & ~over, 0, tree->switches};
  const Finding found    = Visit(&surveyor, tree->root);

  return (Survey){found.bounds, found.steep, found.steep_uses, surveyor.count, tree->switches};
}
