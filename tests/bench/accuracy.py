"""The targets of the error estimate: how near it is to the true error, what it costs, and what a tolerance costs."""
import math
import shlex
import statistics
import sys
import time
from typing import List, Tuple

from machine import ROOT, Machine, Result, Run
from report import Report


def case(name: str) -> str:
    return f"-options_file '{ROOT / 'petsc-options' / name}.opts'"


LEAST, MOST = 0.7, 30
METAL = "-material_conductivity 10+0.015*u -material_specific_heat 450+0.15*u"
INCLUSION = "-region_names core -region_core_box 0.25,0.75,0.25,0.75,0.25,0.75 -region_core_conductivity 10"
COSTS = {
    "quenched cube, 128^3": f"{case('quenched-cube')} -grid_elements 128 -ts_dt 0.0005",
    "the same with a checkpoint": f"{case('quenched-cube')} -grid_elements 128 -ts_dt 0.0005 -checkpoint_file a.h5",
    "laser track": case("laser-track"),
    "laser track, k(u) and c(u)": f"{case('laser-track')} {METAL} -ts_dt 4e-5",
    "steady cube, 128^3": "-grid_elements 128 -heat_steady -bc_all_temperature 0 -heat_source 1",
    "steady inclusion, 48^3": f"-grid_elements 48 -heat_steady -bc_all_temperature 0 -heat_source 1 {INCLUSION}",
}
TOLERANCES = {
    "heated block": ("-grid_lower -1,-1.6,-2 -grid_upper 1,1.6,2 -heat_initial 1 -bc_all_temperature 2 "
                     "-ts_max_time 0.2 -probe_points 0,0,0,0.5,0.8,1", 1e-6),
    "quenched cube, everywhere": ("-heat_initial 1 -bc_all_temperature 0 -ts_max_time 0.01", 3e-5),
    "heated plate": (case("heated-plate"), 0.003),
    "laser track": (case("laser-track"), 0.5),
}


def ratios(report: Report, what: str, pairs: List[Tuple[float, float]]) -> None:
    given = [estimate / true for estimate, true in pairs if not math.isnan(estimate)]
    above = sum(ratio > MOST for ratio in given)
    report.row(f"{what}: least", min(given), least=LEAST)
    report.row(f"{what}: median", statistics.median(given), most=4)
    report.row(f"{what}: most", max(given), f"{above} of {len(given)} above {MOST}", most=MOST)
    report.row(f"{what}: withheld", len(pairs) - len(given), most=3)


def effectivity(machine: Machine, report: Report) -> None:
    """the estimate over the true error, on cases with known answers"""
    # Not before: a run's peak memory starts from that of the process that forks it, which SciPy would swell.
    sys.path.append(str(ROOT / "tests" / "support"))
    import known

    for half, cases in (("tuned", known.TUNED), ("held out", known.HELD_OUT), ("drawn", list(known.drawn(48)))):
        verdicts = [known.judge(each, lambda options: machine.run(Run(shlex.join(options))), machine.directory)
                    for each in cases]
        for each, (body, probes, _) in zip(cases, verdicts):
            report.row(each.name, body[0] / body[1], f"error {body[1]:.2g}; at the probes {probes[0] / probes[1]:.1f}")
        ratios(report, f"{half}, whole body", [verdict.body for verdict in verdicts])
        ratios(report, f"{half}, worst probe", [verdict.probes for verdict in verdicts])
        low = [estimate < LEAST * true for verdict in verdicts for estimate, true in zip(*verdict.scattered)]
        report.row(f"{half}: % of random probes below {LEAST}", 100 * sum(low) / len(low), f"of {len(low)}")


def quickest(machine: Machine, *commands: str) -> List[Tuple[float, Result]]:
    """The seconds and the summary of each command's quickest whole run, taking the commands in turn."""
    def timed(options: str) -> Tuple[float, Result]:
        begun = time.monotonic()
        result = machine.run(Run(options))
        return time.monotonic() - begun, result
    rounds = [[timed(options) for options in commands] for _ in range(machine.rounds)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds)]


def cost(machine: Machine, report: Report) -> None:
    """what the estimate adds to a whole run, in percent"""
    idle = machine.run(Run("-grid_dim 1 -grid_elements 2"))["peak_bytes"]
    for name, options in COSTS.items():
        (without, plain), (seconds, result) = quickest(machine, f"{options} -error_estimate 0", options)
        added = result["peak_bytes"] - plain["peak_bytes"]
        report.row(f"{name}: time", 100 * (seconds / without - 1), f"{without:.2f} s without", most=30)
        report.row(f"{name}: memory", 100 * added / plain["peak_bytes"],
                   f"{100 * added / (plain['peak_bytes'] - idle):.0f} of what the grid takes", most=35)
    report.row("the benchmark problem: seconds", machine.run(Run(""))["estimate_seconds"], most=0)


def tolerance(machine: Machine, report: Report) -> None:
    """the time to reach a tolerance over that of its last round alone"""
    for name, (options, limit) in TOLERANCES.items():
        whole = f"{options} -error_tolerance {limit}"
        last = machine.run(Run(whole))["refined_options"]
        (seconds, _), (alone, _) = quickest(machine, whole, f"{options} {last}")
        report.row(f"{name} to {limit:g}", seconds / alone, f"{seconds:.1f} s, to {last}", most=3)
