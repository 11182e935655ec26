"""The melt pool and the file of events, for fields whose isotherms are known."""
import random
from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx
from results import complaint, history, warnings

KEYS = "length", "width", "depth", "volume"
# Without conduction to speak of, u = s(t) - r² about (0.5, 0.4, 1), where s rises and falls between 0 and 0.2 twice.
PULSES = ("-grid_elements 5,6,7 -material_conductivity 1e-12 -heat_initial '-(x-0.5)^2-(y-0.4)^2-(z-1)^2' "
          "-material_density 1 -material_specific_heat 1 "
          "-heat_source @saw.csv -ts_dt 0.125 -ts_max_time 4 -melt_temperature 0.0123")
EVENTS = f"{PULSES} -melt_events_file events.csv -melt_events_spacing 0.1"


@pytest.fixture
def saw(tmp_path):
    (tmp_path / "saw.csv").write_text("".join(f"{t + end},{0.2 * (-1)**t}\n" for t in range(4) for end in (0, 1)))


def pool(heat, line, **kwargs):
    summary = heat.line(f"{line} -ts_max_steps 0", **kwargs).summary
    return [summary["melt_pool"][key] for key in KEYS]


def events(path):
    assert path.read_text().startswith("x,y,z,tm,tl,cr\n")
    rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    return rows[np.lexsort(rows.T[[3, 2, 1, 0]])]


@pytest.mark.parametrize("seed", range(4))
def test_half_an_ellipsoid(heat, seed):
    r = random.Random(seed)
    a, b, c, x, y = r.uniform(0.2, 0.4), r.uniform(0.2, 0.4), r.uniform(0.3, 0.8), r.uniform(0.4, 0.6), 0.5
    line = (f"-grid_elements 9,10,8 -grid_grading_z 0.4 -grid_degree {2 + seed % 2} -melt_temperature 5 "
            f"-heat_initial '6-((x-{x})/{a})^2-((y-{y})/{b})^2-((z-1)/{c})^2'")
    assert pool(heat, line, ranks=[1, 2, 3, 4][seed]) == approx([2 * a, 2 * b, c, 2 / 3 * pi * a * b * c], rel=5e-3)


@pytest.mark.parametrize("line, expected", [
    ("-grid_dim 1 -heat_initial x -melt_temperature 0.3", [0.7, 0, 0, 0.7]),
    ("-grid_dim 2 -heat_initial x+2*y -melt_temperature 2.4", [0.6, 0.3, 0, 0.09]),
    ("-heat_initial x+y+z -melt_temperature 1.5", [1, 1, 1, 0.5]),
    ("-heat_initial x+y+2*z -melt_temperature 3.1", [0.9, 0.9, 0.45, 0.9 * 0.9 * 0.45 / 6]),
    ("-heat_initial 7 -melt_temperature 3 -grid_periodic 1,1,0 -grid_upper 1,2,3", [1, 2, 3, 6]),
    ("-heat_initial 7 -melt_temperature 7", [0, 0, 0, 0]),
])
def test_a_flat_front_is_exact(heat, line, expected):
    assert pool(heat, f"-grid_elements 7 {line}", ranks=2) == approx(expected, abs=1e-8)


def test_the_length_is_along_the_beams_travel(heat, tmp_path):
    (tmp_path / "path.txt").write_text("0,0.2,0.2,1,1\n1,0.8,0.8,1,0\n")
    line = ("-grid_elements 10 -heat_initial '1-(x+y-1)^2/0.32-(x-y)^2/0.08-(z-1)^2/0.25' -melt_temperature 0 "
            "-beam_path path.txt -beam_format events -beam_power 1 -beam_sigma 0.2")
    assert pool(heat, line)[:3] == approx([0.8, 0.4, 0.5], rel=5e-3)


