"""Prints the table, a row at a time."""
from typing import Optional


class Report:
    def __init__(self) -> None:
        self.met = self.missed = 0

    def heading(self, name: str, text: str) -> None:
        print(f"\n{name}: {text.splitlines()[0]}", flush=True)

    def row(self, what: str, value: float, detail: str = "", most: Optional[float] = None,
            least: Optional[float] = None) -> None:
        """A figure, with its target if it has one."""
        target = verdict = ""
        if most is not None or least is not None:
            met = (most is None or value <= most) and (least is None or value >= least)
            target, verdict = f"<= {most:g}" if least is None else f">= {least:g}", "met" if met else "MISSED"
            self.met += met
            self.missed += not met
        print(f"  {what:<52}{value:8.{2 if value < 100 else 0}f}  {target:<8}{verdict:<8}{detail}".rstrip(), flush=True)
