#!/usr/bin/python3
"""Draw slices of an -output_file, or the histories of a -probe_file."""
from __future__ import annotations

import argparse
import csv
import math
import sys
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

Array = NDArray[np.float64]

FIELDS = ("temperature", "peak_temperature", "peak_time", "error")
PER_METRE = {"m": 1.0, "mm": 1e3, "um": 1e6}
MOST_STRETCH = 4.0  # a slice whose sides differ by more than this is not drawn to scale
LETTERS_ACROSS = 85  # of a block's name, that fill the width of a slice
MOST_CURVES = 8  # frames of a 1D run in one picture


class Plane(NamedTuple):
    title: str
    across: str  # the names of its axes
    up: str
    values: Array  # [up][across]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="an output file (HDF5) or a probe file (CSV)")
    parser.add_argument("-o", "--picture", type=Path, help="where to draw: .png, .pdf or .svg (default: FILE as .png)")
    parser.add_argument("--field", choices=FIELDS, default=FIELDS[0], help="what to draw (default: %(default)s)")
    parser.add_argument("--unit", choices=PER_METRE, help="give and show lengths in this unit, for a run in metres")
    parser.add_argument("--window", type=float, nargs="+", default=[], metavar="LOW HIGH",
                        help="show only this part of a 2D or 3D run: a range for each axis")
    parser.add_argument("--isoline", type=float, metavar="VALUE", help="draw the line of this value in slices")
    parser.add_argument("--floorplan", type=Path, metavar="FILE",
                        help="draw the blocks of a floorplan of HotSpot's, centred on the box, in slices across z")
    when = parser.add_mutually_exclusive_group()
    when.add_argument("--frame", type=int, help="from 0, or from -1 backwards (default: the last; in 1D, several)")
    when.add_argument("--time", type=float, help="take the frame nearest to this time")
    cuts = parser.add_argument_group("cuts in 3D", "Each gives one slice. By default three meet at the hottest point.")
    for axis in "xyz":
        cuts.add_argument(f"--{axis}", type=float, help=f"cut at this {axis}")
    return parser.parse_args()


def choose_frames(times: Array, arguments: argparse.Namespace, most: int) -> list[int]:
    """The frame that was asked for; or else up to `most`, evenly spread and ending with the last."""
    count = len(times)
    if not count:
        raise ValueError("it holds no frame yet")
    if arguments.time is not None:
        return [int(np.abs(times - arguments.time).argmin())]
    if arguments.frame is None:
        return sorted({round(frame) for frame in np.linspace(count - 1, 0, most)})
    if not -count <= arguments.frame < count:
        raise ValueError(f"--frame {arguments.frame}: its frames are 0 to {count - 1}")
    return [arguments.frame % count]


def extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest value outside the voids, which hold NaN."""
    solid = values[~np.isnan(values)]
    return float(solid.min(initial=np.inf)), float(solid.max(initial=-np.inf))


def find_hottest(dataset: h5py.Dataset, frame: tuple[int, ...], points: dict[str, Array]) -> dict[str, float]:
    """The hottest point of a 3D field, or the centre if all are alike. Reads a plane at a time."""
    planes = range(len(points["z"]))
    ranges = np.array([extremes(dataset[(*frame, k)]) for k in planes])
    low, high = ranges[:, 0].min(), ranges[:, 1].max()
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        return {axis: (along[0] + along[-1]) / 2 for axis, along in points.items()}
    k = int(ranges[:, 1].argmax())
    j, i = divmod(int(np.nanargmax(dataset[(*frame, k)])), len(points["x"]))
    return {"x": points["x"][i], "y": points["y"][j], "z": points["z"][k]}


def cut(dataset: h5py.Dataset, frame: tuple[int, ...], axis: str, along: Array, position: float) -> Array:
    """The plane across an axis, interpolated linearly between the two that enclose it."""
    slack = 1e-9 * (along[-1] - along[0])
    if not along[0] - slack <= position <= along[-1] + slack:
        raise ValueError(f"--{axis} {position:g}: its points span {along[0]:g} to {along[-1]:g}")
    place = float(np.interp(position, along, np.arange(len(along))))
    if abs(place - round(place)) < 1e-6:  # on a wall, take nothing from the void beside it
        place = round(place)
    before = (*frame, *[slice(None)] * "zyx".index(axis))
    below, above = dataset[(*before, math.floor(place))], dataset[(*before, math.ceil(place))]
    return np.asarray(below + place % 1 * (above - below))


def label_length(axis: str, unit: str | None) -> str:
    return f"{axis} ({unit.replace('u', 'µ')})" if unit else axis


def choose_window(points: dict[str, Array], ends: list[float]) -> dict[str, tuple[float, float]]:
    """The range to show along each axis."""
    if not ends:
        return {axis: (along[0], along[-1]) for axis, along in points.items()}
    ranges = list(zip(ends[::2], ends[1::2]))
    if len(ends) != 2 * len(points) or any(low >= high for low, high in ranges):
        raise ValueError(f"--window needs a low and a higher end for each of {', '.join(points)}")
    return dict(zip(points, ranges))


def read_floorplan(path: Path) -> tuple[list[str], Array]:
    """The blocks' names, and their widths, heights, left edges and bottoms."""
    rows = [line.split("#")[0].split() for line in path.read_text("utf-8-sig", "replace").splitlines()]
    blocks = [row for row in rows if len(row) >= 5]
    if not blocks:
        raise ValueError(f"--floorplan {path} holds no block")
    return [row[0] for row in blocks], np.array([row[1:5] for row in blocks], dtype=float)


