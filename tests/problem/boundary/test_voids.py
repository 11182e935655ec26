"""Bodies with voids, against the same body as a box of its own, and against exact solutions."""
import itertools

import h5py
import numpy as np
import pytest
from pytest import approx
from results import complaint, frames, listed, order, warnings

CONDITIONS = {
    "insulated": {},
    "temperature": dict(temperature="300+50*x*t+y"),
    "flux": dict(flux="40*(1+x+y*t)"),
    "convection": dict(htc="5+t", ambient="280+10*z"),
    "radiation": dict(emissivity=0.8, ambient=250, flux="-0.01*u"),
}
DATA = "-heat_initial 300+20*x*y+z -heat_source 100*x -ts_dt 0.02 -ts_max_steps 4 -ts_galpha_start plain"
PROBES = "-probe_points 0.25,0.25,0.25,0.5,0.4,0.6,0.75,0.5,0.75"
# A block within a void, and the same block alone.
INNER = "-grid_elements 4 -material_void -region_names a -region_a_box 0.25,0.75,0.25,0.75,0.25,0.75"
ALONE = "-grid_elements 2 -grid_lower 0.25 -grid_upper 0.75"
L_SHAPE = "-grid_dim 2 -region_names gap -region_gap_box 0.5,1,0.5,1 -region_gap_void"


def on(boundary, condition):
    return " ".join(f"-bc_{boundary}_{key} {value}" for key, value in condition.items())


@pytest.mark.parametrize("material", ["-material_conductivity 2",
                                      "-material_conductivity 1+u/300 -material_density 1+x"])
@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_block_in_a_void_is_the_block_alone(heat, condition, material):
    line = f"{DATA} {PROBES} {material} -ts_galpha_split none"
    inner = heat.line(f"{line} {INNER} {on('exposed', CONDITIONS[condition])}").summary
    alone = heat.line(f"{line} {ALONE} {on('all', CONDITIONS[condition])}").summary
    for key in "probes", "energy", "min", "max":
        assert inner[key] == approx(alone[key], rel=2e-6)
    entered = alone["balance"]["stored"] - alone["balance"]["sources"]
    assert inner["balance"]["faces"]["exposed"] == approx(entered, abs=1e-5)
    if condition != "temperature":  # there the separable step knows the rate of the stored heat, and Newton's its mean
        assert inner["heat_flow"]["exposed"] == approx(sum(alone["heat_flow"].values()), rel=1e-5, abs=1e-6)
    assert abs(inner["balance"]["residual"]) < 1e-6 * inner["energy"]


@pytest.mark.parametrize("method", ["beuler", "cn", "bdf", "arkimex"])
def test_petscs_methods_take_voids(heat, method):
    line = f"{DATA.replace('-ts_galpha_start plain', '')} {PROBES} -ts_type {method} -ts_adapt_type none"
    inner = heat.line(f"{line} {INNER} {on('exposed', CONDITIONS['temperature'])}").summary
    alone = heat.line(f"{line} {ALONE} {on('all', CONDITIONS['temperature'])}").summary
    assert inner["probes"] == approx(alone["probes"], rel=1e-6)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_order_on_an_l_shape(heat, degree):
    exact = "sin(3*x)*exp(y)"
    line = (f"{L_SHAPE} -heat_steady -grid_degree {degree} -heat_exact {exact} -bc_all_temperature {exact} "
            f"-heat_source 8*{exact}")
    errors = [heat.line(f"{line} -grid_elements {n}").summary["l2_error"] for n in (8, 16, 32)]
    assert order(errors) == approx(degree + 1, abs=0.25)


