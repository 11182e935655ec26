/* Each plane of the outline is drawn as a map of cells, whose runs of equal labels become the rectangles. */
#include "problem/spec/body.h"
#include "problem/spec/outline.h"
#include "tensor/lines/pencil.h"

#define NONE (-1)

typedef struct {
  const Spec *spec;
  const Axis *outline;
  Body       *body;
  PetscInt    axis, at;  /* the plane's normal, and its break */
  PetscInt    across[2]; /* the other axes */
  PetscInt    size[2];
  PetscInt   *box[2];  /* the solid box below and above each cell */
  PetscInt   *surface; /* the last that covers each cell; likewise */
  PetscInt   *contact;
  PetscInt   *label; /* a WallKind, plus 3 times one more than the owner */
} Map;

static void Paint(const Map *m, const PetscInt low[3], const PetscInt high[3], PetscInt value, PetscInt cells[])
{
  for (PetscInt j = low[m->across[1]]; j < high[m->across[1]]; j++)
    for (PetscInt i = low[m->across[0]]; i < high[m->across[0]]; i++) cells[j * m->size[0] + i] = value;
}

/* Paints a box of the specification, if it reaches the plane. */
static void PaintBox(const Map *m, const PetscReal box[3][2], PetscInt value, PetscInt cells[])
{
  PetscInt low[3] = {0, 0, 0}, high[3] = {1, 1, 1};

  for (PetscInt d = 0; d < m->spec->grid.dim; d++)
    low[d] = AxisNearestBreak(&m->outline[d], box[d][0]), high[d] = AxisNearestBreak(&m->outline[d], box[d][1]);
  if (low[m->axis] <= m->at && m->at <= high[m->axis]) Paint(m, low, high, value, cells);
}

static void PaintLayers(const Map *m)
{
  const DisjointRegions *solid    = &m->body->solid;
  const PetscInt         elements = m->outline[m->axis].elements;

  for (PetscInt c = 0; c < m->size[0] * m->size[1]; c++)
    m->box[0][c] = m->box[1][c] = m->surface[c] = m->contact[c] = NONE;
  for (PetscInt side = 0; side < 2; side++) {
    PetscInt e = m->at - 1 + side;

    if (m->spec->grid.axis[m->axis].periodic) e = (e + elements) % elements;
    for (PetscInt z = 0; z < solid->count; z++)
      if (solid->box[z].low[m->axis] <= e && e < solid->box[z].high[m->axis])
        Paint(m, solid->box[z].low, solid->box[z].high, z, m->box[side]);
  }
  for (PetscInt s = 0; s < m->spec->surfaces; s++) PaintBox(m, m->spec->surface[s].box, s, m->surface);
  for (PetscInt c = 0; c < m->spec->contacts; c++)
    if (m->spec->contact[c].axis == m->axis) PaintBox(m, m->spec->contact[c].box, c, m->contact);
}

static PetscInt FindPiece(PetscInt piece[], PetscInt z)
{
  while (piece[z] != z) z = piece[z] = piece[piece[z]];
  return z;
}

static void Join(PetscInt piece[], PetscInt a, PetscInt b)
{
  a = FindPiece(piece, a), b = FindPiece(piece, b);
  piece[PetscMax(a, b)] = PetscMin(a, b);
}

/* Labels each cell of a plane with its kind of wall and its boundary. The seam of a periodic axis is visited twice,
   each time for the walls of the material on the inner side. */
static void Label(const Map *m)
{
  const PetscInt elements = m->outline[m->axis].elements, cells = m->size[0] * m->size[1];
  const int      is_face = !m->spec->grid.axis[m->axis].periodic && (m->at == 0 || m->at == elements);
  PetscBool      jumps   = PETSC_FALSE;

  for (PetscInt c = 0; c < cells; c++) {
    const PetscInt below = m->box[0][c], above = m->box[1][c];
    const WallKind kind     = above == NONE ? WALL_FACING_UP : WALL_FACING_DOWN;
    const PetscInt boundary = m->surface[c] != NONE ? FIRST_SURFACE + m->surface[c]
                              : is_face             ? 2 * m->axis + (PetscInt)kind
                                                    : EXPOSED;

    m->label[c] = NONE;
    if (below != NONE && above != NONE) {
      Join(m->body->piece, below, above);
      m->label[c] = WALL_INTERFACE + 3 * (m->contact[c] + 1);
      if (m->contact[c] != NONE) jumps = PETSC_TRUE;
    } else if (below != above && m->at != (kind == WALL_FACING_UP ? 0 : elements))
      m->label[c] = (PetscInt)kind + 3 * (boundary + 1);
  }
  for (PetscInt c = 0; !jumps && c < cells; c++)
    if (m->label[c] == WALL_INTERFACE) m->label[c] = NONE;
}

static PetscInt RunLength(const PetscInt cells[], PetscInt most, PetscInt label)
{
  PetscInt length = 0;

  while (length < most && cells[length] == label) length++;
  return length;
}

