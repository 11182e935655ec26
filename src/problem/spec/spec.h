/* The specification of a heat problem: plain data, from which a problem can be built on any grid of its box.
   A NULL Value was not given. */
#pragma once
#include "input/hotspot/package.h"
#include "input/scanpath.h"
#include "input/value.h"
#include "tensor/grid/faces.h"
#include "tensor/grid/grid.h"

typedef enum {
  CONDUCTIVITY_X,
  CONDUCTIVITY_Y,
  CONDUCTIVITY_Z,
  DENSITY,
  SPECIFIC_HEAT,
  LATENT_HEAT,
  SOLIDUS,
  LIQUIDUS,
  SOURCE,
  QUANTITIES
} Quantity;
typedef enum { FIT_PROJECT, FIT_INTERPOLATE } Fit;
typedef enum { KIRCHHOFF_AUTO, KIRCHHOFF_COEFFICIENTS, KIRCHHOFF_INTERPOLATE } KirchhoffFit;
typedef enum { QUADRATURE_AUTO, QUADRATURE_SAMPLED, QUADRATURE_FULL } SourceQuadrature;

typedef struct {
  char     *name;
  PetscReal box[3][2]; /* within the grid's */
  Value     value[QUANTITIES];
  PetscBool total;       /* the source is the region's whole power */
  PetscBool is_void;     /* it removes the material. Any later region that is not void puts it back */
  PetscBool source_only; /* its source is uniform and it changes nothing else, so its faces need not be grid lines */
} Region;

/* The boundary condition of a face: Dirichlet (temperature), or the sum of a Neumann flux and Robin terms. */
typedef struct {
  Value temperature, flux, htc, emissivity, ambient;
  Value power; /* a total that is spread evenly, in place of the flux */
} Face;

/* The part of the body's surface within a box, which may be flat. A later surface overrides an earlier one. */
typedef struct {
  char     *name;
  PetscReal box[3][2]; /* within the grid's */
  Face      condition;
} Surface;

/* A box that is flat along `axis`, across which the temperature jumps by the resistance times the flux. */
typedef struct {
  char     *name;
  PetscInt  axis;
  PetscReal box[3][2], resistance;
} Contact;

/* A Gaussian source that follows a scan path. */
typedef struct {
  char        *stem; /* of its options: "beam", or "beam_NAME" */
  char        *path;
  ScanFormat   format;
  PetscReal    power, absorptivity, sigma[3];
  PetscInt     count;
  ScanSegment *segments;
} BeamSpec;

typedef struct {
  GridSpec         grid; /* as the user gave it */
  PetscBool        benchmark, steady, check_splitting;
  PetscBool        no_jump_lines;        /* a plane across which a property jumps does not become a grid line */
  PetscBool        source_lines;         /* no region was left `source_only`, to match the grid of a checkpoint */
  PetscBool        samples_smooth_loads; /* ramps in time and products of place and time too, as release 1.0 did */
  Value            initial, amplitude, exact;
  Fit              fit;
  SourceQuadrature quadrature;
  KirchhoffFit     kirchhoff_fit;
  PetscInt         regions, beams;
  Region          *region;               /* the first is the whole box, with -material_* and -heat_source */
  Face             face[FACES], exposed; /* `exposed`: the walls that face a void */
  PetscInt         surfaces, contacts;
  Surface         *surface;
  Contact         *contact;
  BeamSpec        *beam;
  Tables           tables;  /* that expressions call by name */
  const Package   *package; /* of HotSpot's files, if they gave the problem; not owned */
  PetscInt         count;
  Value           *values; /* owns every Value above */
} Spec;

extern const char *const FaceNames[FACES];

/* Collective. Reads and checks the options of the grid and the problem. */
PetscErrorCode SpecRead(MPI_Comm comm, Spec *spec);
PetscErrorCode SpecDestroy(Spec *spec);
/* Collective. Prints what was understood. */
PetscErrorCode SpecView(const Spec *spec, MPI_Comm comm);
/* Collective. The part of SpecRead() that reads -beam_* and the scan paths. */
PetscErrorCode SpecReadBeams(MPI_Comm comm, Spec *spec);
/* The same for -table_* and their files. */
PetscErrorCode SpecReadTables(MPI_Comm comm, Spec *spec);
/* Collective. Warn of a property or an ambient temperature that takes its default, and of what a named face does not
   take from -bc_all_*. */
PetscErrorCode SpecWarnOfDefaults(const Spec *spec, MPI_Comm comm);
PetscErrorCode SpecWarnOfNamedFace(MPI_Comm comm, const char name[], const Face *face, const Face *all);
/* Collective. Refuses an option's list of names unless they differ, and can be parts of other options' names. */
PetscErrorCode SpecCheckNames(MPI_Comm comm, const char option[], PetscInt count, char *const names[]);

/* The lower (side 0) or upper end of the box along an axis. An axis that the grid lacks is the unit interval. */
static inline PetscReal SpecBoxEnd(const Spec *spec, PetscInt d, PetscInt side)
{
  const AxisSpec *axis = &spec->grid.axis[d];

  return d < spec->grid.dim ? axis->breaks[side ? axis->segments : 0] : (PetscReal)side;
}

static inline PetscReal SpecTolerance(const Spec *spec, PetscInt d)
{
  return CoordinateTolerance(SpecBoxEnd(spec, d, 0), SpecBoxEnd(spec, d, 1));
}

static inline PetscReal SpecFaceArea(const Spec *spec, PetscInt face)
{
  PetscReal area = 1;

  for (PetscInt d = 0; d < 3; d++)
    if (d != face / 2) area *= SpecBoxEnd(spec, d, 1) - SpecBoxEnd(spec, d, 0);
  return area;
}

/* A value that does not depend on place or temperature; 1 for NULL. */
static inline PetscReal FactorAt(Value value, PetscReal time)
{
  const PetscReal origin[3] = {0, 0, 0};
  PetscReal       result    = 1;

  if (value) ValueAlong(value, 1, 0, origin, origin, time, NULL, &result);
  return result;
}
