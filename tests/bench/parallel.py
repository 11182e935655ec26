"""The targets of several ranks: measured on two, counted on 64, and projected beyond."""
import copy
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import List

from machine import ROOT, Failure, Machine, Run, mpi, nanoseconds
from report import Report

LONG = "-ts_max_steps 200 -ts_max_time 1"
BYTES_WITH_HALOS = 117920  # of a step on 64 ranks and 64^3 elements, at commit 3cc8afd


def side_by_side(machine: Machine, run: Run) -> float:
    """Two independent jobs at the same time: the slower one's ns for each unknown."""
    machines = [copy.copy(machine), copy.copy(machine)]
    for number, each in enumerate(machines):
        each.directory = machine.directory / f"job{number}"
        each.directory.mkdir(exist_ok=True)
        each.environment = {**machine.environment, **mpi.own_session(str(each.directory))}
    with ThreadPoolExecutor(2) as pool:
        return max(map(nanoseconds, pool.map(lambda each: each.run(run), machines)))


def ranks(machine: Machine, report: Report) -> None:
    """two ranks against one"""
    if machine.cores < 2:
        print("  left out, as there is one core")
        return
    shares = [side_by_side(machine, Run(f"-grid_elements 128,128,63 {LONG}")) / 2
              / nanoseconds(machine.run(Run(f"-grid_elements 128 {LONG}", 2))) for _ in range(2 * machine.rounds + 1)]
    report.row("speed, over two half-size jobs side by side", statistics.median(shares),
               f"the median of {min(shares):.2f} to {max(shares):.2f}", least=0.95)

    cube, unsplit = "-grid_elements 128 -ts_max_steps 40", "-grid_elements 128 -ts_max_steps 8 -ts_galpha_split none"
    results = machine.best({
        "one": Run(cube), "two": Run(cube, 2), "transpose": Run(f"{cube} -line_solver transpose", 2),
        **{axis: Run(f"{cube} -da_processors_{axis} 2", 2) for axis in "xy"},
        "unsplit": Run(unsplit), "unsplit on two": Run(unsplit, 2),
        "triad": Run("", 1, "tests/bench/triad"), "triads": Run("", 2, "tests/bench/triad"),
        "exchange": Run("", 2, "tests/bench/exchange")})
    cost = {name: nanoseconds(result) for name, result in results.items()}
    report.row("speed-up", cost["one"] / cost["two"], f"{cost['one']:.2f} to {cost['two']:.2f} ns", least=1.6)
    for axis in "yx":
        report.row(f"speed-up when cut across {axis}", cost["one"] / cost[axis], f"{cost[axis]:.2f} ns")
    report.row("speed-up of the unsplit step", cost["unsplit"] / cost["unsplit on two"])
    report.row("speed-up of the triad", cost["triad"] / cost["triads"])
    report.row("transpose over partitioned, the default", cost["transpose"] / cost["two"],
               f"{cost['transpose']:.2f} ns", least=1)
    report.row("GB/s that a rank sends within the node", 1 / cost["exchange"])


def model(machine: Machine, *arguments: str) -> List[List[str]]:
    """Prints what scripts/model.py does, and returns the rows of its tables."""
    done = subprocess.run([sys.executable, str(ROOT / "scripts/model.py"), *arguments], capture_output=True, text=True,
                          env={**os.environ, "HEAT": str(machine.heat)})
    if done.returncode:
        raise Failure(f"model.py {' '.join(arguments)}\n{done.stdout}{done.stderr}")
    print(f"  model.py {' '.join(arguments)}", *done.stdout.splitlines(), sep="\n    ")
    return [line.split() for line in done.stdout.splitlines() if line.strip()[:1].isdigit()]


def traffic(machine: Machine, report: Report) -> None:
    """messages and bytes on up to 64 ranks, and the times that they project"""
    sent = next(int(row[5]) for row in model(machine, "check") if row[0] == "64" and row[2] == "partitioned")
    weak = next(row for row in model(machine, "project") if int(row[0]) >= 100000)
    for other in "--stiffness 10", "--node-size 1", "--bandwidth 2", "--weak 256", "--weak 32":
        model(machine, "project", "--ranks", "1,100000", *other.split())
    model(machine, "project", "--strong", "4096", "--ranks", "1000,100000")
    report.row("64 ranks: bytes, in % of those with halos", 100 * sent / BYTES_WITH_HALOS, f"{sent} bytes", most=55)
    report.row("100,000 ranks: projected weak efficiency, in %", float(weak[5].rstrip("%")), least=75)
