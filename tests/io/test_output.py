"""The time series, the probes and the summary hold the right values, for h5py, an XDMF reader and plot.py."""
import glob
import json
import resource
import shlex
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread

ROOT = Path(__file__).resolve().parents[2]
SMALL = "-grid_elements 4,3,2 -ts_dt 0.01"


def ramp(dim):
    """u = x + 10 y + 100 z + 1000 t on 3 x 5 x 7 points with an offset origin, which the scheme follows exactly."""
    def first(*items):
        return ",".join(items[:dim])

    u = "+".join(["x", "10*y", "100*z"][:dim])
    fluxes = " ".join(f"-bc_{axis}min_flux {-10**d} -bc_{axis}max_flux {10**d}" for d, axis in enumerate("xyz"[:dim]))
    return (f"-grid_dim {dim} -grid_elements {first('1', '3', '5')} -grid_lower {first('1', '10', '-1')} "
            f"-grid_upper {first('2', '12', '2')} -heat_initial {u} -heat_source 1000 {fluxes} -ts_dt 0.001")


def exact(t, x, y=0, z=0):
    return x + 10 * y + 100 * z + 1000 * t


def plot(directory, *arguments):
    return subprocess.run([sys.executable, ROOT / "scripts/plot.py", *arguments], cwd=directory, text=True,
                          capture_output=True, timeout=120)


@pytest.fixture(scope="module")
def read_xdmf(tmp_path_factory):
    program = tmp_path_factory.mktemp("xdmf") / "read_xdmf"
    flags = subprocess.check_output(["pkg-config", "--cflags", "libxml-2.0"], text=True).split()
    for directory in glob.glob("/usr/lib/*/xdmf/serial"):  # Debian's place
        flags += [f"-L{directory}", f"-Wl,-rpath,{directory}"]
    subprocess.run(["c++", "-w", ROOT / "tests/io/series/read_xdmf.cpp", "-o", program, *flags, "-lXdmf", "-lXdmfCore"],
                   check=True)
    return lambda path, name: np.loadtxt(subprocess.check_output([program, path, name], text=True).splitlines()).T


@pytest.mark.parametrize("dim, ranks", [(1, 1), (2, 1), (3, 1), (3, 2)])
def test_viewers_find_the_right_value_at_each_point(heat, tmp_path, read_xdmf, dim, ranks):
    heat.line(f"{ramp(dim)} -ts_max_steps 5 -output_interval 2 -output_peak -output_file", "a&b.h5", ranks=ranks)
    with h5py.File(tmp_path / "a&b.h5", "r") as series:
        assert set(series) == {*"xyz"[:dim], "time", "step", "temperature", "peak_temperature", "peak_time"}
        assert list(series["step"]) == [0, 2, 4, 5]
        np.testing.assert_allclose(series["x"], [1, 1.5, 2])
        t, *place = np.meshgrid(series["time"], *(series[axis] for axis in "xyz"[:dim][::-1]), indexing="ij")
        assert series["temperature"].shape == (4, *(3, 5, 7)[:dim][::-1])
        np.testing.assert_allclose(series["temperature"], exact(t, *place[::-1]), atol=1e-4)
    t, x, y, z, temperature = read_xdmf(tmp_path / "a&b.xdmf", "temperature")
    np.testing.assert_allclose(np.unique(t), [0, 0.002, 0.004, 0.005])
    np.testing.assert_allclose(temperature, exact(t, x, y, z), atol=1e-4)
    np.testing.assert_allclose(read_xdmf(tmp_path / "a&b.xdmf", "peak_temperature")[4], exact(0.005, x, y, z),
                               atol=1e-4)


def test_frames_hold_temperatures_and_not_coefficients(heat, tmp_path):
    heat.line("-grid_dim 1 -grid_breaks_x 0,1 -grid_divisions_x 4 -grid_grading_x 3 -heat_initial x*x "
              "-ts_max_steps 3 -output_file run.h5")
    with h5py.File(tmp_path / "run.h5", "r") as series:
        assert list(series["step"]) == [0, 3]
        np.testing.assert_allclose(series["temperature"][0], series["x"][:]**2, atol=1e-10)


def test_peaks_count_every_step_and_outlast_a_restart(heat, tmp_path):
    line = "-grid_dim 1 -grid_elements 4 -heat_source 'cos(pi*t)' -ts_dt 0.01 -output_file run.h5 -output_peak"
    for end in 0.7, 1:
        heat.line(f"{line} -ts_max_time {end} -checkpoint_file c.h5 -resume")
    with h5py.File(tmp_path / "run.h5", "r") as series:
        np.testing.assert_allclose(series["time"], [0, 0.7, 1])
        np.testing.assert_allclose(series["peak_temperature"], 1 / np.pi, rtol=1e-3)
        np.testing.assert_allclose(series["peak_time"], 0.5, atol=0.011)


@pytest.mark.parametrize("ranks", [1, 2])
def test_probes_have_a_row_for_each_step_and_end_in_the_summary(heat, tmp_path, ranks):
    run = heat.line(f"{ramp(3)} -ts_max_steps 4 -probe_points 1.3,11,0.77,2,12,2 -probe_file p.csv", ranks=ranks)
    header, *rows = (tmp_path / "p.csv").read_text().splitlines()
    t, inside, corner = np.loadtxt(rows, delimiter=",").T
    assert header == "time,u(1.3 11 0.77),u(2 12 2)"
    np.testing.assert_allclose(t, np.arange(5) / 1000)
    np.testing.assert_allclose([inside, corner], [exact(t, 1.3, 11, 0.77), exact(t, 2, 12, 2)], atol=1e-4)
    assert run.summary["probes"] == [inside[-1], corner[-1]]


