#include "input/expression/breaks.h"
#include "input/text.h"

#define BRACKET   1e-3 /* the share of the range below which a change of sign is taken for one root */
#define SHORT_RUN 16   /* neighbouring intervals in doubt, beyond which the search coarsens */

void BreaksAppend(Breaks *b, PetscReal at)
{
  if (b->count == b->room) {
    b->room = 2 * b->room + 16;
    b->at   = TextAllocated(realloc(b->at, (size_t)b->room * sizeof(*b->at)));
  }
  b->at[b->count++] = at;
}

static int Compare(const void *a, const void *b)
{
  return (*(const PetscReal *)a > *(const PetscReal *)b) - (*(const PetscReal *)a < *(const PetscReal *)b);
}

void BreaksSort(Breaks *b, PetscReal distance)
{
  PetscInt kept = 0;

  if (b->count > 1) qsort(b->at, (size_t)b->count, sizeof(*b->at), Compare);
  for (PetscInt i = 0; i < b->count; i++)
    if (!kept || b->at[i] - b->at[kept - 1] > distance + 4 * PETSC_MACHINE_EPSILON * fabs(b->at[i]))
      b->at[kept++] = b->at[i];
  b->count = kept;
}

void BreaksDestroy(Breaks *b)
{
  free(b->at);
  b->at    = NULL;
  b->count = b->room = 0;
}

typedef struct {
  const Node *node;
  Interval    box[VARIABLES];
  int         variable;
  PetscReal   from, to, resolution;
  Breaks     *breaks;
  PetscInt    first;    /* of the breaks that this search adds */
  PetscReal   run[2];   /* the last stretch of smallest intervals that are in doubt */
  int         run_size; /* their number */
} Search;

static Interval LevelBetween(Search *s, PetscReal a, PetscReal b)
{
  s->box[s->variable] = (Interval){a, b, PETSC_FALSE};
  return SwitchLevel(s->node, s->box);
}

static PetscReal ThresholdAfter(const Search *s, PetscReal threshold)
{
  return SwitchThreshold(s->node,
                         nextafter(threshold, INFINITY) + PETSC_MACHINE_EPSILON * (s->node->kind != NODE_TABLE),
                         s->breaks->jumps_only);
}

static PetscBool IsFull(Search *s)
{
  if (!s->breaks->limit || s->breaks->count - s->first < s->breaks->limit) return PETSC_FALSE;
  return s->breaks->cut_short = PETSC_TRUE;
}

static void Add(const Search *s, PetscReal at)
{
  if (at > s->from && at < s->to) BreaksAppend(s->breaks, at);
}

/* A long stretch in doubt, as for t > t, is no break. */
static void EndRun(Search *s)
{
  if (s->run_size && (s->run_size < SHORT_RUN || s->run[1] - s->run[0] < 1e-6 * (s->to - s->from)))
    Add(s, s->run[0] + (s->run[1] - s->run[0]) / 2);
  s->run_size = 0;
}

/* Regula falsi, if the level crosses the threshold between two close points. */
static PetscBool FindRoot(Search *s, PetscReal a, PetscReal b, PetscReal threshold)
{
  PetscReal x[2] = {a, b}, f[2] = {LevelBetween(s, a, a).low - threshold, LevelBetween(s, b, b).low - threshold},
            root = a;

  if (!(f[0] * f[1] < 0)) return PETSC_FALSE;
  for (int i = 0; i < 4; i++) {
    const PetscReal before = root;

    root = x[0] - f[0] * (x[1] - x[0]) / (f[1] - f[0]);
    if (i && fabs(root - before) < 1e-9 * (s->to - s->from)) {
      Add(s, root);
      return PETSC_TRUE;
    }
    const PetscReal there = LevelBetween(s, root, root).low - threshold;
    const int       side  = (there < 0) != (f[0] < 0);

    x[side] = root, f[side] = there;
  }
  return PETSC_FALSE;
}

