#include "problem/system/layered.h"
#include <search.h>
#include "tensor/lines/pencil.h"

#define DENSE_POINTS 1500 /* an axis with more stays the banded one, if it is the longest */

struct _n_Layered {
  GalphaGrid       grid;
  const Materials *materials;
  GalphaOperator   op;
  const Material **dominant;
  PetscReal       *mean; /* [PROPERTIES + 1][layers] */
  PetscBool        exact, averaged, diagonalised;
  PetscReal        corner[FACES]; /* film coefficient over conductivity, as diagonalised */
  PetscReal        b;
  Band             mass, across[2], stiffness;
  FastDiag         fast;
};

static PetscReal ElementsInLayer(const DisjointRegion *box, PetscInt d, PetscInt layer)
{
  const PetscInt a = FastAxis(d), b = SlowAxis(d);

  if (layer < box->low[d] || layer >= box->high[d]) return 0;
  return (PetscReal)(box->high[a] - box->low[a]) * (PetscReal)(box->high[b] - box->low[b]);
}

static int CompareMaterials(const void *a, const void *b)
{
  return memcmp(a, b, sizeof(Material));
}

/* For each box, the first one with the same material. */
static PetscErrorCode FindKinds(const Materials *m, PetscInt kind[])
{
  void *tree = NULL;

  PetscFunctionBegin;
  for (PetscInt z = 0; z < m->disjoint.count; z++) {
    const Material *const *first = tsearch(&m->material[z], &tree, CompareMaterials);

    PetscCheck(first, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
    kind[z] = (PetscInt)(*first - m->material);
  }
  for (PetscInt z = 0; z < m->disjoint.count; z++) (void)tdelete(&m->material[z], &tree, CompareMaterials);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds each layer's material, unless `dominant` is NULL, and counts the elements that are of another. */
static PetscErrorCode FindDominant(GalphaGrid grid, const Materials *m, PetscInt d, const Material *dominant[],
                                   PetscReal *misfits)
{
  const PetscInt disjoint = m->disjoint.count;
  PetscInt      *kind; /* the first box with the same material */
  PetscReal     *elements;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(disjoint, &kind, disjoint, &elements));
  PetscCall(FindKinds(m, kind));
  *misfits = 0;
  for (PetscInt layer = 0; layer < grid->axis[d].elements; layer++) {
    PetscInt most = 0;

    PetscCall(PetscArrayzero(elements, disjoint));
    for (PetscInt z = 0; z < disjoint; z++) elements[kind[z]] += ElementsInLayer(&m->disjoint.box[z], d, layer);
    for (PetscInt z = 0; z < disjoint; z++) {
      *misfits += elements[z];
      if (elements[z] > elements[most]) most = z;
    }
    *misfits -= elements[most];
    if (dominant) dominant[layer] = &m->material[most];
  }
  PetscCall(PetscFree2(kind, elements));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredChooseAxis(GalphaGrid grid, const Materials *m, PetscInt *axis)
{
  const PetscInt longest = *axis = FastDiagLongestAxis(grid->layout);
  PetscReal      least = 0, misfits = 0;

  PetscFunctionBegin;
  PetscCall(FindDominant(grid, m, longest, NULL, &least));
  for (PetscInt d = 0; d < grid->dim && grid->axis[longest].size <= DENSE_POINTS; d++) {
    PetscCall(FindDominant(grid, m, d, NULL, &misfits));
    if (misfits < least) least = misfits, *axis = d;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountLayers(Layered layered)
{
  return layered->grid->axis[layered->op->banded].elements;
}

static PetscReal *Means(Layered layered, PetscInt property)
{
  return layered->mean + (size_t)property * (size_t)CountLayers(layered);
}

PetscErrorCode LayeredCreate(GalphaGrid grid, const Materials *materials, GalphaOperator op, Layered *handle)
{
  PetscReal misfits = 0;
  Layered   layered;

  PetscFunctionBegin;
  PetscCall(PetscNew(handle));
  layered  = *handle;
  *layered = (struct _n_Layered){.grid = grid, .materials = materials, .op = op};
  PetscCall(
      PetscMalloc2(CountLayers(layered), &layered->dominant, (PROPERTIES + 1) * CountLayers(layered), &layered->mean));
  PetscCall(FindDominant(grid, materials, op->banded, layered->dominant, &misfits));
  layered->exact = misfits == 0 && !materials->uses ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLayers(Layered layered)
{
  PetscFunctionBegin;
  PetscCall(BandDestroy(&layered->mass));
  PetscCall(BandDestroy(&layered->stiffness));
  for (PetscInt i = 0; i < 2; i++) PetscCall(BandDestroy(&layered->across[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredDestroy(Layered *handle)
{
  Layered layered = *handle;

  PetscFunctionBegin;
  if (!layered) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DestroyLayers(layered));
  PetscCall(FastDiagDestroy(&layered->fast));
  PetscCall(PetscFree2(layered->dominant, layered->mean));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool LayeredIsExact(Layered layered)
{
  return layered->exact;
}

typedef struct {
  Layered  layered;
  PetscInt rows; /* seen so far */
} Average;

/* Adds the logarithms of the properties, at the middle point in x and y of each element. */
static void VisitRow(void *context, const PointRow *row)
{
  Average         *average = context;
  Layered          layered = average->layered;
  const Materials *m       = layered->materials;
  const PetscInt   d = layered->op->banded, step = row->per_element, rows = layered->grid->axis[1].degree + 1;
  PetscReal        along[ROW_POINTS], u[ROW_POINTS], value[ROW_POINTS];
  PetscBool        counted[ROW_POINTS];

  average->rows = (average->rows + 1) % rows;
  for (PetscInt z = 0, first = 0; average->rows == (rows / 2 + 1) % rows &&
                                  (z = DisjointRegionsNextInRow(&m->disjoint, row, z)) < m->disjoint.count;
       z++) {
    const Material *material = &m->material[z];
    const Points    points   = {DisjointRegionCutRow(&m->disjoint.box[z], row, &first) / step,
                                layered->grid->dim,
                                along,
                                row->point,
                                u,
                                PETSC_FALSE};
    const PetscInt  layer    = row->element[d] + (d ? 0 : first / step); /* of the first point */

    for (PetscInt i = 0; i < points.count; i++)
      along[i] = row->along[first + i * step + step / 2], u[i] = row->field[0][0][first + i * step + step / 2];
    for (PetscInt i = 0; i < points.count; i++)
      counted[i] = d && i ? counted[0] : SameMaterial(material, layered->dominant[layer + i]);
    for (PetscInt p = 0; points.count && p <= PROPERTIES; p++) {
      if (p < PROPERTIES && (!p || material->property[p] != material->property[p - 1])) {
        PropertyAlong(material->property[p], &points, WITH_NOTHING, value, NULL);
        for (PetscInt i = 0; i < points.count; i++) value[i] = log(value[i]);
      }
      PetscReal *sums = Means(layered, p) + layer;

      for (PetscInt i = 0; i < points.count; i++)
        if (counted[i]) sums[d ? 0 : i] += p < PROPERTIES ? value[i] : 1;
    }
  }
}

static PetscErrorCode AverageLayers(Layered layered, const PetscScalar u[])
{
  const PetscInt layers  = CountLayers(layered);
  const Space    space   = SpaceOfBox(layered->grid);
  Average        average = {layered, 0};

  PetscFunctionBegin;
  if (layered->averaged && !(layered->materials->uses & VALUE_U)) PetscFunctionReturn(PETSC_SUCCESS);
  layered->averaged = PETSC_TRUE;
  PetscCall(PetscArrayzero(layered->mean, (PROPERTIES + 1) * layers));
  if (layered->materials->uses) {
    PetscCall(QuadratureRun(&space, &(Quadrature){.visit = VisitRow, .context = &average, .field = {u}}));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, layered->mean, (PetscMPIInt)((PROPERTIES + 1) * layers), MPIU_REAL,
                               MPI_SUM, layered->grid->comm));
  }
  for (PetscInt p = 0; p < PROPERTIES; p++)
    for (PetscInt e = 0; e < layers; e++) {
      const Property *property = layered->dominant[e]->property[p];
      const PetscReal mean =
          property->uses ? exp(Means(layered, p)[e] / Means(layered, PROPERTIES)[e]) : property->constant;

      Means(layered, p)[e] = mean > 0 && isfinite(mean) ? mean : 1; /* otherwise a fault has been noted */
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A side face's film enters the eigenproblem of its axis. It is rounded, so that this is seldom solved again. */
static PetscReal Corner(Layered layered, PetscInt face, PetscReal film)
{
  const Axis *axis        = &layered->grid->axis[layered->op->banded];
  PetscReal   conductance = 0;

  if (face / 2 == layered->op->banded || !(film > 0) || !isfinite(film)) return 0;
  for (PetscInt e = 0; e < axis->elements; e++)
    conductance += Means(layered, face / 2)[e] * (axis->breaks[e + 1] - axis->breaks[e]);
  const PetscReal thickness = axis->breaks[axis->elements] - axis->breaks[0];

  return exp2(round(2 * log2(film * thickness * thickness / conductance)) / 2) / thickness;
}

static void AddToEnds(Band *band, const PetscReal entry[2])
{
  *BandRow(band, 0) += entry[0];
  *BandRow(band, band->size - 1) += entry[1];
}

static PetscErrorCode Diagonalise(Layered layered, const PetscReal film[FACES])
{
  PetscInt first[3], count[3];
  Band     stiffness[3];

  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    const PetscReal corner = Corner(layered, f, film[f]);

    if (corner != layered->corner[f]) layered->diagonalised = PETSC_FALSE;
    layered->corner[f] = corner;
  }
  if (layered->diagonalised) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(BandCopy(&layered->op->stiffness[d], &stiffness[d]));
    AddToEnds(&stiffness[d], layered->corner + 2 * d);
  }
  OperatorGetFree(layered->op, first, count);
  PetscCall(FastDiagDestroy(&layered->fast));
  PetscCall(FastDiagCreate(layered->op->layout, layered->op->banded, layered->op->mass, stiffness, first, count,
                           &layered->fast));
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&stiffness[d]));
  layered->diagonalised = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredUpdate(Layered layered, PetscReal a, PetscReal b, const PetscScalar u[],
                             const PetscReal film[FACES], PetscReal sink)
{
  const PetscInt d      = layered->op->banded;
  const Axis    *axis   = &layered->grid->axis[d];
  PetscReal     *weight = Means(layered, PROPERTIES);

  PetscFunctionBegin;
  PetscCall(AverageLayers(layered, u));
  PetscCall(Diagonalise(layered, film));
  PetscCall(DestroyLayers(layered));
  layered->b = b;
  for (PetscInt e = 0; e < axis->elements; e++) weight[e] = a * Means(layered, CAPACITY)[e] + b * sink;
  PetscCall(AxisCreateMass(axis, weight, &layered->mass));
  PetscCall(AxisCreateMass(axis, Means(layered, FastAxis(d)), &layered->across[0]));
  PetscCall(AxisCreateMass(axis, Means(layered, SlowAxis(d)), &layered->across[1]));
  PetscCall(AxisCreateStiffness(axis, Means(layered, d), &layered->stiffness));
  AddToEnds(&layered->stiffness, film + 2 * d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredSolve(Layered layered, PetscScalar x[])
{
  const Layers layers = {&layered->mass, {&layered->across[0], &layered->across[1]}, &layered->stiffness};

  return FastDiagSolve(&layered->fast, layered->op->layout, &layers, 1, layered->b, x);
}

PetscReal LayeredDiffusivity(Layered layered)
{
  PetscReal greatest = 0;

  for (PetscInt d = 0; d < 3; d++) {
    for (PetscInt e = 0; e < CountLayers(layered); e++)
      greatest = fmax(greatest, Means(layered, d)[e] / Means(layered, CAPACITY)[e]);
    for (PetscInt z = 0; z < layered->materials->disjoint.count; z++) {
      const Property *k        = layered->materials->material[z].property[d],
                     *capacity = layered->materials->material[z].property[CAPACITY];

      if (!k->uses && !capacity->uses) greatest = fmax(greatest, k->constant / capacity->constant);
    }
  }
  return greatest;
}

PetscReal LayeredCapacity(Layered layered)
{
  PetscReal least = INFINITY;

  if (!layered->averaged) return 0;
  for (PetscInt e = 0; e < CountLayers(layered); e++) least = fmin(least, Means(layered, CAPACITY)[e]);
  for (PetscInt z = 0; z < layered->materials->disjoint.count; z++) {
    const Property *capacity = layered->materials->material[z].property[CAPACITY];

    if (!capacity->uses) least = fmin(least, capacity->constant);
  }
  return least;
}
