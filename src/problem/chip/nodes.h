/* HotSpot's nodes on a grid: their mean temperatures, and the states that its steady and initial files hold. Every
   function is collective. */
#pragma once
#include "galpha/system.h"
#include "input/hotspot/package.h"
#include "tensor/grid/grid.h"

typedef struct _n_NodeMeans *NodeMeans;

PetscErrorCode NodeMeansCreate(GalphaGrid grid, const Package *package, NodeMeans *means);
PetscErrorCode NodeMeansDestroy(NodeMeans *means);
/* The means of the listed nodes; or of the first `count`, if the list is NULL. */
PetscErrorCode NodeMeansEvaluate(NodeMeans means, Vec U, PetscInt count, const PetscInt list[], PetscReal values[]);

/* The steady state at the trace's mean power. The system is that of the package, steady or not. */
PetscErrorCode NodeMeansSolveSteady(NodeMeans means, const System *system, Vec U);
/* A state with the means of the initial file. */
PetscErrorCode PackageFitInitial(GalphaGrid grid, const Package *package, const System *system, Vec U);
