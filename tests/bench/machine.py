"""Starts heat and the programs of this directory, and reads their JSON."""
import json
import os
import platform
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, Optional

Result = Dict[str, Any]

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "scripts"))
from study import mpi  # noqa: E402


class Failure(Exception):
    """A run that ended badly, or with a wrong answer."""


@dataclass(frozen=True)
class Run:
    options: str
    ranks: int = 1
    program: str = "heat"  # or its path in the build directory


def nanoseconds(result: Result) -> float:
    """For each unknown and step."""
    return float(result["ns_per_dof_step"])


class Machine:
    build = Path(os.environ.get("HEAT_BUILD", ROOT / "build")).resolve()
    heat = Path(os.environ.get("HEAT", build / "heat")).resolve()
    mpiexec = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))

    def __init__(self, directory: Path, rounds: int, verbose: bool) -> None:
        self.directory, self.rounds, self.verbose = directory, rounds, verbose
        self.environment = {**mpi.settings("oversubscribed", "one-node"), **os.environ}
        self.environment.pop("PETSC_OPTIONS", None)
        self.cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        information = Path("/proc/cpuinfo")
        self.processor = information.read_text() if information.exists() else ""

    def has(self, feature: str) -> bool:
        return feature in self.processor.split()

    def describe(self) -> str:
        name = re.search(r"model name\s*: (.*)", self.processor)
        vectors = ", AVX-512" if self.has("avx512f") else ", AVX2" if self.has("avx2") else ""
        return f"{name[1] if name else platform.machine()}{vectors}, {self.cores} cores; best of {self.rounds} rounds"

    def run(self, run: Run, timeout: Optional[float] = None) -> Result:
        """The summary of a heat, or the last line that another program prints."""
        summary = self.directory / "summary.json"
        is_heat = Path(run.program).name == "heat"
        command = [*self.mpiexec, "-n", str(run.ranks)] if run.ranks > 1 else []
        command += [str(self.heat if run.program == "heat" else self.build / run.program), *shlex.split(run.options)]
        command += ["-summary", summary.name] if is_heat else []
        if self.verbose:
            print("   ", shlex.join(command), flush=True)
        done = subprocess.run(command, cwd=self.directory, env=self.environment, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, timeout=timeout)
        if done.returncode:
            raise Failure(f"{shlex.join(command)}\nexited with {done.returncode}\n{done.stdout}{done.stderr}")
        result: Result = json.loads(summary.read_text() if is_heat else done.stdout.splitlines()[-1])
        return result

    def best(self, runs: Dict[str, Run]) -> Dict[str, Result]:
        """Takes the runs in turn, so that all see the same moods of the machine, and keeps the fastest of each."""
        rounds = [{name: self.run(run) for name, run in runs.items()} for _ in range(self.rounds)]
        return {name: min((results[name] for results in rounds), key=nanoseconds) for name in runs}
