#include "tensor/quadrature/quadrature.h"
#include "base/simd.h"
#include "tensor/grid/events.h"
#include "tensor/lines/halo.h"

#define FUNCTIONS     (AXIS_MAX_DEGREE + 1)
#define TILE_ELEMENTS 8 /* along the second axis */

/* One element of an axis. `first` counts from this rank's first function. */
typedef struct {
  PetscInt  element, first;
  PetscReal x[GAUSS_MAX_POINTS], weight[GAUSS_MAX_POINTS];
  PetscReal basis[GAUSS_MAX_POINTS][2][FUNCTIONS]; /* values, then slopes */
} ElementBasis;

/* Rows of `stride` numbers. A *plane* has `rows` of them: one for each function of the tile's second axis. */
typedef struct {
  const Space      *space;
  const Quadrature *q;
  GaussRule         rule[3];
  PetscInt          fields, kinds; /* `kinds` is 2 with derivatives, and otherwise 1 */
  PetscInt          degree[3], low[3], high[3];
  Halo              halo[2];
  Lanes   *expand, *contract; /* the basis of the first axis again, in the order of ExpandLine() and ContractLine() */
  PetscInt first[ROW_POINTS]; /* of each of its elements, in `line` */
  ElementBasis y[TILE_ELEMENTS], z;
  PetscInt     cells[2], rows;
  PetscInt     functions[2]; /* the tile's first along the first axis, and the end of them */
  size_t       stride, plane;
  PetscScalar *ring[3];  /* for each field and the result: degree + 1 planes, each as values and x derivatives */
  PetscScalar *sheet[3]; /* the same at one point of z: values, x derivatives and z derivatives */
  PetscScalar *points;   /* the fields' four rows at one point of y, then the tests' at all of an element's */
  PetscScalar *line;     /* coefficients along the tile */
  PetscReal    along[ROW_POINTS], weight[ROW_POINTS];
  PointRow     row;
} Traversal;

/* out[o] (+)= the sum of weight[o][i] in[i], for rows that are padded to whole vectors. */
typedef struct {
  PetscReal          weight[FUNCTIONS][GAUSS_MAX_POINTS];
  const PetscScalar *in[GAUSS_MAX_POINTS];
  PetscScalar       *out[FUNCTIONS];
} RowCombination;

INLINE void RowCombinationBody(const PetscInt outs, const PetscInt ins, const PetscBool add,
                               const RowCombination *restrict mix, size_t length)
{
  for (size_t at = 0; at < length; at += LANES) {
    Lanes x[GAUSS_MAX_POINTS];

    for (PetscInt i = 0; i < ins; i++) x[i] = InRegister(Load(mix->in[i] + at));
    for (PetscInt o = 0; o < outs; o++) {
      Lanes sum = add ? Load(mix->out[o] + at) : (Lanes){0};

      for (PetscInt i = 0; i < ins; i++) sum += mix->weight[o][i] * x[i];
      Store(mix->out[o] + at, sum);
    }
  }
}

static void AddRows(PetscInt outs, PetscInt ins, const RowCombination *restrict mix, size_t length)
{
  BY_WIDTHS(outs, ins, RowCombinationBody, PETSC_TRUE, mix, length);
}

/* Makes the values at one point of an element, and the slopes too if `outs` is 2. */
static void SetRows(PetscInt outs, PetscInt ins, const RowCombination *restrict mix, size_t length)
{
  BY_WIDTHS(outs == 2 ? 2 : 1, ins, RowCombinationBody, PETSC_FALSE, mix, length);
}

static void WeighByBasis(const ElementBasis *cell, PetscInt g, PetscInt degree, RowCombination *mix)
{
  for (PetscInt kind = 0; kind < 2; kind++)
    for (PetscInt a = 0; a <= degree; a++) mix->weight[kind][a] = cell->basis[g][kind][a];
}

/* Elements are numbered on past both ends of a periodic axis. */
static PetscInt FirstFunction(const Traversal *w, PetscInt d, PetscInt number)
{
  const Axis    *axis    = w->space->axis[d];
  const PetscInt element = (number % axis->elements + axis->elements) % axis->elements;

  return axis->first[element] + (number - element) / axis->elements * axis->size - w->space->layout.dir[d].start;
}

/* The first element whose first function is at least `function`. */
static PetscInt FindElement(const Traversal *w, PetscInt d, PetscInt function)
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

static void MakeElementBasis(const Traversal *w, PetscInt d, PetscInt number, ElementBasis *cell)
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

static PetscScalar *RingPlane(const Traversal *w, PetscInt which, PetscInt k, PetscInt kind)
{
  const PetscInt slot = (k + w->degree[2] + 1) % (w->degree[2] + 1);

  return w->ring[which] + (size_t)(slot * w->kinds + kind) * w->plane;
}

