/* Gives the layered problem the conductances of the walls and contacts.

   Walls along the layers, and those at an end of the body, become a film over their whole plane. The others become a
   sink in each layer that they cross, as in the theory of fins. These are estimates: they anchor the layered problem
   about as firmly as the true one, and the Krylov method does the rest. */
#include "problem/system/preconditioner/layeredimpl.h"

#define RIGID 1e6 /* a film that stands for a given temperature, times the conductivity over the size of an element */

PetscReal LayeredMeanConductivity(Layered layered, PetscInt d)
{
  const PetscReal *x   = layered->grid->axis[layered->axis].breaks;
  PetscReal        sum = 0, thickness = 0;

  for (PetscInt e = 0; e < CountLayers(layered); e++)
    if (layered->dominant[e]) sum += Means(layered, d)[e] * (x[e + 1] - x[e]), thickness += x[e + 1] - x[e];
  return sum / thickness;
}

/* Whether no material lies next to the plane on its outer side. */
static PetscBool EndsBody(Layered layered, const Plane *plane)
{
  const Axis *axis   = &layered->grid->axis[plane->axis];
  PetscInt    beyond = plane->element + (plane->kind == WALL_FACING_UP ? 1 : -1);

  if (axis->periodic) beyond = (beyond + axis->elements) % axis->elements;
  return beyond < 0 || beyond == axis->elements || layered->section[plane->axis][beyond] == 0 ? PETSC_TRUE
                                                                                              : PETSC_FALSE;
}

/* A film on a part of the plane acts in series with the resistance of spreading from that part. */
static void AddFilm(Layered layered, const Plane *plane, PetscReal film)
{
  const PetscInt   d = plane->axis, e = plane->element;
  const PetscReal *x     = layered->grid->axis[d].breaks + e;
  const PetscReal  k     = d == layered->axis ? Means(layered, d)[e] : LayeredMeanConductivity(layered, d);
  const PetscReal  share = plane->area / layered->section[d][e];

  if (share < 1 - 1e-9 || !EndsBody(layered, plane))
    film = 1 / (1 / film + pow(plane->area, 1 / (PetscReal)PetscMax(layered->grid->dim - 1, 1)) / (2 * k));
  else if (isinf(film)) film = RIGID * k / (x[1] - x[0]);
  layered->film[d][plane->function] += share * film;
}

/* Adds the length of the walls within each layer to `perimeter`, and that times the film to `loss`. */
static void AddPerimeter(Layered layered, const Plane *plane, PetscReal film, PetscReal perimeter[], PetscReal loss[])
{
  const PetscInt along = plane->space.coordinate[0] == layered->axis ? 0 : 1;

  for (const DisjointRegion *rectangle = plane->rectangle; rectangle < plane->rectangle + plane->count; rectangle++)
    for (PetscInt e = rectangle->low[along]; e < rectangle->high[along]; e++) {
      const PetscReal width = rectangle->extent[1 - along][1] - rectangle->extent[1 - along][0];

      perimeter[e] += width;
      loss[e] += film * width;
    }
}

/* Adds the walls that cross each layer as a sink. However large the film coefficient, a sink cannot exceed the first
   eigenvalue of a slab with that perimeter. */
static void AddSinks(Layered layered, const PetscReal perimeter[], const PetscReal loss[])
{
  for (PetscInt e = 0; e < CountLayers(layered); e++) {
    const PetscReal area = layered->section[layered->axis][e], k = Means(layered, FastAxis(layered->axis))[e];

    if (perimeter[e] > 0) layered->sink[e] += 1 / (area / loss[e] + PetscSqr(2 * area / (PETSC_PI * perimeter[e])) / k);
  }
}

/* A plane of contacts takes the greatest of their conductances. */
PetscErrorCode LayeredSpreadFilms(Layered layered)
{
  PetscReal *perimeter, *loss;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(CountLayers(layered), &perimeter, CountLayers(layered), &loss));
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscArrayzero(layered->film[d], layered->grid->axis[d].size));
    PetscCall(PetscArrayzero(layered->contact[d], layered->grid->axis[d].size));
  }
  for (PetscInt i = 0; i < layered->planes->count; i++) {
    const Plane    *plane     = &layered->planes->plane[i];
    const Face     *condition = PlaneCondition(plane, layered->spec);
    const PetscInt  d         = plane->axis;
    const PetscReal mean      = layered->conductance[i] / plane->area;
    const PetscReal film      = condition && condition->temperature ? INFINITY : isfinite(mean) ? mean : 0;
    const PetscInt  end       = plane->kind == WALL_FACING_UP ? layered->grid->axis[d].elements - 1 : 0;

    if (!condition) layered->contact[d][plane->function] = fmax(layered->contact[d][plane->function], film);
    else if (!(film > 0) || (plane->element == end && layered->system->op->dirichlet[2 * d + (PetscInt)plane->kind]))
      continue;
    else if (d == layered->axis || plane->element == end || EndsBody(layered, plane)) AddFilm(layered, plane, film);
    else AddPerimeter(layered, plane, film, perimeter, loss);
  }
  AddSinks(layered, perimeter, loss);
  PetscCall(PetscFree2(perimeter, loss));
  PetscFunctionReturn(PETSC_SUCCESS);
}
