"""Writes a scaling study as Slurm jobs. The user's text goes only into quoted words, never into #SBATCH lines."""
from __future__ import annotations

import shlex
from pathlib import Path
from typing import Sequence

from study.plan import Run


def write_script(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("\n".join(["#!/bin/bash", *lines, ""]), errors="surrogateescape")
    path.chmod(path.stat().st_mode | 0o100)
    return path


def write_job(directory: Path, runs: Sequence[Run], launcher: Sequence[str], heat: Path) -> Path:
    """One job for the runs that have the same number of ranks. A run that fails does not stop the others."""
    ranks = runs[0].ranks
    commands = [shlex.join([*launcher, "-n", str(ranks), *run.command(heat, directory)]) for run in runs]
    return write_script(directory / f"ranks-{ranks}.slurm", [
        f"#SBATCH --job-name=heat-scaling-{ranks}",
        f"#SBATCH --ntasks={ranks}",
        f"#SBATCH --output=ranks-{ranks}.log",
        "#SBATCH --time=15",
        "#SBATCH --exclusive",
        "",
        f"cd {shlex.quote(str(Path.cwd()))} || exit",
        "export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1",
        "status=0",
        *(f"{command} || status=$?" for command in commands),
        'exit "$status"',
    ])


def write_jobs(directory: Path, runs: Sequence[Run], launcher: Sequence[str], heat: Path, sbatch: Sequence[str],
               report: Sequence[str]) -> Path:
    """Returns the script that submits the jobs, and after them one that runs the command `report`."""
    jobs = [write_job(directory, [run for run in runs if run.ranks == ranks], launcher, heat)
            for ranks in sorted({run.ranks for run in runs})]
    last = write_script(directory / "report.slurm", [
        "#SBATCH --job-name=heat-scaling-report",
        "#SBATCH --ntasks=1",
        "#SBATCH --output=report.log",
        "#SBATCH --time=5",
        "",
        shlex.join(report),
    ])
    submit = shlex.join(["sbatch", "--parsable", *sbatch])
    return write_script(directory / "submit.sh", [
        "set -eu",
        f"cd {shlex.quote(str(directory))}",
        "after=afterany",
        f"for job in {' '.join(job.name for job in jobs)}; do",
        f'  id=$({submit} "$job")',
        '  echo "$job is job $id"',
        "  after+=:${id%%;*} # a cluster's name may follow the number",
        "done",
        f'id=$({submit} --dependency="$after" {last.name})',
        f'echo "{last.name} is job $id"',
    ])
