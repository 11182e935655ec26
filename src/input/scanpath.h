/* The path of a beam, read from the files of additive-manufacturing programs. */
#pragma once
#include "base/fault.h"

typedef enum { SCAN_3DTHESIS, SCAN_ADDITIVEFOAM, SCAN_ADAMANTINE, SCAN_EVENTS } ScanFormat;
extern const char *const ScanFormats[]; /* as -beam_format spells them; NULL-terminated */

/* A straight move at constant speed and power, or a dwell. Seconds and metres. */
typedef struct {
  PetscReal start, end; /* start < end */
  PetscReal from[3], to[3];
  PetscReal power; /* as in the file: watts for SCAN_ADDITIVEFOAM, otherwise a multiplier */
} ScanSegment;

/* Collective. The segments are in order of time and do not overlap; the caller frees them. */
PetscErrorCode ScanPathRead(MPI_Comm comm, const char option[], const char path[], ScanFormat format, PetscInt *count,
                            ScanSegment **segments);
