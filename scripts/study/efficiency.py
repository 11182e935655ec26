"""Time and efficiency against the ranks, split into computing and communication."""
from __future__ import annotations

import csv
from pathlib import Path
from typing import NamedTuple, Sequence

from study.launch import Summary


class Point(NamedTuple):
    """A step on some number of ranks."""
    ranks: int
    dofs: int
    seconds: float
    communication: float  # the seconds of it that are spent in exchanges
    messages: float
    bytes: float

    @property
    def computing(self) -> float:
        return self.seconds - self.communication

    def ideal(self, first: Point) -> float:
        """The seconds, if each rank got through unknowns as fast as in the first run."""
        return first.seconds * (self.dofs / self.ranks) / (first.dofs / first.ranks)

    def efficiency(self, first: Point) -> float:
        return self.ideal(first) / self.seconds


def point_of(summary: Summary) -> Point:
    traffic, seconds = summary["traffic"], summary["seconds_per_step"]
    if not seconds > 0:
        raise ValueError("it took no step")
    return Point(summary["ranks"], summary["dofs"], seconds, traffic["seconds"], traffic["messages"], traffic["bytes"])


def format_table(title: str, points: Sequence[Point]) -> str:
    lines = [title, f"{'ranks':>8}{'unknowns':>16}{'ms a step':>11}{'computing':>11}{'communication':>15}"
                    f"{'efficiency':>12}{'messages':>10}{'bytes':>12}"]
    lines += [f"{p.ranks:8}{p.dofs:16}{1e3 * p.seconds:11.3f}{1e3 * p.computing:11.3f}{1e3 * p.communication:15.3f}"
              f"{p.efficiency(points[0]):12.0%}{p.messages:10.0f}{p.bytes:12.0f}" for p in points]
    return "\n".join(lines) + "\n"


def write_csv(path: Path, studies: dict[str, list[Point]]) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["study", *Point._fields, "computing", "efficiency"])
        for name, points in studies.items():
            table.writerows([name, *point, point.computing, point.efficiency(points[0])] for point in points)
