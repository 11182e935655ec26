// clang-format off
static const char help[] =
  "heat solves  rho c du/dt - div(k grad u) = f  on a box, with B-splines and the\n"
  "direction-split generalized-alpha method. With no problem given, it solves a\n"
  "benchmark with a known solution. For example, a cube that cools from 900:\n"
  "\n"
  "  heat -heat_initial 900 -bc_all_htc 5 -bc_all_ambient 20 -output_file run.h5\n"
  "\n"
  "Grid      -grid_dim 3  -grid_elements 64,32,16  -grid_upper 1,1,1\n"
  "Material  -material_conductivity k  -material_density rho\n"
  "          -material_specific_heat c\n"
  "Data      -heat_initial u0  -heat_source f  -heat_steady\n"
  "Faces     -bc_xmin_temperature T (Dirichlet)  -bc_xmin_flux q (Neumann)\n"
  "          -bc_xmin_htc h -bc_xmin_ambient T (Robin); also xmax ... zmax, all\n"
  "Time      -ts_dt 0.001  -ts_max_time 0.1  -ts_galpha_rho 0.5\n"
  "Accuracy  -error_tolerance E  (chooses the grid and the step)\n"
  "Results   -output_file run.h5  -output_interval N  -summary run.json\n"
  "          -probe_points x,y,z  -probe_file probes.csv\n"
  "Chips     -hotspot_config c  -hotspot_floorplan f  -hotspot_power p\n"
  "Jobs      -options_file case.yaml  -checkpoint_file state.h5  -resume\n"
  "\n"
  "A value is a number, an expression such as '20 + 5*sin(t)', or @table.csv.\n"
  "Exit codes: 0 finished, 2 bad input, 3 failed, 75 stopped on request.\n"
  "With -help, every option of heat and of PETSc follows; -help intro stops here.\n"
  "\n";
// clang-format on
#include "input/options/command.h"
#include "io/paths.h"
#include "run/estimate/tolerance.h"
#include "run/exitcode.h"

static PetscErrorCode SolveOnce(Run *run)
{
  PetscFunctionBeginUser;
  PetscCall(RunStart(run));
  PetscCall(ProblemView(run->problem));
  PetscCall(RunDescribe(run));
  PetscCall(RunSolve(run));
  PetscCall(RunReport(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Heat(MPI_Comm comm, Run *run, PetscBool *only_help)
{
  PetscBool version, helps;

  PetscFunctionBeginUser;
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-version", &version));
  PetscCall(PetscOptionsHasHelp(NULL, &helps));
  *only_help = version || helps ? PETSC_TRUE : PETSC_FALSE;
  if (version)
    PetscFunctionReturn(PetscPrintf(comm, "heat %s, on PETSc %d.%d.%d\n", GALPHA_VERSION, PETSC_VERSION_MAJOR,
                                    PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR));
  PetscCall(GalphaInitializePackage());
  PetscCall(ToleranceRead(comm, &run->tolerance));
  PetscCall(RunCreate(comm, run));
  if (helps) PetscFunctionReturn(PETSC_SUCCESS);

  ExitCodeOptionsAreRead();
  PetscCall(run->tolerance > 0 ? ToleranceSolve(run) : SolveOnce(run));
  PetscCall(CommandWarnUnused(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static Run run;
  PetscBool  only_help = PETSC_FALSE;

  WallTimeStartClock();
  ExitCodeWatchOutput();
  PetscCall(CommandInitialize(argc, argv, help));
  PetscCall(ExitCodeInstallHandler());

  const PetscErrorCode error = Heat(PETSC_COMM_WORLD, &run, &only_help);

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
  return ExitCodeAfterOutput(run.stopped ? EXIT_STOPPED : 0, only_help);
}
