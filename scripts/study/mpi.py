"""Reads the settings of MPI from scripts/mpi.conf."""
from __future__ import annotations

from pathlib import Path

SETTINGS = Path(__file__).resolve().parents[1] / "mpi.conf"


def settings(*groups: str) -> dict[str, str]:
    """The variables of the group "always", and of these groups."""
    rows = [line.split() for line in SETTINGS.read_text().splitlines() if line and not line.startswith("#")]
    return {name: value for group, name, value in rows if group in ("always", *groups)}


def own_session(directory: str) -> dict[str, str]:
    """Open MPI jobs that share a session directory race to create and remove it."""
    return {"OMPI_MCA_orte_tmpdir_base": directory}
