"""The runs of a scaling study. Its directory holds the plan, and a summary for each run that has finished."""
from __future__ import annotations

import json
import math
import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple, Sequence

KINDS = ("strong", "weak")
PLAN = "plan.json"


class Run(NamedTuple):
    kind: str
    ranks: int
    options: list[str]  # heat's, but for -summary

    def summary(self, directory: Path) -> Path:
        return directory / f"{self.kind}-{self.ranks}.json"

    def command(self, heat: Path, directory: Path) -> list[str]:
        return [str(heat), *self.options, "-summary", str(self.summary(directory))]


def arrange(ranks: int, dim: int) -> tuple[int, ...]:
    """The ranks along each axis that come closest to a cube, with the fewest along x."""
    if dim == 1:
        return (ranks,)
    divisors = (n for n in range(1, math.isqrt(ranks) + 1) if ranks % n == 0)
    return tuple(sorted(min(((n, *arrange(ranks // n, dim - 1)) for n in divisors), key=sum)))


def grid_options(elements: Sequence[int], processors: Sequence[int] = ()) -> list[str]:
    """Without `processors`, heat arranges the ranks."""
    options = ["-grid_dim", str(len(elements)), "-grid_elements", ",".join(map(str, elements))]
    for axis, ranks in zip("xyz", processors):
        options += [f"-da_processors_{axis}", str(ranks)]
    return options


def read_text(path: Path) -> str:
    """Enough of a file to find the names of options in it, in UTF-16 too. Comments are left out."""
    return re.sub("#.*", "", path.read_bytes().replace(b"\0", b"").decode(errors="replace"))


def sets_breaks(text: str, directory: Path = Path(), depth: int = 0) -> bool:
    """Whether options, plain or YAML, or the options files that they name, set -grid_breaks_x or its like."""
    if re.search(r"""(^|[\s{,"']|grid_)breaks(_[xyz]\b|["']?\s*:)""", text):
        return True
    named = re.findall(r"""(?:options_file(?:_yaml)?["']?[\s:=]+|!include\s+)(?:"(.*?)"|'(.*?)'|(\S+))""", text)
    paths = [place / "".join(name).replace(":yaml", "") for name in named for place in {Path(), directory}]
    return depth < 16 and any(sets_breaks(read_text(path), path.parent, depth + 1) for path in paths if path.is_file())


def create_runs(counts: Sequence[int], dim: int, strong: int, weak: int, options: Sequence[str]) -> list[Run]:
    """`strong` is the elements a side of the whole grid, and `weak` of each rank's part. 0 leaves that study out."""
    if weak and sets_breaks(f"{shlex.join(options)} {os.environ.get('PETSC_OPTIONS', '')}"):
        raise ValueError("-grid_breaks_* fixes the elements of an axis, so a weak study could not make the grid grow; "
                         "give --weak 0, or leave the breaks out")
    runs = []
    for ranks in sorted(set(counts)):
        processors = arrange(ranks, dim)
        if strong:
            runs.append(Run("strong", ranks, [*options, *grid_options([strong] * dim)]))
        if weak:
            runs.append(Run("weak", ranks, [*options, *grid_options([weak * n for n in processors], processors)]))
    return runs


def write_plan(directory: Path, runs: list[Run]) -> None:
    """Refuses to mix a study with the results of another. The same study may go on."""
    if any(any(directory.glob(f"{kind}-*.json")) for kind in KINDS) and read_plan(directory) != runs:
        raise ValueError(f"{directory} holds the results of another study; remove it, or name another directory")
    directory.mkdir(parents=True, exist_ok=True)
    (directory / PLAN).write_text(json.dumps([run._asdict() for run in runs], indent=1) + "\n")


def read_plan(directory: Path) -> list[Run]:
    try:
        return [Run(**run) for run in json.loads((directory / PLAN).read_text())]
    except (FileNotFoundError, TypeError, ValueError) as error:
        raise ValueError(f"{directory} holds no readable {PLAN} of a study") from error
