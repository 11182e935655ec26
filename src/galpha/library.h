/* A TS that a program sets up through galpha.h: its load is PETSc's RHSFunction, and the program may change the load,
   the solution or the type between any two steps. */
#pragma once
#include "galpha/system.h"

typedef PetscErrorCode LoadFunction(TS ts, PetscReal time, Vec U, Vec F, void *context);

/* What TSGalphaSetOperator() leaves on a TS. It outlives a change of type. */
typedef struct {
  GalphaOperator op;
  Vec            load; /* created on first use */
} Attachment;

/* What the rate V was computed for, besides the solution and the time. */
typedef struct {
  LoadFunction *load;
  void         *context;
  PetscInt      faces, events; /* how many are Dirichlet faces, and how many have occurred */
  PetscBool     touched;       /* the program has had write access to the solution between steps */
  PetscBool     hashed;
  uint64_t      hash; /* of this rank's part of the solution */
} LibraryState;

/* attach.c. The attachment is NULL if there is none. */
PetscErrorCode TSGetAttachment(TS ts, Attachment **attachment);
/* Fails if the callbacks on the TS's DM were set through another TS. */
PetscErrorCode TSCheckOwnCallbacks(TS ts);

/* implicit.c. Gives PETSc's own types M U' + K U as an IFunction, unless the program has set one. */
PetscErrorCode TSSetImplicitForm(TS ts, GalphaOperator op);
/* Fails if the program has set one. */
PetscErrorCode TSCheckImplicitForm(TS ts);

/* library.c, for a TS of type galpha. Makes the attached operator, if there is one, the system. */
PetscErrorCode LibrarySetSystem(TS ts);
/* Collective, before a step. Follows what the program has changed, and says whether V is now out of date. `accessed`
   says that the solution may have been written. */
PetscErrorCode LibraryFindChanges(TS ts, PetscBool accessed, PetscBool *changed);
/* After a step. With `expected`, the solution is hashed even if the program has not touched it yet. */
PetscErrorCode LibraryNoteSolution(TS ts, PetscBool expected);
