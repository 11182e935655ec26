"""The targets of problems with one constant material: 3D, 128^3, degree 2, C1 and `modified`, unless stated."""
import os
import statistics
import subprocess
from pathlib import Path
from typing import Dict, Optional

from machine import ROOT, Machine, Result, Run, nanoseconds
from report import Report

STEPS = "-ts_max_steps 24"
CUBE = f"-grid_elements 128 {STEPS}"
TRIAD = "tests/bench/triad"
SINES = "sin(pi*x)*sin(pi*y)*sin(pi*z)"
USER = (f"{CUBE} -ts_galpha_start plain -heat_splitting_check 0 -error_estimate 0 -heat_initial_fit interpolate "
        f"-heat_initial {SINES}")
GRADED = "-grid_grading_x 2 -grid_grading_y 2 -grid_grading_z 2"
EARLIER = "3cc8afd"
NO_CLIFF = 1.3


def compare(report: Report, what: str, result: Result, reference: Result, most: Optional[float] = None) -> None:
    report.row(what, nanoseconds(result) / nanoseconds(reference), f"{nanoseconds(result):.2f} ns", most=most)


def against_benchmark(machine: Machine, report: Report, runs: Dict[str, Run], most: Dict[str, float]) -> Result:
    """Reports each run's cost over the benchmark's. `most` holds the targets."""
    results = machine.best({"": Run(CUBE), **runs})
    for what in runs:
        compare(report, what, results[what], results[""], most.get(what))
    return results


def step(machine: Machine, report: Report) -> None:
    """the cost of a step for each unknown, on one core"""
    variants = {
        "2D, 2048^2": (Run(f"-grid_dim 2 -grid_elements 2048 {STEPS}"), 1),
        "graded along every axis": (Run(f"{CUBE} {GRADED}"), None),
        "degree 3": (Run(f"{CUBE} -grid_degree 3"), 1.7),
        "degree 2, C0 (64^3 elements)": (Run(f"-grid_elements 64 -grid_continuity 0 {STEPS}"), 1.7),
        "unsplit": (Run("-grid_elements 128 -ts_max_steps 8 -ts_galpha_split none"), 10),
        "lhs": (Run(f"{CUBE} -ts_galpha_split lhs"), None),
        "both": (Run(f"{CUBE} -ts_galpha_split both -ts_galpha_rho 1"), None),
    }
    if machine.has("avx2") and (machine.build / "avx2/heat").exists():
        variants["AVX2 build"] = (Run(CUBE, program="avx2/heat"), None)
    results = machine.best({"triad": Run("", program=TRIAD), "step": Run(CUBE), "default": Run(""),
                            **{what: run for what, (run, _) in variants.items()}})
    triad, cube, default = nanoseconds(results["triad"]), nanoseconds(results["step"]), results["default"]
    report.row("128^3, in triads", cube / triad, f"{cube:.2f} ns, triad {triad:.2f} ns; the goal is 3", most=4)
    for what, (_, most) in variants.items():
        compare(report, f"{what}, over that", results[what], results["step"], most)
    ends = default["setup_seconds"] + default["norm_seconds"]
    report.row("64^3: initial data and norms, over 100 steps", ends / (100 * default["seconds_per_step"]),
               f"{ends:.3f} s", most=1)


def size(machine: Machine, report: Report) -> None:
    """the cost for each unknown over that at 128^3, and the memory"""
    large = "278^3"
    runs = {
        large: Run("-grid_elements 278 -ts_max_steps 10"),
        **{f"{n}^3 unknowns": Run(f"-grid_elements {n - 2} {STEPS}") for n in (127, 128, 129)},
        "256 x 256 x 64 unknowns": Run(f"-grid_elements 254,254,62 {STEPS}"),
        "2048^2 unknowns": Run(f"-grid_dim 2 -grid_elements 2046 {STEPS}"),
        "a solution near the subnormal range": Run(
            f"{USER} -bc_all_temperature 0 -heat_initial 1e-303*{SINES}"),
    }
    result = against_benchmark(machine, report, runs, {**dict.fromkeys(runs, NO_CLIFF), large: 1.15})[large]
    report.row("278^3: peak bytes for each unknown", result["peak_bytes"] / result["dofs"], most=44)
    report.row("a tiny grid: peak MB", machine.run(Run("-grid_elements 2"))["peak_bytes"] / 1e6)


