"""The error estimate is close to the true error, the same on any ranks and across a restart, and never in the way."""
import re
import resource
import shlex
import signal
import time

import h5py
import known
import numpy as np
import pytest
from conftest import HEAT
from exact import quenched_slab
from pytest import approx
from results import case, complaint, final_field, frames, listed, warnings
from scipy.special import erfc

QUICK = ["NAFEMS T3, coarse", "NAFEMS T4, coarse", "heated block, coarse", "quenched slab, two steps", "smooth, C0",
         "quenched square, degree 1", "cooled square, adaptive", "cooled slab, backward Euler", "cooled square, BDF",
         "smooth, degree 2, periodic", "smooth, degree 4, steady", "nonlinear", "nonlinear, Newton", "melting",
         "layers", "checkerboard", "slow spot in 2D, split"]
SQUARE = ("-grid_dim 2 -grid_elements 13,10 -heat_initial 1+x*y -bc_xmin_temperature 0 -bc_ymax_htc 3 -ts_dt 0.004 "
          "-ts_max_time 0.08 -probe_points 0.2,0.9,1,0,0.5,0.5")
KINDS = {"separable": "", "enthalpy": "-material_conductivity 1+u", "PETSc's": "-ts_type cn",
         "regions": "-region_names a -region_a_box 0.3,0.7,0.4,0.45 -region_a_conductivity 0.1"}


def figures(run):
    estimate = run.summary["error_estimate"]
    return [estimate["space"], estimate["time"], estimate["total"], *estimate["probes"]]


def assert_withheld(run, reason):
    assert run.summary["error_estimate"] is None
    assert reason in run.summary["error_estimate_note"]
    assert f"No error estimate: {run.summary['error_estimate_note']}" in run.stdout


@pytest.mark.parametrize("name", QUICK)
def test_the_estimate_is_near_the_true_error(heat, tmp_path, name):
    verdict = known.judge(next(each for each in known.CASES if each.name == name),
                          lambda options: heat(*options).summary, tmp_path)
    assert 0.7 <= verdict.body[0] / verdict.body[1] <= 30
    assert 0.7 <= verdict.probes[0] / verdict.probes[1]


@pytest.mark.parametrize("steps", range(1, 10))
def test_a_few_long_steps_are_not_underestimated(heat, steps):
    run = heat.line(f"{case('nafems-t3')} -ts_dt {32 / steps}")
    assert 0.7 < figures(run)[-1] / abs(run.summary["probes"][0] - 36.60312) < 30


@pytest.mark.parametrize("settings, cause", [("-grid_elements 8 -ts_dt 0.05", "grid"), ("-ts_dt 2", "step")])
def test_the_advice_names_the_cause_and_halves_the_error(heat, settings, cause):
    first = heat.line(f"{case('nafems-t3')} {settings}")
    assert f"at (0.08), error {first.summary['error_estimate']['probes'][0]:.2g}\n" in first.stdout
    advice = first.stdout.split(f"The {cause} matters more. To halve the error at the probes, use")[1].splitlines()[0]
    second = heat.line(f"{case('nafems-t3')} {settings} {advice}")
    assert abs(second.summary["probes"][0] - 36.60312) < abs(first.summary["probes"][0] - 36.60312) / 2
    assert figures(second)[-1] < figures(first)[-1] / 2


@pytest.mark.parametrize("kind", KINDS)
def test_it_changes_neither_the_answer_nor_what_petsc_prints(heat, kind):
    line = f"{SQUARE} {KINDS[kind]} -ts_monitor -snes_monitor -ksp_converged_reason -log_view"
    runs = [heat.line(line, "-error_estimate", on, "-output_file", f"{on}.h5") for on in (0, 1)]
    assert np.array_equal(*(frames(heat.launch.directory / f"{on}.h5")[0] for on in (0, 1)))
    for key in ("probes", "balance", "sub_steps", "linear_iterations", "splitting_error"):
        assert runs[0].summary.get(key) == runs[1].summary.get(key)
    monitors, events = ([[line.split()[:2] for line in run.stdout.splitlines() if any(word in line for word in words)]
                         for run in runs] for words in ([" TS dt", " SNES F", "Linear solve"], ["KronF", "TSStep"]))
    assert monitors[0] and monitors[0] == monitors[1] and events[0] and events[0] == events[1]
    assert "error_estimate" not in runs[0].summary and runs[0].summary["estimate_seconds"] == 0
    assert runs[1].summary["estimate_seconds"] > 0 and warnings(runs[0]) == warnings(runs[1])


