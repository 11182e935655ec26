"""Sources, fluxes and initial values deliver their exact totals, wherever a patch lies and however small it is."""
import numpy as np
import pytest
from pytest import approx
from results import assert_close, final_field, warnings

BALL = {1: 2, 2: np.pi, 3: 4 * np.pi / 3}


def squared_distance(axes, centre):
    return "+".join(f"({x}-{c!r})^2" for x, c in zip(axes, centre))


def random_patch(random, kind, axes):
    """An expression that lies well inside the unit box, and its integral."""
    dim, size = len(axes), 10**random.uniform(-3.5, -0.8)
    centre = [float(c) for c in random.uniform(0.35, 0.65, dim)]
    if kind == "box":
        half = size * random.uniform(0.2, 1, dim)
        sides = (f"{x}>{c - h:.17g}&&{x}<{c + h:.17g}" for x, c, h in zip(axes, centre, half))
        return "&&".join(sides), np.prod(2 * half)
    if kind == "ball":
        return f"sqrt({squared_distance(axes, centre)})<{size:.17g}", BALL[dim] * size**dim
    if kind == "gaussian":
        return f"exp(-({squared_distance(axes, centre)})/{size / 2:.17g}^2)", (np.sqrt(np.pi) * size / 2)**dim
    if kind == "cone":
        return f"max(0,1-sqrt({squared_distance(axes, centre)})/{size:.17g})", BALL[dim] * size**dim / (dim + 1)
    if kind == "turned":
        rows = np.linalg.qr(random.normal(size=(dim, dim)))[0]
        sides = ("+".join(f"{a:.17g}*({x}-{c!r})" for a, x, c in zip(row, axes, centre)) for row in rows)
        return "&&".join(f"abs({side})<{size:.17g}" for side in sides), (2 * size)**dim
    tilt = "".join(f"+{a:.17g}*({x}-0.5)" for a, x in zip(random.uniform(-0.15, 0.15, dim), axes[1:]))
    return f"abs({axes[0]}-{centre[0]!r}{tilt})<{size:.17g}", 2 * size


KINDS = ["box", "ball", "gaussian", "cone", "turned", "oblique"]


def random_grid(random, dim):
    return f"-grid_dim {dim} -grid_elements {random.integers(5, 12)} -grid_degree {random.integers(1, 4)}"


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_a_source_at_a_random_place_has_its_power(heat, kind, dim):
    random = np.random.default_rng([KINDS.index(kind), dim])
    shape, total = random_patch(random, kind, "xyz"[:dim])
    run = heat.line(f"{random_grid(random, dim)} -heat_steady -bc_xmin_temperature 0 -heat_source '({shape})/{total}'",
                    ranks=1 + dim % 2 * (kind in ("ball", "box")))
    assert run.summary["source_power"] == approx(1, rel=1e-4)
    assert not warnings(run)


@pytest.mark.parametrize("face, axes", [("ymax", "x"), ("xmin", "yz"), ("zmax", "xy")])
@pytest.mark.parametrize("kind", KINDS)
def test_a_pulsed_flux_at_a_random_place_has_its_energy(heat, kind, face, axes):
    random = np.random.default_rng([KINDS.index(kind), ord(face[0])])
    shape, total = random_patch(random, kind, axes)
    run = heat.line(f"{random_grid(random, len(axes) + 1)} -ts_dt 0.25 -ts_max_time 0.5 -ts_galpha_start plain "
                    f"-bc_{face}_flux 't>0.3&&t<0.31 ? ({shape})/{total} : 0'")
    assert (run.summary["energy"], run.summary["balance"]["faces"][face]) == approx((0.01, 0.01), rel=1e-4)


def test_a_patch_in_a_corner(heat):
    run = heat.line("-grid_dim 2 -grid_elements 32 -heat_source 'x<0.05&&y<0.05?400:0' -ts_max_steps 1")
    assert run.summary["source_power"] == approx(1, rel=1e-12)


def test_a_patch_has_the_load_of_the_region_with_its_box(heat):
    """A region that only heats adds no grid lines."""
    line = "-grid_dim 2 -grid_elements 7 -grid_periodic 1,0 -heat_steady -bc_ymin_temperature 0"
    region = final_field(heat, f"{line} -region_names a -region_a_box 0.02,0.31,0.5,0.53 -region_a_source 9")
    for ranks in 1, 3:
        patch = final_field(heat, f"{line} -heat_source 'abs(x-0.165)<0.145 && y>0.5 && y<0.53 ? 9 : 0'", ranks=ranks)
        assert_close(patch, region, 1e-10)


def test_a_round_patch_is_the_same_on_several_ranks(heat):
    line = "-grid_elements 7,5,6 -heat_steady -bc_all_temperature 0 -heat_source '(x-.4)^2+(y-.5)^2+(z-.6)^2<0.07'"
    assert_close(final_field(heat, line, ranks=3), final_field(heat, line), 1e-11)


@pytest.mark.parametrize("option, shape, area", [
    ("-heat_source", "(x-0.3-t)^2+(y-0.4)^2<0.01^2", np.pi * 1e-4),
    ("-heat_source", "exp(-((x-0.3-t)^2+(y-0.4)^2)/0.003^2)", np.pi * 9e-6),
    ("-bc_ymin_flux", "abs(x-0.3-t)<0.002", 0.004),
])
def test_a_small_moving_spot_keeps_its_power(heat, option, shape, area):
    run = heat.line(f"-grid_dim 2 -grid_elements 8 -ts_dt 0.02 -ts_max_time 0.2 {option} '{shape}'")
    assert run.summary["energy"] == approx(0.2 * area, rel=1e-4)


def test_a_small_hot_spot_at_the_start_keeps_its_heat(heat):
    run = heat.line("-grid_dim 2 -grid_elements 8 -heat_initial '(x-.3)^2+(y-.6)^2<1e-6 ? 1e6 : 0' -ts_max_steps 0")
    assert run.summary["energy"] == approx(np.pi, rel=1e-5)


def test_a_measured_profile_is_integrated_row_by_row(heat, tmp_path):
    random = np.random.default_rng(1)
    depth, power = np.sort(np.append(random.random(300), [0, 1])), random.random(302)**8
    np.savetxt(tmp_path / "profile.txt", np.transpose([depth, power]))
    run = heat.line("-grid_elements 4 -table_names q -table_q_file profile.txt -heat_source 'q(1-z)' -ts_max_steps 0")
    assert run.summary["source_power"] == approx(np.sum(np.diff(depth) * (power[1:] + power[:-1]) / 2), rel=1e-12)
