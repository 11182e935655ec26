"""Sets what the paper claims beside what was measured."""
from __future__ import annotations

import math
from typing import NamedTuple, Sequence

import numpy as np
from matplotlib.figure import Figure


class Claim(NamedTuple):
    """The claim holds if all that was measured lies from `low` to `high`."""
    subject: str
    claimed: str
    measured: Sequence[float]
    low: float = -math.inf
    high: float = math.inf
    refuted: bool = False  # docs/method.md says that it does not hold

    @property
    def holds(self) -> bool:
        return all(self.low <= value <= self.high for value in self.measured)

    @property
    def failed(self) -> bool:
        return self.holds == self.refuted or not self.measured or any(map(math.isnan, self.measured))

    @property
    def verdict(self) -> str:
        if self.failed:
            return f"FAILED: expected {'outside ' * self.refuted}{self.low:g} to {self.high:g}"
        return "does not hold, as documented" if self.refuted else "holds" if self.claimed else ""


class Result(NamedTuple):
    heading: str
    figure: Figure
    claims: list[Claim]

    def table(self) -> str:
        rows = [("", "claimed", "measured", "")]
        rows += [(claim.subject, claim.claimed, "  ".join(f"{value:#.3g}".rstrip(".") for value in claim.measured),
                  claim.verdict) for claim in self.claims]
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = ["  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self.heading, *lines])


def fit_slope(x: Sequence[float], y: Sequence[float]) -> float:
    """The exponent of the power law that fits best."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
