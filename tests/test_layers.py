"""The source keeps the layers of docs/source.md: includes point only down them, and no folder is crowded."""
import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[1] / "src"
# From the top. A file belongs to the longest entry that its path starts with.
LAYERS = """main.c run/ problem/melt/ problem/system/ problem/problem.h problem/chip/ problem/diagnostics/
problem/source/ problem/boundary/ problem/material/ problem/integration/ problem/spec/
io/checkpoint/ io/series/ io/hdf5/ io/ input/options/ input/ input/hotspot/
input/expression/ input/table/ input/text. galpha/ tensor/operator/ tensor/quadrature/ tensor/kronecker/ tensor/lines/
tensor/grid/ spline/ base/""".split()
FILES = sorted(str(path.relative_to(SOURCE)) for path in SOURCE.rglob("*.[ch]"))


def depth(name):
    return LAYERS.index(max((layer for layer in LAYERS if name.startswith(layer)), key=len))


def includes(name):
    return [other for other in re.findall(r'#include "(.*)"', (SOURCE / name).read_text()) if other in FILES]


def test_no_include_points_up_the_layers():
    assert [(name, other) for name in FILES for other in includes(name) if depth(other) < depth(name)] == []


def test_private_headers_stay_in_their_folder():
    assert [(name, other) for name in FILES for other in includes(name)
            if other.endswith("impl.h") and Path(other).parent != Path(name).parent] == []


@pytest.mark.parametrize("folder", sorted({str(Path(name).parent) for name in FILES}))
def test_a_folder_is_small(folder):
    assert len(list((SOURCE / folder).glob("*.[ch]"))) <= 22
