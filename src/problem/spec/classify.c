#include "problem/spec/classify.h"
#include "problem/spec/body.h"

/* Bytes for each unknown, at the peak of a run. */
#define BENCHMARK_BYTES 40
#define SEPARABLE_BYTES 80
#define ENTHALPY_BYTES  130
#define KRYLOV_BYTES    200
#define NEWTON_BYTES    260

#define STEEP_RATIO 20 /* by which a property varies, beyond which a material is steep */
#define SAMPLES     65 /* of a property */

/* Notes why the problem is not separable, unless there is a reason already. */
static void NoteReason(Classification *c, Value value, const char words[])
{
  if (!c->reason[0])
    (void)snprintf(c->reason, sizeof(c->reason), "%s%s%s", value ? ValueOption(value) : "", value ? " " : "", words);
}

/* Whether the products of the quantities from `first` to `last` are the same in two boxes. */
static PetscBool SameProduct(const Spec *spec, const DisjointRegion *a, const DisjointRegion *b, Quantity first,
                             Quantity last)
{
  PetscReal constant[2] = {1, 1};

  for (Quantity q = first; q <= last; q++) {
    const Value value[2] = {DisjointRegionValue(a, spec, q), DisjointRegionValue(b, spec, q)};

    if (value[0] != value[1] && ValueUses(value[0]) | ValueUses(value[1])) return PETSC_FALSE;
    for (int i = 0; i < 2; i++) constant[i] *= ValueUses(value[i]) ? 1 : FactorAt(value[i], 0);
  }
  return constant[0] == constant[1] ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool IsIsotropic(const Spec *spec, const DisjointRegion *box)
{
  for (Quantity q = CONDUCTIVITY_Y; (PetscInt)q < CONDUCTIVITY_X + spec->grid.dim; q++)
    if (DisjointRegionValue(box, spec, q) != DisjointRegionValue(box, spec, CONDUCTIVITY_X)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscBool Melts(const Spec *spec, const DisjointRegion *box)
{
  Value heat = DisjointRegionValue(box, spec, LATENT_HEAT);

  return heat && FactorAt(heat, 0) > 0 && !spec->steady ? PETSC_TRUE : PETSC_FALSE;
}

/* Checks the latent heat, solidus and liquidus of a box. A region may inherit some of the three, so this cannot be done
   when its options are read. */
static void CheckMeltingRange(const Spec *spec, const DisjointRegion *box)
{
  Value heat = DisjointRegionValue(box, spec, LATENT_HEAT), solidus = DisjointRegionValue(box, spec, SOLIDUS),
        liquidus = DisjointRegionValue(box, spec, LIQUIDUS);

  if (Melts(spec, box) && !(solidus && liquidus))
    FaultNote("%s needs a _solidus and a _liquidus; for a pure metal, give both its melting point", ValueOption(heat));
  if (solidus && liquidus && FactorAt(liquidus, 0) < FactorAt(solidus, 0))
    FaultNote("%s %s lies below %s %s", ValueOption(liquidus), ValueText(liquidus), ValueOption(solidus),
              ValueText(solidus));
}

static PetscBool SameMaterialIn(const Spec *spec, const DisjointRegion *a, const DisjointRegion *b)
{
  for (Quantity q = CONDUCTIVITY_X; q <= CONDUCTIVITY_Z; q++)
    if (!SameProduct(spec, a, b, q, q)) return PETSC_FALSE;
  if (Melts(spec, a) != Melts(spec, b)) return PETSC_FALSE;
  for (Quantity q = DENSITY; Melts(spec, a) && q <= LIQUIDUS; q++)
    if (!SameProduct(spec, a, b, q, q)) return PETSC_FALSE;
  return SameProduct(spec, a, b, DENSITY, SPECIFIC_HEAT);
}

/* Classifies the materials and sources. Values that later regions override entirely do not count. */
static PetscErrorCode ClassifyVolume(const Spec *spec, Classification *c)
{
  DisjointRegions disjoint;
  PetscBool       several = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(DisjointRegionsCreate(NULL, spec, CONDUCTIVITY_X, SOURCE, &disjoint));
  for (const DisjointRegion *box = disjoint.box; box < disjoint.box + disjoint.count; box++) {
    for (Quantity q = CONDUCTIVITY_X; q < SOURCE; q++) {
      Value value = DisjointRegionValue(box, spec, q);

      if (ValueUses(value) & VALUE_U) c->linear = PETSC_FALSE;
      if (ValueUses(value) & VALUE_PLACE) c->one_material = PETSC_FALSE;
      if (q <= CONDUCTIVITY_Z && ValueUses(value) && !IsIsotropic(spec, box)) c->one_material = PETSC_FALSE;
      if (ValueUses(value))
        NoteReason(c, value, ValueUses(value) & VALUE_U ? "depends on the temperature" : "depends on the position");
    }
    CheckMeltingRange(spec, box);
    if (Melts(spec, box)) {
      c->linear = PETSC_FALSE;
      c->melts  = PETSC_TRUE;
      NoteReason(c, DisjointRegionValue(box, spec, LATENT_HEAT), "makes it melt");
    }
    if (!SameMaterialIn(spec, box, disjoint.box)) several = PETSC_TRUE;
    if (ValueUses(DisjointRegionValue(box, spec, SOURCE)) & VALUE_U) c->reactive = PETSC_TRUE;
  }
  if (several) c->one_material = PETSC_FALSE;
  if (several) NoteReason(c, NULL, "its regions hold several materials");
  PetscCall(DisjointRegionsDestroy(&disjoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool MayBePositive(Value value)
{
  return value && (ValueUses(value) || FactorAt(value, 0) > 0) ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool FaceIsRobin(const Face *face)
{
  return MayBePositive(face->emissivity) || MayBePositive(face->htc) || FluxOfTemperature(face) ? PETSC_TRUE
                                                                                                : PETSC_FALSE;
}

static void ClassifyBoundary(const Spec *spec, PetscInt b, Classification *c)
{
  const Face     *face     = SpecCondition(spec, b);
  const PetscBool radiates = MayBePositive(face->emissivity);
  const int       uses     = ValueUses(face->htc) | ValueUses(FluxOfTemperature(face)) | (radiates ? VALUE_U : 0);

  if (b < FACES) c->robin[b] = FaceIsRobin(face), c->robin_uses[b] = uses;
  if (uses & VALUE_U) c->linear = PETSC_FALSE;
  if (uses & VALUE_T) c->varying_film = PETSC_TRUE;
  if (ValueUses(face->htc)) NoteReason(c, face->htc, "varies");
  if (FluxOfTemperature(face)) NoteReason(c, face->flux, "depends on the temperature");
  if (radiates) NoteReason(c, face->emissivity, "makes a face radiate");
}

/* The face of the box on which a wall lies, or -1. */
static PetscInt FaceOfWall(const Spec *spec, const Wall *wall)
{
  const PetscInt d = wall->axis, side = wall->kind == WALL_FACING_UP;

  return !spec->grid.axis[d].periodic && wall->extent[d][0] == SpecBoxEnd(spec, d, side) ? 2 * d + side : -1;
}

/* A flux on a surface is only a load. Anything else that differs along a face breaks the Kronecker products, though the
   enthalpy step takes any Robin term on the rest of the face. */
static void ClassifyWalls(const Spec *spec, const Body *body, Classification *c)
{
  PetscBool has_free_wall[FACES] = {PETSC_FALSE};

  for (const Wall *wall = body->wall; wall < body->wall + body->walls; wall++) {
    const PetscInt f         = FaceOfWall(spec, wall);
    const Face    *condition = wall->kind == WALL_INTERFACE ? NULL : SpecCondition(spec, wall->owner);

    if (!condition || f < 0 || wall->owner >= FIRST_SURFACE) {
      const int general =
          !condition || f < 0 || condition->temperature || FaceIsRobin(condition) || spec->face[f].temperature;

      if (general) c->one_material = PETSC_FALSE;
      if (general || FaceIsRobin(&spec->face[f]))
        NoteReason(c, NULL,
                   !condition ? "it has a contact resistance"
                   : f < 0    ? "it has voids"
                              : "a surface breaks the condition of a face");
    }
    if (condition && f >= 0) (spec->benchmark || condition->temperature ? c->dirichlet : has_free_wall)[f] = PETSC_TRUE;
  }
  for (PetscInt f = 0; f < FACES; f++)
    if (has_free_wall[f]) c->dirichlet[f] = PETSC_FALSE;
}

static PetscErrorCode ClassifySurface(const Spec *spec, Classification *c)
{
  Body body;

  PetscFunctionBegin;
  PetscCall(BodyCreate(spec, &body));
  for (PetscInt b = 0; b < SpecCountBoundaries(spec); b++)
    if (body.area[b] > 0) ClassifyBoundary(spec, b, c);
  ClassifyWalls(spec, &body, c);
  PetscCall(BodyDestroy(&body));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The range of the initial, face and ambient temperatures at t = 0. */
static Interval GivenTemperatures(const Spec *spec)
{
  Interval variable[5] = {{0}}, range = {0};

  for (PetscInt d = 0; d < 3; d++)
    variable[d] = (Interval){SpecBoxEnd(spec, d, 0), SpecBoxEnd(spec, d, 1), PETSC_FALSE};
  if (spec->initial) range = ValueBounds(spec->initial, variable);
  for (PetscInt f = 0; f < 2 * spec->grid.dim; f++) {
    Value given = spec->face[f].temperature ? spec->face[f].temperature : spec->face[f].ambient;

    if (!given) continue;
    range.low  = fmin(range.low, ValueBounds(given, variable).low);
    range.high = fmax(range.high, ValueBounds(given, variable).high);
  }
  return range;
}

/* The product of some quantities of the material, at evenly spaced temperatures. The results are sorted. */
static PetscErrorCode SampleProperty(const Spec *spec, Quantity first, Quantity last, PetscReal low, PetscReal high,
                                     PetscReal samples[SAMPLES])
{
  const PetscReal origin[3] = {0, 0, 0};

  for (int i = 0; i < SAMPLES; i++) {
    samples[i] = 1;
    for (Quantity q = first; q <= last; q++)
      if (ValueUses(spec->region->value[q]))
        samples[i] *= ValueAt(spec->region->value[q], origin, 0, low + (high - low) * i / (SAMPLES - 1));
    if (isnan(samples[i])) samples[i] = 0;
  }
  return PetscSortReal(SAMPLES, samples);
}

/* Sweeps are slow if the conductivity varies much, or if the heat capacity nearly vanishes, as it does
   towards 0 K. A peak in the capacity does no harm, so its least value is held against its median. */
static PetscErrorCode FindIfSteep(const Spec *spec, PetscBool *steep)
{
  const Interval range = GivenTemperatures(spec);
  PetscReal      k[SAMPLES], c[SAMPLES];

  PetscFunctionBegin;
  *steep = PETSC_FALSE;
  if (!isfinite(IntervalWidth(range))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SampleProperty(spec, CONDUCTIVITY_X, CONDUCTIVITY_X, range.low, range.high, k));
  PetscCall(SampleProperty(spec, DENSITY, SPECIFIC_HEAT, range.low, range.high, c));
  if ((k[0] >= 0 && k[SAMPLES - 1] > STEEP_RATIO * k[0]) || c[SAMPLES / 2] > STEEP_RATIO * c[0]) *steep = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpecClassify(const Spec *spec, PetscBool unsplit, Classification *c)
{
  PetscFunctionBegin;
  *c = (Classification){.linear = PETSC_TRUE, .one_material = PETSC_TRUE};
  PetscCall(ClassifyVolume(spec, c));
  PetscCall(ClassifySurface(spec, c));
  if (!c->linear && c->one_material && !unsplit && !spec->steady) {
    c->kind              = PROBLEM_ENTHALPY;
    c->bytes_per_unknown = c->melts ? KRYLOV_BYTES : ENTHALPY_BYTES; /* melting calls for Anderson mixing */
    PetscFunctionReturn(FindIfSteep(spec, &c->steep));
  }
  if (c->reactive && (unsplit || spec->steady)) NoteReason(c, NULL, "a source depends on the temperature");
  if (c->reactive && c->reason[0]) c->linear = PETSC_FALSE;
  c->kind = c->reason[0] ? PROBLEM_GENERAL : PROBLEM_SEPARABLE;
  if (c->kind == PROBLEM_SEPARABLE) c->bytes_per_unknown = spec->benchmark ? BENCHMARK_BYTES : SEPARABLE_BYTES;
  else c->bytes_per_unknown = c->linear ? KRYLOV_BYTES : NEWTON_BYTES;
  PetscFunctionReturn(PETSC_SUCCESS);
}
