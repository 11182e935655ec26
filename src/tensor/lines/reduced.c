#include "tensor/lines/reduced.h"
#include "spline/band.h"
#include "tensor/lines/pencil.h"
#include "tensor/lines/response.h"

#define MAX_ENTRIES (4 * BAND_MAX_WIDTH * BAND_MAX_WIDTH)

static size_t Entries(PetscInt w)
{
  return 4 * (size_t)w * (size_t)w;
}

static PetscScalar *JoinBefore(const ReducedLevel *level, PetscInt w, PetscMPIInt part)
{
  return level->joins + 3 * Entries(w) * (size_t)(part % level->parts);
}

/* The first and last part of an open line receive nothing that could pass through them. */
static PetscBool AreOpaque(const ReducedLevel *level, PetscInt w, const PetscScalar responses[],
                           const PetscReal sizes[])
{
  const PetscMPIInt skip = level->periodic ? 0 : 1;

  for (PetscMPIInt r = skip * level->stride; r < (level->parts - skip) * level->stride; r += level->stride)
    if (!ResponseIsOpaque(w, responses + (size_t)r * Entries(w), sizes[r + level->stride] / sizes[r]))
      return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Joins only the two parts at each of this rank's cuts. */
static PetscErrorCode JoinNeighbours(ReducedLevel *level, PetscInt w, const PetscScalar responses[])
{
  const size_t step = (size_t)level->stride * Entries(w);
  PetscScalar  left[MAX_ENTRIES];

  PetscFunctionBegin;
  for (PetscMPIInt cut = level->place; cut <= level->place + 1; cut++) {
    if (!level->periodic && cut % level->parts == 0) continue;
    PetscCall(PetscArraycpy(left, responses + (size_t)((cut + level->parts - 1) % level->parts) * step, Entries(w)));
    PetscCall(ResponseJoin(w, left, responses + (size_t)(cut % level->parts) * step, JoinBefore(level, w, cut)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins all parts from left to right, which leaves the response of the whole in the first. */
static PetscErrorCode JoinAll(ReducedLevel *level, PetscInt w, PetscScalar responses[])
{
  PetscFunctionBegin;
  for (PetscMPIInt r = 1; r < level->parts; r++)
    PetscCall(
        ResponseJoin(w, responses, responses + (size_t)(r * level->stride) * Entries(w), JoinBefore(level, w, r)));
  if (level->periodic) PetscCall(ResponseCloseRing(w, responses, level->joins));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static ReducedLevel LevelOfRow(const Direction *dir, PetscMPIInt stride)
{
  return (ReducedLevel){
      .parts = dir->ranks / stride, .place = dir->rank / stride, .stride = stride, .periodic = dir->periodic};
}

static PetscErrorCode JoinWithinNodes(const Direction *dir, PetscInt w, PetscScalar responses[], ReducedLevel *level)
{
  const PetscMPIInt nodes = dir->ranks / dir->group;

  PetscFunctionBegin;
  *level = (ReducedLevel){.parts = dir->group, .place = dir->rank % dir->group, .stride = 1};
  PetscCall(PetscCalloc1(3 * Entries(w) * (size_t)level->parts, &level->joins));
  for (PetscMPIInt n = 1; n <= nodes; n++) /* this rank's node comes last, so that its joins stay */
    PetscCall(JoinAll(level, w, responses + (size_t)((dir->rank / dir->group + n) % nodes * dir->group) * Entries(w)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReducedCreate(const Direction *dir, PetscInt w, PetscScalar responses[], const PetscReal sizes[],
                             ReducedSystem *system)
{
  ReducedLevel *top = system->level;

  PetscFunctionBegin;
  *system = (ReducedSystem){w, 1, {LevelOfRow(dir, 1)}};
  if (dir->group > 1 && dir->group < dir->ranks && !AreOpaque(top, w, responses, sizes)) {
    PetscCall(JoinWithinNodes(dir, w, responses, top++));
    *top           = LevelOfRow(dir, dir->group);
    system->levels = 2;
  }
  top->neighbours_only = top->parts > 1 && AreOpaque(top, w, responses, sizes) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(PetscCalloc1(3 * Entries(w) * (size_t)top->parts, &top->joins));
  PetscCall(top->neighbours_only ? JoinNeighbours(top, w, responses) : JoinAll(top, w, responses));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReducedDestroy(ReducedSystem *system)
{
  PetscFunctionBegin;
  for (PetscInt n = 0; n < 2; n++) PetscCall(PetscFree(system->level[n].joins));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One level of a solve. */
typedef struct {
  const ReducedLevel *level, *top;
  const Layout       *layout;
  PetscInt            axis, width;
  const Block        *borders;
  PetscInt            along; /* the axis of the borders' lines */
  size_t              lines;
  PetscScalar        *work;
} Solve;

static PetscErrorCode SolveLevel(const Solve *s);

static PetscMPIInt RankOfPart(const Solve *s, PetscMPIInt part)
{
  const ReducedLevel *level = s->level;

  if (!level->periodic && (part < 0 || part >= level->parts)) return MPI_PROC_NULL;
  return s->layout->dir[s->axis].rank + ((part + level->parts) % level->parts - level->place) * level->stride;
}

/* Copies some lines of both borders to or from a buffer of pairs. */
static void PackPairs(const Solve *s, Pencil buffer, PetscBool unpack)
{
  const size_t half = (size_t)s->width * buffer.lines;

  for (PetscInt side = 0; side < 2; side++, buffer.data += half) {
    if (s->borders[side].count[s->along]) PencilPack(s->borders[side], s->along, buffer, unpack);
    else if (!unpack && !s->level->neighbours_only) memset(buffer.data, 0, half * sizeof(*buffer.data));
  }
}

static PetscErrorCode SolveWithNeighbours(const Solve *s)
{
  const PetscMPIInt place = s->level->place, left = RankOfPart(s, place - 1), right = RankOfPart(s, place + 1);
  const size_t      half   = (size_t)s->width * s->lines;
  PetscScalar      *own[2] = {s->work, s->work + half}, *from[2] = {s->work + 2 * half, s->work + 3 * half};

  PetscFunctionBegin;
  PackPairs(s, (Pencil){s->work, 0, s->lines}, PETSC_FALSE);
  PetscCall(LayoutExchange(
      s->layout, s->axis, 2,
      (Message[]){{left, right, own[0], from[1], half, half}, {right, left, own[1], from[0], half, half}}));
  if (left != MPI_PROC_NULL)
    ResponseApply(s->width, JoinBefore(s->level, s->width, place), s->lines, (Pairs){{from[0], own[0]}}, PETSC_FALSE,
                  (Pairs){{NULL, own[0]}});
  if (right != MPI_PROC_NULL)
    ResponseApply(s->width, JoinBefore(s->level, s->width, place + 1), s->lines, (Pairs){{own[1], from[1]}},
                  PETSC_FALSE, (Pairs){{own[1], NULL}});
  PackPairs(s, (Pencil){s->work, 0, s->lines}, PETSC_TRUE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From what the joined parts send to what they receive: from the other nodes, from each other in a ring, or nothing. */
static PetscErrorCode SolveEnds(const Solve *s, size_t lines, Pairs ends, PetscScalar work[])
{
  const PetscInt count[3] = {(PetscInt)lines, 1, s->width};

  PetscFunctionBegin;
  if (s->level != s->top) {
    const Block borders[2] = {BlockOfArray(ends.half[0], count), BlockOfArray(ends.half[1], count)};

    PetscCall(SolveLevel(&(Solve){s->top, s->top, s->layout, s->axis, s->width, borders, 2, lines, work}));
  } else if (s->level->periodic) ResponseApply(s->width, s->level->joins, lines, ends, PETSC_FALSE, ends);
  else
    for (PetscInt side = 0; side < 2; side++) PetscCall(PetscArrayzero(ends.half[side], (size_t)s->width * lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Block elimination and back substitution on a pencil that holds the pairs of all parts, one part after the other. */
static PetscErrorCode SolvePencil(const Solve *s, Pencil pencil)
{
  const PetscInt w    = s->width;
  const size_t   half = (size_t)w * pencil.lines, parts = (size_t)s->level->parts;
  PetscScalar   *first = pencil.data;

  PetscFunctionBegin;
  for (size_t r = 1; r < parts; r++) {
    const PetscScalar *join = JoinBefore(s->level, w, (PetscMPIInt)r);
    const Pairs        cut  = {{first + (2 * r - 1) * half, first + 2 * r * half}};

    ResponseApply(w, join, pencil.lines, cut, PETSC_FALSE, cut);
    ResponseApply(w, join + Entries(w), pencil.lines, cut, PETSC_TRUE, (Pairs){{first, cut.half[1] + half}});
  }
  PetscCall(SolveEnds(s, pencil.lines, (Pairs){{first, first + (2 * parts - 1) * half}}, first + 2 * parts * half));
  for (size_t r = parts - 1; r >= 1; r--) {
    const Pairs cut = {{first + (2 * r - 1) * half, first + 2 * r * half}};

    ResponseApply(w, JoinBefore(s->level, w, (PetscMPIInt)r) + 2 * Entries(w), pencil.lines,
                  (Pairs){{first, cut.half[1] + half}}, PETSC_TRUE, cut);
  }
  PetscCall(PetscLogFlops(6.0 * (PetscLogDouble)(Entries(w) * (parts - 1) * pencil.lines)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Pencil ShareOfPart(const Solve *s, PetscMPIInt part)
{
  const size_t first = PencilStart(s->lines, part, s->level->parts);

  return (Pencil){s->work + 2 * (size_t)s->width * first, first,
                  PencilStart(s->lines, part + 1, s->level->parts) - first};
}

/* Sends each part its share of the lines and receives this rank's pencil, or the reverse. */
static PetscErrorCode Transpose(const Solve *s, Pencil pencil, PetscBool back)
{
  const PetscMPIInt parts = s->level->parts, place = s->level->place;
  const size_t      pair = 2 * (size_t)s->width, piece = pair * pencil.lines;
  Message          *messages;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(parts, &messages));
  for (PetscMPIInt n = 1; n < parts; n++) {
    const PetscMPIInt part = (place + n) % parts, peer = RankOfPart(s, part); /* so that none is everyone's first */
    const Pencil      share = ShareOfPart(s, part);
    PetscScalar      *there = pencil.data + (size_t)part * piece;

    if (!back) PackPairs(s, share, PETSC_FALSE);
    messages[n] = back ? (Message){peer, peer, there, share.data, piece, pair * share.lines}
                       : (Message){peer, peer, share.data, there, pair * share.lines, piece};
  }
  PackPairs(s, (Pencil){pencil.data + (size_t)place * piece, pencil.first, pencil.lines}, back);
  if (parts > 1) PetscCall(LayoutExchange(s->layout, s->axis, parts - 1, messages + 1));
  for (PetscMPIInt n = 1; back && n < parts; n++) PackPairs(s, ShareOfPart(s, (place + n) % parts), PETSC_TRUE);
  PetscCall(PetscFree(messages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLevel(const Solve *s)
{
  Pencil pencil = ShareOfPart(s, s->level->place);

  PetscFunctionBegin;
  if (s->level->neighbours_only) PetscFunctionReturn(SolveWithNeighbours(s));
  pencil.data = s->work + 2 * (size_t)s->width * s->lines;
  PetscCall(Transpose(s, pencil, PETSC_FALSE));
  PetscCall(SolvePencil(s, pencil));
  PetscCall(Transpose(s, pencil, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReducedSolve(const ReducedSystem *system, const Layout *layout, PetscInt axis, const Block borders[2])
{
  const ReducedLevel *top = &system->level[system->levels - 1];
  Solve  solve = {system->level, top, layout, axis, system->width, borders, axis, BlockLines(borders[0], axis), NULL};
  size_t pairs = 0, lines = solve.lines;

  PetscFunctionBegin;
  for (const ReducedLevel *level = system->level; level <= top; level++) {
    pairs += 2 * lines + (size_t)level->parts;
    lines = lines / (size_t)level->parts + 1;
  }
  PetscCall(LayoutScratch(layout, SCRATCH_BORDERS, 2 * (size_t)system->width * pairs, &solve.work));
  PetscCall(SolveLevel(&solve));
  PetscFunctionReturn(PETSC_SUCCESS);
}
