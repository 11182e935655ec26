"""A moving Gaussian beam leaves the heat and the temperatures that it should."""
import random
import re

import h5py
import numpy as np
import pytest
from exact import half_space
from pytest import approx
from results import (assert_close, case, complaint, final_field, frames, history_at, listed, order, restarted_field,
                     warnings)
from scipy.stats import norm

BLOCK = ("-grid_lower 0,0,-0.5 -grid_upper 1,1,0 -grid_elements 16,16,8 -material_conductivity 0.01 "
         "-material_density 1 -material_specific_heat 1")
BEAM = "-beam_path path.txt -beam_format events -beam_power 10 -beam_sigma 0.07,0.07,0.07"
LINE = f"{BLOCK} {BEAM} -ts_dt 0.05 -ts_max_time 2"


@pytest.fixture
def path(tmp_path):
    """Writes rows of time, x, y, z and power as the scan path."""
    return lambda *rows: (tmp_path / "path.txt").write_text("".join(listed(row) + "\n" for row in rows))


def test_the_laser_track_matches_the_greens_function(heat, tmp_path):
    run = heat.line(f"{case('laser-track')} -output_file run.h5 -probe_file probes.csv")
    passes = [(0, 1.25e-3, (0, 0), (1e-3, 0), 70), (1.5e-3, 2.75e-3, (1e-3, 1.5e-4), (0, 1.5e-4), 70),
              (3e-3, 4.25e-3, (0, 3e-4), (1e-3, 3e-4), 70)]

    def rise(points, time):
        return half_space(points, time, passes, (50e-6, 50e-6, 25e-6), 25, 7900 * 600)

    values, (x, y, z) = frames(tmp_path / "run.h5")
    top = [(i, j, 0) for j in y for i in x]
    assert_close(values[-1, -1].ravel() - 300, rise(top, 4e-3), 5e-3)
    probes = [(5e-4, 0, 0), (5e-4, 1.5e-4, 0), (5e-4, 3e-4, 0), (5e-4, 1.5e-4, -1e-4)]
    assert np.subtract(run.summary["probes"], 300) == approx(rise(probes, 4e-3), rel=5e-3)
    times = np.arange(1, 41) * 1e-4
    assert_close(history_at(tmp_path / "probes.csv", times) - 300, [rise(probes, time) for time in times], 5e-3)
    balance = run.summary["balance"]
    assert (balance["stored"], balance["sources"]) == approx((70 * 3.5e-3, 70 * 3.5e-3), rel=1e-3)
    assert run.summary["split"] == "modified" and not warnings(run)


def test_a_surface_beam_matches_the_greens_function(heat, path):
    path((0, 0.35, 0.5, 0, 1), (1, 0.65, 0.55, 0, 0))
    points = [(0.55, 0.53, 0), (0.4, 0.5, 0), (0.5, 0.6, -0.05)]
    summary = heat.line(f"{LINE} -beam_sigma 0.07,0.09,0 -grid_elements 24,24,12 -grid_grading_z 0.1 -ts_dt 0.01 "
                        f"-ts_max_time 0.8 -probe_points {listed(points)}").summary
    passes = [(0, 1, (0.35, 0.5), (0.65, 0.55), 10)]
    assert summary["probes"] == approx(half_space(points, 0.8, passes, (0.07, 0.09, 0), 0.01, 1), rel=5e-3)
    assert summary["energy"] == approx(8, rel=1e-3)


def test_a_moving_beam_is_second_order_in_time(heat, path):
    path((0, 0.3, 0.5, 0, 1), (2, 0.8, 0.5, 0, 0))
    fields = [final_field(heat, f"{LINE} -ts_max_time 1 -ts_dt {step}") for step in (0.04, 0.02, 0.01)]
    assert order([np.abs(change).max() for change in np.diff(fields, axis=0)]) == approx(2, abs=0.25)


