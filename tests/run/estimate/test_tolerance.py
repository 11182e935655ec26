"""-error_tolerance chooses a grid and a step that meet it, or says why it cannot."""
import re
import signal

import h5py
import known
import numpy as np
import pytest
from results import CASES, case, complaint, frames, history, warnings

CORNER = "-grid_dim 2 -heat_steady -bc_all_temperature 0 -bc_xmin_temperature 1"


def without_grid_and_step(name):
    lines = [line.split("#")[0].split() for line in (CASES / f"{name}.opts").read_text().splitlines()]
    return " ".join(f"{words[0]} '{' '.join(words[1:])}'" if len(words) > 1 else words[0] for words in lines
                    if words and not re.match("-grid_(elements|grading|degree)|-ts_dt", words[0]))


def rounds(run):
    """The elements along each axis, for each whole round."""
    return [[int(n) for n in text.split(" x ")] for text in re.findall(r"round \d+: ([\d x]+) elements", run.stdout)]


def last_options(run):
    return run.stdout.splitlines()[-1].split("replace -error_tolerance with:")[1]


@pytest.mark.parametrize("name, problem, tolerance", [
    ("nafems-t3", known.T3, 0.1), ("nafems-t3", known.T3, 1e-4), ("nafems-t4", known.T4, 0.05),
    ("nafems-t4", known.T4, 1e-3), ("heated-block", known.block(1.2), 1e-5)])
def test_published_cases_come_within_the_tolerance(heat, name, problem, tolerance):
    run = heat.line(without_grid_and_step(name), "-error_tolerance", tolerance)
    assert np.abs(run.summary["probes"] - problem.exact(np.array(problem.probes, dtype=float))).max() <= tolerance
    assert max(run.summary["error_estimate"]["probes"]) <= tolerance
    assert len(rounds(run)) > 1


@pytest.mark.parametrize("settings, ranks", [
    ("", 1), ("", 3), ("-ts_dt 0.01 -ts_max_steps 5", 1), ("-ts_adapt_type basic -ts_rtol 0.01 -ts_atol 0.01", 1),
    ("-grid_breaks_x 0,0.2,1 -grid_divisions_x 3,2 -grid_grading_x 2,3 -region_names a -region_a_box 0,1,0,0.37 "
     "-region_a_density 1", 1)])
def test_the_files_hold_the_last_round_and_its_options_repeat_it(heat, tmp_path, settings, ranks):
    line = f"{known.quench(2, 0.05).options} {settings}"
    files = "-output_file {0}.h5 -probe_file {0}.csv -probe_points 0.1,0.3 -checkpoint_file {0}-state.h5"
    run = heat.line(f"{line} {files.format('refined')} -error_tolerance 1e-4", ranks=ranks, timeout=120)
    again = heat.line(f"{line} {files.format('again')} {last_options(run)}", ranks=ranks, timeout=120)
    for key in ("dofs", "steps", "time", "probes", "error_estimate"):
        assert run.summary[key] == again.summary[key]
    assert np.array_equal(frames(tmp_path / "refined.h5")[0], frames(tmp_path / "again.h5")[0])
    assert np.array_equal(history(tmp_path / "refined.csv")[1], history(tmp_path / "again.csv")[1])
    assert abs(run.summary["probes"][0] - known.quench(2, 0.05).exact(np.array([[0.1, 0.3]]))[0]) <= 1e-4
    if "breaks" in settings:
        with h5py.File(tmp_path / "refined-state.h5") as file:
            x, y = file["grid/x/breaks"][()], file["grid/y/breaks"][()]
        assert 0.2 in x and 0.37 in y and np.diff(x)[-1] / np.diff(x[x >= 0.2])[0] == pytest.approx(3)


def test_without_probes_it_holds_everywhere_and_spares_an_idle_axis(heat, tmp_path):
    run = heat.line("-grid_dim 2 -heat_steady -bc_xmin_temperature 0 -bc_xmax_temperature 0 "
                    "-heat_source 81*pi^2*sin(9*pi*x) -error_tolerance 1e-4 -output_file run.h5")
    values, (x, _) = frames(tmp_path / "run.h5")
    assert np.abs(values[-1] - np.sin(9 * np.pi * x)).max() <= run.summary["error_estimate"]["total"] <= 1e-4
    assert rounds(run)[-1][0] > 100 and rounds(run)[-1][1] <= 16


def test_a_grid_too_coarse_for_an_estimate_is_refined(heat):
    run = heat.line(f"{case('nafems-t3')} -grid_elements 1 -error_tolerance 0.01")
    assert "no estimate, as the grid is too coarse to halve" in run.stdout
    assert run.summary["probes"] == pytest.approx([36.60312], abs=0.01)


def test_a_pulse_between_two_steps_is_not_missed(heat):
    line = "-grid_dim 1 -bc_xmin_temperature 100*exp(-(t-0.0713)^2/1e-7) -ts_max_time 0.1 -probe_points 0.2"
    run = heat.line(line, "-error_tolerance", 1e-3)
    assert "no estimate, as the data are rougher than the step" in run.stdout
    age = 0.1 - 0.0713  # the pulse is nearly an impulse into a half-space
    impulse = 100 * np.sqrt(np.pi * 1e-7) * 0.2 / np.sqrt(4 * np.pi * age**3) * np.exp(-0.2**2 / (4 * age))
    assert run.summary["probes"] == pytest.approx([impulse], abs=1e-3)


def test_a_warning_is_given_once(heat):
    run = heat.line(f"{case('nafems-t4')} -heat_source_amplitude 1 -error_tolerance 1e-5")
    assert len(rounds(run)) > 1 and warnings(run).count("does nothing") == 1


def test_a_singular_corner_puts_it_out_of_reach_but_for_probes(heat):
    run = heat.line(f"{CORNER} -error_tolerance 1e-3", code=3)
    assert "no longer lowers" in complaint(run) and run.summary["error_estimate"]["total"] > 1e-3
    heat.line(f"{CORNER} -error_tolerance 1e-3 -probe_points 0.1,0.1")


def test_the_wall_limit_leaves_the_best_round(heat, tmp_path):
    run = heat.line(f"{case('quenched-cube')} -grid_elements 8 -error_tolerance 1e-9 -wall_limit 2 -output_file run.h5",
                    code=3)
    assert "-wall_limit" in complaint(run)
    assert run.summary["time"] == 0.05 and frames(tmp_path / "run.h5")[0][-1].size == run.summary["dofs"]
    assert heat.line(f"{case('quenched-cube')} {last_options(run)}").summary["probes"] == run.summary["probes"]


def test_the_memory_leaves_the_best_round(heat):
    run = heat.line("-heat_steady -bc_all_temperature 0 -heat_source 1 -grid_degree 1 -error_tolerance 1e-13", code=3)
    assert "memory" in complaint(run)
    assert f"an error of {run.summary['error_estimate']['total']:.2g}" in complaint(run)


def test_a_signal_ends_the_rounds(heat):
    process = heat.start(f"{case('quenched-cube')} -grid_elements 8 -error_tolerance 1e-9")
    while "round 2" not in process.stdout.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGTERM)
    assert "stopped by SIGTERM" in process.stdout.read() and process.wait(timeout=60) == 75


@pytest.mark.parametrize("options, words", [
    ("-error_tolerance 0", "positive"), ("-error_tolerance 1 -error_estimate 0", "needs the estimate"),
    ("-error_tolerance 1 -resume -checkpoint_file a.h5", "cannot continue"), ("-error_tolerence 1", "did you mean")])
def test_bad_options(heat, options, words):
    assert words in complaint(heat.line(f"{CORNER} {options}", code=2))
