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
