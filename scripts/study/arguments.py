"""Types of command-line arguments. argparse names them in its complaints."""
from __future__ import annotations

import math


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def counts(text: str) -> list[int]:
    return sorted({count(item) for item in text.split(",")})


def count_or_zero(text: str) -> int:
    return int(text) and count(text)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)
