#include "run/estimate/coarsen.h"

/* A list of breaks with one element between each two is no list of segments, and is coarsened like any other. */
static PetscBool BreakStays(const AxisPlan *plan, PetscInt e)
{
  if (e == plan->elements || plan->kind[e] > BREAK_PINNED) return PETSC_TRUE;
  return plan->kind[e] == BREAK_PINNED && (plan->kind[e - 1] == BREAK_LOOSE || plan->kind[e + 1] == BREAK_LOOSE)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

/* An even number stays even where it can. Otherwise the middle would be a knot of one grid and lie between two of the
   other, and at even degrees those two give nearly the same answer to a symmetric peak. */
static PetscInt CoarseElements(const AxisPlan *plan, PetscInt elements, PetscInt factor)
{
  const PetscInt fewest =
      plan->periodic && elements == plan->elements ? (plan->degree - 1) / (plan->degree - plan->continuity) + 1 : 1;
  const PetscInt half = elements / 2 + (elements % 4 == 2 && elements > 6 ? 1 : 0);

  if (elements < 2 * fewest) return 2 * elements;
  return PetscMax(half / (factor / 2), fewest);
}

/* Places `count` elements over `elements` fine ones, evenly by the fine ones' index. Leaves out the last break. */
static void PlaceBreaks(PetscInt elements, const PetscReal fine[], PetscInt count, PetscReal breaks[])
{
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt64 index = (PetscInt64)i * elements;
    const PetscReal *below = fine + index / count;

    breaks[i] = below[0] + (below[1] - below[0]) * (PetscReal)(index % count) / (PetscReal)count;
  }
}

static PetscErrorCode CoarsenAxis(const AxisPlan *plan, PetscInt factor, AxisSpec *axis)
{
  const PetscInt room = 2 * plan->elements;

  PetscFunctionBegin;
  *axis = (AxisSpec){.degree = plan->degree, .continuity = plan->continuity, .periodic = plan->periodic};
  PetscCall(PetscMalloc3(room + 1, &axis->breaks, room, &axis->grading, room, &axis->divisions));
  for (PetscInt first = 0, e = 1; e <= plan->elements; e++) {
    if (!BreakStays(plan, e)) continue;
    const PetscInt count = CoarseElements(plan, e - first, factor);

    PlaceBreaks(e - first, plan->breaks + first, count, axis->breaks + axis->segments);
    axis->segments += count;
    first = e;
  }
  axis->breaks[axis->segments] = plan->breaks[plan->elements];
  for (PetscInt i = 0; i < axis->segments; i++) axis->grading[i] = 1, axis->divisions[i] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CoarsenGrid(GalphaGrid grid, PetscInt factor, GridSpec *coarse)
{
  PetscFunctionBegin;
  *coarse = (GridSpec){.dim = grid->dim};
  for (PetscInt d = 0; d < grid->dim; d++) PetscCall(CoarsenAxis(&grid->plan[d], factor, &coarse->axis[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void CoarseGridSize(const GridSpec *coarse, PetscInt size[3], PetscInt degree[3])
{
  for (PetscInt d = 0; d < 3; d++) {
    const AxisSpec *axis = &coarse->axis[d];

    degree[d] = axis->degree;
    size[d]   = axis->segments * (axis->degree - axis->continuity) + (axis->periodic ? 0 : axis->continuity + 1);
  }
}
