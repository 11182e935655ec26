"""A pulse in the data is not passed over in silence."""
import pytest
from results import warnings

ROD = "-grid_dim 1 -grid_elements 4 -ts_max_time 700"
RAMPS = "0,0\n600,0\n601,1\n610,1\n611,0\n"


@pytest.mark.parametrize("method", ["-ts_adapt_type basic", "-ts_type bdf"])
@pytest.mark.parametrize("table, option", [
    (RAMPS, "-heat_source"), (RAMPS, "-bc_xmin_flux"), ("0,0\n600,0\n600,1\n610,1\n610,0\n", "-heat_source"),
    ("".join(f"{t},{int(600 < t <= 610)}\n" for t in range(700)), "-heat_source"),
], ids=["source", "flux", "jumps", "logged"])
def test_adaptive_steps_find_a_pulse_in_a_table(heat, tmp_path, method, table, option):
    (tmp_path / "pulse.csv").write_text(table)
    summary = heat.line(f"{ROD} {method} {option} @pulse.csv -ts_dt 1").summary
    assert summary["energy"] == pytest.approx(10, rel=5e-3)
    assert summary["steps"] < 600


def test_adaptive_steps_find_a_long_pulse_in_an_expression(heat):
    summary = heat.line(f"{ROD} -ts_adapt_type basic -heat_source 'exp(-((t-550)/25)^2)'").summary
    assert summary["energy"] == pytest.approx(44.3113, rel=5e-3)


@pytest.mark.parametrize("table, step, warned", [
    (RAMPS, 50, True), (RAMPS, 5, False), ("0,0\n601,0\n601,1\n602,1\n602,0\n", 50, False),
    ("0,0\n800,0\n801,1\n802,0\n", 50, False),
], ids=["short", "resolved", "jumps", "after-the-end"])
def test_fixed_steps_warn_of_a_pulse_shorter_than_they_are(heat, tmp_path, table, step, warned):
    (tmp_path / "pulse.csv").write_text(table)
    run = heat.line(f"{ROD} -heat_source @pulse.csv -ts_dt {step}")
    assert ("-heat_source turns between" in warnings(run)) == warned
