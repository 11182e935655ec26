#include "problem/material/table.h"
#include "base/simd.h"

#define OCTAVES   4096 /* one for each sign and exponent of a double */
#define EXPONENT  2047
#define MANTISSA  52
#define CELLS     256 /* in an octave that one cubic does not fit */
#define DEPTH     60  /* octaves below one whose integrals are not lost in its rounding */
#define BLOCK     4   /* points that are evaluated together when they share a cell */
#define TOLERANCE 1e-10

typedef struct {
  PetscReal c[4];   /* the cubic, in a coordinate from 0 to 1 */
  PetscReal before; /* the integral from the octave's start */
  PetscBool rough;
} Cell;

typedef struct {
  PetscReal start, width, per_width; /* `width` is a cell's, and has the sign of `start` */
  PetscReal total, offset;           /* the integrals over the octave, and from 0 to its start */
  PetscBool has_offset;
  int       count;
  Cell      cell[];
} Octave;

struct _n_PropertyTable {
  PropertyFunction function;
  Octave          *octave[OCTAVES];
};

PetscErrorCode PropertyTableCreate(Value first, Value second, PropertyTable *table)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(table));
  (*table)->function = (PropertyFunction){{first, second}, NULL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PropertyTableDestroy(PropertyTable *table)
{
  PetscFunctionBegin;
  for (int i = 0; *table && i < OCTAVES; i++) PetscCall(PetscFree((*table)->octave[i]));
  PetscCall(PetscFree(*table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscReal Cubic(const PetscReal c[4], PetscReal s)
{
  return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

static inline PetscReal CubicIntegral(const PetscReal c[4], PetscReal s)
{
  return s * (c[0] + s * (c[1] * 0.5 + s * (c[2] * (1.0 / 3) + s * c[3] * 0.25)));
}

/* Interpolates at 0, 1/3, 2/3 and 1, and checks at so many points between. */
static Cell FitCubic(const PropertyFunction *function, PetscReal start, PetscReal width, int checks)
{
  PetscReal f[4];

  for (int i = 0; i < 4; i++) f[i] = PropertyFunctionAt(function, start + width * i / 3);
  const PetscReal d1 = f[1] - f[0], d2 = f[2] - 2 * f[1] + f[0], d3 = f[3] - 3 * (f[2] - f[1]) - f[0];
  Cell            cell = {.c = {f[0], 3 * d1 - 1.5 * d2 + d3, 4.5 * (d2 - d3), 4.5 * d3}};

  if (fabs(d1) + fabs(d2) + fabs(d3) < 1e-13 * f[0]) cell = (Cell){.c = {f[0]}}; /* the slope would be round-off */
  cell.rough = PropertyFunctionNextNode(function, start, start + width) != start + width ? PETSC_TRUE : PETSC_FALSE;
  for (int i = 0; i < checks && !cell.rough; i++) {
    const PetscReal s = (i + 0.5) / checks, exact = PropertyFunctionAt(function, start + s * width);

    if (!(fabs(Cubic(cell.c, s) - exact) < TOLERANCE * exact)) cell.rough = PETSC_TRUE;
  }
  return cell;
}

static Octave *MakeOctave(const PropertyFunction *function, int index)
{
  const int       exponent = index & EXPONENT, checks = PropertyFunctionIsSmooth(function) ? 3 : 32;
  const PetscReal start = !exponent ? 0 : ldexp(index > EXPONENT ? -1 : 1, exponent - 1023);
  const Cell      whole = FitCubic(function, start, start, start != 0 ? CELLS * checks : 1);
  const int       count = whole.rough && exponent % EXPONENT ? CELLS : 1;
  Octave         *o;

  PetscCallAbort(PETSC_COMM_SELF, PetscCalloc(sizeof(Octave) + (size_t)count * sizeof(Cell), &o));
  o->start     = start;
  o->width     = start / count;
  o->per_width = fabs(start) > 1e-300 ? 1 / o->width : 0;
  o->count     = count;
  for (int i = 0; i < count; i++) {
    const PetscReal from = start + i * o->width;
    Cell           *cell = &o->cell[i];

    *cell        = count == 1 ? whole : FitCubic(function, from, o->width, checks);
    cell->before = o->total;
    o->total +=
        cell->rough ? PropertyFunctionIntegral(function, from, from + o->width) : o->width * CubicIntegral(cell->c, 1);
  }
  return o;
}

static inline Octave *GetOctave(PropertyTable table, int index)
{
  if (PetscUnlikely(!table->octave[index])) table->octave[index] = MakeOctave(&table->function, index);
  return table->octave[index];
}

static void SumOffset(PropertyTable table, int index, Octave *o)
{
  const int depth = PetscMin(DEPTH, index & EXPONENT);

  o->offset = 0;
  for (int i = index - depth; i < index; i++) o->offset += GetOctave(table, i)->total;
  o->has_offset = depth < DEPTH || !(fabs(GetOctave(table, index - DEPTH)->total) > 1e-3 * fabs(o->offset))
                      ? PETSC_TRUE
                      : PETSC_FALSE;
  if (!o->has_offset)
    FaultNote("%s grows without bound towards u = 0, so the enthalpy is infinite; write max(u, ...) in place of u",
              ValueOption(table->function.factor[table->function.factor[1] ? 1 : 0]));
}

static inline uint64_t Bits(PetscReal u)
{
  uint64_t bits;

  memcpy(&bits, &u, sizeof(bits));
  return bits;
}

/* How many points, in whole blocks, lie in the octave of the first. */
static inline PetscInt CountAlike(PetscInt count, const PetscReal u[])
{
  PetscInt alike = 0;

  for (; alike + BLOCK <= count; alike += BLOCK) {
    uint64_t different = 0;

    for (PetscInt i = 0; i < BLOCK; i++) different |= Bits(u[alike + i]) ^ Bits(u[0]);
    if (different >> MANTISSA) break;
  }
  return alike;
}

INLINE void EvaluateCell(const Octave *o, int at, PetscInt count, const PetscReal *restrict u, const Extra extra,
                         PetscReal *restrict value, PetscReal *restrict more)
{
  const Cell *cell = &o->cell[at];

  for (PetscInt i = 0; i < count; i++) {
    const PetscReal s = (u[i] - o->start) * o->per_width - at;

    value[i] = Cubic(cell->c, s);
    if (extra == WITH_SLOPE) more[i] = (cell->c[1] + s * (2 * cell->c[2] + 3 * s * cell->c[3])) * o->per_width;
    if (extra == WITH_INTEGRAL) more[i] = o->offset + (cell->before + o->width * CubicIntegral(cell->c, s));
  }
}

INLINE void Walk(PropertyTable table, PetscInt count, const PetscReal u[], const Extra extra, PetscReal value[],
                 PetscReal more[])
{
  for (PetscInt i = 0, run; i < count; i += PetscMax(run, 1)) {
    const uint64_t bits  = Bits(u[i]);
    const int      index = (int)(bits >> MANTISSA);
    Octave        *o     = GetOctave(table, index);
    const int      at    = (int)(bits / ((UINT64_C(1) << MANTISSA) / CELLS)) & (o->count - 1);

    run = 0;
    if (extra == WITH_INTEGRAL && PetscUnlikely(!o->has_offset)) SumOffset(table, index, o);
    if (PetscUnlikely(o->cell[at].rough)) {
      value[i] = PropertyFunctionAt(&table->function, u[i]);
      if (extra == WITH_SLOPE) more[i] = PropertyFunctionSlope(&table->function, u[i]);
      if (extra == WITH_INTEGRAL)
        more[i] =
            o->offset + o->cell[at].before + PropertyFunctionIntegral(&table->function, o->start + at * o->width, u[i]);
      continue;
    }
    if (o->count == 1) run = CountAlike(count - i, u + i);
    if (run) EvaluateCell(o, 0, run, u + i, extra, value + i, more + i);
    else EvaluateCell(o, at, 1, u + i, extra, value + i, more + i);
  }
}

void PropertyTableAlong(PropertyTable table, PetscInt count, const PetscReal u[], Extra extra, PetscReal value[],
                        PetscReal more[])
{
  if (extra == WITH_NOTHING) Walk(table, count, u, WITH_NOTHING, value, more);
  else if (extra == WITH_SLOPE) Walk(table, count, u, WITH_SLOPE, value, more);
  else Walk(table, count, u, WITH_INTEGRAL, value, more);
}
