"""The error against the elements' size and against the step: in 2D as in the paper, and in 3D."""
from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple, Sequence

from matplotlib.axes import Axes

from paper.cases import RHOS, SCHEMES, run_case, tabulate
from paper.claims import Claim, Result, fit_slope
from study.charts import add_legend, create_panels, mark_counts

NORMS = {"L2": "-", "H1": "--"}  # and their lines
SLACK = 0.2  # a claimed order is a bound on the error, so only a lower slope fails


class Space(NamedTuple):
    degree: int
    continuity: int

    def __str__(self) -> str:
        return f"degree {self.degree}, C{self.continuity}"


class Ladder(NamedTuple):
    """The elements a side, or the steps, of a series of runs. The slope is fitted to those from `low` to `high`."""
    counts: Sequence[int]
    low: float = 0
    high: float = math.inf

    def fitted(self) -> list[int]:
        return [count for count in self.counts if self.low <= count <= self.high]


class Refinement(NamedTuple):
    case: str
    title: str
    dim: int
    ladders: dict[tuple[float, Space], Ladder]  # a panel for each rho and space
    duration: float | None = None  # the case's final time, if it is the step that is refined

    def orders(self, space: Space) -> dict[str, int]:
        return {"L2": 2} if self.duration else {"L2": space.degree + 1, "H1": space.degree}

    def errors(self, key: tuple[Space, float, str, int]) -> dict[str, float]:
        """Each error over the same norm of the exact solution."""
        space, rho, split, count = key
        refined = {"ts_dt": self.duration / count} if self.duration else {"grid_elements": count}
        summary = run_case(self.case, grid_degree=space.degree, grid_continuity=space.continuity, ts_galpha_rho=rho,
                           ts_galpha_split=split, **refined)
        eigenvalue = self.dim * math.pi**2
        norm = math.exp(-eigenvalue * summary["time"]) / math.sqrt(2**self.dim)
        return {"L2": summary["l2_error"] / norm, "H1": summary["h1_error"] / (norm * math.sqrt(eigenvalue))}

    def measure(self) -> Result:
        errors = tabulate(self.errors, [(space, rho, split, count) for (rho, space), ladder in self.ladders.items()
                                        for split, count in product(SCHEMES, ladder.counts)])
        figure, panels = create_panels(len(self.ladders) // 3, 3, self.title, sharey=True)
        slopes: dict[tuple[str, int], list[float]] = {}
        for panel, ((rho, space), ladder) in zip(panels.flat, self.ladders.items()):
            for norm, order in self.orders(space).items():
                curves = {split: {n: errors[space, rho, split, n][norm] for n in ladder.counts} for split in SCHEMES}
                draw_curves(panel, curves, norm, order, ladder)
                for split, curve in curves.items():
                    slope = -fit_slope(ladder.fitted(), [curve[n] for n in ladder.fitted()])
                    slopes.setdefault((f"{space}, {norm}, {split}", order), []).append(slope)
            panel.set_title(f"{space}, ρ∞ = {rho:g}", fontsize="medium")
        figure.supxlabel("steps" if self.duration else "elements a side", fontsize="medium")
        figure.supylabel("relative error", fontsize="medium")
        add_legend(figure)

        claims = [Claim(subject, str(order), fits, low=order - SLACK) for (subject, order), fits in slopes.items()]
        rhos = ", ".join(f"{rho:g}" for rho in sorted({rho for rho, _ in self.ladders}))
        return Result(f"Order in {'time' if self.duration else 'space'}, {self.dim}D, for rho = {rhos}", figure, claims)


def draw_curves(panel: Axes, curves: dict[str, dict[int, float]], norm: str, order: int, ladder: Ladder) -> None:
    """Draws each scheme's errors, and below them the claimed slope over the range of the fit."""
    for split, curve in curves.items():
        panel.loglog(list(curve), list(curve.values()), linestyle=NORMS[norm], linewidth=1,
                     label=split if norm == "L2" else None, **SCHEMES[split])
    if norm == "H1":
        panel.plot([], [], NORMS[norm], color="grey", label="gradient")
    fitted = ladder.fitted()
    scale = min(curve[n] * n**order for curve in curves.values() for n in fitted)
    panel.loglog(fitted, [scale / n**order * (0.4 if norm == "L2" else 0.6) for n in fitted], ":", color="tab:green",
                 label="claimed slope")
    mark_counts(panel, ladder.counts)


CUBIC = Space(3, 2)
SPACES = (Space(2, 0), Space(2, 1), CUBIC)

# The fits stop where the step's error takes over.
SPACE = Refinement("space", "Convergence in space, 2D: T = 1, τ = 0.0001", 2, {
    (rho, space): Ladder((4, 6, 8, 16, 32), high=8) if space == CUBIC else Ladder((4, 8, 16, 32), high=16)
    for rho, space in product(RHOS, SPACES)})

# At rho = 1 nothing damps the high modes, which outlast the solution unless the step is small.
TIME = Refinement("time", "Convergence in time, 2D: T = 1, 64 elements a side", 2, duration=1, ladders={
    (rho, space): Ladder((100, 200, 400, 800, 1600), low=400) if rho < 1 else
    Ladder((100, 200, 400, 800, 1600, 3200), low=1600) for rho, space in product(RHOS, SPACES)})

SPACE_3D = Refinement("space-3d", "Convergence in space, 3D: T = 0.002, τ = 0.00002", 3, {
    (0.5, space): Ladder((4, 8, 16, 32), low=8) for space in SPACES})

TIME_3D = Refinement("time-3d", "Convergence in time, 3D: T = 0.1, 32 elements a side", 3, duration=0.1, ladders={
    (rho, CUBIC): Ladder((5, 10, 20, 40, 80), low=20) for rho in RHOS})