def test_the_four_formats_describe_the_same_path(heat, tmp_path):
    """A dwell at half power, a pass, a jump with a rest, and a pass back."""
    moves = [(1, 0.4, 0.4, 0.5, 0.2), (0, 0.6, 0.4, 1, 0.5), (1, 0.6, 0.6, 0, 0.3), (0, 0.4, 0.6, 0.8, 0.4)]

    def rows(length, watts):
        return "".join(f"{mode} {x * length} {y * length} 0 {power * watts} {parameter}\n"
                       for mode, x, y, power, parameter in moves)

    texts = {
        "3dthesis": "Mode X(mm) Y(mm) Z(mm) Pmod Param\n" + rows(1000, 1),
        "additivefoam": "Mode X Y Z Power Param\n" + rows(1, 10),
        "adamantine": "Number of path segments\n4\nMode x y z pmod param\n" + rows(1, 1) + "SCAN_PATH_END\n",
        "events": "0,0.4,0.4,0,0.5\n0.2,0.4,0.4,0,1\n0.6,0.6,0.4,0,0\n0.9,0.6,0.6,0,0.8\n1.4,0.4,0.6,0,0\n",
    }
    fields = []
    for name, text in texts.items():
        (tmp_path / "path.txt").write_text(text)
        line = LINE.replace("-beam_power 10", "") if name == "additivefoam" else LINE
        run = heat.line(f"{line} -beam_format {name} -beam_absorptivity 0.5 -output_file run.h5")
        assert run.summary["energy"] == approx(5 * (0.1 + 0.4 + 0.4), rel=1e-3) and not warnings(run)
        fields.append(frames(tmp_path / "run.h5")[0][-1])
        assert_close(fields[-1], fields[0], 1e-9)


