"""The answer does not depend on the number of ranks, on how they share the grid, or on the line solver."""
import math
import random
import re

import pytest
from exact import Manufactured
from results import assert_close, complaint, final_field, listed

PROBLEM = ("-grid_elements 13,15,21 -grid_grading_x 3 -grid_periodic 0,1,0 -heat_initial x*y+z -heat_source x*y*z*t "
           "-bc_xmin_temperature z+y*t -bc_xmax_flux y -bc_zmax_htc 3 -bc_zmax_ambient x -ts_dt 0.01 -ts_max_steps 3 "
           "-ts_galpha_start plain -heat_splitting_check 0")


@pytest.mark.parametrize("ranks", [2, 3, 4, 7, 8, 12])
def test_ranks_agree_to_round_off_with_both_line_solvers(heat, ranks):
    expected = final_field(heat, PROBLEM)
    for solver in "transpose", "partitioned":
        assert_close(final_field(heat, f"{PROBLEM} -line_solver {solver}", ranks=ranks), expected, 1e-12)


def test_the_summary_is_the_same_on_ranks_laid_out_by_the_user(heat):
    line = f"{PROBLEM} -probe_points 0.5,0.5,0.5,1,0.1,0 -heat_splitting_check 1 -heat_exact x*z"
    one = heat.line(line).summary
    four = heat.line(f"{line} -da_processors_x 2 -da_processors_y 2 -line_solver partitioned", ranks=4).summary
    assert (four["processors"], four["line_solver"]) == ([2, 2, 1], "partitioned")
    for key in "l2_error", "h1_error", "min", "max", "energy", "probes", "heat_flow", "splitting_error":
        assert four[key] == pytest.approx(one[key], rel=1e-7, abs=1e-11), key


@pytest.mark.parametrize("seed", range(6))
def test_random_problems_agree_on_several_ranks(heat, seed):
    draw = random.Random(seed)
    dim, ranks = 1 + seed % 3, draw.randint(2, 4)
    degrees = [draw.randint(1, 5) for _ in range(dim)]
    elements = [draw.randint(p + 1, p + 4) for p in degrees]
    axis = draw.randrange(dim)
    elements[axis] = ranks * (2 * degrees[axis] + 1) + draw.randint(0, 3)
    problem = Manufactured(dim, draw.choices(["temperature", "flux", "convection", "periodic"], k=dim))
    line = (f"{problem} -grid_degree {listed(degrees)} -grid_continuity {listed([draw.randrange(p) for p in degrees])} "
            f"-grid_elements {listed(elements)} -grid_grading_x {draw.uniform(0.3, 3)} -ts_dt 0.002 -ts_max_steps 3 "
            f"-ts_galpha_start plain -ts_galpha_split {['none', 'lhs', 'both', 'modified'][seed % 4]}")
    parallel = f"{line} -da_processors_{'xyz'[axis]} {ranks} -line_solver {draw.choice(['transpose', 'partitioned'])}"
    assert_close(final_field(heat, parallel, ranks=ranks), final_field(heat, line), 1e-9)


@pytest.mark.parametrize("dim, ranks", [(1, 2), (2, 4), (3, 8)])
def test_few_points_on_a_rank_give_the_same_answer(heat, dim, ranks):
    line = f"-grid_dim {dim} -grid_degree 3 -grid_elements 4 -ts_max_steps 5"
    assert_close(final_field(heat, line, ranks=ranks), final_field(heat, line), 1e-12)


@pytest.mark.parametrize("dim, ranks", [(1, 3), (2, 5), (3, 7)])
def test_too_many_ranks_are_told_a_count_that_works(heat, dim, ranks):
    line = f"-grid_dim {dim} -grid_degree 3 -grid_elements 4 -ts_max_steps 5"
    message = complaint(heat.line(line, ranks=ranks, code=2))
    count = int(re.search(r"(?i)\b(?:use|try) (\d+)", message).group(1))
    assert count > 1 and math.prod(heat.line(line, ranks=count).summary["processors"]) == count


@pytest.mark.parametrize("ranks, node_size, more", [
    (8, 4, "-da_processors_x 1 -da_processors_y 4"),
    (12, 4, "-ts_galpha_split none"),
    (8, 2, "-ts_type bdf -ksp_rtol 1e-13"),
    (8, 4, "-material_conductivity 1+0.1*u -da_processors_x 4"),
    (7, 3, ""),
])
def test_the_placement_of_ranks_on_nodes_changes_nothing(heat, ranks, node_size, more):
    line = f"{PROBLEM} {more} -probe_points 0.3,0.6,0.9"
    assert_close(final_field(heat, f"{line} -node_size {node_size}", ranks=ranks), final_field(heat, line, ranks=ranks),
                 1e-9)


def test_a_node_holds_a_brick(heat):
    """Four consecutive ranks of a 4 x 4 grid would be a row, and send half of their bytes to other nodes."""
    line = "-grid_dim 2 -grid_elements 254 -ts_dt 1e-6 -ts_max_steps 2 -da_processors_x 4 -da_processors_y 4"
    alone, bricks, whole = (heat.line(f"{line} -node_size {size}", ranks=16).summary["traffic"] for size in (1, 4, 16))
    assert (alone["off_node_messages"], alone["off_node_bytes"]) == (4, alone["bytes"])
    assert bricks["off_node_bytes"] == 8 * 2 * (68 + 64)  # one side in x, with the borders of y, and one side in y
    assert (whole["messages"], whole["off_node_bytes"]) == (4, 0)


def test_a_checkpoint_passes_between_placements(heat):
    line = f"{PROBLEM} -da_processors_x 1 -da_processors_y 4"
    heat.line(f"{line} -node_size 4 -ts_max_steps 1 -checkpoint_file saved.h5", ranks=8)
    assert_close(final_field(heat, f"{PROBLEM} -restart saved.h5", ranks=3), final_field(heat, PROBLEM), 1e-12)


def test_every_way_through_the_reduced_system(launch, build):
    launch(build / "tests/tensor/lines/test_reduced", ranks=12)
