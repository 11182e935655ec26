"""Files stay right when ranks see them through different caches, and when two jobs name the same ones."""
import os
import re
import resource
import shlex
import shutil
import subprocess
import time
from collections import defaultdict
from typing import NamedTuple

import pytest
from conftest import HEAT, MPIEXEC
from results import complaint

PROBLEM = "-grid_elements 17,14,12 -heat_initial x*y+z -ts_dt 0.001"
OUTPUTS = {"-output_file": "run.h5", "-checkpoint_file": "c.h5", "-probe_file": "p.csv", "-summary": "s.json"}
JOB = (f"{PROBLEM} -output_file run.h5 -output_interval 1 -output_peak -checkpoint_file c.h5 -checkpoint_interval 1 "
       "-probe_points 0,0,0 -probe_file p.csv -resume")
PAGE = resource.getpagesize()


class Call(NamedTuple):
    """A system call on the series, the probe file or a checkpoint. `file` is the name that the file was opened by."""
    process: int
    name: str
    file: str
    numbers: list
    text: str


def read_calls(trace):
    """The calls that succeeded, in the order in which they returned."""
    unfinished, opened, calls = {}, {}, []
    for line in trace.splitlines():
        process, text = line.split(None, 1)
        if text.endswith("<unfinished ...>"):
            unfinished[process] = text[:-len(" <unfinished ...>")]
            continue
        if text.startswith("<..."):
            text = unfinished.pop(process) + text.partition("resumed>")[2]
        if not (match := re.fullmatch(r"(\w+)\((.*)\) += (\d+)", text)):
            continue
        name, arguments, result = match.groups()
        if name in ("openat", "dup") or name.startswith("rename"):
            file = opened.get((process, arguments), "") if name == "dup" else arguments.split('"')[1]
            if not name.startswith("rename"):
                opened[process, result] = file
        else:
            file = opened.get((process, arguments.split(",")[0]), "")
        if file.startswith(("run.h5", "c.h5", "p.csv")):
            numbers = [int(word) for word in arguments.split(", ") if word.isdigit()]
            calls.append(Call(int(process), "rename" if name.startswith("rename") else name, file, numbers, arguments))
    return calls


def strace(directory, *options):
    """The start of a command line that writes the file "trace". Skips the test where that cannot work."""
    command = ["strace", "-o", directory / "trace", *options]
    if not shutil.which("strace") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("strace is missing, or may not trace")
    return command


def traced(launch, tmp_path, line):
    calls = "trace=openat,dup,close,write,pread64,pwrite64,/fadvise,fsync,fallocate,ftruncate,/^rename"
    launch(*strace(tmp_path, "-f", "-qq", "-s0", "-e", "signal=none", "-e", calls),
           *MPIEXEC, "-n", 3, HEAT, *shlex.split(line))
    return read_calls((tmp_path / "trace").read_text())


