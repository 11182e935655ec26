/* If halving the elements divides an error by r, the error is the difference between the two grids over r - 1. The
   quarter grid shows what r is, and a factor of safety covers the rest, as in Roache's grid convergence index. The
   constants were chosen on half of the cases of tests/support/known.py. */
#include "run/estimate/errors.h"

#define SAFETY           1.6
#define LEAST_RATIO      2    /* first order, as far from a singular corner */
#define LEAST_COARSENING 1.66 /* of ten elements to six; a lower one is due to lone elements */
#define ROUND_OFF        (50 * PETSC_MACHINE_EPSILON)

/* Where the grids differ by more than this share of the range, the quarter grid resolves nothing. Its ratio is then
   too low, and at least the next one is assumed. */
#define UNRESOLVED    0.01
#define ASSUMED_RATIO 3

/* A difference may pass through zero at a probe where the error does not, so this share of the largest one nearby is
   the least that counts. */
#define NEAR_SHARE 0.35

/* A peak that grows more with each halving comes from data narrower than the elements. Its error is at least this many
   times the difference, and cannot be bounded once it has grown by that share of the range. */
#define PEAK_FACTOR 2.5
#define PEAK_GROWTH 0.35

#define FAR_OFF  0.3 /* of the range */
#define TOO_GOOD 2   /* times the ratio of a smooth solution */

typedef struct {
  PetscReal range, noise; /* of the temperature */
  PetscReal most_ratio;   /* that of a smooth solution */
  PetscBool observed;     /* there is a quarter grid */
} Scales;

static Scales FindScales(GalphaGrid grid, const Companion companion[COMPANIONS], const Differences *d)
{
  const PetscReal *extremes   = d->extremes[0];
  PetscReal        coarsening = 2;
  PetscInt         degree     = 0;

  for (PetscInt a = 0; a < grid->dim; a++) {
    const PetscReal merged = (PetscReal)grid->axis[a].elements / (PetscReal)companion[HALF_GRID].grid->axis[a].elements;

    degree = PetscMax(degree, grid->axis[a].degree);
    if (merged > 1) coarsening = fmin(coarsening, fmax(merged, LEAST_COARSENING));
  }
  return (Scales){extremes[0] + extremes[1], ROUND_OFF * fmax(extremes[0], extremes[1]),
                  pow(coarsening, (PetscReal)degree + 1), companion[QUARTER_GRID].run ? PETSC_TRUE : PETSC_FALSE};
}

static PetscReal Ratio(const PetscReal difference[COMPANIONS])
{
  return difference[QUARTER_GRID] / difference[HALF_GRID];
}

/* What may be believed of a ratio that was observed where the grids differ by so much. */
static PetscReal BoundRatio(const Scales *scales, PetscReal ratio, PetscReal difference)
{
  if (!scales->observed) return ASSUMED_RATIO;
  if (ratio < 0.5) return LEAST_RATIO; /* the difference comes from lone elements, which were split and not merged */
  return fmin(fmax(ratio, difference > UNRESOLVED * scales->range ? ASSUMED_RATIO : LEAST_RATIO), scales->most_ratio);
}

/* The two finer grids can agree by chance, as on a narrow peak that lies on a knot of one and between two of the other.
   The quarter grid betrays that by being far off, or by a ratio that is too good. If it is off by some share of the
   range, the run is then taken to be off by the square of that share. */
static PetscReal LeastError(const Scales *scales, const PetscReal difference[COMPANIONS])
{
  const PetscReal share = scales->range > 0 ? fmin(difference[QUARTER_GRID] / scales->range, 1) : 0;

  return share > FAR_OFF || Ratio(difference) > TOO_GOOD * scales->most_ratio ? share * share * scales->range : 0;
}

/* How far the run's extremes lie beyond the half grid's, if that is what the two mostly differ in; or else 0. */
static PetscReal PeakGrowth(const Scales *scales, const Differences *d)
{
  const PetscReal growth = fmax(d->extremes[0][0] - d->extremes[1][0], d->extremes[0][1] - d->extremes[1][1]);

  return scales->observed && Ratio(d->largest) < 1.2 && growth > 0.4 * d->largest[HALF_GRID] &&
                 growth > UNRESOLVED * scales->range
             ? growth
             : 0;
}

