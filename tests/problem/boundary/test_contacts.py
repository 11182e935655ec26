"""Contact resistance."""
import numpy as np
import pytest
from pytest import approx
from results import assert_close, complaint, final_field, frames, listed, restarted_field


def joint(dim, axis, resistance=1e-4):
    """A bar from 100 to 0 along an axis, with a contact in its middle and a probe on each side of that."""
    box, points = np.tile([0, 0.02], (dim, 1)), np.full((2, dim), 0.007)
    box[axis], points[:, axis] = 0.01, [0.01 - 1e-10, 0.01 + 1e-10]
    name = "xyz"[axis]
    return (f"-grid_dim {dim} -grid_upper 0.02 -material_conductivity 200 -bc_{name}min_temperature 100 "
            f"-bc_{name}max_temperature 0 -contact_names c -contact_c_box {listed(box)} "
            f"-contact_c_resistance {resistance} -probe_points {listed(points)}")


@pytest.mark.parametrize("dim, axis, grid, ranks", [
    (1, 0, "-grid_elements 64", 1), (1, 0, "-grid_elements 4", 2), (1, 0, "-grid_elements 7 -grid_degree 1", 3),
    (2, 1, "-grid_elements 4 -da_processors_y 2", 2), (2, 0, "-grid_elements 3,9 -grid_degree 3", 3),
    (3, 0, "-grid_elements 4", 4), (3, 1, "-grid_elements 3 -grid_continuity 0", 1), (3, 2, "-grid_elements 5", 3)])
def test_the_jump_is_the_resistance_times_the_flux(heat, dim, axis, grid, ranks):
    summary = heat.line(f"{joint(dim, axis)} {grid} -heat_steady", ranks=ranks).summary
    assert summary["probes"] == approx([75, 25], rel=1e-7)
    assert summary["heat_flow"]["xyz"[axis] + "min"] == approx(5e5 * 0.02 ** (dim - 1), rel=1e-8)


def test_output_and_regions_see_both_sides(heat, tmp_path):
    summary = heat.line(f"{joint(1, 0)} -grid_elements 4 -heat_steady -output_file run.h5 -region_names a,b "
                        "-region_a_box 0,0.01 -region_b_box 0.01,0.02").summary
    values, (x,) = frames(tmp_path / "run.h5")
    assert values[-1][np.isclose(x, 0.01)] == approx([75, 25])
    assert summary["regions"] == dict(a=approx(dict(mean=87.5, min=75, max=100)),
                                      b=approx(dict(mean=12.5, min=0, max=25), abs=1e-7))


def test_no_resistance_is_no_contact(heat):
    assert heat.line(f"{joint(1, 0, 0)} -heat_steady").summary["probes"] == approx([50, 50], rel=1e-6)


@pytest.mark.parametrize("material, ranks", [("", 1), ("", 3), ("-material_conductivity 1+u", 1)])
def test_a_contact_on_half_a_section_is_a_thin_layer_there(heat, material, ranks):
    line = (f"-grid_dim 2 -grid_elements 16 -heat_steady -bc_xmin_temperature 1 -bc_xmax_temperature 0 {material} "
            "-probe_points 0.499,0.1,0.501,0.1,0.499,0.9,0.501,0.9")
    contact = heat.line(f"{line} -contact_names c -contact_c_box 0.5,0.5,0,0.5 -contact_c_resistance 2", ranks=ranks)
    layer = heat.line(f"{line} -region_names c -region_c_box 0.5,0.50001,0,0.5 -region_c_conductivity 5e-6 -pc_type lu")
    assert contact.summary["probes"] == approx(layer.summary["probes"], abs=1e-3)
    assert contact.summary["heat_flow"] == approx(layer.summary["heat_flow"], rel=1e-3)


def test_two_good_conductors_relax_through_their_contact(heat):
    """Each is all but uniform, so their difference decays at the rate 4 / R."""
    summary = heat.line("-grid_dim 1 -grid_elements 4 -material_conductivity 1e4 -heat_initial x<0.5 -contact_names c "
                        "-contact_c_box 0.5,0.5 -contact_c_resistance 2 -ts_dt 0.01 -ts_max_time 0.5 "
                        "-probe_points 0.25,0.75").summary
    assert summary["probes"] == approx([0.5 + np.exp(-1) / 2, 0.5 - np.exp(-1) / 2], abs=1e-4)
    assert summary["energy"] == approx(0.5, rel=1e-8)


def test_an_insert_with_contacts_all_round(heat):
    """Its power leaves through a perimeter of 2, into a body that is all but uniform."""
    boxes = dict(w="0.25,0.25,0.25,0.75", e="0.75,0.75,0.25,0.75", s="0.25,0.75,0.25,0.25", n="0.25,0.75,0.75,0.75")
    contacts = " ".join(f"-contact_{name}_box {box} -contact_{name}_resistance 3" for name, box in boxes.items())
    summary = heat.line(f"-grid_dim 2 -grid_elements 8 -heat_steady -material_conductivity 1e3 -bc_all_temperature 0 "
                        f"-region_names a -region_a_box 0.25,0.75,0.25,0.75 -region_a_power 4 -contact_names w,e,s,n "
                        f"{contacts}", ranks=2).summary
    assert summary["regions"]["a"]["mean"] == approx(6, rel=2e-4)


STACK = ("-grid_elements 4 -material_void -region_names base,die -region_base_box 0,1,0,1,0,0.5 "
         "-region_die_box 0.25,0.75,0.25,0.75,0.5,1 -region_die_power 1+sin(20*t) -region_die_conductivity 2 "
         "-contact_names c -contact_c_box 0,1,0,1,0.5,0.5 -contact_c_resistance 0.3 -bc_zmin_temperature t "
         "-bc_exposed_htc 1 -bc_exposed_ambient 0.5 -ts_dt 0.05 -ts_max_time 0.3")


def test_the_balance_closes_and_a_restart_continues(heat):
    balance = heat.line(STACK, ranks=2).summary["balance"]
    assert abs(balance["residual"]) < 1e-7 * balance["sources"]
    whole, restarted = final_field(heat, STACK), restarted_field(heat, STACK, 3, ranks=3)
    assert_close(np.nan_to_num(restarted), np.nan_to_num(whole), 1e-6)


@pytest.mark.parametrize("line, words", [
    ("-contact_c_box 0.2,0.4,0,1 -contact_c_resistance 1", "must be flat"),
    ("-contact_c_box 0.2,0.2,0.5,0.5 -contact_c_resistance 1", "must be flat"),
    ("-contact_c_box 1,1,0,1 -contact_c_resistance 1", "lies on the face xmax"),
    ("-contact_c_box 0.5,0.5,0,1", "-contact_c_resistance is missing"),
    ("-contact_c_box 0.5,0.5,0,1 -contact_c_resistance -1", "must not be negative"),
    ("-contact_c_box 0.5,0.5,0,1 -contact_c_resistance 1 -region_names a -region_a_box 0,0.5,0,1 -region_a_void",
     "material on both sides nowhere"),
])
def test_refusals(heat, line, words):
    assert words in complaint(heat.line(f"-grid_dim 2 -grid_elements 4 -contact_names c {line}", code=2))