def assert_one_writer_a_page(calls):
    writers = defaultdict(set)
    for call in calls:
        if call.name == "pwrite64":
            length, offset = call.numbers[-2:]
            for page in range(offset // PAGE, (offset + length - 1) // PAGE + 1):
                writers[call.file, page].add(call.process)
    assert {len(processes) for processes in writers.values()} == {1}
    assert len(set.union(*writers.values())) == 3


def assert_nothing_read_is_cached_while_others_write(calls):
    first, cached = calls[0].process, set()
    for call in calls:
        assert "O_RDWR" not in call.text, call
        if call.name == "pread64":
            cached.add((call.file, call.process))
        if "POSIX_FADV_DONTNEED" in call.text:
            cached.discard((call.file, call.process))
        if call.name == "pwrite64" and call.process != first:
            assert not any(file == call.file for file, _ in cached), call


def assert_close_to_open_order(calls):
    """Follows which ranks hold changes of a file that the server, or the disk, may not have yet."""
    first, unflushed, unsynced, length, created, published = calls[0].process, set(), set(), {}, set(), 0
    for call in calls:
        change = call.file, call.process
        if call.name in ("fallocate", "ftruncate", "rename") or "O_CREAT" in call.text:
            assert call.process == first, call
        if "O_CREAT" in call.text and call.file.endswith(".tmp"):
            assert call.file not in created, call
            created.add(call.file)
        if "O_WRONLY" in call.text and call.process != first:
            assert (call.file, first) not in unsynced, call
        if call.name in ("fallocate", "ftruncate"):
            assert not any(file == call.file and process != first for file, process in unflushed), call
            length[call.file] = sum(call.numbers[1:])
            unsynced.add(change)
        if call.name == "pwrite64" and call.process != first:
            assert sum(call.numbers[-2:]) <= length[call.file], call
        if call.name == "pwrite64" and call.file.startswith("run.h5") and call.numbers[-1] == 0:  # the header
            assert not any(file == call.file for file, _ in unflushed), call
        if call.name in ("write", "pwrite64"):
            unflushed.add(change)
            unsynced.add(change)
        if call.name in ("close", "fsync"):
            unflushed.discard(change)
        if call.name == "fsync":
            unsynced.discard(change)
        if call.name == "rename" and call.file.startswith("c.h5"):  # nothing that it counts on may still be lost
            assert not unsynced, call
            published += call.file.endswith(".tmp")
    return published


@pytest.mark.parametrize("cut", "xz")
def test_the_order_of_operations_suits_close_to_open_consistency(launch, tmp_path, cut):
    for steps, checkpoints in (3, 3), (5, 2):  # a new run, and one that continues it
        calls = traced(launch, tmp_path, f"{JOB} -da_processors_{cut} 3 -ts_max_steps {steps}")
        assert_one_writer_a_page(calls)
        assert_nothing_read_is_cached_while_others_write(calls)
        assert assert_close_to_open_order(calls) == checkpoints


def apart(launch, tmp_path, line, code):
    """Runs two ranks in two working directories, as on two nodes with disks of their own."""
    (tmp_path / "other").mkdir(exist_ok=True)
    rank = "-n", 1, "-wdir"
    command = HEAT, *shlex.split(f"{PROBLEM} -ts_max_steps 2 {line}")
    return launch(*MPIEXEC, *rank, tmp_path, *command, ":", *rank, tmp_path / "other", *command, code=code, timeout=60)


@pytest.mark.parametrize("option", ["-output_file", "-checkpoint_file"])
def test_a_path_that_a_rank_cannot_see_is_refused(launch, tmp_path, option):
    (tmp_path / "other").mkdir()
    for old in "old.h5", "other/old.h5":
        (tmp_path / old).write_text("old")
    assert re.match(f"heat: {option}: .* cannot see", complaint(apart(launch, tmp_path, f"{option} old.h5", 2)))
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["old", "old"]


def test_a_restart_file_that_differs_between_ranks_is_refused(heat, launch, tmp_path):
    (tmp_path / "other").mkdir()
    heat.line(f"{PROBLEM} -ts_max_steps 1 -checkpoint_file c.h5")
    assert "cannot read c.h5" in complaint(apart(launch, tmp_path, "-restart c.h5", 2))
    heat.line(f"{PROBLEM} -ts_max_steps 2 -checkpoint_file other/c.h5")
    assert "another file" in complaint(apart(launch, tmp_path, "-restart c.h5", 2))


def test_files_of_the_first_rank_need_no_shared_directory(launch, tmp_path):
    apart(launch, tmp_path, "-probe_points 0,0,0 -probe_file p.csv -summary s.json", 0)
    assert sorted(os.listdir(tmp_path)) == ["other", "p.csv", "s.json"]


def start_job(launch, tmp_path):
    line = f"{JOB} -grid_elements 2 -output_interval 0 -checkpoint_interval 0 -summary s.json"
    process = launch.start(HEAT, *shlex.split(line), "-ts_max_steps", 10**9, "-wall_limit", 100)
    while not (tmp_path / "run.xdmf").exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.002)
    return process, line


def test_a_second_job_is_refused_and_a_killed_one_blocks_nobody(launch, tmp_path):
    process, line = start_job(launch, tmp_path)
    (tmp_path / "link").symlink_to("c.h5.prev")
    for option, path in [*OUTPUTS.items(), ("-output_file", "run.hdf5"), ("-summary", "link")]:
        run = launch(HEAT, "-probe_points", "0,0,0", option, path, code=2, ranks=1 + (path == "c.h5"))
        assert f"{option}: another job is writing" in complaint(run)
    assert process.poll() is None
    process.kill()
    process.wait()
    (tmp_path / "c.h5.0123456789abcdef.tmp").write_text("half a checkpoint")
    (tmp_path / "c.h5.notes.tmp").write_text("mine")
    launch(HEAT, *shlex.split(line), "-ts_max_steps", 2)
    assert set(os.listdir(tmp_path)) == {*OUTPUTS.values(), "run.xdmf", "link", "c.h5.notes.tmp"}


def test_a_file_system_without_locks_is_no_hindrance(launch, tmp_path):
    lock = tmp_path / ".run.h5.heat-lock"
    launch(*strace(tmp_path, "-P", lock, "-e", "trace=fcntl", "-e", "inject=fcntl:error=ENOLCK"),
           HEAT, "-grid_elements", 2, "-output_file", "run.h5")
    assert "ENOLCK" in (tmp_path / "trace").read_text()
    assert set(os.listdir(tmp_path)) == {"run.h5", "run.xdmf", "trace"}
