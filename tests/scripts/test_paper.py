"""The paper's cases run, the spectral analysis agrees with real steps, and figures.py tells right from wrong."""
import math
import os
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from conftest import BUILD, HEAT, ROOT

FIGURES = ROOT / "scripts" / "figures.py"
SPECTRUM = BUILD / "scripts" / "spectrum"
PROGRAMS = {"HEAT": str(HEAT), "HEAT_BUILD": str(BUILD)}

# A stand-in for heat, in which `lhs` is of first order and the other schemes of second.
FAKE_HEAT = """#!/bin/sh
while [ $# -gt 0 ]; do
  case $1 in -ts_dt) dt=$2 ;; -ts_galpha_split) split=$2 ;; -summary) summary=$2 ;; esac
  shift
done
if [ "$split" = lhs ]; then order=1; else order=2; fi
error=$(LC_ALL=C awk "BEGIN { print $dt ^ $order }")
printf '{"time": 0.1, "l2_error": %s, "h1_error": 1}' "$error" >"$summary"
"""


def case(name):
    return "-options_file", ROOT / "petsc-options" / f"paper-{name}.opts"


def analyse(launch, dim, z, steps, *scheme):
    """The radius and the growth of one mode."""
    run = launch(SPECTRUM, "-spectrum_dim", dim, "-spectrum_from", z, "-spectrum_points", 1, "-spectrum_steps", steps,
                 *scheme)
    return np.loadtxt(run.stdout.splitlines(), delimiter=",", skiprows=1)[1:]


def history(heat, tmp_path, *options):
    heat(*options, "-probe_file", "probes.csv")
    return np.loadtxt(tmp_path / "probes.csv", delimiter=",", skiprows=1)[:, 1]


@pytest.mark.parametrize("name, dim, time, most", [
    ("cost", 3, 0.02, 3e-4), ("space", 2, 1, 2e-3), ("time", 2, 1, 3e-4), ("space-3d", 3, 2e-3, 1e-3),
    ("time-3d", 3, 0.1, 2e-3)])
def test_case_is_accurate(heat, name, dim, time, most):
    summary = heat(*case(name)).summary
    assert summary["time"] == pytest.approx(time)
    assert summary["l2_error"] < most * math.exp(-dim * math.pi**2 * time) / math.sqrt(2**dim)


def test_stability_case_decays(heat):
    summary = heat(*case("stability")).summary
    assert summary["steps"] == 50 and summary["l2_error"] < 1e-5


def test_both_is_unstable_in_3d(heat):
    assert heat(*case("both-3d")).summary["l2_error"] > 1
    assert heat(*case("both-3d"), "-ts_galpha_split", "modified").summary["l2_error"] < 1e-14


def test_only_the_unsplit_scheme_damps_a_high_mode(heat):
    left = {split: abs(heat(*case("high-mode"), "-ts_galpha_split", split).summary["probes"][0])
            for split in ("none", "lhs", "modified")}
    assert left["none"] < 1e-3 and 0.1 < left["modified"] < 1 and left["lhs"] > 100


@pytest.mark.parametrize("split, dim, z, rho", [
    ("none", 3, 30, 0.5), ("lhs", 2, 50, 0), ("lhs", 3, 20, 0.5), ("both", 2, 50, 0.5), ("both", 3, 30, 0),
    ("both", 3, 30, 0.5), ("modified", 2, 8, 1), ("modified", 3, 30, 0.25)])
def test_analysis_agrees_with_real_steps(heat, launch, tmp_path, split, dim, z, rho):
    """Two linear elements a side leave one free unknown, whose eigenvalue is 12 in each direction."""
    scheme, steps = ("-ts_galpha_split", split, "-ts_galpha_rho", rho), 12
    u = history(heat, tmp_path, "-grid_dim", dim, "-grid_elements", 2, "-grid_degree", 1, "-ts_dt", z / 12,
                "-ts_max_steps", steps, "-probe_points", ",".join(["0.5"] * dim), *scheme)
    radius, growth = analyse(launch, dim, z, steps, *scheme)
    assert growth == pytest.approx(np.abs(u).max(), rel=1e-6)

    # The values obey a two-term recurrence, whose roots are the eigenvalues of a step.
    recurrence = np.linalg.lstsq(np.column_stack([u[1:-1], u[:-2]]), u[2:], rcond=1e-8)[0]
    seen = np.abs(np.roots([1, *-recurrence])).max()
    assert radius == pytest.approx(seen if rho < 1 else 1, rel=1e-5)  # at rho = 1 a root -1 stays out of U


@pytest.mark.parametrize("option, value", [("-spectrum_dim", 4), ("-spectrum_points", 0), ("-spectrum_from", 0)])
def test_spectrum_refuses(launch, option, value):
    run = launch(SPECTRUM, option, value, code=2)
    assert option in run.stderr and not run.stdout


def test_figures_draws_and_judges(launch, tmp_path):
    run = launch(sys.executable, FIGURES, "limits", "-o", "drawn", env=PROGRAMS)
    assert run.stdout.count("does not hold, as documented") == 4 and "FAILED" not in run.stdout
    assert os.listdir(tmp_path / "drawn") == ["paper-limits.png"]
    assert imread(tmp_path / "drawn" / "paper-limits.png").std() > 0.05


def test_figures_fails_on_a_wrong_order(launch, tmp_path):
    (tmp_path / "fake").write_text(FAKE_HEAT)
    (tmp_path / "fake").chmod(0o755)
    run = launch(sys.executable, FIGURES, "time-3d", "-o", ".", env={"HEAT": str(tmp_path / "fake")}, code=1)
    assert run.stdout.count("2.00  2.00  2.00   holds") == 3
    assert run.stdout.count("1.00  1.00  1.00   FAILED") == 1
    assert run.stdout.endswith("time-3d: degree 3, C2, L2, lhs\n")


def test_figures_names_a_missing_program(launch, tmp_path):
    run = launch(sys.executable, FIGURES, "limits", "-o", ".", env={"HEAT": str(tmp_path / "absent")}, code=2)
    assert "absent" in run.stderr and "Traceback" not in run.stderr
    assert not list(tmp_path.glob("*.png"))
