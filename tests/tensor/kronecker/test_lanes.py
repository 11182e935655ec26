"""The kernels pass their tests at each vector width, whichever this processor has.

Only the files that depend on the width are compiled again, and without optimisation, which is quick.
"""
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


@pytest.mark.parametrize("lanes", [2, 4, 8])
def test_vector_width(launch, build, tmp_path, lanes):
    compiler, libraries = (shlex.split((build / name).read_text()) for name in ("flags", "libs"))
    macros = subprocess.run([*compiler, "-dM", "-E", "src/base/simd.h"], cwd=ROOT, capture_output=True, text=True)
    if f"#define LANES {lanes}\n" in macros.stdout:
        pytest.skip("this is the build's own width, which test_units.py covers")
    sources = [source for source in ROOT.glob("src/*/**/*.c")
               if "base/simd.h" in (build / source.relative_to(ROOT)).with_suffix(".d").read_text()]
    objects = [tmp_path / f"{source.parent.name}_{source.stem}.o" for source in sources]
    for source, target in zip(sources, objects):
        subprocess.run([*compiler, f"-DLANES={lanes}", "-O0", "-g0", "-w", "-fno-sanitize=all", "-c", "-o", target,
                        source], cwd=ROOT, check=True)
    for program in ("operator", "quadrature"):
        subprocess.run([libraries[0], "-o", tmp_path / program, build / f"tests/tensor/{program}/test_{program}.o",
                        *objects, build / "internal.a", *libraries[1:], "-lcmocka"], check=True)
        launch(tmp_path / program, ranks=2)
