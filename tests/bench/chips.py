"""The targets of chips: the package of petsc-options/, with random traces. HOTSPOT may name HotSpot's program."""
import os
import random
import subprocess
import time
from pathlib import Path
from typing import List

from machine import ROOT, Failure, Machine, Run
from report import Report

PACKAGE = ROOT / "petsc-options" / "package"
FILES = f"-hotspot_config '{PACKAGE}.config' -hotspot_floorplan '{PACKAGE}.flp'"
FEW_ROWS, ROWS, MANY_ROWS = 5, 100, 10000


def write_trace(machine: Machine, rows: int) -> str:
    """Every block varies by itself, which is the hardest trace for the reduced model."""
    names, *powers = [line.split() for line in PACKAGE.with_suffix(".ptrace").read_text().splitlines()]
    peaks, draw = [max(map(float, column)) for column in zip(*powers)], random.Random(1)
    lines = [names, *([f"{peak * draw.random():.4f}" for peak in peaks] for _ in range(rows))]
    (machine.directory / f"{rows}.ptrace").write_text("".join("\t".join(line) + "\n" for line in lines))
    return f"{rows}.ptrace"


def temperatures(path: Path) -> List[float]:
    return [float(word) for line in path.read_text().splitlines()[1:] for word in line.split()]


def time_heat(machine: Machine, trace: str) -> float:
    """The whole run, with its error estimate."""
    seconds = []
    for _ in range(machine.rounds):
        begun = time.monotonic()
        machine.run(Run(f"{FILES} -hotspot_power {trace} -hotspot_trace_file {trace}.out"))
        seconds.append(time.monotonic() - begun)
    return min(seconds)


def time_hotspot(machine: Machine, *options: str) -> float:
    program = str(Path(os.environ["HOTSPOT"]).resolve())
    command = [program, "-c", f"{PACKAGE}.config", "-f", f"{PACKAGE}.flp", "-p", write_trace(machine, FEW_ROWS),
               "-model_type", "grid", *options]
    begun = time.monotonic()
    done = subprocess.run(command, cwd=machine.directory, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{program} exited with {done.returncode}\n{done.stderr}")
    return time.monotonic() - begun


def iterations(machine: Machine, report: Report) -> None:
    for refinement in (1, 2, 3):
        result = machine.run(Run(f"{FILES} -hotspot_power '{PACKAGE}.ptrace' -heat_steady -error_estimate false "
                                 f"-hotspot_refinement {refinement}"))
        report.row(f"steady iterations, refinement {refinement}", result["linear_iterations"],
                   f"{result['dofs']} unknowns", most=29)


def package(machine: Machine, report: Report) -> None:
    """a package of 31 blocks on one core: iterations, accuracy, and whole runs against HotSpot's grid model"""
    iterations(machine, report)
    traces = {rows: write_trace(machine, rows) for rows in (ROWS, MANY_ROWS)}
    ours = {rows: time_heat(machine, trace) for rows, trace in traces.items()}
    machine.run(Run(f"{FILES} -hotspot_power {traces[ROWS]} -hotspot_trace_file fine.out -hotspot_refinement 1.5 "
                    "-ts_reduced_tolerance 3e-3 -error_estimate false"))
    pairs = zip(*(temperatures(machine.directory / name) for name in (f"{traces[ROWS]}.out", "fine.out")))
    report.row("kelvin from a finer grid and model, at worst", max(abs(a - b) for a, b in pairs), most=0.5)
    if "HOTSPOT" not in os.environ:
        for rows, seconds in ours.items():
            report.row(f"seconds for {rows} rows", seconds, "set HOTSPOT to compare")
        return
    # Its explicit steps take as long for each row, so a few rows stand for all. Every run also finds the steady state.
    row = (time_hotspot(machine, "-o", "hotspot.out") - time_hotspot(machine)) / FEW_ROWS
    for rows, most in (ROWS, 50), (MANY_ROWS, 5):
        report.row(f"{rows} rows, in % of HotSpot's time", 100 * ours[rows] / (rows * row),
                   f"{ours[rows]:.2f} s against {rows * row:.0f}, scaled from {FEW_ROWS} rows", most=most)
