"""The scaling study runs here and as Slurm jobs, and the message model counts what heat sends."""
import csv
import json
import os
import sys

import pytest
from matplotlib.image import imread

from conftest import HEAT, ROOT

SCALING = (sys.executable, ROOT / "scripts" / "scaling.py")
MODEL = (sys.executable, ROOT / "scripts" / "model.py")
PROGRAMS = {"HEAT": str(HEAT)}
AWKWARD = "a b'\"; touch ran; $(touch ran) `touch ran` %j\n#SBATCH --ntasks=9\ntouch ran"

# Stand-ins, which log their arguments. This sbatch runs a job at once; this launcher ignores its count of ranks.
SBATCH = """#!/bin/bash
printf '%s\\0' "$@" >>"$LOGS/sbatch.log"
bash "${@: -1}" >&2
echo '7;cluster'
"""
LAUNCHER = """#!/bin/bash
printf '%s\\0' "$@" >>"$LOGS/launcher.log"
traffic='{"messages": 4, "bytes": 80, "seconds": 0.25, "off_node_messages": 0, "off_node_bytes": 0}'
echo '{"ranks": '"$2"', "dofs": 1000, "seconds_per_step": 1, "traffic": '"$traffic}" >"${@: -1}"
"""


def read_table(directory):
    with open(directory / "scaling.csv") as file:
        return {(row.pop("study"), int(row["ranks"])): {key: float(value) for key, value in row.items()}
                for row in csv.DictReader(file)}


def rows_of(run):
    """The lines of a printed table that start with a number, in words."""
    return [line.split() for line in run.stdout.splitlines() if line.strip()[:1].isdigit()]


