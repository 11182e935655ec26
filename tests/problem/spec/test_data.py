"""Data are resolved, or the run says what is not; and what a user forgot is said aloud."""
import numpy as np
import pytest
from pytest import approx
from results import final_field, warnings

WALL = "-heat_steady -bc_xmin_temperature 20 -bc_xmax_temperature 0"
BOILING = "60,300\n300,500\n450,3000\n600,5000\n700,800\n850,300\n"
QUENCH = ("-grid_dim 1 -grid_upper 0.01 -material_conductivity 30 -material_density 7850 -material_specific_heat 600 "
          "-heat_initial 850 -bc_xmax_ambient 60 -ts_dt 0.25 -ts_max_time 60 -probe_points 0")


@pytest.mark.parametrize("dim, ranks", [(1, 1), (1, 3), (2, 1), (3, 2)])
def test_a_layer_at_a_random_place_has_its_resistance(heat, dim, ranks):
    random = np.random.default_rng([dim, ranks])
    place, width = random.uniform(0.1, 0.8), 10**random.uniform(-5, -1)
    run = heat.line(f"-grid_dim {dim} -grid_elements 7 {WALL} "
                    f"-material_conductivity 'x>{place}&&x<{place + width}?{width}:2'", ranks=ranks)
    assert run.summary["heat_flow"]["xmin"] == approx(20 / (1 + (1 - width) / 2), rel=1e-6)
    assert not warnings(run)


def test_a_small_cooled_patch_takes_its_heat(heat):
    run = heat.line("-grid_dim 2 -grid_elements 4 -heat_steady -material_conductivity 1e5 -heat_source 1 "
                    "-bc_ymax_htc 'abs(x-0.3)<0.001?500:0' -bc_ymax_ambient 0")
    assert run.summary["max"] == approx(1, rel=1e-3)


def test_a_checkpoint_without_lines_at_the_jumps_goes_on_without_them(heat):
    line = "-grid_dim 1 -grid_elements 8 -material_conductivity 'x<0.3?1:5' -bc_xmin_flux 1 -ts_dt 0.01"
    heat.line(f"{line} -grid_jump_lines 0 -ts_max_steps 4 -checkpoint_file part.h5")
    assert np.array_equal(final_field(heat, f"{line} -restart part.h5"),
                          final_field(heat, f"{line} -grid_jump_lines 0"))
    heat.line(f"{line} -ts_max_steps 4 -checkpoint_file lines.h5")
    assert "no grid lines" not in warnings(heat.line(f"{line} -restart lines.h5"))


@pytest.mark.parametrize("line, warned", [
    ("-material_conductivity 'abs(x+0.2*y-0.5)<0.002?0.01:1'", True),
    ("-material_conductivity '(x-0.31)^2+(y-0.62)^2<1e-7?100:1'", True),
    ("-material_conductivity '1-0.99*exp(-((x-0.31)/0.001)^2)'", True),
    ("-material_conductivity 'min(1,0.01+abs(x-0.31)/0.001)'", True),
    ("-bc_ymin_temperature 'abs(x-0.31)<0.001?100:0'", True),
    ("-heat_source 'mod(x+y,1e-6)<1e-7' -error_estimate 0", True),
    ("-material_conductivity '(x-0.5)^2+(y-0.5)^2<0.09?10:1'", False),
    ("-material_conductivity '1+abs(x-0.31)+exp(-20*y^2)'", False),
])
def test_a_feature_that_the_grid_misses_is_warned_of(heat, line, warned):
    run = heat.line(f"-grid_dim 2 -grid_elements 32 {WALL} {line}")
    assert ("has a feature near x = 0." in warnings(run) and "elements of size" in warnings(run)) == warned


def test_steps_end_on_the_jumps_of_an_expression(heat):
    line = "-grid_dim 1 -grid_elements 16 -bc_xmin_temperature 't>0.101&&t<0.103?100:0' -ts_max_time 0.2"
    assert heat.line(f"{line} -ts_dt 0.05").summary["energy"] == approx(
        heat.line(f"{line} -ts_dt 0.0005").summary["energy"], rel=0.02)


@pytest.mark.parametrize("line", [
    "-bc_xmin_temperature 't>0.101&&t<0.103?100:0' -ts_type cn", "-bc_xmin_temperature 'exp(-((t-0.11)/1e-3)^2)'",
    "-heat_source '(1+u)*max(0,1-abs(t-0.11)/1e-3)'"])
def test_a_pulse_that_the_step_misses_is_warned_of(heat, line):
    assert "turns between t = 0." in warnings(heat.line(f"-grid_dim 1 -ts_dt 0.05 -ts_max_time 0.2 {line}"))


def test_a_boiling_curve_is_read_over_the_temperature(heat, tmp_path):
    (tmp_path / "h.csv").write_text(BOILING)
    run = heat.line(f"{QUENCH} -table_names boil -table_boil_file h.csv -bc_xmax_htc 'boil(u)'")
    assert run.summary["probes"][0] == approx(289.28, abs=0.2) and not warnings(run)
    assert "looks like temperatures" in warnings(heat.line(f"{QUENCH} -bc_xmax_htc @h.csv"))


