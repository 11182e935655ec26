"""Starts the project's programs on this machine. HEAT, HEAT_BUILD and MPIEXEC say where they are."""
from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Dict, Sequence

from study import mpi

Summary = Dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
PICTURES = ROOT / "docs" / "pictures"
BUILD = Path(os.environ.get("HEAT_BUILD", ROOT / "build")).absolute()
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))


def find_heat() -> Path:
    """HEAT, which a shell would look for on PATH if it has no slash; or else the project's, or else that on PATH."""
    name = os.environ.get("HEAT") or (str(ROOT / "heat") if (ROOT / "heat").exists() else "heat")
    found = name if os.sep in name else shutil.which(name)
    return Path(found).absolute() if found else Path(name)  # a job may yet find it on its own PATH


HEAT = find_heat()


class Failure(Exception):
    """A program did not finish. `code` is its exit code, or None if it did not start."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


def execute(command: Sequence[object], settings: dict[str, str] | None = None) -> str:
    """Runs a command to its end, and returns its standard output."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, env={**(settings or mpi.settings()), **os.environ}, stdin=subprocess.DEVNULL,
                              capture_output=True, encoding="utf-8", errors="replace")
    except OSError as error:
        raise Failure(f"cannot start {words[0]}: {error.strerror}") from error
    if done.returncode:
        raise Failure(f"{shlex.join(words)}\nexited with {done.returncode}:\n{done.stderr.rstrip()}", done.returncode)
    return done.stdout


def execute_alone(command: Sequence[object]) -> str:
    """Runs an MPI program on one rank. Each gets its own session directory, so that several may run at once."""
    with tempfile.TemporaryDirectory(prefix="heat-") as session:
        return execute(command, {**mpi.settings("one-node"), **mpi.own_session(session)})


def solve(options: Sequence[object], ranks: int = 1) -> Summary:
    """Runs heat, on more ranks than there are cores if need be."""
    with tempfile.TemporaryDirectory(prefix="heat-") as directory:
        path = Path(directory) / "summary.json"
        command = [HEAT, *options, "-summary", path]
        if ranks == 1:
            execute_alone(command)
        else:
            execute([*MPIEXEC, "-n", ranks, *command], mpi.settings("oversubscribed", "untimed"))
        summary: Summary = json.loads(path.read_text())
    return summary