def draw_floorplan(panel: Axes, points: dict[str, Array], arguments: argparse.Namespace) -> None:
    """Outlines the blocks, and names those that have the room for it."""
    names, numbers = read_floorplan(arguments.floorplan)
    sizes, corners = np.hsplit(PER_METRE.get(arguments.unit, 1.0) * numbers, 2)
    centre = np.array([points[axis][[0, -1]].mean() for axis in "xy"])
    corners += centre - (corners.min(axis=0) + (corners + sizes).max(axis=0)) / 2
    letter = np.ptp(panel.get_xlim()) / LETTERS_ACROSS
    for name, size, corner in zip(names, sizes, corners):
        panel.add_patch(Rectangle(corner, *size, fill=False, edgecolor="white", linewidth=0.5))
        if size[0] > len(name) * letter and size[1] > 2 * letter:
            panel.text(*corner + size / 2, name, color="white", size=5, ha="center", va="center", clip_on=True,
                       parse_math=False, path_effects=[withStroke(linewidth=1, foreground="black")])


def draw_planes(planes: list[Plane], points: dict[str, Array], field: str, arguments: argparse.Namespace) -> Figure:
    """Draws planes side by side, in one scale of colours."""
    window = choose_window(points, arguments.window)
    low, high = extremes(np.concatenate([plane.values.ravel() for plane in planes]))
    if low > high:
        raise ValueError("the cuts lie wholly in voids")
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        low, high = low - 0.01 * (abs(low) or 1), high + 0.01 * (abs(low) or 1)
    stretches = [np.ptp(window[plane.up]) / np.ptp(window[plane.across]) for plane in planes]
    height = 1.2 + 3.4 * np.clip(max(stretches), 0.4, 1)
    figure = Figure(figsize=(1.6 + 4.2 * len(planes), height), layout="constrained")
    panels = figure.subplots(1, len(planes), squeeze=False)[0]
    for panel, plane, stretch in zip(panels, planes, stretches):
        across, up = points[plane.across], points[plane.up]
        shown = np.clip(stretch, 1 / MOST_STRETCH, MOST_STRETCH)
        bands = panel.contourf(across, up, plane.values, np.linspace(low, high, 65), cmap="inferno", zorder=-1,
                               corner_mask=False)
        least, greatest = extremes(plane.values)
        if arguments.isoline is not None and least < arguments.isoline < greatest:
            panel.contour(across, up, plane.values, [arguments.isoline], colors="white", linewidths=0.8)
        panel.set_rasterization_zorder(0)
        panel.set_box_aspect(shown)
        panel.locator_params(axis="x", nbins=5 if shown < 2 else 2)
        panel.set(xlabel=label_length(plane.across, arguments.unit), ylabel=label_length(plane.up, arguments.unit),
                  xlim=window[plane.across], ylim=window[plane.up],
                  title=plane.title + " (not to scale)" * int(shown != stretch))
        if arguments.floorplan and plane.up == "y":
            draw_floorplan(panel, points, arguments)
    ticks = [tick for tick in MaxNLocator().tick_values(low, high) if low <= tick < high - 0.06 * (high - low)]
    figure.colorbar(bands, ax=panels, label=field, ticks=[*ticks, high], format="%.6g")
    return figure


