/* The readers of each of HotSpot's files, for this folder alone. Every function that takes a comm is collective. */
#pragma once
#include "input/hotspot/names.h"
#include "input/hotspot/package.h"
#include "input/hotspot/words.h"

/* materials.c */

typedef struct {
  PetscInt count;
  struct {
    char *name;
    Solid solid;
  } * entry;
} MaterialList;

/* Without a path the list is empty. */
PetscErrorCode MaterialListRead(MPI_Comm comm, const char path[], MaterialList *list);
PetscErrorCode MaterialListDestroy(MaterialList *list);
/* Refuses a name that the list lacks. `words` says where it stands. */
PetscErrorCode MaterialListFind(const MaterialList *list, const Words *words, const char name[], Solid *solid);

/* config.c */

typedef enum { PART_CHIP, PART_INTERFACE, PART_SPREADER, PART_SINK, PACKAGE_PARTS } PackagePart;

typedef struct {
  PetscReal thickness, side;
  Solid     solid;
  char     *material; /* if it is named, it overrides `solid` */
  int       line;     /* of that name */
} PartConfig;

typedef struct {
  PartConfig part[PACKAGE_PARTS];
  PetscReal  resistance, capacitance, ambient, initial, interval;
} Config;

/* What the file leaves out has HotSpot's default. */
PetscErrorCode ConfigRead(MPI_Comm comm, PackagePaths *paths, Config *config);
PetscErrorCode ConfigDestroy(Config *config);

/* floorplan.c */

/* Reads the layer's floorplan, which `option` has named. */
PetscErrorCode FloorplanRead(MPI_Comm comm, const char option[], ChipLayer *layer);
/* Centres and stacks the layers, joins the edges that differ by rounding, and refuses blocks that overlap. */
PetscErrorCode FloorplansPlace(MPI_Comm comm, const char option[], Package *package);

/* layers.c */

/* Gives the package its layers, with room for the spreader and the sink. */
PetscErrorCode LayersRead(MPI_Comm comm, const char path[], const MaterialList *materials, Package *package);

/* nodes.c */

PetscErrorCode NodesCreate(Package *package);
PetscErrorCode NodesReadInitial(MPI_Comm comm, const char path[], Package *package);

/* trace.c */

/* Call it once there are nodes. */
PetscErrorCode PowerTraceRead(MPI_Comm comm, const char path[], Package *package);
PetscErrorCode PowerTraceDestroy(PowerTrace *trace);
