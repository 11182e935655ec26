"""A job that is stopped, killed or starved of disk continues to the result of an unbroken one."""
import contextlib
import os
import random
import resource
import shlex
import signal
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[3]
GRID = "-grid_elements 6,5,4"
PHYSICS = ("-heat_initial x*y+z -heat_source x -heat_source_amplitude 'sin(40*t)' -bc_xmin_temperature 1+t "
           "-bc_zmax_htc 2 -bc_zmax_ambient 3 -ts_dt 0.001")
PROBLEM = f"{GRID} {PHYSICS}"
ENDLESS = 200000  # steps

pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def job(name, steps):
    """The one command line of every submission, with all kinds of output."""
    return (f"{PROBLEM} -ts_max_steps {steps} -resume -checkpoint_file {name}.h5 -probe_points 0.3,0.4,0.9 "
            f"-probe_file {name}.csv -output_file {name}-series.h5 -output_interval 2")


def read(path, *names):
    with h5py.File(path, "r") as file:
        return [file[name][()] for name in names]


def step_of(path):
    return int(read(path, "step")[0])


def assert_same_state(path, expected_path, tolerance=0.0):
    names = "step", "time", "fields/U", "fields/V"
    for actual, expected in zip(read(path, *names), read(expected_path, *names)):
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def assert_ends_as_if_unbroken(heat, ranks=1):
    """Resumes the job "broken" for a few more steps, and runs the same steps in one go."""
    steps = len(Path("broken.csv").read_text().splitlines()) + 3
    heat.line(job("broken", steps), ranks=ranks)
    heat.line(job("whole", steps), ranks=ranks)
    assert_same_state("broken.h5", "whole.h5")
    assert Path("broken.csv").read_text() == Path("whole.csv").read_text()
    frames, times, values = read("broken-series.h5", "step", "time", "temperature")
    wanted = (frames % 2 == 0) | (frames == steps)  # a run that is stopped may add a frame for its last step
    for actual, expected in zip((frames, times, values), read("whole-series.h5", "step", "time", "temperature")):
        np.testing.assert_array_equal(actual[wanted], expected)
    assert np.all(np.diff(frames) > 0)
    assert Path("broken-series.xdmf").read_text().count("<Time ") == len(frames)
    return frames[~wanted]


def stamp(path):
    with contextlib.suppress(FileNotFoundError):  # also while a checkpoint is between its two renames
        return os.stat(path).st_mtime_ns


def wait_until(condition, process):
    deadline = time.monotonic() + 60
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.0005)


def kill_ranks(process, ranks):
    """Spares the launcher, which then clears its shared memory away."""
    if ranks == 1:
        process.kill()
    for entry in filter(str.isdigit, os.listdir("/proc") if ranks > 1 else []):
        with contextlib.suppress(ProcessLookupError):
            if int(entry) != process.pid and os.getsid(int(entry)) == process.pid:
                os.kill(int(entry), signal.SIGKILL)


@contextlib.contextmanager
def running(heat, line, ranks=1):
    process = heat.start(line, ranks=ranks)
    try:
        yield process
    finally:
        if process.poll() is None:
            kill_ranks(process, ranks)
            process.communicate(timeout=60)


def flip(path, byte):
    data = bytearray(Path(path).read_bytes())
    data[byte] ^= 0x10
    Path(path).write_bytes(data)


# --- Restarts ---

@pytest.mark.parametrize("problem, ranks", [
    (GRID, 1), (PROBLEM, 1), (PROBLEM, 4), (f"{PROBLEM} -ts_galpha_split none", 1),
    (f"{GRID} -grid_periodic 0,1,0 -heat_initial 1+x -material_conductivity 1+u", 1),
], ids=["benchmark", "problem", "ranks", "unsplit", "nonlinear"])
def test_seven_steps_are_five_and_one_and_one(heat, problem, ranks):
    whole = heat.line(f"{problem} -ts_max_steps 7 -checkpoint_file whole.h5", ranks=ranks)
    heat.line(f"{problem} -ts_max_steps 5 -checkpoint_file parts.h5", ranks=ranks)
    for steps in 6, 7:
        parts = heat.line(f"{problem} -ts_max_steps {steps} -checkpoint_file parts.h5 -restart parts.h5", ranks=ranks)
    assert_same_state("parts.h5", "whole.h5")
    assert step_of("parts.h5.prev") == 6
    assert [parts.summary[key] for key in ("steps", "time", "energy")] == [
        whole.summary[key] for key in ("steps", "time", "energy")]


