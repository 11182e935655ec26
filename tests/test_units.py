"""Each cmocka program of tests/unit passes on one rank and on several."""
import re
from pathlib import Path

import pytest

PROGRAMS = sorted(source.stem for source in (Path(__file__).parent / "unit").glob("test_*.c"))
CASES = [(program, ranks) for program in PROGRAMS for ranks in (1, 3)] + [("test_operator", 12)]


@pytest.mark.parametrize("program, ranks", CASES)
def test_unit(launch, build, program, ranks):
    run = launch(build / "tests/unit" / program, ranks=ranks, env={"CMOCKA_MESSAGE_OUTPUT": "STDOUT"})
    assert re.search(r"\[  PASSED  \] [1-9]", run.stderr), run.stdout + run.stderr
