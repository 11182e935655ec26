#include "tensor/quadrature.h"
#include "base/simd.h"
#include "tensor/events.h"
#include "tensor/halo.h"

#define FUNCTIONS     (AXIS_MAX_DEGREE + 1)
#define TILE_ELEMENTS 8 /* along the second axis */
#define MAX_TERMS     (2 * GAUSS_MAX_POINTS)

/* One element of an axis. `first` counts from this rank's first function. */
typedef struct {
  PetscInt  element, first;
  PetscReal x[GAUSS_MAX_POINTS], weight[GAUSS_MAX_POINTS];
  PetscReal basis[GAUSS_MAX_POINTS][2][FUNCTIONS]; /* values, then slopes */
} Cell;

/* Rows of `stride` numbers. A *plane* has `rows` of them: one for each function of the tile's second axis. */
typedef struct {
  const Space      *space;
  const Quadrature *q;
  GaussRule         rule[3];
  PetscInt          fields, kinds; /* `kinds` is 2 with derivatives, and otherwise 1 */
  PetscInt          degree[3], low[3], high[3];
  Halo              halo[2];
  Cell             *x, y[TILE_ELEMENTS], z;
  PetscInt          cells[2], rows;
  size_t            stride, plane;
  PetscScalar      *ring[3];  /* for each field and the result: degree + 1 planes, each as values and x derivatives */
  PetscScalar      *sheet[3]; /* the same at one point of z: values, x derivatives and z derivatives */
  PetscScalar      *points;   /* the fields' four rows at one point of y, then the tests' at all of an element's */
  PetscScalar      *line;     /* coefficients along the tile */
  PetscReal         along[ROW_POINTS], weight[ROW_POINTS];
  PointRow          row;
} Walk;

INLINE void MixTerms(const PetscInt terms, const PetscBool add, const PetscReal weight[], const PetscScalar *const in[],
                     size_t length, PetscScalar *restrict out)
{
  PetscReal          w[MAX_TERMS];
  const PetscScalar *x[MAX_TERMS];

  UNROLL for (PetscInt m = 0; m < terms; m++) w[m] = weight[m], x[m] = in[m];
  for (size_t i = 0; i < length; i += LANES) {
    Lanes sum = add ? Load(out + i) : (Lanes){0};

    UNROLL for (PetscInt m = 0; m < terms; m++) sum += w[m] * Load(x[m] + i);
    Store(out + i, sum);
  }
}

/* out (+)= the weighted sum of rows, which are padded to whole vectors. */
INLINE void Mix(PetscInt terms, const PetscBool add, const PetscReal weight[], const PetscScalar *const in[],
                size_t length, PetscScalar out[])
{
  if (terms == 6) MixTerms(6, add, weight, in, length, out);
  else BY_WIDTH(terms, MixTerms, add, weight, in, length, out);
}

static void AddRows(PetscInt terms, const PetscReal weight[], const PetscScalar *const in[], size_t length,
                    PetscScalar out[])
{
  Mix(terms, PETSC_TRUE, weight, in, length, out);
}

static void SetRows(PetscInt terms, const PetscReal weight[], const PetscScalar *const in[], size_t length,
                    PetscScalar out[])
{
  Mix(terms, PETSC_FALSE, weight, in, length, out);
}

/* Elements are numbered on past both ends of a periodic axis. */
static PetscInt FirstFunction(const Walk *w, PetscInt d, PetscInt number)
{
  const Axis    *axis    = w->space->axis[d];
  const PetscInt element = (number % axis->elements + axis->elements) % axis->elements;

  return axis->first[element] + (number - element) / axis->elements * axis->size - w->space->layout.dir[d].start;
}

/* The first element whose first function is at least `function`. */
static PetscInt FindElement(const Walk *w, PetscInt d, PetscInt function)
{
  const Axis *axis = w->space->axis[d];
  PetscInt    low = axis->periodic ? -axis->elements : 0, high = axis->periodic ? 2 * axis->elements : axis->elements;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (FirstFunction(w, d, middle) < function) low = middle + 1;
    else high = middle;
  }
  return low;
}

