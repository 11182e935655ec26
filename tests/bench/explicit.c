/* The explicit baseline for petsc-options/steel-track.opts: forward Euler in enthalpy form, on vertex-centred finite
   volumes that are cubes of -side around the track and grow away from it. It runs on one core.

   Prints a line of JSON: the seconds, the probes at the scan's last sample and at -end, and the pool at that sample. */
#include "base/compat.h"

#define DENSITY     7900.0
#define START       300.0
#define HOTTEST     3000.0
#define SOLIDUS     1560.0
#define LIQUIDUS    1620.0
#define RADIANCE    (0.4 * 5.670374419e-8)
#define WATTS       70.0
#define SPEED       0.8
#define PASS        1.25e-3 /* seconds with the beam on, in each period */
#define PERIOD      1.5e-3
#define PASSES      3
#define HATCH       1.5e-4
#define SAMPLE_TIME 4e-3
#define INTERVALS   512 /* of the tables over the enthalpy */
#define MOST_NODES  1024
#define GROUP       8
#define PROBES      4

typedef struct {
  int    count;
  double x[MOST_NODES], width[MOST_NODES];
  double to_lower[MOST_NODES], to_upper[MOST_NODES]; /* the weights of the Laplacian */
  double beam[MOST_NODES];                           /* the Gaussian's mean over each cell */
} Nodes;

/* A function of the enthalpy is offset + slope e in each interval. */
typedef struct {
  double offset, slope;
} Table[INTERVALS + 1];

typedef struct {
  Nodes   axis[3];
  Table   temperature, theta;
  double  h, latent_heat, per_interval;
  size_t  plane;
  double *e;
  double *ring[3]; /* theta on three planes, with a row to spare at each end */
} Block;

static double Enthalpy(const Block *b, double u)
{
  const double molten = PetscClipInterval((u - SOLIDUS) / (LIQUIDUS - SOLIDUS), 0, 1);

  return DENSITY * ((450 + 0.075 * (u + START)) * (u - START) + b->latent_heat * molten);
}

static double StableStep(const Block *b, double hottest)
{
  return b->h * b->h * DENSITY * (450 + 0.15 * hottest) / (6 * (10 + 0.015 * hottest));
}

static inline double Evaluate(const Table table, double per_interval, double e)
{
  const int i = (int)(e * per_interval);

  return table[i].offset + table[i].slope * e;
}

static void MakeTables(Block *b)
{
  double u[INTERVALS + 2];

  b->per_interval = INTERVALS / Enthalpy(b, HOTTEST);
  for (int i = 0; i < INTERVALS + 2; i++) {
    u[i] = START;
    for (int bit = 11; bit > -30; bit--)
      if (Enthalpy(b, u[i] + ldexp(1, bit)) * b->per_interval <= i) u[i] += ldexp(1, bit);
  }
  for (int i = 0; i <= INTERVALS; i++) {
    b->temperature[i].slope  = (u[i + 1] - u[i]) * b->per_interval;
    b->temperature[i].offset = u[i] - (u[i + 1] - u[i]) * i;
    b->theta[i].slope        = b->temperature[i].slope * (10 + 0.0075 * (u[i] + u[i + 1]));
    b->theta[i].offset       = (10 + 0.0075 * u[i]) * u[i] - b->theta[i].slope * i / b->per_interval;
  }
}

/* The distances of the nodes from the core, across a margin. Returns how many there are. */
static int GrowAcross(double margin, double h, double distance[])
{
  const double growth = pow(1.2, h / 10e-6);
  double       reach = 0, size = h;
  int          count = 0;

  while (reach < margin) distance[count++] = reach += size *= growth;
  for (int i = 0; i < count; i++) distance[i] *= margin / reach;
  return count;
}

static void PlaceNodes(Nodes *a, double h, double lower, double core_lower, double core_upper, double upper)
{
  const int cells = (int)lround((core_upper - core_lower) / h);
  double    distance[MOST_NODES];

  for (int i = GrowAcross(core_lower - lower, h, distance); i > 0; i--) a->x[a->count++] = core_lower - distance[i - 1];
  for (int i = 0; i <= cells; i++) a->x[a->count++] = core_lower + (core_upper - core_lower) * i / cells;
  for (int i = 0, n = GrowAcross(upper - core_upper, h, distance); i < n; i++)
    a->x[a->count++] = core_upper + distance[i];
  for (int i = 0; i + 1 < a->count; i++) {
    const double gap = a->x[i + 1] - a->x[i];

    a->width[i] += gap / 2, a->width[i + 1] += gap / 2;
    a->to_upper[i] = a->to_lower[i + 1] = 1 / gap;
  }
  for (int i = 0; i < a->count; i++) a->to_lower[i] /= a->width[i], a->to_upper[i] /= a->width[i];
}

