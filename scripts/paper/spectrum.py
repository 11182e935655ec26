"""Each scheme's spectral radius and transient growth against z = τλ, from spectrum.c."""
from __future__ import annotations

from itertools import product

import numpy as np
from numpy.typing import NDArray

from paper.cases import RHOS, SCHEMES, tabulate
from paper.claims import Claim, Result
from study.charts import add_legend, create_panels
from study.launch import BUILD, execute_alone

DIMS = (2, 3)
DRAWN_RHO = 0.5
ONE = 1 + 1e-6  # a double root at 1 is found to only half the digits
WIDTHS = {"none": 4, "lhs": 3, "both": 2, "modified": 1.2}  # so that coinciding curves all show


def analyse(key: tuple[int, str, float]) -> NDArray[np.float64]:
    """The rows z, radius and growth."""
    dim, split, rho = key
    table = execute_alone([BUILD / "scripts" / "spectrum", "-spectrum_dim", dim, "-spectrum_points", 181,
                           "-ts_galpha_split", split, "-ts_galpha_rho", rho])
    return np.loadtxt(table.splitlines(), delimiter=",", skiprows=1).T


def measure() -> Result:
    spectra = tabulate(analyse, product(DIMS, SCHEMES, RHOS))
    figure, panels = create_panels(2, 2, f"One mode with the same τλ in all directions: ρ∞ = {DRAWN_RHO}",
                                   sharex=True, sharey="row")
    for (above, below), dim in zip(panels.T, DIMS):
        for split, style in SCHEMES.items():
            z, radius, growth = spectra[dim, split, DRAWN_RHO]
            above.semilogx(z, radius, color=style["color"], linewidth=WIDTHS[split], label=split)
            below.loglog(z, growth, color=style["color"], linewidth=WIDTHS[split])
        above.set(title=f"{dim}D", ylim=(0, 1.45))
        below.set(xlabel="τλ", ylim=(0.2, 1e10))
    panels[0, 0].set(ylabel="spectral radius")
    panels[1, 0].set(ylabel="largest |U| in 300 steps")
    add_legend(figure)

    claims = [Claim(f"largest radius, {dim}D, {split}", "<= 1", [spectra[dim, split, rho][1].max() for rho in RHOS],
                    high=ONE, refuted=(dim, split) == (3, "both")) for dim, split in product(DIMS, SCHEMES)]
    claims += [Claim(f"largest growth, {dim}D, {split}", "", [spectra[dim, split, rho][2].max() for rho in RHOS])
               for dim, split in product(DIMS, SCHEMES)]
    claims += [Claim(f"last radius less rho, 2D, {split}", "0", [spectra[2, split, rho][1, -1] - rho for rho in RHOS],
                     -0.01, 0.01, refuted=split != "none") for split in SCHEMES]
    return Result("Spectrum: z from 1e-3 to 1e6, for rho = 0, 0.5, 1", figure, claims)