@pytest.fixture
def stand_ins(tmp_path):
    """The environment in which the stand-ins are found."""
    for name, text in (("sbatch", SBATCH), ("launcher", LAUNCHER)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    return {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}", "MPIEXEC": "launcher", "LOGS": str(tmp_path)}


def test_study_runs_here(launch, tmp_path):
    launch(*SCALING, "study", "--strong", 10, "--weak", 6, "--steps", 3, "--", "-line_solver", "transpose",
           env=PROGRAMS)
    table = read_table(tmp_path / "study")
    assert {key: row["dofs"] for key, row in table.items()} == {
        ("strong", 1): 12**3, ("strong", 2): 12**3, ("weak", 1): 8**3, ("weak", 2): 8 * 8 * 14}
    for kind in ("strong", "weak"):
        assert table[kind, 1]["messages"] == 0 and table[kind, 2]["messages"] == 3
        assert 0 < table[kind, 2]["communication"] < table[kind, 2]["seconds"]
    summary = json.loads((tmp_path / "study" / "weak-2.json").read_text())
    assert (summary["steps"], summary["line_solver"]) == (3, "transpose")
    assert imread(tmp_path / "study" / "scaling.png").std() > 0.05


def test_slurm_jobs_keep_text_as_text(launch, tmp_path, stand_ins):
    directory = tmp_path / AWKWARD
    launch(*SCALING, AWKWARD, "--slurm", "--ranks", "12,3", f"--sbatch=--comment={AWKWARD}", "--", "-heat_source",
           AWKWARD, env=stand_ins)
    assert not (tmp_path / "launcher.log").exists()
    launch(directory / "submit.sh", env=stand_ins)

    assert not list(tmp_path.rglob("ran"))
    submitted = (tmp_path / "sbatch.log").read_text().split("\0")
    launched = (tmp_path / "launcher.log").read_text().split("\0")
    assert submitted.count(f"--comment={AWKWARD}") == 3
    assert submitted[-3:-1] == ["--dependency=afterany:7:7", "report.slurm"]
    assert launched.count(AWKWARD) == 4 and "256,256,384" in launched
    directives = (directory / "ranks-12.slurm").read_text().split("\ncd ")[0]  # Slurm reads up to the first command
    assert "--ntasks=12" in directives and "touch" not in directives
    row = read_table(directory)["strong", 12]
    assert (row["computing"], row["efficiency"]) == (0.75, 0.25)


def test_results_are_kept_and_gaps_named(launch, tmp_path, stand_ins):
    launch(*SCALING, "study", "--slurm", env=stand_ins)
    for ranks in (1, 2):
        launch(tmp_path / "study" / f"ranks-{ranks}.slurm", env=stand_ins)
    assert "another study" in launch(*SCALING, "study", "--steps", 7, env=stand_ins, code=2).stderr
    (tmp_path / "study" / "weak-2.json").write_text("{")
    assert "weak scaling on 2 ranks" in launch(*SCALING, "--report", "study", code=1).stderr
    assert set(read_table(tmp_path / "study")) == {("strong", 1), ("strong", 2), ("weak", 1)}


def test_a_failed_run_is_reported(launch):
    run = launch(*SCALING, "study", "--ranks", 1, "--weak", 0, "--", "-grid_degree", 0, env=PROGRAMS, code=1)
    assert "exited with 2" in run.stderr and "no result for strong scaling" in run.stderr


@pytest.mark.parametrize("options, messages", [
    ("--ranks 8 --elements 14", [3, 3]),
    ("--ranks 6 --elements 10 --degree 3", [5, 5]),
    ("--ranks 16 --dim 2 --elements 41 --node-size 4,8", [6, 9]),  # pairs of ranks, and then pairs of nodes
    ("--ranks 9 --dim 2 --elements 148 --node-size 3 --dt 1.3e-4", [4]),  # a rank's 50 points are just opaque
    ("--ranks 9 --dim 2 --elements 148 --node-size 3 --dt 1.7e-4", [8]),
])
def test_model_counts_what_heat_sends(launch, options, messages):
    rows = rows_of(launch(*MODEL, "check", *options.split(), env=PROGRAMS))
    assert [row[2] for row in rows] == ["partitioned"] * len(messages) + ["transpose"] * len(messages)
    assert [int(row[4]) for row in rows[:len(messages)]] == messages
    assert all(row[4:8] == row[8:12] for row in rows) and int(rows[-1][7]) > 0


def test_model_fails_on_other_counts(launch, tmp_path, stand_ins):
    (tmp_path / "launcher").write_text(LAUNCHER.replace('"dofs": 1000', '"processors": [2, 2, 2]'))
    assert launch(*MODEL, "check", "--ranks", 8, env=stand_ins, code=1).stdout.count("DIFFERENT") == 4


def test_projection_adds_latency_and_bytes(launch):
    run = launch(*MODEL, "project", "--ranks", 100000, "--weak", 100, "--compute", 3, "--latency", 10, "--bandwidth", 2,
                 "--node-size", 1)
    assert "not measured" in run.stdout
    partitioned, transpose = rows_of(run)
    for halo, (_, unknowns, _, computing, communication, _, messages, size) in (0, partitioned), (6, transpose):
        assert (int(unknowns), float(computing)) == (10**11, 3)
        assert int(messages) == halo + 2 * (39 + 49 + 49)  # 40 x 50 x 50 ranks
        assert float(communication) == pytest.approx(1e-2 * int(messages) + int(size) / 2e6, abs=1e-3)
    assert int(transpose[-1]) == pytest.approx(8 * (6 * 100**3 + 24 * 100**2), rel=0.03)


def test_projection_charges_the_link_for_the_surface_of_a_node(launch):
    """With neighbours only, a node of 4^3 ranks sends 6 x 16 faces of two layers, which its 64 ranks share."""
    row = rows_of(launch(*MODEL, "project", "--ranks", 1728, "--stiffness", 1, "--latency", 1e-9, "--bandwidth", 1,
                         "--node-bandwidth", 1e9))[0]
    assert (int(row[0]), int(row[6])) == (1728, 6)
    assert float(row[4]) == pytest.approx(1e-6 * 8 * 96 * 2 * 130**2 / 64, rel=0.02)
