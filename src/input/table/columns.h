/* Reads two columns of a sheet as the arguments and values of a named table. */
#pragma once
#include "input/table/dates.h"
#include "input/table/table.h"

typedef enum { INTERPOLATION_LINEAR, INTERPOLATION_STEP, INTERPOLATION_UNCHOSEN } Interpolation;
/* What to do with a row whose value is missing or a sentinel. With MISSING_KEEP, a sentinel is a number as any other.
 */
typedef enum { MISSING_REFUSE, MISSING_SKIP, MISSING_KEEP } Missing;

typedef struct {
  const char   *stem; /* of the options, such as -table_a */
  const char   *path;
  char *const  *columns; /* the argument and the value, or NULL */
  Interpolation interpolation;
  Missing       missing;
  DateOrder     order; /* DATE_ORDERS if the file must show it */
} ColumnChoice;

/* Collective. The table's `outside` is set already. */
PetscErrorCode TableReadColumns(MPI_Comm comm, const ColumnChoice *choice, Table *table);
