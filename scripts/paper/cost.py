"""The time of a step against the number of unknowns."""
from __future__ import annotations

from typing import Sequence

from paper.cases import SCHEMES, run_case
from paper.claims import Claim, Result, fit_slope
from study.charts import add_legend, create_panels

ELEMENTS = {2: (128, 256, 512, 1024, 2048), 3: (32, 46, 64, 90, 128)}
MOST_UNSPLIT = 1024  # elements a side; beyond, its dense eigenproblem would take longer than all the rest
REPEATS = 3
WORK = 2e7  # elements times steps; if small runs were short, they alone would escape sharing a core
SLACK = 0.25  # the grids outgrow one cache after another, and the machine may be busy


def time_steps(dim: int, sizes: Sequence[int], split: str) -> tuple[list[int], list[float]]:
    """The unknowns and the best time of each size. The repeats are rounds, so that a busy spell spoils no size."""
    rounds = [[run_case("cost", grid_dim=dim, grid_elements=n, ts_galpha_split=split,
                        ts_max_steps=max(round(WORK / n**dim), 10)) for n in sizes] for _ in range(REPEATS)]
    return [run["dofs"] for run in rounds[0]], [min(run["seconds_per_step"] for run in runs) for runs in zip(*rounds)]


def measure() -> Result:
    figure, panels = create_panels(1, 2, "Cost of a step on one core: degree 2, C¹, τ = 0.001, ρ∞ = 0", sharey=True)
    claims = []
    for panel, (dim, sizes) in zip(panels[0], ELEMENTS.items()):
        for split, style in SCHEMES.items():
            dofs, seconds = time_steps(dim, [n for n in sizes if split != "none" or n <= MOST_UNSPLIT], split)
            panel.loglog(dofs, seconds, label=split, **style)
            subject, slope = f"{dim}D, {split}", [fit_slope(dofs, seconds)]
            claims.append(Claim(subject, "", slope) if split == "none" else
                          Claim(subject, "1", slope, 1 - SLACK, 1 + SLACK))
        panel.loglog(dofs, [seconds[-1] / dofs[-1] * n / 2 for n in dofs], ":", color="grey", label="slope 1")
        panel.set(title=f"{dim}D", xlabel="unknowns")
    panels[0, 0].set(ylabel="seconds")
    add_legend(figure)
    return Result("Cost: slope of a step's time against the unknowns", figure, claims)
