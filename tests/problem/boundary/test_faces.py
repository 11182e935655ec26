"""Each kind of face brings in the heat that it should, and the balance accounts for it."""
import random

import numpy as np
import pytest
from exact import STEFAN_BOLTZMANN
from pytest import approx
from results import complaint, final_field, listed, order, warnings
from scipy.integrate import quad, solve_ivp
from scipy.special import erf, erfc


@pytest.mark.parametrize("seed", range(8))
def test_an_insulated_box_keeps_a_constant_flux_and_source_to_round_off(heat, seed):
    draw = random.Random(seed)
    dim = 1 + (seed + 2) % 3
    sides = [draw.uniform(0.2, 3) for _ in range(dim)]
    axis = draw.randrange(dim)
    face = "xyz"[axis] + draw.choice(["min", "max"])
    flux, source, density = (draw.uniform(1, 9) for _ in range(3))
    summary = heat.line(
        f"-grid_dim {dim} -grid_upper {listed(sides)} -grid_elements {listed([draw.randint(3, 7) for _ in sides])} "
        f"-grid_degree {draw.randint(1, 4)} -grid_grading_x {draw.uniform(0.2, 5)} -heat_initial 2 "
        f"-material_density {density} -material_specific_heat 3 -bc_{face}_flux {flux} -heat_source {source} "
        f"-ts_dt 0.003 -ts_max_time 0.02 -ts_galpha_rho {draw.random()} "
        f"-ts_galpha_split {['modified', 'none', 'lhs', 'both'][seed % 4]}").summary
    volume = np.prod(sides)
    came_in, made = 0.02 * flux * volume / sides[axis], 0.02 * source * volume
    assert summary["energy"] == approx(6 * density * volume + came_in + made, rel=1e-12)
    assert summary["heat_flow"][face] == approx(came_in / 0.02, rel=1e-12)
    balance = summary["balance"]
    assert (balance["faces"][face], balance["sources"]) == approx((came_in, made), rel=1e-12)
    assert (balance["stored"], balance["residual"]) == approx((came_in + made, 0), abs=1e-12 * summary["energy"])


@pytest.mark.parametrize("split, tolerance", [("none", 1e-3), ("modified", 5e-3)])
def test_the_balance_closes_with_every_kind_of_face(heat, split, tolerance):
    balance = heat.line("-grid_elements 8 -heat_initial 1+x -bc_xmin_temperature 1+t -bc_xmax_flux 20*t*y "
                        "-bc_ymin_htc 4 -bc_zmax_htc 2 -bc_zmax_ambient 3*x -heat_source 6*z "
                        f"-heat_source_amplitude 1+t -ts_dt 0.005 -ts_max_time 0.2 -ts_galpha_split {split}"
                        ).summary["balance"]
    assert (balance["sources"], balance["faces"]["xmax"]) == approx((3 * 0.22, 5 * 0.2**2), rel=1e-3)
    parts = [balance["sources"], *balance["faces"].values()]
    assert abs(balance["residual"]) == approx(abs(balance["stored"] - sum(parts)), abs=1e-12)
    assert abs(balance["residual"]) < tolerance * np.abs(parts).max()


@pytest.mark.parametrize("option", ["-heat_source", "-heat_initial"])
def test_round_off_in_a_balance_of_nothing_is_not_warned_of(heat, option):
    """Heat only moves about."""
    assert not warnings(heat.line(f"-grid_dim 2 -grid_elements 8 {option} sin(2*pi*x) -ts_dt 0.1 -ts_max_time 10"))


def test_flow_through_a_fixed_face_follows_the_half_space(heat):
    """With u = t on the face, the flux is 2 √(k ρc t / π)."""
    summary = heat.line("-grid_dim 2 -grid_upper 1,3 -grid_elements 24,2 -grid_grading_x 20 -material_conductivity 2 "
                        "-material_density 5 -bc_xmin_temperature t -ts_dt 0.001 -ts_max_time 0.05").summary
    flow = 3 * 2 * np.sqrt(10 * 0.05 / np.pi)
    assert summary["heat_flow"]["xmin"] == approx(flow, rel=1e-3)
    assert summary["balance"]["faces"]["xmin"] == approx(2 / 3 * 0.05 * flow, rel=2e-3)


