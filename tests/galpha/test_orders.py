"""Errors fall at the orders of the theory: 2 in time, p + 1 in space, and p for the gradient."""
import pytest
from exact import Manufactured
from results import order

GRADED = "-grid_grading_x 3 -grid_grading_y 0.5"
PLAIN = "-ts_galpha_start plain"
KINDS = "temperature", "flux", "convection"
SEPARABLE = [pytest.param(Manufactured(2, kind), GRADED, id=f"{kind}, graded") for kind in KINDS] + [
    pytest.param(Manufactured(2, ["periodic", kind]), "", id=f"{kind}, periodic") for kind in KINDS]
# A graded start makes the coarsest runs of these better than their order predicts.
GENERAL = [
    pytest.param(Manufactured(2, ["temperature", "flux"], nonlinear=True), f"{GRADED} {PLAIN}", id="k(u) and c(u)"),
    pytest.param(Manufactured(2, ["varying film", "radiation"]), f"{GRADED} {PLAIN}", id="film and radiation"),
]


def assert_orders_in_space(heat, line, degree, sizes, ranks=1):
    runs = [heat.line(f"{line} -grid_degree {degree} -grid_elements {n}", ranks=ranks).summary for n in sizes]
    assert order([run["l2_error"] for run in runs]) == pytest.approx(degree + 1, abs=0.25)
    assert order([run["h1_error"] for run in runs]) == pytest.approx(degree, abs=0.2)


def assert_second_order_in_time(heat, line, steps, ranks=1):
    errors = [heat.line(f"{line} -ts_dt {step}", ranks=ranks).summary["l2_error"] for step in steps]
    assert order(errors) == pytest.approx(2, abs=0.2), errors


@pytest.mark.parametrize("split", ["none", "lhs", "both", "modified"])
def test_benchmark_in_time(heat, split):
    line = f"-grid_dim 2 -grid_elements 12 -grid_degree 6 -ts_galpha_rho 0.25 -ts_galpha_split {split}"
    assert_second_order_in_time(heat, line, [0.002, 0.001, 0.0005])


@pytest.mark.parametrize("degree, continuity", [(1, 0), (2, 0), (2, 1), (3, 2)])
def test_benchmark_in_space(heat, degree, continuity):
    line = f"-grid_dim 2 -grid_continuity {continuity} -ts_dt 2e-5 -ts_max_time 0.01"
    assert_orders_in_space(heat, line, degree, [8, 16, 32])


@pytest.mark.parametrize("problem, grid", SEPARABLE + GENERAL)
def test_manufactured_in_time(heat, problem, grid):
    line = f"{problem} {grid} -grid_elements 10,5 -grid_degree 5 -ts_max_time 0.2"
    assert_second_order_in_time(heat, line, [0.01, 0.005], ranks=2)


@pytest.mark.parametrize("problem, grid", SEPARABLE + GENERAL)
def test_manufactured_in_space(heat, problem, grid):
    assert_orders_in_space(heat, f"{problem} {grid} -ts_dt 1e-3 -ts_max_time 0.01", 2, [12, 24], ranks=2)


@pytest.mark.parametrize("split", ["none", "lhs", "both", "modified"])
def test_moving_face_temperatures_keep_each_scheme_second_order(heat, split):
    line = (f"{Manufactured(3, 'temperature')} -grid_elements 2 -grid_degree 8 -ts_max_time 0.1 "
            f"{PLAIN} -ts_galpha_split {split}")
    assert_second_order_in_time(heat, line, [0.01, 0.005])


@pytest.mark.parametrize("nonlinear", [False, True])
def test_steady_state_in_space(heat, nonlinear):
    problem = Manufactured(3, KINDS, nonlinear=nonlinear, steady=True)
    assert_orders_in_space(heat, f"{problem} {GRADED} -heat_steady", 2, [6, 12])


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("quadrature", ["sampled", "full"])
def test_either_quadrature_of_a_source_keeps_the_order(heat, quadrature, degree):
    line = f"{Manufactured(1, 'flux')} -grid_grading_x 2 -ts_dt 1e-4 -heat_source_quadrature {quadrature}"
    assert_orders_in_space(heat, line, degree, [8, 16])


def test_a_source_that_depends_on_temperature_in_time(heat):
    """Logistic growth."""
    line = ("-grid_dim 2 -grid_elements 3 -heat_initial 0.1 -heat_source u*(1-u) -heat_exact 1/(1+9*exp(-t)) "
            "-ts_max_time 2")
    assert_second_order_in_time(heat, line, [0.04, 0.02])
