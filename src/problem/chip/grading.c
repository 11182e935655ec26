#include "problem/chip/grading.h"
#include "base/search.h"

#define PER_BLOCK   3   /* elements across a block that has power, */
#define PER_DIE     24  /* and at least so many across a die, */
#define MOST_IN_DIE 96  /* unless it would take more than these */
#define GROWTH      0.5 /* of an element's size with its distance from them */
#define MARCH       8   /* steps in an element, when the elements are counted */

/* The size that elements should have along an axis. It is given at the edges of the layers and blocks, from which it
   may only grow so fast, and limited between each edge and the next. */
typedef struct {
  const Package *package;
  PetscInt       axis, count;
  PetscReal      least[2], refinement; /* `least` limits what small blocks ask for along x and y */
  PetscReal     *edge, *at, *after;
} Sizes;

static PetscReal Length(const PetscReal extent[2])
{
  return extent[1] - extent[0];
}

static PetscReal ShorterSide(const PetscReal extent[][2])
{
  return PetscMin(Length(extent[0]), Length(extent[1]));
}

/* The edges of the layers and of all blocks; or, without `all`, only of those blocks that have another material. They
   are in order, and each stands once. */
static PetscErrorCode ListEdges(const Package *p, PetscInt d, PetscBool all, PetscInt *count, PetscReal **edges)
{
  PetscFunctionBegin;
  *count = 0;
  PetscCall(PetscMalloc1(2 * (p->layers + p->nodes), edges));
  for (const ChipLayer *layer = p->layer; layer < p->layer + p->layers; layer++)
    for (PetscInt side = 0; side < 2; side++) {
      (*edges)[(*count)++] = layer->box[d][side];
      for (const ChipBlock *b = layer->block; d < 2 && b && b < layer->block + layer->blocks; b++)
        if (all || BlockHasOwnSolid(layer, b)) (*edges)[(*count)++] = b->extent[d][side];
    }
  PetscCall(PetscSortRemoveDupsReal(count, *edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AskForSizes(Sizes *s, const PetscReal extent[2], PetscReal within, PetscReal at_ends)
{
  const PetscInt first = CountUpTo(s->count, s->edge, extent[0]) - 1,
                 last  = CountUpTo(s->count, s->edge, extent[1]) - 1;

  for (PetscInt i = first; i <= last; i++) {
    s->at[i] = fmin(s->at[i], i == first || i == last ? at_ends : within);
    if (i < last) s->after[i] = fmin(s->after[i], within);
  }
}

/* At the edges of a block with power the temperature varies over its shorter side, along either axis. Along z, that
   detail fades over about the same length. */
static void AskForLayer(Sizes *s, const ChipLayer *layer)
{
  const PetscInt  d    = s->axis;
  const PetscReal most = (d < 2 ? Length(layer->box[d]) : ShorterSide(layer->box)) / PER_DIE;

  AskForSizes(s, layer->box[d], most, most);
  for (const ChipBlock *b = layer->block; layer->powered && b < layer->block + layer->blocks; b++) {
    const PetscReal shorter = ShorterSide(b->extent), depth = fmax(shorter, PER_BLOCK * fmin(s->least[0], s->least[1]));

    if (d == 2) AskForSizes(s, layer->box[2], depth, depth);
    else
      AskForSizes(s, b->extent[d], fmax(Length(b->extent[d]) / PER_BLOCK, s->least[d]),
                  fmax(shorter / PER_BLOCK, s->least[d]));
  }
}

static PetscErrorCode SizesDestroy(Sizes *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(s->edge));
  PetscCall(PetscFree2(s->at, s->after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSizes(Sizes *s)
{
  PetscFunctionBegin;
  PetscCall(SizesDestroy(s));
  PetscCall(ListEdges(s->package, s->axis, PETSC_TRUE, &s->count, &s->edge));
  PetscCall(PetscMalloc2(s->count, &s->at, s->count, &s->after));
  for (PetscInt i = 0; i < s->count; i++) s->at[i] = s->after[i] = INFINITY;
  for (const ChipLayer *layer = s->package->layer; layer->blocks; layer++) AskForLayer(s, layer);
  for (PetscInt i = 1; i < s->count; i++) s->at[i] = fmin(s->at[i], s->at[i - 1] + GROWTH * Length(&s->edge[i - 1]));
  for (PetscInt i = s->count - 2; i >= 0; i--) s->at[i] = fmin(s->at[i], s->at[i + 1] + GROWTH * Length(&s->edge[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal SizeAt(const Sizes *s, PetscReal x)
{
  const PetscInt  i = CountUpTo(s->count - 2, s->edge + 1, x);
  const PetscReal grown =
      fmin(s->at[i] + GROWTH * fabs(x - s->edge[i]), s->at[i + 1] + GROWTH * fabs(x - s->edge[i + 1]));

  return fmin(grown, s->after[i]) / s->refinement;
}

/* Goes from one point towards another by a number of elements, or until it is there. Returns how many it has passed. */
static PetscReal March(const Sizes *s, PetscReal *x, PetscReal to, PetscReal elements)
{
  PetscReal passed = 0;

  while (passed < elements && *x != to) {
    const PetscReal size = SizeAt(s, *x + copysign(SizeAt(s, *x) / (2 * MARCH), to - *x));
    const PetscReal left = fabs(to - *x) / size, step = fmin(1.0 / MARCH, elements - passed);

    *x     = left <= step ? to : *x + copysign(step * size, to - *x);
    passed = left <= step ? passed + left : step < 1.0 / MARCH ? elements : passed + step;
  }
  return passed;
}

static PetscReal CountElements(const Sizes *s, PetscReal from, PetscReal to)
{
  return March(s, &from, to, INFINITY);
}

/* Appends the breaks after `from`, up to `to`. Each is the mean of a march from either end, so that a symmetric package
   has a symmetric grid. */
static PetscErrorCode Divide(const Sizes *s, PetscReal from, PetscReal to, PetscInt *count, PetscReal **breaks)
{
  const PetscReal up = CountElements(s, from, to), down = CountElements(s, to, from);
  const PetscInt  elements = (PetscInt)PetscMax(ceil((up + down) / 2 - 0.2), 1);
  PetscReal       rising = from, falling = to;

  PetscFunctionBegin;
  PetscCall(PetscRealloc((size_t)(*count + elements) * sizeof(PetscReal), breaks));
  PetscReal *added = *breaks + *count;

  PetscCall(PetscArrayzero(added, elements));
  for (PetscInt e = 1; e < elements; e++) {
    (void)March(s, &rising, to, up / (PetscReal)elements);
    (void)March(s, &falling, from, down / (PetscReal)elements);
    added[e - 1] += rising / 2;
    added[elements - 1 - e] += falling / 2;
  }
  added[elements - 1] = to;
  *count += elements;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DivideAxis(const Sizes *s, AxisSpec *axis)
{
  PetscInt   lines, count = 1;
  PetscReal *line, *breaks;

  PetscFunctionBegin;
  PetscCall(ListEdges(s->package, s->axis, PETSC_FALSE, &lines, &line));
  PetscCall(PetscMalloc1(1, &breaks));
  breaks[0] = line[0];
  for (PetscInt i = 1; i < lines; i++) PetscCall(Divide(s, line[i - 1], line[i], &count, &breaks));
  PetscCall(PetscFree3(axis->breaks, axis->grading, axis->divisions));
  axis->segments = count - 1;
  PetscCall(PetscMalloc3(count, &axis->breaks, count - 1, &axis->grading, count - 1, &axis->divisions));
  PetscCall(PetscArraycpy(axis->breaks, breaks, count));
  for (PetscInt i = 0; i < axis->segments; i++) axis->grading[i] = 1, axis->divisions[i] = 1;
  PetscCall(PetscFree(breaks));
  PetscCall(PetscFree(line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises the least size until the die has few enough elements. */
static PetscErrorCode LimitElements(Sizes *s)
{
  const PetscReal *die = s->package->layer->box[s->axis], even = Length(die) / MOST_IN_DIE;
  PetscReal       *least = &s->least[s->axis];

  PetscFunctionBegin;
  *least = even / 20;
  while (*least < even) {
    PetscCall(FindSizes(s));
    if (CountElements(s, die[0], die[1]) <= MOST_IN_DIE) break;
    *least = PetscMin(1.5 * *least, even);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackageChooseGrid(const Package *package, const PetscReal refinement[3], GridSpec *grid)
{
  Sizes s = {.package = package, .refinement = 1};

  PetscFunctionBegin;
  for (s.axis = 0; s.axis < 2; s.axis++) PetscCall(LimitElements(&s));
  for (s.axis = 0; s.axis < 3; s.axis++) {
    s.refinement = refinement[s.axis];
    PetscCall(FindSizes(&s));
    PetscCall(DivideAxis(&s, &grid->axis[s.axis]));
  }
  PetscCall(SizesDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
