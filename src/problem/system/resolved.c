/* Finds the data that the grid or the step does not resolve, and warns of them. */
#include "problem/integration/resolution.h"
#include "problem/spec/breakpoints.h"
#include "problem/spec/ranges.h"
#include "problem/system/problemimpl.h"

#define UNSETTLED_LIMIT 0.01 /* of an integral's estimated error */
#define OVERSHOOT_LIMIT 0.02 /* of the temperature's range */

/* The bounds of the initial temperature. */
static Interval InitialBounds(const Spec *spec)
{
  Interval box[VARIABLES];

  SpecGetBox(spec, IntervalBetween(0, 0), box);
  return SpecBoundInitial(spec, box);
}

/* Looks for an unresolved feature of a value in a box, or everywhere if that is NULL. A value that depends on u is
   taken at the highest initial temperature. */
static PetscErrorCode Inspect(Problem p, const Space *space, const DisjointRegion *box, Value value, PetscReal time,
                              SampledKind kind, Unresolved *found)
{
  Integrand f = IntegrandOnSpace(space, value, time, PETSC_TRUE);

  if (!(ValueUses(value) & VALUE_PLACE)) return PETSC_SUCCESS;
  f.u = InitialBounds(p->spec).high;
  if (box) memcpy(f.low, box->low, sizeof(f.low)), memcpy(f.high, box->high, sizeof(f.high));
  return FindUnresolved(&f, kind, found);
}