static void MakeCell(const Walk *w, PetscInt d, PetscInt number, Cell *cell)
{
  const Axis     *axis = w->space->axis[d];
  const PetscInt  e    = (number % axis->elements + axis->elements) % axis->elements;
  const PetscReal h    = axis->breaks[e + 1] - axis->breaks[e];

  cell->element = e;
  cell->first   = FirstFunction(w, d, number);
  for (PetscInt g = 0; g < w->rule[d].count; g++) {
    const PetscReal offset = h * w->rule[d].point[g];

    cell->x[g]      = axis->degree ? axis->breaks[e] + offset : w->space->origin[w->space->coordinate[d]];
    cell->weight[g] = h * w->rule[d].weight[g];
    AxisBasisAtOffset(axis, e, offset, cell->basis[g][0], cell->basis[g][1]);
  }
}

static PetscScalar *RingPlane(const Walk *w, PetscInt which, PetscInt k, PetscInt kind)
{
  const PetscInt slot = (k + w->degree[2] + 1) % (w->degree[2] + 1);

  return w->ring[which] + (size_t)(slot * w->kinds + kind) * w->plane;
}

/* Between the coefficients of a line and one kind of row at its points. */
INLINE void ExpandLine(const PetscInt p, const Walk *w, PetscInt kind, PetscScalar *restrict out)
{
  for (const Cell *cell = w->x; cell < w->x + w->cells[0]; cell++) {
    const PetscScalar *c = w->line + (cell->first - w->x->first);

    for (PetscInt g = 0; g < w->rule[0].count; g++) {
      PetscScalar sum = 0;

      UNROLL for (PetscInt a = 0; a <= p; a++) sum += cell->basis[g][kind][a] * c[a];
      *out++ = sum;
    }
  }
}

INLINE void ContractLine(const PetscInt p, const Walk *w, PetscInt kind, const PetscScalar *restrict in)
{
  for (const Cell *cell = w->x; cell < w->x + w->cells[0]; cell++) {
    PetscScalar *c = w->line + (cell->first - w->x->first), sum[FUNCTIONS] = {0};

    for (PetscInt g = 0; g < w->rule[0].count; g++) {
      const PetscScalar value = cell->weight[g] * *in++;

      UNROLL for (PetscInt a = 0; a <= p; a++) sum[a] += cell->basis[g][kind][a] * value;
    }
    UNROLL for (PetscInt a = 0; a <= p; a++) c[a] += sum[a];
  }
}

static void LoadPlane(const Walk *w, PetscInt field, PetscInt k)
{
  const Halo    *halo  = &w->halo[field];
  const PetscInt first = w->x->first, end = w->x[w->cells[0] - 1].first + w->degree[0] + 1, own = halo->own.count[0];

  for (PetscInt r = 0; r < w->rows; r++) {
    const PetscInt     j    = w->y->first + r;
    const PetscScalar *row  = HaloRow(halo, j, k);
    const PetscScalar *side = halo->x.data ? BlockRow(halo->x, j + w->degree[1], k + w->degree[2]) : row;

    for (PetscInt i = first; i < end; i++)
      w->line[i - first] = i < 0 ? side[2 * w->degree[0] + i] : i < own ? row[i] : side[i - own];
    for (PetscInt kind = 0; kind < w->kinds; kind++)
      BY_WIDTH(w->degree[0], ExpandLine, w, kind, RingPlane(w, field, k, kind) + (size_t)r * w->stride);
  }
}

/* Adds this rank's part of a finished plane to the result, and clears the plane. */
static void StorePlane(const Walk *w, PetscInt k)
{
  const Block    result = LayoutBlock(&w->space->layout, w->q->result);
  const PetscInt first = w->x->first, end = w->x[w->cells[0] - 1].first + w->degree[0] + 1;

  for (PetscInt r = 0; k >= 0 && k < result.count[2] && r < w->rows; r++) {
    const PetscInt j = w->y->first + r;

    if (j < 0 || j >= result.count[1]) continue;
    memset(w->line, 0, (size_t)(end - first) * sizeof(*w->line));
    for (PetscInt kind = 0; kind < w->kinds; kind++)
      BY_WIDTH(w->degree[0], ContractLine, w, kind, RingPlane(w, 2, k, kind) + (size_t)r * w->stride);
    for (PetscInt i = PetscMax(first, 0); i < PetscMin(end, result.count[0]); i++)
      BlockRow(result, j, k)[i] += w->line[i - first];
  }
  memset(RingPlane(w, 2, k, 0), 0, (size_t)w->kinds * w->plane * sizeof(PetscScalar));
}

/* Component c of a point (the value, or the derivative in x, y or z) comes from this plane of a sheet. */
static const PetscInt SheetOf[4] = {0, 1, 0, 2};

