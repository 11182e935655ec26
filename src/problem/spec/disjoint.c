#include "problem/spec/disjoint.h"
#include "problem/spec/outline.h"
#include "problem/spec/parts.h"

#define FEW_CUTS 32 /* regions that are cut against each other directly; more are first divided by a plane */

static PetscErrorCode Append(DisjointRegions *disjoint, const DisjointRegion *box)
{
  PetscFunctionBegin;
  if (!(disjoint->count & (disjoint->count - 1)))
    PetscCall(PetscRealloc((2 * (size_t)disjoint->count + 1) * sizeof(*box), &disjoint->box));
  disjoint->box[disjoint->count++] = *box;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shrinks a box to its part inside `cut`, and appends the rest as new boxes. */
static PetscErrorCode Trim(DisjointRegions *disjoint, PetscInt index, const DisjointRegion *cut)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    DisjointRegion below = disjoint->box[index], above = below;

    below.high[d] = disjoint->box[index].low[d] = PetscMax(below.low[d], cut->low[d]);
    above.low[d] = disjoint->box[index].high[d] = PetscMin(above.high[d], cut->high[d]);
    if (below.low[d] < below.high[d]) PetscCall(Append(disjoint, &below));
    if (above.low[d] < above.high[d]) PetscCall(Append(disjoint, &above));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Overlap(const DisjointRegion *a, const DisjointRegion *b)
{
  for (PetscInt d = 0; d < 3; d++)
    if (a->high[d] <= b->low[d] || b->high[d] <= a->low[d]) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* A cut is a region as a box, which owns the quantities that the region gives and has 0 for the others. */
static void TakeOwners(const DisjointRegion *cut, DisjointRegion *box)
{
  for (Quantity q = 0; q <= PRESENCE; q++) box->owner[q] = PetscMax(box->owner[q], cut->owner[q]);
}

/* Whether a cut would change the owners of a part of a box. */
static PetscBool Overrides(const DisjointRegion *cut, const DisjointRegion *box)
{
  for (Quantity q = 0; q <= PRESENCE; q++)
    if (cut->owner[q] > box->owner[q]) return Overlap(box, cut);
  return PETSC_FALSE;
}

static PetscErrorCode ApplyCuts(DisjointRegions *disjoint, const DisjointRegion *box, PetscInt count,
                                const DisjointRegion cuts[])
{
  const PetscInt first = disjoint->count;

  PetscFunctionBegin;
  PetscCall(Append(disjoint, box));
  for (const DisjointRegion *cut = cuts; cut < cuts + count; cut++)
    for (PetscInt i = first, before = disjoint->count; i < before; i++) {
      if (!Overrides(cut, &disjoint->box[i])) continue;
      PetscCall(Trim(disjoint, i, cut));
      TakeOwners(cut, &disjoint->box[i]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The median of the cuts' faces within a box, along the axis on which they spread most. The axis is -1 if none has. */
static PetscErrorCode ChoosePlane(const DisjointRegion *box, PetscInt count, const DisjointRegion cuts[],
                                  PetscInt *axis, PetscInt *plane)
{
  PetscInt *faces, widest = -1;

  PetscFunctionBegin;
  *axis = -1;
  PetscCall(PetscMalloc1(2 * count, &faces));
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt n = 0;

    for (PetscInt i = 0; i < 2 * count; i++) {
      faces[n] = i % 2 ? cuts[i / 2].high[d] : cuts[i / 2].low[d];
      n += faces[n] > box->low[d] && faces[n] < box->high[d];
    }
    PetscCall(PetscSortRemoveDupsInt(&n, faces));
    if (n > PetscMax(widest, 0)) widest = n, *axis = d, *plane = faces[n / 2];
  }
  PetscCall(PetscFree(faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Covers(const DisjointRegion *cut, const DisjointRegion *box)
{
  for (PetscInt d = 0; d < 3; d++)
    if (cut->low[d] > box->low[d] || cut->high[d] < box->high[d]) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Appends the pieces of a box, halving it as a k-d tree does until few cuts are left. */
static PetscErrorCode Divide(DisjointRegions *disjoint, DisjointRegion box, PetscInt count, const DisjointRegion cuts[])
{
  DisjointRegion *inside;
  PetscInt        n = 0, axis = -1, plane = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &inside));
  for (PetscInt i = 0; i < count; i++)
    if (Covers(&cuts[i], &box)) TakeOwners(&cuts[i], &box);
  for (PetscInt i = 0; i < count; i++)
    if (Overrides(&cuts[i], &box)) inside[n++] = cuts[i];
  if (n > FEW_CUTS) PetscCall(ChoosePlane(&box, n, inside, &axis, &plane));
  if (axis < 0) PetscCall(ApplyCuts(disjoint, &box, n, inside));
  for (PetscInt side = 0; axis >= 0 && side < 2; side++) {
    DisjointRegion half = box;

    (side ? half.low : half.high)[axis] = plane;
    PetscCall(Divide(disjoint, half, n, inside));
  }
  PetscCall(PetscFree(inside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt LowestBit(PetscInt z)
{
  return z & -z;
}

static PetscErrorCode CreateHulls(DisjointRegions *disjoint)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(disjoint->count, &disjoint->hull));
  for (PetscInt z = disjoint->count - 1; z >= 0; z--) {
    DisjointRegion *hull = &disjoint->hull[z];

    *hull = disjoint->box[z];
    for (PetscInt step = 1; step < LowestBit(z) && z + step < disjoint->count; step *= 2)
      for (PetscInt d = 0; d < 3; d++) {
        hull->low[d]  = PetscMin(hull->low[d], hull[step].low[d]);
        hull->high[d] = PetscMax(hull->high[d], hull[step].high[d]);
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutOutline(const Axis outline[3], const Spec *spec, Quantity first, Quantity last,
                                 DisjointRegions *disjoint)
{
  const DisjointRegion whole = {.high = {outline[0].elements, outline[1].elements, outline[2].elements}};
  const PetscBool      voids = SpecHasVoids(spec);
  DisjointRegion      *cuts;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(spec->regions, &cuts));
  for (PetscInt r = 0; r < spec->regions; r++) {
    const Region *region = &spec->region[r];

    cuts[r] = whole;
    for (PetscInt d = 0; r && d < spec->grid.dim; d++) {
      cuts[r].low[d]  = AxisNearestBreak(&outline[d], region->box[d][0]);
      cuts[r].high[d] = AxisNearestBreak(&outline[d], region->box[d][1]);
    }
    for (Quantity q = first; q <= last; q++)
      cuts[r].owner[q] = region->value[q] && (q == SOURCE || !region->source_only) ? r : 0;
    cuts[r].owner[PRESENCE] = voids && !region->source_only ? r : 0;
  }
  PetscCall(Divide(disjoint, whole, spec->regions, cuts));
  PetscCall(PetscFree(cuts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the elements of the outline to those of the axes. An end that is all but a break becomes that break. */
static void MoveToAxes(const Spec *spec, const Axis outline[3], const Axis axis[3], DisjointRegion *box)
{
  for (PetscInt d = 0; d < 3; d++)
    for (PetscInt side = 0; side < 2; side++) {
      PetscInt       *end = &(side ? box->high : box->low)[d];
      const PetscReal x   = outline[d].breaks[*end];

      *end                 = AxisNearestBreak(&axis[d], x);
      box->extent[d][side] = fabs(axis[d].breaks[*end] - x) <= 2 * SpecTolerance(spec, d) ? axis[d].breaks[*end] : x;
    }
}

PetscErrorCode DisjointRegionsCreate(const Axis axis[3], const Spec *spec, Quantity first, Quantity last,
                                     DisjointRegions *disjoint)
{
  Axis     outline[3];
  PetscInt kept = 0;

  PetscFunctionBegin;
  *disjoint = (DisjointRegions){0};
  PetscCall(OutlineCreate(spec, PETSC_FALSE, outline));
  PetscCall(CutOutline(outline, spec, first, last, disjoint));
  for (DisjointRegion *box = disjoint->box; box < disjoint->box + disjoint->count; box++) {
    MoveToAxes(spec, outline, axis ? axis : outline, box);
    if (!spec->region[box->owner[PRESENCE]].is_void) disjoint->box[kept++] = *box;
  }
  disjoint->count = kept;
  PetscCall(OutlineDestroy(outline));
  PetscCall(CreateHulls(disjoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DisjointRegionsDestroy(DisjointRegions *disjoint)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(disjoint->box));
  PetscCall(PetscFree(disjoint->hull));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt DisjointRegionsNextInRow(const DisjointRegions *disjoint, const PointRow *row, PetscInt z)
{
  const PetscInt      *e    = row->element;
  const DisjointRegion line = {.low  = {e[0], e[1], e[2]},
                               .high = {e[0] + row->count / row->per_element, e[1] + 1, e[2] + 1}};

  while (z < disjoint->count && !Overlap(&disjoint->box[z], &line))
    z += z && !Overlap(&disjoint->hull[z], &line) ? LowestBit(z) : 1;
  return PetscMin(z, disjoint->count);
}

PetscBool DisjointRegionsHoldElement(const DisjointRegions *disjoint, const PetscInt element[3])
{
  const PointRow row = {.count = 1, .per_element = 1, .element = {element[0], element[1], element[2]}};

  return DisjointRegionsNextInRow(disjoint, &row, 0) < disjoint->count ? PETSC_TRUE : PETSC_FALSE;
}

PetscReal DisjointRegionVolume(const DisjointRegion *box)
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= box->extent[d][1] - box->extent[d][0];
  return volume;
}

PetscInt DisjointRegionCutRow(const DisjointRegion *box, const PointRow *row, PetscInt *first)
{
  for (PetscInt d = 1; d < 3; d++)
    if (row->element[d] < box->low[d] || row->element[d] >= box->high[d]) return 0;
  *first = PetscMax(box->low[0] - row->element[0], 0) * row->per_element;
  return PetscMax(PetscMin((box->high[0] - row->element[0]) * row->per_element, row->count) - *first, 0);
}

typedef struct {
  PetscInt              count;
  const DisjointRegion *boxes;
  const Quadrature     *quadrature;
} Restriction;

static void VisitBoxes(void *context, const PointRow *row)
{
  const Restriction *r          = context;
  const PetscInt     components = r->quadrature->gradients ? 4 : 1;

  for (PetscInt c = 0; r->quadrature->result && c < components; c++)
    memset(row->test[c], 0, (size_t)row->count * sizeof(PetscScalar));
  for (PetscInt z = 0, first = 0; z < r->count; z++) {
    const PetscInt count = DisjointRegionCutRow(&r->boxes[z], row, &first);

    if (!count) continue;
    PointRow part = *row;

    part.count = count;
    part.moved = PETSC_TRUE;
    part.element[0] += first / row->per_element;
    part.along += first, part.weight += first;
    for (PetscInt c = 0; c < components; c++)
      part.field[0][c] += first, part.field[1][c] += first, part.test[c] += first;
    r->quadrature->visit(r->quadrature->context, &part);
  }
}

PetscErrorCode DisjointRegionsVisit(PetscInt count, const DisjointRegion boxes[], const Space *space,
                                    const Quadrature *quadrature)
{
  Restriction restriction = {count, boxes, quadrature};
  Quadrature  restricted  = *quadrature;

  for (PetscInt d = 0; d < 3; d++)
    if (count != 1 || boxes->high[d] - boxes->low[d] < space->axis[d]->elements)
      restricted.visit = VisitBoxes, restricted.context = &restriction;
  return QuadratureRun(space, &restricted);
}
