#include "problem/source/load.h"
#include "problem/integration/integrate.h"
#include "problem/spec/parts.h"

#define MOST_TIMED     14 /* regions with a patch of their own; more are summed into one for each step */
#define ROOM_FOR_TERMS (MAX_PATCHES - 10) /* patches; further terms are summed into one */
#define VOLUME         (-1)               /* in place of a face */

typedef enum {
  SHAPE_STILL,   /* of all the sources that do not depend on time */
  SHAPE_FIXED,   /* of one region or face */
  SHAPE_REGIONS, /* of the many regions whose sources depend on time alone, each with its own amplitude */
  SHAPE_MOVING   /* integrated for each step */
} ShapeKind;

typedef struct {
  ShapeKind    kind;
  PetscInt     face, region;
  Value        value;     /* the fixed shape, which is 1 if NULL; or on a face the moving one */
  int          kinds;     /* of the sources that move */
  PetscReal    factor;    /* constant */
  Value        ambient;   /* a factor in time that is always sampled, as the face's temperature is; or NULL */
  PetscInt     amplitude; /* the first of them, for the regions */
  PetscScalar *array;     /* NULL on a face that this rank does not touch */
  Patch        shape;
  LoadSums     sums;
  Unsettled    unsettled; /* at the time when its error was largest */
  PetscReal    magnitude; /* the sum of the entries' absolute values then */
} Term;