def test_the_benchmark_has_one_only_on_request(heat):
    line = "-grid_dim 2 -grid_elements 16 -probe_points 0.5,0.5"
    assert "estimate" not in heat.line(line).stdout
    run = heat.line(line, "-error_estimate")
    assert "built-in benchmark" in run.stdout
    assert 1 < figures(run)[-1] / abs(run.summary["probes"][0] - np.exp(-0.2 * np.pi**2)) < 30


@pytest.mark.parametrize("line, ranks", [
    (SQUARE, 3), (f"{SQUARE} {KINDS['regions']}", 4), (f"{SQUARE} -node_size 4 -da_processors_y 4", 8),
    ("-grid_elements 9,7,8 -grid_periodic 1,0,0 -heat_initial sin(2*pi*x+1)*y*z -ts_dt 0.01 -da_processors_x 2 "
     "-probe_points 0,0,0,1,1,1,0.5,0.5,0.5", 4),
    (f"{case('nafems-t3')} -grid_elements 8", 5)])  # too many ranks for the coarser grids
def test_any_ranks_give_the_same_estimate(heat, line, ranks):
    alone = heat.line(re.sub(r"-da_processors_. \d", "", line))
    shared = heat.line(line, ranks=ranks, timeout=60)
    assert figures(shared) == approx(figures(alone), rel=1e-5)
    assert shared.stdout.split("To halve")[1].splitlines()[0] == alone.stdout.split("To halve")[1].splitlines()[0]


@pytest.mark.parametrize("kind", KINDS)
def test_it_goes_through_a_checkpoint(heat, kind):
    line = f"{SQUARE} {KINDS[kind]}"
    whole = figures(heat.line(line))
    # The file before the last is of step 19, when the doubled step is half done.
    assert figures(heat.line(f"{line} -checkpoint_file all.h5 -checkpoint_interval 1")) == approx(whole, rel=1e-9)
    assert figures(heat.line(f"{line} -restart all.h5.prev", ranks=2)) == approx(whole, rel=1e-4)
    heat.line(f"{line} -checkpoint_file part.h5 -ts_max_steps 8")
    assert figures(heat.line(f"{line} -restart part.h5")) == approx(whole, rel=1e-4)
    assert figures(heat.line(f"{line} -restart all.h5")) == approx(whole, rel=1e-4)


def test_the_fullest_checkpoint_has_room_for_it(heat):
    line = (f"{case('laser-track')} -grid_divisions_x 2,8,2 -grid_divisions_y 2,4,2 -grid_divisions_z 4 -ts_dt 2e-5 "
            "-material_conductivity 20+0.01*u -material_latent_heat 2e5 -material_solidus 400 -material_liquidus 450 "
            "-region_names a -region_a_box 0,1,0,1,-1,0 -region_history regions.csv -probe_file probes.csv "
            "-melt_pool_file pool.csv -melt_events_file events.csv -melt_events_spacing 5e-5 -output_file run.h5 "
            "-output_peak -output_error -checkpoint_file state.h5 -resume")
    heat.line(line, "-ts_max_steps", 4, ranks=2, timeout=60)
    assert figures(heat.line(line, "-ts_max_steps", 8))[2] > 0


@pytest.mark.parametrize("line", [
    ("-grid_dim 2 -grid_lower -1 -grid_elements 24 -region_names hole -region_hole_box -.5,.5,-.5,.5 -region_hole_void "
     "-bc_exposed_temperature 1 -bc_all_temperature 0 -heat_steady -probe_points 0.75,0.3"),
    ("-grid_dim 2 -grid_elements 12 -contact_names c -contact_c_box .5,.5,0,1 -contact_c_resistance 0.3 "
     "-heat_initial 1 -surface_names s -surface_s_box 0,0,0,0.5 -bc_s_power 3 -ts_dt 0.01 -probe_points 0.45,0.3")])
