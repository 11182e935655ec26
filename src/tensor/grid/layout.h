/* The distribution of a DMDA's points over the process grid, by direction, with the work arrays of its operators. */
#pragma once
#include <petscdmda.h>
#include "galpha.h"
#include "tensor/grid/block.h"

/* The ranks that share a set of grid lines form a row. All exchanges stay within rows. */
typedef struct {
  MPI_Comm     row;
  PetscMPIInt  rank, ranks;
  PetscInt     size, start, count; /* points on a line; this rank's first, and how many it has */
  PetscInt    *starts;             /* [ranks + 1] */
  PetscBool    periodic;
  PetscMPIInt *nodes; /* [ranks] the node of each */
  PetscMPIInt  group; /* the ranks lie on nodes in runs of this length, or else it is 1 */
} Direction;

extern const char *const LineMethods[]; /* the names of the GalphaLineSolvers */

/* This rank's sends so far, and its time in exchanges, waiting included. */
typedef struct {
  PetscLogDouble messages, bytes, seconds;
  PetscLogDouble off_node_messages, off_node_bytes; /* the part that goes to other nodes */
} Traffic;

/* Work arrays that only grow. Each has one user at a time, which finds no particular contents in it. */
typedef enum {
  SCRATCH_SWEEP, /* these three are lent by the DM, as its work vectors are */
  SCRATCH_TILE,
  SCRATCH_HALO,
  SCRATCH_PACKED, /* these belong to a line solver */
  SCRATCH_PENCIL,
  SCRATCH_BORDERS,
  SCRATCH_PANEL,
  SCRATCH_SOLUTION,
  SCRATCH_CORRECTION,
  SCRATCH_SLOTS
} ScratchSlot;

typedef struct {
  void  *memory;
  size_t bytes;
} Buffer;

/* What all users of a DM share. */
typedef struct {
  Traffic traffic;
  size_t  skew; /* of the last vector created */
  Buffer  buffer[SCRATCH_PACKED];
} Workspace;

/* The choice of line solver, and its buffers. Each operator has its own. */
typedef struct {
  GalphaLineSolver method;
  Buffer           buffer[SCRATCH_SLOTS - SCRATCH_PACKED];
} LineWorkspace;

/* Directions past `dim` have one point. A rank's points lie in one array, x fastest, as in a global vector. */
typedef struct {
  PetscInt       dim;
  Direction      dir[3];
  Workspace     *work;
  LineWorkspace *lines;
} Layout;

/* Collective. The layout belongs to the DM, and is made at the first call. */
PetscErrorCode LayoutGet(DM dm, const Layout **layout);
/* A copy with a line solver of its own, the default one. It borrows the rest, so it must not outlive the DM. */
PetscErrorCode LayoutDuplicate(const Layout *layout, Layout **copy);
PetscErrorCode LayoutDestroyDuplicate(Layout **copy);
/* The layout of a face normal to an axis, for the ranks that touch it. It borrows from the whole. */
Layout LayoutOfFace(const Layout *layout, PetscInt axis);
/* Whether this rank holds points of a face: 2 axis for the lower, 2 axis + 1 for the upper. */
PetscBool LayoutTouches(const Layout *layout, PetscInt face);
size_t    LayoutPoints(const Layout *layout);
Block     LayoutBlock(const Layout *layout, PetscScalar *array);
/* `count` numbers, aligned to a cache line. */
PetscErrorCode LayoutScratch(const Layout *layout, ScratchSlot slot, size_t count, PetscScalar **scratch);
/* Frees a buffer that will not be needed for a while. */
PetscErrorCode LayoutDropScratch(const Layout *layout, ScratchSlot slot);
/* A global vector of the DM, on huge pages where the system offers them. */
PetscErrorCode LayoutCreateVector(DM dm, Vec *vector);

/* One send and one receive within a row. A peer of MPI_PROC_NULL or a count of zero leaves that half out. */
typedef struct {
  PetscMPIInt        to, from;
  const PetscScalar *send;
  PetscScalar       *receive;
  size_t             send_count, receive_count;
} Message;

/* Messages between the same two ranks are matched in the order of the list. */
PetscErrorCode LayoutExchange(const Layout *layout, PetscInt axis, PetscInt count, const Message messages[]);
