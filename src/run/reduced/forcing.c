#include "run/reduced/forcing.h"
#include "base/search.h"
#include "problem/spec/parts.h"

#define GAUSS_POINT  0.21132486540518713 /* the first of two on the unit interval */
#define STRAIGHT     1e-4                /* the share of its size by which an amplitude may leave a piece's line */
#define MOST_HALVING 14
#define INDEPENDENT  1e-9 /* the least share of the amplitudes that calls for another sample */
#define MOST_NUMBERS 2e8

/* The product of two values of time, of which either may be NULL. */
typedef struct {
  Value     factor[2];
  PetscReal size;
} Amplitude;

typedef struct {
  MPI_Comm   comm;
  Forcing   *forcing;
  PetscInt   count;
  Amplitude *amplitude;
  PetscReal *values; /* [pieces][2][count] */
} Sampler;

static PetscErrorCode RequireConstant(MPI_Comm comm, Value value)
{
  PetscFunctionBegin;
  Require(!(ValueUses(value) & VALUE_T), comm,
          "-ts_type reduced lets only sources, fluxes and ambient temperatures vary in time, and not %s",
          ValueOption(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForcingCheck(MPI_Comm comm, const Spec *spec, const Classification *c)
{
  PetscFunctionBegin;
  for (PetscInt v = 0; v < spec->count && (!c->linear || c->reactive); v++)
    Require(!(ValueUses(spec->values[v]) & VALUE_U), comm,
            "-ts_type reduced needs a linear problem, but %s depends on the temperature", ValueOption(spec->values[v]));
  Require(c->linear, comm, "-ts_type reduced needs a linear problem, but %s",
          c->melts ? "a material melts" : "a face radiates");
  Require(!spec->beams, comm, "-ts_type reduced needs sources that stay in place, and -beam_path moves one");
  for (PetscInt b = 0; b < SpecCountBoundaries(spec); b++) {
    PetscCall(RequireConstant(comm, SpecCondition(spec, b)->temperature));
    PetscCall(RequireConstant(comm, SpecCondition(spec, b)->htc));
  }
  for (PetscInt i = 0; i < spec->count; i++) {
    const ValueProduct *products;
    Value               value = spec->values[i];

    if (value == spec->exact || !(ValueUses(value) & VALUE_T)) continue;
    PetscCall(ValueSeparate(value));
    Require(ValueGetProducts(value, &products), comm,
            "-ts_type reduced needs data of fixed shapes times factors in time, and %s is not written so",
            ValueOption(value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddAmplitude(Sampler *s, Value first, Value second)
{
  PetscFunctionBegin;
  if (!(s->count & (s->count - 1)))
    PetscCall(PetscRealloc((2 * (size_t)s->count + 1) * sizeof(Amplitude), &s->amplitude));
  s->amplitude[s->count++] = (Amplitude){{first, second}, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddAmplitudesOf(Sampler *s, Value value, Value factor)
{
  const ValueProduct *products;

  PetscFunctionBegin;
  for (PetscInt i = 0, count = ValueGetProducts(value, &products); i < count; i++)
    if (products[i].amplitude) PetscCall(AddAmplitude(s, products[i].amplitude, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListAmplitudes(const Spec *spec, Sampler *s)
{
  Value common = ValueUses(spec->amplitude) ? spec->amplitude : NULL;

  PetscFunctionBegin;
  PetscCall(AddAmplitude(s, NULL, NULL));
  PetscCall(AddAmplitudesOf(s, common, NULL));
  for (PetscInt r = 0; r < spec->regions; r++) PetscCall(AddAmplitudesOf(s, spec->region[r].value[SOURCE], common));
  for (PetscInt b = 0; b < SpecCountBoundaries(spec); b++) {
    const Face *face = SpecCondition(spec, b);

    PetscCall(AddAmplitudesOf(s, face->flux, NULL));
    PetscCall(AddAmplitudesOf(s, face->power, NULL));
    PetscCall(AddAmplitudesOf(s, face->ambient, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Sample(Amplitude *a, PetscReal time)
{
  const PetscReal value = FactorAt(a->factor[0], time) * FactorAt(a->factor[1], time);

  a->size = fmax(a->size, fabs(value));
  return value;
}

/* Whether an amplitude may be other than linear between its features. */
static PetscBool MayCurve(const Amplitude *a)
{
  const PetscReal *nodes;
  PetscInt         rows;

  ValueGetNodes(a->factor[0], &rows, &nodes);
  return a->factor[1] || (a->factor[0] && !rows) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscReal GaussTime(PetscReal from, PetscReal to, PetscInt point)
{
  return from + (point ? 1 - GAUSS_POINT : GAUSS_POINT) * (to - from);
}

/* Where a share of a piece lies, between its first Gauss point (0) and its second (1). */
static PetscReal BetweenGaussPoints(PetscReal share)
{
  return (share - GAUSS_POINT) / (1 - 2 * GAUSS_POINT);
}

static PetscBool IsStraight(Amplitude *a, PetscReal from, PetscReal to)
{
  const PetscReal shares[] = {1e-3, 0.5, 1 - 1e-3};
  const PetscReal first = Sample(a, GaussTime(from, to, 0)), second = Sample(a, GaussTime(from, to, 1));

  for (int i = 0; i < 3; i++) {
    const PetscReal off =
        Sample(a, from + shares[i] * (to - from)) - first - BetweenGaussPoints(shares[i]) * (second - first);

    if (fabs(off) > STRAIGHT * a->size) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Appends a piece, or its halves where an amplitude curves. */
static PetscErrorCode AddPiece(Sampler *s, PetscReal from, PetscReal to, PetscInt halvings)
{
  Forcing     *f      = s->forcing;
  const size_t pieces = (size_t)f->pieces, count = (size_t)s->count;

  PetscFunctionBegin;
  for (Amplitude *a = s->amplitude; halvings < MOST_HALVING && a < s->amplitude + count; a++) {
    if (!MayCurve(a) || IsStraight(a, from, to)) continue;
    PetscCall(AddPiece(s, from, (from + to) / 2, halvings + 1));
    PetscFunctionReturn(AddPiece(s, (from + to) / 2, to, halvings + 1));
  }
  Require(2.0 * (double)(pieces * count) < MOST_NUMBERS, s->comm,
          "the data vary too much for -ts_type reduced to hold them; shorten the run, or use -ts_type galpha");
  if (!(pieces & (pieces - 1))) {
    PetscCall(PetscRealloc((2 * pieces + 2) * sizeof(PetscReal), &f->breaks));
    PetscCall(PetscRealloc((2 * pieces + 1) * 2 * count * sizeof(PetscReal), &s->values));
  }
  for (size_t i = 0; i < 2 * count; i++)
    s->values[2 * pieces * count + i] = Sample(&s->amplitude[i % count], GaussTime(from, to, i >= count));
  f->breaks[f->pieces]   = from;
  f->breaks[++f->pieces] = to;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first row of a table, jump or kink after `from`; or else `to`. Those within round-off of either count as it. */
static PetscReal NextFeature(const Sampler *s, PetscReal from, PetscReal to, PetscReal dt)
{
  const PetscReal slack = 1e-9 * dt + 1e-14 * fabs(to), at[5] = {0};
  PetscReal       next = to;

  for (PetscInt i = 0; i < 2 * s->count && next > from + slack; i++)
    next = ValueNextFeature(s->amplitude[i / 2].factor[i % 2], VALUE_T, at, from + slack, next);
  return next < to - slack ? next : to;
}

/* An expression is looked at in every step, and a table only at its rows. */
static PetscErrorCode FindPieces(Sampler *s, PetscReal start, PetscReal end, PetscReal dt)
{
  PetscReal stride = end - start, spans = 0;

  PetscFunctionBegin;
  for (Amplitude *a = s->amplitude; a < s->amplitude + s->count; a++)
    for (PetscInt i = 0; MayCurve(a) && i < 100; i++) {
      stride = dt;
      (void)Sample(a, GaussTime(start + (end - start) * i / 100, start + (end - start) * (i + 1) / 100, 0));
    }
  for (PetscReal from = start, step = 1; from < end && !FaultIsNoted(); step++) {
    const PetscReal limit = start + (step + 1e-6) * stride < end ? start + step * stride : end;

    for (; from < limit; spans++) {
      const PetscReal to = NextFeature(s, from, limit, dt);

      PetscCall(AddPiece(s, from, to, 0));
      from = to;
    }
  }
  s->forcing->interval = PetscMin(dt, (end - start) / spans);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Divides each amplitude by its size, so that its unit does not matter. */
static void ScaleAmplitudes(Sampler *s)
{
  Forcing     *f     = s->forcing;
  const size_t count = (size_t)s->count;
  PetscReal    most  = 0;

  f->largest_change = f->breaks[0];
  for (size_t j = 0; j < 2 * (size_t)f->pieces; j++) {
    PetscReal *column = s->values + j * count, change = 0;

    for (size_t i = 0; i < count; i++) {
      if (s->amplitude[i].size > 0) column[i] /= s->amplitude[i].size;
      if (j) change += PetscSqr(column[i] - (column - count)[i]);
    }
    if (change > most) most = change, f->largest_change = f->breaks[j / 2];
  }
}

static PetscReal Dot(size_t count, const PetscReal x[], const PetscReal y[])
{
  PetscReal sum = 0;

#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; i++) sum += x[i] * y[i];
  return sum;
}

/* Removes a unit vector from every column, noting their shares of it. Returns the longest of those that are left. */
static size_t Deflate(Sampler *s, const PetscReal unit[], PetscReal shares[])
{
  const size_t count   = (size_t)s->count;
  size_t       longest = 0;
  PetscReal    most    = 0;

  for (size_t j = 0; j < 2 * (size_t)s->forcing->pieces; j++) {
    PetscReal      *column = s->values + j * count;
    const PetscReal share = shares[j] = Dot(count, unit, column);

    for (size_t i = 0; i < count; i++) column[i] -= share * unit[i];
    const PetscReal length = Dot(count, column, column);

    if (length > most) most = length, longest = j;
  }
  return longest;
}

/* Back substitution with the triangle that the samples' own columns of `shares` form. */
static void FindWeights(Forcing *f, const size_t pivot[], const PetscReal shares[])
{
  const size_t columns = 2 * (size_t)f->pieces, samples = (size_t)f->samples;

  for (size_t j = 0; j < columns; j++) {
    PetscReal *weights = f->weights + j * samples;

    for (size_t k = samples; k--;) {
      const PetscReal *row = shares + k * columns;

      weights[k] = row[j];
      for (size_t l = k + 1; l < samples; l++) weights[k] -= row[pivot[l]] * weights[l];
      weights[k] /= row[pivot[k]];
    }
  }
}

/* An interpolative decomposition, by Gram-Schmidt with pivoting. Unlike LAPACK's, it stops at the rank. */
static PetscErrorCode ChooseSamples(Sampler *s)
{
  Forcing     *f       = s->forcing;
  const size_t columns = 2 * (size_t)f->pieces, count = (size_t)s->count;
  size_t       pivot[MOST_SAMPLES + 2];
  PetscReal   *unit, *shares;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(count, &unit));
  PetscCall(PetscMalloc1(columns * PetscMin(count, MOST_SAMPLES + 1), &shares));
  PetscCall(PetscMalloc1(MOST_SAMPLES + 1, &f->time));
  for (pivot[0] = Deflate(s, unit, shares); f->samples < PetscMin(s->count, MOST_SAMPLES + 1); f->samples++) {
    const size_t    j      = pivot[f->samples];
    const PetscReal length = sqrt(Dot(count, s->values + j * count, s->values + j * count));

    if (length < INDEPENDENT) break;
    for (size_t i = 0; i < count; i++) unit[i] = s->values[j * count + i] / length;
    f->time[f->samples]   = GaussTime(f->breaks[j / 2], f->breaks[j / 2 + 1], (PetscInt)(j % 2));
    pivot[f->samples + 1] = Deflate(s, unit, shares + (size_t)f->samples * columns);
  }
  if (f->samples <= MOST_SAMPLES) {
    PetscCall(PetscMalloc1(columns * (size_t)f->samples, &f->weights));
    FindWeights(f, pivot, shares);
  }
  PetscCall(PetscFree(shares));
  PetscCall(PetscFree(unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForcingCreate(MPI_Comm comm, const Spec *spec, PetscReal start, PetscReal end, PetscReal dt, Forcing *f)
{
  Sampler s = {.comm = comm, .forcing = f};

  PetscFunctionBegin;
  *f = (Forcing){0};
  PetscCall(ListAmplitudes(spec, &s));
  PetscCall(FindPieces(&s, start, end > start + 1e-6 * dt ? end : start + dt, dt));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  ScaleAmplitudes(&s);
  PetscCall(ChooseSamples(&s));
  PetscCall(PetscFree(s.values));
  PetscCall(PetscFree(s.amplitude));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForcingDestroy(Forcing *f)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(f->time));
  PetscCall(PetscFree(f->breaks));
  PetscCall(PetscFree(f->weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt ForcingLocate(const Forcing *f, PetscReal time)
{
  return CountUpTo(f->pieces - 1, f->breaks + 1, time);
}

void ForcingWeights(const Forcing *f, PetscInt piece, PetscReal time, PetscReal weights[])
{
  const PetscReal *first = f->weights + 2 * (size_t)piece * (size_t)f->samples, *second = first + f->samples;
  const PetscReal  place = BetweenGaussPoints((time - f->breaks[piece]) / (f->breaks[piece + 1] - f->breaks[piece]));

  for (PetscInt k = 0; k < f->samples; k++) weights[k] = first[k] + place * (second[k] - first[k]);
}
