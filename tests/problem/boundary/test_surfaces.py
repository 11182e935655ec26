"""Conditions and total powers on parts of the surface."""
import pytest
from pytest import approx
from results import assert_close, complaint, final_field

PAD = "-grid_elements 4 -surface_names pad -surface_pad_box 0.25,0.5,0.5,1,1,1"
ON_PAD = "(x>0.25&&x<0.5&&y>0.5)"
# The same grid lines, without the surface.
LINES = "-grid_elements 4 -region_names lines -region_lines_box 0.25,0.5,0.5,1,0,1"
STEPS = "-ts_dt 0.01 -ts_max_steps 5"


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("material, key", [("", "splitting_error"), ("-material_conductivity 1+u^2", "sweeps")])
def test_a_power_is_a_load_of_the_split_step(heat, material, key, ranks):
    run = heat.line(f"{PAD} {STEPS} {material} -bc_pad_power 3 -bc_zmax_flux 2 -bc_ymax_temperature 0", ranks=ranks)
    summary = run.summary
    assert key in summary and summary["linear_iterations"] == 0 and "not separable" not in run.stdout
    assert (summary["heat_flow"]["pad"], summary["heat_flow"]["zmax"]) == approx((3, 2 * 7 / 8), rel=1e-12)
    assert summary["balance"]["faces"]["pad"] == approx(0.15, rel=1e-12)
    assert abs(summary["balance"]["residual"]) < 1e-3 * 0.15


@pytest.mark.parametrize("surface, expression", [
    ("-bc_pad_power 1+t", f"-bc_zmax_flux 8*(1+t)*{ON_PAD}"),
    ("-bc_pad_flux sin(x+t) -bc_zmax_flux y", f"-bc_zmax_flux {ON_PAD}?sin(x+t):y"),
    ("-bc_pad_htc 9 -bc_pad_ambient 2", f"-bc_zmax_htc 9*{ON_PAD} -bc_zmax_ambient 2"),
    ("-bc_zmax_htc 9 -bc_zmax_ambient 2", f"-bc_zmax_htc 9*(1-{ON_PAD}) -bc_zmax_ambient 2"),
    ("-bc_pad_flux 4 -bc_zmax_htc 2+u -bc_zmax_ambient 2",
     f"-bc_zmax_htc (2+u)*(1-{ON_PAD}) -bc_zmax_ambient 2 -bc_zmax_flux 4*{ON_PAD}"),
])
def test_a_surface_is_the_same_as_an_expression(heat, surface, expression):
    expected = final_field(heat, f"{LINES} {STEPS} {expression}")
    assert_close(final_field(heat, f"{PAD} {STEPS} {surface}"), expected, 2e-3)


@pytest.mark.parametrize("ranks", [1, 4])
def test_each_surface_has_its_own_flow(heat, ranks):
    """With u = x, on a box that wraps an edge and a later one that overrides it."""
    flow = heat.line("-grid_elements 3 -heat_steady -bc_xmin_temperature 0 -bc_xmax_flux 1 -surface_names a,b "
                     "-surface_a_box 0.8,2,-1,0.6,0,1 -bc_a_flux x>0.999999999 -surface_b_box 1,1,0.5,0.9,0,0.5 "
                     "-bc_b_htc 2 -bc_b_ambient 1.5", ranks=ranks).summary["heat_flow"]
    assert [flow[name] for name in ("xmin", "xmax", "a", "b")] == approx([-1, 0.25, 0.55, 0.2], abs=1e-6)
    assert sum(flow.values()) == approx(0, abs=1e-8)


def test_a_temperature_on_part_of_a_face(heat):
    summary = heat.line("-grid_dim 2 -grid_elements 4 -heat_steady -heat_exact x+2*y -bc_xmin_flux -1 -bc_xmax_flux 1 "
                        "-bc_ymin_flux -2 -bc_ymax_flux 2 -surface_names s -surface_s_box 0.3,0.6,1,1 "
                        "-bc_s_temperature x+2").summary
    assert summary["l2_error"] < 1e-8
    assert (summary["heat_flow"]["s"], summary["heat_flow"]["ymax"]) == approx((0.6, 1.4), rel=1e-7)


