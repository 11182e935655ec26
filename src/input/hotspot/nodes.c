/* HotSpot's nodes, and the file of their initial temperatures: a name and a temperature on each line. */
#include "input/hotspot/packageimpl.h"

#define RIM_NODES 12 /* four sides each of the spreader, the sink under it, and the sink beyond it */

static PetscErrorCode AddNode(Package *p, const char prefix[], const char name[], const PetscReal extent[][2],
                              const ChipLayer *layer)
{
  ChipNode    *node = &p->node[p->nodes++];
  const size_t size = strlen(prefix) + strlen(name) + 1;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &node->name));
  PetscCall(PetscSNPrintf(node->name, size, "%s%s", prefix, name));
  for (PetscInt i = 0; i < 6; i++) node->box[i / 2][i % 2] = i < 4 ? extent[i / 2][i % 2] : layer->box[2][i % 2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The layer whose floorplan divides this one. */
static const ChipLayer *Divider(const Package *p, PetscInt l)
{
  return &p->layer[PetscMin(l, p->layers - 3)];
}

static PetscErrorCode AddBlocks(Package *p, PetscInt l)
{
  const ChipLayer *divider = Divider(p, l);
  char             numbered[32];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(numbered, sizeof(numbered), "layer_%d_", (int)l));
  const char *prefix = l == p->layers - 1   ? "hsink_"
                       : l == p->layers - 2 ? "hsp_"
                       : p->numbered        ? numbered
                       : l                  ? "iface_"
                                            : "";

  for (const ChipBlock *block = divider->block; block < divider->block + divider->blocks; block++) {
    PetscCall(AddNode(p, prefix, block->name, block->extent, &p->layer[l]));
    if (p->layer[l].powered) p->node[p->nodes - 1].powered = block;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The strips of a layer between two outlines: west, east, north and south. Where they coincide, it is all of it. */
static PetscErrorCode AddRim(Package *p, PetscInt first, const ChipLayer *inner, const ChipLayer *outer,
                             const ChipLayer *layer)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < 4; i++) {
    const PetscInt d = i / 2, side = i == 1 || i == 2;
    PetscReal      strip[2][2];
    char           number[16];

    PetscCall(PetscMemcpy(strip, outer->box, sizeof(strip)));
    if (inner->box[d][side] != outer->box[d][side]) strip[d][1 - side] = inner->box[d][side];
    PetscCall(PetscSNPrintf(number, sizeof(number), "%d", (int)(first + i)));
    PetscCall(AddNode(p, "inode_", number, (const PetscReal(*)[2])strip, layer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodesCreate(Package *p)
{
  const ChipLayer *sink = &p->layer[p->layers - 1], *spreader = sink - 1, *die = sink - 2;
  PetscInt         count = RIM_NODES;

  PetscFunctionBegin;
  for (PetscInt l = 0; l < p->layers; l++) count += Divider(p, l)->blocks;
  PetscCall(PetscCalloc1(count, &p->node));
  for (PetscInt l = 0; l < p->layers; l++) PetscCall(AddBlocks(p, l));
  PetscCall(AddRim(p, 0, die, spreader, spreader));
  PetscCall(AddRim(p, 4, die, spreader, sink));
  PetscCall(AddRim(p, 8, spreader, sink, sink));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTemperature(const Words *w, const NameIndex *index, Package *p)
{
  NameEntry *entry = NameIndexFind(index, w->word[0]);

  PetscFunctionBegin;
  RequireOfLine(w, w->count == 2, "%.60s must be followed by one temperature, after a space or a tab", w->word[0]);
  RequireOfLine(w, entry, "%.60s is no part of this package, whose names are such as %.60s", w->word[0], p->node->name);
  RequireOfLine(w, !entry->taken, "%.60s is there twice", w->word[0]);
  entry->taken = PETSC_TRUE;
  PetscCall(WordsToNumber(w, w->word[1], "the temperature", OPTION_POSITIVE, &p->node[entry->number].initial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodesReadInitial(MPI_Comm comm, const char path[], Package *p)
{
  NameIndex index = {0};
  PetscInt  given = 0, missing = 0;
  Words     w;

  PetscFunctionBegin;
  for (PetscInt n = 0; n < p->nodes; n++) PetscCall(NameIndexAdd(&index, p->node[n].name, n));
  NameIndexSort(&index);
  PetscCall(WordsOpen(comm, "-hotspot_initial", path, &w));
  PetscCall(WordsNextLine(&w));
  for (; w.count; given++) {
    PetscCall(ReadTemperature(&w, &index, p));
    PetscCall(WordsNextLine(&w));
  }
  PetscCall(WordsClose(&w));
  PetscCall(NameIndexDestroy(&index));
  Require(given, comm, "-hotspot_initial: %s holds no temperature", path);
  p->has_initial_nodes = PETSC_TRUE;
  if (given == p->nodes) PetscFunctionReturn(PETSC_SUCCESS);
  while (p->node[missing].initial > 0) missing++;
  PetscCall(Warn(comm, "%s lacks %d of the package's %d temperatures, such as %.60s; they are inferred from the others",
                 path, (int)(p->nodes - given), (int)p->nodes, p->node[missing].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