def test_voids_contacts_and_surfaces(heat, line):
    run, fine = heat.line(line), heat.line(line, "-grid_elements", 192, "-ts_dt", 0.00125, "-error_estimate", 0)
    assert 0.7 < figures(run)[3] / abs(run.summary["probes"][0] - fine.summary["probes"][0]) < 30
    assert figures(run)[2] < 0.2
    assert figures(heat.line(line, ranks=3, timeout=60)) == approx(figures(run), rel=1e-3)


def test_companions_on_a_part_of_the_ranks_go_through_a_checkpoint(heat):
    line = f"{case('nafems-t3')} -grid_elements 8"
    heat.line(f"{line} -checkpoint_file part.h5 -ts_max_steps 100", ranks=4, timeout=60)
    assert figures(heat.line(f"{line} -restart part.h5", ranks=3, timeout=60)) == approx(figures(heat.line(line)))


def test_a_continuation_with_other_data_keeps_the_earlier_error(heat):
    """A steady parabola on linear elements, and then a short while without its source."""
    line = "-grid_dim 1 -grid_elements 16 -grid_degree 1 -bc_all_temperature 0"
    steady = heat.line(f"{line} -heat_steady -heat_source 8 -checkpoint_file steady.h5")
    assert figures(steady)[2] == approx(2 / 16**2, rel=0.4)
    later = heat.line(f"{line} -restart steady.h5 -ts_dt 1e-5 -ts_max_time 1e-4")
    assert figures(later)[2] == approx(figures(steady)[2], rel=0.5)


def test_a_checkpoint_without_companions_continues_without_an_estimate(heat):
    heat.line(f"{SQUARE} -error_estimate 0 -checkpoint_file part.h5 -ts_max_steps 8")
    run = heat.line(f"{SQUARE} -restart part.h5 -checkpoint_file end.h5")
    assert_withheld(run, "checkpoint")
    assert run.summary["probes"] == approx(heat.line(SQUARE).summary["probes"], rel=1e-12)


def test_a_stopped_run_has_none_until_it_is_resumed(heat, tmp_path):
    line = f"{SQUARE} -ts_dt 1e-6 -ts_max_time 1000 -checkpoint_file state.h5 -probe_file probes.csv"
    process = heat.start(line)
    while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob("probes.csv")):
        time.sleep(0.01)
    process.send_signal(signal.SIGUSR1)
    assert "No error estimate: the run was stopped" in process.communicate(timeout=60)[0] and process.returncode == 75
    with h5py.File(tmp_path / "state.h5") as file:
        steps = int(file["step"][()]) + 5
    resumed = heat.line(f"{line} -resume -ts_max_steps {steps}")
    assert figures(resumed)[0] == approx(figures(heat.line(f"{SQUARE} -ts_dt 1e-6 -ts_max_steps {steps}"))[0], rel=1e-3)


@pytest.mark.parametrize("line, reason", [
    (f"{SQUARE} -grid_elements 2", "too coarse to halve"),
    (f"{SQUARE} -ts_galpha_start plain -ts_max_steps 1", "too few steps"),
    ("-grid_elements 16 -heat_steady -bc_all_temperature 0 -region_names a -region_a_power 1 "
     "-region_a_box 0.499,0.501,0.499,0.501,0.499,0.501 -probe_points 0.5,0.5,0.5", "rougher than the grid"),
    (f"{SQUARE} -material_conductivity 1-0.99*exp(-(x-0.53)^2/1e-7)", "rougher than the grid"),
    (f"{SQUARE} -bc_xmin_temperature 100*exp(-(t-0.0713)^2/1e-8)", "rougher than the step"),
    # The half grid's start undershoots to where the conductivity is negative.
    ("-grid_dim 1 -grid_elements 16 -heat_initial exp(-200*(x-.5)^2) -material_conductivity 0.03+u -ts_dt 1e-4 "
     "-ts_max_steps 4 -ts_galpha_split none", "half the elements failed")])
def test_it_says_why_there_is_none(heat, line, reason):
    assert_withheld(heat.line(line), reason)