def draw_curves(across: Array, curves: list[tuple[str, Array]], xlabel: str, ylabel: str) -> Figure:
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    panel = figure.subplots()
    for i, (_, values) in enumerate(curves):
        panel.plot(across, values, ("-", "--", ":")[i // 10 % 3], marker="." * (len(across) < 30))
    panel.set(xlabel=xlabel, ylabel=ylabel, title=f"highest {max(np.nanmax(values) for _, values in curves):.6g}")
    panel.locator_params(axis="x", nbins=6)
    panel.grid(alpha=0.3)
    panel.legend(panel.lines, [f" {label}" for label, _ in curves],  # a leading _ would hide a label
                 loc="upper left", bbox_to_anchor=(1, 1), frameon=False, ncol=1 + len(curves) // 17)
    return figure


def draw_series(series: h5py.File, arguments: argparse.Namespace) -> Figure:
    if "temperature" not in series:
        raise ValueError("it is not an -output_file of heat")
    if arguments.field not in series:
        option = "-output_error" if arguments.field == "error" else "-output_peak"
        raise ValueError(f"it holds no {arguments.field}; run heat with {option}")
    points = {axis: PER_METRE.get(arguments.unit, 1.0) * series[axis][:] for axis in "xyz" if axis in series}
    cuts = {axis: getattr(arguments, axis) for axis in "zyx" if getattr(arguments, axis) is not None}
    if cuts and len(points) < 3:
        raise ValueError("only a 3D run can be cut")
    dataset, times, name = series[arguments.field], series["time"][:], arguments.field.replace("_", " ")
    framed = arguments.field == "temperature"
    if not framed and (arguments.frame is not None or arguments.time is not None):
        raise ValueError(f"it holds {arguments.field} for the last frame only")
    frames = choose_frames(times, arguments, MOST_CURVES if framed and len(points) == 1 else 1)
    if len(points) == 1:
        curves = [(f"t = {times[frame]:.6g}", dataset[frame if framed else ()]) for frame in frames]
        return draw_curves(points["x"], curves, label_length("x", arguments.unit), name)

    frame = (frames[0],) if framed else ()
    if len(points) == 2:
        planes = [Plane("", "x", "y", dataset[frame])]
    else:
        guide = series["peak_temperature"] if arguments.field == "peak_time" else dataset
        cuts = cuts or find_hottest(guide, frame, points)
        planes = [Plane(f"{axis} = {cuts[axis]:.6g}", across, up, cut(dataset, frame, axis, points[axis], cuts[axis]))
                  for axis, across, up in (("z", "x", "y"), ("y", "x", "z"), ("x", "y", "z")) if axis in cuts]
    figure = draw_planes(planes, points, name, arguments)
    highest = max(extremes(dataset[(*frame, k)])[1] for k in range(dataset.shape[len(frame)]))
    figure.suptitle(printable(arguments.file.name) + f", t = {times[frames[0]]:.6g}" * (len(times) > 1)
                    + f", highest {highest:.6g}")
    return figure


def draw_probes(path: Path) -> Figure:
    lines = path.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]  # a killed run may leave half a row
    if not lines or not lines[0].startswith("time,"):
        raise ValueError("it is neither an -output_file nor a -probe_file of heat")
    if len(lines) < 2:
        raise ValueError("it holds no row yet")
    times, *histories = np.loadtxt(lines[1:], delimiter=",", ndmin=2).T
    if not histories:
        raise ValueError("it holds no probe")
    labels = [name.replace(" ", ", ") for name in next(csv.reader(lines[:1]))[1:]]
    return draw_curves(times, list(zip(labels, histories)), "time", "temperature")


def printable(text: str) -> str:
    """A name whose bytes are not UTF-8, with marks in their place."""
    return text.encode(errors="replace").decode()


def main() -> int:
    rcParams["text.parse_math"] = False  # names are shown as they are, even with $ in them
    arguments = parse_arguments()
    picture = arguments.picture or arguments.file.with_suffix(".png")
    try:
        if picture.resolve() == arguments.file.resolve():
            raise ValueError("the picture would overwrite it")
        if h5py.is_hdf5(arguments.file):
            with h5py.File(arguments.file, "r") as series:
                figure = draw_series(series, arguments)
        else:
            figure = draw_probes(arguments.file)
        figure.savefig(picture, dpi=130)
    except (OSError, ValueError) as error:
        print(f"{Path(sys.argv[0]).name}: {arguments.file}: {error}", file=sys.stderr)
        return 2
    print(printable(str(picture)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
