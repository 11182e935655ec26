"""Rough data: the graded start, jumps in time, and the measure of the splitting error."""
import numpy as np
import pytest
from exact import quenched_slab
from pytest import approx
from results import assert_close, case, final_field, frames, history, restarted_field, warnings

CUBE = case("quenched-cube")


def error_of_the_cube(path, age):
    values, axes = frames(path)
    return np.abs(values[-1] - np.einsum("i,j,k->kji", *(quenched_slab(axis, age) for axis in axes))).max()


@pytest.mark.parametrize("elements", [32, 64])
def test_the_quenched_cube_is_right_everywhere(heat, tmp_path, elements):
    run = heat.line(f"{CUBE} -grid_elements {elements} -output_file cube.h5")
    assert error_of_the_cube(tmp_path / "cube.h5", 0.05) < 1e-3
    assert (run.summary["split"], run.summary["steps"]) == ("modified", 10)
    assert 10 < run.summary["sub_steps"] < 50
    assert 0 < run.summary["splitting_error"] < 0.01 and not warnings(run)


def test_a_plain_start_is_wrong_and_says_so(heat, tmp_path):
    run = heat.line(f"{CUBE} -ts_galpha_start plain -ts_galpha_split modified -output_file cube.h5")
    assert error_of_the_cube(tmp_path / "cube.h5", 0.05) > 0.1
    assert run.summary["splitting_error"] > 0.1
    assert all(word in warnings(run) for word in ("splitting", "-ts_dt", "none"))


@pytest.mark.parametrize("faces", ["@drop.csv", "'t < 0.0123 ? 1 : 0' -ts_galpha_jumps 0.0123"])
def test_a_jump_within_a_step_starts_afresh(heat, tmp_path, faces):
    (tmp_path / "drop.csv").write_text("0,1\n0.0123,1\n0.0123,0\n")
    summary = heat.line(f"{CUBE} -ts_max_time 0.065 -output_file cube.h5 -bc_all_temperature {faces}").summary
    assert summary["steps"] == 13
    assert error_of_the_cube(tmp_path / "cube.h5", 0.065 - 0.0123) < 1e-3


@pytest.mark.parametrize("option", ["-bc_xmin_flux", "-heat_source", "-heat_source 1 -heat_source_amplitude"])
def test_a_pulse_shorter_than_a_step_brings_all_its_heat(heat, tmp_path, option):
    (tmp_path / "pulse.csv").write_text("0.033,0\n0.033,500\n0.035,500\n0.035,0\n")
    summary = heat.line(f"-grid_dim 2 -grid_elements 8 -ts_dt 0.01 {option} @pulse.csv").summary
    assert (summary["energy"], summary["balance"]["residual"]) == approx((1, 0), abs=1e-10)


@pytest.mark.parametrize("steps", [1, 2, 3, 4], ids=["in the start", "before a jump", "after it", "on the next"])
def test_the_graded_start_survives_a_restart(heat, tmp_path, steps):
    (tmp_path / "face.csv").write_text("0.012,0\n0.012,2\n0.02,2\n0.02,1\n")
    line = f"{CUBE} -grid_elements 12 -bc_xmin_temperature @face.csv -ts_max_time 0.03"
    assert np.array_equal(restarted_field(heat, line, steps), final_field(heat, line))


@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize("face", ["0", "@drop.csv"])
def test_a_step_in_a_face_temperature_does_not_ring(heat, tmp_path, dim, face):
    """The step is 100 h² / κ."""
    (tmp_path / "drop.csv").write_text("0.5,50\n0.5,0\n")
    heat.line(f"-grid_dim {dim} -grid_elements 20 -heat_initial 50 -bc_xmin_temperature {face} -ts_dt 0.25 "
              "-ts_max_time 3 -output_file run.h5 -output_interval 1")
    values = frames(tmp_path / "run.h5")[0][1:]
    assert values.min() > -0.5 and values[-1].max() < 0.5


def hot_spot(period):
    return (f"-grid_elements 16 -bc_all_temperature 0 -heat_source 'exp(-100*((x-0.5)^2+(y-0.5)^2+(z-0.5)^2))' "
            f"-heat_source_amplitude 'sin(2*pi*t/{period})' -ts_dt {period / 20} -ts_max_steps 25")


@pytest.mark.parametrize("period, warned", [(0.005, False), (2, True)])
def test_the_splitting_error_tracks_the_distance_from_the_unsplit_run(heat, tmp_path, period, warned):
    unsplit = final_field(heat, f"{hot_spot(period)} -ts_galpha_split none")
    run = heat.line(f"{hot_spot(period)} -ts_galpha_split modified -output_file split.h5")
    distance = np.abs(frames(tmp_path / "split.h5")[0][-1] - unsplit).max() / np.ptp(unsplit)
    assert distance / 10 < run.summary["splitting_error"] < distance * 10
    assert ("splitting" in warnings(run)) == warned


def test_the_check_changes_nothing_and_can_be_turned_off(heat, tmp_path):
    line = f"{hot_spot(2)} -ts_galpha_split modified -probe_points 0.5,0.4,0.5"
    heat.line(f"{line} -probe_file on.csv")
    run = heat.line(f"{line} -probe_file off.csv -heat_splitting_check 0")
    assert run.summary.get("splitting_error") is None and not warnings(run)
    assert_close(history(tmp_path / "on.csv")[1], history(tmp_path / "off.csv")[1], 1e-14)


def test_the_last_step_is_among_those_checked(heat):
    """A sharp source comes on during the last step alone."""
    line = ("-grid_elements 12 -heat_initial 1 -ts_dt 0.1 -ts_max_steps 37 "
            "-heat_source 'exp(-100*((x-0.5)^2+(y-0.5)^2+(z-0.5)^2))' -heat_source_amplitude 'max(t-3.6,0)*1e4'")
    assert heat.line(line).summary["splitting_error"] > 0.01
