"""Regions, and properties that vary with position or temperature."""
import random
import re

import numpy as np
import pytest
from pytest import approx
from results import assert_close, case, complaint, final_field, listed, restarted_field

INCLUSION = "-region_names a -region_a_box 0.25,0.75,0.25,0.75,0.25,0.75 -region_a_conductivity"
HEATED = "-bc_xmin_temperature 0 -bc_zmax_flux 1 -heat_source 1 -ts_dt 0.1 -ts_max_steps 2 -ts_galpha_start plain"


@pytest.mark.parametrize("seed", range(6))
def test_random_layers_add_their_resistances_in_a_direct_solve(heat, seed):
    """The layers fit no grid line, and one is very thin."""
    draw = random.Random(seed)
    axis = "xyz"[seed % 3]
    widths = np.array([draw.uniform(0.1, 1), 10**draw.uniform(-5, -3), draw.uniform(0.1, 1), draw.uniform(0.1, 1)])
    ends = np.append(0, np.cumsum(widths) / widths.sum()).round(9)
    conductivities = np.array([10**draw.uniform(-2, 2) for _ in widths])
    line = f"-grid_elements 5 -bc_{axis}min_temperature 10 -bc_{axis}max_htc 7 -heat_steady -region_names a,b,c,d"
    for name, low, high, conductivity in zip("abcd", ends, ends[1:], conductivities):
        box = [(low, high) if along == axis else (0, 1) for along in "xyz"]
        line += f" -region_{name}_box {listed(box)} -region_{name}_conductivity {conductivity}"
    points = [[end if along == axis else 0.4 for along in "xyz"] for end in ends[1:]]
    summary = heat.line(f"{line} -probe_points {listed(points)}").summary
    resistances = np.cumsum(np.diff(ends) / conductivities)
    flow = 10 / (resistances[-1] + 1 / 7)
    assert summary["heat_flow"][f"{axis}min"] == approx(flow, rel=1e-6)
    assert summary["probes"] == approx(10 - flow * resistances, rel=1e-6)
    assert summary["linear_iterations"] <= 1


def test_two_bodies_meet_at_their_contact_temperature(heat):
    """It is the mean weighted by √(k ρc), here 1 and 6. The layers take direct solves in time as well."""
    summary = heat.line("-grid_dim 2 -grid_elements 3,64 -region_names a -region_a_box 0,1,0.5,1 "
                        "-region_a_conductivity 4 -region_a_density 3 -region_a_specific_heat 3 "
                        "-heat_initial 'y > 0.5 ? 7 : 0' -ts_dt 5e-4 -ts_max_time 0.01 -probe_points 0.5,0.5").summary
    assert summary["probes"][0] == approx(6, rel=1e-3)
    assert summary["energy"] == approx(9 * 7 / 2, rel=1e-9)
    assert summary["split"] == "none" and summary["linear_iterations"] <= 1


def test_a_region_is_the_same_material_as_its_expression(heat):
    line = ("-grid_dim 2 -grid_elements 8 -grid_continuity 0 -bc_xmin_temperature 1 -bc_ymax_htc 2 -ts_dt 0.02 "
            "-ts_galpha_start plain")
    inside = "x > 0.25 && x < 0.75 && y < 0.5"
    region = ("-region_names a -region_a_box 0.25,0.75,0,0.5 -region_a_conductivity 10 -region_a_density 3 "
              "-region_a_source 5")
    expression = (f"-material_conductivity '{inside} ? 10 : 1' -material_density '{inside} ? 3 : 1' "
                  f"-heat_source '{inside} ? 5 : 0'")
    assert_close(final_field(heat, f"{line} {region}"), final_field(heat, f"{line} {expression}"), 1e-6)


