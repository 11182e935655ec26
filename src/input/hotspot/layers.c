/* The layer file. A layer has its number, lateral flow Y/N, power Y/N, a heat capacity and a resistivity or else the
   name of a material, its thickness, and its floorplan. */
#include "input/hotspot/packageimpl.h"

#define MOST_LAYERS 1000

static PetscErrorCode ReadAnswer(Words *w, const char what[], PetscBool *answer)
{
  const char *word;

  PetscFunctionBegin;
  PetscCall(WordsExpect(w, what, &word));
  *answer = !strcasecmp(word, "Y") || !strcasecmp(word, "yes") ? PETSC_TRUE : PETSC_FALSE;
  RequireOfLine(w, *answer || !strcasecmp(word, "N") || !strcasecmp(word, "no"), "%s must be Y or N, not '%.60s'", what,
                word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSolid(Words *w, const MaterialList *materials, Solid *solid)
{
  const char *word;
  PetscReal   resistivity;

  PetscFunctionBegin;
  PetscCall(WordsExpect(w, "the heat capacity", &word));
  if (!strchr("0123456789+-.", word[0])) PetscFunctionReturn(MaterialListFind(materials, w, word, solid));
  PetscCall(WordsToNumber(w, word, "the heat capacity", OPTION_POSITIVE, &solid->capacity));
  PetscCall(WordsExpectNumber(w, "the resistivity", OPTION_POSITIVE, &resistivity));
  solid->conductivity = 1 / resistivity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLayer(Words *w, const MaterialList *materials, ChipLayer *layer)
{
  const char *name;

  PetscFunctionBegin;
  PetscCall(ReadAnswer(w, "the lateral heat flow", &layer->lateral));
  PetscCall(ReadAnswer(w, "the power dissipation", &layer->powered));
  PetscCall(ReadSolid(w, materials, &layer->solid));
  PetscCall(WordsExpectNumber(w, "the thickness", OPTION_POSITIVE, &layer->thickness));
  PetscCall(WordsExpect(w, "the floorplan", &name));
  RequireOfLine(w, !WordIsNumber(name), "the floorplan's file should follow here, not the number %.60s", name);
  RequireOfLine(w, !strstr(name, ".csv"), "%.200s is a network of microchannels, which heat does not support", name);
  PetscCall(WordsLocate(w, name, &layer->floorplan));
  PetscCall(FloorplanRead(w->comm, w->option, layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The layer that a word numbers. */
static PetscErrorCode FindLayer(const Words *w, const char word[], Package *p, ChipLayer **layer)
{
  PetscReal number;

  PetscFunctionBegin;
  PetscCall(WordsToNumber(w, word, "a layer's number", OPTION_NONNEGATIVE, &number));
  RequireOfLine(w, number == floor(number) && number < MOST_LAYERS,
                "a layer's number must be a whole one below %d, not %.60s", MOST_LAYERS, word);
  *layer    = &p->layer[(PetscInt)number];
  p->layers = PetscMax(p->layers, (PetscInt)number + 1);
  RequireOfLine(w, !(*layer)->floorplan, "there is a layer %.60s already", word);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayersRead(MPI_Comm comm, const char path[], const MaterialList *materials, Package *p)
{
  Words       w;
  const char *word;
  ChipLayer  *layer = NULL;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(MOST_LAYERS + 2, &p->layer));
  PetscCall(WordsOpen(comm, "-hotspot_layers", path, &w));
  PetscCall(WordsNext(&w, &word));
  while (word) {
    PetscCall(FindLayer(&w, word, p, &layer));
    PetscCall(ReadLayer(&w, materials, layer));
    PetscCall(WordsNext(&w, &word));
  }
  PetscCall(WordsClose(&w));
  for (PetscInt l = 0; l < PetscMax(p->layers, 1); l++)
    Require(p->layer[l].floorplan, comm, "-hotspot_layers: %s has no layer %d", path, (int)l);
  PetscFunctionReturn(PETSC_SUCCESS);
}
