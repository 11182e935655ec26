#include "run/estimate/tolerance.h"
#include "base/option.h"
#include "run/estimate/estimate.h"
#include "run/estimate/guard.h"
#include "run/estimate/refinement.h"
#include "tensor/grid/partition.h"

#define FIRST_ELEMENTS 8
#define FIRST_STEPS    20
#define AIM            0.7 /* the share of the tolerance that a round is planned for */
#define LEAST_ORDER    2   /* for planning: a coarse grid shows less than the finer ones will have */
#define MOST_FACTOR    3   /* on an axis or the steps, in one round */
#define LEAST_GROWTH   2   /* of the work, which keeps all earlier rounds together cheaper than the last */
#define PROGRESS       0.8 /* a round that does not bring the estimate down to this share of the best has stalled */
#define MOST_STALLS    3
#define MOST_BLIND     6    /* rounds in a row without an estimate */
#define SET_UP_SECONDS 2e-6 /* for each unknown; the rest of a set-up, such as integrating data, hardly grows */
#define TIME_MARGIN    1.3

typedef struct {
  PetscInt       count, stalls, blind;
  PetscReal      best;        /* the least estimate so far */
  PetscLogDouble began, took; /* the last whole round */
  PetscLogDouble growing;     /* the part of that time which grows with the work */
  TextBuffer     options;     /* of that round */
  const char    *obstacle;    /* why the tolerance is out of reach, or NULL */
} Rounds;

