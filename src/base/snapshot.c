#include "base/snapshot.h"

PetscErrorCode SnapshotAdd(Snapshot *snapshot, SnapshotEntry entry)
{
  PetscFunctionBegin;
  PetscCheck(snapshot->count < SNAPSHOT_ENTRIES, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No room for %s", entry.name);
  snapshot->entry[snapshot->count++] = entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SnapshotAddField(Snapshot *snapshot, const char name[], Vec field)
{
  return SnapshotAdd(snapshot, (SnapshotEntry){.name = name, .kind = SNAPSHOT_FIELD, .field = field});
}

PetscErrorCode SnapshotAddValues(Snapshot *snapshot, const char name[], SnapshotKind kind, PetscInt count,
                                 PetscReal values[])
{
  return SnapshotAdd(snapshot, (SnapshotEntry){.name = name, .kind = kind, .count = count, .values = values});
}

PetscBool SnapshotWasRestored(const Snapshot *snapshot, const char name[])
{
  for (PetscInt i = 0; i < snapshot->count; i++)
    if (!strcmp(snapshot->entry[i].name, name)) return snapshot->entry[i].restored;
  return PETSC_FALSE;
}