static PetscErrorCode InspectFaces(Problem p, PetscReal time, Unresolved *found)
{
  PetscFunctionBegin;
  for (const Plane *plane = p->planes.plane; plane < p->planes.plane + p->planes.count; plane++) {
    const Face *face = PlaneCondition(plane, p->spec);

    for (const DisjointRegion *box = plane->rectangle; face && box < plane->rectangle + plane->count; box++) {
      PetscCall(Inspect(p, &plane->space, box, face->temperature, time, SAMPLED_TEMPERATURE, found));
      PetscCall(Inspect(p, &plane->space, box, face->htc, time, SAMPLED_PROPERTY, found));
      PetscCall(Inspect(p, &plane->space, box, face->emissivity, time, SAMPLED_PROPERTY, found));
      PetscCall(Inspect(p, &plane->space, box, FluxOfTemperature(face), time, SAMPLED_TEMPERATURE, found));
      if (!IsSeparable(p)) PetscCall(Inspect(p, &plane->space, box, face->ambient, time, SAMPLED_TEMPERATURE, found));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The data that are not integrated adaptively, as they are at a time. */
static PetscErrorCode InspectSampled(Problem p, PetscReal time, Unresolved *found)
{
  const Spec      *spec          = p->spec;
  const Materials *m             = ConductionGetMaterials(p->conduction);
  DisjointRegions  sources       = {0};
  PetscBool        sampled_start = spec->fit == FIT_INTERPOLATE ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  *found = (Unresolved){0};
  for (PetscInt z = 0; z < m->disjoint.count; z++) {
    const DisjointRegion *box = &m->disjoint.box[z];

    for (Quantity q = 0; q <= (spec->steady ? CONDUCTIVITY_Z : SPECIFIC_HEAT); q++)
      if (!q || DisjointRegionValue(box, spec, q) != DisjointRegionValue(box, spec, q - 1))
        PetscCall(Inspect(p, &p->space, box, DisjointRegionValue(box, spec, q), 0, SAMPLED_PROPERTY, found));
    if (m->material[z].property[CAPACITY]->uses || m->material[z].property[CAPACITY] != m->material->property[CAPACITY])
      sampled_start = PETSC_TRUE;
  }
  if (p->classification.reactive) PetscCall(DisjointRegionsCreate(p->grid->axis, spec, SOURCE, SOURCE, &sources));
  for (PetscInt z = 0; z < sources.count; z++) {
    Value source = DisjointRegionValue(&sources.box[z], spec, SOURCE);

    if (ValueUses(source) & VALUE_U)
      PetscCall(Inspect(p, &p->space, &sources.box[z], source, time, SAMPLED_TEMPERATURE, found));
  }
  PetscCall(DisjointRegionsDestroy(&sources));
  PetscCall(InspectFaces(p, time, found));
  if (!spec->steady && (sampled_start || p->form.E))
    PetscCall(Inspect(p, &p->space, NULL, spec->initial, 0, SAMPLED_TEMPERATURE, found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindUnsettled(Problem p, Unsettled *worst)
{
  PetscFunctionBegin;
  PetscCall(LoadGetUnsettled(p->load, worst));
  PetscCall(FluxesGetUnsettled(p->fluxes, p->grid->comm, worst));
  if (p->unsettled.error > worst->error) *worst = p->unsettled;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemGetDataResolved(Problem p, PetscReal from, PetscReal to, PetscReal dt, PetscBool lands,
                                      PetscBool *resolved)
{
  Unresolved sampled;
  Unsettled  integrated;

  PetscFunctionBegin;
  PetscCall(InspectSampled(p, to, &sampled));
  PetscCall(FindUnsettled(p, &integrated));
  *resolved = !sampled.value && integrated.error <= UNSETTLED_LIMIT ? PETSC_TRUE : PETSC_FALSE;
  for (PetscInt v = 0; v < p->spec->count && *resolved && dt > 0; v++)
    if (BreakpointsFindPulse(p->spec, p->spec->values[v], from, to, dt, lands).value) *resolved = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "x = 1, y = 2", of the coordinates in a set. The text lasts until the next call of FaultText(). */
static const char *PlaceText(const PetscReal place[3], int coordinates)
{
  char text[128] = "";

  for (int v = 0; v < 3; v++)
    if (coordinates & 1 << v)
      (void)snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s%c = %.4g", text[0] ? ", " : "", "xyz"[v],
                     place[v]);
  return FaultText("%s", text);
}

/* The least of the materials, each at the middle of its box and at one temperature. */
static PetscReal LeastDiffusivity(Problem p, PetscReal u)
{
  const DisjointRegions *disjoint = &ConductionGetMaterials(p->conduction)->disjoint;
  PetscReal              least    = INFINITY;

  for (const DisjointRegion *box = disjoint->box; box < disjoint->box + disjoint->count; box++) {
    PetscReal middle[3], property[SPECIFIC_HEAT + 1];

    for (PetscInt d = 0; d < 3; d++) middle[d] = (box->extent[d][0] + box->extent[d][1]) / 2;
    for (Quantity q = 0; q <= SPECIFIC_HEAT; q++)
      property[q] =
          DisjointRegionValue(box, p->spec, q) ? ValueAt(DisjointRegionValue(box, p->spec, q), middle, 0, u) : 1;
    least =
        fmin(least, fmin(property[0], fmin(property[1], property[2])) / (property[DENSITY] * property[SPECIFIC_HEAT]));
  }
  return least;
}

static PetscErrorCode WarnOfOvershoot(Problem p, PetscReal time, Interval allowed, Interval reached)
{
  const PetscReal under = allowed.low - reached.low, over = reached.high - allowed.high;
  const PetscReal range = fmax(IntervalWidth(reached), isfinite(IntervalWidth(allowed)) ? IntervalWidth(allowed) : 0);
  const PetscReal bound = under > over ? allowed.low : allowed.high, depth = sqrt(LeastDiffusivity(p, bound) * time);

  if (!(fmax(under, over) > OVERSHOOT_LIMIT * range + 1e-6 * IntervalMagnitude(reached))) return PETSC_SUCCESS;
  return Warn(
      p->grid->comm,
      "the temperature %sshoots to %.6g, though its data keep it %s %g: heat has travelled only about %.2g, so use "
      "elements of size %.2g or less where it enters (%s); if they are, use a smaller -ts_dt",
      under > over ? "under" : "over", under > over ? reached.low : reached.high, under > over ? "above" : "below",
      bound, depth, depth, p->spec->package ? "-hotspot_refinement" : "-grid_elements, -grid_grading_x");
}

PetscErrorCode ProblemWarnOfData(Problem p, PetscReal time, Vec U, Interval reached, PetscBool from_start)
{
  MPI_Comm        comm    = p->grid->comm;
  const Spec     *spec    = p->spec;
  const PetscBool bounded = !spec->steady && from_start ? PETSC_TRUE : PETSC_FALSE;
  Unresolved      sampled;
  Unsettled       integrated;

  PetscFunctionBegin;
  if (spec->benchmark) PetscFunctionReturn(PETSC_SUCCESS);
  const Interval allowed =
      bounded ? SpecBoundTemperature(spec, InitialBounds(spec), time) : IntervalBetween(-INFINITY, INFINITY);

  PetscCall(ProblemWarnOfTables(p, time, U, bounded, allowed));
  PetscCall(InspectSampled(p, time, &sampled));
  if (sampled.value)
    PetscCall(Warn(comm,
                   "%s has a feature near %s that the grid does not resolve; it needs elements of size %.2g or less "
                   "there, or a region",
                   ValueOption(sampled.value), PlaceText(sampled.place, ValueUses(sampled.value)), sampled.size));
  PetscCall(FindUnsettled(p, &integrated));
  if (integrated.error > UNSETTLED_LIMIT)
    PetscCall(Warn(comm,
                   "%s has a feature near %s that the grid does not resolve, so its total may be off by %.2g%%; it "
                   "needs elements of size %.2g or less there",
                   integrated.option, PlaceText(integrated.place, (1 << p->grid->dim) - 1), 100 * integrated.error,
                   integrated.size / 2));
  if (bounded && time > 0) PetscCall(WarnOfOvershoot(p, time, allowed, reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}