static PetscScalar *TestRow(const Walk *w, PetscInt g, PetscInt c)
{
  return w->points + (size_t)(8 + 4 * g + c) * w->stride;
}

static void VisitCellInY(Walk *w, const Cell *y, PetscInt gz)
{
  const PetscInt     components = w->kinds == 2 ? 4 : 1, count = w->rule[1].count;
  const size_t       at = (size_t)(y->first - w->y->first) * w->stride;
  const PetscScalar *in[MAX_TERMS];
  PetscReal          weight[MAX_TERMS];

  for (PetscInt g = 0; g < count; g++) {
    for (PetscInt c = 0; c < components; c++) {
      for (PetscInt f = 0; f < w->fields; f++) {
        for (PetscInt a = 0; a <= w->degree[1]; a++) in[a] = w->sheet[f] + SheetOf[c] * w->plane + at + a * w->stride;
        SetRows(w->degree[1] + 1, y->basis[g][c == 2], in, w->stride, w->points + (size_t)(4 * f + c) * w->stride);
      }
      w->row.test[c] = TestRow(w, g, c);
    }
    w->row.point[w->space->coordinate[1]] = y->x[g];
    w->row.element[1]                     = y->element;
    w->row.across                         = y->weight[g] * w->z.weight[gz];
    w->q->visit(w->q->context, &w->row);
    w->row.moved = PETSC_FALSE;
  }
  for (PetscInt s = 0; w->q->result && s < 2 * w->kinds - 1; s++)
    for (PetscInt a = 0; a <= w->degree[1]; a++) {
      PetscInt terms = 0;

      for (PetscInt c = 0; c < components; c++)
        for (PetscInt g = 0; SheetOf[c] == s && g < count; g++) {
          in[terms]       = TestRow(w, g, c);
          weight[terms++] = y->weight[g] * y->basis[g][c == 2][a];
        }
      AddRows(terms, weight, in, w->stride, w->sheet[2] + s * w->plane + at + a * w->stride);
    }
}

static void VisitPointInZ(Walk *w, PetscInt g)
{
  const Cell        *z      = &w->z;
  const PetscInt     sheets = 2 * w->kinds - 1;
  const PetscScalar *in[FUNCTIONS];

  for (PetscInt f = 0; f < w->fields; f++)
    for (PetscInt s = 0; s < sheets; s++) {
      for (PetscInt a = 0; a <= w->degree[2]; a++) in[a] = RingPlane(w, f, z->first + a, s == 1);
      SetRows(w->degree[2] + 1, z->basis[g][s == 2], in, w->plane, w->sheet[f] + s * w->plane);
    }
  if (w->q->result) memset(w->sheet[2], 0, (size_t)sheets * w->plane * sizeof(PetscScalar));
  w->row.point[w->space->coordinate[2]] = z->x[g];
  for (const Cell *y = w->y; y < w->y + w->cells[1]; y++) VisitCellInY(w, y, g);
  for (PetscInt a = 0; w->q->result && a <= w->degree[2]; a++) {
    const PetscReal weight[2] = {z->weight[g] * z->basis[g][0][a], z->weight[g] * z->basis[g][1][a]};

    for (PetscInt kind = 0; kind < w->kinds; kind++) {
      in[0] = w->sheet[2] + kind * w->plane;
      in[1] = w->sheet[2] + 2 * w->plane;
      AddRows(w->kinds - kind, weight, in, w->plane, RingPlane(w, 2, z->first + a, kind));
    }
  }
}

static void VisitTile(Walk *w)
{
  PetscInt loaded = FirstFunction(w, 2, w->low[2]), stored = loaded;

  w->rows  = w->y[w->cells[1] - 1].first + w->degree[1] + 1 - w->y->first;
  w->plane = (size_t)w->rows * w->stride;
  if (w->q->result) memset(w->ring[2], 0, (size_t)((w->degree[2] + 1) * w->kinds) * w->plane * sizeof(PetscScalar));
  for (PetscInt number = w->low[2]; number < w->high[2]; number++) {
    MakeCell(w, 2, number, &w->z);
    w->row.element[2] = w->z.element;
    for (; w->q->result && stored < w->z.first; stored++) StorePlane(w, stored);
    for (; loaded <= w->z.first + w->degree[2]; loaded++)
      for (PetscInt f = 0; f < w->fields; f++) LoadPlane(w, f, loaded);
    for (PetscInt g = 0; g < w->rule[2].count; g++) VisitPointInZ(w, g);
  }
  for (; w->q->result && stored < loaded; stored++) StorePlane(w, stored);
}

