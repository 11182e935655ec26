"""The targets of problems that are not separable: a cube with cold faces and a source, which starts as sines."""
import subprocess
import time
from typing import Dict, NamedTuple

import baseline
from machine import Failure, Machine, Result, Run
from report import Report

SOURCE = 35  # keeps the centre near 1, so that k(u) spans 1 to 3 at any step
CUBE = (f"-bc_all_temperature 0 -heat_source {SOURCE} -heat_initial sin(pi*x)*sin(pi*y)*sin(pi*z) "
        f"-heat_initial_fit interpolate -ts_galpha_start plain -ts_max_steps 1 -error_estimate 0 {baseline.PROBE}")
INCLUSION = "-region_names core -region_core_box 0.25,0.75,0.25,0.75,0.25,0.75 -region_core_conductivity"
AGREEMENT = 1e-4
GROWTH = 1.15  # leaves room for an iteration or two, which rounding decides


class Case(NamedTuple):
    heat: str
    conventional: str


# The inclusion is solved to heat's own tolerance. For k(u) the baseline may stop far sooner than heat, to save minutes.
CASES = {
    "tenfold inclusion": Case(f"{INCLUSION} 10", "-contrast 10 -ksp_rtol 1e-8"),
    "k = 1 + 2u": Case("-material_conductivity 1+2*u -ts_galpha_split none", "-slope 2 -ksp_rtol 0.05"),
}


def iterations(machine: Machine, report: Report) -> None:
    """linear iterations in a step of 0.1, at 128^3 over those at 32^3"""
    ranks = min(machine.cores, 2)
    cases = {**{name: case.heat for name, case in CASES.items()}, "inclusion of 10,000": f"{INCLUSION} 1e4"}
    for name, options in cases.items():
        counts = [machine.run(Run(f"{CUBE} {options} -ts_dt 0.1 -grid_elements {n}", ranks))["linear_iterations"]
                  for n in (32, 128)]
        report.row(name, counts[1] / counts[0], f"{counts[0]:g} to {counts[1]:g}", GROWTH if name in CASES else None)


def conventional(machine: Machine, options: str, expected: float) -> Dict[str, Result]:
    """The runs by preconditioner. One is given up when it has taken half as long again as the whole of the first."""
    results: Dict[str, Result] = {}
    timeout = None
    for name, preconditioner in baseline.PRECONDITIONERS.items():
        begun = time.monotonic()
        try:
            results[name] = baseline.solve(machine, f"{options} {preconditioner}", expected, AGREEMENT, timeout)
        except subprocess.TimeoutExpired:
            pass
        except Failure as failure:
            if "Unable to find requested PC type" not in str(failure):
                raise
            print(f"  this PETSc has no {name}")
        timeout = timeout or 1.5 * (time.monotonic() - begun)
    return results


def speed(machine: Machine, report: Report) -> None:
    """assembled matrices and CG with the better of ICC and BoomerAMG at 64^3: their step over heat's"""
    for name, case in CASES.items():
        peak = 0.0
        for dt in (0.001, 0.1):
            ours = machine.run(Run(f"{CUBE} {case.heat} -ts_dt {dt}"))
            theirs = conventional(machine, f"{case.conventional} -source {SOURCE} -ts_dt {dt}", ours["probes"][0])
            seconds = {solver: result["seconds_per_step"] for solver, result in theirs.items()}
            rivals = ", ".join(f"{solver} {value:.2f}" for solver, value in seconds.items())
            report.row(f"{name}, step {dt}", min(seconds.values()) / ours["seconds_per_step"],
                       f"{ours['seconds_per_step']:.2f} s against {rivals}", least=2)
            peak = max(peak, ours["peak_bytes"] / ours["dofs"])
        report.row(f"{name}: peak bytes for each unknown", peak, most=400)
