#include "input/hotspot/names.h"

PetscErrorCode NameIndexAdd(NameIndex *index, const char name[], PetscInt number)
{
  PetscFunctionBegin;
  if (!(index->count & (index->count - 1)))
    PetscCall(PetscRealloc((2 * (size_t)index->count + 1) * sizeof(NameEntry), &index->entry));
  index->entry[index->count++] = (NameEntry){name, number, PETSC_FALSE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareEntries(const void *first, const void *second)
{
  const NameEntry *a = first, *b = second;
  const int        order = strcasecmp(a->name, b->name);

  return order ? order : (a->number > b->number) - (a->number < b->number);
}

void NameIndexSort(NameIndex *index)
{
  if (index->count) qsort(index->entry, (size_t)index->count, sizeof(NameEntry), CompareEntries);
}

static int CompareWithName(const void *name, const void *entry)
{
  return strcasecmp(name, ((const NameEntry *)entry)->name);
}

PetscBool NameIndexRepeats(const NameIndex *index, PetscInt position)
{
  if (position < 1 || position >= index->count) return PETSC_FALSE;
  return strcasecmp(index->entry[position - 1].name, index->entry[position].name) ? PETSC_FALSE : PETSC_TRUE;
}

NameEntry *NameIndexFind(const NameIndex *index, const char name[])
{
  const NameEntry *found =
      index->count ? bsearch(name, index->entry, (size_t)index->count, sizeof(NameEntry), CompareWithName) : NULL;

  if (!found) return NULL;
  PetscInt position = (PetscInt)(found - index->entry);

  while (NameIndexRepeats(index, position)) position--;
  while (index->entry[position].taken && NameIndexRepeats(index, position + 1)) position++;
  return &index->entry[position];
}

PetscErrorCode NameIndexDestroy(NameIndex *index)
{
  return PetscFree(index->entry);
}
