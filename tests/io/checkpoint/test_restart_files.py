"""A restart continues its own files, also those of release 1.0, and leaves every other run's alone."""
import gzip
import os
import shutil

import h5py
import numpy as np
import pytest
from conftest import ROOT
from results import assert_close, complaint, frames, history, warnings

RELEASED = ROOT / "tests/data/release-1.0"
ROD = "-grid_dim 1 -grid_elements 8 -heat_initial x -ts_dt 0.01 -probe_points 0.25"
OUTPUTS = ["-output_file run.h5", "-output_file run.h5 -output_interval 1", "-probe_file p.csv"]
SERIES = "-output_file series.h5 -output_interval 2 -output_peak"


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def assert_refused(heat, tmp_path, line, ranks=1):
    before = contents(tmp_path)
    assert "is not what the run of the checkpoint wrote" in complaint(heat.line(line, code=2, ranks=ranks))
    assert contents(tmp_path) == before


def coefficients(path):
    with h5py.File(path, "r") as file:
        return file["fields/U"][()].ravel()


@pytest.fixture
def released(tmp_path):
    for path in RELEASED.iterdir():
        if path.suffix == ".gz":
            (tmp_path / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
        else:
            shutil.copyfile(path, tmp_path / path.name)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name, options, tolerance", [("separable", SERIES, 1e-12), ("products", "", 1e-12),
                                                      ("nonlinear", "-ts_galpha_split none", 1e-8)])
def test_files_of_release_1_continue_to_the_same_answer(heat, tmp_path, released, name, options, tolerance, ranks):
    line = f"-options_file {name}.opts {options}"
    rows = (tmp_path / f"{name}.csv").read_text()
    for steps in 8, 10:
        run = heat.line(f"{line} -ts_max_steps {steps} -checkpoint_file {name}.h5 -resume -probe_file {name}.csv",
                        ranks=ranks)
        assert all(" at the checkpoint, and is now " in warning for warning in warnings(run).splitlines())
    assert_close(coefficients(tmp_path / f"{name}.h5"), np.loadtxt(tmp_path / f"{name}-step-10.txt"), tolerance)
    assert (tmp_path / f"{name}.csv").read_text().startswith(rows)
    assert len(history(tmp_path / f"{name}.csv")[0]) == 11
    if name == "separable":
        heat.line(f"{line} -ts_max_steps 10 -output_file whole.h5")
        assert_close(np.delete(frames(tmp_path / "series.h5")[0], 3, 0), frames(tmp_path / "whole.h5")[0], tolerance)


@pytest.mark.parametrize("line", [
    f"-options_file nonlinear.opts -restart nonlinear.h5 {SERIES}",
    "-options_file nonlinear.opts -restart nonlinear.h5 -probe_file separable.csv",
    f"-options_file separable.opts -restart new.h5 {SERIES}",
    "-options_file separable.opts -restart separable.h5 -output_file new-series.h5",
    "-options_file separable.opts -restart separable.h5 -probe_file new.csv",
])
def test_files_of_release_1_are_not_mixed_with_another_run(heat, tmp_path, released, line):
    heat.line("-options_file separable.opts -heat_source 2*x -ts_max_steps 5 -checkpoint_file new.h5 "
              "-output_file new-series.h5 -probe_file new.csv")
    assert_refused(heat, tmp_path, line)


@pytest.mark.parametrize("steps", [2, 9])
@pytest.mark.parametrize("output", OUTPUTS)
def test_the_files_of_another_run_are_neither_spliced_nor_cut(heat, tmp_path, output, steps):
    heat.line(f"{ROD} {output} -ts_max_steps 4 -checkpoint_file c.h5")
    heat.line(f"{ROD} {output} -ts_max_steps {steps} -heat_source 1")
    assert_refused(heat, tmp_path, f"{ROD} {output} -checkpoint_file c.h5 -resume", ranks=1 + (steps == 9))


