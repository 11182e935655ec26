/* TSGalphaSetOperator(): gives a TS of any type its operator, and a DM that it shares with no other TS.

   PETSc keeps the callbacks of a TS on its DM. TSSetRHSFunction() also makes SNESTSFormFunction() the DM's SNES
   function, with the TS as its context, which tells who set the load. */
#include "galpha/library.h"
#include "galpha/stepper.h"

#define ATTACHMENT "GalphaAttachment"

typedef PetscErrorCode SNESResidual(SNES snes, Vec U, Vec F, void *context);

/* The SNES function of a DM that serves a TS through which no load has been set. */
static PetscErrorCode FormFunctionUnclaimed(SNES snes, Vec U, Vec F, void *ts)
{
  return SNESTSFormFunction(snes, U, F, ts);
}

static PetscErrorCode DestroyAttachment(DestroyArgument argument)
{
  Attachment *attachment = DestroyTarget(argument);

  PetscFunctionBegin;
  PetscCall(GalphaOperatorDestroy(&attachment->op));
  PetscCall(VecDestroy(&attachment->load));
  PetscCall(PetscFree(attachment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGetAttachment(TS ts, Attachment **attachment)
{
  PetscContainer container;

  PetscFunctionBegin;
  *attachment = NULL;
  PetscCall(PetscObjectQuery((PetscObject)ts, ATTACHMENT, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)attachment));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attach(TS ts, GalphaOperator op)
{
  PetscContainer container;
  Attachment    *attachment;

  PetscFunctionBegin;
  PetscCall(PetscNew(&attachment));
  attachment->op = op;
  op->references++;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, attachment));
  PetscCall(PetscContainerSetCtxDestroy(container, DestroyAttachment));
  PetscCall(PetscObjectCompose((PetscObject)ts, ATTACHMENT, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The TS through which the DM's callbacks were last set, or NULL. */
static PetscErrorCode FindAuthor(DM dm, void **author)
{
  SNESResidual *function;

  PetscFunctionBegin;
  PetscCall(DMSNESGetFunction(dm, &function, author));
  if (function != SNESTSFormFunction) *author = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSCheckOwnCallbacks(TS ts)
{
  void *author;

  PetscFunctionBegin;
  PetscCall(FindAuthor(ts->dm, &author));
  PetscCheck(!author || author == ts, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONGSTATE,
             "Another TS has set its functions on the DM of this one. Leave out TSSetDM(): TSGalphaSetOperator() gives "
             "each TS a DM of its own");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves the TS to `dm`, or to a clone if another solver has used that. The TS keeps the callbacks that were set through
   it. Without any, it takes those that were set on `dm` itself, as by DMDATSSetRHSFunctionLocal(). */
static PetscErrorCode MoveToDM(TS ts, DM dm)
{
  void         *own = NULL, *author, *user;
  SNESResidual *used;
  DMTS          callbacks;
  DM            target = dm;

  PetscFunctionBegin;
  if (ts->dm) PetscCall(FindAuthor(ts->dm, &own));
  PetscCall(FindAuthor(dm, &author));
  PetscCall(DMSNESGetFunction(dm, &used, &user));
  if (ts->dm == dm && user == ts) PetscFunctionReturn(PETSC_SUCCESS);

  DM source = own == ts ? ts->dm : author ? NULL : dm;

  if (used) PetscCall(DMClone(dm, &target));
  if (source && source != target) {
    PetscCall(DMGetDMTS(source, &callbacks));
    PetscCall(DMCopyDMTS(source, target));
  }
  PetscCall(DMGetDMTSWrite(target, &callbacks)); /* which ends their sharing */
  PetscCall(DMSNESSetFunction(target, own == ts ? SNESTSFormFunction : FormFunctionUnclaimed, ts));
  PetscCall(TSSetDM(ts, target));
  if (used) PetscCall(DMDestroy(&target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetOperator(TS ts, GalphaOperator op)
{
  Attachment *before;

  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscCheck(op, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_NULL, "The operator is NULL");
  PetscCall(TSGetAttachment(ts, &before));
  if (!before || before->op->dm != op->dm) PetscCall(MoveToDM(ts, op->dm));
  PetscCall(Attach(ts, op));
  PetscCall(TSSetImplicitForm(ts, op));
  if (ts->ops->step == TSStep_Galpha) PetscCall(LibrarySetSystem(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