def random_body(seed):
    """Voids and fillings on a lattice of eighths, with the volume and the area of surface that they leave."""
    random, solid, options = np.random.default_rng(seed), np.ones((8, 8, 8), bool), []
    for i, void in enumerate([True, True, False, True]):
        ends = np.array([np.sort(random.choice(9, 2, replace=False)) for _ in range(3)])
        solid[tuple(slice(*pair) for pair in ends)] = not void
        options.append(f"-region_r{i}_box {listed(ends / 8)} -region_r{i}_{'void' if void else 'conductivity 3'}")
    periodic = seed % 2
    padded = [np.pad(solid, [(int(d == axis),) * 2 for d in range(3)]) for axis in range(3)]
    if periodic:
        padded[0] = np.concatenate([solid, solid[:1]])
    area = sum(np.diff(padded[axis], axis=axis).sum() for axis in range(3)) / 64
    return f"-grid_periodic {periodic},0,0 -region_names r0,r1,r2,r3 {' '.join(options)}", solid.mean(), area


@pytest.mark.parametrize("seed", range(6))
def test_random_bodies_take_in_heat_by_their_volume_and_area(heat, seed):
    body, volume, area = random_body(seed)
    line = (f"{body} -grid_elements 5,4,6 -heat_source 2 -bc_all_flux 3 -ts_dt 0.1 -ts_max_steps 2 "
            "-ts_galpha_start plain")
    summary = heat.line(line, ranks=1 + seed // 2).summary
    assert summary["source_power"] == approx(2 * volume, rel=1e-12)
    assert sum(summary["heat_flow"].values()) == approx(3 * area, rel=1e-12)
    assert summary["energy"] == approx(0.2 * (2 * volume + 3 * area), rel=1e-6)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_ranks_and_restarts_change_nothing(heat, tmp_path, seed):
    line = (f"{random_body(seed)[0]} -grid_elements 5,4,6 -heat_initial x*y -bc_exposed_temperature 1+t*z "
            "-bc_all_htc 2+u -heat_source sin(9*t) -ts_dt 0.02 -ts_galpha_start plain -output_interval 1 -output_peak")
    whole = heat.line(f"{line} -ts_max_steps 4 -output_file whole.h5").summary
    line += " -output_file parts.h5 -checkpoint_file c.h5 -resume"
    heat.line(f"{line} -ts_max_steps 2", ranks=2)
    rest = heat.line(f"{line} -ts_max_steps 4", ranks=3).summary
    np.testing.assert_allclose(frames(tmp_path / "parts.h5")[0], frames(tmp_path / "whole.h5")[0], atol=1e-6)
    assert rest["balance"]["faces"] == approx(whole["balance"]["faces"], abs=1e-7)
    assert rest["heat_flow"] == approx(whole["heat_flow"], abs=1e-5)
    assert rest["balance"]["residual"] == approx(0, abs=1e-7)


def test_output_holds_nan_in_the_voids_alone(heat, tmp_path):
    heat.line(f"{L_SHAPE} -grid_elements 4 -heat_initial 1+x -ts_max_steps 1 -output_file run.h5 -output_peak")
    x, y = frames(tmp_path / "run.h5")[1]
    void = np.outer(y > 0.5, x > 0.5)
    with h5py.File(tmp_path / "run.h5") as file:
        for field in *file["temperature"], file["peak_temperature"], file["peak_time"]:
            assert np.array_equal(np.isnan(field), void)


def test_a_void_layer_parts_two_bodies(heat):
    line = ("-grid_dim 1 -grid_elements 5 -region_names gap -region_gap_box 0.3,0.6 -region_gap_void -heat_steady "
            "-bc_xmin_temperature 1 -bc_xmax_temperature 5 -bc_exposed_flux 2 -probe_points 0.3,0.6")
    assert heat.line(line).summary["probes"] == approx([1.6, 5.8], rel=1e-9)


def test_initial_data_in_a_void_do_not_reach_the_body(heat):
    summary = heat.line(f"{L_SHAPE} -grid_elements 4 -heat_initial 'x>0.5&&y>0.5?1e3:1' -ts_max_steps 0").summary
    assert (summary["min"], summary["max"]) == approx((1, 1), abs=1e-6)


def test_a_beam_heats_only_the_material(heat, tmp_path):
    (tmp_path / "spot.path").write_text("Mode X(mm) Y(mm) Z(mm) Pmod Time(s)\n1 500 500 1000 1 1\n")
    line = ("-grid_elements 6 -beam_path spot.path -beam_format 3dthesis -beam_power 8 -ts_dt 0.05 -ts_max_steps 2 "
            "-ts_galpha_start plain")
    for depth, (periodic, box) in itertools.product([0, 0.1], [(0, "0.5,1,0.5,1,0,1"), (1, "0.5,1,0.5,1,0.2,1")]):
        summary = heat.line(f"{line} -beam_sigma 0.08,0.08,{depth} -grid_periodic {periodic},0,0 -region_names gap "
                            f"-region_gap_box {box} -region_gap_void").summary
        assert summary["energy"] == approx(0.75 * 8 * 0.1, rel=1e-5)


def test_the_melt_pool_holds_only_material(heat):
    summary = heat.line(f"{L_SHAPE} -grid_elements 4 -heat_initial 2 -ts_max_steps 0 -melt_temperature 1").summary
    assert summary["melt_pool"]["volume"] == approx(0.75)


def test_the_error_estimate_covers_the_material_alone(heat):
    """Each part is linear, and so is exact on any grid. The last probe lies where the splines jump to a void."""
    summary = heat.line("-grid_dim 2 -grid_elements 8 -heat_steady -region_names gap -region_gap_box 0.5,1,0.5,1 "
                        "-region_gap_void -contact_names c -contact_c_box 0.5,0.5,0,1 -contact_c_resistance 1 "
                        "-bc_xmin_temperature 0 -bc_xmax_flux 1 -surface_names s -surface_s_box 0.5,0.5,0.5,1 "
                        "-bc_s_flux 1 -probe_points 0.75,0.5,0.5,0.75").summary
    assert summary["probes"] == approx([1.75, 0.5], rel=1e-7)
    assert summary["error_estimate"]["total"] < 1e-6


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("line, words", [
    (f"{L_SHAPE} -probe_points 0.5,0.7,0.6,0.7 -probe_names wall,air", "point 2 (air) lies in a void"),
    (f"{L_SHAPE} -region_gap_conductivity 2", "-region_gap_void leaves no material"),
    ("-material_void", "leave no material"),
    ("-bc_exposed_flux 1", "there is none"),
    (f"{L_SHAPE} -region_names a,gap -region_a_box 0.6,0.7,0.6,0.7 -region_a_power 1", "nowhere to go"),
    (f"{L_SHAPE} -region_names gap,island -region_island_box 0.6,0.7,0.6,0.7 -heat_steady -bc_xmin_temperature 0",
     "region island, at [0.6, 0.7] x [0.6, 0.7]"),
    ("-grid_dim 2 -material_void -region_names a,b -region_a_box 0,0.5,0,0.5 -region_b_box 0.5,1,0.5,1 -heat_steady "
     "-bc_xmin_htc 1", "region b"),
    ("-grid_dim 1 -region_names a -region_a_box 0.2,0.4 -region_a_void -heat_steady -bc_xmin_temperature 0",
     "[0.4, 1]"),
])
def test_refusals(heat, line, words, ranks):
    assert words in complaint(heat.line(f"-grid_elements 4 {line}", code=2, ranks=ranks))


@pytest.mark.parametrize("anchor", ["-bc_exposed_htc 2 -bc_exposed_ambient 7", "-bc_exposed_temperature 7",
                                    "-region_island_source 7-u"])
def test_what_anchors_an_island(heat, anchor):
    run = heat.line(f"{L_SHAPE} -grid_elements 8 -region_names gap,island -region_island_box 0.625,0.75,0.625,0.75 "
                    f"-heat_steady -bc_xmin_temperature 0 {anchor}")
    assert run.summary["regions"] == {"island": approx(dict(mean=7, min=7, max=7), rel=1e-6)}
    assert not warnings(run)
