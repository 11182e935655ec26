"""The layered preconditioner's iterations with voids, and PETSc's preconditioners on the assembled matrix."""
import pytest
from pytest import approx
from results import listed

SIDES = listed([-0.03, -0.015, -0.008, 0.008, 0.015, 0.03])
PACKAGE = f"""-grid_breaks_x {SIDES} -grid_breaks_y {SIDES} -grid_breaks_z 0,150e-6,170e-6,1.17e-3,8.07e-3
-material_void -material_conductivity 237 -material_density 2.4e6 -region_names die,paste,spreader,sink,core
-region_die_box -0.008,0.008,-0.008,0.008,0,150e-6 -region_die_conductivity 130
-region_paste_box -0.008,0.008,-0.008,0.008,150e-6,170e-6 -region_paste_conductivity 4
-region_spreader_box -0.015,0.015,-0.015,0.015,170e-6,1.17e-3 -region_sink_box -0.03,0.03,-0.03,0.03,1.17e-3,8.07e-3
-region_core_box -0.002,0.003,0.002,0.007,0,150e-6 -region_core_power 15 -bc_zmax_htc 2800"""


@pytest.mark.parametrize("more", ["-heat_steady", "-ts_dt 0.01 -ts_max_steps 1 -ts_galpha_start plain",
                                  "-heat_steady -bc_exposed_htc 50 -contact_names c -contact_c_resistance 2e-5 "
                                  "-contact_c_box -1,1,-1,1,1.17e-3,1.17e-3"])
def test_a_package_takes_few_iterations_on_any_grid(heat, more):
    counts = [heat.line(f"{PACKAGE} {more} -grid_divisions_x {n} -grid_divisions_y {n} -grid_divisions_z {n // 2}")
              .summary["linear_iterations"] for n in (2, 6)]
    assert max(counts) < 30 and counts[1] <= counts[0] + 3


def test_the_default_is_a_pc_type(heat):
    assert "type: layered" in heat.line(f"{PACKAGE} -heat_steady -ksp_view").stdout


BODY = ("-region_names gap,b -region_gap_box 0.5,1,0.5,1,0,0.5 -region_gap_void -region_b_box 0,0.5,0,1,0,1 "
        "-region_b_conductivity 5 -heat_source x -contact_names c -contact_c_box 0,1,0,0.5,0.5,0.5 "
        "-contact_c_resistance 0.1 -bc_zmin_temperature 1+y -bc_exposed_htc 3 -probe_points 0.2,0.3,0.9,0.9,0.2,0.4")


def run_with(heat, line, pc, **launch_kwargs):
    """Skips a preconditioner that this PETSc lacks."""
    if pc != "lu" and pc not in heat.line(f"{BODY} -grid_elements 2 -heat_steady -help").stdout:
        pytest.skip(f"PETSc has no {pc}")
    return heat.line(f"{line} -pc_type {pc}", **launch_kwargs).summary


@pytest.mark.parametrize("grid, ranks", [("-grid_elements 2", 1), ("-grid_elements 6,2,2 -grid_periodic 1,0,0", 3),
                                         ("-grid_elements 2,3,2 -grid_degree 1,3,2 -grid_periodic 1,1,0", 1),
                                         ("-grid_elements 4,4,2 -grid_degree 1 -grid_periodic 0,1,0", 4)])
def test_the_assembled_matrix_is_exact(heat, grid, ranks):
    """Its LU factors solve the problem with no iteration."""
    line = f"{BODY} {grid} -heat_steady"
    direct = heat.line(f"{line} -ksp_type preonly -pc_type redundant", ranks=ranks).summary
    assert direct["probes"] == approx(heat.line(line).summary["probes"], rel=1e-6)


@pytest.mark.parametrize("pc, ranks", [("lu", 1), ("hypre", 2), ("gamg", 2), ("jacobi", 1)])
@pytest.mark.parametrize("more", ["-heat_steady",
                                  "-ts_dt 0.1 -ts_max_steps 2 -ts_galpha_start plain -material_conductivity 1+u"])
def test_petscs_preconditioners_give_the_same_answer(heat, pc, ranks, more):
    line = f"{BODY.replace('0,1,0,0.5,0.5,0.5', '0,1,0,1,0.5,0.5')} -grid_elements 2 {more}"
    assert run_with(heat, line, pc, ranks=ranks)["probes"] == approx(heat.line(line).summary["probes"], rel=1e-5)


@pytest.mark.parametrize("line", [f"{BODY} -ts_adapt_type basic -ts_max_time 0.01",
                                  f"{BODY} -ts_type cn -bc_exposed_htc 3+90*t",
                                  "-ts_type beuler -bc_xmin_temperature t -probe_points 0.2,0.3,0.9",
                                  f"{BODY} -ts_type arkimex -bc_zmin_temperature t"])
def test_the_matrix_follows_the_step_and_the_time(heat, line):
    line += " -grid_elements 2 -grid_degree 1 -ts_dt 0.01 -ts_max_steps 3"
    direct = heat.line(f"{line} -ksp_type preonly -pc_type lu").summary
    tolerance = dict(rel=1e-3, abs=1e-4) if "adapt" in line else dict(rel=1e-6)  # the PC filters the step's error
    assert direct["probes"] == approx(heat.line(line).summary["probes"], **tolerance)
