/* An index of names, which ignores their case as HotSpot does. A name may stand several times. */
#pragma once
#include "base/compat.h"

typedef struct {
  const char *name; /* not owned */
  PetscInt    number;
  PetscBool   taken;
} NameEntry;

typedef struct {
  PetscInt   count;
  NameEntry *entry;
} NameIndex;

PetscErrorCode NameIndexAdd(NameIndex *index, const char name[], PetscInt number);
/* Call it after the last name has been added. Equal names then follow each other, by rising number. */
void NameIndexSort(NameIndex *index);
/* The first entry with a name that has not been taken yet, or else its last one; NULL if there is none. */
NameEntry *NameIndexFind(const NameIndex *index, const char name[]);
/* Whether an entry has the name of the one before it. */
PetscBool      NameIndexRepeats(const NameIndex *index, PetscInt position);
PetscErrorCode NameIndexDestroy(NameIndex *index);
