"""Runs the conventional solver of conventional.c, and checks its answer against heat's."""
import math
from typing import Optional

from machine import Failure, Machine, Result, Run, nanoseconds
from report import Report

PROBE = "-probe_points 0.5,0.5,0.5"
PRECONDITIONERS = {
    "ICC": "-pc_type icc",
    # BoomerAMG's defaults are for 2D, and take several times as long here.
    "BoomerAMG": "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
                 "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1",
}


def solve(machine: Machine, options: str, expected: float, tolerance: float, timeout: Optional[float] = None) -> Result:
    """Fails unless the temperature at the centre is the expected one."""
    result = machine.run(Run(f"{options} {PROBE}", program="tests/bench/conventional"), timeout)
    if not abs(result["probes"][0] - expected) <= tolerance:
        raise Failure(f"conventional {options}\ngave {result['probes'][0]} where heat gave {expected}")
    return result


def separable(machine: Machine, report: Report) -> None:
    """assembled matrices and CG with ICC at 64^3: their step over heat's"""
    steps = 10
    ours = machine.best({"": Run("")})[""]
    unsplit = machine.run(Run(f"-ts_max_steps {steps} -ts_galpha_split none {PROBE}"))["probes"][0]
    error = abs(unsplit - math.exp(-3 * math.pi**2 * 1e-3 * steps))

    # The loose tolerance takes one iteration a step, which on this smooth problem adds little to the scheme's error.
    tolerances = (("as loose as the accuracy allows", 1e-2, 150), ("at PETSc's default", 1e-5, None))
    for what, tolerance, least in tolerances:
        result = solve(machine, f"-ts_max_steps {steps} {PRECONDITIONERS['ICC']} -ksp_rtol {tolerance} "
                                "-ksp_norm_type unpreconditioned", unsplit, error / 4)
        cost, count = 1e9 * result["seconds_per_step"] / result["dofs"], result["iterations_per_step"]
        report.row(f"CG tolerance {what}", cost / nanoseconds(ours), least=least,
                   detail=f"{cost:.0f} against {nanoseconds(ours):.2f} ns; {count:g} iterations")
