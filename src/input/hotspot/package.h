/* A chip in its package, as HotSpot's files describe it. Lengths are in metres, and temperatures in kelvin.

   The layers lie on one another along z, from layer 0 at z = 0 to the sink. They are centred on layer 0, which keeps
   the coordinates of its floorplan. Every rank holds it all. */
#pragma once
#include "base/fault.h"

typedef struct {
  PetscReal conductivity, capacity; /* the capacity is per volume */
} Solid;

typedef struct {
  char     *name;
  PetscReal extent[2][2];
  Solid     solid; /* zeros if it is the layer's */
  int       line;
  PetscInt  column; /* of the power trace, in a layer that has power */
} ChipBlock;

typedef struct {
  PetscBool  lateral, powered; /* whether heat flows within the layer, and whether its blocks have power */
  Solid      solid;
  PetscReal  thickness, box[3][2];
  char      *floorplan; /* its file; the spreader and the sink have none */
  PetscInt   blocks;
  ChipBlock *block;
} ChipLayer;

/* What HotSpot keeps a temperature for: a block, its shadow in the spreader or the sink, or a side of their rim. */
typedef struct {
  char            *name; /* in steady and initial files */
  PetscReal        box[3][2];
  const ChipBlock *powered; /* the block itself, if it has power */
  PetscReal        initial; /* 0 unless an initial file gives it */
} ChipNode;

typedef struct {
  PetscInt   rows, columns;
  PetscReal  interval;
  char     **name;  /* [columns] */
  PetscInt  *node;  /* [columns] */
  PetscReal *watts; /* row after row */
  PetscReal *mean;  /* [columns] */
} PowerTrace;

/* The files. Any but the power trace may be NULL, though there must be a floorplan or layers. */
typedef struct {
  char *config, *floorplan, *power, *layers, *materials, *initial, *steady;
} PackagePaths;

typedef struct {
  PetscReal  ambient, initial;
  PetscReal  resistance, capacitance; /* of convection, for the sink's whole outer face */
  PetscBool  numbered;                /* the layers come from a layer file */
  PetscBool  has_initial_nodes;
  PetscInt   layers, nodes;
  ChipLayer *layer; /* the last two are the spreader and the sink */
  ChipNode  *node;  /* in the order of HotSpot's steady file */
  PowerTrace trace;
} Package;

/* Collective. The configuration may name files too, and fills those of `paths` that are NULL. */
PetscErrorCode PackageRead(MPI_Comm comm, PackagePaths *paths, Package *package);
PetscErrorCode PackageDestroy(Package *package);
PetscErrorCode PackagePathsDestroy(PackagePaths *paths);

static inline PetscBool BlockHasOwnSolid(const ChipLayer *layer, const ChipBlock *block)
{
  const Solid own = block->solid, usual = layer->solid;

  return own.capacity > 0 && (own.capacity != usual.capacity || own.conductivity != usual.conductivity) ? PETSC_TRUE
                                                                                                        : PETSC_FALSE;
}