static void CentreBeam(Nodes *a, double centre, double sigma)
{
  double edge = (a->x[0] - centre) / (sigma * PETSC_SQRT2), below = fabs(edge) < 4 ? erf(edge) : copysign(1, edge);

  for (int i = 0; i < a->count; i++) {
    edge += a->width[i] / (sigma * PETSC_SQRT2);
    const double above = fabs(edge) < 4 ? erf(edge) : copysign(1, edge);

    a->beam[i] = (above - below) / (2 * a->width[i]);
    below      = above;
  }
}

/* Places the beam for a step, and returns the joules that it brings. */
static double MoveBeam(Block *b, double time, double dt)
{
  for (int pass = 0; pass < PASSES; pass++) {
    const double on = fmax(time - pass * PERIOD, 0), off = fmin(time + dt - pass * PERIOD, PASS);
    const double travelled = SPEED * (on + off) / 2;

    if (off <= on) continue;
    CentreBeam(&b->axis[0], pass % 2 ? SPEED * PASS - travelled : travelled, 50e-6);
    CentreBeam(&b->axis[1], pass * HATCH, 50e-6);
    return WATTS * (off - on);
  }
  return 0;
}

/* Far from the beam, neighbours share an interval of the table. */
static void MapRow(const Block *b, int count, const double *restrict e, double *restrict theta)
{
  const double per_interval = b->per_interval;
  int          i            = 0;

  for (; i + GROUP <= count; i += GROUP) {
    int interval[GROUP], differ = 0;

#pragma omp simd
    for (int n = 0; n < GROUP; n++) interval[n] = (int)(e[i + n] * per_interval);
#pragma omp simd reduction(| : differ)
    for (int n = 0; n < GROUP; n++) differ |= interval[n] ^ interval[0];
    if (differ)
      for (int n = 0; n < GROUP; n++)
        theta[i + n] = b->theta[interval[n]].offset + b->theta[interval[n]].slope * e[i + n];
    else
      for (int n = 0; n < GROUP; n++)
        theta[i + n] = b->theta[interval[0]].offset + b->theta[interval[0]].slope * e[i + n];
  }
  for (; i < count; i++) theta[i] = Evaluate(b->theta, per_interval, e[i]);
}

static void UpdateRow(const Block *b, int j, int k, double dt, double joules)
{
  const Nodes *x = &b->axis[0], *y = &b->axis[1], *z = &b->axis[2];
  const int    n              = x->count;
  const size_t row            = (size_t)j * n;
  const double *restrict here = b->ring[k % 3] + row, *restrict below = b->ring[(k + 2) % 3] + row;
  const double *restrict above = b->ring[(k + 1) % 3] + row;
  const double south = y->to_lower[j], north = y->to_upper[j], down = z->to_lower[k], up = z->to_upper[k];
  const double heat  = 2 * joules * y->beam[j] * z->beam[k];
  double *restrict e = b->e + k * b->plane + row;

#pragma omp simd
  for (int i = 0; i < n; i++) {
    const double along_x = x->to_lower[i] * (here[i - 1] - here[i]) + x->to_upper[i] * (here[i + 1] - here[i]);
    const double along_y = south * (here[i - n] - here[i]) + north * (here[i + n] - here[i]);

    e[i] += dt * (along_x + along_y + down * (below[i] - here[i]) + up * (above[i] - here[i])) + heat * x->beam[i];
  }
}

static void Step(Block *b, double time, double dt)
{
  const int    nx = b->axis[0].count, ny = b->axis[1].count, nz = b->axis[2].count;
  const double joules = MoveBeam(b, time, dt), loss = dt * RADIANCE / b->axis[2].width[nz - 1];
  double *restrict top = b->e + (nz - 1) * b->plane;

  for (int k = -1; k < nz; k++)
    for (int j = 0; j < ny; j++) {
      if (k + 1 < nz) MapRow(b, nx, b->e + (k + 1) * b->plane + (size_t)j * nx, b->ring[(k + 1) % 3] + (size_t)j * nx);
      if (k >= 0) UpdateRow(b, j, k, dt, joules);
    }
  for (size_t i = 0; i < b->plane; i++) {
    const double u = Evaluate(b->temperature, b->per_interval, top[i]);

    top[i] -= loss * (u * u * u * u - START * START * START * START);
  }
}

