"""The error at T = 5 against the step: in 2D as in the paper, and in 3D."""
from __future__ import annotations

import math
from itertools import product

from paper.cases import SCHEMES, run_case, tabulate
from paper.claims import Claim, Result
from study.charts import add_legend, create_panels
from study.launch import Failure

STEPS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5)
ELEMENTS = {2: 64, 3: 16}
DIVERGED = 3  # heat's exit code
FINITE = 1e3  # an error that counts as bounded
CEILING = 1e8  # where a run that diverged is drawn


def final_errors(key: tuple[int, str, float]) -> tuple[float, float]:
    dim, split, step = key
    try:
        summary = run_case("stability", grid_dim=dim, grid_elements=ELEMENTS[dim], ts_galpha_split=split, ts_dt=step)
    except Failure as failure:
        if failure.code != DIVERGED:
            raise
        return math.inf, math.inf
    return summary["l2_error"], summary["h1_error"]


def measure() -> Result:
    errors = tabulate(final_errors, product(ELEMENTS, SCHEMES, STEPS))
    figure, panels = create_panels(2, 2, "Error at T = 5: degree 2, C¹, ρ∞ = 0.5", sharex=True, sharey=True)
    claims = []
    for row, dim in zip(panels, ELEMENTS):
        for split, style in SCHEMES.items():
            norms = list(zip(*(errors[dim, split, step] for step in STEPS)))
            for panel, norm in zip(row, norms):
                panel.loglog(STEPS, norm, label=split, **style)
                lost = [step for step, error in zip(STEPS, norm) if math.isinf(error)]
                if lost:
                    panel.loglog(lost, [CEILING] * len(lost), "^", color=style["color"], label=f"{split}, diverged")
            claims.append(Claim(f"{dim}D, {split}", "finite", [max(norms[0])], high=FINITE,
                                refuted=(dim, split) == (3, "both")))
        row[0].set(ylabel=f"{dim}D, {ELEMENTS[dim]} elements a side")
    for column, name in zip(panels.T, ("L² norm", "L² norm of the gradient")):
        column[0].set(title=name)
        column[1].set(xlabel="τ")
    add_legend(figure)
    return Result(f"Stability: largest L2 error at T = 5, for steps from {STEPS[0]} to {STEPS[-1]}", figure, claims)
