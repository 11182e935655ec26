#include "io/summary.h"
#include "base/option.h"
#include "io/disk.h"
#include "io/paths.h"
#include "io/print.h"

struct _n_Summary {
  MPI_Comm   comm;
  char      *path, *target;
  TextBuffer buffer;
  int        depth; /* of the open object; the outermost has 1 */
  PetscBool  empty; /* it has no member yet */
};

PetscErrorCode SummaryCreate(MPI_Comm comm, Summary *summary)
{
  Summary s;

  PetscFunctionBegin;
  PetscCall(PetscNew(summary));
  s  = *summary;
  *s = (struct _n_Summary){.comm = comm, .depth = 1, .empty = PETSC_TRUE};
  PetscOptionsBegin(comm, NULL, "Summary", NULL);
  PetscCall(OptionText(PetscOptionsObject, "-summary", "Write the results to this file, as JSON", &s->path));
  PetscOptionsEnd();
  if (s->path) PetscCall(PathClaim(comm, "-summary", s->path, "", PATH_FIRST_RANK, &s->target));
  PetscCall(TextBufferPrint(&s->buffer, "{"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryDestroy(Summary *summary)
{
  PetscFunctionBegin;
  if (!*summary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PathRelease("-summary"));
  PetscCall(PetscFree((*summary)->path));
  PetscCall(PetscFree((*summary)->target));
  PetscCall(TextBufferDestroy(&(*summary)->buffer));
  PetscCall(PetscFree(*summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *SummaryPath(Summary summary)
{
  return summary->path;
}

static PetscErrorCode PrintString(TextBuffer *buffer, const char text[])
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(buffer, "\""));
  for (const char *c = text; *c; c++) {
    if (*c == '"' || *c == '\\') PetscCall(TextBufferPrint(buffer, "\\%c", *c));
    else if ((unsigned char)*c < ' ') PetscCall(TextBufferPrint(buffer, "\\u%04x", (unsigned)*c));
    else PetscCall(TextBufferPrint(buffer, "%c", *c));
  }
  PetscCall(TextBufferPrint(buffer, "\""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintReal(TextBuffer *buffer, PetscReal value)
{
  return TextBufferPrint(buffer, "%s", isfinite(value) ? Exactly(value).text : "null");
}

static PetscErrorCode PrintKey(Summary summary, const char key[])
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(&summary->buffer, "%s\n%*s", summary->empty ? "" : ",", 2 * summary->depth, ""));
  PetscCall(PrintString(&summary->buffer, key));
  PetscCall(TextBufferPrint(&summary->buffer, ": "));
  summary->empty = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddInt(Summary summary, const char key[], PetscInt64 value)
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(TextBufferPrint(&summary->buffer, "%" PetscInt64_FMT, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddReal(Summary summary, const char key[], PetscReal value)
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PrintReal(&summary->buffer, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddReals(Summary summary, const char key[], PetscInt count, const PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(TextBufferPrint(&summary->buffer, "["));
  for (PetscInt i = 0; i < count; i++) {
    if (i) PetscCall(TextBufferPrint(&summary->buffer, ", "));
    PetscCall(PrintReal(&summary->buffer, values[i]));
  }
  PetscCall(TextBufferPrint(&summary->buffer, "]"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddText(Summary summary, const char key[], const char text[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PrintString(&summary->buffer, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryBeginObject(Summary summary, const char key[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(TextBufferPrint(&summary->buffer, "{"));
  summary->depth++;
  summary->empty = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryEndObject(Summary summary)
{
  PetscFunctionBegin;
  PetscCheck(summary->depth > 1, PETSC_COMM_SELF, PETSC_ERR_ORDER, "No object is open");
  summary->depth--;
  if (!summary->empty) PetscCall(TextBufferPrint(&summary->buffer, "\n%*s", 2 * summary->depth, ""));
  PetscCall(TextBufferPrint(&summary->buffer, "}"));
  summary->empty = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryWrite(Summary summary)
{
  TextBuffer  whole = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCheck(summary->depth == 1, summary->comm, PETSC_ERR_ORDER, "An object is still open");
  if (!summary->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(summary->comm, &rank));
  PetscCall(TextBufferPrint(&whole, "%s\n}\n", summary->buffer.text));
  if (!rank) DiskReplace(summary->target, whole.length, whole.text);
  PetscCall(TextBufferDestroy(&whole));
  PetscCall(FaultRaise(summary->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
