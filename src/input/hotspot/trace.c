/* The power trace: a row of the blocks' names, and then a row of watts for each interval. */
#include "input/hotspot/packageimpl.h"

/* A name that several layers have goes to them in their order. */
static PetscErrorCode MatchColumns(const Words *w, Package *p)
{
  PowerTrace *trace = &p->trace;
  NameIndex   index = {0};

  PetscFunctionBegin;
  for (PetscInt n = 0; n < p->nodes; n++)
    if (p->node[n].powered) PetscCall(NameIndexAdd(&index, p->node[n].powered->name, n));
  NameIndexSort(&index);
  for (PetscInt c = 0; c < trace->columns; c++) {
    NameEntry *entry = NameIndexFind(&index, w->word[c]);

    RequireOfLine(w, entry, "%.60s is not a block of %s%s", w->word[c],
                  p->numbered ? "a layer that has power" : p->layer->floorplan,
                  WordIsNumber(w->word[c])    ? "; the first row must name the blocks"
                  : strpbrk(w->word[c], ",;") ? "; write spaces or tabs between the names"
                                              : "");
    RequireOfLine(w, !entry->taken, "%.60s has two columns", w->word[c]);
    entry->taken   = PETSC_TRUE;
    trace->node[c] = entry->number;
    PetscCall(PetscStrallocpy(w->word[c], &trace->name[c]));
  }
  PetscCall(NameIndexDestroy(&index));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first nodes are the layers' blocks, in order. */
static PetscErrorCode GiveColumnsToBlocks(const Words *w, Package *p)
{
  PetscInt *column, n = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(p->nodes, &column));
  for (PetscInt i = 0; i < p->nodes; i++) column[i] = -1;
  for (PetscInt c = 0; c < p->trace.columns; c++) column[p->trace.node[c]] = c;
  for (ChipLayer *layer = p->layer; layer < p->layer + p->layers - 2; layer++)
    for (ChipBlock *block = layer->block; block < layer->block + layer->blocks; block++) {
      block->column = column[n++];
      RequireOfLine(w, !layer->powered || block->column >= 0, "there is no column for %.60s, the block of %s, line %d",
                    block->name, layer->floorplan, block->line);
    }
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRow(const Words *w, PowerTrace *trace)
{
  const size_t columns = (size_t)trace->columns, rows = (size_t)trace->rows++;

  PetscFunctionBegin;
  RequireOfLine(w, w->count == trace->columns, "the row has %d value%s, but there are %d names", (int)w->count,
                w->count == 1 ? "" : "s", (int)trace->columns);
  if (!(rows & (rows - 1))) PetscCall(PetscRealloc((2 * rows + 1) * columns * sizeof(PetscReal), &trace->watts));
  for (size_t c = 0; c < columns; c++) {
    PetscCall(WordsToNumber(w, w->word[c], "a power", OPTION_ANY, &trace->watts[rows * columns + c]));
    trace->mean[c] += trace->watts[rows * columns + c];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PowerTraceRead(MPI_Comm comm, const char path[], Package *p)
{
  PowerTrace *trace = &p->trace;
  Words       w;

  PetscFunctionBegin;
  PetscCall(WordsOpen(comm, "-hotspot_power", path, &w));
  PetscCall(WordsNextLine(&w));
  Require(w.count, comm, "-hotspot_power: %s is empty", path);
  trace->columns = w.count;
  PetscCall(PetscCalloc3(w.count, &trace->name, w.count, &trace->node, w.count, &trace->mean));
  PetscCall(MatchColumns(&w, p));
  PetscCall(GiveColumnsToBlocks(&w, p));
  PetscCall(WordsNextLine(&w));
  while (w.count) {
    PetscCall(ReadRow(&w, trace));
    PetscCall(WordsNextLine(&w));
  }
  PetscCall(WordsClose(&w));
  Require(trace->rows, comm, "-hotspot_power: %s has names, but no row of powers", path);
  for (PetscInt c = 0; c < trace->columns; c++) trace->mean[c] /= (PetscReal)trace->rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PowerTraceDestroy(PowerTrace *trace)
{
  PetscFunctionBegin;
  for (PetscInt c = 0; c < trace->columns; c++) PetscCall(PetscFree(trace->name[c]));
  PetscCall(PetscFree3(trace->name, trace->node, trace->mean));
  PetscCall(PetscFree(trace->watts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
