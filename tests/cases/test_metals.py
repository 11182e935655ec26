"""Real metals meet values that were converged with other codes, at default settings."""
import numpy as np
import pytest
from pytest import approx
from results import case


@pytest.mark.parametrize("latent, probes, tolerance, peak, pool", [
    (0, [712.47, 984.33, 1554.4, 768.42], 0.003, 2487, [332e-6, 152e-6, 51.7e-6]),
    (2.7e5, [715.34, 975.07, 1620.1, 765.75], 0.006, 2302, [465e-6, 137.5e-6, 44.9e-6]),
])
def test_the_steel_track(heat, latent, probes, tolerance, peak, pool):
    summary = heat.line(f"{case('steel-track')} -material_latent_heat {latent}").summary
    assert np.subtract(summary["probes"], 300) == approx(np.subtract(probes, 300), rel=tolerance)
    assert summary["max"] == approx(peak, rel=0.01)
    assert [summary["melt_pool"][key] for key in ("length", "width", "depth")] == approx(pool, rel=0.04)
    assert abs(summary["balance"]["residual"]) < 1e-11 * summary["balance"]["sources"]


def test_the_boiling_quench(heat):
    assert heat.line(case("boiling-quench")).summary["probes"] == approx([826.41, 386.68, 281.40, 235.96], abs=2)