/* From the coefficients of a line to one kind of row. An element's points fill whole vectors, and the next element
   overwrites what is too much. */
INLINE void ExpandLine(const PetscInt p, const Traversal *w, PetscInt kind, PetscScalar *restrict out)
{
  const PetscInt count = w->rule[0].count, cells = w->cells[0];
  const Lanes   *basis = w->expand + (size_t)kind * (size_t)(cells * (p + 1) * (RoundUpToLanes(count) / LANES));

  for (PetscInt e = 0; e < cells; e++, out += count) {
    const PetscScalar *c = w->line + w->first[e];

    for (PetscInt g = 0; g < count; g += LANES) {
      Lanes sum = c[0] * *basis++;

      UNROLL for (PetscInt a = 1; a <= p; a++) sum += c[a] * *basis++;
      Store(out + g, sum);
    }
  }
}

/* The transpose, for all kinds of row at once and with the weights. Here an element's functions fill the vectors. */
INLINE void ContractLine(const PetscInt p, const Traversal *w, const PetscScalar *in)
{
  const PetscInt count = w->rule[0].count;
  const Lanes   *basis = w->contract;

  for (PetscInt e = 0; e < w->cells[0]; e++, in += count)
    for (PetscInt a = 0; a <= p; a += LANES) {
      PetscScalar *c   = w->line + w->first[e] + a;
      Lanes        sum = {0}, slopes = {0};

      for (PetscInt g = 0; g < count; g++, basis += 2) {
        sum += in[g] * basis[0];
        if (w->kinds == 2) slopes += in[w->plane + (size_t)g] * basis[1];
      }
      sum += slopes;
      UNROLL for (PetscInt l = 0; l < LANES; l++) if (a + l <= p) c[l] += sum[l];
    }
}

static void LoadPlane(const Traversal *w, PetscInt field, PetscInt k)
{
  const Halo    *halo  = &w->halo[field];
  const PetscInt first = w->functions[0], end = w->functions[1], own = halo->own.count[0];

  for (PetscInt r = 0; r < w->rows; r++) {
    const PetscInt     j    = w->y->first + r;
    const PetscScalar *row  = HaloRow(halo, j, k);
    const PetscScalar *side = halo->x.data ? BlockRow(halo->x, j + w->degree[1], k + w->degree[2]) : row;

    for (PetscInt i = first; i < PetscMin(0, end); i++) w->line[i - first] = side[2 * w->degree[0] + i];
    for (PetscInt i = PetscMax(first, 0); i < PetscMin(own, end); i++) w->line[i - first] = row[i];
    for (PetscInt i = PetscMax(first, own); i < end; i++) w->line[i - first] = side[i - own];
    for (PetscInt kind = 0; kind < w->kinds; kind++)
      BY_WIDTH(w->degree[0], ExpandLine, w, kind, RingPlane(w, field, k, kind) + (size_t)r * w->stride);
  }
}

/* Adds this rank's part of a finished plane to the result, and clears the plane. */
static void StorePlane(const Traversal *w, PetscInt k)
{
  const Block    result = LayoutBlock(&w->space->layout, w->q->result);
  const PetscInt first = w->functions[0], end = w->functions[1];

  for (PetscInt r = 0; k >= 0 && k < result.count[2] && r < w->rows; r++) {
    const PetscInt j = w->y->first + r;

    if (j < 0 || j >= result.count[1]) continue;
    memset(w->line, 0, (size_t)(end - first) * sizeof(*w->line));
    BY_WIDTH(w->degree[0], ContractLine, w, RingPlane(w, 2, k, 0) + (size_t)r * w->stride);
    for (PetscInt i = PetscMax(first, 0); i < PetscMin(end, result.count[0]); i++)
      BlockRow(result, j, k)[i] += w->line[i - first];
  }
  memset(RingPlane(w, 2, k, 0), 0, (size_t)w->kinds * w->plane * sizeof(PetscScalar));
}

/* Component c of a point (the value, or the derivative in x, y or z) comes from this plane of a sheet. */
static const PetscInt SheetOf[4] = {0, 1, 0, 2};

static PetscInt Components(const Traversal *w)
{
  return w->kinds == 2 ? 4 : 1;
}

static PetscScalar *TestRow(const Traversal *w, PetscInt g, PetscInt c)
{
  return w->points + (size_t)(8 + 4 * g + c) * w->stride;
}

