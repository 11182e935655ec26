#include "run/estimate/refinement.h"

#define NEGLIGIBLE 1.05 /* a smaller factor is not worth a change */

/* Parts of the error that are small already stay as they are, and the others share the rest of the target equally. */
Refinement RefinementFor(const Run *run, const Errors *errors, Error error, PetscReal target, PetscReal most)
{
  PetscReal part[4] = {0, 0, 0, error.time}, sorted[4], factor[4], level = target;

  for (PetscInt d = 0; d < run->grid->dim; d++) part[d] = errors->axis_share[d] * error.space;
  memcpy(sorted, part, sizeof(part));
  (void)PetscSortReal(4, sorted);
  for (PetscInt i = 0; i < 4; target -= sorted[i++]) {
    level = target / (PetscReal)(4 - i);
    if (sorted[i] > level) break;
  }
  for (PetscInt i = 0; i < 4; i++) {
    factor[i] = pow(part[i] / level, 1 / (i < 3 ? error.space_order : errors->time_order));
    factor[i] = factor[i] >= NEGLIGIBLE ? fmin(factor[i], most) : 1;
  }
  return (Refinement){{factor[0], factor[1], factor[2]}, factor[3]};
}

/* Even numbers halve without a rest, and multiples of four do so twice. */
static PetscInt Divisions(PetscInt divisions, PetscReal factor)
{
  const PetscReal wanted = (PetscReal)divisions * factor, unit = wanted > 8 ? 4 : 2;

  return factor > 1 ? (PetscInt)fmin(unit * ceil(wanted / unit - 1e-9), PETSC_INT_MAX / 2) : divisions;
}

/* Halving fixed steps keeps the times at which they end, and adds no endless decimal. */
Refinement RefinementRound(const Run *run, Refinement refinement)
{
  if (!run->adaptive) refinement.steps = exp2(ceil(log2(refinement.steps) - 1e-9));
  return refinement;
}

PetscReal RefinementElements(const Run *run, Refinement refinement, PetscInt d)
{
  const AxisSpec *axis     = &run->spec.grid.axis[d];
  PetscReal       elements = 0;

  if (run->chip) return (PetscReal)axis->segments * refinement.axis[d];
  for (PetscInt i = 0; i < axis->segments; i++)
    elements += (PetscReal)Divisions(axis->divisions[i], refinement.axis[d]);
  return elements;
}

/* -grid_elements says nothing of an axis that has breaks or divisions of its own. */
static PetscErrorCode HasOwnDivisions(const GridSpec *grid, PetscBool *any)
{
  char name[32];

  PetscFunctionBegin;
  *any = PETSC_FALSE;
  for (PetscInt i = 0; i < 2 * grid->dim && !*any; i++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-grid_%s_%c", i % 2 ? "breaks" : "divisions", "xyz"[i / 2]));
    PetscCall(PetscOptionsHasName(NULL, NULL, name, any));
    if (grid->axis[i / 2].segments > 1) *any = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintGrid(const GridSpec *grid, const PetscReal factor[3], PetscBool all, TextBuffer *buffer)
{
  PetscBool by_axis;

  PetscFunctionBegin;
  if (!all && factor[0] == 1 && factor[1] == 1 && factor[2] == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HasOwnDivisions(grid, &by_axis));
  if (!by_axis) PetscCall(TextBufferPrint(buffer, " -grid_elements "));
  for (PetscInt d = 0; d < grid->dim; d++) {
    if (by_axis && !all && factor[d] == 1) continue;
    if (by_axis) PetscCall(TextBufferPrint(buffer, " -grid_divisions_%c ", "xyz"[d]));
    for (PetscInt i = 0; i < grid->axis[d].segments; i++)
      PetscCall(TextBufferPrint(buffer, "%s%" PetscInt_FMT, (by_axis ? i : d) ? "," : "",
                                Divisions(grid->axis[d].divisions[i], factor[d])));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A number close to the given one, without the digits that only round-off put there. */
static Digits Tidy(PetscReal value, int digits)
{
  Digits tidy;

  (void)snprintf(tidy.text, sizeof(tidy.text), "%.*g", digits, value);
  return tidy;
}

static PetscErrorCode PrintChipGrid(const Chip *chip, const PetscReal factor[3], PetscBool all, TextBuffer *buffer)
{
  PetscFunctionBegin;
  if (!all && factor[0] == 1 && factor[1] == 1 && factor[2] == 1) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++)
    PetscCall(TextBufferPrint(buffer, "%s%s", d ? "," : " -hotspot_refinement ",
                              Tidy(chip->refinement[d] * factor[d], factor[d] > 1 ? 2 : 15).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A reduced model's error lies below its tolerance, so the next one starts from the error. */
static PetscErrorCode PrintReduction(const Run *run, PetscReal factor, TextBuffer *buffer)
{
  const ReducedReport report = TSReducedGetReport(run->ts);
  const PetscReal     share  = fmin(report.tolerance, report.error / report.change);

  return TextBufferPrint(buffer, " -ts_reduced_tolerance %s",
                         factor > 1 ? Tidy(share / PetscSqr(factor), 2).text : Tidy(report.tolerance, 15).text);
}

/* The error of adaptive steps is taken to be proportional to their tolerances. */
static PetscErrorCode PrintSteps(const Run *run, PetscReal factor, TextBuffer *buffer)
{
  PetscReal absolute, relative;
  PetscInt  steps;

  PetscFunctionBegin;
  if (run->reduced) PetscFunctionReturn(PrintReduction(run, factor, buffer));
  PetscCall(TSGetMaxSteps(run->ts, &steps));
  PetscCall(TSGetTolerances(run->ts, &absolute, NULL, &relative, NULL));
  if (run->adaptive)
    PetscFunctionReturn(TextBufferPrint(buffer, " -ts_rtol %s -ts_atol %s",
                                        Tidy(relative / PetscSqr(factor), factor > 1 ? 2 : 15).text,
                                        Tidy(absolute / PetscSqr(factor), factor > 1 ? 2 : 15).text));
  PetscCall(TextBufferPrint(buffer, " -ts_dt %s", Exactly(run->dt / factor).text));
  if (steps < PETSC_INT_MAX)
    PetscCall(TextBufferPrint(buffer, " -ts_max_steps %.0f", fmin((PetscReal)steps * factor, PETSC_INT_MAX - 1.0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementPrint(const Run *run, Refinement refinement, PetscBool all, TextBuffer *buffer)
{
  PetscFunctionBegin;
  PetscCall(TextBufferPrint(buffer, "%s", ""));
  PetscCall(run->chip ? PrintChipGrid(run->chip, refinement.axis, all, buffer)
                      : PrintGrid(&run->spec.grid, refinement.axis, all, buffer));
  if (!run->spec.steady && (all || refinement.steps > 1)) PetscCall(PrintSteps(run, refinement.steps, buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
