"""Adaptive steps, and PETSc's own time steppers, solve the same problem."""
import numpy as np
import pytest
from exact import Manufactured, quenched_slab
from pytest import approx
from results import complaint, history, order

FINE = "-grid_elements 3 -grid_degree 8 -ts_max_time 0.4"
MIXED = f"{Manufactured(2, ['temperature', 'convection'])} {FINE}"
SLAB = "-grid_dim 1 -grid_elements 40 -grid_degree 3 -heat_initial 1 -probe_points 0.5 -ts_adapt_type basic"


@pytest.mark.parametrize("scheme, least_order", [("beuler", 1), ("cn", 2), ("theta", 2), ("bdf", 2), ("arkimex", 2)])
def test_petsc_steppers_converge_at_a_few_solves_a_step(heat, scheme, least_order):
    line = f"{MIXED} -ts_type {scheme} -ts_adapt_type none -ts_max_time 0.2"
    runs = [heat.line(f"{line} -ts_dt {step}").summary for step in (0.01, 0.005)]
    assert order([run["l2_error"] for run in runs]) > least_order - 0.2
    assert runs[1]["l2_error"] < 0.005**least_order and runs[1]["linear_iterations"] <= 2


@pytest.mark.parametrize("scheme", ["beuler", "bdf", "arkimex"])
def test_petsc_steppers_take_a_nonlinear_problem_in_parallel(heat, scheme):
    problem = Manufactured(2, ["flux", "temperature"], nonlinear=True)
    line = f"{problem} -grid_elements 8 -grid_degree 3 -ts_type {scheme} -ts_dt 0.005 -ts_adapt_type none"
    assert heat.line(line, ranks=2).summary["l2_error"] < (2e-3 if scheme == "beuler" else 1e-4)


def test_backward_euler_damps_the_benchmark_as_it_should(heat):
    summary = heat.line("-grid_elements 6 -grid_degree 5 -ts_type beuler -ts_dt 0.02 -probe_points 0.5,0.5,0.5").summary
    assert summary["probes"][0] == approx((1 + 0.02 * 3 * np.pi**2)**-5, rel=1e-4)


def test_an_explicit_stepper_is_refused(heat):
    assert "-ts_type" in complaint(heat.line(f"{MIXED} -ts_type rk", code=2))


@pytest.mark.parametrize("scheme", ["-ts_galpha_split modified", "-ts_galpha_split none", "-ts_type bdf"])
def test_a_tighter_tolerance_takes_more_steps_to_a_smaller_error(heat, scheme):
    line = f"{MIXED} {scheme} -ts_adapt_type basic -ts_dt 0.1 -ts_adapt_dt_max 1"  # so that the tolerance alone decides
    loose, tight = (heat.line(f"{line} -ts_rtol {tol} -ts_atol {tol}").summary for tol in (1e-3, 1e-5))
    assert tight["time"] == approx(0.4, rel=1e-12) and tight["steps"] > 2 * loose["steps"]
    assert tight["l2_error"] < min(loose["l2_error"] / 5, 3e-4)


def test_a_first_step_that_is_too_long_is_rejected(heat):
    summary = heat.line("-grid_dim 2 -grid_elements 16 -ts_adapt_type basic -ts_dt 0.05 -ts_rtol 1e-4 -ts_atol 1e-4"
                        ).summary
    assert summary["rejected_steps"] > 0 and summary["l2_error"] < 1e-4


def test_steps_grow_as_a_quench_dies_away(heat, tmp_path):
    heat.line(f"{SLAB} -bc_all_temperature 0 -ts_dt 1e-4 -ts_max_time 2 -ts_rtol 1e-4 -ts_atol 1e-4 -probe_file p.csv")
    times, values = history(tmp_path / "p.csv")
    assert len(times) < 1000 and np.diff(times).max() > 0.05
    assert values[1:, 0] == approx([quenched_slab(0.5, time) for time in times[1:]], abs=1e-3)


def test_long_adaptive_steps_do_not_miss_a_late_jump(heat, tmp_path):
    (tmp_path / "drop.csv").write_text("50,1\n50,0\n")
    summary = heat.line(f"{SLAB} -bc_all_temperature @drop.csv -ts_max_time 50.1 -ts_rtol 1e-4 -ts_atol 1e-4").summary
    assert summary["steps"] < 1000
    assert summary["probes"][0] == approx(quenched_slab(0.5, 0.1), abs=1e-3)


def test_adaptive_steps_continue_after_a_restart(heat):
    line = f"{MIXED} -ts_adapt_type basic -ts_rtol 1e-4 -ts_atol 1e-4"
    whole = heat.line(line).summary
    heat.line(f"{line} -ts_max_steps 7 -checkpoint_file part.h5")
    rest = heat.line(f"{line} -restart part.h5").summary
    assert (rest["steps"], rest["l2_error"]) == (whole["steps"], whole["l2_error"])
