#include "run/walltime.h"
#include "base/option.h"
#include <signal.h>
#include <time.h>
#include <unistd.h>

#define DISK_SPEED 1e8 /* bytes a second and rank, assumed until a checkpoint has been timed */

static volatile sig_atomic_t received;
static struct timespec       origin;

static void MaskWarning(int how)
{
  sigset_t set;

  (void)sigemptyset(&set);
  (void)sigaddset(&set, SIGUSR1);
  (void)sigprocmask(how, &set, NULL);
}

void PacerStartClock(void)
{
  MaskWarning(SIG_BLOCK);
  (void)clock_gettime(CLOCK_MONOTONIC, &origin);
}

PetscLogDouble PacerSeconds(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (PetscLogDouble)(now.tv_sec - origin.tv_sec) + 1e-9 * (PetscLogDouble)(now.tv_nsec - origin.tv_nsec);
}

static void Receive(int number)
{
  received = number;
}

PetscErrorCode PacerCreate(MPI_Comm comm, Pacer *pacer)
{
  const struct sigaction action  = {.sa_handler = Receive, .sa_flags = SA_RESTART};
  const int              stops[] = {SIGUSR1, SIGTERM, SIGINT};
  PetscMPIInt            ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  /* Open MPI gives the ranks a terminal wherever its own output goes, so its presence says nothing. */
  *pacer = (Pacer){.comm     = comm,
                   .terminal = ranks == 1 && !getenv("PMIX_RANK") && isatty(STDOUT_FILENO) ? PETSC_TRUE : PETSC_FALSE};
  PetscOptionsBegin(comm, NULL, "Batch jobs", NULL);
  PetscCall(OptionReal(PetscOptionsObject, "-wall_limit", "Checkpoint and stop before so many seconds have passed",
                       OPTION_POSITIVE, &pacer->limit, NULL));
  PetscOptionsEnd();
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(stops); i++) (void)sigaction(stops[i], &action, NULL);
  MaskWarning(SIG_UNBLOCK);
  (void)signal(SIGXFSZ, SIG_IGN); /* a file that grows past its limit is a failed write like any other */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PacerBegin(Pacer *pacer, PetscInt step, PetscReal bytes)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(pacer->comm, &ranks));
  pacer->now = PacerSeconds();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pacer->now, 1, MPI_DOUBLE, MPI_MAX, pacer->comm));
  pacer->began = pacer->shown = pacer->now;
  pacer->saving               = bytes / (DISK_SPEED * PetscMin(ranks, 10));
  pacer->period               = bytes > 0 ? 0.1 : 0.5;
  pacer->polled_step          = step;
  pacer->next_step            = step + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PacerPoll(Pacer *pacer, PetscInt step, const char **stop, PetscBool *fault)
{
  double shared[4] = {PacerSeconds(), received, FaultIsNoted(), pacer->saving};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, shared, 4, MPI_DOUBLE, MPI_MAX, pacer->comm));
  const double each = PetscMax((shared[0] - pacer->now) / (double)PetscMax(step - pacer->polled_step, 1), 1e-6);
  double       wait = pacer->period;

  pacer->now         = shared[0];
  pacer->saving      = shared[3];
  pacer->polled_step = step;
  *fault             = shared[2] != 0 ? PETSC_TRUE : PETSC_FALSE;
  *stop = shared[1] == SIGUSR1 ? "SIGUSR1" : shared[1] == SIGTERM ? "SIGTERM" : shared[1] == SIGINT ? "SIGINT" : NULL;
  if (pacer->limit > 0) {
    /* Room for the launcher, the checkpoint, the report, and a step that takes twice as long as the last ones. */
    const double left = pacer->limit - PetscMin(0.2 * pacer->limit, 2) - 2 * pacer->saving - 2 * each - pacer->now;

    if (left <= 0 && !*stop) *stop = "-wall_limit";
    wait = PetscMin(wait, left / 2);
  }
  pacer->next_step = (PetscInt)PetscMin((double)step + PetscMax(wait / each, 1), 0.99 * (double)PETSC_INT_MAX);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PacerShow(Pacer *pacer, PetscInt step, PetscReal time, PetscReal done)
{
  const double spent = pacer->now - pacer->began;
  char         left[32], line[128];

  PetscFunctionBegin;
  if (spent < 1 || !(done > 0) || pacer->now - pacer->shown < (pacer->terminal ? 0.2 : PetscMin(2 + spent / 5, 60)))
    PetscFunctionReturn(PETSC_SUCCESS);
  const double seconds = spent * (1 - done) / done;

  if (seconds < 120) (void)snprintf(left, sizeof(left), "%.0f s", seconds);
  else
    (void)snprintf(left, sizeof(left), seconds < 7200 ? "%.0f min" : "%.1f h", seconds / (seconds < 7200 ? 60 : 3600));
  (void)snprintf(line, sizeof(line), "  step %" PetscInt_FMT ", t = %.6g: %.0f%% done, %s left", step, time,
                 floor(100 * done), left);
  PetscCall(PetscPrintf(pacer->comm, pacer->terminal ? "%s\033[K\r" : "%s\n", line));
  pacer->shown     = pacer->now;
  pacer->on_screen = pacer->terminal;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PacerClear(Pacer *pacer)
{
  PetscFunctionBegin;
  if (pacer->on_screen) PetscCall(PetscPrintf(pacer->comm, "\033[K"));
  pacer->on_screen = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
