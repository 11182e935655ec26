#include "problem/boundary/robin.h"
#include "problem/integration/integrate.h"
#include "tensor/quadrature/cache.h"
#include "tensor/quadrature/quadrature.h"

struct _n_Robin {
  GalphaGrid       grid;
  const Spec      *spec;
  const Planes    *planes;
  PetscScalar     *field, *result; /* of one plane */
  QuadratureCache *slopes;         /* of each */
  PetscReal        ambient;
};

typedef struct {
  const Face      *face;
  PetscReal        time;
  QuadratureCache *slopes;
  PetscReal       *ambient;
  EnthalpyTable    table; /* if the field is the Kirchhoff variable */
  PetscReal        least_slope, greatest_slope;
} Pass;

PetscErrorCode RobinCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Robin *robin)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(robin));
  **robin = (struct _n_Robin){.grid = grid, .spec = spec, .planes = planes};
  PetscCall(PetscMalloc2(planes->room, &(*robin)->field, planes->room, &(*robin)->result));
  PetscCall(PetscCalloc1(planes->count, &(*robin)->slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinDestroy(Robin *handle)
{
  Robin robin = *handle;

  PetscFunctionBegin;
  if (!robin) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < robin->planes->count; i++) PetscCall(PetscFree(robin->slopes[i].data));
  PetscCall(PetscFree(robin->slopes));
  PetscCall(PetscFree2(robin->field, robin->result));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A value along the row, which must lie from `least` to `most`; zeros if it was not given. */
static void Along(Value value, const Pass *pass, const PointRow *row, const PetscReal u[], PetscReal least,
                  PetscReal most, PetscReal result[])
{
  if (value) ValueAlong(value, row->count, row->axis, row->along, row->point, pass->time, u, result);
  else memset(result, 0, (size_t)row->count * sizeof(*result));
  for (PetscInt i = 0, count = PetscMin(row->count, ValueUses(value) ? ROW_POINTS : 1); i < count; i++) {
    PetscReal at[3] = {row->point[0], row->point[1], row->point[2]};

    if (!(result[i] < least || result[i] > most)) continue;
    at[row->axis] = row->along[i];
    FaultNote("%s %.200s must be %s, but is %g at (x, y, z) = (%g, %g, %g), t = %g, temperature u = %g",
              ValueOption(value), ValueText(value),
              most == 1                      ? "between 0 and 1"
              : value == pass->face->ambient ? "in kelvin for radiation"
                                             : "0 or more",
              result[i], at[0], at[1], at[2], pass->time, u[i]);
    return;
  }
}

/* The outward flux, and its derivative by u with the film coefficient and the emissivity held constant. */
static void Outflow(const Pass *pass, const PointRow *row, const PetscReal u[], PetscReal flux[], PetscReal slope[])
{
  const Face *face = pass->face;
  PetscReal   htc[ROW_POINTS], emissivity[ROW_POINTS], ambient[ROW_POINTS];

  Along(face->htc, pass, row, u, 0, INFINITY, htc);
  Along(face->emissivity, pass, row, u, 0, 1, emissivity);
  Along(face->ambient, pass, row, u, face->emissivity ? 0 : -INFINITY, INFINITY, ambient);
  Along(FluxOfTemperature(face), pass, row, u, -INFINITY, INFINITY, flux);
  for (PetscInt i = 0; i < (ValueUses(face->ambient) & VALUE_PLACE ? row->count : 1); i++)
    *pass->ambient = PetscMax(*pass->ambient, fabs(ambient[i]));
  for (PetscInt i = 0; i < row->count; i++) {
    flux[i]  = htc[i] * (u[i] - ambient[i]) - flux[i];
    slope[i] = htc[i];
  }
  for (PetscInt i = 0; face->emissivity && i < row->count; i++) {
    const PetscReal radiance = STEFAN_BOLTZMANN * emissivity[i], cube = fabs(u[i]) * u[i] * u[i];

    flux[i] += radiance * (cube * u[i] - PetscSqr(ambient[i] * ambient[i]));
    slope[i] += 4 * radiance * cube;
  }
}

static void VisitOutflow(void *context, const PointRow *row)
{
  PetscReal slope[ROW_POINTS];

  Outflow(context, row, row->field[0][0], row->test[0], slope);
}

/* The whole derivative of the outward flux, from what Outflow() gave. `slope` may be `held`. */
static void WholeSlope(const Pass *pass, const PointRow *row, const PetscReal u[], const PetscReal flux[],
                       const PetscReal held[], PetscReal slope[])
{
  const Face *face = pass->face;
  PetscReal   shifted[ROW_POINTS], other[ROW_POINTS];

  memmove(slope, held, (size_t)row->count * sizeof(*slope));
  if (!((ValueUses(face->htc) | ValueUses(face->emissivity) | ValueUses(face->flux)) & VALUE_U)) return;
  for (PetscInt i = 0; i < row->count; i++) shifted[i] = u[i] + DifferenceStep(u[i]);
  Outflow(pass, row, shifted, other, slope);
  for (PetscInt i = 0; i < row->count; i++) slope[i] = (other[i] - flux[i]) / (shifted[i] - u[i]);
}

static void VisitSlope(void *context, const PointRow *row)
{
  const Pass *pass = context;
  PetscBool   blank;
  PetscReal  *slope = QuadratureCacheNext(pass->slopes, row->count, &blank), flux[ROW_POINTS];

  Outflow(pass, row, row->field[0][0], flux, slope);
  WholeSlope(pass, row, row->field[0][0], flux, slope, slope);
  memcpy(row->test[0], slope, (size_t)row->count * sizeof(*slope));
}

/* The bound on the derivative is at least the film coefficient, since the derivative itself may vanish far from the
   ambient temperature. */
static void VisitKirchhoff(void *context, const PointRow *row)
{
  Pass     *pass = context;
  PetscReal u[ROW_POINTS], held[ROW_POINTS], slope[ROW_POINTS], resistivity[ROW_POINTS];
  PetscReal least = pass->least_slope, greatest = pass->greatest_slope;

  EnthalpyTableMap(pass->table, KIRCHHOFF, (size_t)row->count, row->field[0][0], u);
  EnthalpyTableResistivity(pass->table, (size_t)row->count, row->field[0][0], u, resistivity);
  Outflow(pass, row, u, row->test[0], held);
  WholeSlope(pass, row, u, row->test[0], held, slope);
#pragma omp simd reduction(min : least) reduction(max : greatest)
  for (PetscInt i = 0; i < row->count; i++) {
    least    = PetscMin(least, slope[i] * resistivity[i]);
    greatest = PetscMax(greatest, PetscMax(slope[i], held[i]) * resistivity[i]);
  }
  pass->least_slope    = least;
  pass->greatest_slope = greatest;
}

static void VisitDerivative(void *context, const PointRow *row)
{
  PetscBool        blank;
  const PetscReal *slope = QuadratureCacheNext(((const Pass *)context)->slopes, row->count, &blank);

  for (PetscInt i = 0; i < row->count; i++) row->test[0][i] = slope[i] * row->field[0][0][i];
}

static PetscBool HasTerm(Robin robin, const Plane *plane)
{
  const Face *face = PlaneCondition(plane, robin->spec);

  return face && plane->local >= 0 ? FaceIsRobin(face) : PETSC_FALSE;
}

/* result = the integrals over one plane's walls, of what `visit` makes of the field. */
static PetscErrorCode IntegratePlane(Robin robin, const Plane *plane, RowVisitor *visit, Pass *pass,
                                     const PetscScalar field[], PetscScalar result[])
{
  const Face     *face   = PlaneCondition(plane, robin->spec);
  const PetscBool smooth = ValueIsSmooth(face->htc) && ValueIsSmooth(face->emissivity) && ValueIsSmooth(face->ambient)
                               ? PETSC_TRUE
                               : PETSC_FALSE;

  pass->face       = face;
  pass->slopes     = &robin->slopes[plane - robin->planes->plane];
  pass->ambient    = &robin->ambient;
  pass->slopes->at = 0;
  return PlaneIntegrate(plane, &(Quadrature){.visit   = visit,
                                             .context = pass,
                                             .extra   = ExtraPoints(&plane->space, smooth, PETSC_FALSE),
                                             .field   = {field},
                                             .result  = result});
}

/* Integrates over each plane. The results go into `result`, and their sums into `by_plane` and `by_boundary`, where
   those are given. */
static PetscErrorCode IntegratePlanes(Robin robin, RowVisitor *visit, PetscReal time, PetscReal scale,
                                      const PetscScalar field[], PetscScalar result[], PetscReal by_plane[],
                                      PetscReal by_boundary[])
{
  const Layout *layout = robin->grid->layout;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < robin->planes->count; i++) {
    const Plane *plane = &robin->planes->plane[i];

    if (!HasTerm(robin, plane)) continue;
    const Patches patch = {1, {PlanePatch(plane, layout, plane->local, robin->result)}};

    PlaneGather(plane, layout, plane->local, field, robin->field);
    PetscCall(IntegratePlane(robin, plane, visit, &(Pass){.time = time}, robin->field, robin->result));
    if (result) PatchesAddTo(&patch, scale, layout, result);
    if (by_plane) by_plane[i] = PatchSum(patch.patch[0]);
    if (by_boundary) by_boundary[plane->owner] += PatchSum(patch.patch[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinAdd(Robin robin, PetscReal time, PetscReal scale, const PetscScalar u[], PetscScalar result[],
                        PetscReal outflow[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(outflow, SpecCountBoundaries(robin->spec)));
  PetscCall(IntegratePlanes(robin, VisitOutflow, time, scale, u, result, NULL, outflow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinLinearise(Robin robin, PetscReal time, const PetscScalar u[], PetscReal conductance[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(conductance, robin->planes->count));
  PetscCall(IntegratePlanes(robin, VisitSlope, time, 0, u, NULL, conductance, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, conductance, (PetscMPIInt)robin->planes->count, MPIU_REAL, MPI_SUM,
                             robin->grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinAddDerivative(Robin robin, PetscReal scale, const PetscScalar x[], PetscScalar result[])
{
  return IntegratePlanes(robin, VisitDerivative, 0, scale, x, result, NULL, NULL);
}

/* In enthalpy form only faces have Robin terms, each in one plane. */
PetscErrorCode RobinOutflowOfKirchhoff(Robin robin, EnthalpyTable table, PetscReal time, const Faces *theta,
                                       Faces *outflow, PetscReal slopes[FACES][2])
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) slopes[f][0] = INFINITY, slopes[f][1] = -INFINITY;
  for (const Plane *plane = robin->planes->plane; plane < robin->planes->plane + robin->planes->count; plane++) {
    const PetscInt f    = plane->owner;
    Pass           pass = {.time = time, .table = table, .least_slope = INFINITY, .greatest_slope = -INFINITY};

    if (!HasTerm(robin, plane)) continue;
    PetscCall(IntegratePlane(robin, plane, VisitKirchhoff, &pass, theta->value[f], outflow->value[f]));
    slopes[f][0] =
        plane->area < (1 - 1e-9) * SpecFaceArea(robin->spec, f) ? fmin(pass.least_slope, 0) : pass.least_slope;
    slopes[f][1] = pass.greatest_slope;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal RobinGetLargestAmbient(Robin robin)
{
  return robin->ambient;
}