def test_convection_and_a_flux_add_up_on_a_half_space(heat):
    """The flux acts as a rise of the ambient temperature by q/h."""
    probes = heat.line("-grid_dim 1 -grid_elements 32 -grid_grading_x 20 -bc_xmin_htc 8 -bc_xmin_ambient 3 "
                       "-bc_xmin_flux 16 -ts_dt 2e-4 -ts_max_time 0.02 -probe_points 0,0.1").summary["probes"]
    x, root = np.array([0, 0.1]), np.sqrt(0.02)
    expected = 5 * (erfc(x / (2 * root)) - np.exp(8 * x + 64 * 0.02) * erfc(x / (2 * root) + 8 * root))
    assert probes == approx(expected, rel=2e-4)


def test_a_thin_sheet_cools_by_radiation_as_one_lump(heat):
    summary = heat.line("-grid_dim 1 -grid_upper 1e-3 -grid_elements 2 -material_conductivity 1e4 "
                        "-material_density 1e6 -heat_initial 1200 -bc_all_emissivity 0.7 -bc_all_ambient 300 "
                        "-ts_dt 0.05 -ts_max_time 10").summary
    lump = solve_ivp(lambda t, u: 2 * 0.7 * STEFAN_BOLTZMANN * (300**4 - u**4) / 1e3, (0, 10), [1200.0], rtol=1e-9)
    assert summary["max"] == approx(lump.y[0, -1], rel=1e-4)
    assert summary["balance"]["faces"]["xmax"] == approx(500 * (lump.y[0, -1] - 1200), rel=5e-4)


def test_an_edge_takes_the_mean_and_all_means_the_faces_not_named(heat):
    field = final_field(heat, "-grid_dim 2 -grid_elements 6 -bc_all_temperature 1 -bc_xmin_temperature 5 -heat_steady")
    assert field[[0, 0, -1, -1], [0, -1, 0, -1]] == approx([3, 1, 3, 1], rel=1e-12)


@pytest.mark.parametrize("axis", "xyz")
def test_a_face_keeps_its_temperature_along_each_axis(heat, axis):
    """NAFEMS T3, extruded."""
    def per_axis(along, across):
        return listed([along if name == axis else across for name in "xyz"])

    line = (f"-grid_upper {per_axis(0.1, 0.03)} -grid_elements {per_axis(40, 2)} -grid_degree {per_axis(4, 2)} "
            f"-material_conductivity 35 -material_density 7200 -material_specific_heat 440.5 -ts_max_time 32 "
            f"-bc_{axis}min_temperature 0 -bc_{axis}max_temperature 100*sin(pi*t/40) -ts_galpha_start plain "
            f"-probe_points {per_axis(0.08, 0.01)},{per_axis(0.1, 0.03)}")
    inside, face = np.transpose([heat.line(f"{line} -ts_dt {step}").summary["probes"] for step in (1, 0.5)])
    assert face == approx(100 * np.sin(0.8 * np.pi), rel=1e-12)
    assert inside[1] == approx(36.60312, rel=1e-3)
    assert order(np.abs(inside - 36.60312)) == approx(2, abs=0.15)


def test_a_thin_plate_with_a_flux_on_a_patch(heat):
    """Under the patch, the plate's mean through its thickness is that of a sheet, and its middle q d / 24 k lower."""
    summary = heat.line("-grid_upper 0.8,0.8,0.01 -grid_elements 32,32,2 -material_conductivity 50 "
                        "-material_density 4e6 -bc_zmax_flux 'abs(x-0.4) < 0.1 && abs(y-0.4) < 0.1 ? 1e4 : 0' "
                        "-ts_dt 5 -ts_max_time 300 -probe_points 0.4,0.4,0.005").summary
    assert summary["energy"] == approx(1e4 * 0.04 * 300, rel=1e-10)
    mean = 1e4 / 4e4 * quad(lambda age: erf(0.1 / np.sqrt(4 * 50 / 4e6 * age))**2, 0, 300)[0]
    assert summary["probes"][0] == approx(mean - 1e4 * 0.01 / (24 * 50), rel=1e-3)


@pytest.mark.parametrize("line, option", [
    ("-bc_xmin_temperature 1 -bc_xmin_flux 1", "-bc_xmin_"),
    ("-bc_xmin_htc -1", "-bc_xmin_htc"),
    ("-bc_xmin_emissivity 1.5 -bc_xmin_ambient 300 -heat_initial 300", "-bc_xmin_emissivity"),
    ("-bc_zmax_flux 1", "-bc_zmax_flux"),
    ("-bc_xmin_flux 1 -grid_periodic 1,0", "-bc_xmin_flux"),
])
def test_a_face_that_cannot_be_is_refused(heat, line, option):
    assert option in complaint(heat.line(f"-grid_dim 2 -grid_elements 4 {line}", code=2))