static void ExpandInY(const Traversal *w, const ElementBasis *y, PetscInt g)
{
  const size_t   at = (size_t)(y->first - w->y->first) * w->stride;
  RowCombination mix;

  WeighByBasis(y, g, w->degree[1], &mix);
  for (PetscInt f = 0; f < w->fields; f++)
    for (PetscInt c = 0; c < Components(w); c += c == 1 ? 2 : 1) { /* the derivative in y comes with the value */
      for (PetscInt a = 0; a <= w->degree[1]; a++) mix.in[a] = w->sheet[f] + SheetOf[c] * w->plane + at + a * w->stride;
      mix.out[0] = w->points + (size_t)(4 * f + c) * w->stride;
      mix.out[1] = mix.out[0] + 2 * w->stride;
      SetRows(c ? 1 : w->kinds, w->degree[1] + 1, &mix, w->stride);
    }
}

static void ContractInY(const Traversal *w, const ElementBasis *y)
{
  const size_t   at = (size_t)(y->first - w->y->first) * w->stride;
  RowCombination mix;

  PetscAssume(w->rule[1].count > 0 && w->degree[1] >= 0);
  for (PetscInt c = 0; c < Components(w); c++) {
    for (PetscInt g = 0; g < w->rule[1].count; g++) {
      mix.in[g] = TestRow(w, g, c);
      for (PetscInt a = 0; a <= w->degree[1]; a++) mix.weight[a][g] = y->weight[g] * y->basis[g][c == 2][a];
    }
    for (PetscInt a = 0; a <= w->degree[1]; a++) mix.out[a] = w->sheet[2] + SheetOf[c] * w->plane + at + a * w->stride;
    AddRows(w->degree[1] + 1, w->rule[1].count, &mix, w->stride);
  }
}

static void ExpandInZ(const Traversal *w, PetscInt g)
{
  RowCombination mix;

  WeighByBasis(&w->z, g, w->degree[2], &mix);
  for (PetscInt f = 0; f < w->fields; f++)
    for (PetscInt kind = 0; kind < w->kinds; kind++) {
      for (PetscInt a = 0; a <= w->degree[2]; a++) mix.in[a] = RingPlane(w, f, w->z.first + a, kind);
      mix.out[0] = w->sheet[f] + kind * w->plane;
      mix.out[1] = w->sheet[f] + 2 * w->plane;
      SetRows(w->kinds - kind, w->degree[2] + 1, &mix, w->plane);
    }
}

static void ContractInZ(const Traversal *w, PetscInt g)
{
  RowCombination mix;

  for (PetscInt kind = 0; kind < w->kinds; kind++) {
    mix.in[0] = w->sheet[2] + kind * w->plane;
    mix.in[1] = w->sheet[2] + 2 * w->plane;
    for (PetscInt a = 0; a <= w->degree[2]; a++) {
      for (PetscInt i = 0; i < 2; i++) mix.weight[a][i] = w->z.weight[g] * w->z.basis[g][i][a];
      mix.out[a] = RingPlane(w, 2, w->z.first + a, kind);
    }
    AddRows(w->degree[2] + 1, w->kinds - kind, &mix, w->plane);
  }
}

static void VisitPointInZ(Traversal *w, PetscInt gz)
{
  ExpandInZ(w, gz);
  if (w->q->result) memset(w->sheet[2], 0, (size_t)(2 * w->kinds - 1) * w->plane * sizeof(PetscScalar));
  w->row.point[w->space->coordinate[2]] = w->z.x[gz];
  for (const ElementBasis *y = w->y; y < w->y + w->cells[1]; y++) {
    for (PetscInt g = 0; g < w->rule[1].count; g++) {
      ExpandInY(w, y, g);
      for (PetscInt c = 0; c < Components(w); c++) w->row.test[c] = TestRow(w, g, c);
      w->row.point[w->space->coordinate[1]] = y->x[g];
      w->row.element[1]                     = y->element;
      w->row.across                         = y->weight[g] * w->z.weight[gz];
      w->q->visit(w->q->context, &w->row);
      w->row.moved = PETSC_FALSE;
    }
    if (w->q->result) ContractInY(w, y);
  }
  if (w->q->result) ContractInZ(w, gz);
}

static void VisitTile(Traversal *w)
{
  PetscInt loaded = FirstFunction(w, 2, w->low[2]), stored = loaded;

  w->rows  = w->y[w->cells[1] - 1].first + w->degree[1] + 1 - w->y->first;
  w->plane = (size_t)w->rows * w->stride;
  if (w->q->result) memset(w->ring[2], 0, (size_t)((w->degree[2] + 1) * w->kinds) * w->plane * sizeof(PetscScalar));
  for (PetscInt number = w->low[2]; number < w->high[2]; number++) {
    MakeElementBasis(w, 2, number, &w->z);
    w->row.element[2] = w->z.element;
    for (; w->q->result && stored < w->z.first; stored++) StorePlane(w, stored);
    for (; loaded <= w->z.first + w->degree[2]; loaded++)
      for (PetscInt f = 0; f < w->fields; f++) LoadPlane(w, f, loaded);
    for (PetscInt g = 0; g < w->rule[2].count; g++) VisitPointInZ(w, g);
  }
  for (; w->q->result && stored < loaded; stored++) StorePlane(w, stored);
}

