"""A run that cannot be right is refused, warned of, or stopped with its cause."""
import os
import re

import h5py
import numpy as np
import pytest
from results import complaint, warnings

SMALL = "-grid_elements 8 -ts_max_steps 2"


def saved_state(path):
    with h5py.File(path, "r") as file:
        return file["time"][()].item(), file["fields/U"][()]


@pytest.mark.parametrize("line", [
    "-grid_dim 4", "-grid_elements 0", "-grid_elements 4,4", "-grid_degree 0", "-grid_continuity 2", "-grid_upper 0",
    "-grid_breaks_x 0,1,0.5", "-grid_grading_x 0", "-da_processors_x 2", "-line_solver fast",
    "-ts_dt 0", "-ts_dt -1", "-ts_max_time -1", "-ts_max_steps -2", "-ts_galpha_rho 1.5", "-ts_galpha_gamma 0",
    "-ts_galpha_split all", "-ts_galpha_start slow", "-ts_type nothing", "-fastdiag_banded_axis w",
    "-material_density 0", "-material_conductivity -1", "-heat_initial_fit guess", "-heat_source_quadrature half",
    "-probe_points 0.5,0.5", "-probe_points 0.5,0.5,2",
])
def test_a_bad_value_is_refused_by_name(heat, line):
    run = heat.line(f"{SMALL} {line}", code=2)
    assert line.split()[0] in complaint(run)
    assert len(run.stderr.splitlines()) == 1 and run.summary is None


@pytest.mark.parametrize("line, size", [
    ("-grid_elements 100000", r"1(\.0+\d*)?e\+15"),
    ("-grid_dim 1 -grid_elements 2000000000 -grid_degree 8 -grid_continuity 0", r"1\.60*e\+10"),
])
def test_a_grid_past_the_limits_is_refused_with_its_size(heat, line, size):
    assert re.search(size, complaint(heat.line(line, code=2, timeout=60)))


def test_a_grid_past_the_memory_is_refused_with_its_need(heat):
    """The indices reach, but the run would take more than 64 GB."""
    if os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") > 64e9:
        pytest.skip("this machine might hold the grid")
    message = complaint(heat.line("-grid_elements 1280", code=2, timeout=60))
    assert "memory" in message and re.search(r"\d Gi?B", message)


@pytest.mark.parametrize("rho, radius", [(0, 1.25), (0.5, 1.344)])
def test_both_warns_in_3d_with_its_radius_and_the_remedy(heat, rho, radius):
    """For long steps the spectral radius tends to |1 - alpha_m² / gamma³|."""
    warning = warnings(heat.line(f"{SMALL} -ts_galpha_split both -ts_dt 100 -ts_galpha_rho {rho}"))
    assert "modified" in warning
    assert float(re.search(r"radius\D*(\d+\.\d+)", warning).group(1)) == pytest.approx(radius, abs=0.01)


@pytest.mark.parametrize("line", ["-ts_galpha_rho 1", "-grid_dim 2"])
def test_both_does_not_warn_where_it_is_stable(heat, line):
    assert not warnings(heat.line(f"{SMALL} -ts_galpha_split both -ts_dt 0.1 {line}"))


@pytest.mark.parametrize("alpha_m, alpha_f, gamma, word", [(1, 1, 1, "order"), (0.4, 0.4, 0.5, "stab"),
                                                           (0.6, 0.8, 0.3, "stab")])
def test_parameters_outside_the_safe_range_are_warned_of(heat, alpha_m, alpha_f, gamma, word):
    run = heat.line(f"{SMALL} -ts_galpha_alpha_m {alpha_m} -ts_galpha_alpha_f {alpha_f} -ts_galpha_gamma {gamma}")
    assert word in warnings(run)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_unstable_scheme_stops_with_the_remedy_and_keeps_the_checkpoint(heat, tmp_path, ranks):
    line = "-grid_elements 8 -ts_galpha_split both -ts_dt 0.1 -checkpoint_file state.h5 -resume"
    heat.line(f"{line} -ts_max_steps 2")
    good = (tmp_path / "state.h5").read_bytes()
    assert "modified" in complaint(heat.line(f"{line} -ts_max_steps 2000", code=3, ranks=ranks))
    assert (tmp_path / "state.h5").read_bytes() == good


def test_growth_is_stopped_long_before_it_overflows(heat):
    """After these steps the unstable modes are huge, but finite."""
    run = heat.line("-grid_elements 8 -ts_galpha_split both -ts_dt 0.1 -ts_max_steps 600", code=3)
    assert "modified" in complaint(run)


