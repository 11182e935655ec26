#!/usr/bin/python3
"""Rerun the paper's experiments, draw them, and set what was measured beside what it claims.

Exits 1 if a claim that should hold does not, or if one that docs/method.md refutes does; 2 if a run fails.
'make figures' builds the programs and starts this. HEAT and HEAT_BUILD say where they are.
"""
from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Callable

from paper import convergence, cost, limits, spectrum, stability
from paper.claims import Result
from study.charts import save
from study.launch import BUILD, PICTURES, Failure

EXPERIMENTS: dict[str, Callable[[], Result]] = {
    "cost": cost.measure,
    "stability": stability.measure,
    "space": convergence.SPACE.measure,
    "time": convergence.TIME.measure,
    "space-3d": convergence.SPACE_3D.measure,
    "time-3d": convergence.TIME_3D.measure,
    "spectrum": spectrum.measure,
    "limits": limits.measure,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=f"{', '.join(EXPERIMENTS)} (default: all)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("-o", "--directory", type=Path, default=BUILD / "figures",
                       help="where to draw (default: figures/ in the build directory)")
    where.add_argument("--docs", action="store_const", dest="directory", const=PICTURES,
                       help="refresh the pictures in docs/pictures/ instead")
    arguments = parser.parse_args()
    for name in arguments.experiments:
        if name not in EXPERIMENTS:
            parser.error(f"there is no experiment '{name}'; choose from {', '.join(EXPERIMENTS)}")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    failed = []
    for name in arguments.experiments or EXPERIMENTS:
        picture = arguments.directory / f"paper-{name}.png"
        try:
            result = EXPERIMENTS[name]()
            save(result.figure, picture)
        except (Failure, OSError) as error:
            print(f"figures.py: {name}: {error}", file=sys.stderr)
            return 2
        print(f"{result.table()}\n  {picture}\n", flush=True)
        failed += [f"{name}: {claim.subject}" for claim in result.claims if claim.failed]
    print("\n  ".join(["Not as documented:", *failed]) if failed else "All is as docs/method.md says.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
