"""The enthalpy step: against Newton's method, conservation, restarts, ranks and failures."""
import random
from math import erf
from pathlib import Path

import h5py
import numpy as np
import pytest
from exact import Manufactured
from pytest import approx
from results import assert_close, complaint, final_field, order, restarted_field

METAL = "-material_conductivity 1+u/200 -material_specific_heat 1+u/600 -material_density 2 -heat_initial 300"
BASE = f"{METAL} -grid_dim 2 -grid_elements 14,11 -ts_dt 0.002 -ts_max_time 0.04"
MELTS = "-material_latent_heat 150 -material_solidus 330 -material_liquidus 350"
DATA = {
    "flux": "-bc_xmin_flux 2000*y*(1+9*t)",
    "flux of u": "-bc_xmin_flux '20*(500-u)*(1+y)'",
    "fixed face": "-bc_xmin_temperature 300+4000*t*(1+y)",
    "radiation": "-bc_xmin_emissivity 0.8 -bc_xmin_ambient 500",
    "h(u)": "-bc_all_htc 5+u/50 -bc_all_ambient 500",
    "film and fixed face": "-bc_ymin_htc 9+x+t -bc_ymin_ambient 500 -bc_xmin_temperature 300+900*t",
    "source": "-heat_source 2e4*x*y*(1+t)",
    "source of u": "-heat_source '100*(500-u)*x'",
    "periodic and graded": "-grid_periodic 1,0 -grid_grading_y 3 -bc_ymin_flux '1000*(2+sin(2*pi*x))'",
    "initial field": "-heat_initial '400+90*cos(pi*x)*cos(pi*y)'",
    "cubic": "-grid_degree 3 -bc_xmin_flux 2000*y",
    "3D": "-grid_dim 3 -grid_elements 9,8,7 -bc_zmax_emissivity 1 -bc_zmax_ambient 450 -heat_source 1e4*x*y",
    "anisotropic": "-material_conductivity 2 -material_conductivity_y 7 -bc_xmin_flux 2000*y",
    "latent heat": f"{MELTS} -bc_xmin_flux 2000*y",
}


def moved(balance):
    return abs(balance["stored"]) + abs(balance["sources"]) + sum(map(abs, balance["faces"].values()))


@pytest.mark.parametrize("data", DATA)
def test_it_agrees_with_newtons_method_and_conserves_heat(heat, data):
    expected = final_field(heat, f"{BASE} {DATA[data]} -ts_galpha_split none")
    actual = final_field(heat, f"{BASE} {DATA[data]}")
    assert np.abs(actual - expected).max() < (0.05 if data == "latent heat" else 0.004) * np.ptp(expected)
    summary = heat.line(f"{BASE} {DATA[data]}").summary
    assert summary["sweeps"] >= 1 and summary["nonlinear_iterations"] == 0
    assert abs(summary["balance"]["residual"]) < 1e-12 * summary["energy"] + 1e-11 * moved(summary["balance"])


@pytest.mark.parametrize("seed", range(6))
def test_any_material_holds_the_heat_that_it_was_given(heat, seed):
    """Whatever the step, the body ends at the uniform temperature that the enthalpy gives."""
    r = random.Random(seed)
    slope, latent, solidus, end = r.uniform(0, 3), r.uniform(0, 5), r.uniform(0.2, 0.8), r.uniform(1, 2)
    energy = end + slope * end**2 / 2 + latent
    summary = heat.line(
        f"-grid_dim {r.randint(1, 3)} -grid_elements {r.randint(3, 7)} -grid_degree {r.randint(1, 3)} "
        f"-material_conductivity 'exp({r.uniform(-1, 1)}*u)' -material_specific_heat 1+{slope}*u^1 -heat_initial 0 "
        f"-material_latent_heat {latent} -material_solidus {solidus} -material_liquidus {solidus + r.choice([0, 0.1])} "
        f"-heat_source '{energy}*2*x*(t<1)' -ts_galpha_jumps 1 -ts_dt {r.choice([0.2, 1])} -ts_max_time 40").summary
    assert summary["balance"]["stored"] == approx(energy, rel=1e-11)
    assert (summary["min"], summary["max"]) == approx((end, end), rel=1e-4)


@pytest.mark.parametrize("fit, expected", [("coefficients", 2), ("interpolate", 3)])
def test_the_order_in_space_of_each_fit(heat, fit, expected):
    line = (f"{Manufactured(2, ['temperature', 'flux'], nonlinear=True)} -ts_galpha_start plain -ts_dt 2e-4  "
            f"-ts_max_time 0.01 -heat_kirchhoff_fit {fit}")
    errors = [heat.line(f"{line} -grid_elements {n}").summary["l2_error"] for n in (16, 32)]
    assert order(errors) == approx(expected, abs=0.25)


