/* Fits the pieces of an EnthalpyTable: the properties are integrated between Chebyshev points in u, and a piece is
   halved until polynomials through half of those points also pass through the others. */
#include "problem/material/enthalpyimpl.h"

#define TOLERANCE     1e-10
#define MOST_HALVINGS 40
#define MOST_FITS     10000 /* in one range, rows of tables aside; what is left then counts as doubtful */

typedef struct {
  EnthalpyTable table;
  Pieces       *pieces;
  PetscInt      fits_left;
} Fitter;

/* The values at the nodes, counted from the piece's start. */
typedef struct {
  PetscReal at[STATE_VARIABLES][NODES];
  int       samples, failures; /* of the properties, and those that were not positive */
} Nodes;

/* A fitted formula may vanish or grow wildly beyond the temperatures that can occur, and would stall the sweeps. */
static void LimitProperties(const PetscReal at_end[2], PetscReal property[2])
{
  for (int i = 0; i < 2; i++)
    if (at_end[i] > 0) property[i] = fmin(fmax(property[i], at_end[i] / 2), 2 * at_end[i]);
}

static void SampleProperties(EnthalpyTable t, PetscReal u, Nodes *nodes, PetscReal property[2])
{
  property[0] = PropertyFunctionAt(&t->conductivity, u);
  property[1] = PropertyFunctionAt(&t->capacity, u);
  if (u < t->possible[0] || u > t->possible[1]) LimitProperties(t->at_ends[u > t->possible[1]], property);
  nodes->samples++;
  if (property[0] > 0 && property[1] > 0 && isfinite(property[0]) && isfinite(property[1])) return;
  nodes->failures++;
  memcpy(property, t->substitute, sizeof(t->substitute));
}

/* By the five-point Lobatto rule, which sees a peak at the very end of a piece. */
static void Integrate(EnthalpyTable t, PetscReal from, PetscReal to, Piece *piece, Nodes *nodes)
{
  const PetscReal offset = sqrt(3.0 / 28), point[] = {0.5 - offset, 0.5, 0.5 + offset, 1};
  const PetscReal weight[] = {49.0 / 180, 16.0 / 45, 49.0 / 180, 0.05};
  const Melting  *m        = &t->melting;
  const PetscReal latent =
      m->heat > 0 && from >= m->solidus && to <= m->liquidus ? t->latent_heat / (m->liquidus - m->solidus) : 0;
  PetscReal *u = nodes->at[TEMPERATURE], property[2];

  SampleProperties(t, nextafter(from, to), nodes, property);
  for (int n = 0; n < NODES; n++) {
    u[n] = (to - from) * (1 - cos(PETSC_PI * n / (NODES - 1))) / 2;
    if (n) {
      const PetscReal h       = u[n] - u[n - 1];
      PetscReal       mean[2] = {weight[3] * property[0], weight[3] * property[1]};

      for (int g = 0; g < 4; g++) {
        SampleProperties(t, fmin(from + u[n - 1] + h * point[g], nextafter(nextafter(to, from), from)), nodes,
                         property);
        for (int i = 0; i < 2; i++) mean[i] += weight[g] * property[i];
      }
      nodes->at[KIRCHHOFF][n] = nodes->at[KIRCHHOFF][n - 1] + h * mean[0];
      nodes->at[ENTHALPY][n]  = nodes->at[ENTHALPY][n - 1] + h * (mean[1] + latent);
    }
    piece->conductivity[n] = property[0];
    piece->capacity[n]     = property[1];
    piece->enthalpy[n]     = nodes->at[ENTHALPY][n];
  }
}

/* Interpolates the even nodes by Newton's divided differences. Returns the largest error at the odd ones. */
static PetscReal Interpolate(const PetscReal x[NODES], const PetscReal y[NODES], PetscReal c[TERMS])
{
  PetscReal s[TERMS], error = 0;

  for (int i = 0; i < TERMS; i++) s[i] = 2 * x[2 * i] / x[NODES - 1] - 1, c[i] = y[2 * i];
  for (int order = 1; order < TERMS; order++)
    for (int i = TERMS - 1; i >= order; i--) c[i] = (c[i] - c[i - 1]) / (s[i] - s[i - order]);
  for (int order = TERMS - 2; order >= 0; order--)
    for (int i = order; i < TERMS - 1; i++) c[i] -= s[order] * c[i + 1];
  for (int n = 1; n < NODES; n += 2) error += fabs(Polynomial(c, 2 * x[n] / x[NODES - 1] - 1) - y[n]);
  return error;
}