static PetscErrorCode SupplyGrid(MPI_Comm comm)
{
  PetscInt    dim = 3, n = FIRST_ELEMENTS;
  PetscMPIInt ranks;
  PetscBool   given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-grid_elements", &given));
  if (given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscOptionsBegin(comm, NULL, "", NULL);
  PetscCall(OptionInt(PetscOptionsObject, "-grid_dim", "", 1, 3, &dim, NULL));
  PetscOptionsEnd();
  while (!PartitionIsPossible((PetscInt[]){n + 4, dim > 1 ? n + 4 : 1, dim > 2 ? n + 4 : 1},
                              (PetscInt[]){4, dim > 1 ? 4 : 0, dim > 2 ? 4 : 0}, ranks))
    n += 4;
  PetscCall(PetscOptionsSetValue(NULL, "-grid_elements", FaultText("%" PetscInt_FMT, n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SupplyStep(MPI_Comm comm)
{
  const char *adaptor;
  PetscReal   end = 0;
  PetscBool   has_step, has_count, has_adaptor;

  PetscFunctionBegin;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_dt", &has_step));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_max_steps", &has_count));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-ts_adapt_type", &adaptor, &has_adaptor));
  if (has_step || has_count || (has_adaptor && adaptor && strcasecmp(adaptor, TSADAPTNONE) != 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscOptionsBegin(comm, NULL, "", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-ts_max_time", "", OPTION_NONNEGATIVE, &end, NULL));
  PetscOptionsEnd();
  if (end > 0) PetscCall(PetscOptionsSetValue(NULL, "-ts_dt", FaultText("%.15g", end / FIRST_STEPS)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ToleranceRead(MPI_Comm comm, PetscReal *tolerance)
{
  PetscBool helps, has_chip, restarts, resumes = PETSC_FALSE;

  PetscFunctionBegin;
  PetscOptionsBegin(comm, NULL, "Refinement", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-error_tolerance",
                       "Refine the grid and the step until the estimated error is below this temperature",
                       OPTION_POSITIVE, tolerance, NULL));
  PetscOptionsEnd();
  PetscCall(PetscOptionsHasHelp(NULL, &helps));
  if (*tolerance == 0 || helps) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-restart", &restarts));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-resume", &resumes, NULL));
  Require(!restarts && !resumes, comm,
          "-error_tolerance starts each round from the beginning, so it cannot continue a checkpoint; in its place, "
          "give the options that its last round printed");
  PetscCall(PetscOptionsHasName(NULL, NULL, "-hotspot_power", &has_chip));
  if (has_chip) PetscFunctionReturn(PETSC_SUCCESS); /* which has a grid and a step of its own */
  PetscCall(SupplyGrid(comm));
  PetscCall(SupplyStep(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The elements of an axis after a refinement. Those that regions add are taken to stay as many. */
static PetscReal Elements(const Run *run, Refinement refinement, PetscInt d)
{
  return (PetscReal)run->grid->axis[d].elements + RefinementElements(run, refinement, d) -
         RefinementElements(run, (Refinement){{1, 1, 1}, 1}, d);
}

static PetscReal Growth(const Run *run, Refinement refinement)
{
  PetscReal growth = refinement.steps;

  for (PetscInt d = 0; d < run->grid->dim; d++)
    growth *= Elements(run, refinement, d) / (PetscReal)run->grid->axis[d].elements;
  return growth;
}

/* Whether the memory holds the refined grid and its companions. */
static PetscErrorCode HasRoom(const Run *run, Refinement refinement, PetscBool *has_room)
{
  const Axis *axis    = run->grid->axis;
  PetscReal   size[3] = {1, 1, 1};
  char        shortage[FAULT_LENGTH];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < run->grid->dim; d++)
    size[d] = (PetscReal)axis[d].size + (Elements(run, refinement, d) - (PetscReal)axis[d].elements) *
                                            (PetscReal)(axis[d].degree - run->grid->plan[d].continuity);
  CallGuarded(run->comm,
              PartitionCheckRoom(run->comm, size, (PetscInt[]){axis[0].degree, axis[1].degree, axis[2].degree},
                                 run->classification.bytes_per_unknown * (1 + 2.5 / (PetscReal)(1 << run->grid->dim))),
              shortage);
  *has_room = shortage[0] ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a wall limit, time is kept back for repeating the last round, should the next one not end. */
static PetscErrorCode FindObstacle(const Run *run, const Rounds *rounds, Refinement refinement, const char **obstacle)
{
  const PetscReal limit = run->wall_time.limit, left = limit - fmin(0.2 * limit, 2) - rounds->began - rounds->took;
  PetscInt        steps;
  PetscBool       has_room;

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &steps));
  PetscCall(HasRoom(run, refinement, &has_room));
  *obstacle = NULL;
  if (limit > 0 && TIME_MARGIN * (2 * rounds->took + rounds->growing * (Growth(run, refinement) - 1)) > left)
    *obstacle = "another round would pass the -wall_limit";
  if ((PetscReal)steps * refinement.steps >= (PetscReal)PETSC_INT_MAX / 2)
    *obstacle = "it needs more steps than PETSc can count";
  if (!has_room) *obstacle = "a finer grid would not fit in the memory";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Refinement Plan(const Run *run, const Errors *errors, Error error)
{
  const PetscReal blind = errors->grid_suffices ? 1 : 2;
  Refinement      plan  = {{blind, blind, blind},
                     run->spec.steady || errors->steps_suffice ? 1
                           : errors->grid_suffices                   ? 8
                                                                     : 2};

  if (isnan(error.space)) return plan;
  error.space_order = fmax(error.space_order, LEAST_ORDER);
  for (PetscInt i = 0; i < 100; i++) {
    plan = RefinementFor(run, errors, error, AIM * run->tolerance * pow(0.8, (PetscReal)i), MOST_FACTOR);
    plan = RefinementRound(run, plan);
    if (Growth(run, plan) >= LEAST_GROWTH) break;
  }
  return plan;
}

/* Even at the highest order that the splines can have, would the grid for the tolerance outgrow the memory? */
static PetscErrorCode IsHopeless(const Run *run, const Errors *errors, Error error, PetscBool *hopeless)
{
  PetscBool has_room;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < run->grid->dim; d++)
    error.space_order = fmax(error.space_order, 2 * (PetscReal)run->grid->axis[d].degree);
  PetscCall(HasRoom(run, RefinementFor(run, errors, error, run->tolerance, INFINITY), &has_room));
  *hopeless = has_room ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode JudgeProgress(const Run *run, const Errors *errors, Error error, Rounds *rounds)
{
  const PetscReal total    = ErrorTotal(error);
  PetscBool       hopeless = PETSC_FALSE;

  PetscFunctionBegin;
  rounds->blind = isnan(total) ? rounds->blind + 1 : 0;
  if (!isnan(total)) rounds->stalls = total > PROGRESS * rounds->best ? rounds->stalls + 1 : 0;
  rounds->best = fmin(rounds->best, total);
  if (!isnan(total) && rounds->count >= 3) PetscCall(IsHopeless(run, errors, error, &hopeless));
  if (hopeless) rounds->obstacle = "the grid that it needs would not fit in the memory";
  if (rounds->stalls >= MOST_STALLS)
    rounds->obstacle = errors->probes ? "refining no longer lowers the estimate, as at a singular point or at round-off"
                                      : "refining no longer lowers the estimate, as at a singular corner; with "
                                        "-probe_points it would be held at those alone";
  if (rounds->blind >= MOST_BLIND || (rounds->blind && !errors->curable)) rounds->obstacle = errors->withheld;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The options of the next round: of the planned one, or of a smaller one that the memory and the time allow. They stay
   empty if there is to be none. */
static PetscErrorCode ChooseNext(const Run *run, Rounds *rounds, TextBuffer *options)
{
  const Errors *errors = EstimateGetErrors(run->estimate);
  const Error   error  = ErrorsWorst(errors);

  PetscFunctionBegin;
  if (ErrorTotal(error) <= run->tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JudgeProgress(run, errors, error, rounds));
  if (rounds->obstacle) PetscFunctionReturn(PETSC_SUCCESS);
  for (Refinement plan = Plan(run, errors, error); !options->text;) {
    const Refinement rounded = RefinementRound(run, plan);

    if (rounds->obstacle && Growth(run, plan) < 1.5) break;
    PetscCall(FindObstacle(run, rounds, rounded, &rounds->obstacle));
    if (!rounds->obstacle) PetscCall(RefinementPrint(run, rounded, PETSC_TRUE, options));
    for (PetscInt d = 0; d < 3; d++) plan.axis[d] = plan.axis[d] > 1.1 ? pow(plan.axis[d], 0.8) : 1;
    plan.steps = plan.steps > 1.1 ? pow(plan.steps, 0.8) : 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRound(const Run *run, const Rounds *rounds)
{
  const Errors *errors = EstimateGetErrors(run->estimate);
  const Error   error  = ErrorsWorst(errors);
  TextBuffer    line   = {0};
  PetscInt      steps;

  PetscFunctionBegin;
  PetscCall(TSGetStepNumber(run->ts, &steps));
  PetscCall(TextBufferPrint(&line, "  round %" PetscInt_FMT ": ", rounds->count));
  for (PetscInt d = 0; d < run->grid->dim; d++)
    PetscCall(TextBufferPrint(&line, "%s%" PetscInt_FMT, d ? " x " : "", run->grid->axis[d].elements));
  PetscCall(TextBufferPrint(&line, " elements"));
  if (!run->spec.steady) PetscCall(TextBufferPrint(&line, ", %" PetscInt_FMT " steps", steps));
  PetscCall(TextBufferPrint(&line, ", %.3g s: ", rounds->took));
  if (isnan(error.space)) PetscCall(TextBufferPrint(&line, "no estimate, as %s", errors->withheld));
  else PetscCall(TextBufferPrint(&line, "error %.2g", ErrorTotal(error)));
  if (!isnan(error.space) && !run->spec.steady)
    PetscCall(TextBufferPrint(&line, " (grid %.2g, step %.2g)", error.space, error.time));
  PetscCall(PetscPrintf(run->comm, "%s\n", line.text));
  PetscCall(TextBufferDestroy(&line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the run with one that has these options, and solves it. What the input calls for was said in round 1. */
static PetscErrorCode Repeat(Run *run, const char options[], PetscLogDouble kept_back)
{
  MPI_Comm        comm      = run->comm;
  const PetscReal tolerance = run->tolerance;

  PetscFunctionBegin;
  PetscCall(RunDestroy(run));
  *run = (Run){.tolerance = tolerance};
  PetscCall(PetscOptionsInsertString(NULL, options));
  WarnMute(PETSC_TRUE);
  PetscCall(RunCreate(comm, run));
  WarnMute(PETSC_FALSE);
  const PetscReal limit = run->wall_time.limit;

  if (limit > 0) run->wall_time.limit = fmax(limit - kept_back, PETSC_SMALL);
  PetscCall(RunStart(run));
  PetscCall(RunSolve(run));
  run->wall_time.limit = limit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadClock(MPI_Comm comm, PetscLogDouble *now)
{
  PetscFunctionBegin;
  *now = WallTimeSeconds();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, now, 1, MPI_DOUBLE, MPI_MAX, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteOptions(const Run *run, Rounds *rounds)
{
  rounds->options.length = 0;
  return RefinementPrint(run, (Refinement){{1, 1, 1}, 1}, PETSC_TRUE, &rounds->options);
}

/* A signal ends the rounds where they are. At the wall limit the last whole round is repeated, for its files. */
static PetscErrorCode EndEarly(Run *run, const char cause[], Rounds *rounds)
{
  PetscFunctionBegin;
  PetscCall(PetscPrintf(run->comm, "  round %" PetscInt_FMT ": stopped by %s\n", rounds->count, cause));
  if (strcmp(cause, "-wall_limit") != 0) run->stopped = cause;
  else rounds->obstacle = "a round ran into the -wall_limit";
  if (rounds->obstacle && rounds->count > 1) PetscCall(Repeat(run, rounds->options.text, 0));
  PetscCall(NoteOptions(run, rounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a round. Says whether another has been solved. */
static PetscErrorCode Continue(Run *run, Rounds *rounds, PetscBool *more)
{
  const char    *cause = run->stopped ? run->stopped : EstimateGetErrors(run->estimate)->interrupted;
  TextBuffer     next  = {0};
  PetscLogDouble now;

  PetscFunctionBegin;
  *more = PETSC_FALSE;
  rounds->count++;
  if (cause) PetscFunctionReturn(EndEarly(run, cause, rounds));
  PetscCall(ReadClock(run->comm, &now));
  rounds->took = now - rounds->began;
  rounds->growing =
      fmin(2 * run->step_seconds + SET_UP_SECONDS * (PetscReal)LayoutPoints(run->grid->layout), rounds->took);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &rounds->growing, 1, MPI_DOUBLE, MPI_MAX, run->comm));
  PetscCall(PrintRound(run, rounds));
  PetscCall(NoteOptions(run, rounds));
  PetscCall(ChooseNext(run, rounds, &next));
  if (!next.text) PetscFunctionReturn(PETSC_SUCCESS);
  *more         = PETSC_TRUE;
  rounds->began = now;
  PetscCall(Repeat(run, next.text, TIME_MARGIN * rounds->took));
  PetscCall(TextBufferDestroy(&next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ToleranceSolve(Run *run)
{
  Rounds   rounds = {.best = INFINITY};
  PetscInt probes;

  PetscFunctionBegin;
  PetscCall(ReadClock(run->comm, &rounds.began));
  PetscCall(RunStart(run));
  PetscCall(ProbesEvaluate(run->files.probes, run->U, &probes, NULL, NULL));
  PetscCall(PetscPrintf(
      run->comm, "%s\n",
      FaultText("Refining until the error %s is below %g:", probes ? "at the probes" : "everywhere", run->tolerance)));
  PetscCall(RunSolve(run));
  for (PetscBool more = PETSC_TRUE; more;) PetscCall(Continue(run, &rounds, &more));
  PetscCall(ProblemView(run->problem)); /* its warnings depend on the grid, so it waits for the last */
  PetscCall(RunDescribe(run));
  PetscCall(SummaryAddText(run->files.summary, "refined_options", rounds.options.text + 1));
  PetscCall(RunReport(run));
  PetscCall(
      PetscPrintf(run->comm, "To repeat the last round, replace -error_tolerance with:%s\n", rounds.options.text));
  PetscCall(TextBufferDestroy(&rounds.options));
  const PetscReal reached = ErrorTotal(ErrorsWorst(EstimateGetErrors(run->estimate)));

  Ensure(!rounds.obstacle || !isnan(reached), run->comm, "-error_tolerance %g is out of reach, with no estimate: %s",
         run->tolerance, rounds.obstacle);
  Ensure(!rounds.obstacle, run->comm, "-error_tolerance %g is out of reach: %s; the results have an error of %.2g",
         run->tolerance, rounds.obstacle, reached);
  PetscFunctionReturn(PETSC_SUCCESS);
}