def test_a_singular_corner_spares_a_distant_probe(heat):
    run = heat.line("-grid_dim 2 -grid_elements 32 -heat_steady -bc_all_temperature 0 -bc_xmin_temperature 1 "
                    "-probe_points 0.4,0.5")
    waves = np.pi * np.arange(1, 100, 2)
    exact = np.sum(4 / waves * np.sin(waves / 2) * np.sinh(0.6 * waves) / np.sinh(waves))
    assert figures(run)[2] > 0.1
    assert abs(run.summary["probes"][0] - exact) < figures(run)[3] < 1e-4


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_layer_of_one_element_is_not_overlooked(heat, degree):
    """All of the error lies in a thin coat, which the grid cannot merge with its neighbours."""
    line = ("-grid_dim 1 -grid_elements 20 -region_names coat -region_coat_box 0,0.02 -region_coat_conductivity 1e-4 "
            f"-bc_xmin_temperature 1 -ts_dt 0.002 -ts_max_time 0.2 -grid_degree {degree}")
    x = np.linspace(0, 0.02, 21)
    exact = erfc(x / (2 * np.sqrt(1e-4 * 0.2))) - erfc((0.04 - x) / (2 * np.sqrt(1e-4 * 0.2)))
    error = np.abs(heat.line(line, "-probe_points", listed(x)).summary["probes"] - exact).max()
    run = heat.line(line)
    if degree == 1:
        assert_withheld(run, "rougher than the grid")
    else:
        assert error > 0.01 and 0.7 < figures(run)[2] / error < 30


@pytest.mark.parametrize("elements, centre", [(10, 0.5), (14, 0.5), (22, 0.5), (20, 0.45), (24, 13 / 24)])
def test_a_peak_on_a_knot_that_the_half_grid_lacks(heat, elements, centre):
    line = (f"-grid_dim 2 -heat_steady -bc_all_temperature 0 -heat_source exp(-((x-{centre})^2+(y-{centre})^2)/0.003) "
            f"-probe_points {centre},{centre}")
    run, fine = heat.line(line, "-grid_elements", elements), heat.line(line, "-grid_elements", 200)
    assert 0.7 < figures(run)[3] / abs(run.summary["probes"][0] - fine.summary["probes"][0]) < 30


def test_short_memory_costs_only_the_estimate(heat):
    """The limit is one that the run fits in, by heat's own reckoning, and its companions do not."""
    line, limit = "-grid_elements 198 -heat_steady -bc_xmin_temperature 1", 200**3 * 104
    if "asan" in heat.launch("ldd", HEAT).stdout:
        pytest.skip("the sanitizer needs more address space")
    run = heat.line(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)))
    assert_withheld(run, "memory")


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_error_field_shows_where_the_error_is(heat, tmp_path, ranks):
    line = "-grid_dim 2 -grid_elements 24 -heat_initial 1 -bc_all_temperature 0 -ts_dt 1e-4 -ts_max_time 0.002"
    run = heat.line(f"{line} -output_file run.h5 -output_error -output_peak", ranks=ranks)
    values, (x, y) = frames(tmp_path / "run.h5")
    true = np.abs(values[-1] - np.outer(quenched_slab(y, 0.002), quenched_slab(x, 0.002)))
    with h5py.File(tmp_path / "run.h5") as file:
        error = file["error"][()]
    assert error.max() == approx(figures(run)[2], rel=0.05) and error.max() > true.max()
    assert error[10:-10, 10:-10].max() < error.max() / 10
    assert 'Name="error"' in (tmp_path / "run.xdmf").read_text()
    assert values[-1] == approx(final_field(heat, line), abs=1e-12)


def test_the_error_field_is_unknown_without_an_estimate(heat, tmp_path):
    heat.line(f"{SQUARE} -grid_elements 2 -output_file run.h5 -output_error")
    with h5py.File(tmp_path / "run.h5") as file:
        assert np.isnan(file["error"][()]).all()


@pytest.mark.parametrize("options, words", [
    ("-output_error", "needs -output_file"),
    ("-output_file a.h5 -output_error -error_estimate 0", "needs the estimate"),
    ("-error_estimat", "did you mean -error_estimate")])
def test_bad_options(heat, options, words):
    assert words in complaint(heat(*shlex.split(f"{SQUARE} {options}"), code=2))
