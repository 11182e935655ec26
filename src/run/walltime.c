#include "run/walltime.h"
#include "base/option.h"
#include <signal.h>
#include <time.h>
#include <unistd.h>

#define DISK_SPEED 1e8 /* bytes a second and rank, assumed until a checkpoint has been timed */

static volatile sig_atomic_t received;
static struct timespec       origin;

static void MaskSigusr1(int how)
{
  sigset_t set;

  (void)sigemptyset(&set);
  (void)sigaddset(&set, SIGUSR1);
  (void)sigprocmask(how, &set, NULL);
}

void WallTimeStartClock(void)
{
  MaskSigusr1(SIG_BLOCK);
  (void)clock_gettime(CLOCK_MONOTONIC, &origin);
}

PetscLogDouble WallTimeSeconds(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (PetscLogDouble)(now.tv_sec - origin.tv_sec) + 1e-9 * (PetscLogDouble)(now.tv_nsec - origin.tv_nsec);
}

static void Receive(int number)
{
  received = number;
}

PetscErrorCode WallTimeCreate(MPI_Comm comm, WallTime *wall_time)
{
  const struct sigaction action  = {.sa_handler = Receive, .sa_flags = SA_RESTART};
  const int              stops[] = {SIGUSR1, SIGTERM, SIGINT};
  PetscMPIInt            ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  /* Open MPI gives its ranks a terminal wherever its own output goes, so isatty() means nothing under it. */
  *wall_time = (WallTime){
      .comm = comm, .terminal = ranks == 1 && !getenv("PMIX_RANK") && isatty(STDOUT_FILENO) ? PETSC_TRUE : PETSC_FALSE};
  PetscOptionsBegin(comm, NULL, "Batch jobs", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-wall_limit", "Checkpoint and stop before so many seconds have passed",
                       OPTION_POSITIVE, &wall_time->limit, NULL));
  PetscOptionsEnd();
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stops); i++) (void)sigaction(stops[i], &action, NULL);
  MaskSigusr1(SIG_UNBLOCK);
  (void)signal(SIGXFSZ, SIG_IGN); /* a file that grows past its limit is a failed write like any other */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallTimeBegin(WallTime *wall_time, PetscInt step, PetscReal bytes)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(wall_time->comm, &ranks));
  wall_time->now = WallTimeSeconds();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wall_time->now, 1, MPI_DOUBLE, MPI_MAX, wall_time->comm));
  wall_time->began = wall_time->shown = wall_time->now;
  wall_time->saving                   = bytes / (DISK_SPEED * PetscMin(ranks, 10));
  wall_time->period                   = bytes > 0 ? 0.1 : 0.5;
  wall_time->polled_step              = step;
  wall_time->next_step                = step + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallTimePoll(WallTime *wall_time, PetscInt step, const char **stop, PetscBool *fault)
{
  double shared[4] = {WallTimeSeconds(), received, FaultIsNoted(), wall_time->saving};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, shared, 4, MPI_DOUBLE, MPI_MAX, wall_time->comm));
  const double each = PetscMax((shared[0] - wall_time->now) / (double)PetscMax(step - wall_time->polled_step, 1), 1e-6);
  double       wait = wall_time->period;

  wall_time->now         = shared[0];
  wall_time->saving      = shared[3];
  wall_time->polled_step = step;
  *fault                 = shared[2] != 0 ? PETSC_TRUE : PETSC_FALSE;
  *stop = shared[1] == SIGUSR1 ? "SIGUSR1" : shared[1] == SIGTERM ? "SIGTERM" : shared[1] == SIGINT ? "SIGINT" : NULL;
  if (wall_time->limit > 0) {
    /* Room for the launcher, the checkpoint, the report, and a step that takes twice as long as the last ones. */
    const double left =
        wall_time->limit - PetscMin(0.2 * wall_time->limit, 2) - 2 * wall_time->saving - 2 * each - wall_time->now;

    if (left <= 0 && !*stop) *stop = "-wall_limit";
    wait = PetscMin(wait, left / 2);
  }
  wall_time->next_step = (PetscInt)PetscMin((double)step + PetscMax(wait / each, 1), 0.99 * (double)PETSC_INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallTimeShow(WallTime *wall_time, PetscInt step, PetscReal time, PetscReal done)
{
  const double spent = wall_time->now - wall_time->began;
  char         left[32], line[128];

  PetscFunctionBegin;
  if (spent < 1 || !(done > 0) ||
      wall_time->now - wall_time->shown < (wall_time->terminal ? 0.2 : PetscMin(2 + spent / 5, 60)))
    PetscFunctionReturn(PETSC_SUCCESS);
  const double seconds = spent * (1 - done) / done;

  if (seconds < 120) (void)snprintf(left, sizeof(left), "%.0f s", seconds);
  else
    (void)snprintf(left, sizeof(left), seconds < 7200 ? "%.0f min" : "%.1f h", seconds / (seconds < 7200 ? 60 : 3600));
  (void)snprintf(line, sizeof(line), "  step %" PetscInt_FMT ", t = %.6g: %.0f%% done, %s left", step, time,
                 floor(100 * done), left);
  PetscCall(PetscPrintf(wall_time->comm, wall_time->terminal ? "%s\033[K\r" : "%s\n", line));
  wall_time->shown     = wall_time->now;
  wall_time->on_screen = wall_time->terminal;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WallTimeClear(WallTime *wall_time)
{
  PetscFunctionBegin;
  if (wall_time->on_screen) PetscCall(PetscPrintf(wall_time->comm, "\033[K"));
  wall_time->on_screen = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
