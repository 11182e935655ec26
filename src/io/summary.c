#include "io/summary.h"
#include "base/option.h"
#include "io/disk.h"
#include "io/paths.h"
#include "io/print.h"

struct _n_Summary {
  MPI_Comm  comm;
  char     *path, *target;
  Page      page;
  int       depth; /* of the open object; the outermost has 1 */
  PetscBool empty; /* it has no member yet */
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
  if (s->path) PetscCall(PathClaimTarget(comm, "-summary", s->path, "", PETSC_TRUE, &s->target));
  PetscCall(PagePrint(&s->page, "{"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryDestroy(Summary *summary)
{
  PetscFunctionBegin;
  if (!*summary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PathRelease("-summary"));
  PetscCall(PetscFree((*summary)->path));
  PetscCall(PetscFree((*summary)->target));
  PetscCall(PageDestroy(&(*summary)->page));
  PetscCall(PetscFree(*summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *SummaryPath(Summary summary)
{
  return summary->path;
}

static PetscErrorCode PrintString(Page *page, const char text[])
{
  PetscFunctionBegin;
  PetscCall(PagePrint(page, "\""));
  for (const char *c = text; *c; c++) {
    if (*c == '"' || *c == '\\') PetscCall(PagePrint(page, "\\%c", *c));
    else if ((unsigned char)*c < ' ') PetscCall(PagePrint(page, "\\u%04x", (unsigned)*c));
    else PetscCall(PagePrint(page, "%c", *c));
  }
  PetscCall(PagePrint(page, "\""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintReal(Page *page, PetscReal value)
{
  return PagePrint(page, "%s", isfinite(value) ? Exactly(value).text : "null");
}

static PetscErrorCode PrintKey(Summary summary, const char key[])
{
  PetscFunctionBegin;
  PetscCall(PagePrint(&summary->page, "%s\n%*s", summary->empty ? "" : ",", 2 * summary->depth, ""));
  PetscCall(PrintString(&summary->page, key));
  PetscCall(PagePrint(&summary->page, ": "));
  summary->empty = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddInt(Summary summary, const char key[], PetscInt64 value)
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PagePrint(&summary->page, "%" PetscInt64_FMT, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddReal(Summary summary, const char key[], PetscReal value)
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PrintReal(&summary->page, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddReals(Summary summary, const char key[], PetscInt count, const PetscReal values[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PagePrint(&summary->page, "["));
  for (PetscInt i = 0; i < count; i++) {
    if (i) PetscCall(PagePrint(&summary->page, ", "));
    PetscCall(PrintReal(&summary->page, values[i]));
  }
  PetscCall(PagePrint(&summary->page, "]"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryAddText(Summary summary, const char key[], const char text[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PrintString(&summary->page, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryBeginObject(Summary summary, const char key[])
{
  PetscFunctionBegin;
  PetscCall(PrintKey(summary, key));
  PetscCall(PagePrint(&summary->page, "{"));
  summary->depth++;
  summary->empty = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryEndObject(Summary summary)
{
  PetscFunctionBegin;
  PetscCheck(summary->depth > 1, PETSC_COMM_SELF, PETSC_ERR_ORDER, "No object is open");
  summary->depth--;
  if (!summary->empty) PetscCall(PagePrint(&summary->page, "\n%*s", 2 * summary->depth, ""));
  PetscCall(PagePrint(&summary->page, "}"));
  summary->empty = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SummaryWrite(Summary summary)
{
  Page        whole = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCheck(summary->depth == 1, summary->comm, PETSC_ERR_ORDER, "An object is still open");
  if (!summary->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(summary->comm, &rank));
  PetscCall(PagePrint(&whole, "%s\n}\n", summary->page.text));
  if (!rank) DiskReplace(summary->target, whole.length, whole.text);
  PetscCall(PageDestroy(&whole));
  PetscCall(FaultRaise(summary->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
