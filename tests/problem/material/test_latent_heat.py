"""Latent heat: Neumann's freezing front, narrow peaks of the specific heat, regions and bad values."""
from math import erf, erfc, exp, pi, sqrt

import numpy as np
import pytest
from pytest import approx
from results import complaint, order
from scipy.optimize import brentq

# A liquid at 0.5 freezes at 0 from a face at -1. The diffusivity is 1, and the latent heat 2.
FRONT = ("-grid_dim 1 -grid_upper 4 -heat_initial 0.5 -bc_xmin_temperature -1 -material_latent_heat 2 "
         "-material_solidus 0 -material_liquidus 0 -ts_max_time 0.25")
RATE = brentq(lambda s: exp(-s * s) * (1 / erf(s) - 0.5 / erfc(s)) - 2 * s * sqrt(pi), 0.01, 2)
POINTS = np.linspace(0.05, 1.5, 30)
PROBES = "-probe_points " + ",".join(map(str, POINTS))
NEUMANN = [erf(x) / erf(RATE) - 1 if x < RATE else 0.5 - 0.5 * erfc(x) / erfc(RATE) for x in POINTS]


def test_a_freezing_front_converges_to_neumanns_solution(heat):
    runs = [heat.line(f"{FRONT} {PROBES} -grid_elements {n} -ts_dt {0.5 / n}").summary for n in (64, 128, 256, 512)]
    errors = [np.abs(np.subtract(run["probes"], NEUMANN)).mean() for run in runs]
    assert order(errors) > 0.9 and errors[-1] < 6e-4, errors
    assert 4 - runs[-1]["melt_pool"]["length"] == approx(RATE, abs=0.01)
    assert runs[-1]["balance"]["stored"] == approx(-1 / (erf(RATE) * sqrt(pi)), rel=5e-3)


@pytest.mark.parametrize("more", ["-ts_dt 0.005", "-ts_dt 0.002 -ts_galpha_split none",
                                  "-ts_dt 1e-3 -ts_adapt_type basic -ts_rtol 1e-3 -ts_atol 1e-3"])
def test_long_steps_newtons_method_and_adaptive_steps_find_that_front_too(heat, more):
    assert heat.line(f"{FRONT} {PROBES} -grid_elements 256 {more}").summary["probes"] == approx(NEUMANN, abs=0.02)


@pytest.mark.parametrize("split", ["auto", "none"])
@pytest.mark.parametrize("peak", ["'700+(abs(u-1811)<0.05?2.7e6:0)'",
                                  "'700+2.7e5*exp(-((u-1811)/0.001)^2)/(0.001*sqrt(pi))'",
                                  "700 -material_latent_heat 2.7e5 -material_solidus 1811 -material_liquidus 1811"])
def test_a_narrow_peak_keeps_its_heat(heat, peak, split):
    summary = heat.line("-grid_dim 1 -grid_elements 4 -material_density 7000 -heat_initial 300 -heat_source 1.3e9 "
                        f"-ts_dt 0.2 -ts_max_time 10 -material_specific_heat {peak} -ts_galpha_split {split}").summary
    assert summary["max"] == approx(300 + (1.3e10 / 7000 - 2.7e5) / 700, rel=1e-5)


@pytest.mark.parametrize("liquidus", [1.2, 1])
@pytest.mark.parametrize("dim, box", [(1, "0.25,0.5"), (2, "0.25,0.75,0,0.5"), (3, "0,0.5,0,1,0.5,1")])
def test_a_region_melts_with_its_own_latent_heat(heat, dim, box, liquidus):
    summary = heat.line(f"-grid_dim {dim} -grid_elements 4 -region_names wax -region_wax_box {box} -heat_initial 0 "
                        f"-region_wax_latent_heat 4 -region_wax_solidus 1 -region_wax_liquidus {liquidus} "
                        "-bc_xmin_flux '3*(t<1)' -ts_galpha_jumps 1 -ts_dt 0.1 -ts_max_time 4", ranks=2).summary
    assert (summary["min"], summary["max"]) == approx((2, 2), rel=1e-4)


@pytest.mark.parametrize("stem", ["-material", "-region_names a -region_a_box 0,0.5 -region_a"])
@pytest.mark.parametrize("values, words", [
    ({"latent_heat": -5, "solidus": 1, "liquidus": 2}, ["latent_heat", "-5"]),
    ({"latent_heat": 5, "solidus": 1.5, "liquidus": 1.25}, ["liquidus", "1.25", "1.5"]),
    ({"latent_heat": 5}, ["solidus"]),
])
def test_bad_values_are_refused(heat, stem, values, words):
    line = " ".join(f"{stem}_{name} {value}" for name, value in values.items())
    message = complaint(heat.line(f"-grid_dim 1 {line}", code=2))
    assert all(word in message for word in words), message