/* Takes up to `most` elements along the first axis, as far as its end. */
static void TakeRow(Walk *w, PetscInt number, PetscInt most)
{
  PetscInt count = 0;

  w->cells[0] = 0;
  do {
    Cell *cell = &w->x[w->cells[0]];

    MakeCell(w, 0, number + w->cells[0]++, cell);
    for (PetscInt g = 0; g < w->rule[0].count; g++, count++)
      w->along[count] = cell->x[g], w->weight[count] = cell->weight[g];
  } while (w->cells[0] < most && number + w->cells[0] < w->high[0] &&
           (number + w->cells[0]) % w->space->axis[0]->elements);
  w->stride         = (size_t)RoundUpToLanes(count);
  w->row.count      = count;
  w->row.element[0] = w->x->element;
  w->row.moved      = PETSC_TRUE;
  for (PetscInt n = 0; n < 8; n++) w->row.field[n / 4][n % 4] = w->points + (size_t)n * w->stride;
}

static PetscErrorCode SetUpAxis(Walk *w, PetscInt d)
{
  const PetscInt p = w->degree[d] = w->space->axis[d]->degree, count = p ? p + 1 + w->q->extra : 1;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(count, &w->rule[d]));
  for (PetscInt g = 0; w->q->lattice && p && g < count; g++)
    w->rule[d].point[g] = (PetscReal)g / (PetscReal)(count - 1);
  w->low[d]  = FindElement(w, d, w->q->result ? -p : 0);
  w->high[d] = FindElement(w, d, w->space->layout.dir[d].count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeBuffers(Walk *w, PetscInt cells)
{
  const size_t row   = (size_t)RoundUpToLanes(cells * w->rule[0].count),
               plane = row * (size_t)(TILE_ELEMENTS * w->degree[1] + 1);
  const size_t ring = 2 * (size_t)(w->degree[2] + 1) * plane, points = (8 + 4 * (size_t)w->rule[1].count) * row;
  PetscScalar *memory;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(cells, &w->x));
  PetscCall(LayoutScratch(&w->space->layout, SCRATCH_TILE, 3 * (ring + 3 * plane) + points + row + 1, &memory));
  for (PetscInt n = 0; n < 3; n++, memory += ring + 3 * plane) w->ring[n] = memory, w->sheet[n] = memory + ring;
  w->points = memory;
  w->line   = memory + points;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QuadratureRun(const Space *space, const Quadrature *q)
{
  Walk w = {.space = space, .q = q, .fields = q->field[1] ? 2 : q->field[0] ? 1 : 0, .kinds = q->gradients ? 2 : 1};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.quadrature, 0, 0, 0, 0));
  for (PetscInt d = 0; d < 3; d++) PetscCall(SetUpAxis(&w, d));
  if (w.fields) PetscCall(HaloExchange(&space->layout, w.degree, w.fields, q->field, w.halo));

  const PetscInt length = PetscMax(w.high[0] - w.low[0], 1), tiles = (length - 1) / (ROW_POINTS / w.rule[0].count) + 1;
  const PetscInt most  = (length - 1) / tiles + 1;
  PetscLogDouble flops = 2.0 * (w.degree[1] + 1) * (q->gradients ? 5 : 1.5) * (w.fields + (q->result ? 1 : 0));

  PetscCall(TakeBuffers(&w, most));
  w.row =
      (PointRow){.axis = space->coordinate[0], .along = w.along, .per_element = w.rule[0].count, .weight = w.weight};
  const uint64_t mode = FlushSubnormals(); /* the padding of the rows holds whatever was there */
  for (PetscInt i = w.low[0]; i < w.high[0] && w.low[2] < w.high[2]; i += w.cells[0]) {
    TakeRow(&w, i, most);
    for (PetscInt j = w.low[1]; j < w.high[1]; j += TILE_ELEMENTS) {
      w.cells[1] = PetscMin(TILE_ELEMENTS, w.high[1] - j);
      for (PetscInt c = 0; c < w.cells[1]; c++) MakeCell(&w, 1, j + c, &w.y[c]);
      VisitTile(&w);
    }
  }
  RestoreSubnormals(mode);
  for (PetscInt d = 0; d < 3; d++) flops *= (PetscLogDouble)(w.high[d] - w.low[d]) * w.rule[d].count;
  PetscCall(PetscLogFlops(flops));
  PetscCall(PetscFree(w.x));
  PetscCall(PetscLogEventEnd(Events.quadrature, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
