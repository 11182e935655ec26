"""Measures heat's speed, memory and iteration targets. Run it as `make bench`, or `make bench BENCH='step ranks'`.

Each figure is a ratio of two measurements of this run, so that it carries over between machines. A missed target is
reported, and is no error; the exit code is 1 only if a run fails or the baseline's answer differs from heat's.
"""
import argparse
import sys
import tempfile
import time
from pathlib import Path

import accuracy
import baseline
import chips
import materials
import metals
import parts
import parallel
import separable
from machine import Failure, Machine
from report import Report

GROUPS = {
    "step": separable.step,
    "size": separable.size,
    "earlier": separable.earlier,
    "ranks": parallel.ranks,
    "traffic": parallel.traffic,
    "data": separable.data,
    "checkpoint": separable.checkpoint,
    "conventional": baseline.separable,
    "iterations": materials.iterations,
    "materials": materials.speed,
    "voids": parts.iterations,
    "surfaces": parts.surfaces,
    "sweep": metals.sweep,
    "race": metals.race,
    "cooling": metals.cooling,
    "estimate-cost": accuracy.cost,
    "tolerance": accuracy.tolerance,
    "estimate": accuracy.effectivity,
    "chips": chips.package,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; all by default")
    parser.add_argument("--rounds", type=int, default=3,
                        help="how often the short runs are taken in turn; the best of each counts (default: 3)")
    parser.add_argument("--verbose", action="store_true", help="print each command")
    arguments = parser.parse_args()
    if set(arguments.groups) - set(GROUPS) or arguments.rounds < 1:
        parser.error(f"the groups are {', '.join(GROUPS)}, and there is at least one round")

    report, begun = Report(), time.monotonic()
    # In the build directory, since a checkpoint is timed on a disk and /tmp may be memory.
    with tempfile.TemporaryDirectory(prefix="bench-", dir=Machine.build) as directory:
        machine = Machine(Path(directory), arguments.rounds, arguments.verbose)
        print(machine.describe())
        try:
            for name in arguments.groups or GROUPS:
                report.heading(name, GROUPS[name].__doc__ or "")
                GROUPS[name](machine, report)
        except Failure as failure:
            print(failure, file=sys.stderr)
            return 1
    print(f"\n{report.met} met, {report.missed} missed, in {time.monotonic() - begun:.0f} s")
    return 0


if __name__ == "__main__":
    sys.exit(main())
