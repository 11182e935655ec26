"""The regions' temperatures, named probes, and regions that need no grid lines."""
import gzip

import numpy as np
import pytest
from conftest import ROOT
from pytest import approx
from results import complaint, history, listed


def blocks(boxes, what="power 0"):
    return " ".join([f"-region_names {','.join(f'r{i}' for i in range(len(boxes)))}",
                     *(f"-region_r{i}_box {listed(box)} -region_r{i}_{what}" for i, box in enumerate(boxes))])


@pytest.mark.parametrize("ranks, grid", [(1, ""), (3, "-grid_degree 3,2,4"), (4, "-grid_continuity 0")])
def test_boxes_that_end_anywhere(heat, ranks, grid):
    boxes = np.sort(np.random.default_rng(ranks).random((20, 3, 2)))
    summary = heat.line(f"-grid_elements 5,4,7 {grid} -heat_initial x*y-z^2 -ts_max_steps 0 "
                        + blocks(boxes, "source 0"), ranks=ranks).summary
    for i, (x, y, z) in enumerate(boxes):
        exact = dict(mean=x.mean() * y.mean() - np.diff(z**3)[0] / np.diff(z)[0] / 3, min=x[0] * y[0] - z[1]**2,
                     max=x[1] * y[1] - z[0]**2)
        assert summary["regions"][f"r{i}"] == approx(exact, abs=1e-10)


def test_a_periodic_axis(heat):
    summary = heat.line(f"-grid_dim 1 -grid_periodic 1 -heat_initial 'cos(2*pi*x)' -ts_max_steps 0 "
                        f"{blocks([[0, 0.25], [0.5, 1]])}", ranks=3).summary
    assert summary["regions"] == dict(r0=approx(dict(mean=2 / np.pi, min=0, max=1), abs=1e-4),
                                      r1=approx(dict(mean=0, min=-1, max=1), abs=1e-4))


def test_a_region_counts_only_its_material(heat):
    summary = heat.line("-grid_dim 1 -grid_elements 4 -heat_initial x -ts_max_steps 0 -region_names a,gap "
                        "-region_a_box 0,0.8 -region_gap_box 0.5,1 -region_gap_void").summary
    assert summary["regions"] == dict(a=approx(dict(mean=0.25, min=0, max=0.5), abs=1e-9))


@pytest.mark.parametrize("more, lines", [
    ("", False), ("-grid_source_lines", True),
    ("-region_a_conductivity 1", False), ("-region_a_conductivity 2", True), ("-heat_source x", True),
    ("-region_names b,a -region_b_box 0,1 -region_b_density 2 -region_a_density 2", False),
    ("-region_names b,a -region_b_box 0,1 -region_b_density 2 -region_a_density 1", True),
    ("-material_void -region_names b,a -region_b_box 0,1", False), ("-material_void", True)])
def test_only_a_change_of_material_adds_grid_lines(heat, more, lines):
    summary = heat.line("-grid_dim 1 -grid_elements 4 -region_names a -region_a_box 0.37,0.38 -region_a_power 3 "
                        f"-ts_dt 0.1 -ts_max_steps 1 {more}").summary
    assert (summary["dofs"] > 6) == lines
    assert summary["energy"] == approx(0.3 + 0.1 * (0.5 - 0.00375) * ("heat_source" in more), rel=1e-7)


def test_a_source_within_elements_converges(heat):
    """The mean over a heated strip of width w in the middle of a cold bar is 1/4 - w/6."""
    summary = heat.line("-grid_dim 1 -grid_elements 63 -heat_steady -bc_all_temperature 0 "
                        + blocks([[0.4, 0.6]], "power 1")).summary
    assert summary["regions"]["r0"]["mean"] == approx(0.25 - 0.2 / 6, rel=1e-5)


def test_a_checkpoint_of_release_1_keeps_its_grid_lines(heat, tmp_path):
    data = ROOT / "tests/data/release-1.0"
    (tmp_path / "c.h5").write_bytes(gzip.decompress((data / "sources.h5.gz").read_bytes()))
    for steps in 8, 10:
        summary = heat.line(f"-options_file {data}/sources.opts -checkpoint_file c.h5 -resume -ts_max_steps {steps}",
                            ranks=2).summary
    assert summary["probes"] == approx([0.3931833417118878], rel=1e-9)  # of that release's unbroken run


ROD = f"-grid_dim 1 -grid_elements 8 -heat_initial x -ts_dt 0.01 {blocks([[0, 0.3], [0.55, 1]], 'power 1')}"


@pytest.mark.parametrize("material", ["", "-material_conductivity 1+u"])
def test_the_history_continues_over_a_restart(heat, tmp_path, material):
    line = f"{ROD} {material}"
    regions = heat.line(f"{line} -ts_max_steps 6 -region_history whole.csv").summary["regions"]
    times, rows = history(tmp_path / "whole.csv")
    assert (tmp_path / "whole.csv").read_text().startswith("time,r0_mean,r0_max,r1_mean,r1_max\n")
    assert times == approx(0.01 * np.arange(7))
    assert rows[0] == approx([0.15, 0.3, 0.775, 1], abs=1e-3)
    assert rows[-1] == approx([regions[name][key] for name in ("r0", "r1") for key in ("mean", "max")])
    assert np.all(np.diff(rows[:, 0]) > 0)
    for steps, ranks in (3, 2), (6, 3):
        heat.line(f"{line} -ts_max_steps {steps} -region_history parts.csv -checkpoint_file c.h5 -resume", ranks=ranks)
    assert history(tmp_path / "parts.csv")[1] == approx(rows, rel=1e-4 if material else 1e-10)


def test_the_history_is_no_part_of_the_equations(heat, tmp_path):
    whole = heat.line(f"{ROD} -ts_max_steps 6").summary
    heat.line(f"{ROD} -ts_max_steps 3 -checkpoint_file c.h5")
    rest = heat.line(f"{ROD} -ts_max_steps 6 -restart c.h5 -region_history h.csv -region_history_min").summary
    assert rest["balance"]["sources"] == approx(whole["balance"]["sources"])
    expected = [whole["regions"]["r0"][key] for key in ("mean", "max", "min")]
    assert history(tmp_path / "h.csv")[1][-1, :3] == approx(expected)


def test_probes_have_names(heat, tmp_path):
    run = heat.line(f"{ROD} -ts_max_steps 0 -probe_points 0.25,0.5 -probe_names 'inlet,TC \"2\"' -probe_file p.csv")
    assert (tmp_path / "p.csv").read_text().startswith('time,inlet,"TC ""2"""\n')
    assert "inlet: 0.25 at (0.25)" in run.stdout


@pytest.mark.parametrize("line, words", [
    ("-probe_points 0.1,0.2 -probe_names a", "one name for each point"),
    ("-probe_points 0.1,0.2 -probe_names a,a", "'a' twice"),
    ("-region_history h.csv", "needs a region"),
    ("-region_history_min", "needs -region_history"),
    (f"{ROD} -region_history p.csv -probe_points 0.5 -probe_file p.csv", "p.csv"),
])
def test_refusals(heat, line, words):
    assert words in complaint(heat.line(f"-grid_dim 1 {line}", code=2))