def build_earlier(machine: Machine) -> Optional[Path]:
    """The program of commit EARLIER: HEAT_EARLIER, or else a build from git's history, which is kept."""
    if "HEAT_EARLIER" in os.environ:
        return Path(os.environ["HEAT_EARLIER"]).resolve()
    source = machine.build / EARLIER
    if not (source / "heat").exists():
        source.mkdir(exist_ok=True)
        subprocess.run(["sh", "-c", 'git -C "$0" archive "$1" | tar x && make -j "$2" heat', ROOT, EARLIER,
                        str(machine.cores)], cwd=source, env={**os.environ, "MAKEFLAGS": ""}, capture_output=True)
    return source / "heat" if (source / "heat").exists() else None


def earlier(machine: Machine, report: Report) -> None:
    """the step over that of commit 3cc8afd: the median of runs in pairs"""
    program = build_earlier(machine)
    if not program:
        print("  left out, as that commit cannot be built here; HEAT_EARLIER may name its program")
        return
    for what, options, count, most in (("128^3", CUBE, 1, 0.8), ("128^3, graded", f"{CUBE} {GRADED}", 1, 1),
                                       ("128^3 on two ranks", CUBE, min(machine.cores, 2), 0.8)):
        ratios = [nanoseconds(machine.run(Run(options, count)))
                  / nanoseconds(machine.run(Run(options, count, str(program)))) for _ in range(2 * machine.rounds + 1)]
        report.row(what, statistics.median(ratios), f"from {min(ratios):.2f} to {max(ratios):.2f}", most=most)


def data(machine: Machine, report: Report) -> None:
    """users' problems: the cost of a step over the benchmark's"""
    (machine.directory / "track.csv").write_text("0, 0.2, 0.5, 1, 1\n0.03, 0.8, 0.5, 1, 1\n")
    cold = f"{USER} -bc_all_temperature 0"
    runs = {
        "constant source, flux and convection": Run(
            f"{USER} -heat_source 1 -bc_xmin_temperature 1 -bc_zmax_flux x -bc_all_htc 5 -bc_all_ambient 1"),
        "a source with an amplitude": Run(f"{cold} -heat_source 1 -heat_source_amplitude sin(50*t)"),
        "uniform face data that vary in time": Run(
            f"{USER} -bc_xmin_temperature t -bc_zmax_flux sin(50*t) -bc_all_htc 5 -bc_all_ambient t"),
        "a moving beam": Run(
            f"{USER} -beam_path track.csv -beam_format events -beam_power 1 -beam_sigma 0.02,0.02,0.01"),
    }
    benchmark = against_benchmark(machine, report, runs, dict.fromkeys(runs, 1.3))[""]
    general = machine.run(Run(f"{cold} -ts_max_steps 4 -heat_source sin(x+y+z+t) -heat_source_quadrature sampled"))
    compare(report, "a general f(x, y, z, t), sampled", general, benchmark)

    result = machine.run(Run("-grid_elements 128 -ts_max_steps 1000 -ts_dt 1e-4 -ts_galpha_start plain "
                             "-bc_all_temperature 0 -heat_source 1 -error_estimate 0"))
    check = result["check_seconds"]
    report.row("splitting checks, in % of a 1000-step run", 100 * check / (check + 1000 * result["seconds_per_step"]),
               f"{check:.2f} s", most=10)


def checkpoint(machine: Machine, report: Report) -> None:
    """writing one at 128^3, over a plain, flushed parallel HDF5 write of its fields"""
    for count in range(1, min(machine.cores, 2) + 1):
        result = machine.run(Run(f"-grid_elements 128 -checkpoint_file saved{count}.h5", count,
                                 "tests/bench/checkpoint"))
        report.row(f"on {count} rank{'s' * (count > 1)}", result["checkpoint_seconds"] / result["plain_seconds"],
                   f"{result['checkpoint_seconds']:.3f} s", most=1.5)