struct _n_Load {
  GalphaGrid   grid;
  const Spec  *spec;
  Sources      sources;
  Dirichlet    dirichlet;
  Beams        beams;
  Amplitudes   amplitudes;
  PetscInt     count;
  Term        *term;
  PetscReal   *weight;  /* for each region, while its source is summed */
  PetscScalar *surplus; /* the terms for which the patches have no room */
  LoadSums     volume, faces[FACES];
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

/* Appends a term, whose amplitude is a product of two values that may be NULL. */
static PetscErrorCode AddTerm(Load load, Term term, Value first, Value second)
{
  PetscFunctionBegin;
  term.amplitude = NO_AMPLITUDE;
  if (first || second) PetscCall(AmplitudesAppend(load->amplitudes, first, second, &term.amplitude));
  PetscCall(PetscRealloc(((size_t)load->count + 1) * sizeof(term), &load->term));
  load->term[load->count++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps only the box around a constant shape's entries that are not zero. */
static PetscErrorCode Compact(Load load, Term *term)
{
  const Block block = term->shape.block;

  PetscFunctionBegin;
  term->shape = PatchTrim(term->shape);
  term->sums  = SumsOf(load, term->shape);
  if (BlockPoints(term->shape.block) == BlockPoints(block)) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PatchCompact(&term->shape));
  PetscCall(PetscFree(term->array));
  term->array = term->shape.block.data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a film coefficient the value is an ambient temperature, and otherwise a flux. */
static PetscErrorCode AddFaceTerms(Load load, PetscInt face, Value value, Value film)
{
  const ValueProduct *product;
  const PetscInt      count = ValueGetProducts(value, &product);
  Term                term  = {.kind = SHAPE_MOVING, .face = face, .value = value, .factor = FactorAt(film, 0)};

  PetscFunctionBegin;
  if (!value || term.factor == 0 || ValueUses(value) & VALUE_U) PetscFunctionReturn(PETSC_SUCCESS);
  if (!count) PetscCall(AddTerm(load, term, NULL, NULL));
  for (PetscInt i = 0; i < count; i++) {
    term.kind    = SHAPE_FIXED;
    term.value   = product[i].shape;
    term.ambient = film ? product[i].amplitude : NULL;
    PetscCall(AddTerm(load, term, film ? NULL : product[i].amplitude, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsTimedAndUniform(Load load, PetscInt region)
{
  return SourceKind(load->sources, region) == SOURCE_TIMED &&
                 ValueUses(load->spec->region[region].value[SOURCE]) == VALUE_T
             ? PETSC_TRUE
             : PETSC_FALSE;
}

static PetscErrorCode AddRegionsTerm(Load load)
{
  const Spec *spec = load->spec;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(spec->regions, &load->weight));
  PetscCall(AddTerm(load, (Term){.kind = SHAPE_REGIONS, .face = VOLUME, .factor = 1}, NULL, NULL));
  for (PetscInt r = 0, index, *first = &load->term[load->count - 1].amplitude; r < spec->regions; r++) {
    if (!IsTimedAndUniform(load, r)) continue;
    PetscCall(AmplitudesAppend(load->amplitudes, spec->amplitude, spec->region[r].value[SOURCE], &index));
    if (*first == NO_AMPLITUDE) *first = index;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVolumeTerms(Load load, ProblemKind kind)
{
  const Spec *spec   = load->spec;
  const int   kinds  = SourcesGetKinds(load->sources);
  const int   moving = kinds & (SOURCE_MOVING | (kind == PROBLEM_GENERAL ? 0 : SOURCE_REACTIVE));
  PetscInt    timed  = 0;

  PetscFunctionBegin;
  if (kinds & SOURCE_STILL)
    PetscCall(AddTerm(load, (Term){.kind = SHAPE_STILL, .face = VOLUME, .factor = 1}, spec->amplitude, NULL));
  for (PetscInt r = 0; r < spec->regions; r++) timed += IsTimedAndUniform(load, r) ? 1 : 0;
  if (timed > MOST_TIMED) PetscCall(AddRegionsTerm(load));
  for (PetscInt r = 0; r < spec->regions; r++) {
    const ValueProduct *product;

    if (SourceKind(load->sources, r) != SOURCE_TIMED || (timed > MOST_TIMED && IsTimedAndUniform(load, r))) continue;
    for (PetscInt i = 0, count = ValueGetProducts(spec->region[r].value[SOURCE], &product); i < count; i++)
      PetscCall(AddTerm(
          load, (Term){.kind = SHAPE_FIXED, .face = VOLUME, .region = r, .value = product[i].shape, .factor = 1},
          spec->amplitude, product[i].amplitude));
  }
  if (moving)
    PetscCall(AddTerm(load, (Term){.kind = SHAPE_MOVING, .face = VOLUME, .kinds = moving, .factor = 1}, spec->amplitude,
                      NULL));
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
  PetscCall(AmplitudesCreate(spec->samples_smooth_loads, &load->amplitudes));
  PetscCall(AddVolumeTerms(load, kind));
  for (PetscInt f = 0; f < FACES; f++) {
    const Face *face = &load->spec->face[f];

    if (!SpecHasParts(spec)) PetscCall(AddFaceTerms(load, f, face->flux, NULL)); /* or else see fluxes.h */
    if (kind == PROBLEM_SEPARABLE && face->htc) PetscCall(AddFaceTerms(load, f, face->ambient, face->htc));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the term's array, which holds zeros. */
static PetscErrorCode Integrate(Load load, Term *term, PetscReal time, const PetscScalar u[])
{
  const PetscBool once      = term->kind == SHAPE_MOVING ? PETSC_FALSE : PETSC_TRUE;
  Unsettled       unsettled = {0};

  PetscFunctionBegin;
  if (term->face != VOLUME) {
    const Space space = SpaceOfFace(load->grid, term->face);

    PetscCall(IntegrateValue(&space, term->value, time, once, &unsettled, term->array));
  } else if (term->kind == SHAPE_FIXED)
    PetscCall(SourcesIntegrateShape(load->sources, term->region, term->value, &unsettled, term->array));
  else
    PetscCall(SourcesIntegrateLoad(load->sources, once ? SOURCE_STILL : term->kinds, time, u, &unsettled, term->array));
  if (!once && !(unsettled.error > term->unsettled.error)) PetscFunctionReturn(PETSC_SUCCESS);
  term->unsettled = unsettled;
  term->magnitude = 0;
  for (size_t i = 0; i < BlockPoints(term->shape.block); i++) term->magnitude += fabs(term->array[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSetUp(Load load)
{
  const Layout *layout = load->grid->layout;

  PetscFunctionBegin;
  for (Term *term = load->term; term < load->term + load->count; term++) {
    if (term->face != VOLUME && !LayoutTouches(layout, term->face)) continue;
    term->shape = term->face == VOLUME ? PatchOfArray(layout, 1, NULL) : PatchOfFace(layout, term->face, 1, NULL);
    PetscCall(PetscCalloc1(BlockPoints(term->shape.block), &term->array));
    term->shape.block.data = term->array;
    if (term->kind != SHAPE_STILL && term->kind != SHAPE_FIXED) continue;
    PetscCall(Integrate(load, term, 0, NULL));
    PetscCall(Compact(load, term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadDestroy(Load *load)
{
  PetscFunctionBegin;
  if (!*load) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < (*load)->count; i++) PetscCall(PetscFree((*load)->term[i].array));
  PetscCall(AmplitudesDestroy(&(*load)->amplitudes));
  PetscCall(PetscFree((*load)->term));
  PetscCall(PetscFree((*load)->weight));
  PetscCall(PetscFree((*load)->surplus));
  PetscCall(PetscFree(*load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Amplitudes LoadGetAmplitudes(Load load)
{
  return load->amplitudes;
}

/* Sets the weight of each region with a uniform source to its amplitude. Returns 0 if all weights are 0, and else 1. */
static PetscReal WeighRegions(Load load, PetscInt index, AmplitudeUse use, const LoadTime *load_time)
{
  PetscReal any = 0;

  for (PetscInt r = 0; r < load->spec->regions; r++) {
    if (IsTimedAndUniform(load, r)) load->weight[r] = AmplitudeGet(load->amplitudes, index++, use, load_time);
    if (load->weight[r] != 0) any = 1;
  }
  return any;
}

/* Brings a term's shape up to date, and sets its scale. A correction takes a moving shape as it last was. */
static PetscErrorCode Refresh(Load load, Term *term, AmplitudeUse use, const LoadTime *load_time, const PetscScalar u[])
{
  PetscReal scale = term->kind == SHAPE_REGIONS ? WeighRegions(load, term->amplitude, use, load_time)
                                                : AmplitudeGet(load->amplitudes, term->amplitude, use, load_time);

  PetscFunctionBegin;
  scale *= term->factor * (load_time ? FactorAt(term->ambient, load_time->time) : 1);
  term->shape.scale = 1;
  if (scale != 0 && term->array && (term->kind == SHAPE_REGIONS || (term->kind == SHAPE_MOVING && load_time))) {
    PetscCall(PetscArrayzero(term->array, BlockPoints(term->shape.block)));
    if (term->kind == SHAPE_REGIONS) SourcesAddUniform(load->sources, load->weight, term->array);
    else PetscCall(Integrate(load, term, load_time->time, u));
    term->sums = SumsOf(load, term->shape);
  }
  term->shape.scale = scale;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPatch(Load load, Patch patch, Patches *patches)
{
  const Layout *layout = load->grid->layout;

  PetscFunctionBegin;
  if (patches->count < ROOM_FOR_TERMS) PetscFunctionReturn(PatchesAdd(patches, patch));
  if (patches->count == ROOM_FOR_TERMS) {
    if (!load->surplus) PetscCall(PetscMalloc1(LayoutPoints(layout), &load->surplus));
    PetscCall(PetscArrayzero(load->surplus, LayoutPoints(layout)));
    PetscCall(PatchesAdd(patches, PatchOfArray(layout, 1, load->surplus)));
  }
  if (BlockPoints(patch.block)) PatchesAddTo(&(Patches){1, {patch}}, 1, layout, load->surplus);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadAdd(Load load, const LoadTime *load_time, const PetscScalar u[], Patches *patches)
{
  PetscFunctionBegin;
  load->volume = (LoadSums){0};
  PetscCall(PetscArrayzero(load->faces, FACES));
  for (Term *term = load->term; term < load->term + load->count; term++) {
    PetscCall(Refresh(load, term, AMPLITUDE_APPLIED, load_time, u));
    PetscCall(AddPatch(load, term->shape, patches));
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

static PetscErrorCode SumTerms(Load load, AmplitudeUse use, const LoadTime *load_time, LoadSums faces[FACES],
                               LoadSums *volume)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(faces, FACES));
  if (volume) *volume = (LoadSums){0};
  for (Term *term = load->term; term < load->term + load->count; term++) {
    if (term->face == VOLUME && !volume) continue;
    PetscCall(Refresh(load, term, use, load_time, NULL));
    AddSums(term->shape.scale, &term->sums, term->face == VOLUME ? volume : &faces[term->face]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadSumFaces(Load load, PetscReal time, LoadSums sums[FACES])
{
  return SumTerms(load, AMPLITUDE_PRESENT, &(LoadTime){.time = time}, sums, NULL);
}

PetscErrorCode LoadSumCorrections(Load load, AmplitudeUse use, LoadSums faces[FACES], LoadSums *volume)
{
  return SumTerms(load, use, NULL, faces, volume);
}

PetscErrorCode LoadGetUnsettled(Load load, Unsettled *worst)
{
  PetscFunctionBegin;
  *worst = (Unsettled){0};
  for (const Term *term = load->term; term < load->term + load->count; term++) {
    Unsettled all = term->unsettled;

    PetscCall(UnsettledReduce(load->grid->comm, term->magnitude, &all));
    if (all.error > worst->error) *worst = all;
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
