/* What voids, surfaces and contacts add to a problem. */
#include "problem/system/problemimpl.h"

/* Solves for the state with these Dirichlet rows and the heat H(U) on the others. If that fails, as it may where an
   overshoot leaves the range of a property, the others stay as they are. */
static PetscErrorCode KeepHeat(Problem p, PetscReal time, Vec U, Vec constrained)
{
  Vec heat;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &heat));
  PetscCall(ProblemEvaluate(p, time, 1, 0, U, heat));
  PetscCall(VecCopy(constrained, U));
  PetscCall(ProblemSolveForHeat(p, time, heat, U));
  PetscCall(VecDestroy(&heat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartsConstrain(void *context, PetscReal time, PetscBool keep_heat, Vec U)
{
  Problem      p = context;
  PetscScalar *x;
  PetscBool    same = PETSC_TRUE;
  Vec          X    = U;

  PetscFunctionBegin;
  if (keep_heat) PetscCall(VecDuplicate(U, &X));
  PetscCall(VecCopy(U, X));
  PetscCall(VecGetArray(X, &x));
  PetscCall(ConstraintsSet(p->constraints, time, x));
  PetscCall(VecRestoreArray(X, &x));
  if (!keep_heat) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecEqual(U, X, &same));
  if (!same) PetscCall(KeepHeat(p, time, U, X));
  PetscCall(VecDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartsCreate(Problem p)
{
  PetscFunctionBegin;
  if (!SpecHasParts(p->spec)) PetscFunctionReturn(PETSC_SUCCESS);
  if (IsGeneral(p)) PetscCall(ConstraintsCreate(p->grid, p->spec, &p->planes, &p->constraints));
  PetscCall(ContactsCreate(p->grid, p->spec, &p->planes, &p->contacts));
  PetscCall(FluxesCreate(p->grid, p->spec, &p->body, &p->planes, LoadGetAmplitudes(p->load), &p->fluxes));
  PetscCall(WallBalanceCreate(p->grid, p->spec, p->dirichlet, p->constraints, &p->wall_balance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartsDestroy(Problem p)
{
  PetscFunctionBegin;
  PetscCall(WallBalanceDestroy(&p->wall_balance));
  PetscCall(FluxesDestroy(&p->fluxes));
  PetscCall(ContactsDestroy(&p->contacts));
  PetscCall(ConstraintsDestroy(&p->constraints));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartsAddLoad(Problem p, const LoadTime *load_time, PetscInt first, Patches *patches)
{
  PetscReal peak;

  PetscFunctionBegin;
  if (!p->fluxes) PetscFunctionReturn(PETSC_SUCCESS);
  if (!p->constraints) first = patches->count;
  PetscCall(FluxesAdd(p->fluxes, load_time, patches, p->inflow, &peak));
  WallBalanceSetLoad(p->wall_balance, p->inflow, patches->count - first, patches->patch + first);
  p->heating += load_time->length * peak;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartsObserve(Problem p, const Observation *o)
{
  const PetscScalar *R = NULL;

  PetscFunctionBegin;
  if (!p->wall_balance) PetscFunctionReturn(PETSC_SUCCESS);
  if (p->constraints) PetscCall(VecGetArrayRead(o->R, &R));
  WallBalanceAdvance(p->wall_balance, o->length, &p->load_time, p->outflow, R);
  if (p->constraints) PetscCall(VecRestoreArrayRead(o->R, &R));
  if (!p->load_time.instant) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FluxesGetInflows(p->fluxes, AMPLITUDE_EXCESS, NULL, p->inflow));
  WallBalanceCorrect(p->wall_balance, o->length, p->inflow);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The name of a region in the piece, or NULL if it lies in none. */
static const char *NamePiece(Problem p, PetscInt piece)
{
  for (PetscInt z = 0; z < p->body.solid.count; z++)
    if (p->body.piece[z] == piece && p->body.solid.box[z].owner[PRESENCE])
      return p->spec->region[p->body.solid.box[z].owner[PRESENCE]].name;
  return NULL;
}

/* Marks the pieces that have a wall which sets the level of the temperature, or a source that depends on it. */
static PetscErrorCode FindAnchored(Problem p, PetscBool anchored[])
{
  const Body     *body = &p->body;
  DisjointRegions sources;

  PetscFunctionBegin;
  for (const Wall *wall = body->wall; wall < body->wall + body->walls; wall++) {
    const Face *condition = wall->kind == WALL_INTERFACE ? NULL : SpecCondition(p->spec, wall->owner);

    if (condition && (condition->temperature || FaceIsRobin(condition))) anchored[wall->piece] = PETSC_TRUE;
  }
  if (!p->classification.reactive) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DisjointRegionsCreate(NULL, p->spec, SOURCE, SOURCE, &sources));
  for (const DisjointRegion *box = sources.box; box < sources.box + sources.count; box++) {
    PetscReal middle[3];

    if (!(ValueUses(DisjointRegionValue(box, p->spec, SOURCE)) & VALUE_U)) continue;
    for (PetscInt d = 0; d < 3; d++) middle[d] = (box->extent[d][0] + box->extent[d][1]) / 2;
    anchored[body->piece[BodyLocate(body, p->spec, middle) - body->solid.box]] = PETSC_TRUE;
  }
  PetscCall(DisjointRegionsDestroy(&sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCheckSteady(Problem p)
{
  const Body *body = &p->body;
  PetscBool  *anchored;
  PetscInt    loose = -1, pieces = 0;
  char        place[256] = "";

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(body->solid.count, &anchored));
  PetscCall(FindAnchored(p, anchored));
  for (PetscInt z = body->solid.count - 1; z >= 0; z--) {
    pieces += body->piece[z] == z;
    if (body->piece[z] == z && !anchored[z]) loose = z;
  }
  PetscCall(PetscFree(anchored));
  if (loose < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const char *name   = NamePiece(p, loose);
  int         length = name ? snprintf(place, sizeof(place), "region %.48s, at ", name) : 0;

  for (PetscInt d = 0; d < p->grid->dim; d++)
    length += snprintf(place + length, sizeof(place) - (size_t)length, "%s[%g, %g]", d ? " x " : "",
                       body->solid.box[loose].extent[d][0], body->solid.box[loose].extent[d][1]);
  Require(
      pieces == 1 && !name, p->grid->comm,
      "-heat_steady: there is no steady state, or no single one, as nothing sets the level of the temperature in the "
      "piece that holds %s; join it to another face to face, or give a wall of it a _temperature, an _htc or an "
      "_emissivity",
      place);
  SETERRQ(p->grid->comm, FAULT_INPUT,
          "-heat_steady: there is no steady state, or no single one, as no face sets the level of the temperature; "
          "give one a _temperature, an _htc or an _emissivity");
}

PetscErrorCode ProblemFillVoids(Problem p, PetscScalar fill, Vec field)
{
  const char  *row = ConstraintsGetRows(p->constraints);
  PetscScalar *array;

  PetscFunctionBegin;
  if (!row) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(field, &array));
  for (size_t i = 0, count = LayoutPoints(p->grid->layout); i < count; i++)
    if (row[i] == ROW_VOID) array[i] = fill;
  PetscCall(VecRestoreArray(field, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool ProblemLocate(Problem p, const PetscReal point[3], PetscInt element[3])
{
  const DisjointRegion *box = BodyLocate(&p->body, p->spec, point);

  for (PetscInt d = 0; box && d < 3; d++) {
    const Axis    *axis = &p->grid->axis[d];
    const PetscInt low = AxisNearestBreak(axis, box->extent[d][0]), high = AxisNearestBreak(axis, box->extent[d][1]);

    element[d] = PetscClipInterval(AxisLocate(axis, point[d]), low, high - 1);
  }
  return box ? PETSC_TRUE : PETSC_FALSE;
}
