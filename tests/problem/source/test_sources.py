"""Sources and initial values put the right heat in the right place."""
import numpy as np
import pytest
from pytest import approx
from results import assert_close, case, complaint, final_field, warnings

GRID = "-grid_dim 2 -grid_elements 16 -ts_dt 0.005"


def test_a_smooth_source_is_sampled_and_agrees_with_full_quadrature(heat):
    line = f"{GRID} -heat_source 'exp(-8*((x-0.3-4*t)^2+(y-0.5)^2))' -heat_source_quadrature"
    auto, sampled, full = (final_field(heat, f"{line} {kind}") for kind in ("auto", "sampled", "full"))
    assert np.array_equal(auto, sampled) and not np.array_equal(sampled, full)
    assert_close(sampled, full, 1e-3)


def test_a_source_with_a_jump_is_integrated_fully(heat):
    """The strip is one element wide."""
    line = f"{GRID} -heat_source 'x > 0.25 && x < 0.3125 ? 16*(1+y*t) : 0'"
    assert heat.line(line).summary["energy"] == approx(0.1 + 0.1**2 / 4, rel=1e-5)
    assert np.array_equal(final_field(heat, line), final_field(heat, f"{line} -heat_source_quadrature full"))


def test_a_narrow_source_is_integrated_fully(heat):
    """Its sigma is half an element."""
    line = f"{GRID} -heat_source 'exp(-500*((x-0.3-t)^2+(y-0.5)^2))'"
    assert heat.line(line).summary["energy"] == approx(0.1 * np.pi / 500, rel=2e-3)
    assert np.array_equal(final_field(heat, line), final_field(heat, f"{line} -heat_source_quadrature full"))


def test_a_sampled_source_that_grows_narrow_is_warned_of(heat):
    run = heat.line(f"{GRID} -heat_source 'exp(-20000*t*((x-0.5)^2+(y-0.5)^2))' -heat_source_quadrature sampled")
    assert "-heat_source_quadrature full" in warnings(run)


def test_sampling_stops_by_itself_while_a_source_is_narrow(heat):
    run = heat.line(f"{GRID} -heat_source '(1+2e6*t^2)*exp(-(100+2e8*t^2)*((x-0.4)^2+(y-0.55)^2))'")
    assert run.summary["energy"] == approx(0.1 * np.pi / 100, rel=1e-3)


def test_an_amplitude_scales_every_source(heat, tmp_path):
    (tmp_path / "ramp.csv").write_text("time,factor\n0,0\n1,30\n")
    line = f"{GRID} -region_names a -region_a_box 0,0.5,0,0.25 -bc_xmin_htc 2 -heat_source_quadrature full"
    expected = final_field(heat, f"{line} -heat_source 30*t*x*y -region_a_source 30*t*8")
    for amplitude in "30*t", "@ramp.csv":
        scaled = f"{line} -heat_source x*y -region_a_power 1 -heat_source_amplitude {amplitude}"
        assert_close(final_field(heat, scaled), expected, 1e-11)


def test_a_sink_in_proportion_to_temperature_makes_a_fin(heat):
    summary = heat.line("-grid_dim 1 -grid_elements 16 -grid_degree 3 -heat_source -4*u -bc_xmin_temperature 1 "
                        "-heat_steady -probe_points 1").summary
    assert summary["probes"][0] == approx(1 / np.cosh(2), rel=1e-5)
    assert summary["heat_flow"]["xmin"] == approx(2 * np.tanh(2), rel=1e-5)


def test_the_plate_of_the_guide_takes_its_power_and_has_converged(heat):
    summary = heat.line(case("heated-plate")).summary
    finer = heat.line(f"{case('heated-plate')} -grid_elements 40,24,4 -ts_dt 1 -ts_galpha_split none").summary
    assert summary["probes"] == approx(finer["probes"], abs=0.15)
    assert (summary["balance"]["sources"], summary["balance"]["residual"]) == approx((100 * 120, 0), abs=0.2)


def test_projection_keeps_the_heat_and_interpolation_the_values(heat):
    line = "-grid_dim 1 -grid_elements 4 -heat_initial 'x < 0.25 ? 4 : 0' -ts_max_steps 0"
    assert heat.line(line).summary["energy"] == approx(1, rel=1e-12)
    assert final_field(heat, f"{line} -heat_initial_fit interpolate") == approx([4, 4, 0, 0, 0, 0], abs=1e-12)


@pytest.mark.parametrize("line, words", [
    ("-heat_source_amplitude x -heat_source 1", ["-heat_source_amplitude"]),
    ("-heat_initial sqrt(x-0.5)", ["-heat_initial", "x = 0."]),
    ("-heat_source sqrt(x-0.5)", ["-heat_source", "x = 0."]),
    ("-heat_source 2*(x+)", ["-heat_source"]),
])
def test_a_bad_expression_is_named(heat, line, words):
    message = complaint(heat.line(f"{GRID} {line}", code=2))
    assert all(word in message for word in words), message
