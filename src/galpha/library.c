/* The load of a program's TS, and the changes after which its rate must be computed again. */
#include "galpha/library.h"
#include "galpha/stepper.h"

static PetscErrorCode LoadFromRHSFunction(void *context, const LoadTime *load_time, Vec U, Patches *patches)
{
  TS                 ts = context;
  Stepper           *s  = ts->data;
  const PetscScalar *f;

  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->load));
  PetscCall(TSComputeRHSFunction(ts, load_time->time, U, s->load));
  PetscCall(VecGetArrayRead(s->load, &f));
  PetscCall(PatchesAdd(patches, PatchOfArray(s->system.op->layout, 1, f))); /* valid until the next call */
  PetscCall(VecRestoreArrayRead(s->load, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LibrarySetSystem(TS ts)
{
  Attachment *attachment;

  PetscFunctionBegin;
  PetscCall(TSGetAttachment(ts, &attachment));
  if (!attachment) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StepperSetSystem(ts->data, &(System){.context = ts, .op = attachment->op, .load_uses_state = PETSC_TRUE}));
  ts->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sum of products of half-words, as in the NH hash, which costs no more than reading the vector. */
static PetscErrorCode Hash(Vec U, uint64_t *hash)
{
  const PetscScalar *u;
  PetscInt           count;
  uint64_t           sum = 0, key = 0, bits;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(U, &count));
  PetscCall(VecGetArrayRead(U, &u));
  for (PetscInt i = 0; i < count; i++) {
    memcpy(&bits, u + i, sizeof(bits));
    key += 0x9e3779b97f4a7c15U;
    bits ^= key;
    sum += bits + (bits >> 32) * (uint32_t)bits;
  }
  PetscCall(VecRestoreArrayRead(U, &u));
  *hash = sum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LibraryNoteSolution(TS ts, PetscBool expected)
{
  LibraryState *state = &((Stepper *)ts->data)->library;

  state->hashed = expected || state->touched ? PETSC_TRUE : PETSC_FALSE;
  return state->hashed ? Hash(ts->vec_sol, &state->hash) : PETSC_SUCCESS;
}

/* Without a hash to compare with, it must be taken to differ. */
static PetscErrorCode SolutionDiffers(TS ts, LibraryState *state, PetscBool *differs)
{
  const size_t points = LayoutPoints(((Stepper *)ts->data)->system.op->layout);
  MPI_Comm     comm   = PetscObjectComm((PetscObject)ts);
  uint64_t     hash   = 0;
  PetscInt     count;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(ts->vec_sol, &count));
  if (state->hashed) PetscCall(Hash(ts->vec_sol, &hash));

  int found[2] = {!state->hashed || hash != state->hash, (size_t)count != points};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_INT, MPI_LOR, comm));
  PetscCheck(!found[1], comm, PETSC_ERR_ARG_SIZ, "The solution must be a global vector of the operator's DMDA");
  *differs = found[0] ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LibraryFindChanges(TS ts, PetscBool accessed, PetscBool *changed)
{
  Stepper           *s      = ts->data;
  LibraryState      *state  = &s->library;
  const LibraryState before = *state;

  PetscFunctionBegin;
  PetscCall(TSCheckOwnCallbacks(ts));
  PetscCall(TSCheckImplicitForm(ts));
  PetscCall(DMTSGetRHSFunction(ts->dm, &state->load, &state->context));
  s->system.load = state->load ? LoadFromRHSFunction : NULL;
  state->events  = ts->event ? ts->event->recorder.ctr : 0;
  state->faces   = 0;
  for (PetscInt f = 0; f < FACES; f++) state->faces += s->system.op->dirichlet[f] ? 1 : 0;

  *changed = PETSC_FALSE;
  if (accessed) PetscCall(SolutionDiffers(ts, state, changed));
  if (accessed && s->started) state->touched = PETSC_TRUE;
  if (state->load != before.load || state->context != before.context || state->events != before.events ||
      state->faces != before.faces)
    *changed = PETSC_TRUE;

  /* PETSc asks for a restart whenever one of these hooks has had write access. */
  const PetscBool implied = accessed && (ts->prestep || ts->poststep || ts->postevaluate) ? PETSC_TRUE : PETSC_FALSE;

  if (ts->steprestart && ts->steps && !implied) *changed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