def test_second_order_in_time_in_3d(heat):
    line = (f"{Manufactured(3, ['temperature', 'flux', 'radiation'], nonlinear=True)} -grid_elements 2 -grid_degree 7 "
            f"-ts_galpha_start plain -ts_max_time 0.1 -ts_galpha_split modified")
    assert order([heat.line(f"{line} -ts_dt {dt}").summary["l2_error"] for dt in (0.005, 0.0025)]) == approx(2, abs=0.3)


@pytest.mark.parametrize("more", ["", "-ts_adapt_type basic -ts_rtol 1e-3", "-ts_dt 0.05 -ts_max_time 0.4"],
                         ids=["fixed", "adaptive", "long steps"])
def test_a_restart_is_exact_and_any_ranks_agree(heat, more):
    line = f"{BASE} {MELTS} {DATA['film and fixed face']} -bc_xmax_emissivity 1 -bc_xmax_ambient 600 {more}"
    expected = final_field(heat, line)
    assert np.array_equal(restarted_field(heat, line, 5), expected)
    assert_close(restarted_field(heat, line, 5, ranks=3), expected, 1e-8)
    assert_close(final_field(heat, line, ranks=4), expected, 1e-8)


def test_a_restart_on_several_ranks_is_exact(heat):
    line = f"{BASE} {MELTS} {DATA['3D']}"
    heat.line(f"{line} -ts_max_steps 7 -checkpoint_file part.h5", ranks=3)
    assert np.array_equal(final_field(heat, f"{line} -restart part.h5", ranks=3),
                          final_field(heat, line, ranks=3))


def test_output_does_not_change_the_answer(heat):
    line = f"{BASE} {MELTS} {DATA['h(u)']} -probe_points 0.1,0.2"
    assert np.array_equal(final_field(heat, line), final_field(heat, f"{line} -probe_file p.csv -output_interval 3"))


@pytest.mark.parametrize("first, then", [("none", "auto"), ("auto", "none")])
def test_a_run_continues_with_the_other_step(heat, first, then):
    line = f"{BASE} {DATA['flux']}"
    expected = heat.line(line).summary
    heat.line(f"{line} -ts_galpha_split {first} -ts_max_steps 9 -checkpoint_file part.h5")
    summary = heat.line(f"{line} -ts_galpha_split {then} -restart part.h5").summary
    assert summary["max"] == approx(expected["max"], rel=1e-3)
    assert summary["balance"]["stored"] == approx(expected["balance"]["stored"], rel=1e-3)


def test_a_half_molten_pure_metal_keeps_its_heat_when_the_data_change(heat):
    line = ("-grid_dim 1 -material_latent_heat 4 -material_solidus 1 -material_liquidus 1 -heat_initial 0 -ts_dt 0.5 "
            "-checkpoint_file c.h5")
    assert heat.line(f"{line} -heat_source 1 -ts_max_time 3").summary["max"] == approx(1, abs=1e-9)
    assert heat.line(f"{line} -heat_source 2 -ts_max_time 5 -restart c.h5").summary["max"] == approx(3, abs=1e-9)


def test_adaptive_steps_meet_their_tolerance(heat):
    line = f"{METAL} -grid_dim 2 -grid_elements 12 {DATA['h(u)']} -ts_max_time 0.3"
    expected = final_field(heat, f"{line} -ts_dt 2e-4")
    errors = [np.abs(final_field(heat, f"{line} -ts_adapt_type basic -ts_rtol {tolerance}") - expected).max()
              for tolerance in (1e-3, 1e-5)]
    assert errors[1] < errors[0] / 5 and errors[0] < 2


@pytest.mark.parametrize("line, expected", [
    ("-material_conductivity 1+u -heat_source '1e6*(3-u)' -heat_initial 1", 3),
    ("-material_conductivity 1+u -bc_all_htc 1e7*u -bc_all_ambient 2 -heat_initial 1", 2),
    ("-bc_all_emissivity 1 -bc_all_ambient 300 -heat_initial 3000", 300),
    ("-material_conductivity '10^(3*u)' -bc_all_temperature 1 -heat_initial 0", 1),
    ("-material_conductivity '10^(3-3*u)' -bc_all_temperature 1 -heat_initial 0", 1),
    ("-material_conductivity '10^(2*u)' -bc_all_temperature 1 -heat_initial 0 -ts_galpha_split auto", 1),
    ("-material_conductivity '10^(2*u)' -bc_xmin_flux '10*(t<0.1)' -heat_initial 0", 1),
    ("-bc_all_emissivity 1 -bc_all_ambient 3000 -heat_initial 300", 3000),
], ids=["sink", "film", "radiation", "rising k", "falling k", "rising k in sweeps", "rising k unforeseen", "furnace"])
def test_stiff_problems_settle_at_long_steps(heat, line, expected):
    summary = heat.line(f"-grid_dim 2 -grid_elements 12 {line} -ts_dt 0.5 -ts_max_time 15").summary
    assert (summary["min"], summary["max"]) == approx((expected, expected), rel=2e-3)