def test_a_power_on_a_face_and_on_a_wall_of_a_void(heat):
    summary = heat.line("-grid_dim 2 -grid_elements 4 -grid_upper 1,2 -heat_steady -region_names gap -region_gap_void "
                        "-region_gap_box 0.5,1,1,2 -bc_xmax_power 3 -bc_ymin_temperature 0 -surface_names s "
                        "-surface_s_box 0.5,0.5,1.2,1.7 -bc_s_power 2 -bc_exposed_power 4").summary
    assert summary["heat_flow"] == approx(dict(xmin=0, xmax=3, ymin=-9, ymax=0, exposed=4, s=2), abs=1e-7)


@pytest.mark.parametrize("method", ["", "-ts_type cn", "-material_conductivity 1+x",
                                    "-material_conductivity 1+u^2/1e4"])
def test_a_pulse_between_two_steps_gives_its_exact_heat(heat, method):
    summary = heat.line(f"{PAD} -bc_pad_power 't>1.01&&t<1.03?100:0' -ts_dt 0.25 -ts_max_time 2 {method}").summary
    assert (summary["energy"], summary["balance"]["faces"]["pad"]) == approx((2, 2), rel=1e-6)


def test_a_restart_keeps_the_balance_and_may_add_a_surface(heat):
    line = f"{PAD} -bc_pad_power 1+t -ts_dt 0.01"
    whole = heat.line(f"{line} -ts_max_steps 6").summary
    heat.line(f"{line} -ts_max_steps 3 -checkpoint_file c.h5", ranks=2)
    rest = heat.line(f"{line} -ts_max_steps 6 -restart c.h5", ranks=3).summary
    assert rest["balance"]["faces"] == approx(whole["balance"]["faces"], abs=1e-12)
    more = heat.line(f"{line} -ts_max_steps 6 -restart c.h5 -surface_names pad,b "
                     "-surface_b_box 0,0,0,1,0,1 -bc_b_flux 1")
    assert more.summary["balance"]["faces"]["b"] == approx(0.03)


def test_hundreds_of_surfaces(heat, tmp_path):
    pads = [f"-surface_p{i}_box {i / 300},{(i + 0.5) / 300},1,1\n-bc_p{i}_power {i}" for i in range(300)]
    (tmp_path / "pads.opts").write_text("\n".join([f"-surface_names {','.join(f'p{i}' for i in range(300))}", *pads]))
    run = heat.line("-options_file pads.opts -grid_dim 2 -grid_elements 2 -heat_steady -bc_ymin_htc 1")
    flow = run.summary["heat_flow"]
    assert (flow["p7"], flow["ymin"]) == approx((7, -sum(range(300))), rel=1e-6)


@pytest.mark.parametrize("line, words", [
    ("-surface_names s -surface_s_box 0.2,0.4,0.2,0.4,0.5,0.5", "holds no part of the body's surface"),
    ("-surface_names s -surface_s_box 0,0,0,0,0,1", "holds no part of the body's surface"),
    ("-surface_names s -surface_s_box 0,1,0,1,2,2", "leaves nothing"),
    ("-surface_names s", "-surface_s_box needs 6 numbers"),
    ("-surface_names xmin", "choose another name"),
    (f"{PAD} -bc_pad_flux 1 -bc_pad_power 1", "not both"),
    (f"{PAD} -bc_pad_temperature 1 -bc_pad_power 1", "leaves no room"),
    (f"{PAD} -bc_pad_power x", "-bc_pad_power"),
    (f"{PAD} -bc_pda_flux 1", "-bc_pad_flux"),
    ("-surface_names s -surface_s_box 0,0,0,1,0,1 -bc_xmin_power 1", "nowhere to go"),
    ("-surface_names s -surface_s_box 0,0,0,1,0,1 -bc_xmin_temperature 1 -heat_steady", "no steady state"),
])
def test_refusals(heat, line, words):
    assert words in complaint(heat.line(f"-grid_elements 2 {line}", code=2))
