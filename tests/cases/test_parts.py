"""The cases of petsc-options/ that are not boxes meet their published values."""
import pytest
from pytest import approx
from results import case, warnings


@pytest.mark.parametrize("ranks", [1, 3])
def test_square_pipe(heat, ranks):
    run = heat.line(case("square-pipe"), ranks=ranks)
    flow = run.summary["heat_flow"]
    assert flow["exposed"] == approx(10.2341, rel=1e-4)
    assert [flow[face] for face in ("xmin", "xmax", "ymin", "ymax")] == approx([-flow["exposed"] / 4] * 4, rel=1e-7)
    assert not warnings(run)


def test_slab_on_ground(heat):
    flow = heat.line(case("slab-on-ground")).summary["heat_flow"]
    assert 4 * flow["slab"] == approx(2432.6, rel=2e-3)
    assert sum(flow.values()) == approx(0, abs=1e-6 * flow["slab"])