def test_sweeps_that_do_not_converge_are_retried_smaller(heat):
    line = f"{BASE} {MELTS} {DATA['flux']} -ts_dt 0.02"
    summary = heat.line(f"{line} -ts_galpha_max_sweeps 2").summary
    assert summary["rejected_steps"] > 0 and summary["max"] == approx(heat.line(line).summary["max"], rel=0.01)
    assert abs(summary["balance"]["residual"]) < 1e-11 * summary["energy"]


@pytest.mark.parametrize("ranks", [1, 3])
def test_sweeps_that_never_converge_fail_with_the_last_good_state_saved(heat, tmp_path, ranks):
    run = heat.line(f"{BASE} -bc_xmin_flux '1e9*max(t-0.01,0)' -ts_galpha_max_sweeps 1 -checkpoint_file c.h5 "
                    "-ts_galpha_sweep_tolerance 1e-8", code=3, ranks=ranks)
    assert "sweeps did not converge" in complaint(run) and "c.h5" in complaint(run)
    with h5py.File(tmp_path / "c.h5", "r") as file:
        assert np.isfinite(file["fields/U"][()]).all() and 0.01 <= file["time"][()].item() < 0.012


@pytest.mark.parametrize("line, code, words", [
    ("-material_conductivity 1-u -heat_initial 3", 2, ["-material_conductivity", "-2"]),
    ("-material_specific_heat 2-u -heat_initial 1+4*x", 2, ["-material_specific_heat"]),
    ("-material_conductivity 2-u -heat_initial 1 -heat_source 30", 3, ["-material_conductivity"]),
    ("-material_specific_heat 2-u -heat_initial 1 -heat_source 30", 3, ["-material_specific_heat"]),
    ("-material_conductivity 'sqrt(2-u)' -heat_initial 1 -heat_source 30", 3, ["-material_conductivity"]),
])
def test_a_property_that_is_not_positive_is_named(heat, line, code, words):
    message = complaint(heat.line(f"-grid_dim 2 -grid_elements 6 {line}", code=code, ranks=2))
    assert all(word in message for word in words), message


def test_options_of_newtons_method_choose_it(heat):
    summary = heat.line(f"{BASE} {DATA['flux']} -snes_rtol 1e-9").summary
    assert summary["split"] == "none" and summary["nonlinear_iterations"] >= 1


EUROCODE = "425+0.773*u-1.69e-3*u^2+2.22e-6*u^3"  # the specific heat of steel, which is negative below -300


@pytest.mark.parametrize("line", [
    f"-grid_dim 1 -grid_degree 4 -grid_elements 100 -material_specific_heat {EUROCODE} -heat_initial 600 "
    "-material_conductivity 1.5*exp(u/700) -bc_xmin_temperature 1500 -probe_points 0.012",
    "-grid_dim 2 -grid_elements 20 -material_specific_heat 900*u/(u+150) -heat_initial 300 "
    "-material_conductivity 30 -bc_xmin_temperature 1500 -probe_points 0.012,0.012"])
def test_coefficients_may_overshoot_to_where_a_property_vanishes(heat, line):
    line += " -grid_upper 0.05 -material_density 7000 -ts_dt 10 -ts_max_steps 20"
    summary = heat.line(line).summary
    assert summary["sweeps"] >= 1
    assert summary["probes"] == approx(heat.line(f"{line} -ts_galpha_split none").summary["probes"], rel=2e-3)


def test_a_capacity_that_vanishes_towards_0_kelvin_takes_newtons_method(heat):
    """With k and c both proportional to u, u^2 obeys the linear equation."""
    line = "-grid_dim 1 -heat_initial 300 -bc_xmin_temperature 4 -ts_dt 1e-4 -ts_max_time 0.01 -probe_points 0.1"
    summary = heat.line(f"{line} -material_conductivity u -material_specific_heat u").summary
    assert summary["probes"][0] == approx((16 + (300**2 - 16) * erf(0.5))**0.5, rel=1e-3)
    assert heat.line(f"{line} -material_specific_heat 385*u^3/(u^3+80^3)").summary["nonlinear_iterations"] >= 1


def test_sweeps_that_stray_to_a_vanishing_capacity_are_not_taken_as_converged(heat):
    """The slight sink leaves the temperature without a lower bound."""
    options = Path(__file__).resolve().parents[3] / "petsc-options" / "boiling-quench.opts"
    run = heat.line(f"-options_file {options} -grid_degree 4 -grid_continuity 0 -grid_elements 4 -heat_source -1e-9 "
                    "-ts_galpha_max_sweeps 20 -error_estimate 0")
    assert run.summary["probes"] == approx([826.41, 386.68, 281.40, 235.96], abs=8)
