/* Interval arithmetic on an expression: what it does over a box of its variables. Sampling can miss a narrow feature,
   and these bounds cannot. They may be wider than the true range, and they ignore round-off.

   A box has an interval for each of EXPRESSION_VARIABLES. A *switch* is a node that makes a jump or a kink where its
   *level* passes a threshold: the level of a < b is a - b, and that of a table is its argument. */
#pragma once
#include "input/expression/tree.h"

typedef struct {
  Interval           bounds;
  PetscReal          steep;      /* a bound on a smooth part that varies too quickly for Gauss's rule on this box */
  int                steep_uses; /* the variables of that part */
  int                count;
  const Node *const *switches; /* that may act within the box; the list lasts until the tree's next survey */
} Survey;

/* Points at which the expression is undefined do not count; if that leaves none, the bounds are NaN. */
Interval NodeBounds(const Node *node, const Interval box[VARIABLES]);
/* A part counts as steep only if it has no extent in the box but along the variables of `over`. */
Survey TreeSurvey(const Tree *tree, const Interval box[VARIABLES], int over);

Interval SwitchLevel(const Node *node, const Interval box[VARIABLES]);
/* The least threshold that is not below a level, or infinity. */
PetscReal SwitchThreshold(const Node *node, PetscReal level, PetscBool jumps_only);
/* Whether it can make a jump, and not only a kink. */
PetscBool SwitchJumps(const Node *node);

/* The variables along which a box has an extent. */
static inline int BoxExtents(const Interval box[VARIABLES])
{
  int extents = 0;

  for (int v = 0; v < VARIABLES; v++) extents |= (box[v].low < box[v].high) << v;
  return extents;
}