def test_other_rank_counts_agree_to_round_off(heat):
    heat.line(f"{PROBLEM} -ts_max_steps 9 -checkpoint_file whole.h5")
    for steps, ranks in (3, 4), (6, 1), (9, 3):
        heat.line(f"{PROBLEM} -ts_max_steps {steps} -checkpoint_file parts.h5 -resume", ranks=ranks)
    assert_same_state("parts.h5", "whole.h5", 1e-9)


def test_a_new_step_and_final_time_are_honoured_and_reported(heat):
    line = "-grid_dim 1 -grid_elements 32 -probe_points 0.5 -probe_file p.csv -checkpoint_file c.h5 -resume"
    heat.line(f"{line} -ts_dt 0.002 -ts_max_time 0.01")
    run = heat.line(f"{line} -ts_dt 0.001 -ts_max_time 0.02")
    times, values = np.loadtxt("p.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(times, np.r_[0:10:2, 10:21] / 1000, atol=1e-14)
    np.testing.assert_allclose(values, np.exp(-np.pi**2 * times), rtol=1e-3)
    assert run.summary["steps"] == 15
    assert "-ts_dt was 0.002 at the checkpoint, and is now 0.001" in run.stderr


def test_resuming_a_finished_job_changes_no_result(heat):
    first = heat.line(job("run", 5))
    before = [Path(name).read_bytes() for name in ("run.csv", "run-series.h5", "run-series.xdmf")]
    again = heat.line(job("run", 5))
    assert [Path(name).read_bytes() for name in ("run.csv", "run-series.h5", "run-series.xdmf")] == before
    assert (again.summary["steps"], again.summary["probes"]) == (5, first.summary["probes"])


@pytest.mark.parametrize("line, words", [
    (f"-grid_elements 6,5,3 {PHYSICS}", "along z, -grid_elements is 4 there and 3 here"),
    (f"{PROBLEM} -grid_degree 3", "-grid_degree is 2 there and 3 here"),
    (GRID, "built-in benchmark"),
], ids=["smaller", "degree", "benchmark"])
def test_another_grid_or_the_benchmark_is_refused(heat, line, words):
    heat.line(f"{PROBLEM} -ts_max_steps 2 -checkpoint_file c.h5")
    before = Path("c.h5").read_bytes()
    assert words in heat.line(f"{line} -checkpoint_file c.h5 -resume", code=2).stderr
    assert Path("c.h5").read_bytes() == before


# --- The format ---

def test_the_checksum_is_the_documented_one(heat):
    heat.line(f"{PROBLEM} -ts_max_steps 2 -checkpoint_file c.h5", ranks=4)
    total = 0
    with h5py.File("c.h5", "r") as file:
        names = []
        file.visit(names.append)
        for name in (name for name in names if isinstance(file[name], h5py.Dataset)):
            key = 0xcbf29ce484222325
            for byte in name.encode():
                key = (key ^ byte) * 0x100000001b3 % 2**64
            z = np.frombuffer(file[name][...].tobytes(), np.uint64) + np.uint64(key)
            z += np.arange(len(z), dtype=np.uint64) * np.uint64(0x9e3779b97f4a7c15)
            for shift, factor in (30, 0xbf58476d1ce4e5b9), (27, 0x94d049bb133111eb), (31, 1):
                z = (z ^ z >> np.uint64(shift)) * np.uint64(factor)
            total += int(z.sum())
        assert int(file.attrs["checksum"]) == total % 2**64
        assert file["fields/U"].shape == (6, 7, 8)
        assert "-bc_zmax_htc 2" in file["options"][()].decode().splitlines()


def test_a_version_1_file_still_opens(heat):
    """The file is five steps of this problem. Every release must continue it, so it is never to be made again."""
    problem = "-grid_elements 3,2,2 -ts_dt 0.001"
    heat.line(f"{problem} -ts_max_steps 8 -checkpoint_file whole.h5")
    heat.line(f"{problem} -ts_max_steps 8 -checkpoint_file parts.h5 -restart", ROOT / "tests/data/checkpoint_v1.h5")
    assert_same_state("parts.h5", "whole.h5", 1e-10)


# --- Damage and failure ---

@pytest.mark.parametrize("harm, ranks", [
    (lambda: os.truncate("broken.h5", os.path.getsize("broken.h5") // 2), 3),
    (lambda: os.remove("broken.h5"), 1),
    (lambda: flip("broken.h5", 60), 1),
    (lambda: flip("broken.h5", -999), 1),
], ids=["cut", "missing", "header", "data"])
def test_resume_falls_back_and_says_so(heat, harm, ranks):
    heat.line(job("broken", 6), "-checkpoint_interval", 4, ranks=ranks)
    harm()
    if ranks == 1:
        assert "broken.h5" in heat.line(f"{PROBLEM} -restart broken.h5", code=2).stderr
    run = heat.line(job("broken", 8), ranks=ranks)
    assert run.stderr.count("falling back to broken.h5.prev") == 1
    assert (step_of("broken.h5.prev"), step_of("broken.h5")) == (4, 8)
    assert not assert_ends_as_if_unbroken(heat, ranks).size


def test_resume_never_starts_again_over_damaged_files(heat):
    heat.line(job("run", 6), "-checkpoint_interval", 4)
    os.truncate("run.h5", 100)
    flip("run.h5.prev", -999)
    rows = Path("run.csv").read_text()
    run = heat.line(job("run", 8), ranks=3, code=2)
    assert run.stderr.count("run.h5 is cut short") == run.stderr.count("run.h5.prev is damaged") == 1
    assert Path("run.csv").read_text() == rows


def test_a_failed_write_keeps_both_checkpoints(heat):
    heat.line(f"{PROBLEM} -ts_max_steps 3 -checkpoint_file c.h5 -checkpoint_interval 2")
    limit = os.path.getsize("c.h5") - 1000
    run = heat(*shlex.split(f"{PROBLEM} -ts_max_steps 5 -checkpoint_file c.h5 -resume"), code=3,
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "step 5 was not saved" in run.stderr and "File too large" in run.stderr
    assert (step_of("c.h5.prev"), step_of("c.h5")) == (2, 3)
    assert sorted(os.listdir()) == ["c.h5", "c.h5.prev"]


def test_a_solution_that_is_not_finite_replaces_no_checkpoint(heat):
    heat.line(f"{GRID} -heat_source 'sqrt(0.0105-t)' -ts_dt 0.001 -checkpoint_file c.h5 -checkpoint_interval 1", code=3)
    assert step_of("c.h5") in (9, 10)
    assert np.isfinite(read("c.h5", "fields/U", "fields/V")).all()


# --- Signals and kills ---

@pytest.mark.parametrize("number, ranks", [
    (signal.SIGUSR1, 1), (signal.SIGUSR1, 2), (signal.SIGTERM, 1), (signal.SIGINT, 1)])
def test_a_signal_saves_a_whole_step(heat, number, ranks):
    with running(heat, job("broken", ENDLESS), ranks) as process:
        wait_until(lambda: stamp("broken.csv") and os.path.getsize("broken.csv") > 200, process)
        process.send_signal(number)
        process.communicate(timeout=60)
    assert process.returncode == 75
    assert step_of("broken.h5") == len(Path("broken.csv").read_text().splitlines()) - 2
    assert assert_ends_as_if_unbroken(heat, ranks).size <= 1


def test_the_wall_limit_and_the_clock_bring_checkpoints(heat):
    """The run could take millions of periods of its source, so no search of the data may cover them all."""
    for limit in 2, 12:  # a busy disk can take the whole of the first
        run = heat.line(f"{PROBLEM} -ts_max_steps 1000000000 -checkpoint_file c{limit}.h5 -checkpoint_seconds 0.1 "
                        f"-wall_limit {limit}", code=75)
        if Path(f"c{limit}.h5.prev").exists():
            break
    assert 0 < step_of(f"c{limit}.h5.prev") < step_of(f"c{limit}.h5") == run.summary["steps"]


@pytest.mark.parametrize("kills, ranks", [(50, 1), (3, 2)])
def test_a_job_killed_at_random_ends_as_if_unbroken(heat, kills, ranks):
    """Each run resumes the one killed before it, so harm done by any kill would reach the end."""
    chance, saved = random.Random(4), 0
    for _ in range(kills):
        # The clock starts when the run reopens its output, or when it has saved.
        watched = chance.choice(["broken-series.xdmf", "broken.csv", "broken.h5"])
        before = stamp(watched)
        with running(heat, job("broken", ENDLESS) + " -checkpoint_interval 3", ranks) as process:
            wait_until(lambda: stamp(watched) != before, process)
            time.sleep(0.03 * chance.random()**2)
            assert process.poll() is None
        if os.path.exists("broken-series.h5"):
            frames, values = read("broken-series.h5", "step", "temperature")
            np.testing.assert_array_equal(frames, 2 * np.arange(len(values)))
            assert all(frame.any() for frame in values)
        newest = max((step_of(name) for name in ("broken.h5", "broken.h5.prev") if os.path.exists(name)), default=0)
        assert newest >= saved
        saved = newest
    assert saved > 0
    assert not assert_ends_as_if_unbroken(heat, ranks).size
