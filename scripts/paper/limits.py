"""Real runs that show what the spectrum foretells: an instability, transient growth and frozen modes."""
from __future__ import annotations

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from paper.cases import SCHEMES, run_case, tabulate
from paper.claims import Claim, Result
from study.charts import add_legend, create_panels

PROBES = {"both-3d": "0.03,0.03,0.03", "high-mode": "0.5,0.5"}
TITLES = {"both-3d": "The benchmark in 3D, near a corner: τ = 0.01", "high-mode": "One high mode in 2D: τλ = 244"}


def history(key: tuple[str, str]) -> NDArray[np.float64]:
    """|u| at the case's probe, at the start and after each step."""
    case, split = key
    with tempfile.TemporaryDirectory(prefix="heat-") as directory:
        path = Path(directory) / "probes.csv"
        run_case(case, ts_galpha_split=split, probe_points=PROBES[case], probe_file=path)
        return np.abs(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1])


def measure() -> Result:
    histories = tabulate(history, product(PROBES, SCHEMES))
    figure, panels = create_panels(1, 2, "Where the split schemes fall short: ρ∞ = 0.5")
    for panel, case in zip(panels[0], PROBES):
        for split, style in SCHEMES.items():
            panel.semilogy(histories[case, split], color=style["color"], label=split)
        panel.set_title(TITLES[case], fontsize="medium")
        panel.set(xlabel="steps", ylabel="|u|")
        panel.locator_params(axis="x", integer=True)
    add_legend(figure)

    claims = [Claim(f"benchmark, 3D, last over first, {split}", "decays",
                    [histories["both-3d", split][-1] / histories["both-3d", split][0]], high=1e-6,
                    refuted=split == "both") for split in SCHEMES]
    claims += [Claim(f"high mode, largest, {split}", "", [histories["high-mode", split].max()]) for split in SCHEMES]
    claims += [Claim(f"high mode, last, {split}", "damped", [histories["high-mode", split][-1]], high=1e-3,
                     refuted=split != "none") for split in SCHEMES]
    return Result("Limits: |u| at a probe", figure, claims)
