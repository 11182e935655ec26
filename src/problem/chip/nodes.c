#include "problem/chip/nodes.h"
#include "galpha/newton.h"
#include "problem/integration/box.h"

#define SOLVE_TOLERANCE 1e-9
#define DECIMALS        0.006 /* in kelvin: a file of two decimals says no more */
#define MOST_SWEEPS     200

struct _n_NodeMeans {
  GalphaGrid     grid;
  const Package *package;
  BoxIntegrals  *integrals; /* of each node */
};

static PetscReal Volume(const ChipNode *node)
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= node->box[d][1] - node->box[d][0];
  return volume;
}

PetscErrorCode NodeMeansCreate(GalphaGrid grid, const Package *package, NodeMeans *means)
{
  const Space space = SpaceOfBox(grid);

  PetscFunctionBegin;
  PetscCall(PetscNew(means));
  **means = (struct _n_NodeMeans){.grid = grid, .package = package};
  PetscCall(PetscCalloc1(package->nodes, &(*means)->integrals));
  for (PetscInt n = 0; n < package->nodes; n++) {
    const ChipNode *node = &package->node[n];

    PetscCall(BoxIntegralsCreateWithin(&space, node->box, &(*means)->integrals[n]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodeMeansDestroy(NodeMeans *means)
{
  PetscFunctionBegin;
  if (!*means) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt n = 0; n < (*means)->package->nodes; n++) PetscCall(BoxIntegralsDestroy(&(*means)->integrals[n]));
  PetscCall(PetscFree((*means)->integrals));
  PetscCall(PetscFree(*means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodeMeansEvaluate(NodeMeans m, Vec U, PetscInt count, const PetscInt list[], PetscReal values[])
{
  const PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(U, &u));
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt n = list ? list[i] : i;

    values[i] = BoxIntegralsDot(&m->integrals[n], LayoutBlock(m->grid->layout, (PetscScalar *)u)) /
                Volume(&m->package->node[n]);
  }
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, (PetscMPIInt)count, MPIU_REAL, MPI_SUM, m->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* F = the integrals of the function that has these values in the nodes. */
static PetscErrorCode Integrate(NodeMeans m, const PetscReal values[], Vec F)
{
  PetscScalar *f;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(F));
  PetscCall(VecGetArray(F, &f));
  for (PetscInt n = 0; n < m->package->nodes; n++)
    BoxIntegralsAdd(&m->integrals[n], values[n], LayoutBlock(m->grid->layout, f));
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodeMeansSolveSteady(NodeMeans m, const System *system, Vec U)
{
  const Package *p = m->package;
  PetscReal     *source;
  Newton         newton;
  Vec            F;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(p->nodes, &source));
  for (PetscInt c = 0; c < p->trace.columns; c++)
    source[p->trace.node[c]] = p->trace.mean[c] / Volume(&p->node[p->trace.node[c]]);
  PetscCall(VecDuplicate(U, &F));
  PetscCall(Integrate(m, source, F));
  PetscCall(VecSet(U, p->ambient));
  PetscCall(NewtonCreate(system, SOLVE_TOLERANCE, &newton));
  PetscCall(NewtonSolve(&newton, 0, 0, 1, F, U));
  Ensure(!newton.failure[0], m->grid->comm, "the steady state at the mean power was not found: %s", newton.failure);
  PetscCall(NewtonDestroy(&newton));
  PetscCall(VecDestroy(&F));
  PetscCall(PetscFree(source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shifts and scales U, so that its means come closest to those that are given. */
static PetscErrorCode FitLine(const Package *p, const PetscReal means[], Vec U)
{
  PetscReal count = 0, own = 0, given = 0, variance = 0, covariance = 0;

  PetscFunctionBegin;
  for (PetscInt n = 0; n < p->nodes; n++)
    if (p->node[n].initial > 0) count++, own += means[n], given += p->node[n].initial;
  own /= count, given /= count;
  for (PetscInt n = 0; n < p->nodes; n++) {
    if (p->node[n].initial == 0) continue;
    variance += PetscSqr(means[n] - own);
    covariance += (means[n] - own) * (p->node[n].initial - given);
  }
  const PetscReal slope = variance > count * PetscSqr(10 * DECIMALS) ? PetscMax(covariance / variance, 0) : 0;

  PetscCall(VecScale(U, slope));
  PetscCall(VecShift(U, given - slope * own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the means of U lack of the given ones, and the largest of that. */
static PetscErrorCode FindGaps(NodeMeans m, Vec U, PetscReal gaps[], PetscReal *largest)
{
  const Package *p = m->package;

  PetscFunctionBegin;
  *largest = 0;
  PetscCall(NodeMeansEvaluate(m, U, p->nodes, NULL, gaps));
  for (PetscInt n = 0; n < p->nodes; n++) {
    gaps[n]  = p->node[n].initial > 0 ? p->node[n].initial - gaps[n] : 0;
    *largest = PetscMax(*largest, fabs(gaps[n]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each sweep adds to each coefficient the mean of the gaps under its function. */
static PetscErrorCode CloseGaps(NodeMeans m, PetscReal gaps[], Vec U)
{
  PetscReal largest;
  Vec       weights, change;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &weights));
  PetscCall(VecDuplicate(U, &change));
  for (PetscInt n = 0; n < m->package->nodes; n++) gaps[n] = 1;
  PetscCall(Integrate(m, gaps, weights));
  PetscCall(VecReciprocal(weights)); /* which keeps zeros */
  for (PetscInt sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    PetscCall(FindGaps(m, U, gaps, &largest));
    if (largest < DECIMALS) break;
    PetscCall(Integrate(m, gaps, change));
    PetscCall(VecPointwiseMult(change, change, weights));
    PetscCall(VecAXPY(U, 1, change));
  }
  PetscCall(VecDestroy(&change));
  PetscCall(VecDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An initial file is mostly a steady file. Means do not say how the temperature varies within the nodes, so that is
   taken from the steady state, as far as the file resembles it. */
PetscErrorCode PackageFitInitial(GalphaGrid grid, const Package *package, const System *system, Vec U)
{
  NodeMeans  means;
  PetscReal *values;

  PetscFunctionBegin;
  PetscCall(NodeMeansCreate(grid, package, &means));
  PetscCall(PetscMalloc1(package->nodes, &values));
  PetscCall(NodeMeansSolveSteady(means, system, U));
  PetscCall(NodeMeansEvaluate(means, U, package->nodes, NULL, values));
  PetscCall(FitLine(package, values, U));
  PetscCall(CloseGaps(means, values, U));
  PetscCall(PetscFree(values));
  PetscCall(NodeMeansDestroy(&means));
  PetscFunctionReturn(PETSC_SUCCESS);
}
