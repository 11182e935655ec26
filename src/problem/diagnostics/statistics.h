/* The mean and the extremes of the temperature in each region: over all the material in its box, whatever later regions
   lie there. Every function that returns an error code is collective. */
#pragma once
#include "problem/spec/spec.h"

typedef struct _n_Statistics *Statistics;

PetscErrorCode StatisticsCreate(GalphaGrid grid, const Spec *spec, Statistics *statistics);
PetscErrorCode StatisticsDestroy(Statistics *statistics);
/* False for the first region, which is the whole box, for a void, and for one that voids have emptied. */
PetscBool StatisticsCover(Statistics statistics, PetscInt region);
/* The arrays have an entry for each region of the specification, which is NaN for one that is not covered. Means are
   exact integrals, and cost the size of the regions. Extremes are sought on a lattice in each element. */
PetscErrorCode StatisticsMeans(Statistics statistics, Vec U, PetscReal mean[]);
PetscErrorCode StatisticsExtremes(Statistics statistics, Vec U, PetscReal min[], PetscReal max[]);
