#!/usr/bin/python3
"""Measure strong and weak scaling, and draw time and efficiency, split into computing and communication.

Whatever follows -- goes to heat. HEAT names the program and MPIEXEC its launcher, such as "srun --mpi=pmix".
Exits 1 if some runs have no result, and 2 on bad input.
"""
from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from study import efficiency
from study.arguments import count, count_or_zero, counts
from study.launch import HEAT, MPIEXEC, Failure, execute
from study.plan import KINDS, Run, create_runs, read_plan, write_plan
from study.slurm import write_jobs

ELEMENTS = {2: (4096, 1024), 3: (256, 128)}  # a side, by default: strong and weak


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, usage="%(prog)s [options] DIRECTORY [-- heat's options]")
    parser.add_argument("directory", type=Path, metavar="DIRECTORY", help="for the summaries, table and picture")
    parser.add_argument("--ranks", type=counts, default=[1, 2], metavar="N,N", help="(default: 1,2)")
    parser.add_argument("--dim", type=int, choices=list(ELEMENTS), default=3, help="(default: %(default)s)")
    parser.add_argument("--strong", type=count_or_zero, metavar="N",
                        help="elements a side of the whole grid; 0 for no such study (default: 256, in 2D 4096)")
    parser.add_argument("--weak", type=count_or_zero, metavar="N",
                        help="elements a side for each rank; 0 for no such study (default: 128, in 2D 1024)")
    parser.add_argument("--steps", type=count, default=50, metavar="N", help="in each run (default: %(default)s)")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--slurm", action="store_true", help="run nothing; write Slurm jobs, and submit.sh for them")
    mode.add_argument("--report", action="store_true", help="run nothing; report on the summaries that are there")
    parser.add_argument("--sbatch", action="append", default=[], metavar="OPTION",
                        help="one option for every job, as in --sbatch=--partition=short; may be repeated")

    words = sys.argv[1:]
    end = words.index("--") if "--" in words else len(words)
    arguments = parser.parse_args(words[:end])
    arguments.heat = words[end + 1:]
    for kind, default in zip(KINDS, ELEMENTS[arguments.dim]):
        if getattr(arguments, kind) is None:
            setattr(arguments, kind, default)
    if not arguments.strong and not arguments.weak:
        parser.error("--strong 0 and --weak 0 leave nothing to run")
    if arguments.sbatch and not arguments.slurm:
        parser.error("--sbatch needs --slurm")
    return arguments


def complain(message: object) -> None:
    print(f"scaling.py: {message}", file=sys.stderr)


def run_here(directory: Path, runs: list[Run]) -> None:
    for run in runs:
        run.summary(directory).unlink(missing_ok=True)
        try:
            execute([*MPIEXEC, "-n", run.ranks, *run.command(HEAT, directory)])
        except Failure as failure:
            complain(failure)


def report(directory: Path) -> bool:
    """Reports on the runs that have finished, and says whether all have."""
    runs = read_plan(directory)
    studies: dict[str, list[efficiency.Point]] = {}
    for run in runs:
        try:
            point = efficiency.point_of(json.loads(run.summary(directory).read_text()))
            if point.ranks != run.ranks:
                raise ValueError(f"it ran on {point.ranks}; does the launcher belong to heat's MPI?")
            studies.setdefault(run.kind, []).append(point)
        except (OSError, KeyError, TypeError, ValueError) as error:
            complain(f"no result for {run.kind} scaling on {run.ranks} ranks: {error}")
    if studies:
        for kind, points in studies.items():
            print(efficiency.format_table(f"Measured {kind} scaling", points))
        efficiency.write_csv(directory / "scaling.csv", studies)
        from study.curves import draw
        draw(directory / "scaling.png", "Measured scaling", studies)
        print(directory / "scaling.csv", directory / "scaling.png", sep="\n")
    return sum(map(len, studies.values())) == len(runs)


def main() -> int:
    arguments = parse_arguments()
    directory = arguments.directory.absolute()
    try:
        if not arguments.report:
            runs = create_runs(arguments.ranks, arguments.dim, arguments.strong, arguments.weak,
                               [*arguments.heat, "-ts_max_steps", str(arguments.steps)])
            write_plan(directory, runs)
            if arguments.slurm:
                gather = [sys.executable, str(Path(__file__).resolve()), "--report", str(directory)]
                print(write_jobs(directory, runs, MPIEXEC, HEAT, arguments.sbatch, gather))
                return 0
            run_here(directory, runs)
        return 0 if report(directory) else 1
    except (OSError, ValueError) as error:
        complain(error)
        return 2


if __name__ == "__main__":
    sys.exit(main())
