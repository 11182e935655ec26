/* The temperature at the -probe_points, and its history in the -probe_file. Every function is collective. */
#pragma once
#include <petscdmda.h>
#include "io/history.h"
#include "spline/axis.h"

typedef struct _n_Probes *Probes;

/* Reads -probe_*, and checks that the points lie in the box and that the file can be written. Changes no file. */
PetscErrorCode ProbesCreate(DM dm, const Axis axis[3], Probes *probes);
PetscErrorCode ProbesDestroy(Probes *probes);
/* Finds the element of material that holds a point, or returns false in a void. */
typedef PetscBool ProbeLocator(void *context, const PetscReal point[3], PetscInt element[3]);
/* Evaluates each probe in that element, and refuses one in a void. */
PetscErrorCode ProbesLocate(Probes probes, ProbeLocator *locate, void *context);
/* Its entry in -probe_names, or NULL. */
const char *ProbesName(Probes probes, PetscInt probe);
/* The -probe_file, or NULL. */
const char *ProbesPath(Probes probes);
/* That file, for the caller to open, sync and add to the snapshot. */
History ProbesHistory(Probes probes);
/* HistoryCheck(), for a run that continues from the spline coefficients u. */
PetscErrorCode ProbesCheck(Probes probes, PetscReal time, Vec u);
/* Appends a row for the spline coefficients u, unless the file holds that time already. Costs nothing without a file.
 */
PetscErrorCode ProbesRecord(Probes probes, PetscReal time, Vec u);
/* The points, three coordinates each, and the values there. Both belong to `probes`. */
PetscErrorCode ProbesEvaluate(Probes probes, Vec u, PetscInt *count, const PetscReal **points,
                              const PetscReal **values);