static size_t RowRoom(const Traversal *w, PetscInt cells)
{
  return (size_t)RoundUpToLanes((cells - 1) * w->rule[0].count + RoundUpToLanes(w->rule[0].count));
}

/* Enters element e of the tile in the tables of the first axis. */
static void Tabulate(Traversal *w, PetscInt e, const ElementBasis *cell)
{
  const PetscInt count = w->rule[0].count, n = w->degree[0] + 1;
  const PetscInt points = RoundUpToLanes(count) / LANES, functions = RoundUpToLanes(n) / LANES; /* in vectors */

  w->first[e] = cell->first - w->functions[0];
  for (PetscInt g = 0; g < count; g++) {
    w->along[e * count + g]  = cell->x[g];
    w->weight[e * count + g] = cell->weight[g];
    for (PetscInt kind = 0; kind < 2; kind++)
      for (PetscInt a = 0; a < n; a++) {
        const PetscReal value = cell->basis[g][kind][a];

        w->expand[((kind * w->cells[0] + e) * points + g / LANES) * n + a][g % LANES] = value;
        w->contract[((e * functions + a / LANES) * count + g) * 2 + kind][a % LANES]  = cell->weight[g] * value;
      }
  }
}

/* Takes up to `most` elements along the first axis, as far as its end. */
static void TakeRow(Traversal *w, PetscInt number, PetscInt most)
{
  const PetscInt elements = w->space->axis[0]->elements, element = (number % elements + elements) % elements;

  w->cells[0]     = PetscMin(most, PetscMin(w->high[0] - number, elements - element));
  w->functions[0] = FirstFunction(w, 0, number);
  w->functions[1] = FirstFunction(w, 0, number + w->cells[0] - 1) + w->degree[0] + 1;
  for (PetscInt e = 0; e < w->cells[0]; e++) {
    ElementBasis cell;

    MakeElementBasis(w, 0, number + e, &cell);
    Tabulate(w, e, &cell);
  }
  w->stride         = RowRoom(w, w->cells[0]);
  w->row.count      = w->cells[0] * w->rule[0].count;
  w->row.element[0] = element;
  w->row.moved      = PETSC_TRUE;
  for (PetscInt n = 0; n < 8; n++) w->row.field[n / 4][n % 4] = w->points + (size_t)n * w->stride;
}

static PetscErrorCode SetUpAxis(Traversal *w, PetscInt d)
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

static PetscErrorCode TakeBuffers(Traversal *w, PetscInt cells)
{
  const size_t row = RowRoom(w, cells), plane = row * (size_t)(TILE_ELEMENTS * (w->degree[1] + 1));
  const size_t ring = 2 * (size_t)(w->degree[2] + 1) * plane, points = (8 + 4 * (size_t)w->rule[1].count) * row;
  const size_t table = 2 * (size_t)(cells * RoundUpToLanes(w->rule[0].count) * RoundUpToLanes(w->degree[0] + 1));
  PetscScalar *memory;

  PetscFunctionBegin;
  PetscCall(
      LayoutScratch(&w->space->layout, SCRATCH_TILE, 2 * table + 3 * (ring + 3 * plane) + points + row + 1, &memory));
  PetscCall(PetscArrayzero(memory, 2 * table));
  w->expand   = (Lanes *)memory;
  w->contract = (Lanes *)(memory + table);
  memory += 2 * table;
  for (PetscInt n = 0; n < 3; n++, memory += ring + 3 * plane) w->ring[n] = memory, w->sheet[n] = memory + ring;
  w->points = memory;
  w->line   = memory + points;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QuadratureRun(const Space *space, const Quadrature *q)
{
  Traversal w = {.space  = space,
                 .q      = q,
                 .fields = q->field[1]   ? 2
                           : q->field[0] ? 1
                                         : 0,
                 .kinds  = q->gradients ? 2 : 1};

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
      for (PetscInt c = 0; c < w.cells[1]; c++) MakeElementBasis(&w, 1, j + c, &w.y[c]);
      VisitTile(&w);
    }
  }
  RestoreSubnormals(mode);
  for (PetscInt d = 0; d < 3; d++) flops *= (PetscLogDouble)(w.high[d] - w.low[d]) * w.rule[d].count;
  PetscCall(PetscLogFlops(flops));
  PetscCall(PetscLogEventEnd(Events.quadrature, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
