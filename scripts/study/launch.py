"""Starts the project's programs on this machine. HEAT, HEAT_BUILD and MPIEXEC say where they are."""
from __future__ import annotations

import json
import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Dict, Sequence

Summary = Dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
PICTURES = ROOT / "docs" / "pictures"
HEAT = Path(os.environ.get("HEAT", ROOT / "heat")).absolute()
BUILD = Path(os.environ.get("HEAT_BUILD", ROOT / "build")).absolute()
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))

# Settings for Open MPI 4 and 5, which other MPIs ignore. The caller's environment overrides them.
USUAL = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OPENBLAS_NUM_THREADS": "1"}
ALONE = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_ess_singleton_isolated": "1"}  # no search for networks, and no daemon
CROWDED = {"OMPI_MCA_rmaps_base_oversubscribe": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
           "OMPI_MCA_mpi_yield_when_idle": "1"}


class Failure(Exception):
    """A program did not finish. `code` is its exit code, or None if it did not start."""

    def __init__(self, message: str, code: int | None = None) -> None:
        super().__init__(message)
        self.code = code


def execute(command: Sequence[object], settings: dict[str, str] | None = None) -> str:
    """Runs a command to its end, and returns its standard output."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, env={**USUAL, **(settings or {}), **os.environ}, stdin=subprocess.DEVNULL,
                              capture_output=True, encoding="utf-8", errors="replace")
    except OSError as error:
        raise Failure(f"cannot start {words[0]}: {error.strerror}") from error
    if done.returncode:
        raise Failure(f"{shlex.join(words)}\nexited with {done.returncode}:\n{done.stderr.rstrip()}", done.returncode)
    return done.stdout


def execute_alone(command: Sequence[object]) -> str:
    """Runs an MPI program on one rank. Each gets its own session directory, so that several may run at once."""
    with tempfile.TemporaryDirectory(prefix="heat-") as session:
        return execute(command, {**ALONE, "OMPI_MCA_orte_tmpdir_base": session})


def solve(options: Sequence[object], ranks: int = 1) -> Summary:
    """Runs heat, on more ranks than there are cores if need be."""
    with tempfile.TemporaryDirectory(prefix="heat-") as directory:
        path = Path(directory) / "summary.json"
        command = [HEAT, *options, "-summary", path]
        if ranks == 1:
            execute_alone(command)
        else:
            execute([*MPIEXEC, "-n", ranks, *command], CROWDED)
        summary: Summary = json.loads(path.read_text())
    return summary
