"""PETSc's own writers spare the run's files, and a failed write to standard output is noticed."""
import os
import re

import pytest
from conftest import HEAT
from results import complaint

ROD = "-grid_dim 1 -grid_elements 4 -ts_max_steps 2"


@pytest.mark.parametrize("options, ranks", [
    ("-log_view :case/in.opts", 1),
    ("-history ./case/in.opts", 2),
    ("-ts_monitor ascii:case/table.csv", 1),
    ("-ts_view_solution binary:link", 1),
    ("-info case/path -beam_path case/path.0", 1),
    ("-ts_monitor :c.h5 -restart c.h5", 1),
    ("-ts_monitor :c.h5.prev -checkpoint_file c.h5", 1),
    ("-log_view :new.json -summary new.json", 1),
])
def test_a_viewer_overwrites_no_file_of_the_run(heat, tmp_path, options, ranks):
    files = {"case/in.opts": "-heat_source @table.csv\n", "case/table.csv": "0,1\n", "case/path.0": "path",
             "c.h5": "newest", "c.h5.prev": "previous"}
    (tmp_path / "case").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "link").symlink_to("case/table.csv")
    run = heat.line(f"{ROD} {options} -options_file case/in.opts", code=2, ranks=ranks)
    assert complaint(run).startswith(f"heat: {options.split()[0]} ")
    assert {str(path.relative_to(tmp_path)): path.read_text() for path in tmp_path.rglob("*")
            if path.is_file() and not path.is_symlink()} == files


def test_viewers_may_share_and_replace_a_file_of_their_own(heat, tmp_path):
    (tmp_path / "log").write_text("old")
    heat.line(f"{ROD} -ts_view :log -log_view :log::append -ts_monitor :/dev/null -summary /dev/null")
    assert re.search("TS Object.*Performance Summary", (tmp_path / "log").read_text(), re.S)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize("options", [ROD, f"{ROD} -ts_monitor -ts_view -log_view", "-help"])
def test_a_full_standard_output_gives_exit_3(heat, options):
    with open("/dev/full", "w") as full:
        run = heat.line(options, code=3, stdout=full)
    assert complaint(run) == "heat: cannot write to standard output: No space left on device"


def test_a_run_into_a_closed_pipe_writes_its_files_and_gives_exit_3(heat, closed_pipe):
    run = heat.line(ROD, code=3, stdout=closed_pipe)
    assert "standard output: Broken pipe" in complaint(run) and run.summary["steps"] == 2


@pytest.mark.parametrize("options", ["-help", "-help intro", "-version"])
def test_help_ends_quietly_in_a_closed_pipe(heat, closed_pipe, options):
    assert heat.line(options, stdout=closed_pipe).stderr == ""


def test_help_opens_with_one_screen_of_real_options(launch):
    screen, _, rest = launch(HEAT, "-help").stdout.partition("-" * 40)
    assert "div(k grad u)" in screen
    assert len(screen.splitlines()) <= 24 and max(map(len, screen.splitlines())) <= 80
    assert [name for name in re.findall(r"\s(-[a-z_]+)", screen) if not re.search(rf"{name}\b", rest)] == []