static void Bisect(Search *s, PetscReal a, PetscReal b)
{
  const Interval  level     = LevelBetween(s, a, b);
  const PetscReal threshold = SwitchThreshold(s->node, level.low, s->breaks->jumps_only), middle = a + (b - a) / 2;

  if (!(level.low <= threshold && threshold <= fmin(level.high, PETSC_MAX_REAL)) || IsFull(s)) return;
  if (level.low == level.high && b - a > 1e3 * (s->resolution + PETSC_MACHINE_EPSILON * fabs(a)))
    return; /* it rests there */
  if (s->run_size && a != s->run[1]) EndRun(s);
  if (!s->breaks->exact && !level.rough && b - a < BRACKET * (s->to - s->from) &&
      ThresholdAfter(s, threshold) > level.high && FindRoot(s, a, b, threshold))
    return;
  if (middle > a && middle < b && b - a > s->resolution && (s->run_size < SHORT_RUN || b - a > s->run[1] - s->run[0])) {
    Bisect(s, a, middle);
    Bisect(s, middle, b);
    return;
  }
  if (!s->run_size++) s->run[0] = a;
  s->run[1] = b;
}

static void FindOnLine(Search *s)
{
  const int       bare  = s->node->kind == NODE_TABLE && s->node->child[0]->kind == NODE_VARIABLE;
  const PetscReal first = LevelBetween(s, s->from, s->from).low, last = LevelBetween(s, s->to, s->to).low;

  for (PetscReal level = SwitchThreshold(s->node, fmin(first, last), s->breaks->jumps_only);
       level < fmax(first, last) && !IsFull(s); level = ThresholdAfter(s, level))
    Add(s, bare ? level : s->from + (level - first) / (last - first) * (s->to - s->from));
}

static PetscBool LevelIsLinear(const Node *node, int v)
{
  const Node *a = node->child[0], *b = node->kind == NODE_OPERATION && node->child[1] ? node->child[1] : a;
  const int   divides = node->kind == NODE_OPERATION && node->operation->switches == SWITCH_AT_MULTIPLES;

  return a->degree[v] <= 1 && b->degree[v] <= !divides && !((a->rough | b->rough) & 1 << v) ? PETSC_TRUE : PETSC_FALSE;
}

void SwitchFindBreaks(const Node *node, const Interval box[VARIABLES], int variable, Breaks *breaks)
{
  Search s = {.node     = node,
              .variable = variable,
              .from     = box[variable].low,
              .to       = box[variable].high,
              .breaks   = breaks,
              .first    = breaks->count};

  if (!(node->uses & 1 << variable) || !(s.from < s.to) || (breaks->jumps_only && !SwitchJumps(node))) return;
  memcpy(s.box, box, sizeof(s.box));
  s.resolution = (breaks->exact ? 1e-30 : 1e-11) * (s.to - s.from);
  if (breaks->exact ? node->kind == NODE_TABLE && node->child[0]->kind == NODE_VARIABLE : LevelIsLinear(node, variable))
    FindOnLine(&s);
  else Bisect(&s, s.from, s.to);
  EndRun(&s);
}

/* How much the expression changes across a point, from a distance before it to the same after. */
static PetscReal ChangeAcross(const Tree *tree, const Interval given[VARIABLES], int variable, PetscReal at,
                              PetscReal distance)
{
  Interval  box[VARIABLES];
  PetscReal value[2];

  memcpy(box, given, sizeof(box));
  for (int side = 0; side < 2; side++) {
    box[variable].low = box[variable].high = side ? at + distance : at - distance;
    value[side]                            = NodeBounds(tree->root, box).low;
  }
  return fabs(value[1] - value[0]) <= 1e-12 * fabs(value[0]) ? 0 : fabs(value[1] - value[0]);
}

void TreeFindBreaks(const Tree *tree, const Interval box[VARIABLES], int variable, Breaks *breaks)
{
  const int      across = BoxExtents(box) & ~(1 << variable);
  const PetscInt first  = breaks->count;
  PetscInt       kept   = first;

  if (!tree->root || !(tree->root->rough & 1 << variable)) return;
  const Survey survey = TreeSurvey(tree, box, 0);

  for (int i = 0; i < survey.count; i++)
    if (!(survey.switches[i]->uses & across)) SwitchFindBreaks(survey.switches[i], box, variable, breaks);
  if (!breaks->jumps_only || !breaks->exact || tree->root->uses & across || tree->root->kind == NODE_TABLE) return;
  for (PetscInt i = first; i < breaks->count; i++) {
    const PetscReal at = breaks->at[i], near = 1e-12 * fabs(at) + 1e-25 * IntervalWidth(box[variable]);

    if (!(ChangeAcross(tree, box, variable, at, near) <= ChangeAcross(tree, box, variable, at, 100 * near) / 2))
      breaks->at[kept++] = at;
  }
  breaks->count = kept;
}
