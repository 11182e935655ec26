/* The steady state R(U) = F. */
#include "problem/system/problemimpl.h"

#define TOLERANCE    1e-10
#define PSEUDO_STEPS 40

static const LoadTime always = {.length = 1, .alpha_m = 1, .gamma = 1, .instant = PETSC_TRUE};

static PetscErrorCode SolveDirectly(Problem p, Vec U)
{
  const System *s      = &p->system;
  Patches       load   = {0};
  Update        update = {0};
  Faces         boundary;

  PetscFunctionBegin;
  PetscCall(FacesCreate(s->op->layout, s->op->dirichlet, &boundary));
  PetscCall(DirichletEvaluate(p->dirichlet, 0, &boundary));
  PetscCall(s->load(p, &always, NULL, &load));
  PetscCall(VecGetArrayWrite(U, &update.u));
  PetscCall(OperatorSolve(
      s->op, &(Equation){.b = 1, .patches = &load, .boundary = AnyFace(p->classification.dirichlet) ? &boundary : NULL},
      &update));
  PetscCall(VecRestoreArrayWrite(U, &update.u));
  PetscCall(FacesDestroy(&boundary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A uniform first guess: the mean of the walls' temperatures at their middles, or what radiates the load away. */
static PetscErrorCode Guess(Problem p, Vec F, Vec U)
{
  PetscReal sum = 0, count = 0, radiance = 0, power;
  PetscBool fixed = PETSC_FALSE;

  PetscFunctionBegin;
  for (const Wall *wall = p->body.wall; wall < p->body.wall + p->body.walls; wall++) {
    if (wall->kind == WALL_INTERFACE) continue;
    const Face *face  = SpecCondition(p->spec, wall->owner);
    Value       level = face->temperature ? face->temperature : face->ambient;
    PetscReal   middle[3];

    for (PetscInt d = 0; d < 3; d++) middle[d] = (wall->extent[d][0] + wall->extent[d][1]) / 2;
    if (level && isfinite(ValueAt(level, middle, 0, 0))) sum += ValueAt(level, middle, 0, 0), count++;
    if (face->emissivity && FaceIsRobin(face)) radiance += STEFAN_BOLTZMANN * WallArea(wall);
    if (face->temperature) fixed = PETSC_TRUE;
  }
  PetscCall(VecSum(F, &power));
  PetscReal guess = count > 0 ? sum / count : 0;

  if (!fixed && radiance > 0 && power > 0) guess = pow(pow(guess, 4) + power / radiance, 0.25);
  PetscCall(VecSet(U, guess));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The heat loss of a body at a uniform temperature, less the load; or NaN where that cannot be evaluated. */
static PetscErrorCode FindImbalance(Problem p, PetscReal level, PetscReal power, Vec U, Vec R, PetscReal *imbalance)
{
  char fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(VecSet(U, level));
  PetscCall(ProblemEvaluate(p, 0, 0, 1, U, R));
  PetscCall(VecSum(R, imbalance));
  PetscCall(FaultTake(p->grid->comm, fault));
  *imbalance = fault[0] ? NAN : *imbalance - power;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a guess to about the uniform temperature at which the losses equal the load, if there is one. Newton's method
   cannot start from the ambient temperature if natural convection and its derivative both vanish there. */
static PetscErrorCode BalanceGuess(Problem p, Vec F, Vec U, PetscBool *moved)
{
  PetscReal start, power, first, there = 0, step;
  Vec       X, R;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &X));
  PetscCall(VecDuplicate(U, &R));
  PetscCall(VecSum(U, &start));
  PetscCall(VecSum(F, &power));
  start /= (PetscReal)GridUnknowns(p->grid);
  PetscCall(FindImbalance(p, start, power, X, R, &first));
  step = copysign(1e-3 * fmax(fabs(start), 1), -first);
  for (PetscInt n = 0; n < 40 && first * (n ? there : first) > 0; n++)
    PetscCall(FindImbalance(p, start + (step *= 2), power, X, R, &there));
  *moved = first != 0 && first * there <= 0 ? PETSC_TRUE : PETSC_FALSE;
  if (*moved) PetscCall(VecCopy(X, U));
  PetscCall(VecDestroy(&R));
  PetscCall(VecDestroy(&X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where Newton's method fails from the guess, backward Euler steps of growing size lead it towards the solution. */
static PetscErrorCode SolveIteratively(Problem p, Vec F, Vec U, Newton *newton)
{
  PetscReal range[3][2], rate = 0;
  Vec       X, right;
  PetscBool balanced            = PETSC_FALSE;
  char      cause[FAULT_LENGTH] = "";

  PetscFunctionBegin;
  PetscCall(VecDuplicate(U, &X));
  PetscCall(VecDuplicate(U, &right));
  for (PetscInt n = 0; n < (p->system.linear ? 1 : PSEUDO_STEPS); n++) {
    const PetscReal a = n % 4 ? rate : 0; /* every fourth solve tries for the steady state itself */

    if (a == 0) PetscCall(VecZeroEntries(right));
    else PetscCall(ProblemEvaluate(p, 0, a, 0, U, right));
    PetscCall(VecAXPY(right, 1, F));
    PetscCall(VecCopy(U, X));
    PetscCall(NewtonSolve(newton, 0, a, 1, right, X));
    if (!newton->failure[0]) PetscCall(VecCopy(X, U));
    if (a == 0) PetscCall(PetscStrncpy(cause, newton->failure, sizeof(cause)));
    if (!cause[0]) break;
    if (!n && !p->system.linear && !AnyFace(p->classification.dirichlet) && !balanced) {
      PetscCall(BalanceGuess(p, F, U, &balanced));
      if (balanced) {
        n--; /* the first solve is tried again */
        continue;
      }
    }
    if (n) rate *= a == 0 ? 1 : newton->failure[0] ? 8 : 0.25;
    else {
      PetscCall(OperatorGetRanges(p->system.op, range));
      rate = 1e-2 * PetscMax(range[0][1], PetscMax(range[1][1], range[2][1])) * LayeredDiffusivity(p->layered);
    }
  }
  PetscCall(VecDestroy(&right));
  PetscCall(VecDestroy(&X));
  Ensure(!cause[0], p->grid->comm,
         "-heat_steady found no steady state: %s; there may be none, or -heat_initial may give a better first guess",
         cause);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSolveSteady(Problem p, Vec U, Newton *newton)
{
  Vec F;

  PetscFunctionBegin;
  if (IsSeparable(p)) PetscFunctionReturn(SolveDirectly(p, U));
  PetscCall(VecDuplicate(U, &F));
  PetscCall(VecZeroEntries(F));
  PetscCall(SystemAddLoad(&p->system, &always, NULL, 1, F));
  if (!p->spec->initial) PetscCall(Guess(p, F, U));
  PetscCall(SystemSetBoundary(&p->system, 0, U));
  PetscCall(p->system.linearise(p, 0, 1, 1, U)); /* for the diffusivity, should the first residual fail */
  PetscCall(NewtonCreate(&p->system, TOLERANCE, newton));
  PetscCall(SolveIteratively(p, F, U, newton));
  PetscCall(VecDestroy(&F));
  PetscFunctionReturn(PETSC_SUCCESS);
}
