static const char help[] =
    "heat solves  rho c du/dt - div(k grad u) = f  on a box, with B-splines and the direction-split\n"
    "generalized-alpha method. With no option of a problem it solves the benchmark u = sin(pi x) ... exp(-d pi^2 "
    "t).\n\n"
    "  heat -grid_elements 128 -ts_galpha_rho 0.5\n"
    "  heat -heat_initial 900 -bc_all_htc 5 -bc_all_ambient 20 -ts_max_time 1 -output_file run.h5\n\n"
    "Exit codes: 0 finished, 2 bad input, 3 failed, 75 stopped on request.\n\n";
#include "input/options/command.h"
#include "io/paths.h"
#include "run/run.h"
#include "run/exitcode.h"

static PetscErrorCode Heat(MPI_Comm comm, Run *run)
{
  PetscBool version, helps;

  PetscFunctionBeginUser;
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-version", &version));
  PetscCall(PetscOptionsHasHelp(NULL, &helps));
  if (version)
    PetscFunctionReturn(PetscPrintf(comm, "heat %s, on PETSc %d.%d.%d\n", GALPHA_VERSION, PETSC_VERSION_MAJOR,
                                    PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR));
  PetscCall(GalphaInitializePackage());
  PetscCall(RunCreate(comm, run));
  if (helps) PetscFunctionReturn(PETSC_SUCCESS);

  ExitCodeOptionsAreRead();
  PetscCall(RunStart(run));
  PetscCall(RunDescribe(run));
  PetscCall(RunSolve(run));
  PetscCall(RunReport(run));
  PetscCall(CommandWarnUnused(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Run run;

  WallTimeStartClock();
  PetscCall(CommandInitialize(argc, argv, help));
  PetscCall(ExitCodeInstallHandler());

  const PetscErrorCode error = Heat(PETSC_COMM_WORLD, &run);

  if (error) {
    const int code = ExitCodeOf(error);

    (void)SeriesDestroy(&run.files.series); /* so that viewers find the frames up to the failure */
    (void)PathRelease(NULL);
    (void)fflush(NULL);
    (void)MPI_Finalize();
    return code;
  }
  PetscCall(RunDestroy(&run));
  PetscCall(PetscPopErrorHandler());
  PetscCall(PetscFinalize());
  return run.stopped ? EXIT_STOPPED : 0;
}