@pytest.mark.parametrize("output", [OUTPUTS[0], OUTPUTS[2]])
def test_nor_are_those_of_a_run_that_differs_only_later(heat, tmp_path, output):
    heat.line(f"{ROD} {output} -ts_max_steps 4 -checkpoint_file c.h5")
    heat.line(f"{ROD} {output} -ts_max_steps 9 -bc_xmin_flux 'max(t-0.06,0)'")
    if "probe" in output and not os.listxattr(tmp_path / "p.csv"):
        pytest.skip("this file system has no extended attributes")
    assert_refused(heat, tmp_path, f"{ROD} {output} -restart c.h5")


@pytest.mark.parametrize("output", OUTPUTS)
def test_nor_those_of_another_continuation(heat, tmp_path, output):
    heat.line(f"{ROD} {output} -ts_max_steps 2 -checkpoint_file c.h5")
    heat.line(f"{ROD} {output} -ts_max_steps 4 -restart c.h5 -checkpoint_file d.h5")
    heat.line(f"{ROD} {output} -ts_max_steps 4 -restart c.h5 -heat_source 1")
    assert_refused(heat, tmp_path, f"{ROD} {output} -restart d.h5")


def test_a_restart_into_new_files_can_be_repeated_and_continued(heat, tmp_path):
    outputs = "-output_file run.h5 -output_interval 1 -probe_file p.csv"
    heat.line(f"{ROD} -ts_max_steps 2 -checkpoint_file c.h5")
    for _ in range(2):
        heat.line(f"{ROD} {outputs} -bc_xmin_temperature 5 -ts_max_steps 4 -restart c.h5 -checkpoint_file d.h5")
    heat.line(f"{ROD} -bc_xmin_temperature 5 -ts_max_steps 5 -checkpoint_file d.h5 -resume")
    run = heat.line(f"{ROD} {outputs} -bc_xmin_temperature 5 -ts_max_steps 6 -restart d.h5")
    assert "p.csv lacks the rows" in warnings(run)
    np.testing.assert_allclose(history(tmp_path / "p.csv")[0], [0.02, 0.03, 0.04, 0.05, 0.06])
    assert len(frames(tmp_path / "run.h5")[0]) == 5


def test_copies_of_the_files_continue_under_other_names(heat, tmp_path):
    heat.line(f"{ROD} -ts_max_steps 2 -checkpoint_file c.h5 -output_file run.h5 -probe_file p.csv")
    for name in "c.h5", "run.h5", "p.csv":
        (tmp_path / f"copy-{name}").write_bytes((tmp_path / name).read_bytes())
    heat.line(f"{ROD} -ts_max_steps 3 -restart copy-c.h5 -output_file copy-run.h5 -probe_file copy-p.csv", ranks=2)
    assert (len(frames(tmp_path / "copy-run.h5")[0]), len(history(tmp_path / "copy-p.csv")[0])) == (3, 4)


@pytest.mark.parametrize("option, text", [
    ("-heat_source @data", "0,1\n1,{}\n"),
    ("-beam_format events -beam_sigma .3,.3,0 -beam_power 1 -beam_path data", "0,0,0.5,1,1\n1,1,0.5,1,{}\n2,1,1,1,0\n"),
])
def test_a_data_file_that_has_changed_is_named(heat, tmp_path, option, text):
    line = f"-grid_elements 4 {option} -checkpoint_file c.h5 -resume -ts_max_steps"
    (tmp_path / "data").write_text(text.format(2))
    heat.line(line, 1)
    (tmp_path / "data").write_bytes(text.format(2).replace("\n", "\r\n").encode("utf-16"))
    assert "have changed" not in heat.line(line, 2).stderr
    (tmp_path / "data").write_text(text.format(3))
    assert warnings(heat.line(line, 3, ranks=2)).count("the contents of data have changed since the checkpoint") == 1


def test_a_changed_table_acts_as_a_changed_option_does(heat, tmp_path):
    """The saved rate belongs to the old data, so it must not be used."""
    (tmp_path / "a.csv").write_text("0,1\n")
    heat.line(f"{ROD} -heat_source @a.csv -ts_max_steps 2 -checkpoint_file c.h5")
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("0,50\n")
        heat.line(f"{ROD} -heat_source @{name}.csv -ts_max_steps 4 -restart c.h5 -checkpoint_file {name}.h5")
    np.testing.assert_array_equal(coefficients(tmp_path / "a.h5"), coefficients(tmp_path / "b.h5"))
