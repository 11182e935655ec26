/* A Gaussian source that follows a scan path. */
#pragma once
#include "base/snapshot.h"
#include "galpha/system.h"
#include "input/scanpath.h"
#include "problem/source/gaussian.h"

typedef struct {
  char        *path; /* NULL without a beam */
  ScanFormat   format;
  PetscReal    power, absorptivity;
  PetscInt     listed, count; /* segments in the file, and those that heat the box */
  ScanSegment *segments;      /* the latter, with the absorbed watts */
  PetscReal    duration;
  Gaussian     gaussian;
  PetscReal    rate, next_rate; /* the power that the scheme carries in V: now, and after the last BeamLoad() */
} Beam;

/* Both are collective. The first reads -beam_* and the path. */
PetscErrorCode BeamRead(MPI_Comm comm, PetscInt dim, Beam *beam);
PetscErrorCode BeamSetUp(Beam *beam, GalphaGrid grid);
PetscErrorCode BeamDestroy(Beam *beam);
PetscErrorCode BeamView(const Beam *beam, MPI_Comm comm);
/* The load of a sub-step. It lives in the beam until the next call. Set `rate` to `next_rate` if the sub-step is kept.
 */
Patch BeamLoad(Beam *beam, const LoadTime *load_time);