static double Hottest(const Block *b)
{
  double e = 0;

  for (size_t i = 0; i < b->plane * b->axis[2].count; i++) e = PetscMax(e, b->e[i]);
  return Evaluate(b->temperature, b->per_interval, e);
}

static void Advance(Block *b, double from, double to, double hottest)
{
  const int steps = (int)ceil((to - from) / StableStep(b, hottest));

  for (int n = 0; n < steps; n++) Step(b, from + (to - from) * n / steps, (to - from) / steps);
}

static double TemperatureAt(const Block *b, const int node[3])
{
  return Evaluate(b->temperature, b->per_interval,
                  b->e[node[2] * b->plane + (size_t)node[1] * b->axis[0].count + node[0]]);
}

/* Each probe is on a node if -side divides 50 micrometres. */
static void PrintProbes(const Block *b, const char key[])
{
  const double point[PROBES][3] = {{5e-4, 0, 0}, {5e-4, 1.5e-4, 0}, {5e-4, 3e-4, 0}, {5e-4, 1.5e-4, -1e-4}};

  printf("\"%s\": ", key);
  for (int p = 0; p < PROBES; p++) {
    int node[3] = {0};

    for (int d = 0; d < 3; d++)
      while (b->axis[d].x[node[d]] < point[p][d] - b->h / 2) node[d]++;
    printf("%s%.6f%s", p ? "" : "[", TemperatureAt(b, node), p + 1 < PROBES ? ", " : "], ");
  }
}

static void PrintPool(const Block *b)
{
  printf("\"pool\": [");
  for (int d = 0; d < 3; d++) {
    const Nodes *a   = &b->axis[d];
    double       low = INFINITY, high = -INFINITY;

    for (size_t i = 0; i < b->plane * b->axis[2].count; i++) {
      int          node[3] = {(int)(i % b->axis[0].count), (int)(i % b->plane / b->axis[0].count), (int)(i / b->plane)};
      const double u = TemperatureAt(b, node), x = a->x[node[d]];

      if (++node[d] == a->count) {
        if (u > SOLIDUS) high = x;
        continue;
      }
      const double next = TemperatureAt(b, node), crossing = x + (a->x[node[d]] - x) * (SOLIDUS - u) / (next - u);

      if ((u > SOLIDUS) != (next > SOLIDUS)) low = fmin(low, crossing), high = fmax(high, crossing);
    }
    printf("%.6g%s", fmax(high - low, 0), d < 2 ? ", " : "], ");
  }
}

/* Once the beam is off, the step follows the falling diffusivity. */
static void Run(Block *b, double end)
{
  double seconds = -MPI_Wtime(), time = SAMPLE_TIME;

  Advance(b, 0, SAMPLE_TIME, 2600);
  seconds += MPI_Wtime();
  printf("{");
  PrintProbes(b, "probes");
  PrintPool(b);
  seconds -= MPI_Wtime();
  while (time < end) {
    const double next = fmin(1.2 * time, end);

    Advance(b, time, next, time < PASSES * PERIOD ? 2600 : Hottest(b));
    time = next;
  }
  seconds += MPI_Wtime();
  PrintProbes(b, "last_probes");
  printf("\"seconds\": %g}\n", seconds);
}

int main(int argc, char **argv)
{
  PetscReal end = SAMPLE_TIME;
  double   *planes;
  Block    *b;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscNew(&b));
  b->h = 10e-6;
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-side", &b->h, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-latent_heat", &b->latent_heat, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-end", &end, NULL));
  PetscCheck(b->h >= 2e-6 && b->h <= 50e-6, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "-side must be from 2e-6 to 50e-6");
  PlaceNodes(&b->axis[0], b->h, -7e-4, -1e-4, 11e-4, 17e-4);
  PlaceNodes(&b->axis[1], b->h, -7e-4, -1e-4, 4e-4, 10e-4);
  PlaceNodes(&b->axis[2], b->h, -6e-4, -1e-4, 0, 0);
  CentreBeam(&b->axis[2], 0, 25e-6);
  MakeTables(b);
  b->plane = (size_t)b->axis[0].count * b->axis[1].count;
  PetscCall(PetscCalloc2(b->plane * b->axis[2].count, &b->e, 3 * b->plane + 2 * (size_t)MOST_NODES, &planes));
  for (int k = 0; k < 3; k++) b->ring[k] = planes + MOST_NODES + k * b->plane;
  Run(b, end);
  PetscCall(PetscFree2(b->e, planes));
  PetscCall(PetscFree(b));
  PetscCall(PetscFinalize());
  return 0;
}
