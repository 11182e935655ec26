#include "problem/boundary/robin.h"
#include "problem/integration/integrate.h"
#include "tensor/quadrature/cache.h"
#include "tensor/quadrature/quadrature.h"

struct _n_Robin {
  GalphaGrid      grid;
  const Spec     *spec;
  Faces           field, result;
  QuadratureCache slopes[FACES];
  PetscReal       ambient;
};

typedef struct {
  const Face      *face;
  PetscReal        time;
  QuadratureCache *slopes;
  PetscReal       *ambient;
  EnthalpyTable    table; /* if the field is the Kirchhoff variable */
  PetscReal        least_slope, greatest_slope;
} Pass;

PetscErrorCode RobinCreate(GalphaGrid grid, const Spec *spec, const PetscBool chosen[FACES], Robin *robin)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(robin));
  **robin = (struct _n_Robin){.grid = grid, .spec = spec};
  PetscCall(FacesCreate(grid->layout, chosen, &(*robin)->field));
  PetscCall(FacesCreate(grid->layout, chosen, &(*robin)->result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinDestroy(Robin *handle)
{
  Robin robin = *handle;

  PetscFunctionBegin;
  if (!robin) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt f = 0; f < FACES; f++) PetscCall(PetscFree(robin->slopes[f].data));
  PetscCall(FacesDestroy(&robin->field));
  PetscCall(FacesDestroy(&robin->result));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A value along the row, which must lie from `least` to `most`; zeros if it was not given. */
static void Along(Value value, const Pass *pass, const PointRow *row, const PetscReal u[], PetscReal least,
                  PetscReal most, PetscReal result[])
{
  if (value) ValueAlong(value, row->count, row->axis, row->along, row->point, pass->time, u, result);
  else memset(result, 0, (size_t)row->count * sizeof(*result));
  for (PetscInt i = 0; i < (ValueUses(value) ? row->count : 1); i++) {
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

/* The outward flux, and its derivative with the coefficients held. */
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

/* result = the integrals over one face, of what `visit` makes of the field. */
static PetscErrorCode IntegrateFace(Robin robin, PetscInt f, RowVisitor *visit, Pass *pass, const PetscScalar field[],
                                    PetscScalar result[])
{
  const Face     *face   = &robin->spec->face[f];
  const Space     space  = SpaceOfFace(robin->grid, f);
  const PetscBool smooth = ValueIsSmooth(face->htc) && ValueIsSmooth(face->emissivity) && ValueIsSmooth(face->ambient)
                               ? PETSC_TRUE
                               : PETSC_FALSE;

  PetscFunctionBegin;
  pass->face       = face;
  pass->slopes     = &robin->slopes[f];
  pass->ambient    = &robin->ambient;
  pass->slopes->at = 0;
  PetscCall(PetscArrayzero(result, LayoutPoints(&space.layout)));
  PetscCall(QuadratureRun(&space, &(Quadrature){.visit   = visit,
                                                .context = pass,
                                                .extra   = ExtraPoints(&space, smooth, PETSC_FALSE),
                                                .field   = {field},
                                                .result  = result}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Integrates over each face. The results go into `result` and their sums into `sums`, where those are given. */
static PetscErrorCode IntegrateFaces(Robin robin, RowVisitor *visit, PetscReal time, PetscReal scale,
                                     const PetscScalar field[], PetscScalar result[], PetscReal sums[FACES])
{
  const Layout *layout = robin->grid->layout;

  PetscFunctionBegin;
  FacesGather(layout, 1, field, 0, &robin->field);
  for (PetscInt f = 0; f < FACES; f++) {
    if (sums) sums[f] = 0;
    if (!robin->field.value[f]) continue;
    const Patches patch = {1, {PatchOfFace(layout, f, 1, robin->result.value[f])}};

    PetscCall(IntegrateFace(robin, f, visit, &(Pass){.time = time}, robin->field.value[f], robin->result.value[f]));
    if (result) PatchesAddTo(&patch, scale, layout, result);
    if (sums) sums[f] = PatchSum(patch.patch[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinAdd(Robin robin, PetscReal time, PetscReal scale, const PetscScalar u[], PetscScalar result[],
                        PetscReal outflow[FACES])
{
  return IntegrateFaces(robin, VisitOutflow, time, scale, u, result, outflow);
}

PetscErrorCode RobinLinearise(Robin robin, PetscReal time, const PetscScalar u[], PetscReal film[FACES])
{
  PetscFunctionBegin;
  PetscCall(IntegrateFaces(robin, VisitSlope, time, 0, u, NULL, film));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, film, FACES, MPIU_REAL, MPI_SUM, robin->grid->comm));
  for (PetscInt f = 0; f < FACES; f++) film[f] = fmax(film[f] / SpecFaceArea(robin->spec, f), 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RobinAddDerivative(Robin robin, PetscReal scale, const PetscScalar x[], PetscScalar result[])
{
  return IntegrateFaces(robin, VisitDerivative, 0, scale, x, result, NULL);
}

PetscErrorCode RobinOutflowOfKirchhoff(Robin robin, EnthalpyTable table, PetscReal time, const Faces *theta,
                                       Faces *outflow, PetscReal slopes[FACES][2])
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    Pass pass = {.time = time, .table = table, .least_slope = INFINITY, .greatest_slope = -INFINITY};

    if (theta->value[f]) PetscCall(IntegrateFace(robin, f, VisitKirchhoff, &pass, theta->value[f], outflow->value[f]));
    slopes[f][0] = pass.least_slope;
    slopes[f][1] = pass.greatest_slope;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal RobinGetLargestAmbient(Robin robin)
{
  return robin->ambient;
}
