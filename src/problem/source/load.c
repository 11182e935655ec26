#include "problem/source/load.h"
#include "problem/integration/integrate.h"

#define LOAD_TERMS 28
#define MOST_TIMED (LOAD_TERMS - 2 * FACES - 2) /* regions with a shape and an amplitude of their own */
#define VOLUME     (-1)                         /* in place of a face */

typedef struct {
  PetscInt     face;
  PetscReal    factor;
  Value        amplitude[2]; /* of time alone, or NULL */
  Value        moving;       /* on a face: data of place and time */
  int          kinds;        /* in the volume: the kinds of source to integrate for each step */
  PetscScalar *array;
  Patch        shape;
  LoadSums     sums;
} Term;

struct _n_Load {
  GalphaGrid  grid;
  const Spec *spec;
  Sources     sources;
  Dirichlet   dirichlet;
  Beams       beams;
  PetscInt    count;
  Term        term[LOAD_TERMS];
  LoadSums    volume, faces[FACES];
};

static LoadSums SumsOf(Load load, Patch patch)
{
  LoadSums  sums = {.total = PatchSum(patch)};
  PetscReal peak = 0;

  for (PetscInt f = 0; f < FACES; f++) sums.dirichlet[f] = DirichletSum(load->dirichlet, f, patch);
  for (PetscInt n = 0; BlockPoints(patch.block) && n < patch.block.count[1] * patch.block.count[2]; n++) {
    const PetscScalar *row = BlockRow(patch.block, n % patch.block.count[1], n / patch.block.count[1]);

#pragma omp simd reduction(max : peak)
    for (PetscInt i = 0; i < patch.block.count[0]; i++) peak = PetscMax(peak, fabs(row[i]));
  }
  sums.peak = peak;
  return sums;
}

static void AddSums(PetscReal scale, const LoadSums *x, LoadSums *y)
{
  y->total += scale * x->total;
  y->peak += fabs(scale) * x->peak;
  for (PetscInt f = 0; f < FACES; f++) y->dirichlet[f] += scale * x->dirichlet[f];
}

