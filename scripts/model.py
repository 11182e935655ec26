#!/usr/bin/python3
"""Model the messages of a step: check the model against heat's own counts, or project it to many ranks.

'check' exits 1 if a count differs. HEAT names the program and MPIEXEC its launcher.
"""
from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from study import efficiency
from study.arguments import count, counts, positive
from study.launch import Failure, solve
from study.plan import arrange
from study.traffic import SOLVERS, Layout, Traffic


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    defaults = argparse.ArgumentDefaultsHelpFormatter

    checking = commands.add_parser("check", formatter_class=defaults, help="run heat, and compare its counts")
    checking.add_argument("--ranks", type=counts, default="8,27,64", metavar="N,N", help="more than the cores will do")
    checking.add_argument("--elements", type=count, default=64, metavar="N", help="a side")

    projecting = commands.add_parser("project", formatter_class=defaults, help="work out times; nothing is run")
    projecting.add_argument("--ranks", type=counts, default="1,8,64,1000,10000,100000", metavar="N,N",
                            help="efficiency is relative to the fewest")
    size = projecting.add_mutually_exclusive_group()
    size.add_argument("--weak", type=count, default=128, metavar="N", help="unknowns a side for each rank")
    size.add_argument("--strong", type=count, metavar="N", help="unknowns a side of the whole grid, instead")
    projecting.add_argument("--compute", type=positive, default=5.0, metavar="NS", help="ns an unknown and step")
    projecting.add_argument("--latency", type=positive, default=2.0, metavar="US", help="microseconds a message")
    projecting.add_argument("--bandwidth", type=positive, default=0.4, metavar="GB/S", help="for each rank")
    projecting.add_argument("-o", "--picture", type=Path, help="a PNG to draw")

    for command in (checking, projecting):
        command.add_argument("--dim", type=int, choices=(2, 3), default=3, help="dimensions")
        command.add_argument("--degree", type=count, default=2, metavar="P", help="of the splines, at full continuity")
    return parser.parse_args()


def check(arguments: argparse.Namespace) -> bool:
    print(f"{'':31}{'counted':>20}{'model':>22}")
    print(f"{'ranks':>6}  {'layout':10}{'line solver':13}" + f"{'messages':>10}{'bytes':>11} " * 2)
    agreed = True
    for ranks in arguments.ranks:
        for solver in SOLVERS:
            summary = solve(["-grid_dim", arguments.dim, "-grid_elements", arguments.elements, "-grid_degree",
                             arguments.degree, "-line_solver", solver, "-ts_max_steps", 3], ranks)
            processors = tuple(summary["processors"][:arguments.dim])
            counted = Traffic(summary["traffic"]["messages"], summary["traffic"]["bytes"])
            points = (arguments.elements + arguments.degree,) * arguments.dim
            model = Layout(points, processors, arguments.degree).traffic(solver)
            print(f"{ranks:6}  {'x'.join(map(str, processors)):10}{solver:13}"
                  + "".join(f"{traffic.messages:10.10g}{traffic.bytes:11.10g} " for traffic in (counted, model))
                  + ("" if counted == model else " DIFFERENT"), flush=True)
            agreed &= counted == model
    return agreed


def project_point(arguments: argparse.Namespace, ranks: int, solver: str) -> efficiency.Point:
    """Nothing overlaps: the largest block is computed, and each message pays its latency and then its bytes."""
    processors = arrange(ranks, arguments.dim)
    points = tuple(arguments.strong or arguments.weak * n for n in processors)
    layout = Layout(points, processors, arguments.degree)
    traffic = layout.traffic(solver)
    computing = 1e-9 * arguments.compute * int(layout.own.prod(axis=0).max())
    communication = 1e-6 * arguments.latency * traffic.messages + traffic.bytes / (1e9 * arguments.bandwidth)
    return efficiency.Point(ranks, math.prod(points), computing + communication, communication, *traffic)


def project(arguments: argparse.Namespace) -> None:
    studies = {solver: [project_point(arguments, ranks, solver) for ranks in arguments.ranks] for solver in SOLVERS}
    size = f"{arguments.strong} unknowns a side" if arguments.strong else f"{arguments.weak} unknowns a side a rank"
    title = (f"Projected, not measured: {size}, {arguments.compute:g} ns an unknown, "
             f"{arguments.latency:g} us a message, {arguments.bandwidth:g} GB/s a rank")
    print(title, *(efficiency.format_table(solver, points) for solver, points in studies.items()), sep="\n")
    if arguments.picture:
        from study.curves import draw
        draw(arguments.picture, title, studies)


def main() -> int:
    arguments = parse_arguments()
    try:
        if arguments.command == "check":
            return 0 if check(arguments) else 1
        project(arguments)
    except (Failure, OSError, ValueError) as error:
        print(f"model.py: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
