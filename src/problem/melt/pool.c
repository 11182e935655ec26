/* An element that the isotherm may cut is divided into cells, and each cell into six tetrahedra in which the spline is
   taken as linear. */
#include "problem/melt/pool.h"
#include "problem/melt/elements.h"

#define MOST_CELLS 128 /* along an axis of an element */
#define MOST_NODES (4 * (MOST_CELLS + 1))

static const PetscInt CellsByDimension[] = {MOST_CELLS, 15, 6};
const char *const     PoolMeasures[]     = {"length", "width", "depth", "volume"};

typedef struct {
  PetscReal level, travel[2];
  PetscReal reach[3][2]; /* the greatest of each coordinate's negative, and of itself */
  PetscReal volume;
} Pool;

static void Include(Pool *pool, const PetscReal x[3])
{
  const PetscReal turned[3] = {pool->travel[0] * x[0] + pool->travel[1] * x[1],
                               pool->travel[0] * x[1] - pool->travel[1] * x[0], x[2]};

  for (int d = 0; d < 3; d++) {
    pool->reach[d][0] = PetscMax(pool->reach[d][0], -turned[d]);
    pool->reach[d][1] = PetscMax(pool->reach[d][1], turned[d]);
  }
}

/* The share of a tetrahedron in which a linear function with these values at the vertices is positive. */
static PetscReal PositiveShare(const PetscReal value[4])
{
  PetscReal v[4];
  int       positive = 0, other = 4;

  for (int i = 0; i < 4; i++) v[value[i] > 0 ? positive++ : --other] = value[i];
  if (positive == 0 || positive == 4) return positive / 4.0;
  if (positive == 1) return v[0] / (v[0] - v[1]) * (v[0] / (v[0] - v[2])) * (v[0] / (v[0] - v[3]));
  if (positive == 3) return 1 - v[3] / (v[3] - v[0]) * (v[3] / (v[3] - v[1])) * (v[3] / (v[3] - v[2]));
  /* A wedge, as three tetrahedra. Each number is the positive share of an edge. */
  const PetscReal ac = v[0] / (v[0] - v[2]), ad = v[0] / (v[0] - v[3]), bc = v[1] / (v[1] - v[2]),
                  bd = v[1] / (v[1] - v[3]);

  return ac * ad + (1 - ac) * ad * bc + (1 - ad) * bc * bd;
}

/* Bit d of a corner's number says at which end of axis d it lies. */
static void AddCell(Pool *pool, const PetscReal lower[3], const PetscReal side[3], const PetscReal excess[8])
{
  static const int paths[6][2] = {{1, 3}, {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}}; /* from corner 0 to corner 7 */

  for (int t = 0; t < 6; t++)
    pool->volume += side[0] * side[1] * side[2] / 6 *
                    PositiveShare((PetscReal[]){excess[0], excess[paths[t][0]], excess[paths[t][1]], excess[7]});
  for (int c = 0; c < 8; c++) {
    if (!(excess[c] > 0)) continue;
    for (int edge = 0; edge < 3; edge++) {
      const PetscReal far = excess[c ^ 1 << edge], share = far > 0 ? 0 : excess[c] / (excess[c] - far);
      PetscReal       x[3];

      for (int d = 0; d < 3; d++) x[d] = lower[d] + side[d] * fabs((c >> d & 1) - (d == edge ? share : 0));
      Include(pool, x);
    }
  }
}

static PetscErrorCode AddElement(void *context, const Element *element)
{
  Pool      *pool = context;
  GalphaGrid grid = element->grid;
  PetscInt   count[3], n[3];
  PetscReal  x[3][MOST_CELLS + 1], side[3], values[2 * MOST_NODES], excess[8];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscReal *ends = grid->axis[d].breaks + element->index[d];

    count[d] = 1 + (d < grid->dim && element->least <= pool->level ? CellsByDimension[grid->dim - 1] : 1);
    side[d]  = (ends[1] - ends[0]) / (PetscReal)(count[d] - 1);
    for (PetscInt i = 0; i < count[d]; i++) x[d][i] = ends[0] + (PetscReal)i * side[d];
  }
  PetscCall(ElementEvaluate(element, 0, count, (PetscReal *[]){x[0], x[1], x[2]}, values));
  for (n[2] = 0; n[2] + 1 < count[2]; n[2]++)
    for (n[1] = 0; n[1] + 1 < count[1]; n[1]++)
      for (n[0] = 0; n[0] + 1 < count[0]; n[0]++) {
        PetscReal greatest = 0;

        for (int c = 0; c < 8; c++) {
          excess[c] =
              values[((n[2] + (c >> 2)) * count[1] + n[1] + (c >> 1 & 1)) * count[0] + n[0] + (c & 1)] - pool->level;
          greatest = PetscMax(greatest, excess[c]);
        }
        if (greatest > 0) AddCell(pool, (PetscReal[]){x[0][n[0]], x[1][n[1]], x[2][n[2]]}, side, excess);
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PoolMeasure(GalphaGrid grid, const DisjointRegions *solid, Vec U, PetscReal level,
                           const PetscReal travel[2], PetscReal size[POOL_MEASURES])
{
  Pool pool = {.level = level, .travel = {travel[0], travel[1]}};

  PetscFunctionBegin;
  for (int d = 0; d < 3; d++) pool.reach[d][0] = pool.reach[d][1] = -INFINITY;
  PetscCall(ElementsVisitAbove(grid, solid, 1, &U, level, AddElement, &pool));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, pool.reach, 6, MPIU_REAL, MPI_MAX, grid->comm));
  PetscCallMPI(MPI_Allreduce(&pool.volume, &size[POOL_VOLUME], 1, MPIU_REAL, MPI_SUM, grid->comm));
  for (int d = 0; d < 3; d++) size[d] = d < grid->dim ? fmax(pool.reach[d][0] + pool.reach[d][1], 0) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
