#!/usr/bin/python3
"""Model the messages of a step: check the model against heat's own counts, or project it to many ranks.

'check' exits 1 if a count differs. HEAT names the program and MPIEXEC its launcher.
"""
from __future__ import annotations

import argparse
import itertools
import math
import sys
from pathlib import Path

import numpy as np

from study import efficiency
from study.arguments import count, counts, positive
from study.launch import Failure, solve
from study.plan import arrange
from study.traffic import SOLVERS, Layout, Traffic

NODE_BANDWIDTH = 6.0  # GB/s: the group `ranks` of `make bench` measures it
ETA_OVER_DT = 8 / 15  # gamma alpha_f / alpha_m at the default rho of 0.5


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    defaults = argparse.ArgumentDefaultsHelpFormatter

    checking = commands.add_parser("check", formatter_class=defaults, help="run heat, and compare its counts")
    checking.add_argument("--ranks", type=counts, default="8,27,64", metavar="N,N", help="more than the cores will do")
    checking.add_argument("--elements", type=count, default=64, metavar="N", help="a side")
    checking.add_argument("--dt", type=positive, default=1e-3, help="the step, on the unit box")
    checking.add_argument("--node-size", type=counts, metavar="N,N",
                          help="ranks a node; with none, all ranks, and a brick of about their square root")

    projecting = commands.add_parser("project", formatter_class=defaults, help="work out times; nothing is run")
    projecting.add_argument("--ranks", type=counts, default="1,8,64,1000,10000,100000", metavar="N,N",
                            help="efficiency is relative to the fewest")
    size = projecting.add_mutually_exclusive_group()
    size.add_argument("--weak", type=count, default=128, metavar="N", help="unknowns a side for each rank")
    size.add_argument("--strong", type=count, metavar="N", help="unknowns a side of the whole grid, instead")
    projecting.add_argument("--compute", type=positive, default=5.0, metavar="NS", help="ns an unknown and step")
    projecting.add_argument("--latency", type=positive, default=2.0, metavar="US", help="microseconds a message")
    projecting.add_argument("--bandwidth", type=positive, default=0.4, metavar="GB/S",
                            help="for each rank, between nodes")
    projecting.add_argument("--node-bandwidth", type=positive, default=NODE_BANDWIDTH, metavar="GB/S",
                            help="for each rank, within a node")
    projecting.add_argument("--node-size", type=count, default=64, metavar="N",
                            help="ranks a node; more ranks are rounded up to a box of whole nodes")
    projecting.add_argument("--stiffness", type=positive, default=math.inf, metavar="S",
                            help="eta / h^2, about half of diffusivity * step / h^2; by default no coupling decays")
    projecting.add_argument("-o", "--picture", type=Path, help="a PNG to draw")

    for command in (checking, projecting):
        command.add_argument("--dim", type=int, choices=(2, 3), default=3, help="dimensions")
        command.add_argument("--degree", type=count, default=2, metavar="P", help="of the splines, at full continuity")
    return parser.parse_args()


def node_sizes(ranks: int) -> list[int]:
    """One node, and the divisor that comes closest to the square root from above."""
    return sorted({ranks, min(n for n in range(1, ranks + 1) if ranks % n == 0 and n * n >= ranks)}, reverse=True)


def check(arguments: argparse.Namespace) -> bool:
    print(f"{'':39}{'counted':^40}{'model':^40}\n{'':39}" + f"{'all':^20}{'off the node':^20}" * 2)
    print(f"{'ranks':>6}  {'layout':10}{'line solver':13}{'a node':>8}" + f"{'messages':>10}{'bytes':>10}" * 4)
    agreed = True
    for ranks in arguments.ranks:
        for solver, node_size in itertools.product(SOLVERS, arguments.node_size or node_sizes(ranks)):
            summary = solve(["-grid_dim", arguments.dim, "-grid_elements", arguments.elements, "-grid_degree",
                             arguments.degree, "-line_solver", solver, "-node_size", node_size, "-ts_dt", arguments.dt,
                             "-ts_max_steps", 3], ranks)
            processors = tuple(summary["processors"][:arguments.dim])
            counted = Traffic(*(summary["traffic"][key] for key in Traffic._fields))
            points = (arguments.elements + arguments.degree,) * arguments.dim
            stiffness = ETA_OVER_DT * arguments.dt * arguments.elements**2
            model = Layout(points, processors, arguments.degree, node_size, stiffness).traffic(solver)
            print(f"{ranks:6}  {'x'.join(map(str, processors)):10}{solver:13}{node_size:8}"
                  + "".join(f"{value:10.10g}" for value in (*counted, *model))
                  + ("" if counted == model else " DIFFERENT"), flush=True)
            agreed &= counted == model
    return agreed


def fill_nodes(ranks: int, node_size: int, dim: int) -> tuple[int, ...]:
    """The process grid of at least so many ranks, in the fewest whole nodes that make a fairly even box."""
    if ranks <= node_size:
        return arrange(ranks, dim)
    boxes = (arrange(nodes, dim) for nodes in itertools.count(math.ceil(ranks / node_size)))
    box = next(box for box in boxes if max(box) <= 2 * min(box))
    return tuple(nodes * n for nodes, n in zip(box, reversed(arrange(node_size, dim))))


def project_point(arguments: argparse.Namespace, ranks: int, solver: str) -> efficiency.Point:
    """Nothing overlaps: the largest block is computed, and each message pays its latency and then its bytes.

    The ranks of a node share its link, so each pays for the mean of what they send through it.
    """
    processors = fill_nodes(ranks, arguments.node_size, arguments.dim)
    points = tuple(arguments.strong or arguments.weak * n for n in processors)
    layout = Layout(points, processors, arguments.degree, arguments.node_size, arguments.stiffness)
    messages, size, _, off_node = layout.sent(solver)
    by_node = off_node.reshape([n for ranks, brick in zip(processors, layout.brick) for n in (ranks // brick, brick)])
    link = by_node.mean(axis=tuple(range(1, by_node.ndim, 2))).max() / arguments.bandwidth
    within = np.max(size - off_node) / arguments.node_bandwidth
    computing = 1e-9 * arguments.compute * int(layout.own.prod(axis=0).max())
    communication = 1e-6 * arguments.latency * int(messages.max()) + 1e-9 * float(link + within)
    return efficiency.Point(math.prod(processors), math.prod(points), computing + communication, communication,
                            int(messages.max()), int(size.max()))


def project(arguments: argparse.Namespace) -> None:
    studies = {solver: [project_point(arguments, ranks, solver) for ranks in arguments.ranks] for solver in SOLVERS}
    size = f"{arguments.strong} unknowns a side" if arguments.strong else f"{arguments.weak} unknowns a side a rank"
    title = (f"Projected, not measured: {size}, {arguments.compute:g} ns an unknown, "
             f"{arguments.latency:g} us a message,\nnodes of {arguments.node_size} ranks, and for each "
             f"{arguments.node_bandwidth:g} GB/s within it and {arguments.bandwidth:g} GB/s between nodes")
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
