/* Floorplans: a line for each block, with its name, width, height, left and bottom, and perhaps its own heat capacity
   and resistivity. */
#include "base/search.h"
#include "input/hotspot/packageimpl.h"

#define ROUNDING 1.5e-6 /* edges this close are one, as floorplans are mostly written to a micrometre */

/* A line of two names and a wire density is for HotSpot's floorplanner. */
static PetscBool IsWire(const Words *w)
{
  return w->count == 3 && !WordIsNumber(w->word[1]) && WordIsNumber(w->word[2]) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode ReadBlock(const Words *w, ChipBlock *block)
{
  const char *const what[]    = {"the width",  "the height",        "the left edge",
                                 "the bottom", "the heat capacity", "the resistivity"};
  PetscReal         number[6] = {0};

  PetscFunctionBegin;
  RequireOfLine(w, w->count == 5 || w->count == 7,
                "%.60s is followed by %d values, but a block has a width, height, left and bottom, and perhaps a heat "
                "capacity and a resistivity, between spaces or tabs",
                w->word[0], (int)w->count - 1);
  for (PetscInt i = 0; i < w->count - 1; i++)
    PetscCall(WordsToNumber(w, w->word[i + 1], what[i], i / 2 == 1 ? OPTION_ANY : OPTION_POSITIVE, &number[i]));
  *block = (ChipBlock){.line = w->line};
  for (PetscInt d = 0; d < 2; d++) block->extent[d][0] = number[2 + d], block->extent[d][1] = number[2 + d] + number[d];
  if (w->count == 7) block->solid = (Solid){1 / number[5], number[4]};
  PetscCall(PetscStrallocpy(w->word[0], &block->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNames(Words *w, const ChipLayer *layer)
{
  NameIndex index = {0};

  PetscFunctionBegin;
  for (PetscInt b = 0; b < layer->blocks; b++)
    PetscCall(NameIndexAdd(&index, layer->block[b].name, layer->block[b].line));
  NameIndexSort(&index);
  for (PetscInt i = 1; i < index.count; i++) {
    w->line = (int)index.entry[i].number;
    RequireOfLine(w, !NameIndexRepeats(&index, i), "%.60s is the name of the block on line %d too", index.entry[i].name,
                  (int)index.entry[i - 1].number);
  }
  PetscCall(NameIndexDestroy(&index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FloorplanRead(MPI_Comm comm, const char option[], ChipLayer *layer)
{
  Words w;

  PetscFunctionBegin;
  PetscCall(WordsOpen(comm, option, layer->floorplan, &w));
  PetscCall(WordsNextLine(&w));
  while (w.count) {
    if (!(layer->blocks & (layer->blocks - 1)))
      PetscCall(PetscRealloc((2 * (size_t)layer->blocks + 1) * sizeof(ChipBlock), &layer->block));
    if (!IsWire(&w)) PetscCall(ReadBlock(&w, &layer->block[layer->blocks++]));
    PetscCall(WordsNextLine(&w));
  }
  Require(layer->blocks, comm, "%s: %s holds no block", option, layer->floorplan);
  PetscCall(CheckNames(&w, layer));
  PetscCall(WordsClose(&w));
  for (PetscInt d = 0; d < 2; d++) {
    layer->box[d][0] = INFINITY, layer->box[d][1] = -INFINITY;
    for (const ChipBlock *block = layer->block; block < layer->block + layer->blocks; block++) {
      layer->box[d][0] = PetscMin(layer->box[d][0], block->extent[d][0]);
      layer->box[d][1] = PetscMax(layer->box[d][1], block->extent[d][1]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lower and upper edge of a layer's block along an axis. After the last block come those of the layer itself. */
static PetscReal *Edges(ChipLayer *layer, PetscInt b, PetscInt d)
{
  return b < layer->blocks ? layer->block[b].extent[d] : layer->box[d];
}

static void Centre(Package *p, PetscInt d)
{
  for (ChipLayer *layer = p->layer + 1; layer < p->layer + p->layers; layer++) {
    const PetscReal shift = (p->layer->box[d][0] + p->layer->box[d][1] - layer->box[d][0] - layer->box[d][1]) / 2;

    for (PetscInt b = 0; b <= layer->blocks; b++) Edges(layer, b, d)[0] += shift, Edges(layer, b, d)[1] += shift;
  }
}

/* Moves each edge to the lowest of its group. No group is as wide as a block. */
static PetscErrorCode Snap(Package *p, PetscInt d)
{
  PetscReal reach = ROUNDING, *edges;
  PetscInt  count = 0, groups = 1;

  PetscFunctionBegin;
  for (PetscInt l = 0; l < p->layers; l++) count += 2 * (p->layer[l].blocks + 1);
  PetscCall(PetscMalloc1(count, &edges));
  count = 0;
  for (ChipLayer *layer = p->layer; layer < p->layer + p->layers; layer++)
    for (PetscInt b = 0; b <= layer->blocks; b++) {
      const PetscReal *pair = Edges(layer, b, d);

      edges[count++] = pair[0], edges[count++] = pair[1];
      reach = PetscMin(reach, (pair[1] - pair[0]) / 8);
    }
  PetscCall(PetscSortReal(count, edges));
  for (PetscInt i = 1; i < count; i++)
    if (edges[i] - edges[groups - 1] > reach) edges[groups++] = edges[i];
  for (ChipLayer *layer = p->layer; layer < p->layer + p->layers; layer++)
    for (PetscInt i = 0; i < 2 * (layer->blocks + 1); i++) {
      PetscReal *edge = &Edges(layer, i / 2, d)[i % 2];

      *edge = edges[CountUpTo(groups, edges, *edge) - 1];
    }
  PetscCall(PetscFree(edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Overlap(const ChipBlock *a, const ChipBlock *b, PetscInt d)
{
  return PetscMin(a->extent[d][1], b->extent[d][1]) - PetscMax(a->extent[d][0], b->extent[d][0]);
}

static int CompareLeftEdges(const void *first, const void *second)
{
  const ChipBlock *a = first, *b = second;

  return a->extent[0][0] != b->extent[0][0] ? (a->extent[0][0] > b->extent[0][0] ? 1 : -1) : a->line - b->line;
}

static PetscErrorCode CheckOverlaps(MPI_Comm comm, const char option[], const ChipLayer *layer)
{
  ChipBlock *sorted;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(layer->blocks, &sorted));
  PetscCall(PetscArraycpy(sorted, layer->block, layer->blocks));
  qsort(sorted, (size_t)layer->blocks, sizeof(ChipBlock), CompareLeftEdges);
  for (const ChipBlock *a = sorted, *end = sorted + layer->blocks; a < end; a++)
    for (const ChipBlock *b = a + 1; b < end && Overlap(a, b, 0) > 0; b++) {
      const ChipBlock *first = a->line < b->line ? a : b, *second = a->line < b->line ? b : a;

      Require(Overlap(a, b, 1) <= 0, comm, "%s: %s, line %d: %.60s overlaps %.60s of line %d, by %.3g m x %.3g m",
              option, layer->floorplan, second->line, second->name, first->name, first->line, Overlap(a, b, 0),
              Overlap(a, b, 1));
    }
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FloorplansPlace(MPI_Comm comm, const char option[], Package *p)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 2; d++) {
    Centre(p, d);
    PetscCall(Snap(p, d));
  }
  for (ChipLayer *layer = p->layer; layer < p->layer + p->layers; layer++) {
    layer->box[2][0] = layer > p->layer ? layer[-1].box[2][1] : 0;
    layer->box[2][1] = layer->box[2][0] + layer->thickness;
    if (layer->blocks) PetscCall(CheckOverlaps(comm, option, layer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
