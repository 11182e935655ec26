#include <search.h>
#include "problem/system/preconditioner/layeredimpl.h"

#define DENSE_POINTS 1500 /* an axis with more stays the banded one, if it is the longest */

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
    if (dominant) dominant[layer] = elements[most] > 0 ? &m->material[most] : NULL;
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

static void FindSections(Layered layered, PetscInt d)
{
  const DisjointRegions *disjoint = &layered->materials->disjoint;

  for (const DisjointRegion *box = disjoint->box; box < disjoint->box + disjoint->count; box++)
    for (PetscInt e = box->low[d]; e < box->high[d]; e++)
      layered->section[d][e] += DisjointRegionVolume(box) / (box->extent[d][1] - box->extent[d][0]);
}

PetscErrorCode LayeredCreate(GalphaGrid grid, const Spec *spec, const Materials *materials, const Planes *planes,
                             const System *system, Layered *handle)
{
  const PetscInt layers  = grid->axis[system->op->banded].elements;
  PetscReal      misfits = 0;
  Layered        layered;

  PetscFunctionBegin;
  PetscCall(PetscNew(handle));
  layered  = *handle;
  *layered = (struct _n_Layered){.grid      = grid,
                                 .spec      = spec,
                                 .materials = materials,
                                 .planes    = planes,
                                 .system    = system,
                                 .axis      = system->op->banded};
  PetscCall(PetscMalloc4(layers, &layered->dominant, (PROPERTIES + 1) * layers, &layered->mean, layers, &layered->sink,
                         planes->count, &layered->conductance));
  for (PetscInt d = 0; d < 3; d++) {
    const Axis *axis = &grid->axis[d];

    PetscCall(PetscCalloc3(axis->elements, &layered->section[d], axis->size, &layered->film[d], axis->size,
                           &layered->contact[d]));
    FindSections(layered, d);
  }
  PetscCall(FindDominant(grid, materials, layered->axis, layered->dominant, &misfits));
  layered->exact = misfits == 0 && !materials->uses ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredDestroy(Layered *handle)
{
  Layered layered = *handle;

  PetscFunctionBegin;
  if (!layered) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree3(layered->section[d], layered->film[d], layered->contact[d]));
  PetscCall(PetscFree4(layered->dominant, layered->mean, layered->sink, layered->conductance));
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
  const PetscInt   d = layered->axis, step = row->per_element, rows = layered->grid->axis[1].degree + 1;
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
      if (!layered->dominant[e]) continue;
      const Property *property = layered->dominant[e]->property[p];
      const PetscReal mean =
          property->uses ? exp(Means(layered, p)[e] / Means(layered, PROPERTIES)[e]) : property->constant;

      Means(layered, p)[e] = mean > 0 && isfinite(mean) ? mean : 1; /* otherwise a fault has been noted */
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredUpdate(Layered layered, PetscReal a, PetscReal b, const PetscScalar u[],
                             const PetscReal conductance[], PetscReal sink)
{
  PetscFunctionBegin;
  layered->a = a, layered->b = b;
  PetscCall(AverageLayers(layered, u));
  PetscCall(PetscArraycpy(layered->conductance, conductance, layered->planes->count));
  for (PetscInt e = 0; e < CountLayers(layered); e++) layered->sink[e] = layered->dominant[e] ? sink : 0;
  PetscCall(LayeredSpreadFilms(layered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal LayeredDiffusivity(Layered layered)
{
  PetscReal greatest = 0;

  for (PetscInt d = 0; d < 3; d++) {
    for (PetscInt e = 0; e < CountLayers(layered); e++)
      if (layered->dominant[e]) greatest = fmax(greatest, Means(layered, d)[e] / Means(layered, CAPACITY)[e]);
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
  for (PetscInt e = 0; e < CountLayers(layered); e++)
    if (layered->dominant[e]) least = fmin(least, Means(layered, CAPACITY)[e]);
  for (PetscInt z = 0; z < layered->materials->disjoint.count; z++) {
    const Property *capacity = layered->materials->material[z].property[CAPACITY];

    if (!capacity->uses) least = fmin(least, capacity->constant);
  }
  return least;
}
