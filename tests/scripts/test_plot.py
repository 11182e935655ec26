"""scripts/plot.py shows the part of a run that it is asked for, in the unit that it is asked for."""
import sys
from pathlib import Path

import numpy as np
import pytest
from chips import BLOCKS, FILES, QUICK, write_chip
from matplotlib.image import imread

PLOT = Path(__file__).resolve().parents[2] / "scripts" / "plot.py"


@pytest.fixture
def plot(heat, launch):
    """Draws a box that is 2 mm wide, and hot where x > 1 mm."""
    heat.line("-grid_elements 8,2,2 -grid_degree 1 -grid_upper 0.002 -heat_initial x>0.001 "
              "-heat_initial_fit interpolate -ts_max_steps 0 -output_file run.h5")
    return lambda line, code=0: launch(sys.executable, PLOT, "run.h5", *line.split(), code=code)


def test_a_window_in_millimetres_shows_the_hot_half(plot, tmp_path):
    plot("--unit mm --z 1.5 --window 1.3 2 0 0.7 0 2 --isoline 0.5")
    red, green, blue = np.moveaxis(imread(tmp_path / "run.png")[..., :3], 2, 0)
    yellow, black = (green > 0.9) & (blue < 0.8), red + green + blue < 0.1
    assert yellow.mean() > 0.3 and black.mean() < 0.05


def test_a_window_needs_a_range_for_each_axis(plot):
    assert "--window" in plot("--window 0 1", code=2).stderr


def texts(launch, tmp_path, *arguments):
    """Draws a picture, and returns it as SVG, whose comments hold its texts."""
    launch(sys.executable, PLOT, *arguments, "-o", "picture.svg")
    return (tmp_path / "picture.svg").read_text()


def test_any_file_name_is_shown_with_the_peak_even_off_the_slice(heat, launch, tmp_path):
    heat.line("-grid_elements 4 -grid_degree 1 -heat_initial 1234.5*x*y*z -ts_max_steps 0 -output_file run.h5")
    (tmp_path / "run.h5").rename(tmp_path / "a$^$b.h5")
    assert "a$^$b.h5, highest 1234.5" in texts(launch, tmp_path, "a$^$b.h5", "--z", "0.5")


def test_any_probe_name_is_shown(launch, tmp_path):
    (tmp_path / "probes.csv").write_text('time,_core,"$a_$,b"\n0,1,2\n1,7.25,3\n')
    picture = texts(launch, tmp_path, "probes.csv")
    assert all(words in picture for words in ("_core", "$a_$,b", "highest 7.25"))


def test_voids_are_blank(heat, launch, tmp_path):
    """A void takes a quarter of the slice."""
    coloured = []
    for void in "", "-region_a_void":
        heat.line(f"-grid_elements 4 -heat_initial 1+x*y*z -ts_max_steps 0 -output_file run.h5 -region_names a "
                  f"-region_a_box 0,0.5,0,0.5,0,1 {void}")
        launch(sys.executable, PLOT, "run.h5")
        launch(sys.executable, PLOT, "run.h5", "--z", "1", "--isoline", "1.5")
        coloured.append((imread(tmp_path / "run.png")[..., :3].min(axis=2) < 0.9).mean())
    assert 0.72 < coloured[1] / coloured[0] < 0.82


def test_a_floorplan_is_drawn_with_the_names_that_fit(heat, launch, tmp_path):
    write_chip(tmp_path, [*BLOCKS, ("too_narrow_for_this", 0.0002, 0.006, 0.008, 0)], [[1, 2, 3, 4]])
    heat.line(f"{FILES} {QUICK} -heat_steady -output_file run.h5")
    picture = texts(launch, tmp_path, "run.h5", *"--unit mm --z 0 --window -1 9 -1 7 0 1 --floorplan f.flp".split())
    assert picture.count("stroke: #ffffff; stroke-width: 0.5") == 4
    assert picture.count("stroke: #000000\"") == 3  # the outlines of the names