/* A term of zeros, over the volume or a face. */
static PetscErrorCode NewTerm(Load load, PetscInt face, PetscReal factor, Term **created)
{
  const Layout *layout = load->grid->layout;
  Term         *term = *created = &load->term[load->count++];

  PetscFunctionBegin;
  *term       = (Term){.face = face, .factor = factor, .amplitude = {face == VOLUME ? load->spec->amplitude : NULL}};
  term->shape = face == VOLUME ? PatchOfArray(layout, 1, NULL) : PatchOfFace(layout, face, 1, NULL);
  PetscCall(PetscCalloc1(BlockPoints(term->shape.block), &term->array));
  term->shape.block.data = term->array;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps only the box around a constant shape's entries that are not zero. */
static PetscErrorCode Compact(Load load, Term *term)
{
  const Block block  = term->shape.block;
  PetscInt    low[3] = {block.count[0], block.count[1], block.count[2]}, high[3] = {0, 0, 0}, at[3];

  PetscFunctionBegin;
  for (at[2] = 0; at[2] < block.count[2]; at[2]++)
    for (at[1] = 0; at[1] < block.count[1]; at[1]++)
      for (at[0] = 0; at[0] < block.count[0]; at[0]++)
        for (PetscInt d = 0; d < 3 && BlockRow(block, at[1], at[2])[at[0]] != 0; d++)
          low[d] = PetscMin(low[d], at[d]), high[d] = PetscMax(high[d], at[d] + 1);
  for (PetscInt d = 0; d < 3; d++)
    term->shape = PatchClip(term->shape, d, term->shape.start[d] + low[d], term->shape.start[d] + high[d]);
  term->sums = SumsOf(load, term->shape);
  if (BlockPoints(term->shape.block) == BlockPoints(block)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PatchCompact(&term->shape));
  PetscCall(PetscFree(term->array));
  term->array = term->shape.block.data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFaceTerm(Load load, PetscInt face, PetscReal factor, Value value)
{
  const int uses = ValueUses(value);
  Term     *term;

  PetscFunctionBegin;
  if (!value || factor == 0 || uses & VALUE_U || !LayoutTouches(load->grid->layout, face))
    PetscFunctionReturn(PETSC_SUCCESS);
  const Space space = SpaceOfFace(load->grid, face);

  PetscCall(NewTerm(load, face, factor, &term));
  if (!(uses & VALUE_PLACE)) {
    term->amplitude[0] = value;
    PetscCall(IntegrateConstant(&space, 1, term->array));
  } else if (uses & VALUE_T) term->moving = value;
  else PetscCall(IntegrateValue(&space, value, 0, PETSC_TRUE, term->array));
  if (!term->moving) PetscCall(Compact(load, term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVolumeTerms(Load load, ProblemKind kind)
{
  Sources  sources = load->sources;
  int      live    = SourcesGetKinds(sources) & (SOURCE_MOVING | (kind == PROBLEM_GENERAL ? 0 : SOURCE_REACTIVE));
  PetscInt timed   = 0;
  Term    *term;

  PetscFunctionBegin;
  if (SourcesGetKinds(sources) & SOURCE_STILL) {
    PetscCall(NewTerm(load, VOLUME, 1, &term));
    PetscCall(SourcesIntegrate(sources, SOURCE_STILL, 0, 1, NULL, NULL, term->array));
    PetscCall(Compact(load, term));
  }
  for (PetscInt r = 0; r < load->spec->regions; r++) timed += SourceKind(sources, r) == SOURCE_TIMED;
  if (timed > MOST_TIMED) live |= SOURCE_TIMED;
  for (PetscInt r = 0; timed <= MOST_TIMED && r < load->spec->regions; r++) {
    if (SourceKind(sources, r) != SOURCE_TIMED) continue;
    PetscCall(NewTerm(load, VOLUME, 1, &term));
    term->amplitude[1] = load->spec->region[r].value[SOURCE];
    PetscCall(SourcesIntegrateUnit(sources, r, term->array));
    PetscCall(Compact(load, term));
  }
  if (!live) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NewTerm(load, VOLUME, 1, &term));
  term->kinds = live;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadCreate(GalphaGrid grid, const Spec *spec, ProblemKind kind, Sources sources, Dirichlet dirichlet,
                          Beams beams, Load *created)
{
  Load load;

  PetscFunctionBegin;
  PetscCall(PetscNew(created));
  load  = *created;
  *load = (struct _n_Load){.grid = grid, .spec = spec, .sources = sources, .dirichlet = dirichlet, .beams = beams};
  PetscCall(AddVolumeTerms(load, kind));
  for (PetscInt f = 0; f < FACES; f++) {
    const Face *face = &load->spec->face[f];

    PetscCall(AddFaceTerm(load, f, 1, face->flux));
    if (kind == PROBLEM_SEPARABLE && face->htc) PetscCall(AddFaceTerm(load, f, FactorAt(face->htc, 0), face->ambient));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadDestroy(Load *load)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; *load && i < (*load)->count; i++) PetscCall(PetscFree((*load)->term[i].array));
  PetscCall(PetscFree(*load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings a term's shape up to date, and sets its scale. */
static PetscErrorCode Refresh(Load load, Term *term, PetscReal time, const PetscScalar u[])
{
  const PetscReal scale = term->factor * FactorAt(term->amplitude[0], time) * FactorAt(term->amplitude[1], time);

  PetscFunctionBegin;
  term->shape.scale = 1;
  if (scale != 0 && (term->moving || term->kinds)) {
    PetscCall(PetscArrayzero(term->array, BlockPoints(term->shape.block)));
    if (term->moving) {
      const Space space = SpaceOfFace(load->grid, term->face);

      PetscCall(IntegrateValue(&space, term->moving, time, PETSC_FALSE, term->array));
    } else if (SourcesAreSampled(load->sources)) PetscCall(SourcesSample(load->sources, time, u, term->array));
    else PetscCall(SourcesIntegrate(load->sources, term->kinds, time, 1, u, NULL, term->array));
    term->sums = SumsOf(load, term->shape);
  }
  term->shape.scale = scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadAdd(Load load, const LoadTime *load_time, const PetscScalar u[], Patches *patches)
{
  PetscFunctionBegin;
  load->volume = (LoadSums){0};
  PetscCall(PetscArrayzero(load->faces, FACES));
  for (Term *term = load->term; term < load->term + load->count; term++) {
    PetscCall(Refresh(load, term, load_time->time, u));
    PetscCall(PatchesAdd(patches, term->shape));
    if (term->face != VOLUME) AddSums(term->shape.scale, &term->sums, &load->faces[term->face]);
    AddSums(term->shape.scale, term->face == VOLUME ? &term->sums : &(LoadSums){.peak = term->sums.peak},
            &load->volume);
  }
  if (!load->beams) PetscFunctionReturn(PETSC_SUCCESS);
  const Patch    gaussian = BeamsLoad(load->beams, load_time);
  const LoadSums sums     = SumsOf(load, gaussian);

  PetscCall(PatchesAdd(patches, gaussian));
  AddSums(1, &sums, &load->volume);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSumFaces(Load load, PetscReal time, LoadSums sums[FACES])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(sums, FACES));
  for (Term *term = load->term; term < load->term + load->count; term++) {
    if (term->face == VOLUME) continue;
    PetscCall(Refresh(load, term, time, NULL));
    AddSums(term->shape.scale, &term->sums, &sums[term->face]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

LoadSums LoadSumVolume(Load load)
{
  return load->volume;
}

const LoadSums *LoadSumsOnFaces(Load load)
{
  return load->faces;
}
