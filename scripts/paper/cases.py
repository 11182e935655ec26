"""Runs variations on the cases in petsc-options/."""
from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Callable, Iterable, TypeVar

from study.launch import ROOT, Summary, solve

Key = TypeVar("Key")
Value = TypeVar("Value")

# How each scheme is drawn. Their curves often coincide, so the markers are hollow and differ in size.
SCHEMES = {
    "none": dict(color="black", marker="o", markersize=9, fillstyle="none"),
    "lhs": dict(color="tab:orange", marker="s", markersize=6, fillstyle="none"),
    "both": dict(color="tab:red", marker="x", markersize=6),
    "modified": dict(color="tab:blue", marker=".", markersize=6),
}
RHOS = (0, 0.5, 1)


def run_case(case: str, **options: object) -> Summary:
    """Runs paper-CASE.opts. Each keyword is an option that overrides the file's."""
    overrides = [word for name, value in options.items() for word in (f"-{name}", value)]
    return solve(["-options_file", ROOT / "petsc-options" / f"paper-{case}.opts", *overrides])


def tabulate(function: Callable[[Key], Value], keys: Iterable[Key]) -> dict[Key, Value]:
    """Calls the function for each key, on all cores. Not for timings."""
    keys = list(keys)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return dict(zip(keys, pool.map(function, keys)))
