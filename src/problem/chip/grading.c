#include "problem/chip/grading.h"

#define PER_BLOCK   3   /* elements across a block that has power, */
#define PER_DIE     24  /* and at least so many across a die, */
#define MOST_IN_DIE 96  /* unless it would take more than these */
#define GROWTH      0.5 /* of an element's size with its distance from them */
#define MARCH       8   /* steps in an element, when the elements are counted */

/* The size that elements should have along an axis. */
typedef struct {
  const Package *package;
  PetscInt       axis;
  PetscReal      least[2], refinement; /* `least` limits what small blocks ask for along x and y */
} Sizes;

static PetscReal Length(const PetscReal extent[2])
{
  return extent[1] - extent[0];
}

static PetscReal GrownSize(PetscReal size, const PetscReal extent[2], PetscReal x)
{
  return size + GROWTH * PetscMax(PetscMax(extent[0] - x, x - extent[1]), 0);
}

/* What a block with power asks for. At its edges the temperature varies over its shorter side, along either axis; and
   along z, that detail fades over about the same length. */
static PetscReal SizeForBlock(const Sizes *s, const ChipLayer *layer, const ChipBlock *block, PetscReal x)
{
  const PetscInt  d       = s->axis;
  const PetscReal shorter = PetscMin(Length(block->extent[0]), Length(block->extent[1]));

  if (d == 2) return GrownSize(fmax(shorter, PER_BLOCK * fmin(s->least[0], s->least[1])), layer->box[2], x);
  const PetscReal *extent = block->extent[d], to_edge = fmin(fabs(x - extent[0]), fabs(x - extent[1]));

  return fmin(GrownSize(fmax(Length(extent) / PER_BLOCK, s->least[d]), extent, x),
              fmax(shorter / PER_BLOCK, s->least[d]) + GROWTH * to_edge);
}

static PetscReal SizeAt(const Sizes *s, PetscReal x)
{
  const PetscInt d    = s->axis;
  PetscReal      size = INFINITY;

  for (const ChipLayer *layer = s->package->layer; layer->blocks; layer++) {
    const PetscReal width = d < 2 ? Length(layer->box[d]) : PetscMin(Length(layer->box[0]), Length(layer->box[1]));

    size = PetscMin(size, GrownSize(width / PER_DIE, layer->box[d], x));
    for (const ChipBlock *b = layer->block; layer->powered && b < layer->block + layer->blocks; b++)
      size = fmin(size, SizeForBlock(s, layer, b, x));
  }
  return size / s->refinement;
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

/* Where the material changes, in order, and perhaps several times each. */
static PetscErrorCode ListLines(const Package *p, PetscInt d, PetscInt *count, PetscReal **lines)
{
  PetscFunctionBegin;
  *count = 0;
  PetscCall(PetscMalloc1(2 * (p->layers + p->nodes), lines));
  for (const ChipLayer *layer = p->layer; layer < p->layer + p->layers; layer++)
    for (PetscInt side = 0; side < 2; side++) {
      (*lines)[(*count)++] = layer->box[d][side];
      for (const ChipBlock *b = layer->block; d < 2 && b && b < layer->block + layer->blocks; b++)
        if (BlockHasOwnSolid(layer, b)) (*lines)[(*count)++] = b->extent[d][side];
    }
  PetscCall(PetscSortReal(*count, *lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DivideAxis(const Sizes *s, AxisSpec *axis)
{
  PetscInt   lines, count = 1;
  PetscReal *line, *breaks;

  PetscFunctionBegin;
  PetscCall(ListLines(s->package, s->axis, &lines, &line));
  PetscCall(PetscMalloc1(1, &breaks));
  breaks[0] = line[0];
  for (PetscInt i = 1; i < lines; i++)
    if (line[i] > line[i - 1]) PetscCall(Divide(s, line[i - 1], line[i], &count, &breaks));
  PetscCall(PetscFree3(axis->breaks, axis->grading, axis->divisions));
  axis->segments = count - 1;
  PetscCall(PetscMalloc3(count, &axis->breaks, count - 1, &axis->grading, count - 1, &axis->divisions));
  PetscCall(PetscArraycpy(axis->breaks, breaks, count));
  for (PetscInt i = 0; i < axis->segments; i++) axis->grading[i] = 1, axis->divisions[i] = 1;
  PetscCall(PetscFree(breaks));
  PetscCall(PetscFree(line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PackageChooseGrid(const Package *package, const PetscReal refinement[3], GridSpec *grid)
{
  Sizes s = {.package = package, .refinement = 1};

  PetscFunctionBegin;
  for (s.axis = 0; s.axis < 2; s.axis++) {
    const PetscReal *die = package->layer->box[s.axis];

    s.least[s.axis] = Length(die) / (20 * MOST_IN_DIE);
    while (s.least[s.axis] < Length(die) / MOST_IN_DIE && CountElements(&s, die[0], die[1]) > MOST_IN_DIE)
      s.least[s.axis] = PetscMin(1.5 * s.least[s.axis], Length(die) / MOST_IN_DIE);
  }
  for (s.axis = 0; s.axis < 3; s.axis++) {
    s.refinement = refinement[s.axis];
    PetscCall(DivideAxis(&s, &grid->axis[s.axis]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
