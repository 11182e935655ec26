"""-ts_galpha_split auto leaves the split step when it is wrong, and only then."""
import numpy as np
import pytest
from pytest import approx
from results import assert_close, case, final_field, restarted_field, warnings

SPOT = ("-grid_elements 32 -heat_source '1000*t*exp(-((x-.5)^2+(y-.5)^2+(z-.5)^2)/0.003)' -bc_all_temperature 0 "
        "-ts_dt 0.5 -ts_max_time 10 -probe_points 0.5,0.5,0.5")


def test_a_slowly_heated_spot_is_solved_unsplit(heat):
    run = heat.line(SPOT)
    assert run.summary["probes"][0] == approx(13.596, rel=5e-3) and "splitting" not in warnings(run)
    assert run.summary["probes"] == approx(heat.line(f"{SPOT} -ts_galpha_split none").summary["probes"], rel=1e-4)
    assert run.summary["split"] == "none" and 0 < run.summary["unsplit_steps"] <= 20
    assert heat.line(f"{SPOT} -ts_galpha_split modified").summary["probes"][0] == approx(5.19, rel=0.01)


def test_the_same_spot_in_a_metal_agrees_with_newtons_method(heat):
    line = f"{SPOT} -grid_elements 14 -material_conductivity 1+u/20"
    assert heat.line(line).summary["probes"] == approx(heat.line(f"{line} -ts_galpha_split none").summary["probes"],
                                                       rel=0.02)


def test_a_resolved_problem_stays_split(heat):
    line = f"{case('quenched-cube')} -grid_elements 16"
    summary = heat.line(line).summary
    assert (summary["split"], summary["unsplit_steps"]) == ("modified", 0)
    assert np.array_equal(final_field(heat, line), final_field(heat, f"{line} -ts_galpha_split modified"))


@pytest.mark.parametrize("switch", ["max(t-2,0)", "(t>2)*(t-1)", "max(t-13.3,0)"])
def test_a_source_that_comes_on_later_is_noticed(heat, switch):
    line = f"{SPOT.replace('1000*t', f'1000*{switch}')} -grid_elements 14 -ts_dt 0.25 -ts_max_time 16"
    assert_close(final_field(heat, line), final_field(heat, f"{line} -ts_galpha_split none"), 0.01)


@pytest.mark.parametrize("steps", [1, 3, 9])
def test_the_choice_survives_a_restart(heat, steps):
    line = f"{SPOT} -grid_elements 10"
    expected = final_field(heat, line)
    assert np.array_equal(restarted_field(heat, line, steps), expected)
    assert_close(restarted_field(heat, line, steps, ranks=3), expected, 1e-10)
