#include "problem/system/layered.h"
#include "tensor/lines/pencil.h"

#define DENSE_POINTS 1500 /* an axis with more stays the banded one, if it is the longest */

static PetscReal ElementsInLayer(const DisjointRegion *box, PetscInt d, PetscInt layer)
{
  const PetscInt a = FastAxis(d), b = SlowAxis(d);

  if (layer < box->low[d] || layer >= box->high[d]) return 0;
  return (PetscReal)(box->high[a] - box->low[a]) * (PetscReal)(box->high[b] - box->low[b]);
}

/* Finds each layer's material, unless `dominant` is NULL, and counts the elements that are of another. */
static PetscErrorCode FindDominant(const Conduction *m, PetscInt d, const Material *dominant[], PetscReal *misfits)
{
  const PetscInt disjoint = m->disjoint.count;
  PetscInt      *kind; /* the first zone with the same material */
  PetscReal     *elements;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(disjoint, &kind, disjoint, &elements));
  for (PetscInt z = 0; z < disjoint; z++)
    while (!SameMaterial(&m->material[kind[z]], &m->material[z])) kind[z]++;
  *misfits = 0;
  for (PetscInt layer = 0; layer < m->grid->axis[d].elements; layer++) {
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

PetscErrorCode LayeredChooseAxis(const Conduction *m, PetscInt *axis)
{
  const PetscInt longest = *axis = FastDiagLongestAxis(m->grid->layout);
  PetscReal      least = 0, misfits = 0;

  PetscFunctionBegin;
  PetscCall(FindDominant(m, longest, NULL, &least));
  for (PetscInt d = 0; d < m->grid->dim && m->grid->axis[longest].size <= DENSE_POINTS; d++) {
    PetscCall(FindDominant(m, d, NULL, &misfits));
    if (misfits < least) least = misfits, *axis = d;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountLayers(const Layered *n)
{
  return n->conduction->grid->axis[n->op->banded].elements;
}

static PetscReal *Means(const Layered *n, PetscInt property)
{
  return n->mean + (size_t)property * (size_t)CountLayers(n);
}

PetscErrorCode LayeredCreate(Conduction *conduction, GalphaOperator op, Layered *n)
{
  PetscReal misfits = 0;

  PetscFunctionBegin;
  *n = (Layered){.conduction = conduction, .op = op};
  PetscCall(PetscMalloc2(CountLayers(n), &n->dominant, (PROPERTIES + 1) * CountLayers(n), &n->mean));
  PetscCall(FindDominant(conduction, op->banded, n->dominant, &misfits));
  n->layered = misfits == 0 && !conduction->uses ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLayers(Layered *n)
{
  PetscFunctionBegin;
  PetscCall(BandDestroy(&n->mass));
  PetscCall(BandDestroy(&n->stiffness));
  for (PetscInt i = 0; i < 2; i++) PetscCall(BandDestroy(&n->across[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredDestroy(Layered *n)
{
  PetscFunctionBegin;
  PetscCall(DestroyLayers(n));
  PetscCall(FastDiagDestroy(&n->fast));
  PetscCall(PetscFree2(n->dominant, n->mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Layered *layered;
  PetscInt       rows; /* seen so far */
} Survey;

/* Adds the logarithms of the properties, at the middle point in x and y of each element. */
static void VisitRow(void *context, const PointRow *row)
{
  Survey           *survey = context;
  const Layered    *n      = survey->layered;
  const Conduction *m      = n->conduction;
  const PetscInt    d = n->op->banded, step = row->per_element, rows = m->grid->axis[1].degree + 1;
  PetscReal         along[ROW_POINTS], u[ROW_POINTS], value[ROW_POINTS];
  PetscBool         counted[ROW_POINTS];

  survey->rows = (survey->rows + 1) % rows;
  for (PetscInt z = 0, first = 0; survey->rows == (rows / 2 + 1) % rows && z < m->disjoint.count; z++) {
    const Material *material = &m->material[z];
    const Points    points   = {
             DisjointRegionCutRow(&m->disjoint.box[z], row, &first) / step, m->grid->dim, along, row->point, u, PETSC_FALSE};
    const PetscInt layer = row->element[d] + (d ? 0 : first / step); /* of the first point */

    for (PetscInt i = 0; i < points.count; i++)
      along[i] = row->along[first + i * step + step / 2], u[i] = row->field[0][0][first + i * step + step / 2];
    for (PetscInt i = 0; i < points.count; i++)
      counted[i] = d && i ? counted[0] : SameMaterial(material, n->dominant[layer + i]);
    for (PetscInt p = 0; points.count && p <= PROPERTIES; p++) {
      if (p < PROPERTIES && (!p || material->property[p] != material->property[p - 1])) {
        PropertyAlong(material->property[p], &points, WITH_NOTHING, value, NULL);
        for (PetscInt i = 0; i < points.count; i++) value[i] = log(value[i]);
      }
      PetscReal *sums = Means(n, p) + layer;

      for (PetscInt i = 0; i < points.count; i++)
        if (counted[i]) sums[d ? 0 : i] += p < PROPERTIES ? value[i] : 1;
    }
  }
}

static PetscErrorCode Average(Layered *n, const PetscScalar u[])
{
  const PetscInt layers = CountLayers(n);
  Survey         survey = {n, 0};

  PetscFunctionBegin;
  if (n->averaged && !(n->conduction->uses & VALUE_U)) PetscFunctionReturn(PETSC_SUCCESS);
  n->averaged = PETSC_TRUE;
  PetscCall(PetscArrayzero(n->mean, (PROPERTIES + 1) * layers));
  if (n->conduction->uses) {
    PetscCall(QuadratureRun(&n->conduction->space, &(Quadrature){.visit = VisitRow, .context = &survey, .field = {u}}));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, n->mean, (PetscMPIInt)((PROPERTIES + 1) * layers), MPIU_REAL, MPI_SUM,
                               n->conduction->grid->comm));
  }
  for (PetscInt p = 0; p < PROPERTIES; p++)
    for (PetscInt e = 0; e < layers; e++) {
      const Property *property = n->dominant[e]->property[p];
      const PetscReal mean     = property->uses ? exp(Means(n, p)[e] / Means(n, PROPERTIES)[e]) : property->constant;

      Means(n, p)[e] = mean > 0 && isfinite(mean) ? mean : 1; /* otherwise a fault has been noted */
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A side face's film enters the eigenproblem of its axis. It is rounded, so that this is seldom solved again. */
static PetscReal Corner(const Layered *n, PetscInt face, PetscReal film)
{
  const Axis *axis        = &n->conduction->grid->axis[n->op->banded];
  PetscReal   conductance = 0;

  if (face / 2 == n->op->banded || !(film > 0) || !isfinite(film)) return 0;
  for (PetscInt e = 0; e < axis->elements; e++)
    conductance += Means(n, face / 2)[e] * (axis->breaks[e + 1] - axis->breaks[e]);
  const PetscReal thickness = axis->breaks[axis->elements] - axis->breaks[0];

  return exp2(round(2 * log2(film * thickness * thickness / conductance)) / 2) / thickness;
}

static void AddToEnds(Band *band, const PetscReal entry[2])
{
  *BandRow(band, 0) += entry[0];
  *BandRow(band, band->size - 1) += entry[1];
}

static PetscErrorCode Diagonalise(Layered *n, const PetscReal film[FACES])
{
  PetscInt first[3], count[3];
  Band     stiffness[3];

  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    const PetscReal corner = Corner(n, f, film[f]);

    if (corner != n->corner[f]) n->diagonalised = PETSC_FALSE;
    n->corner[f] = corner;
  }
  if (n->diagonalised) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(BandCopy(&n->op->stiffness[d], &stiffness[d]));
    AddToEnds(&stiffness[d], n->corner + 2 * d);
  }
  OperatorGetFree(n->op, first, count);
  PetscCall(FastDiagDestroy(&n->fast));
  PetscCall(FastDiagCreate(n->op->layout, n->op->banded, n->op->mass, stiffness, first, count, &n->fast));
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&stiffness[d]));
  n->diagonalised = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredUpdate(Layered *n, PetscReal a, PetscReal b, const PetscScalar u[], const PetscReal film[FACES],
                             PetscReal sink)
{
  const PetscInt d      = n->op->banded;
  const Axis    *axis   = &n->conduction->grid->axis[d];
  PetscReal     *weight = Means(n, PROPERTIES);

  PetscFunctionBegin;
  PetscCall(Average(n, u));
  PetscCall(Diagonalise(n, film));
  PetscCall(DestroyLayers(n));
  n->b = b;
  for (PetscInt e = 0; e < axis->elements; e++) weight[e] = a * Means(n, CAPACITY)[e] + b * sink;
  PetscCall(AxisCreateMass(axis, weight, &n->mass));
  PetscCall(AxisCreateMass(axis, Means(n, FastAxis(d)), &n->across[0]));
  PetscCall(AxisCreateMass(axis, Means(n, SlowAxis(d)), &n->across[1]));
  PetscCall(AxisCreateStiffness(axis, Means(n, d), &n->stiffness));
  AddToEnds(&n->stiffness, film + 2 * d);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredSolve(const Layered *n, PetscScalar x[])
{
  const Layers layers = {&n->mass, {&n->across[0], &n->across[1]}, &n->stiffness};

  return FastDiagSolve(&n->fast, n->op->layout, &layers, 1, n->b, x);
}

PetscReal LayeredDiffusivity(const Layered *n)
{
  PetscReal greatest = 0;

  for (PetscInt d = 0; d < 3; d++) {
    for (PetscInt e = 0; e < CountLayers(n); e++) greatest = fmax(greatest, Means(n, d)[e] / Means(n, CAPACITY)[e]);
    for (PetscInt z = 0; z < n->conduction->disjoint.count; z++) {
      const Property *k        = n->conduction->material[z].property[d],
                     *capacity = n->conduction->material[z].property[CAPACITY];

      if (!k->uses && !capacity->uses) greatest = fmax(greatest, k->constant / capacity->constant);
    }
  }
  return greatest;
}

PetscReal LayeredCapacity(const Layered *n)
{
  PetscReal least = INFINITY;

  if (!n->averaged) return 0;
  for (PetscInt e = 0; e < CountLayers(n); e++) least = fmin(least, Means(n, CAPACITY)[e]);
  for (PetscInt z = 0; z < n->conduction->disjoint.count; z++) {
    const Property *capacity = n->conduction->material[z].property[CAPACITY];

    if (!capacity->uses) least = fmin(least, capacity->constant);
  }
  return least;
}
