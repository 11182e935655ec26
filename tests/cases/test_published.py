"""The published cases of petsc-options/ meet their converged values: series sums, or fine finite differences."""
import pytest
from pytest import approx
from results import case, frames, history_at, warnings
from scipy.interpolate import RectBivariateSpline


@pytest.mark.parametrize("name, converged", [("nafems-t2", 926.9707), ("nafems-t3", 36.60312), ("nafems-t4", 18.25376)])
def test_nafems(heat, name, converged):
    run = heat.line(case(name))
    assert run.summary["probes"] == approx([converged], rel=2e-4)
    assert not warnings(run)


def test_block_with_heated_faces(heat, tmp_path):
    run = heat.line(f"{case('heated-block')} -probe_file block.csv")
    centre, off_centre = history_at(tmp_path / "block.csv", [0.1, 0.2, 0.5, 1.2]).T
    assert centre == approx([1.051367, 1.24768, 1.73684, 1.98398], rel=2e-4)
    assert off_centre == approx([1.33579, 1.61081, 1.90017, 1.99433], rel=2e-4)
    assert not warnings(run)


def test_wall_with_a_source(heat, tmp_path):
    heat.line(f"{case('wall-with-source')} -probe_file wall.csv")
    assert history_at(tmp_path / "wall.csv", [0.25, 0.5])[:, 0] == approx([28.62285, 41.14360], rel=2e-4)


def test_wilsons_square(heat, tmp_path):
    heat.line(f"{case('wilson-square')} -output_file square.h5")
    values, (x, y) = frames(tmp_path / "square.h5")
    field = RectBivariateSpline(y, x, values[-1])
    means = [field.integral(y0, y0 + 1.5, x0, x0 + 1.5) / 1.5**2 for y0 in (0, 1.5) for x0 in (0, 1.5)]
    assert means == approx([2.37956, 1.58532, 1.58532, 1.19689], rel=5e-4)


def test_iso_10211_case_2(heat):
    summary = heat.line(case("iso-10211-case-2")).summary
    assert summary["probes"] == approx([7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3], abs=0.1)
    assert summary["heat_flow"]["ymin"] == approx(9.492, rel=5e-4)
    assert summary["heat_flow"]["ymax"] == approx(-9.492, rel=5e-4)