/* The lower of two ratios counts: that of the surroundings, and that of the probe itself. The second shows the smooth
   error that spreads from a singular point. */
static Error ErrorAtProbe(const Scales *scales, const ProbeDifferences *probe, PetscReal time_factor)
{
  const PetscReal observed = fmin(Ratio(probe->around), fmax(Ratio(probe->at), Ratio(probe->near)));
  const PetscReal ratio    = BoundRatio(scales, observed, probe->near[HALF_GRID]);
  const PetscReal space    = SAFETY / (ratio - 1) * fmax(probe->at[HALF_GRID], NEAR_SHARE * probe->near[HALF_GRID]);

  return (Error){fmax(space, LeastError(scales, probe->near)) + scales->noise,
                 time_factor * fmax(probe->at[DOUBLE_STEP], NEAR_SHARE * probe->near[DOUBLE_STEP]), log2(ratio)};
}

static void ShareAmongAxes(PetscInt dim, const PetscReal roughness[3], PetscReal share[3])
{
  const PetscReal sum = roughness[0] + roughness[1] + roughness[2];

  for (PetscInt a = 0; a < dim; a++) share[a] = sum > 0 ? roughness[a] / sum : 1 / (PetscReal)dim;
}

PetscErrorCode ErrorsCreate(const Run *run, const Differences *d, const Companion companion[COMPANIONS],
                            PetscReal time_growth, Errors *errors)
{
  const PetscReal *largest = d->largest;
  const Scales     scales  = FindScales(run->grid, companion, d);
  const PetscReal  ratio = BoundRatio(&scales, Ratio(largest), largest[HALF_GRID]), peak = PeakGrowth(&scales, d);
  const PetscReal  space =
      fmax((peak > 0 ? PEAK_FACTOR : SAFETY / (ratio - 1)) * largest[HALF_GRID], LeastError(&scales, largest));
  const PetscReal reduction =
      run->reduced ? SAFETY * TSReducedGetReport(run->ts).error : 0; /* its only error in time */

  PetscFunctionBegin;
  errors->factor[0] = largest[HALF_GRID] > 0 ? space / largest[HALF_GRID] : 0;
  errors->factor[1] = SAFETY / (time_growth - 1);
  errors->body      = (Error){space + scales.noise, errors->factor[1] * largest[DOUBLE_STEP], log2(ratio)};
  errors->body.time += reduction;
  ShareAmongAxes(run->grid->dim, d->roughness, errors->axis_share);
  if (!isfinite(largest[HALF_GRID] + largest[DOUBLE_STEP])) {
    ErrorsWithhold(errors, PETSC_TRUE, "a coarser run has blown up");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (peak > PEAK_GROWTH * scales.range)
    ErrorsWithhold(errors, PETSC_TRUE, "the data are rougher than the grid, whose peak still grows as it is refined");
  errors->probes = d->probes;
  PetscCall(PetscMalloc1(d->probes, &errors->probe));
  for (PetscInt p = 0; p < d->probes; p++) {
    Error *error = &errors->probe[p];

    *error = ErrorAtProbe(&scales, &d->probe[p], errors->factor[1]);
    error->time += reduction;
    error->space = fmin(error->space, errors->body.space);
    if (peak > 0 && d->probe[p].near[HALF_GRID] > largest[HALF_GRID] / 2) *error = errors->body;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ErrorsDestroy(Errors *errors)
{
  errors->probes = 0;
  return PetscFree(errors->probe);
}

void ErrorsWithhold(Errors *errors, PetscBool curable, const char reason[])
{
  (void)snprintf(errors->withheld, sizeof(errors->withheld), "%s", reason);
  errors->curable = curable;
  errors->body    = (Error){NAN, NAN, NAN};
}

Error ErrorsWorst(const Errors *errors)
{
  Error worst = errors->probes ? errors->probe[0] : errors->body;

  for (PetscInt p = 1; p < errors->probes && !isnan(worst.space); p++)
    if (!(ErrorTotal(errors->probe[p]) <= ErrorTotal(worst))) worst = errors->probe[p];
  return worst;
}
