/* The materials file: a name, solid or fluid, the conductivity, the capacity per volume, and a fluid's viscosity. */
#include "input/hotspot/packageimpl.h"

static PetscErrorCode ReadMaterial(Words *w, const char name[], MaterialList *list)
{
  const char *kind;
  PetscReal   viscosity;
  Solid       solid;

  PetscFunctionBegin;
  RequireOfLine(w, !WordIsNumber(name), "a material's name should follow here, not the number %.60s", name);
  for (PetscInt i = 0; i < list->count; i++)
    RequireOfLine(w, strcmp(name, list->entry[i].name), "%.60s is there twice", name);
  PetscCall(WordsExpect(w, "'solid' or 'fluid'", &kind));
  RequireOfLine(w, !strcasecmp(kind, "solid") || !strcasecmp(kind, "fluid"),
                "%.60s must be 'solid' or 'fluid', not '%.60s'", name, kind);
  PetscCall(WordsExpectNumber(w, "the conductivity", OPTION_POSITIVE, &solid.conductivity));
  PetscCall(WordsExpectNumber(w, "the heat capacity", OPTION_POSITIVE, &solid.capacity));
  if (!strcasecmp(kind, "fluid")) PetscCall(WordsExpectNumber(w, "the viscosity", OPTION_NONNEGATIVE, &viscosity));
  PetscCall(PetscRealloc(((size_t)list->count + 1) * sizeof(*list->entry), &list->entry));
  list->entry[list->count].solid = solid;
  PetscCall(PetscStrallocpy(name, &list->entry[list->count++].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MaterialListRead(MPI_Comm comm, const char path[], MaterialList *list)
{
  Words       w;
  const char *name;

  PetscFunctionBegin;
  *list = (MaterialList){0};
  if (!path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(WordsOpen(comm, "-hotspot_materials", path, &w));
  PetscCall(WordsNext(&w, &name));
  while (name) {
    PetscCall(ReadMaterial(&w, name, list));
    PetscCall(WordsNext(&w, &name));
  }
  PetscCall(WordsClose(&w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MaterialListDestroy(MaterialList *list)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < list->count; i++) PetscCall(PetscFree(list->entry[i].name));
  PetscCall(PetscFree(list->entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MaterialListFind(const MaterialList *list, const Words *words, const char name[], Solid *solid)
{
  PetscInt i = 0;

  PetscFunctionBegin;
  while (i < list->count && strcmp(name, list->entry[i].name) != 0) i++;
  RequireOfLine(words, i < list->count, "'%.60s' is not a material of -hotspot_materials%s", name,
                list->count ? "" : ", which is missing or empty");
  *solid = list->entry[i].solid;
  PetscFunctionReturn(PETSC_SUCCESS);
}