@pytest.mark.parametrize("line, warned", [
    ("-bc_xmin_flux @q.csv", True), ("-bc_xmin_flux q(t)", True), ("-bc_xmin_flux q(t) -table_q_outside hold", False),
    ("-bc_xmin_flux 't<10?q(t):0'", False), ("-heat_initial 50 -material_conductivity 1+q(u)", True)])
def test_a_run_that_leaves_its_table_is_warned_of(heat, tmp_path, line, warned):
    (tmp_path / "q.csv").write_text("0,0\n10,100\n")
    run = heat.line(f"-grid_dim 1 -ts_dt 5 -ts_max_time 60 -table_names q -table_q_file q.csv {line}")
    assert ("outside its range of 0 to 10" in warnings(run)) == warned


@pytest.mark.parametrize("line, warned", [
    ("-material_conductivity q(u)", True), ("-material_conductivity q(u) -ts_galpha_split none", True),
    ("-material_conductivity q(u) -ts_type beuler", True), ("-heat_source 1e-9*q(u)", True),
    ("-bc_xmin_htc 1e-9*q(u) -bc_xmin_ambient 5", True), ("-bc_ymax_htc q(u) -bc_ymax_ambient 5", True),
    ("-surface_names s -surface_s_box 0.8,1,1,1 -bc_s_htc q(u) -bc_s_ambient 5", False),
    ("-region_names r -region_r_box 0,0.2,0,1 -region_r_conductivity q(u)", True),
    ("-region_names r,v -region_r_box 0.7,1,0,1 -region_r_conductivity q(u) -region_v_box 0.8,1,0,0.5 -region_v_void",
     False)])
def test_a_table_that_is_left_only_in_the_middle_of_a_run_is_warned_of_where_it_is_read(heat, tmp_path, line, warned):
    (tmp_path / "q.csv").write_text("4,1\n10,1.1\n")
    run = heat.line("-grid_dim 2 -grid_elements 16,8 -heat_initial 5 -bc_xmax_temperature 5 -ts_dt 0.01 -ts_max_time 1 "
                    f"-bc_xmin_flux 't<0.05?40:0' -table_names q -table_q_file q.csv {line}", ranks=3)
    assert run.summary["max"] < 6
    assert ("outside its range of 4 to 10" in warnings(run)) == warned


@pytest.mark.parametrize("kind", ["", "-heat_steady"])
def test_a_table_of_u_that_a_region_overrides_leaves_a_linear_problem(heat, tmp_path, kind):
    (tmp_path / "q.csv").write_text("4,1\n10,1.1\n")
    run = heat.line("-grid_dim 1 -heat_initial 5+x -bc_xmin_temperature 5 -bc_xmax_temperature 6 -table_names q "
                    "-table_q_file q.csv -material_conductivity q(u) -region_names r -region_r_box 0,1 "
                    f"-region_r_conductivity 2 {kind}")
    assert run.summary["heat_flow"]["xmax"] == approx(2) and "outside its range" not in warnings(run)


@pytest.mark.parametrize("guess", ["", "-heat_initial 20"])
def test_steady_natural_convection(heat, guess):
    run = heat.line("-grid_dim 1 -grid_upper 0.01 -heat_steady -material_conductivity 200 -bc_xmin_flux 500 "
                    f"-bc_xmax_htc '2.5*abs(u-20)^0.25' -bc_xmax_ambient 20 -probe_points 0.01 {guess}")
    assert run.summary["probes"][0] == approx(20 + 200**0.8, rel=1e-7)


@pytest.mark.parametrize("line, words", [
    ("-bc_xmin_flux 1000 -bc_all_emissivity 0.9 -bc_all_ambient 300", "-bc_all_emissivity does not apply to xmin"),
    ("-bc_xmax_htc 5", "give -bc_xmax_ambient"),
    ("-region_names a,b -region_a_box 0,0.4 -region_b_box 0.5,1 -region_a_conductivity 200 -region_b_conductivity 200",
     "conductivity in [0.4, 0.5], so it is 1"),
    ("-material_conductivity 50 -material_density 7800", "-material_specific_heat is not given"),
    ("-grid_upper 0.3 -grid_elements 8 -material_density 2000 -material_specific_heat 1000 -heat_initial 20 "
     "-bc_xmin_temperature 800 -ts_dt 1 -ts_max_time 10", "elements of size 0.0022"),
])
def test_a_doubtful_run_goes_on_with_a_warning(heat, line, words):
    assert words in warnings(heat.line(f"-grid_dim 1 {line}"))


def test_the_time_is_zero_in_the_initial_temperature(heat):
    run = heat.line("-grid_dim 1 -heat_initial 'exp(-t)*sin(x)' -ts_max_steps 0")
    assert run.summary["energy"] == approx(1 - np.cos(1), rel=1e-10)


def test_an_expression_is_evaluated_as_it_is_written(heat):
    run = heat.line("-grid_dim 1 -bc_xmin_flux 't<10?0:sqrt((t-10)/3)' -heat_source '0.5 && 1' "
                    "-ts_dt 1 -ts_max_time 13")
    assert run.summary["energy"] == approx(2 + 13, rel=1e-8)


def test_a_cycle_is_judged_against_the_heat_that_passed(heat):
    assert not warnings(heat.line("-grid_dim 1 -bc_xmin_flux 'sin(2*pi*t)' -ts_dt 0.05 -ts_max_time 10"))
