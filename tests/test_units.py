"""Each cmocka program passes on one rank and on several."""
import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PROGRAMS = sorted(str(source.relative_to(TESTS).with_suffix("")) for source in TESTS.rglob("test_*.c"))
CASES = [(program, ranks) for program in PROGRAMS for ranks in (1, 3)] + [("tensor/operator/test_operator", 12)]


@pytest.mark.parametrize("program, ranks", CASES)
def test_unit(launch, build, program, ranks):
    run = launch(build / "tests" / program, ranks=ranks, env={"CMOCKA_MESSAGE_OUTPUT": "STDOUT"})
    assert re.search(r"\[  PASSED  \] [1-9]", run.stdout + run.stderr), run.stdout + run.stderr