def test_the_pools_history_goes_through_a_restart(heat, tmp_path, saw):
    line = f"{PULSES} -melt_pool_file pool.csv -checkpoint_file c.h5"
    heat.line(f"{line} -ts_max_steps 11")
    heat.line(f"{line} -restart c.h5", ranks=3)
    assert (tmp_path / "pool.csv").read_text().startswith("time,length,width,depth,volume\n")
    times, sizes = history(tmp_path / "pool.csv")
    assert times == approx(np.arange(33) / 8)
    assert sizes[:, 2] == approx([sqrt(max(0.2 * (1 - abs(t % 2 - 1)) - 0.0123, 0)) for t in times], abs=4e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_each_melting_has_its_row(heat, tmp_path, saw, ranks):
    assert not warnings(heat.line(EVENTS, ranks=ranks))
    lattice = np.arange(11) / 10
    points = [(x, y, z, ((x - 0.5)**2 + (y - 0.4)**2 + (z - 1)**2 + 0.0123) / 0.2)
              for x in lattice for y in lattice for z in lattice]
    expected = [(x, y, z, t + s, t + 2 - s, 0.2) for x, y, z, s in points if s < 1 for t in (0, 2)]
    np.testing.assert_allclose(events(tmp_path / "events.csv"), expected, rtol=0, atol=1e-7)


def test_events_go_through_a_restart_from_an_earlier_checkpoint(heat, tmp_path, saw):
    heat.line(EVENTS)
    expected = events(tmp_path / "events.csv")
    assert "still molten" in warnings(heat.line(f"{EVENTS} -ts_max_steps 22 -checkpoint_file c.h5", ranks=2))
    for ranks in 3, 1:
        assert "-melt" not in warnings(heat.line(f"{EVENTS} -restart c.h5", ranks=ranks))
        np.testing.assert_allclose(events(tmp_path / "events.csv"), expected, rtol=0, atol=1e-9)
    assert "spacing" in complaint(heat.line(f"{EVENTS} -restart c.h5 -melt_events_spacing 0.2", code=2))
    (tmp_path / "events.csv").write_text("somebody's\n")
    assert "events.csv" in complaint(heat.line(f"{EVENTS} -restart c.h5", code=2))
    assert (tmp_path / "events.csv").read_text() == "somebody's\n"


def test_events_are_at_the_liquidus(heat, tmp_path):
    """The body cools by a watt for each cubic metre, and starts molten."""
    heat.line("-grid_elements 2 -heat_initial 3.05 -heat_source -1 -material_latent_heat 1e-6 -material_solidus 1 "
              "-material_liquidus 2 -ts_dt 0.1 -ts_max_time 3 -melt_events_file e.csv -melt_events_spacing 0.5")
    np.testing.assert_allclose(events(tmp_path / "e.csv")[:, 3:], [[0, 1.05, 1]] * 27, atol=1e-5)


def test_the_benchmark_stays_the_benchmark(heat):
    summary = heat.line("-grid_dim 1 -melt_temperature 0.5 -ts_max_steps 0").summary
    assert "l2_error" in summary and summary["melt_pool"]["length"] == approx(2 / 3, rel=1e-3)


@pytest.mark.parametrize("line, word", [
    ("-melt_pool_file p.csv", "-melt_temperature"),
    ("-melt_temperature 1 -melt_events_file e.csv", "-melt_events_spacing"),
    ("-melt_temperature 1 -melt_events_file e.csv -melt_events_spacing 5", "spacing 5"),
    ("-melt_temperature 1 -melt_events_file e.csv -melt_events_spacing 1e-12", "spacing 1e-12"),
    ("-melt_temperature 1 -melt_events_file e.csv -melt_events_spacing 0.1 -melt_pool_file e.csv", "e.csv"),
    ("-melt_temperature 1 -melt_pool_file nowhere/p.csv", "nowhere"),
    ("-melt_temperatur 1", "-melt_temperature"),
])
def test_bad_options_are_refused(heat, tmp_path, line, word):
    assert word in complaint(heat.line(f"-grid_elements 4 -heat_initial 0 {line}", code=2))
    assert not list(tmp_path.iterdir())