@pytest.mark.parametrize("line, energy", [("-heat_initial 1 -heat_source 10*u", np.exp(10)),
                                          ("-heat_initial 1e-9 -bc_xmin_flux 1e6", 1e6)])
def test_growth_that_the_data_cause_is_no_blow_up(heat, line, energy):
    summary = heat.line(f"-grid_dim 1 -grid_elements 8 -ts_max_time 1 {line}").summary
    assert summary["energy"] == pytest.approx(energy, rel=1e-3)


def test_a_blow_up_is_caught_where_the_problem_is_not_separable(heat):
    line = ("-grid_dim 1 -grid_elements 16 -heat_initial 1 -bc_xmin_temperature 0 -material_conductivity 1+x "
            "-ts_galpha_alpha_m 0.5 -ts_galpha_alpha_f 0.3 -ts_dt 0.01 -ts_max_steps 60")
    assert "the parameters are unstable" in complaint(heat.line(line, code=3))


@pytest.mark.parametrize("line", [
    "-heat_source 'abs(t-0.0005)<1e-4' -ts_type theta",
    "-material_conductivity 1+x -bc_xmin_htc 5 -bc_xmin_ambient 1e6",
    "-material_conductivity 1+x -material_density 1e-9 -bc_xmin_flux 1",
], ids=["between-steps", "ambient", "light"])
def test_heat_from_nothing_but_the_data_is_no_blow_up(heat, line):
    run = heat.line(f"-grid_dim 1 -grid_elements 8 -ts_max_steps 5 {line}")
    assert run.summary["max"] > 0 and "grown" not in run.stderr


def test_a_runaway_source_stops_with_a_finite_checkpoint(heat, tmp_path):
    """The solution 1 / (1 - t) has a pole."""
    run = heat.line("-grid_dim 1 -grid_elements 4 -heat_initial 1 -heat_source u^2 -ts_dt 0.01 -ts_max_time 2 "
                    "-checkpoint_file state.h5 -checkpoint_interval 30", code=3)
    assert "source" in complaint(run)
    time, field = saved_state(tmp_path / "state.h5")
    assert 0.89 < time < 1.05 and np.isfinite(field).all()


def test_data_that_turn_to_nan_during_the_run_are_named(heat):
    run = heat.line("-grid_dim 2 -grid_elements 4 -bc_xmin_flux sqrt(0.05-t)", code=3)
    assert "-bc_xmin_flux" in complaint(run)


STIFF = ("-grid_dim 1 -grid_elements 16 -material_conductivity 'exp(3*u)' -bc_xmin_flux '200*t^2' -ts_dt 0.1 "
         "-ts_max_time 0.5 -ts_galpha_start plain")


def test_a_step_that_does_not_converge_is_retried_smaller(heat):
    summary = heat.line(f"{STIFF} -snes_max_it 4").summary
    assert summary["rejected_steps"] > 0 and summary["time"] == pytest.approx(0.5, rel=1e-12)
    assert summary["energy"] == pytest.approx(200 * 0.5**3 / 3, rel=0.02)


def test_a_step_that_never_converges_fails_with_the_last_good_state_saved(heat, tmp_path):
    """Nothing happens until t = 0.3, and then no solve is allowed to succeed."""
    run = heat.line(f"{STIFF} -bc_xmin_flux 'max(t-0.3,0)' -snes_max_it 0 -checkpoint_file state.h5", code=3)
    assert "converge" in complaint(run)
    time, field = saved_state(tmp_path / "state.h5")
    assert 0.29 < time < 0.41 and np.abs(field).max() < 1e-6


@pytest.mark.parametrize("ambient, warned", [(20, True), (293, False), (0, False)])
def test_radiation_to_what_looks_like_celsius_is_warned_of(heat, ambient, warned):
    run = heat.line(f"-grid_dim 1 -heat_initial 300 -bc_all_emissivity 1 -bc_all_ambient {ambient} -ts_max_steps 1")
    assert run.stderr.count("Celsius") == warned


def test_a_final_time_before_the_checkpoint_is_warned_of(heat):
    heat.line("-grid_dim 1 -checkpoint_file c.h5")
    assert "-ts_max_time 0.05 is already past" in heat.line("-grid_dim 1 -restart c.h5 -ts_max_time 0.05").stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_adaptive_steps_that_stall_before_a_jump_fail(heat, ranks):
    run = heat.line("-grid_dim 1 -bc_xmin_temperature 't<0.05?20:200' -ts_type arkimex", code=3, ranks=ranks)
    assert "shrunk to nothing at t = 0.05" in complaint(run)
