#include "run/estimate/report.h"
#include "run/estimate/estimate.h"
#include "run/estimate/refinement.h"

#define HALF         0.45 /* with a margin, as the order is not known exactly */
#define MOST_ADVISED 4
#define ROUND_OFF    1e-11 /* of the solution's magnitude: an error that no option would halve */

PetscErrorCode EstimatePrintProbe(const Run *run, PetscInt probe, TextBuffer *buffer)
{
  const Errors *errors = EstimateGetErrors(run->estimate);

  if (!errors || !errors->probes) return PETSC_SUCCESS;
  const PetscReal total = ErrorTotal(errors->probe[probe]);

  return isnan(total) ? TextBufferPrint(buffer, ", error unknown") : TextBufferPrint(buffer, ", error %.2g", total);
}

static PetscErrorCode PrintError(const Run *run, const char where[], Error error, TextBuffer *buffer)
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(buffer, "  %-16s %.2g", where, ErrorTotal(error)));
  if (!run->spec.steady)
    PetscCall(TextBufferPrint(buffer, ": %.2g from the grid, %.2g from the %s", error.space, error.time,
                              run->reduced ? "reduction" : "step"));
  PetscCall(TextBufferPrint(buffer, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintAdvice(const Run *run, const Errors *errors, Error error, TextBuffer *buffer)
{
  const Refinement refinement = RefinementFor(run, errors, error, HALF * ErrorTotal(error), MOST_ADVISED);

  PetscFunctionBegin;
  if (ErrorTotal(error) <= ROUND_OFF * run->magnitude)
    PetscFunctionReturn(TextBufferPrint(buffer, "  That is round-off.\n"));
  PetscCall(TextBufferPrint(buffer, "  %sTo halve the error%s, use",
                            run->spec.steady || run->reduced ? ""
                            : error.time > error.space       ? "The step matters more. "
                                                             : "The grid matters more. ",
                            errors->probes ? " at the probes" : ""));
  PetscCall(RefinementPrint(run, RefinementRound(run, refinement), PETSC_FALSE, buffer));
  PetscCall(TextBufferPrint(buffer, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimatePrint(const Run *run, TextBuffer *buffer)
{
  const Errors *errors = EstimateGetErrors(run->estimate);

  PetscFunctionBegin;
  if (!errors) PetscFunctionReturn(PETSC_SUCCESS);
  const Error worst = ErrorsWorst(errors);

  if (errors->withheld[0] && isnan(worst.space))
    PetscFunctionReturn(TextBufferPrint(buffer, "No error estimate: %s.\n", errors->withheld));
  PetscCall(TextBufferPrint(buffer, "Error estimate:\n"));
  if (errors->withheld[0]) PetscCall(TextBufferPrint(buffer, "  whole body       none, as %s\n", errors->withheld));
  else PetscCall(PrintError(run, "whole body", errors->body, buffer));
  if (isnan(worst.space)) PetscFunctionReturn(PETSC_SUCCESS);
  if (errors->probes) PetscCall(PrintError(run, errors->probes > 1 ? "worst probe" : "probe", worst, buffer));
  if (run->tolerance == 0) PetscCall(PrintAdvice(run, errors, worst, buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateAddToSummary(const Run *run, Summary summary)
{
  const Errors *errors = EstimateGetErrors(run->estimate);
  PetscBool     any    = PETSC_FALSE;
  PetscReal    *totals;

  PetscFunctionBegin;
  PetscCall(SummaryAddReal(summary, "estimate_seconds", EstimateGetSeconds(run->estimate)));
  if (!errors) PetscFunctionReturn(PETSC_SUCCESS);
  if (errors->withheld[0]) PetscCall(SummaryAddText(summary, "error_estimate_note", errors->withheld));
  for (PetscInt p = 0; p < errors->probes; p++)
    if (!isnan(errors->probe[p].space)) any = PETSC_TRUE;
  if (errors->withheld[0] && !any) PetscFunctionReturn(SummaryAddReal(summary, "error_estimate", NAN));
  PetscCall(PetscMalloc1(errors->probes, &totals));
  for (PetscInt p = 0; p < errors->probes; p++) totals[p] = ErrorTotal(errors->probe[p]);
  PetscCall(SummaryBeginObject(summary, "error_estimate"));
  PetscCall(SummaryAddReal(summary, "space", errors->body.space));
  PetscCall(SummaryAddReal(summary, "time", errors->body.time));
  PetscCall(SummaryAddReal(summary, "total", ErrorTotal(errors->body)));
  PetscCall(SummaryAddReals(summary, "probes", errors->probes, totals));
  PetscCall(SummaryEndObject(summary));
  PetscCall(PetscFree(totals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
