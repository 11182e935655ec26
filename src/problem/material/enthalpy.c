#include "problem/material/enthalpyimpl.h"
#include "base/simd.h"

#define MOST_EXTENSIONS 40 /* each doubles the range; only a diverging solution goes further */

static void Shift(Pieces *pieces, StateVariable variable, PetscReal shift)
{
  for (size_t i = 0; i <= pieces->count; i++) pieces->piece[i].lower[variable] += shift;
}

/* Adds a range of temperatures below (side 0) or above the table. */
static PetscErrorCode Extend(EnthalpyTable t, int side)
{
  Pieces         *old   = &t->pieces, added;
  const Piece     joint = old->piece[side ? old->count : 0];
  const PetscReal u     = joint.lower[TEMPERATURE];

  PetscFunctionBegin;
  PetscCall(EnthalpyTableFit(t, side ? u : u - t->width[0], side ? u + t->width[1] : u, &added));
  for (StateVariable v = ENTHALPY; v < TEMPERATURE; v++)
    Shift(&added, v, joint.lower[v] - added.piece[side ? 0 : added.count].lower[v]);
  t->width[side] *= 2;
  t->extensions[side]++;
  PetscCall(PetscRealloc((old->count + added.count + 1) * sizeof(Piece), &old->piece));
  if (!side) PetscCall(PetscArraymove(old->piece + added.count, old->piece, old->count + 1));
  PetscCall(PetscArraycpy(old->piece + (side ? old->count : 0), added.piece, added.count + (size_t)side));
  old->count += added.count;
  PetscCall(PetscFree(added.piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline int Holds(const Piece *piece, StateVariable v, PetscReal x)
{
  return piece[0].lower[v] < x && x <= piece[1].lower[v];
}

static const Piece *Search(EnthalpyTable t, StateVariable v, PetscReal x)
{
  const Pieces *p = &t->pieces;

  while (isfinite(x) && x <= p->piece[0].lower[v] && t->extensions[0] < MOST_EXTENSIONS)
    PetscCallAbort(PETSC_COMM_SELF, Extend(t, 0));
  while (isfinite(x) && x > p->piece[p->count].lower[v] && t->extensions[1] < MOST_EXTENSIONS)
    PetscCallAbort(PETSC_COMM_SELF, Extend(t, 1));
  t->last = 0;
  for (size_t high = p->count; high - t->last > 1;) {
    const size_t middle = (t->last + high) / 2;

    if (p->piece[middle].lower[v] < x) t->last = middle;
    else high = middle;
  }
  return &p->piece[t->last];
}

/* The piece that holds x. It lasts until the next call. */
static inline const Piece *Locate(EnthalpyTable t, StateVariable v, PetscReal x)
{
  const Piece *piece = &t->pieces.piece[t->last];

  if (Holds(piece, v, x)) return piece;
  if (t->last && Holds(piece - 1, v, x)) return &t->pieces.piece[--t->last];
  if (t->last + 1 < t->pieces.count && Holds(piece + 1, v, x)) return &t->pieces.piece[++t->last];
  return Search(t, v, x);
}

static inline PetscReal MapOne(EnthalpyTable t, StateVariable v, PetscReal x)
{
  const Piece *piece = Locate(t, v, x);

  return piece->lower[(v + 1) % STATE_VARIABLES] +
         Polynomial(piece->polynomial[v], (x - piece->lower[v]) * piece->scale[v] - 1);
}

INLINE Lanes MapInPiece(const Piece *piece, StateVariable v, Lanes x)
{
  const PetscReal *c   = piece->polynomial[v];
  const Lanes      s   = (x - piece->lower[v]) * piece->scale[v] - 1;
  Lanes            sum = c[TERMS - 1] * s + c[TERMS - 2];

  UNROLL for (int n = TERMS - 3; n >= 0; n--) sum = sum * s + c[n];
  return piece->lower[(v + 1) % STATE_VARIABLES] + sum;
}

INLINE unsigned LanesOutside(const Piece *piece, StateVariable v, Lanes x)
{
  return LanesNotBetween(piece[0].lower[v], x, piece[1].lower[v]);
}

/* Maps a vector whose lanes may lie in several pieces, with one evaluation for each piece. */
INLINE Lanes MapVector(EnthalpyTable t, StateVariable v, const PetscReal in[], PetscInt count)
{
  const Lanes x      = LoadSome(in, count);
  Lanes       result = {0};

  for (unsigned left = (1U << count) - 1; left;) {
    const Piece *piece = Locate(t, v, in[__builtin_ctz(left)]);

    result = Select(left, MapInPiece(piece, v, x), result);
    left &= (left - 1) & LanesOutside(piece, v, x);
  }
  return result;
}

/* Maps whole vectors for as long as they lie in the piece that was found last. Returns how many numbers that was. */
INLINE size_t MapRun(EnthalpyTable t, StateVariable v, size_t count, const PetscReal in[], PetscReal out[])
{
  const Piece *restrict piece = &t->pieces.piece[t->last];
  size_t done                 = 0;

  for (; done + LANES <= count && !LanesOutside(piece, v, Load(in + done)); done += LANES)
    Store(out + done, MapInPiece(piece, v, Load(in + done)));
  return done;
}

void EnthalpyTableMap(EnthalpyTable t, StateVariable from, size_t count, const PetscReal in[], PetscReal out[])
{
  for (size_t i = 0; (i += MapRun(t, from, count - i, in + i, out + i)) < count;) {
    const PetscInt lanes = (PetscInt)PetscMin(count - i, LANES);

    StoreSome(out + i, lanes, MapVector(t, from, in + i, lanes));
    i += (size_t)lanes;
  }
}

void EnthalpyTableResistivity(EnthalpyTable t, size_t count, const PetscReal theta[], const PetscReal u[],
                              PetscReal result[])
{
  for (size_t i = 0; i < count; i++) result[i] = theta[i] + 1e-6 * (fabs(theta[i]) + t->theta_scale);
  EnthalpyTableMap(t, KIRCHHOFF, count, result, result);
  for (size_t i = 0; i < count; i++) result[i] = (result[i] - u[i]) / (1e-6 * (fabs(theta[i]) + t->theta_scale));
}

static void Include(PetscReal conductivity, PetscReal capacity, PropertyExtremes *extremes)
{
  extremes->diffusivity       = fmax(extremes->diffusivity, conductivity / capacity);
  extremes->least_diffusivity = fmin(extremes->least_diffusivity, conductivity / capacity);
  extremes->conductivity      = fmin(extremes->conductivity, conductivity);
  extremes->capacity          = fmin(extremes->capacity, capacity);
}

/* The properties are taken as linear between the nodes. */
PropertyExtremes EnthalpyTableGetExtremes(EnthalpyTable t, PetscReal low, PetscReal high)
{
  PropertyExtremes extremes = {0, INFINITY, INFINITY, INFINITY, PETSC_FALSE};

  (void)Locate(t, ENTHALPY, high);
  const Piece *first = Locate(t, ENTHALPY, low), *last = Locate(t, ENTHALPY, high);

  for (const Piece *p = first; p <= last; p++) {
    if (p->doubtful) extremes.doubtful = PETSC_TRUE;
    if (t->melting.heat > 0) /* the capacities at the nodes leave the latent heat out */
      extremes.least_diffusivity = fmin(extremes.least_diffusivity, (p[1].lower[KIRCHHOFF] - p->lower[KIRCHHOFF]) /
                                                                        (p[1].lower[ENTHALPY] - p->lower[ENTHALPY]));
    for (int n = 0; n + 1 < NODES; n++) {
      const PetscReal start = p->lower[ENTHALPY] + p->enthalpy[n], width = p->enthalpy[n + 1] - p->enthalpy[n];

      if ((high < start && n) || (low > start + width && n + 2 < NODES)) continue;
      for (int side = 0; side < 2; side++) {
        const PetscReal share = fmin(fmax(((side ? high : low) - start) / width, 0), 1);

        Include(p->conductivity[n] + share * (p->conductivity[n + 1] - p->conductivity[n]),
                p->capacity[n] + share * (p->capacity[n + 1] - p->capacity[n]), &extremes);
      }
    }
  }
  return extremes;
}

/* The reference lies a third of the way into the first range, where no halving ends a piece. */
PetscErrorCode EnthalpyTableCreate(Value conductivity, Property *capacity, PetscReal reference, PetscReal scale,
                                   Interval possible, EnthalpyTable *table)
{
  const PetscReal origin[3] = {0, 0, 0};
  PetscReal       value, enthalpy;
  EnthalpyTable   t;

  PetscFunctionBegin;
  PetscCall(PetscNew(table));
  t                = *table;
  *t               = (struct _n_EnthalpyTable){.conductivity = {{conductivity, NULL}, NULL},
                                               .capacity     = {{capacity->factor[0], capacity->factor[1]}, NULL},
                                               .melting      = capacity->melting,
                                               .latent_heat  = PropertyLatentHeat(capacity, origin),
                                               .possible     = {possible.low, possible.high},
                                               .width        = {scale, scale}};
  t->substitute[0] = PropertyFunctionAt(&t->conductivity, reference);
  t->substitute[1] = PropertyFunctionAt(&t->capacity, reference);
  for (int side = 0; side < 2; side++) {
    if (!isfinite(t->possible[side])) continue;
    t->at_ends[side][0] = PropertyFunctionAt(&t->conductivity, t->possible[side]);
    t->at_ends[side][1] = PropertyFunctionAt(&t->capacity, t->possible[side]);
  }
  t->theta_scale = t->substitute[0] * scale;
  PetscCall(EnthalpyTableFit(t, reference - scale / 3, reference + 2 * scale / 3, &t->pieces));
  PropertyAlong(capacity, &(Points){.count = 1, .along = origin, .point = origin, .u = &reference}, WITH_INTEGRAL,
                &value, &enthalpy);
  Shift(&t->pieces, ENTHALPY, enthalpy - MapOne(t, TEMPERATURE, reference));
  Shift(&t->pieces, KIRCHHOFF, -MapOne(t, ENTHALPY, enthalpy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnthalpyTableDestroy(EnthalpyTable *table)
{
  PetscFunctionBegin;
  if (*table) PetscCall(PetscFree((*table)->pieces.piece));
  PetscCall(PetscFree(*table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