@pytest.mark.parametrize("x, y, z", [(0, 0.5, 0), (1, 1, 0), (-0.07, 0.5, 0), (0.5, 0.5, 0.07), (0.5, 0.5, -0.45)])
def test_power_outside_the_box_is_lost(heat, path, x, y, z):
    path((0.2, x, y, z, 1), (1.2, x, y, z, 0))
    across = np.prod([norm.cdf(1, centre, 0.07) - norm.cdf(0, centre, 0.07) for centre in (x, y)])
    depth = 2 * (norm.cdf(min(z, 0), z, 0.07) - norm.cdf(-0.5, z, 0.07))
    assert heat.line(LINE).summary["energy"] == approx(10 * across * depth, rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_no_short_pulse_is_missed(heat, path, seed):
    """The first pulse is at the very start, and the others fall anywhere in their steps."""
    draw = random.Random(seed)
    starts = [0] + [(i + draw.random()) / 10 for i in range(1, 10, 2)]
    path(*[(start + late, 0.5, 0.5, 0, power) for start in starts for late, power in ((0, 1e3), (1e-4, 0))])
    summary = heat.line(f"{LINE} -ts_galpha_rho {[0.5, 0, 0.3, 1][seed]} -ts_max_time 2.01").summary
    assert (summary["energy"], summary["balance"]["sources"]) == approx((6, 6), rel=1e-3)


def test_a_track_crossed_in_one_step_has_no_gaps(heat, path):
    path((0.52, -1, 0.5, 0, 100), (0.53, 2, 0.5, 0, 0))
    along = final_field(heat, LINE)[-1, 8]
    assert along.min() > 1 and np.ptp(along) < 1e-3 * along.max()


def test_a_narrow_beam_keeps_its_energy_and_is_told_the_size_needed(heat, path):
    path((0.1, 0.3, 0.41, 0, 1), (1.1, 0.7, 0.52, 0, 0))
    sigma = 1 / 64
    run = heat.line(f"{LINE} -beam_sigma {sigma},{sigma},{sigma}")
    assert run.summary["energy"] == approx(10, rel=1e-3)
    sizes = [float(word) for word in re.findall(r"\d\.\d+(?:e-\d+)?", warnings(run))]
    assert "element" in warnings(run) and any(sigma / 2 <= size <= 2.5 * sigma for size in sizes)


@pytest.mark.parametrize("count, rows, told, energy", [
    (1, "1 0.5 0.5 0 1 0.3\n1 0.5 0.4 0 1 0.2\n", "declares 1", 5),
    (2, "1 0.4 0.5 0 1 0\n0 0.6 0.5 0 1 0.5\n", "zero length", 4),
    (2, "1 400 500 0 1 0.1\n0 600 500 0 1 500\n", "box", 0),
])
def test_an_odd_path_is_handled_and_told(heat, tmp_path, count, rows, told, energy):
    (tmp_path / "path.txt").write_text(f"Number of path segments\n{count}\nMode x y z pmod param\n{rows}")
    run = heat.line(f"{LINE} -beam_format adamantine")
    assert told in warnings(run) and run.summary["energy"] == approx(energy, rel=1e-3)


@pytest.mark.parametrize("material, tolerance", [
    ("", 1e-12),
    ("-material_specific_heat 1+u/500 -grid_elements 8,8,4 -ts_max_time 0.4", 1e-7),
])
def test_a_track_is_the_same_on_several_ranks_and_across_a_restart(heat, path, material, tolerance):
    path((0, 0.2, 0.3, 0, 1), (0.26, 0.5, 0.5, 0, 0), (0.31, 0.5, 0.5, 0, 2), (1.8, 0.9, 0.6, 0, 0))
    line = f"{LINE} {material}"
    expected = final_field(heat, line)
    assert np.array_equal(restarted_field(heat, line, 5), expected)
    assert_close(final_field(heat, f"{line} -da_processors_x 2 -da_processors_z 2", ranks=4), expected, tolerance)


def test_peaks_follow_the_beam(heat, tmp_path, path):
    """A point on the track is hottest just after the beam has passed it."""
    path((0, 0, 0.5, 0, 1), (2, 1, 0.5, 0, 0))
    heat.line(f"{LINE} -output_file run.h5 -output_peak")
    with h5py.File(tmp_path / "run.h5", "r") as run:
        lag = run["peak_time"][-1, 8, 4:-4] - 2 * run["x"][4:-4]
    assert 0 < lag.min() and lag.max() < 0.3


@pytest.mark.parametrize("line, option", [
    (f"-grid_dim 2 -grid_elements 4 {BEAM}", "-beam_"),
    (LINE.replace("-beam_format events", ""), "-beam_format"),
    (LINE.replace("-beam_power 10", ""), "-beam_power"),
    (LINE.replace("-beam_sigma 0.07,0.07,0.07", ""), "-beam_sigma"),
    (LINE.replace("-beam_path path.txt", ""), "-beam_path"),
    (f"{LINE} -beam_sigma 0,0.1,0.1", "-beam_sigma"),
    (f"{LINE} -beam_absorptivity 1.2", "-beam_absorptivity"),
    (f"{LINE} -heat_steady -bc_zmin_temperature 0", "-heat_steady"),
], ids=["2D", "no format", "no power", "no sigma", "no path", "no width", "absorptivity", "steady"])
def test_a_beam_that_cannot_be_is_refused(heat, path, line, option):
    path((0, 0.5, 0.5, 0, 1), (1, 0.5, 0.5, 0, 0))
    assert option in complaint(heat.line(line, code=2))


def test_several_beams_add_up_and_take_the_plain_options_as_defaults(heat, tmp_path, path):
    path((0, 0.2, 0.3, 0, 1), (1.5, 0.8, 0.3, 0, 0))
    (tmp_path / "other.txt").write_text("0.2,0.5,0.8,0,1\n1.9,0.5,0.2,0,0\n")
    other = "-beam_{0}path other.txt -beam_{0}power 4 -beam_{0}sigma 0.1,0.08,0"
    both = f"{LINE} -ts_galpha_split modified -beam_names a,b {other.format('b_')}"
    expected = sum(final_field(heat, f"{LINE} -ts_galpha_split modified {more}") for more in ("", other.format("")))
    assert_close(final_field(heat, both, ranks=3), expected, 2e-3)
    assert np.array_equal(restarted_field(heat, both, 13), final_field(heat, both))
    assert heat.line(both).summary["energy"] == approx(10 * 1.5 + 4 * 1.7, rel=1e-3)
    assert "-beam_b_path" in complaint(heat.line(f"{both} -beam_b_path missing.txt", code=2))
    assert "-beam_c_power" in complaint(heat.line(f"{both} -beam_c_power 1", code=2))