def test_a_restart_from_earlier_repeats_and_drops_nothing(heat, tmp_path):
    line = f"{SMALL} -probe_points 0.5,0.5,0.5 -probe_file p.csv -output_file run.h5 -output_interval 2"
    heat.line(f"{line} -ts_max_steps 4 -checkpoint_file c.h5")
    heat.line(f"{line} -ts_max_steps 9 -restart c.h5")
    with open(tmp_path / "p.csv", "a") as file:
        file.write("0.1,0.0")
    heat.line(f"{line} -ts_max_steps 7 -restart c.h5", ranks=2)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "p.csv", delimiter=",", skiprows=1)[:, 0], np.arange(8) / 100)
    with h5py.File(tmp_path / "run.h5", "r") as series:
        assert list(series["step"]) == [0, 2, 4, 6, 7]


def test_a_restart_destroys_no_file_that_it_does_not_know(heat, tmp_path):
    heat.line(f"{SMALL} -ts_max_steps 2 -checkpoint_file c.h5")
    (tmp_path / "notes").write_text("mine\n")
    for output in "-output_file notes", "-probe_points 0,0,0 -probe_file notes":
        assert "move it away" in heat.line(f"{SMALL} -restart c.h5 {output}", code=2).stderr
    assert (tmp_path / "notes").read_text() == "mine\n"
    assert "run.h5 is missing" in heat.line(f"{SMALL} -restart c.h5 -output_file run.h5").stderr
    with h5py.File(tmp_path / "run.h5", "r") as series:
        assert list(series["step"]) == [2, 10]


def test_a_new_run_does_not_write_under_a_reader(heat, tmp_path):
    heat.line(f"{SMALL} -output_file run.h5")
    with h5py.File(tmp_path / "run.h5", "r") as series:
        before = series["temperature"][:]
        heat.line(f"{SMALL} -heat_initial 5 -output_file run.h5")
        np.testing.assert_array_equal(series["temperature"], before)
    with h5py.File(tmp_path / "run.h5", "r") as series:
        np.testing.assert_allclose(series["temperature"], 5)


def test_a_full_disk_stops_the_run_and_leaves_the_series_readable(heat, tmp_path):
    heat.line(f"{SMALL} -ts_max_steps 2 -output_file whole.h5 -output_interval 1")
    limit = (tmp_path / "whole.h5").stat().st_size + 100
    run = heat(*shlex.split(f"{SMALL} -output_file run.h5 -output_interval 1"), code=3,
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write run.h5: File too large" in run.stderr
    with h5py.File(tmp_path / "run.h5", "r") as series, h5py.File(tmp_path / "whole.h5", "r") as whole:
        np.testing.assert_array_equal(series["temperature"], whole["temperature"])


@pytest.mark.parametrize("line, words", [
    ("-output_file nowhere/run.h5", "-output_file"),
    ("-checkpoint_file .", "-checkpoint_file"),
    ("-output_file run.h5 -checkpoint_file ./run.xdmf", "both use"),
    ("-output_file old.h5 -restart old.h5", "both use"),
    ("-options_file case.opts -checkpoint_file case.opts", "would overwrite case.opts"),
    ("-output_file run.h5 -output_interval 1 -ts_max_steps 200000", "-output_interval"),
])
def test_bad_outputs_are_refused_before_any_file_changes(heat, tmp_path, line, words):
    files = {"p.csv": "old rows\n", "old.h5": "old frames\n", "case.opts": "-grid_degree 2\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert words in heat.line(f"{SMALL} -probe_points 0,0,0 -probe_file p.csv {line}", code=2).stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_results_can_go_to_standard_output(heat):
    run = heat.line(f"{SMALL} -ts_max_steps 2 -probe_points 0,0,0 -probe_file /dev/stdout -summary /dev/stdout")
    assert "time,u(0 0 0)\n" in run.stdout
    assert json.loads(run.stdout[run.stdout.index("{\n"):run.stdout.rindex("\n}") + 2])["steps"] == 2


@pytest.mark.parametrize("dim, arguments, picture", [
    (1, "run.h5", "run.png"),
    (2, "run.h5 --field peak_temperature", "run.png"),
    (3, "run.h5", "run.png"),
    (3, "run.h5 --time 0 --y 10.7 -o cut.png", "cut.png"),
    (1, "p.csv", "p.png"),
])
def test_plot_draws_a_coloured_picture(heat, tmp_path, dim, arguments, picture):
    point = ",".join(["1", "10", "0"][:dim])
    heat.line(f"{ramp(dim)} -ts_max_steps 3 -output_file run.h5 -output_peak -probe_points {point} -probe_file p.csv")
    run = plot(tmp_path, *arguments.split())
    assert (run.returncode, run.stdout) == (0, f"{picture}\n"), run.stderr
    coloured = np.ptp(imread(tmp_path / picture)[..., :3], axis=2) > 0.2
    assert coloured.mean() > (0.001 if dim == 1 else 0.05)


def test_plot_names_what_the_file_lacks(heat, tmp_path):
    heat.line(f"{SMALL} -output_file run.h5")
    run = plot(tmp_path, "run.h5", "--frame", "2")
    assert (run.returncode, run.stderr.splitlines()[-1]) == (2, "plot.py: run.h5: --frame 2: its frames are 0 to 1")
