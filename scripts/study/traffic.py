"""What each rank sends in one step of the 'modified' scheme, on a uniform grid that is not periodic.

It follows src/tensor/: lines/reduced.c for the partitioned solver, lines/halo.c and lines/pencil.c for the transposes,
and grid/nodes.c for the placement of ranks on nodes.
"""
from __future__ import annotations

import itertools
import math
from typing import Iterator, NamedTuple, Tuple

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]  # one for each rank
Sends = Iterator[Tuple[Counts, Counts]]  # a message of each rank: the receiver's place in the row, and the numbers

SOLVERS = ("partitioned", "transpose")
FIELDS = 2  # the product reads U and V
BYTES = 8
COST_OF_CUT = (1.6, 1.01, 1)


class Traffic(NamedTuple):
    """Each the greatest over the ranks, as in heat's summary."""
    messages: int
    bytes: int
    off_node_messages: int
    off_node_bytes: int


def bspline(order: int, x: int) -> float:
    """The centred cardinal B-spline of an even order, at an integer."""
    terms = ((-1)**k * math.comb(order, k) * max(x + order // 2 - k, 0)**(order - 1) for k in range(order + 1))
    return float(sum(terms)) / math.factorial(order - 1)


def is_opaque(points: int, degree: int, stiffness: float) -> bool:
    """Whether nothing passes through so many inner rows of M + eta K, to round-off. `stiffness` is eta / h^2."""
    w = degree
    lower = [bspline(2 * w, k) for k in range(-1, w + 2)]
    stencil = np.array([bspline(2 * w + 2, k) for k in range(w + 1)]) - stiffness * np.diff(lower, 2)
    distance = np.abs(np.subtract.outer(np.arange(points + w), np.arange(points)))
    rows = np.where(distance <= w, np.take(stencil, distance, mode="clip"), 0)
    through = rows[points:] @ np.linalg.solve(rows[:points], np.eye(points, w))
    return bool(np.abs(through).max() <= np.finfo(float).eps / 2)


def choose_brick(points: tuple[int, ...], processors: tuple[int, ...], node_size: int) -> tuple[int, ...]:
    """The ranks of a node along each axis."""
    bricks = [brick for brick in itertools.product(*([n for n in range(ranks, 0, -1) if ranks % n == 0]
                                                     for ranks in processors)) if math.prod(brick) == node_size]
    if not bricks:
        raise ValueError(f"{math.prod(processors)} ranks do not fill nodes of {node_size}")
    return min(bricks, key=lambda brick: round(sum(cost * (ranks // n - 1) * points[0] / size for cost, ranks, n, size
                                                   in zip(COST_OF_CUT, processors, brick, points)), 9))


class Layout:
    """How a DMDA shares out `points` among `processors`, for splines of a degree at full continuity.

    `stiffness` is eta / h^2, and infinity stands for couplings that never decay.
    """

    def __init__(self, points: tuple[int, ...], processors: tuple[int, ...], degree: int, node_size: int,
                 stiffness: float = math.inf) -> None:
        if any(size < ranks * degree for size, ranks in zip(points, processors)):
            raise ValueError(f"{' x '.join(map(str, processors))} ranks leave some fewer than {degree} points a side")
        self.points, self.processors, self.width, self.stiffness = points, processors, degree, stiffness
        self.brick = choose_brick(points, processors, min(node_size, math.prod(processors)))
        self.place = np.indices(processors, dtype=np.int64).reshape(len(points), -1)  # [axis][rank]
        self.own = np.array([self.count(axis, place) for axis, place in enumerate(self.place)])
        self.cut = [axis for axis, ranks in enumerate(processors) if ranks > 1]

    def count(self, axis: int, place: Counts) -> Counts:
        size, ranks = self.points[axis], self.processors[axis]
        return np.asarray(size // ranks + (place < size % ranks), dtype=np.int64)

    def neighbours(self, axis: int) -> Counts:
        return np.asarray(2 - (self.place[axis] == 0) - (self.place[axis] == self.processors[axis] - 1))

    def across(self, axis: int, extra: dict[int, Counts | int]) -> Counts:
        """The points in a cross-section of each rank's block, when some other axes have extra points."""
        section = np.ones_like(self.own[axis])
        for other, own in enumerate(self.own):
            if other != axis:
                section *= own + extra.get(other, 0)
        return section

    def to_neighbours(self, axis: int, stride: int, numbers: Counts) -> Sends:
        for peer in self.place[axis] - stride, self.place[axis] + stride:
            yield peer, numbers * (peer >= 0) * (peer < self.processors[axis])

    def to_all(self, axis: int, parts: int, stride: int, lines: Counts, whole: bool) -> Sends:
        """Takes each line to one of `parts` ranks that lie `stride` apart, and back: its borders, or all of it."""
        place = self.place[axis]
        part = place // stride % parts
        for step in range(1, parts):
            other = (part + step) % parts
            peer = place + (other - part) * stride
            yield peer, share(lines, other, parts) * (self.own[axis] if whole else 2 * self.width)
            yield peer, share(lines, part, parts) * (self.count(axis, peer) if whole else 2 * self.width)

    def is_opaque(self, axis: int, group: int) -> bool:
        """Whether the inner parts of a row are, when each is `group` ranks."""
        inner = self.count(axis, np.arange(self.processors[axis])).reshape(-1, group).sum(axis=1)[1:-1]
        return not inner.size or (self.stiffness < math.inf and is_opaque(int(inner.min()), self.width, self.stiffness))

    def partitioned(self, axis: int) -> Sends:
        """The borders of y and z count as lines; those of x are done with by the time of the others."""
        lines = self.across(axis, {other: self.width * self.neighbours(other) for other in self.cut if other > 0})
        ranks, group = self.processors[axis], self.brick[axis]
        if group in (1, ranks) or self.is_opaque(axis, 1):
            group = 1
        yield from self.to_all(axis, group, 1, lines, False)
        lines = share(lines, self.place[axis] % group, group)
        if self.is_opaque(axis, group):
            yield from self.to_neighbours(axis, group, self.width * lines)
        else:
            yield from self.to_all(axis, ranks // group, group, lines, False)

    def transpose(self, axis: int) -> Sends:
        """A layer of the product's halo spans the halos of the slower axes."""
        layer = self.across(axis, {slower: 2 * self.width for slower in range(axis + 1, len(self.own))})
        yield from self.to_neighbours(axis, 1, FIELDS * self.width * layer)
        yield from self.to_all(axis, self.processors[axis], 1, self.across(axis, {}), True)

    def sent(self, solver: str) -> NDArray[np.int64]:
        """The four counts of a Traffic, for each rank. An empty message is not sent."""
        sent = np.zeros((4, self.own.shape[1]), dtype=np.int64)
        for axis in self.cut:
            for peer, numbers in self.partitioned(axis) if solver == "partitioned" else self.transpose(axis):
                off_node = peer // self.brick[axis] != self.place[axis] // self.brick[axis]
                sent += np.array([numbers > 0, BYTES * numbers, (numbers > 0) * off_node, BYTES * numbers * off_node])
        return sent

    def traffic(self, solver: str) -> Traffic:
        return Traffic(*map(int, self.sent(solver).max(axis=1)))


def share(lines: Counts, part: Counts, parts: int) -> Counts:
    return lines * (part + 1) // parts - lines * part // parts