/* Appends a piece over which the variables rise by `rise`. Unless `fitted`, it is linear. */
static PetscErrorCode Append(Pieces *pieces, Piece piece, const PetscReal rise[STATE_VARIABLES], PetscReal to,
                             PetscBool fitted)
{
  PetscFunctionBegin;
  if (pieces->count + 2 > pieces->room) {
    pieces->room *= 2;
    PetscCall(PetscRealloc(pieces->room * sizeof(Piece), &pieces->piece));
  }
  Piece *own = &pieces->piece[pieces->count++];

  for (int v = 0; v < STATE_VARIABLES; v++) {
    piece.lower[v]  = own->lower[v];
    piece.scale[v]  = rise[v] > 0 ? 2 / rise[v] : 0;
    own[1].lower[v] = v == TEMPERATURE ? to : own->lower[v] + rise[v];
    for (int n = 0; !fitted && n < TERMS; n++) piece.polynomial[v][n] = n < 2 ? rise[(v + 1) % STATE_VARIABLES] / 2 : 0;
  }
  *own = piece;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitSmooth(Fitter *f, PetscReal from, PetscReal to, int halvings)
{
  const PetscReal middle = from + (to - from) / 2;
  /* The temperature's own rounding limits how well a narrow piece can be known. */
  const PetscReal tolerance = TOLERANCE + 16 * PETSC_MACHINE_EPSILON * fabs(middle) / (to - from);
  Piece           piece     = {0};
  Nodes           nodes     = {0};
  PetscReal       rise[STATE_VARIABLES];

  PetscFunctionBegin;
  Integrate(f->table, from, to, &piece, &nodes);
  PetscBool fitted = tolerance < 1e-3 && nodes.failures % nodes.samples == 0 ? PETSC_TRUE : PETSC_FALSE;

  for (int v = 0; v < STATE_VARIABLES; v++) {
    const PetscReal *next = nodes.at[(v + 1) % STATE_VARIABLES];

    rise[v] = nodes.at[v][NODES - 1];
    if (fitted && !(Interpolate(nodes.at[v], next, piece.polynomial[v]) <= tolerance * next[NODES - 1]))
      fitted = PETSC_FALSE;
  }
  f->fits_left--;
  piece.doubtful = nodes.failures || (!fitted && f->fits_left <= 0) ? PETSC_TRUE : PETSC_FALSE;
  if (fitted || tolerance >= 1e-3 || halvings == MOST_HALVINGS || f->fits_left <= 0)
    PetscFunctionReturn(Append(f->pieces, piece, rise, to, fitted));
  PetscCall(FitSmooth(f, from, middle, halvings + 1));
  PetscCall(FitSmooth(f, middle, to, halvings + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pure metal takes up its latent heat at one temperature. */
static PetscErrorCode AppendPlateau(const Fitter *f)
{
  const PetscReal rise[STATE_VARIABLES] = {[ENTHALPY] = f->table->latent_heat}, u = f->table->melting.solidus;
  Piece           piece = {0};
  Nodes           nodes = {0};
  PetscReal       property[2];

  SampleProperties(f->table, u, &nodes, property);
  for (int n = 0; n < NODES; n++) {
    piece.enthalpy[n]     = rise[ENTHALPY] * n / (NODES - 1);
    piece.conductivity[n] = property[0];
    piece.capacity[n]     = property[1];
  }
  piece.doubtful = nodes.failures ? PETSC_TRUE : PETSC_FALSE;
  return Append(f->pieces, piece, rise, u, PETSC_FALSE);
}

static PetscInt CountRows(const PropertyFunction *function)
{
  return ValueCountRows(function->factor[0]) + ValueCountRows(function->factor[1]);
}

PetscErrorCode EnthalpyTableFit(EnthalpyTable t, PetscReal from, PetscReal to, Pieces *pieces)
{
  const Melting *m = &t->melting;
  Fitter         f = {t, pieces, MOST_FITS + 4 * (CountRows(&t->conductivity) + CountRows(&t->capacity))};

  PetscFunctionBegin;
  *pieces = (Pieces){.room = 8};
  PetscCall(PetscCalloc1(pieces->room, &pieces->piece));
  pieces->piece->lower[TEMPERATURE] = from;
  while (from < to) {
    PetscReal end = to;

    if (m->heat > 0 && from == m->solidus && from == m->liquidus) PetscCall(AppendPlateau(&f));
    if (m->heat > 0 && from < m->liquidus) end = fmin(end, from < m->solidus ? m->solidus : m->liquidus);
    if (f.fits_left > 0)
      end = PropertyFunctionNextNode(&t->conductivity, from, PropertyFunctionNextNode(&t->capacity, from, end));
    PetscCall(FitSmooth(&f, from, end, 0));
    from = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