/* Makes a wall of the rectangle that grows from a cell, and clears its labels. */
static PetscErrorCode TakeRectangle(const Map *m, PetscInt cell)
{
  const PetscInt label = m->label[cell], a = m->across[0], b = m->across[1];
  Body          *body = m->body;
  Wall           wall = {.axis = m->axis, .kind = (WallKind)(label % 3), .owner = label / 3 - 1};
  PetscInt       low[3], high[3];

  PetscFunctionBegin;
  low[m->axis] = high[m->axis] = m->at;
  low[a] = cell % m->size[0], low[b] = high[b] = cell / m->size[0];
  const PetscInt width = RunLength(m->label + cell, m->size[0] - low[a], label);

  high[a] = low[a] + width;
  while (high[b] < m->size[1] && RunLength(m->label + high[b] * m->size[0] + low[a], width, label) == width) high[b]++;
  Paint(m, low, high, NONE, m->label);
  for (PetscInt d = 0; d < 3; d++)
    wall.extent[d][0] = m->outline[d].breaks[low[d]], wall.extent[d][1] = m->outline[d].breaks[high[d]];
  wall.piece = m->box[wall.kind == WALL_FACING_DOWN][cell];
  if (wall.kind != WALL_INTERFACE) body->area[wall.owner] += WallArea(&wall);
  if (!(body->walls & (body->walls - 1)))
    PetscCall(PetscRealloc((2 * (size_t)body->walls + 1) * sizeof(wall), &body->wall));
  body->wall[body->walls++] = wall;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindWalls(const Spec *spec, const Axis outline[3], PetscInt d, Body *body)
{
  Map m = {.spec = spec, .outline = outline, .body = body, .axis = d, .across = {FastAxis(d), SlowAxis(d)}};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < 2; i++) m.size[i] = outline[m.across[i]].elements;
  const PetscInt cells = m.size[0] * m.size[1];

  PetscCall(PetscMalloc5(cells, &m.box[0], cells, &m.box[1], cells, &m.surface, cells, &m.contact, cells, &m.label));
  for (m.at = 0; m.at <= outline[d].elements; m.at++) {
    PaintLayers(&m);
    Label(&m);
    for (PetscInt c = 0; c < cells; c++)
      if (m.label[c] != NONE) PetscCall(TakeRectangle(&m, c));
  }
  PetscCall(PetscFree5(m.box[0], m.box[1], m.surface, m.contact, m.label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteWhatIsEmpty(const Spec *spec, const Body *body)
{
  if (!body->solid.count) FaultNote("the voids leave no material; under -material_void, regions give the body");
  for (PetscInt b = 0; b < SpecCountBoundaries(spec); b++) {
    Value power = SpecCondition(spec, b)->power;

    if (body->area[b] > 0) continue;
    if (b >= FIRST_SURFACE)
      FaultNote("-surface_%s_box holds no part of the body's surface, or later surfaces cover it",
                SpecBoundaryName(spec, b));
    else if (power && strcmp(ValueOption(power), "-bc_all_power") != 0)
      FaultNote("%s has nowhere to go: the body has no such wall, or surfaces cover it", ValueOption(power));
  }
  for (PetscInt c = 0; c < spec->contacts; c++) {
    const Wall *wall = body->wall;

    while (wall < body->wall + body->walls && (wall->kind != WALL_INTERFACE || wall->owner != c)) wall++;
    if (wall == body->wall + body->walls)
      FaultNote("-contact_%s_box has material on both sides nowhere, or later contacts cover it",
                spec->contact[c].name);
  }
}

PetscErrorCode BodyCreate(const Spec *spec, Body *body)
{
  Axis outline[3];

  PetscFunctionBegin;
  *body = (Body){0};
  PetscCall(OutlineCreate(spec, PETSC_TRUE, outline));
  PetscCall(DisjointRegionsCreate(outline, spec, QUANTITIES, SOURCE, &body->solid));
  PetscCall(PetscMalloc1(body->solid.count, &body->piece));
  PetscCall(PetscCalloc1(SpecCountBoundaries(spec), &body->area));
  for (PetscInt z = 0; z < body->solid.count; z++) body->piece[z] = z;
  for (PetscInt d = 0; d < spec->grid.dim; d++) PetscCall(FindWalls(spec, outline, d, body));
  for (PetscInt z = 0; z < body->solid.count; z++) body->piece[z] = FindPiece(body->piece, z);
  for (PetscInt w = 0; w < body->walls; w++) body->wall[w].piece = body->piece[body->wall[w].piece];
  PetscCall(OutlineDestroy(outline));
  NoteWhatIsEmpty(spec, body);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BodyDestroy(Body *body)
{
  PetscFunctionBegin;
  PetscCall(DisjointRegionsDestroy(&body->solid));
  PetscCall(PetscFree(body->piece));
  PetscCall(PetscFree(body->wall));
  PetscCall(PetscFree(body->area));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const DisjointRegion *BodyLocate(const Body *body, const Spec *spec, const PetscReal point[3])
{
  const DisjointRegion *found  = NULL;
  PetscInt              fewest = 4; /* upper faces on which the point lies */

  for (const DisjointRegion *box = body->solid.box; box < body->solid.box + body->solid.count; box++) {
    PetscInt faces = 0;

    for (PetscInt d = 0; d < spec->grid.dim; d++) {
      const PetscReal slack = 2 * SpecTolerance(spec, d), *extent = box->extent[d];

      faces += point[d] < extent[0] - slack || point[d] > extent[1] + slack ? 4 : point[d] > extent[1] - slack;
    }
    if (faces < fewest) fewest = faces, found = box;
  }
  return found;
}
