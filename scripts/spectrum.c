/* Tabulates what a scheme does to single modes. It uses only the library's public header. */
#include "galpha.h"

static const char help[] =
    "Prints, as CSV, the spectral radius and the transient growth of the scheme that -ts_galpha_* choose.\n"
    "Each row is a mode with the same z, the step times the eigenvalue, in all directions.\n\n"
    "  -spectrum_dim 3                          directions\n"
    "  -spectrum_from 1e-3 -spectrum_to 1e6     the first and the last z\n"
    "  -spectrum_points 10                      rows, evenly spaced in log z\n"
    "  -spectrum_steps 300                      steps over which the growth is taken\n\n";

typedef struct {
  PetscInt  dim, points, steps;
  PetscReal from, to;
} Sweep;

static PetscErrorCode ReadSweep(Sweep *sweep)
{
  PetscFunctionBegin;
  *sweep = (Sweep){.dim = 3, .points = 10, .steps = 300, .from = 1e-3, .to = 1e6};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-spectrum_dim", &sweep->dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-spectrum_points", &sweep->points, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-spectrum_steps", &sweep->steps, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-spectrum_from", &sweep->from, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-spectrum_to", &sweep->to, NULL));
  PetscFunctionReturn(0);
}

/* What is wrong with a sweep, or NULL. */
static const char *Objection(const Sweep *sweep)
{
  if (sweep->dim < 1 || sweep->dim > 3) return "-spectrum_dim must be 1, 2 or 3";
  if (sweep->points < 1) return "-spectrum_points must be at least 1";
  if (sweep->steps < 0) return "-spectrum_steps must not be negative";
  if (!(sweep->from > 0 && sweep->to > 0) || PetscIsInfReal(sweep->from) || PetscIsInfReal(sweep->to))
    return "-spectrum_from and -spectrum_to must be positive and finite";
  return NULL;
}

static PetscErrorCode Tabulate(const Sweep *sweep)
{
  TS ts;

  PetscFunctionBegin;
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSGALPHA));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "z,radius,growth\n"));
  for (PetscInt i = 0; i < sweep->points; i++) {
    const PetscReal share = (PetscReal)i / (PetscReal)PetscMax(sweep->points - 1, 1);
    const PetscReal z     = sweep->from * PetscPowReal(sweep->to / sweep->from, share);
    PetscReal       radius, growth;

    PetscCall(TSGalphaAnalyseMode(ts, sweep->dim, (PetscReal[]){z, z, z}, sweep->steps, &radius, &growth));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.10g,%.10g,%.10g\n", (double)z, (double)radius, (double)growth));
  }
  PetscCall(TSDestroy(&ts));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  Sweep sweep;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(GalphaInitializePackage());
  PetscCall(ReadSweep(&sweep));

  const char *objection = Objection(&sweep);

  if (objection) PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "spectrum: %s\n", objection));
  else PetscCall(Tabulate(&sweep));
  PetscCall(PetscFinalize());
  return objection ? 2 : 0;
}
