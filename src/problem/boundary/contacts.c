#include "problem/boundary/contacts.h"

#define PENALTY 1e6 /* times the conductivity over the size of an element */

struct _n_Contacts {
  const Layout *layout;
  const Planes *planes;
  PetscReal    *conductance; /* of each plane */
  PetscScalar  *side[2], *flux;
};

/* A typical conductivity across a plane: the greatest in the middle of the boxes on it, at the initial temperature. */
static PetscReal ConductivityAt(const Spec *spec, const DisjointRegions *materials, const Plane *plane)
{
  const PetscInt d        = plane->axis;
  PetscReal      greatest = 0, middle[3];

  for (const DisjointRegion *box = materials->box; box < materials->box + materials->count; box++) {
    Value value = DisjointRegionValue(box, spec, (Quantity)(CONDUCTIVITY_X + d));

    if (box->high[d] <= plane->element || box->low[d] > plane->element + 1) continue;
    for (PetscInt i = 0; i < 3; i++) middle[i] = (box->extent[i][0] + box->extent[i][1]) / 2;
    const PetscReal k = value ? ValueAt(value, middle, 0, spec->initial ? ValueAt(spec->initial, middle, 0, 0) : 0) : 1;

    if (isfinite(k)) greatest = fmax(greatest, k);
  }
  return greatest > 0 ? greatest : 1;
}

PetscErrorCode ContactsCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Contacts *contacts)
{
  DisjointRegions materials;
  Contacts        c;

  PetscFunctionBegin;
  *contacts = NULL;
  if (!spec->contacts) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(contacts));
  c  = *contacts;
  *c = (struct _n_Contacts){.layout = grid->layout, .planes = planes};
  PetscCall(PetscCalloc4(planes->count, &c->conductance, planes->room, &c->side[0], planes->room, &c->side[1],
                         planes->room, &c->flux));
  PetscCall(DisjointRegionsCreate(grid->axis, spec, CONDUCTIVITY_X, CONDUCTIVITY_Z, &materials));
  for (PetscInt i = 0; i < planes->count; i++) {
    const Plane     *plane = &planes->plane[i];
    const PetscReal *x     = grid->axis[plane->axis].breaks + plane->element;

    if (plane->kind != WALL_INTERFACE) continue;
    const PetscReal least = PetscMin(x[1] - x[0], x[2] - x[1]) / (PENALTY * ConductivityAt(spec, &materials, plane));

    c->conductance[i] = 1 / fmax(plane->owner == PERFECT_CONTACT ? 0 : spec->contact[plane->owner].resistance, least);
  }
  PetscCall(DisjointRegionsDestroy(&materials));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContactsDestroy(Contacts *contacts)
{
  Contacts c = *contacts;

  PetscFunctionBegin;
  if (c) PetscCall(PetscFree4(c->conductance, c->side[0], c->side[1], c->flux));
  PetscCall(PetscFree(*contacts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ContactsGetConductances(Contacts c, PetscReal conductance[])
{
  for (PetscInt i = 0; c && i < c->planes->count; i++)
    if (c->conductance[i] > 0) conductance[i] = c->conductance[i] * c->planes->plane[i].area;
}

static void VisitJump(void *context, const PointRow *row)
{
  (void)context;
  memcpy(row->test[0], row->field[0][0], (size_t)row->count * sizeof(PetscScalar));
}

/* The two sides may lie on neighbouring ranks, which then both integrate the jump. */
static PetscErrorCode AddPlane(Contacts c, const Plane *plane, PetscReal scale, const PetscScalar x[],
                               PetscScalar result[])
{
  const Direction *dir      = &c->layout->dir[plane->axis];
  const PetscInt   lower    = plane->function - dir->start;
  const int        holds[2] = {lower >= 0 && lower < dir->count, lower + 1 >= 0 && lower + 1 < dir->count};
  const size_t     count    = LayoutPoints(&plane->space.layout);

  PetscFunctionBegin;
  if (!holds[0] && !holds[1]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt s = 0; s < 2; s++)
    if (holds[s]) PlaneGather(plane, c->layout, lower + s, x, c->side[s]);
  if (holds[0] != holds[1]) {
    const PetscMPIInt peer = dir->rank + (holds[0] ? 1 : -1);

    PetscCall(LayoutExchange(c->layout, plane->axis, 1,
                             &(Message){peer, peer, c->side[holds[1]], c->side[holds[0]], count, count}));
  }
  for (size_t i = 0; i < count; i++) c->side[0][i] -= c->side[1][i];
  PetscCall(PlaneIntegrate(plane, &(Quadrature){.visit = VisitJump, .field = {c->side[0]}, .result = c->flux}));
  for (PetscInt s = 0; s < 2; s++)
    if (holds[s])
      PatchesAddTo(&(Patches){1, {PlanePatch(plane, c->layout, lower + s, c->flux)}}, s ? -scale : scale, c->layout,
                   result);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContactsAdd(Contacts c, PetscReal scale, const PetscScalar x[], PetscScalar result[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; c && i < c->planes->count; i++)
    if (c->conductance[i] > 0) PetscCall(AddPlane(c, &c->planes->plane[i], scale * c->conductance[i], x, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
