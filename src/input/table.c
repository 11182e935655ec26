#include "input/table.h"
#include "base/search.h"
#include "input/rows.h"

/* Whether a header such as "flux, time" names the first column last. */
static PetscBool IsSwapped(const char header[], const char over[])
{
  const char *second = strpbrk(header, ",;\t"), *name = strcasestr(header, over);

  if (!second || name != second + strspn(second, ",;\t \"")) return PETSC_FALSE;
  name += strlen(over);
  return strchr("\"([", name[strspn(name, " ")]) ? PETSC_TRUE : PETSC_FALSE; /* at most a unit follows */
}

PetscErrorCode TableRead(MPI_Comm comm, const char option[], const char path[], const char over[], Table *table)
{
  char     meaning[64];
  Rows     rows = {.comm = comm, .option = option, .path = path, .columns = 2, .meaning = meaning};
  PetscInt n    = 0;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(meaning, sizeof(meaning), "%s, value", over));
  PetscCall(RowsRead(&rows));
  Require(!IsSwapped(rows.header, over), comm,
          "%s: the header of %s has the %s in the second column; it must be the first", option, path, over);
  PetscCall(PetscMalloc2(rows.count, &table->nodes, rows.count, &table->values));
  for (int i = 0; i < rows.count; i++) {
    const PetscReal node = rows.values[2 * i], value = rows.values[2 * i + 1];

    if (n && node == table->nodes[n - 1] && value == table->values[n - 1]) continue; /* a copied row is no jump */
    RequireOfRow(&rows, i, !n || node >= table->nodes[n - 1],
                 "the %s falls below that on line %d; sort the rows by rising %s", over, rows.lines[i - 1], over);
    RequireOfRow(&rows, i, n < 2 || node > table->nodes[n - 2], "a third value at the same %s; a jump takes two", over);
    table->nodes[n]    = node;
    table->values[n++] = value;
  }
  table->count = n;
  PetscCall(RowsClear(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableClear(Table *table)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(table->nodes, table->values));
  table->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal TableAt(const Table *table, PetscReal at)
{
  const PetscReal *node = table->nodes, *value = table->values;
  const PetscInt   high = CountUpTo(table->count, node, at), low = high - 1;

  if (isnan(at)) return at;
  if (high == 0) return value[0];
  if (high == table->count) return value[low];
  return value[low] + (at - node[low]) / (node[high] - node[low]) * (value[high] - value[low]);
}
