/* The temperature at the -probe_points, and its history in the -probe_file. Every function is collective. */
#pragma once
#include <petscdmda.h>
#include "spline/axis.h"

typedef struct _n_Probes *Probes;

/* Reads -probe_*, and checks that the points lie in the box and that the file can be written. Changes no file. */
PetscErrorCode ProbesCreate(DM dm, const Axis axis[3], Probes *probes);
PetscErrorCode ProbesDestroy(Probes *probes);
/* The -probe_file, or NULL. */
const char *ProbesPath(Probes probes);
/* Refuses to continue a file that holds other points. Changes no file. */
PetscErrorCode ProbesCheck(Probes probes, PetscBool continued);
/* Starts a new file; or, for a continued run, keeps the rows up to and including `time` and drops the rest. */
PetscErrorCode ProbesOpen(Probes probes, PetscBool continued, PetscReal time);
/* Appends a row for the spline coefficients u, unless the file holds that time already. Free without a file. */
PetscErrorCode ProbesRecord(Probes probes, PetscReal time, Vec u);
/* Puts all rows on the disk, and raises a failed write; call it before a checkpoint and at the end. */
PetscErrorCode ProbesSync(Probes probes);
/* The points, three coordinates each, and the values there. Both belong to `probes`. */
PetscErrorCode ProbesEvaluate(Probes probes, Vec u, PetscInt *count, const PetscReal **points,
                              const PetscReal **values);
