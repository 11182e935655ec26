/* A heat problem as the options state it. A NULL Value was not given. */
#pragma once
#include "input/value.h"
#include "tensor/grid/faces.h"
#include "tensor/grid/grid.h"

#define MAX_REGIONS 255

typedef enum { CONDUCTIVITY_X, CONDUCTIVITY_Y, CONDUCTIVITY_Z, DENSITY, SPECIFIC_HEAT, SOURCE, QUANTITIES } Quantity;
typedef enum { FIT_PROJECT, FIT_INTERPOLATE } Fit;
typedef enum { QUADRATURE_AUTO, QUADRATURE_SAMPLED, QUADRATURE_FULL } SourceQuadrature;

typedef struct {
  char     *name;
  PetscReal box[3][2]; /* within the grid's */
  Value     value[QUANTITIES];
  PetscBool total; /* the source is the region's whole power */
} Region;

typedef struct {
  Value temperature, flux, htc, emissivity, ambient;
} Face;

typedef struct {
  PetscInt         dim;
  PetscBool        benchmark, steady, check_splitting;
  Value            initial, amplitude, exact;
  Fit              fit;
  SourceQuadrature quadrature;
  PetscInt         regions;
  Region           region[MAX_REGIONS + 1]; /* the first is the whole box, with -material_* and -heat_source */
  Face             face[FACES];
  PetscInt         count;
  Value           *values; /* owns every Value above */
} Spec;

extern const char *const FaceNames[FACES];

/* Collective. Call it before GalphaGridSetUp(), since the regions' faces become grid lines. `has_beam` counts as a
   problem option. */
PetscErrorCode SpecRead(GalphaGrid grid, PetscBool has_beam, Spec *spec);
PetscErrorCode SpecDestroy(Spec *spec);
/* Prints what was understood. */
PetscErrorCode SpecView(const Spec *spec, GalphaGrid grid);

/* A value that does not depend on place or temperature; 1 for NULL. */
static inline PetscReal FactorAt(Value value, PetscReal time)
{
  const PetscReal origin[3] = {0, 0, 0};
  PetscReal       result    = 1;

  if (value) ValueAlong(value, 1, 0, origin, origin, time, NULL, &result);
  return result;
}
