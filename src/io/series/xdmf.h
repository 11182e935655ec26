/* The XDMF file that shows a time series to ParaView and VisIt. */
#pragma once
#include "io/hdf5/layout.h"

/* Replaces the file at `path` with one that lists every frame of the series at `series_path`, which lies beside it.
   Does not communicate, and notes its faults as io/disk.h does. */
PetscErrorCode XdmfWrite(const char path[], const char series_path[], const Hdf5Layout *series,
                         const PetscReal times[]);
