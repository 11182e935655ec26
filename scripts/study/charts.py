"""The look that the studies' pictures share."""
from __future__ import annotations

import io
from pathlib import Path
from typing import Any, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image  # type: ignore[import]

COLOURS = 64  # enough for lines and text, at a third of the size


def create_panels(rows: int, columns: int, title: str, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its array of panels, [row][column]."""
    figure = Figure(figsize=(10, 1.1 + 2.5 * rows), layout="constrained")
    figure.suptitle(title)
    panels = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in panels.flat:
        panel.grid(alpha=0.25)
    return figure, panels


def add_legend(figure: Figure) -> None:
    """One legend for all panels, beside the last of the first row."""
    handles = {label: handle for panel in figure.axes for handle, label in zip(*panel.get_legend_handles_labels())}
    corner = figure.axes[figure.axes[0].get_gridspec().ncols - 1]
    corner.legend(handles.values(), handles.keys(), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def mark_counts(panel: Axes, counts: Sequence[int]) -> None:
    """Labels a logarithmic x axis at just these numbers."""
    panel.set_xticks(counts, [f"{count:,}" for count in counts])
    panel.set_xticks([], minor=True)


def save(figure: Figure, path: Path) -> None:
    """Writes a small PNG."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=90)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.open(full).convert("RGB").quantize(COLOURS, Image.FASTOCTREE).save(path, optimize=True)