def test_a_later_region_overrides_only_what_it_names(heat):
    summary = heat.line("-grid_dim 1 -grid_elements 3 -heat_initial 1 -material_specific_heat 2 -region_names a,b "
                        "-region_a_box 0.2,0.7 -region_a_density 3 -region_a_specific_heat 5 "
                        "-region_b_box 0.6,0.9 -region_b_density 7 -ts_max_steps 1").summary
    assert summary["energy"] == approx(0.3 * 2 + 0.4 * 3 * 5 + 0.1 * 7 * 5 + 0.2 * 7 * 2, rel=1e-10)


def test_regions_of_power_alone_keep_the_split_step(heat):
    summary = heat.line("-grid_elements 5 -region_names a,b -region_a_box 0.11,0.13,0.5,0.9,0,0.001 -region_a_power 30 "
                        "-region_b_box 0.5,1,0,0.5,0.3,0.7 -region_b_source 100").summary
    assert summary["split"] == "modified"
    assert summary["energy"] == approx(0.1 * (30 + 100 * 0.1), rel=1e-10)


def test_conductivity_that_varies_with_position(heat):
    summary = heat.line("-grid_dim 1 -grid_elements 16 -grid_degree 3 -material_conductivity 1+x "
                        "-bc_xmin_temperature 0 -bc_xmax_flux 1 -heat_exact log(1+x) -heat_steady").summary
    assert summary["l2_error"] < 1e-6


@pytest.mark.parametrize("conductivity", ["1+2*u", "@k.csv"])
def test_conductivity_over_temperature_follows_kirchhoffs_transform(heat, tmp_path, conductivity):
    """The integral of k, u + u², is linear in x."""
    (tmp_path / "k.csv").write_text("T,k\n-0.25,0.5\n0.5,2\n3,7\n")
    summary = heat.line(f"-grid_dim 1 -grid_elements 32 -grid_degree 3 -material_conductivity {conductivity} "
                        "-bc_xmin_temperature 0 -bc_xmax_temperature 1 -heat_steady -probe_points 0.375").summary
    assert (summary["probes"][0], summary["heat_flow"]["xmax"]) == approx((0.5, 2), rel=1e-5)


def test_enthalpy_holds_a_latent_heat_that_one_step_passes_over(heat, tmp_path):
    """The peak in c holds 5, so 10 in all bring the body to 5."""
    (tmp_path / "c.csv").write_text("1,1\n1.05,101\n1.1,1\n")
    summary = heat.line("-grid_dim 1 -grid_elements 3 -material_specific_heat @c.csv -heat_source 10 -ts_dt 0.25 "
                        "-ts_max_time 1").summary
    assert (summary["energy"], summary["min"], summary["max"]) == approx((10, 5, 5), rel=1e-5)


def test_the_balance_closes_with_properties_over_temperature(heat):
    summary = heat.line("-grid_dim 2 -grid_elements 8 -material_conductivity 1+u -material_specific_heat 1+u^2 "
                        "-material_density 2 -heat_initial 1 -bc_xmin_flux 10*y -ts_dt 0.02").summary
    assert summary["energy"] == approx(2 * (1 + 1 / 3) + 0.5, rel=1e-6)
    assert summary["balance"]["stored"] == approx(0.5, rel=1e-5) and abs(summary["balance"]["residual"]) < 1e-5


@pytest.mark.parametrize("material, most", [(f"{INCLUSION} 10", 30), (f"{INCLUSION} 1e4", 70),
                                            ("-material_conductivity 1+2*u -heat_initial x -ts_galpha_split none", 15)])
def test_iterations_do_not_grow_with_the_grid(heat, material, most):
    coarse, fine = (heat.line(f"{HEATED} {material} -grid_elements {n}").summary["linear_iterations"] for n in (12, 24))
    assert 1 < fine <= min(most, 1.25 * coarse + 1)


