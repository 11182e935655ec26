/* Each layer is a region, in a box that is otherwise void. So is each block that has power or a material of its own. */
#include "problem/chip/regions.h"
#include "input/hotspot/names.h"
#include "io/print.h"
#include "problem/spec/parts.h"

#define NO_LATERAL_FLOW 1e-6 /* the share of its conductivity that such a layer keeps along x and y */

typedef struct {
  MPI_Comm    comm;
  const Chip *chip;
  Spec       *spec;
  NameIndex   powered; /* the names of the blocks that have power */
} Builder;

static PetscErrorCode AddNumber(const Builder *b, const char option[], PetscReal number, Value *value)
{
  PetscFunctionBegin;
  Require(isfinite(number), b->comm, "%s gives a value that is too large for double precision", option);
  PetscCall(ValueCreate(b->comm, option, Exactly(number).text, 0, 0, value));
  b->spec->values[b->spec->count++] = *value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* HotSpot's capacity is per volume, so the density stays 1. */
static PetscErrorCode SetSolid(const Builder *b, const ChipLayer *layer, Solid solid, Region *region)
{
  const char *option = b->chip->package.numbered && layer->blocks ? "-hotspot_layers" : "-hotspot_config";
  Value      *value  = region->value;

  PetscFunctionBegin;
  PetscCall(AddNumber(b, option, solid.conductivity, &value[CONDUCTIVITY_Z]));
  if (layer->lateral) value[CONDUCTIVITY_X] = value[CONDUCTIVITY_Z];
  else PetscCall(AddNumber(b, option, NO_LATERAL_FLOW * solid.conductivity, &value[CONDUCTIVITY_X]));
  value[CONDUCTIVITY_Y] = value[CONDUCTIVITY_X];
  PetscCall(AddNumber(b, option, b->chip->capacity_factor * solid.capacity, &value[SPECIFIC_HEAT]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRegion(const Builder *b, const char name[], const PetscReal box[3][2], Region **region)
{
  PetscFunctionBegin;
  *region  = &b->spec->region[b->spec->regions++];
  **region = (Region){0};
  PetscCall(PetscMemcpy((*region)->box, box, sizeof((*region)->box)));
  PetscCall(PetscStrallocpy(name, &(*region)->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Area(const ChipLayer *layer)
{
  return (layer->box[0][1] - layer->box[0][0]) * (layer->box[1][1] - layer->box[1][0]);
}

/* A layer's name has a space, so that no block can have it too. */
static PetscErrorCode AddLayer(const Builder *b, PetscInt l)
{
  const Package   *p     = &b->chip->package;
  const ChipLayer *layer = &p->layer[l];
  Solid            solid = layer->solid;
  Region          *region;
  char             numbered[32];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(numbered, sizeof(numbered), "layer %d", (int)l));
  if (l == p->layers - 1) solid.capacity += p->capacitance / (Area(layer) * layer->thickness);
  PetscCall(AddRegion(b,
                      layer->blocks        ? numbered
                      : l == p->layers - 1 ? "heat sink"
                                           : "heat spreader",
                      layer->box, &region));
  PetscCall(SetSolid(b, layer, solid, region));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetPower(const Builder *b, PetscInt column, Region *region)
{
  const PowerTrace *trace = &b->chip->package.trace;
  PetscReal        *times, *watts;

  PetscFunctionBegin;
  region->total = PETSC_TRUE;
  if (b->spec->steady) PetscFunctionReturn(AddNumber(b, "-hotspot_power", trace->mean[column], &region->value[SOURCE]));
  PetscCall(PetscMalloc2(trace->rows, &times, trace->rows, &watts));
  for (PetscInt r = 0; r < trace->rows; r++) {
    times[r] = (PetscReal)r * trace->interval;
    watts[r] = trace->watts[(size_t)r * (size_t)trace->columns + (size_t)column];
  }
  PetscCall(ValueCreateOfSteps("-hotspot_power", "its column of the trace", trace->rows, times, watts,
                               &region->value[SOURCE]));
  b->spec->values[b->spec->count++] = region->value[SOURCE];
  PetscCall(PetscFree2(times, watts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A block has its own name if it has power, and no other such block has that name. Otherwise it has its node's. */
static PetscErrorCode AddBlock(const Builder *b, const ChipLayer *layer, const ChipBlock *block, const ChipNode *node)
{
  const NameEntry *entry = layer->powered ? NameIndexFind(&b->powered, block->name) : NULL;
  Region          *region;

  PetscFunctionBegin;
  if (!layer->powered && !BlockHasOwnSolid(layer, block)) PetscFunctionReturn(PETSC_SUCCESS);
  if (entry && NameIndexRepeats(&b->powered, (PetscInt)(entry - b->powered.entry) + 1)) entry = NULL;
  PetscCall(AddRegion(b, entry ? block->name : node->name, node->box, &region));
  if (BlockHasOwnSolid(layer, block)) PetscCall(SetSolid(b, layer, block->solid, region));
  if (layer->powered) PetscCall(SetPower(b, block->column, region));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBlocks(Builder *b)
{
  const Package  *p    = &b->chip->package;
  const ChipNode *node = p->node;

  PetscFunctionBegin;
  for (PetscInt n = 0; n < p->nodes; n++)
    if (p->node[n].powered) PetscCall(NameIndexAdd(&b->powered, p->node[n].powered->name, n));
  NameIndexSort(&b->powered);
  for (const ChipLayer *layer = p->layer; layer->blocks; layer++)
    for (PetscInt i = 0; i < layer->blocks; i++) PetscCall(AddBlock(b, layer, &layer->block[i], node++));
  PetscCall(NameIndexDestroy(&b->powered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CoolSink(const Builder *b, Face *face)
{
  const Package *p = &b->chip->package;

  PetscFunctionBegin;
  if (p->resistance == 0) PetscFunctionReturn(AddNumber(b, "-hotspot_config", p->ambient, &face->temperature));
  PetscCall(AddNumber(b, "-hotspot_config", 1 / (p->resistance * Area(&p->layer[p->layers - 1])), &face->htc));
  PetscCall(AddNumber(b, "-hotspot_config", p->ambient, &face->ambient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ChipFillSpec(MPI_Comm comm, const Chip *chip, Spec *spec)
{
  const Package *p       = &chip->package;
  const size_t   regions = 1 + (size_t)p->layers + (size_t)p->nodes;
  Builder        b       = {.comm = comm, .chip = chip, .spec = spec};

  PetscFunctionBegin;
  PetscCall(PetscRealloc(regions * sizeof(*spec->region), &spec->region));
  PetscCall(PetscRealloc(4 * regions * sizeof(*spec->values), &spec->values));
  spec->package         = p;
  spec->benchmark       = PETSC_FALSE;
  spec->fit             = FIT_PROJECT;
  spec->region->is_void = PETSC_TRUE;
  for (PetscInt l = p->layers - 1; l >= 0; l--)
    PetscCall(AddLayer(&b, l)); /* the widest first, which keeps each one box */
  PetscCall(AddBlocks(&b));
  PetscCall(CoolSink(&b, &spec->face[FACES - 1]));
  if (!spec->steady && !p->has_initial_nodes) PetscCall(AddNumber(&b, "-hotspot_config", p->initial, &spec->initial));
  PetscCall(SpecFindSourceOnlyRegions(spec));
  PetscFunctionReturn(PETSC_SUCCESS);
}
