"""Steady states, and problems that have none."""
import pytest
from exact import STEFAN_BOLTZMANN
from pytest import approx
from results import assert_close, complaint, final_field

BOX = ("-grid_elements 6,7,8 -grid_upper 1,2,0.5 -grid_grading_y 3 -material_conductivity_y 4 -heat_source 5*x*y "
       "-bc_xmin_temperature y+z -bc_ymax_flux 2 -bc_zmin_htc 3 -bc_zmin_ambient x")


def test_one_direct_solve_balances_the_flows(heat):
    summary = heat.line(f"{BOX} -heat_steady").summary
    assert summary["linear_iterations"] <= 1
    assert summary["heat_flow"]["ymax"] == approx(1, rel=1e-12)
    assert sum(summary["heat_flow"].values()) == approx(-2.5, rel=1e-10)


def test_a_long_run_ends_in_the_steady_state(heat):
    transient = final_field(heat, f"{BOX} -ts_dt 0.1 -ts_max_time 10 -ts_galpha_split none")
    assert_close(final_field(heat, f"{BOX} -heat_steady", ranks=3), transient, 1e-9)


@pytest.mark.parametrize("axis", "xyz")
def test_any_axis_may_stay_banded(heat, axis):
    """The solution is a quadratic, so the splines hold it."""
    u = "x^2+2*y^2+x*y*z"
    summary = heat.line(f"-grid_elements 5,6,7 -grid_grading_{axis} 4 -bc_all_temperature {u} -heat_source -6 "
                        f"-heat_exact {u} -heat_steady -fastdiag_banded_axis {axis}").summary
    assert summary["h1_error"] < 1e-10


def test_radiation_alone_can_carry_the_heat_away(heat):
    summary = heat.line("-grid_dim 1 -grid_elements 4 -material_conductivity 20 -bc_xmin_flux 1e4 "
                        "-bc_xmax_emissivity 0.5 -bc_xmax_ambient 300 -heat_steady").summary
    surface = (300**4 + 1e4 / (0.5 * STEFAN_BOLTZMANN))**0.25
    assert (summary["min"], summary["max"]) == approx((surface, surface + 500), rel=1e-7)


@pytest.mark.parametrize("line", [
    "-heat_source 1",
    "-bc_xmin_flux 1 -bc_xmax_htc 0",
    "-grid_periodic 1 -heat_source 1",
    "-bc_xmin_flux 1 -material_conductivity 1+x*y",
])
def test_heat_with_no_way_out_has_no_steady_state(heat, line):
    assert "steady" in complaint(heat.line(f"-grid_dim 2 -grid_elements 6 -heat_steady {line}", code=2))


def test_a_runaway_reaction_has_no_steady_state(heat):
    """Bratu's problem has a solution only for a factor up to 3.51."""
    line = "-grid_dim 1 -grid_elements 16 -bc_all_temperature 0 -heat_steady -probe_points 0.5 -heat_source"
    assert heat.line(f"{line} exp(u)").summary["probes"][0] == approx(0.1405392, rel=1e-5)
    assert "steady" in complaint(heat.line(f"{line} 5*exp(u)", code=3))