def test_everything_at_once_is_the_same_on_several_ranks_and_across_a_restart(heat):
    line = (f"-grid_elements 4,4,5 {INCLUSION} 9+u/100 -region_a_power 500 -material_conductivity 1+u/300+x "
            "-material_specific_heat 1+u/500 -heat_initial 400 -bc_xmin_temperature 400+900*t -bc_zmax_emissivity 0.8 "
            "-bc_zmax_ambient 300 -bc_ymin_htc 1+x+t -bc_ymin_ambient 350 -ts_dt 0.001 -ts_max_time 0.003")
    expected = final_field(heat, line)
    assert np.array_equal(restarted_field(heat, line, 2), expected)
    assert_close(restarted_field(heat, line, 2, ranks=4), expected, 1e-8)
    assert_close(final_field(heat, line, ranks=2), expected, 1e-8)


def test_the_chip_stack_sheds_its_power_and_has_converged(heat):
    summary = heat.line(case("chip-stack")).summary
    assert summary["heat_flow"]["zmin"] + summary["heat_flow"]["zmax"] == approx(-40, rel=1e-6)
    finer = heat.line(f"{case('chip-stack')} -grid_degree 3").summary
    assert summary["probes"] == approx(finer["probes"], abs=0.1)


@pytest.mark.parametrize("line, split, reason", [
    (f"{INCLUSION} 10", "modified", "materials"),
    ("-material_conductivity 1+u", "lhs", "temperature"),
    ("-material_specific_heat 1+x*y", "modified", "position"),
    ("-bc_xmin_emissivity 0.5 -bc_xmin_ambient 300 -heat_initial 300", "both", "emissivity|radiat"),
    ("-bc_xmin_htc 1+y", "modified", "htc|film"),
])
def test_a_split_scheme_is_refused_with_the_reason(heat, line, split, reason):
    message = complaint(heat.line(f"-grid_elements 4 {line} -ts_galpha_split {split}", code=2))
    assert "-ts_galpha_split" in message and re.search(reason, message)


def place_and_temperature(message):
    return [float(re.search(rf"\b{name} = ([-+.e\d]*\d)", message).group(1)) for name in "xu"]


@pytest.mark.parametrize("name", ["conductivity", "specific_heat"])
def test_a_property_that_starts_negative_is_refused_with_its_place(heat, name):
    message = complaint(heat.line(f"-grid_dim 1 -grid_elements 8 -heat_initial 4*x -material_{name} 3-u", code=2))
    x, u = place_and_temperature(message)
    assert f"-material_{name}" in message and x >= 0.75 and u == approx(4 * x, rel=1e-2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_property_that_turns_negative_stops_the_run_with_its_place(heat, tmp_path, ranks):
    run = heat.line("-grid_dim 1 -grid_elements 8 -material_conductivity 1e-3*(3-u) -heat_source 40*x -ts_dt 0.01 "
                    "-checkpoint_file state.h5", code=3, ranks=ranks)
    x, u = place_and_temperature(complaint(run))
    assert "-material_conductivity" in complaint(run) and x > 0.75 and u >= 3
    assert (tmp_path / "state.h5").exists()


@pytest.mark.parametrize("line, option", [
    ("-region_a_conductivity 2", "-region_a_box"),
    ("-region_a_box 0,1,0 -region_a_conductivity 2", "-region_a_box"),
    ("-region_a_box 0.6,0.4,0,1 -region_a_conductivity 2", "-region_a_box"),
    ("-region_a_box 2,3,0,1 -region_a_power 2", "-region_a_box"),
    ("-region_a_box 0,1,0,1 -region_a_density 0", "-region_a_density"),
    ("-region_a_box 0,1,0,1 -region_a_power 1 -region_a_source 1", "-region_a_power"),
    ("-region_a_box 0,1,0,1 -region_a_density 2 -region_b_density 2", "-region_b_density"),
])
def test_a_region_that_cannot_be_is_refused(heat, line, option):
    assert option in complaint(heat.line(f"-grid_dim 2 -grid_elements 4 -region_names a {line}", code=2))
