"""What each rank sends in one step of the 'modified' scheme, on a grid that is not periodic.

It follows src/tensor/: halo.c for the product, and kronecker.c, line.c and pencil.c for the solve.
"""
from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]  # one for each rank

SOLVERS = ("partitioned", "transpose")
FIELDS = 2  # the product reads U and V
BYTES = 8


class Traffic(NamedTuple):
    messages: int
    bytes: int


class Layout:
    """How a DMDA shares out `points` among `processors`, for bands that reach `width` points either way."""

    def __init__(self, points: tuple[int, ...], processors: tuple[int, ...], width: int) -> None:
        if any(size < ranks * width for size, ranks in zip(points, processors)):
            raise ValueError(f"{' x '.join(map(str, processors))} ranks leave some fewer than {width} points a side")
        self.points, self.processors, self.width = points, processors, width
        self.place = np.indices(processors, dtype=np.int64).reshape(len(points), -1)  # [axis][rank]
        self.own = np.array([size // ranks + (place < size % ranks)
                             for size, ranks, place in zip(points, processors, self.place)])
        self.cut = [axis for axis, ranks in enumerate(processors) if ranks > 1]

    def across(self, axis: int, extra: dict[int, int]) -> Counts:
        """The points in a cross-section of each rank's block, when some other axes have extra points."""
        section = np.ones_like(self.own[axis])
        for other, own in enumerate(self.own):
            if other != axis:
                section *= own + extra.get(other, 0)
        return section

    def halo(self, axis: int) -> tuple[Counts, Counts]:
        """The messages and numbers for the neighbours. A layer spans the halos of the slower axes."""
        neighbours = 2 - (self.place[axis] == 0) - (self.place[axis] == self.processors[axis] - 1)
        layer = self.width * self.across(axis, {slower: 2 * self.width for slower in range(axis + 1, len(self.own))})
        return neighbours, neighbours * FIELDS * layer

    def coupling(self, axis: int, solver: str) -> tuple[Counts, Counts]:
        """The messages and numbers that take each line of a row of ranks to one of them, and bring it back."""
        ranks, place = self.processors[axis], self.place[axis]
        if solver == "transpose":
            lines, part, whole = self.across(axis, {}), self.own[axis], self.points[axis]
        else:
            # Only a separator and a ghost travel. The ghosts of y and z count as lines; x is by then done with.
            lines = self.across(axis, {other: self.width for other in self.cut if other > 0})
            part, whole = 2 * self.width, 2 * self.width * ranks
        share = lines * (place + 1) // ranks - lines * place // ranks
        out, back = np.minimum(lines, ranks) - (share > 0), (ranks - 1) * (share > 0)  # an empty message is not sent
        return out + back, (lines - share) * part + share * (whole - part)

    def traffic(self, solver: str) -> Traffic:
        """Each the greatest over the ranks, as in heat's summary."""
        sent = np.zeros((2, self.own.shape[1]), dtype=np.int64)
        for axis in self.cut:
            sent += self.halo(axis)
            sent += self.coupling(axis, solver)
        return Traffic(int(sent[0].max()), BYTES * int(sent[1].max()))
