#include "base/overflow.h"
#include <search.h>

#define CROWDED  256 /* options in PETSc's database */
#define INTERVAL 32  /* options between two counts */

typedef struct Entry {
  const char   *name;
  char         *value;
  PetscBool     used;
  struct Entry *next;
} Entry;

/* They last as long as the program. */
static void  *tree;
static Entry *first, **end = &first;

static int CompareNames(const void *a, const void *b)
{
  return strcasecmp(((const Entry *)a)->name, ((const Entry *)b)->name);
}

static Entry *FindEntry(const char name[])
{
  Entry *const *found = tfind(&(Entry){.name = name}, &tree, CompareNames);

  return found ? *found : NULL;
}

PetscBool OverflowMayTake(const char name[])
{
  static const char *const families[] = {"-region_", "-surface_", "-contact_", "-bc_", "-table_", "-beam_"};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(families); i++)
    if (!strncasecmp(name, families[i], strlen(families[i]))) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Store(const char name[], const char value[])
{
  Entry *entry = FindEntry(name);

  if (!entry) {
    *end = entry = calloc(1, sizeof(*entry));
    if (!entry || !(entry->name = strdup(name)) || !tsearch(entry, &tree, CompareNames)) return PETSC_ERR_MEM;
    end = &entry->next;
  }
  free(entry->value);
  entry->value = strdup(value ? value : "");
  return entry->value ? PETSC_SUCCESS : PETSC_ERR_MEM;
}

PetscErrorCode OverflowMakeRoom(void)
{
  static unsigned calls;
  PetscInt        count;
  char          **names, **values, name[PETSC_MAX_OPTION_NAME];

  PetscFunctionBegin;
  if (++calls % INTERVAL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = count - 1; count > CROWDED && i >= 0; i--) {
    (void)snprintf(name, sizeof(name), "-%s", names[i]);
    if (!OverflowMayTake(name)) continue;
    PetscCall(Store(name, values[i]));
    PetscCall(PetscOptionsClearValue(NULL, name));
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option that is in both places entered PETSc's later. */
PetscErrorCode OverflowFindPair(PetscOptions options, const char name[], const char **value, PetscBool *set)
{
  Entry *entry = options ? NULL : FindEntry(name);

  PetscFunctionBegin;
  PetscCall(PetscOptionsFindPair(options, NULL, name, value, set));
  if (entry) entry->used = PETSC_TRUE;
  if (entry && !*set) *value = entry->value, *set = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OverflowVisitUnused(PetscErrorCode (*visit)(const char name[]))
{
  PetscFunctionBegin;
  for (const Entry *entry = first; entry; entry = entry->next)
    if (!entry->used) PetscCall(visit(entry->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
