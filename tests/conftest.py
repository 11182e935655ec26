"""How the tests start programs: `heat` runs the solver, and `launch` any other MPI program.

HEAT names the solver, HEAT_BUILD the build directory, MPIEXEC the launcher and HEAT_TIMEOUT the seconds a run may take.
"""
import contextlib
import json
import os
import shlex
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

import pytest
from study import mpi

ROOT = Path(__file__).resolve().parents[1]
HEAT = Path(os.environ.get("HEAT", ROOT / "heat")).resolve()
BUILD = Path(os.environ.get("HEAT_BUILD", ROOT / "build")).resolve()
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
TIMEOUT = float(os.environ.get("HEAT_TIMEOUT", 300))
DEFAULTS = mpi.settings("oversubscribed", "untimed", "one-node")


@dataclass
class Run:
    stdout: str
    stderr: str
    summary: Optional[dict] = None  # None if the run wrote none


def kill_session(process):
    """Kills a process and all that it started. Ranks leave their launcher's process group, but not its session."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(ProcessLookupError):
            if os.getsid(int(entry.name)) == process.pid:
                os.kill(int(entry.name), signal.SIGKILL)


class Launcher:
    """Runs commands in a test's directory. One rank runs without mpiexec."""

    def __init__(self, directory, scratch):
        self.directory = directory
        self.environment = {**DEFAULTS, **os.environ, **mpi.own_session(scratch)}
        self.environment.pop("PETSC_OPTIONS", None)
        self.processes = []

    def start(self, *command, ranks=1, env=None, **popen_kwargs):
        """A Popen with text pipes, in a session of its own. `env` adds to the environment."""
        launcher = [*MPIEXEC, "-n", ranks] if ranks > 1 else []
        usual = dict(cwd=self.directory, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                     encoding="utf-8", errors="replace", start_new_session=True)
        process = subprocess.Popen([str(word) for word in (*launcher, *command)],
                                   env={**self.environment, **(env or {})}, **{**usual, **popen_kwargs})
        self.processes.append(process)
        return process

    def __call__(self, *command, code=0, timeout=TIMEOUT, **start_kwargs):
        """Runs a command to its end, and fails the test unless it exits with `code`."""
        __tracebackhide__ = True
        process = self.start(*command, **start_kwargs)
        try:
            stdout, stderr = process.communicate(timeout=timeout)
            fault = process.returncode != code and f"exited with {process.returncode}, not {code}"
        except subprocess.TimeoutExpired:
            kill_session(process)
            stdout, stderr = process.communicate()
            fault = f"was killed after {timeout:g} s"
        if fault:
            pytest.fail(f"{shlex.join(process.args)}\n{fault}\n--- stdout\n{stdout}\n--- stderr\n{stderr}")
        return Run(stdout, stderr)

    def close(self):
        for process in self.processes:
            if process.poll() is None:
                kill_session(process)
                process.wait()


class Heat:
    """Runs the solver with `-summary` ahead of the test's options, and the file outside the test's directory."""

    def __init__(self, launch, summary):
        self.launch = launch
        self.summary = summary

    def __call__(self, *arguments, **launch_kwargs):
        __tracebackhide__ = True
        self.summary.unlink(missing_ok=True)
        run = self.launch(HEAT, "-summary", self.summary, *arguments, **launch_kwargs)
        if self.summary.exists():
            run.summary = json.loads(self.summary.read_text())
        return run

    def line(self, line, *more, **launch_kwargs):
        """Splits `line` as a shell would."""
        __tracebackhide__ = True
        return self(*shlex.split(line), *more, **launch_kwargs)

    def start(self, line, *more, **start_kwargs):
        return self.launch.start(HEAT, "-summary", self.summary, *shlex.split(line), *more, **start_kwargs)


@pytest.fixture
def scratch():
    """A directory with a short path, since MPI keeps sockets in it."""
    with tempfile.TemporaryDirectory(prefix="heat-") as directory:
        yield directory


@pytest.fixture
def launch(tmp_path, scratch):
    with contextlib.closing(Launcher(tmp_path, scratch)) as launcher:
        yield launcher


@pytest.fixture
def heat(launch, scratch):
    return Heat(launch, Path(scratch) / "summary.json")


@pytest.fixture(scope="session")
def build():
    """The build directory under test."""
    return BUILD


def pytest_unconfigure(config):
    """Ends the output with the count of tests. An error in set-up or collection is a failure."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(outcome, [])) for outcome in ("passed", "failed", "error"))
        reporter.write_line(f"{passed} passed, {failed + errors} failed")
