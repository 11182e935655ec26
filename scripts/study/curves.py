"""Draws time and efficiency against the ranks. Import it late: the rest of a study needs no matplotlib."""
from __future__ import annotations

from pathlib import Path
from typing import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from study.charts import add_legend, create_panels, mark_counts, save
from study.efficiency import Point

COMPUTING, COMMUNICATION = "tab:blue", "tab:orange"


def draw_time(panel: Axes, points: Sequence[Point]) -> None:
    ranks = [p.ranks for p in points]
    panel.loglog(ranks, [1e3 * p.seconds for p in points], "o-", color="black", label="step")
    panel.loglog(ranks, [1e3 * p.computing for p in points], ".-", color=COMPUTING, label="computing")
    panel.loglog(ranks, [1e3 * p.communication if p.messages else np.nan for p in points], ".-", color=COMMUNICATION,
                 label="communication")
    panel.loglog(ranks, [1e3 * p.ideal(points[0]) for p in points], ":", color="grey", label="ideal")
    low, high = panel.get_ylim()
    if high < 100 * low:
        panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_locator=NullLocator())
        panel.set_ylim(low / 1.5, high * 1.5)


def draw_efficiency(panel: Axes, points: Sequence[Point]) -> None:
    """The gap between the two curves is what communication costs; that above them, slower computing."""
    ranks = [p.ranks for p in points]
    whole = [100 * p.efficiency(points[0]) for p in points]
    alone = [100 * p.ideal(points[0]) / p.computing if p.computing > 0 else np.nan for p in points]
    panel.fill_between(ranks, whole, alone, color=COMMUNICATION, alpha=0.25, linewidth=0)
    panel.semilogx(ranks, whole, "o-", color="black")
    panel.semilogx(ranks, alone, ".-", color=COMPUTING)
    panel.axhline(100, linestyle=":", color="grey")
    panel.set(xlabel="ranks", ylim=(0, 1.1 * np.nanmax([100, *alone])))


def draw(path: Path, title: str, studies: dict[str, list[Point]]) -> None:
    """A column for each study."""
    figure, panels = create_panels(2, len(studies), title, sharex="col")
    for (above, below), (name, points) in zip(panels.T, studies.items()):
        draw_time(above, points)
        draw_efficiency(below, points)
        above.set_title(name, fontsize="medium")
        mark_counts(below, [p.ranks for p in points][::1 + len(points) // 8])
    panels[0, 0].set(ylabel="ms a step")
    panels[1, 0].set(ylabel="efficiency, %")
    add_legend(figure)
    save(figure, path)
