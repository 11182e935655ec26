"""The C fragments of docs/library.md compile without a warning, and run as one program."""
import math
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = """
#include <galpha.h>

static PetscErrorCode Load(TS ts, PetscReal t, Vec U, Vec F, void *context)
{
  (void)ts, (void)t, (void)U, (void)context;
  return VecZeroEntries(F);
}

int main(int argc, char **argv)
{
  GalphaGrid grid; GalphaOperator op; DM dm; TS ts; KSP ksp; PC pc; Mat mass[3], stiffness[3], A, P; Vec U, between;
  PetscInt dim, iterations, context = 0;
  PetscReal time, dt = 0.1, largest[2];

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  @grid
  PetscCall(DMCreateGlobalVector(dm, &U));
  PetscCall(VecDuplicate(U, &between));
  const PetscReal *x;
  PetscScalar     *u;
  PetscInt         count;
  PetscCall(GalphaGridGetPoints(grid, 0, &x));
  PetscCall(VecGetLocalSize(U, &count));
  PetscCall(VecGetArray(U, &u));
  for (PetscInt i = 0; i < count; i++) u[i] = cos(PETSC_PI / 2 * x[i % 34]);
  PetscCall(VecRestoreArray(U, &u));
  @steps
  @rollback
  PetscCall(VecMax(U, NULL, &largest[0]));
  PetscCall(VecMax(between, NULL, &largest[1]));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(GalphaOperatorCreateMat(op, 1 / dt, 1, PETSC_FALSE, &A));
  @preconditioner
  PetscCall(KSPSolve(ksp, U, between));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  printf("%.9f %.9f %d\\n", largest[0], largest[1], (int)iterations);
  return PetscFinalize();
}
"""


def test_fragments(launch, build, tmp_path):
    steps, rollback, preconditioner, grid = re.findall(r"```c\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.S)
    fragments = dict(steps=steps, rollback=rollback, preconditioner=preconditioner, grid=grid)
    (tmp_path / "fragments.c").write_text(re.sub(r"@(\w+)", lambda name: fragments[name[1]], PROGRAM))
    compiler, linker = (shlex.split((build / name).read_text()) for name in ("flags", "libs"))
    launch(*compiler, "-Werror", "-c", tmp_path / "fragments.c", "-o", tmp_path / "fragments.o", cwd=ROOT)
    launch(linker[0], "fragments.o", build / "internal.a", *linker[1:], "-o", "fragments")

    at_end, between, iterations = map(float, launch("./fragments", "-grid_elements", "32,2,2").stdout.split())
    assert at_end == pytest.approx(math.exp(-math.pi**2 / 4), rel=1e-3)
    assert between == pytest.approx(math.exp(-1.006 * math.pi**2 / 4), rel=1e-3)
    assert iterations == 1
