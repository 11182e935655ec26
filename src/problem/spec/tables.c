/* Reads -table_* and the tables' files. */
#include "input/expression/expression.h"
#include "input/table/columns.h"
#include "problem/spec/spec.h"

static const char *const Interpolations[] = {"linear", "step", NULL};
static const char *const Outsides[]       = {"hold", "repeat", NULL};
static const char *const Missings[]       = {"refuse", "skip", "keep", NULL};
static const char *const DateOrders[]     = {"dmy", "mdy", "ymd", NULL};

static PetscErrorCode ReadTable(OptionItems items, Table *table)
{
  const char *const parts[] = {"file", "columns", "interpolation", "outside", "missing", "date_order"};
  PetscInt count = 0, interpolation = INTERPOLATION_UNCHOSEN, outside = TABLE_UNCHOSEN, missing = MISSING_REFUSE,
           order = DATE_ORDERS;
  char stem[64], name[6][80], *path = NULL, **columns = NULL;

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(stem, sizeof(stem), "-table_%s", table->name));
  for (int i = 0; i < 6; i++) PetscCall(PetscSNPrintf(name[i], sizeof(name[i]), "%s_%s", stem, parts[i]));
  PetscCall(OptionText(items, name[0], "A file of columns, or an EPW weather file", &path));
  PetscCall(OptionWords(items, name[1], "The argument and the value, by number from 1 or by header", &count, &columns));
  PetscCall(OptionChoice(items, name[2], "Between the rows", Interpolations, &interpolation, NULL));
  PetscCall(OptionChoice(items, name[3], "Beyond the rows; left out, the ends hold with a warning", Outsides, &outside,
                         NULL));
  PetscCall(OptionChoice(items, name[4], "What to do with a missing value or a sentinel", Missings, &missing, NULL));
  PetscCall(OptionChoice(items, name[5], "The order of a date such as 01/02/2024", DateOrders, &order, NULL));
  Require(path, items->comm, "the table %s needs %s", table->name, name[0]);
  Require(!columns || count == 2, items->comm, "%s takes two columns: the argument, and the value", name[1]);
  table->outside = (TableOutside)outside;
  PetscCall(TableReadColumns(items->comm,
                             &(ColumnChoice){stem, path + (path[0] == '@'), columns, (Interpolation)interpolation,
                                             (Missing)missing, (DateOrder)order},
                             table));
  for (PetscInt i = 0; i < count; i++) PetscCall(PetscFree(columns[i]));
  PetscCall(PetscFree(columns));
  PetscCall(PetscFree(path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTables(OptionItems items, Tables *tables)
{
  char **names = NULL;

  PetscFunctionBegin;
  PetscCall(OptionWords(items, "-table_names", "Tables that any expression may call, as in 0.7*sun(t)", &tables->count,
                        &names));
  PetscCall(SpecCheckNames(items->comm, "-table_names", tables->count, names));
  PetscCall(PetscCalloc1(tables->count, &tables->table));
  for (PetscInt i = 0; i < tables->count; i++) {
    Require(ExpressionNameIsFree(names[i]), items->comm,
            "-table_names: '%s' must start with a letter, have no dash, and differ from the variables, constants and "
            "functions of expressions",
            names[i]);
    tables->table[i].name = names[i];
    PetscCall(ReadTable(items, &tables->table[i]));
  }
  PetscCall(PetscFree(names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecReadTables(MPI_Comm comm, Spec *spec)
{
  PetscFunctionBegin;
  PetscOptionsBegin(comm, NULL, "Named tables", NULL);
  PetscCall(ReadTables(PetscOptionsObject, &spec->tables));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
