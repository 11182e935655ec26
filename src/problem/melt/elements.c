#include "problem/melt/elements.h"
#include "tensor/lines/halo.h"

typedef struct {
  GalphaGrid             grid;
  const DisjointRegions *solid;
  PetscInt               fields;
  Halo                   halo[ELEMENT_FIELDS];
  PetscInt               rows;      /* of a plane, with the halo after it */
  PetscReal             *row_peaks; /* the greatest coefficient of each row along x */
} Coefficients;

/* The index of an element's first function among this rank's, or -1. */
static PetscInt LocalFirst(GalphaGrid grid, PetscInt d, PetscInt element)
{
  const Direction *dir   = &grid->layout->dir[d];
  const PetscInt   first = AxisWrap(&grid->axis[d], grid->axis[d].first[element]) - dir->start;

  return first >= 0 && first < dir->count ? first : -1;
}

PetscBool ElementIsLocalAlong(GalphaGrid grid, PetscInt d, PetscInt index)
{
  return LocalFirst(grid, d, index) >= 0 ? PETSC_TRUE : PETSC_FALSE;
}

/* The points of row j in plane k that follow this rank's own, or NULL at the grid's end. */
static const PetscScalar *RowEnd(const Halo *halo, PetscInt j, PetscInt k)
{
  return halo->x.data ? BlockRow(halo->x, j + halo->width[1], k + halo->width[2]) : NULL;
}

static PetscReal Greatest(PetscInt count, const PetscScalar values[], PetscReal greatest)
{
#pragma omp simd reduction(max : greatest)
  for (PetscInt i = 0; i < count; i++) greatest = PetscMax(greatest, values[i]);
  return greatest;
}

static PetscReal RowPeak(const Coefficients *c, PetscInt j, PetscInt k)
{
  const Direction *x      = &c->grid->layout->dir[0];
  const PetscInt   beyond = x->periodic || x->start + x->count < x->size ? c->halo->width[0] : 0;
  PetscReal        peak   = -INFINITY;

  for (const Halo *halo = c->halo; halo < c->halo + c->fields && HaloRow(halo, j, k); halo++)
    peak = Greatest(beyond, RowEnd(halo, j, k), Greatest(x->count, HaloRow(halo, j, k), peak));
  return peak;
}

/* The greatest coefficient of a row of elements. */
static PetscReal ElementRowPeak(const Coefficients *c, const PetscInt first[3])
{
  PetscReal peak = -INFINITY;

  for (PetscInt k = first[2]; k <= first[2] + c->grid->axis[2].degree; k++)
    peak = Greatest(c->grid->axis[1].degree + 1, c->row_peaks + (size_t)k * c->rows + first[1], peak);
  return peak;
}

static void Gather(const Coefficients *c, const PetscInt first[3], Element *element)
{
  const Axis    *axis = c->grid->axis;
  const PetscInt own  = c->halo->own.count[0];

  element->least = INFINITY, element->greatest = -INFINITY;
  for (PetscInt f = 0; f < c->fields; f++) {
    PetscReal *next = element->coefficient[f];

    for (PetscInt k = first[2]; k <= first[2] + axis[2].degree; k++)
      for (PetscInt j = first[1]; j <= first[1] + axis[1].degree; j++) {
        const PetscScalar *row = HaloRow(&c->halo[f], j, k), *end = RowEnd(&c->halo[f], j, k);

        for (PetscInt i = first[0]; i <= first[0] + axis[0].degree; i++, next++) {
          *next             = i < own ? row[i] : end[i - own];
          element->least    = PetscMin(element->least, *next);
          element->greatest = PetscMax(element->greatest, *next);
        }
      }
  }
}

static PetscErrorCode VisitElements(const Coefficients *c, PetscReal level, ElementVisitor visit, void *context)
{
  GalphaGrid grid    = c->grid;
  Element    element = {.grid = grid};
  PetscInt  *e       = element.index, first[3];

  PetscFunctionBegin;
  for (e[2] = 0; e[2] < grid->axis[2].elements; e[2]++)
    for (e[1] = 0; e[1] < grid->axis[1].elements; e[1]++) {
      for (PetscInt d = 1; d < 3; d++) first[d] = LocalFirst(grid, d, e[d]);
      if (first[1] < 0 || first[2] < 0 || !(ElementRowPeak(c, first) > level)) continue;
      for (e[0] = 0; e[0] < grid->axis[0].elements; e[0]++) {
        first[0] = LocalFirst(grid, 0, e[0]);
        if (first[0] < 0) continue;
        Gather(c, first, &element);
        if (element.greatest > level && DisjointRegionsHoldElement(c->solid, e)) PetscCall(visit(context, &element));
      }
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ElementsVisitAbove(GalphaGrid grid, const DisjointRegions *solid, PetscInt fields, const Vec field[],
                                  PetscReal level, ElementVisitor visit, void *context)
{
  const PetscInt width[3] = {grid->axis[0].degree, grid->axis[1].degree, grid->axis[2].degree};
  const PetscInt planes   = grid->layout->dir[2].count + width[2];
  Coefficients   c = {.grid = grid, .solid = solid, .fields = fields, .rows = grid->layout->dir[1].count + width[1]};
  const PetscScalar *arrays[ELEMENT_FIELDS];

  PetscFunctionBegin;
  for (PetscInt f = 0; f < fields; f++) PetscCall(VecGetArrayRead(field[f], &arrays[f]));
  PetscCall(HaloExchange(grid->layout, width, fields, arrays, c.halo));
  PetscCall(PetscMalloc1((size_t)planes * c.rows, &c.row_peaks));
  for (PetscInt k = 0; k < planes; k++)
    for (PetscInt j = 0; j < c.rows; j++) c.row_peaks[(size_t)k * c.rows + j] = RowPeak(&c, j, k);
  PetscCall(VisitElements(&c, level, visit, context));
  PetscCall(PetscFree(c.row_peaks));
  for (PetscInt f = 0; f < fields; f++) PetscCall(VecRestoreArrayRead(field[f], &arrays[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Evaluates along one axis: in[lines][degree + 1] becomes out[count][lines], so the next axis is then the fastest. */
static void EvaluateAlong(const Axis *axis, PetscInt element, PetscInt count, const PetscReal x[], size_t lines,
                          const PetscReal in[], PetscReal out[])
{
  PetscReal basis[AXIS_MAX_DEGREE + 1];

  for (PetscInt n = 0; n < count; n++) {
    AxisBasis(axis, element, x[n], basis, NULL);
    for (size_t line = 0; line < lines; line++, out++) {
      *out = 0;
      for (PetscInt i = 0; i <= axis->degree; i++) *out += basis[i] * in[line * (axis->degree + 1) + i];
    }
  }
}

PetscErrorCode ElementEvaluate(const Element *element, PetscInt field, const PetscInt count[3], PetscReal *const x[3],
                               PetscReal values[])
{
  const Axis  *axis     = element->grid->axis;
  const size_t lines[3] = {(size_t)(axis[1].degree + 1) * (axis[2].degree + 1), (size_t)(axis[2].degree + 1) * count[0],
                           (size_t)count[0] * count[1]};
  PetscReal   *after_x, *after_y;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(lines[0] * count[0], &after_x, lines[1] * count[1], &after_y));
  EvaluateAlong(&axis[0], element->index[0], count[0], x[0], lines[0], element->coefficient[field], after_x);
  EvaluateAlong(&axis[1], element->index[1], count[1], x[1], lines[1], after_x, after_y);
  EvaluateAlong(&axis[2], element->index[2], count[2], x[2], lines[2], after_y, values);
  PetscCall(PetscFree2(after_x, after_y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
