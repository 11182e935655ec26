/* Breaks: the points along one variable at which an expression jumps or has a kink. They are found from the levels of
   its switches, directly where those are linear and otherwise by bisection, so that no pulse is too narrow. */
#pragma once
#include "input/expression/interval.h"

typedef struct {
  PetscBool  jumps_only;
  PetscBool  exact; /* to the last digits, and otherwise to about a billionth of the range */
  PetscInt   limit; /* a search stops once it has added so many; 0 for no limit */
  PetscInt   count, room;
  PetscReal *at;
  PetscBool  cut_short; /* a search has reached the limit */
} Breaks;

void BreaksAppend(Breaks *breaks, PetscReal at);
/* Sorts them, and keeps one of those that lie within a distance of each other, or within round-off. */
void BreaksSort(Breaks *breaks, PetscReal distance);
void BreaksDestroy(Breaks *breaks);

/* Appends the breaks of a switch that lie strictly inside the box's interval of a variable. The box has no extent along
   the switch's other variables. */
void SwitchFindBreaks(const Node *node, const Interval box[VARIABLES], int variable, Breaks *breaks);
/* The same for all the switches that act on planes across that variable. A jump that changes nothing is left out, where
   that can be told. */
void TreeFindBreaks(const Tree *tree, const Interval box[VARIABLES], int variable, Breaks *breaks);
