"""The built-in benchmark gives the errors of an independent NumPy model, which tests/data/reference.csv lists."""
import csv
import re
from pathlib import Path

import numpy as np
import pytest
from results import complaint

with open(Path(__file__).resolve().parents[1] / "data" / "reference.csv") as table:
    ROWS = list(csv.DictReader(table))
SMALL = "-grid_elements 6"


def options(row):
    grid = " ".join(f"-grid_{name} {row[name].replace(' ', ',')}" for name in ("elements", "degree", "continuity"))
    return (f"-grid_dim {len(row['elements'].split())} {grid} -ts_galpha_split {row['split']} "
            f"-ts_galpha_rho {row['rho']} -ts_dt {row['dt']} -ts_max_steps {row['steps']}")


def assert_meets(summary, row, ranks):
    assert (summary["dofs"], summary["steps"], summary["ranks"]) == (int(row["dofs"]), int(row["steps"]), ranks)
    assert summary["time"] == pytest.approx(int(row["steps"]) * float(row["dt"]), rel=1e-12)
    for norm in "l2_error", "h1_error":
        assert summary[norm] == pytest.approx(float(row[norm]), rel=2e-4)


@pytest.mark.parametrize("parallel", [False, True], ids=["serial", "parallel"])
@pytest.mark.parametrize("number", range(len(ROWS)))
def test_errors_meet_the_reference(heat, number, parallel):
    ranks = 2 + number % 3 if parallel else 1
    assert_meets(heat.line(options(ROWS[number]), ranks=ranks).summary, ROWS[number], ranks)


def test_the_main_job_on_64_ranks(heat):
    assert_meets(heat.line("-ts_galpha_rho 0.5", ranks=64).summary, ROWS[-1], 64)


def test_three_parameters_stand_for_rho(heat):
    row = ROWS[0]
    assert row["rho"] == "0"
    line = options(row).replace("-ts_galpha_rho 0", "-ts_galpha_alpha_m 1.5 -ts_galpha_alpha_f 1 -ts_galpha_gamma 1")
    assert_meets(heat.line(line).summary, row, 1)


@pytest.mark.parametrize("line, time, steps", [
    ("-ts_dt 0.03", 0.1, 4),
    ("-ts_dt 1e-4 -ts_max_time 1", 1, 10000),
    ("-ts_dt 0.01 -ts_max_steps 30", 0.3, 30),
    ("-ts_dt 0.01 -ts_max_steps 30 -ts_max_time 0.05", 0.05, 5),
])
def test_the_run_ends_where_it_is_told(heat, line, time, steps):
    summary = heat.line(f"-grid_dim 1 -grid_elements 16 {line}").summary
    assert (summary["time"], summary["steps"]) == (pytest.approx(time, rel=1e-12), steps)
    assert summary["energy"] == pytest.approx(2 / np.pi * np.exp(-np.pi**2 * time), rel=0.02)


def test_the_report_is_plain_and_agrees_with_the_summary(heat):
    run = heat.line(SMALL)
    summary = run.summary
    assert run.stderr == "" and "\r" not in run.stdout and "\033" not in run.stdout
    assert "modified" in run.stdout and "512" in run.stdout
    printed = [float(word) for word in re.findall(r"\d\.\d+e[-+]\d+|\d+\.\d+", run.stdout)]
    for norm in "l2_error", "h1_error":
        assert any(number == pytest.approx(summary[norm], rel=1e-2) for number in printed)
    assert summary["ns_per_dof_step"] == pytest.approx(1e9 * summary["seconds_per_step"] / 512, rel=1e-6)
    assert summary["seconds_per_step"] > 0 and summary["peak_bytes"] > 1e6


def test_petsc_monitors_views_and_logs(heat):
    text = heat.line(f"{SMALL} -ts_max_steps 3 -ts_galpha_split lhs -ts_monitor -ts_view -log_view").stdout
    assert re.findall(r"^(\d+) TS dt", text, re.MULTILINE) == ["0", "1", "2", "3"]
    view = text[text.index("TS Object"):]
    assert "type: galpha" in view and "lhs" in view[:view.index("Performance Summary")]
    calls, flops = re.search(r"^TSStep +(\d+) +\S+ +\S+ +\S+ +(\S+)", text, re.MULTILINE).groups()
    assert int(calls) == 3 and float(flops) > 3 * 512 * 20


def test_help_lists_the_options(heat):
    text = heat("-help").stdout
    for name in ("grid_elements ts_galpha_rho ts_galpha_split ts_galpha_start line_solver heat_initial heat_steady "
                 "heat_source_quadrature material_conductivity region_names beam_path probe_points restart").split():
        assert f"-{name}" in text


@pytest.mark.parametrize("line", ["-grid_upper 2", "-grid_periodic 1,0,0"])
def test_the_benchmark_is_refused_on_another_box(heat, line):
    assert "benchmark" in complaint(heat.line(f"{SMALL} {line}", code=2))
