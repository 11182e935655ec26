"""The targets of the enthalpy step: its cost in linear steps, and races with the explicit code of explicit.c."""
from typing import List, Sequence, Tuple

import numpy as np
from machine import ROOT, Machine, Result, Run, nanoseconds
from report import Report

PLAIN = "-error_estimate 0"
TRACK = f"-options_file {ROOT}/petsc-options/steel-track.opts {PLAIN}"
LINEAR_TRACK = f"-options_file {ROOT}/petsc-options/laser-track.opts -ts_dt 4e-5 -ts_galpha_split modified {PLAIN}"
CUBE = ("-grid_elements 128 -heat_initial 300+1000*x*y*z -heat_initial_fit interpolate -ts_dt 1e-4 -ts_max_steps 20 "
        f"-ts_galpha_start plain -heat_splitting_check 0 {PLAIN}")
METAL = "-material_conductivity 1+0.001*u -material_specific_heat 1+0.0003*u"
# The converged probes at 4 ms, by latent heat
PROBES = {0: [712.47, 984.33, 1554.4, 768.42], 2.7e5: [715.34, 975.07, 1620.1, 765.75]}
SIDES = 25e-6, 50e-6 / 3, 12.5e-6, 10e-6
# Settings that trade the default's accuracy for time
COARSE = "-grid_divisions_x 5,24,5 -grid_divisions_y 6,12,6 -grid_divisions_z 10"
RACED = {0: f"{COARSE} -ts_galpha_split modified",
         2.7e5: "-grid_divisions_x 5,32,5 -grid_divisions_y 6,16,6 -grid_divisions_z 12"}
COOLING = "-material_latent_heat 0 -ts_max_time 0.1 -ts_adapt_type basic -probe_file probes.csv"


def seconds(result: Result) -> float:
    """Of set-up, steps and checks. Like the explicit code's, they leave out the start of MPI."""
    if "seconds" in result:
        return float(result["seconds"])
    return float(result["setup_seconds"] + result["steps"] * result["seconds_per_step"] + result["check_seconds"])


def error(probes: Sequence[float], converged: Sequence[float]) -> float:
    """The worst probe's, in percent of its rise."""
    return float(100 * np.max(np.abs(np.subtract(probes, converged)) / np.subtract(converged, 300)))


def explicit(options: str) -> Run:
    return Run(options, program="tests/bench/explicit")


def fastest(machine: Machine, *runs: Run) -> List[Result]:
    rounds = [[machine.run(run) for run in runs] for _ in range(machine.rounds)]
    return [min(results, key=seconds) for results in zip(*rounds)]


def sweep(machine: Machine, report: Report) -> None:
    """the enthalpy step over a linear one"""
    cube = machine.best({"linear": Run(CUBE), "metal": Run(f"{CUBE} {METAL}")})
    metal = cube["metal"]
    report.row("a sweep at 128^3", nanoseconds(metal) / metal["sweeps"] / nanoseconds(cube["linear"]),
               f"{nanoseconds(metal):.1f} ns in {metal['sweeps']:.2f} sweeps", most=2.5)
    report.row("peak bytes for each unknown", metal["peak_bytes"] / metal["dofs"], most=120)
    track = machine.best({"linear": Run(LINEAR_TRACK), "k(u), c(u), radiation": Run(f"{TRACK} -material_latent_heat 0"),
                          "and latent heat": Run(TRACK)})
    for name, most in ("k(u), c(u), radiation", 10), ("and latent heat", 20):
        report.row(f"a step of the track: {name}", nanoseconds(track[name]) / nanoseconds(track["linear"]),
                   f"{track[name]['sweeps']:.1f} sweeps, {track[name]['unsplit_steps']} steps unsplit", most=most)


def race(machine: Machine, report: Report) -> None:
    """the whole track: the explicit code's time over heat's"""
    for latent, converged in PROBES.items():
        default, raced, *theirs = fastest(
            machine, *(Run(f"{TRACK} -material_latent_heat {latent} {more}") for more in ("", RACED[latent])),
            *(explicit(f"-latent_heat {latent} -side {side}") for side in SIDES))
        for name, ours, side, rival in [("as shipped", default, SIDES[-1], theirs[-1]),
                                        *(("tuned", raced, side, rival) for side, rival in zip(SIDES, theirs))]:
            report.row(f"latent heat {latent:g}, {name}, against h = {1e6 * side:.3g} um",
                       seconds(rival) / seconds(ours),
                       f"{seconds(ours):.3f} s at {error(ours['probes'], converged):.2f}% against "
                       f"{seconds(rival):.3f} s at {error(rival['probes'], converged):.2f}%",
                       least=1 if side == SIDES[-1] else None)


def cooled(machine: Machine, options: str) -> Tuple[Result, List[float]]:
    """The fastest run, and its probes at 4 ms and at the end."""
    result, = fastest(machine, Run(f"{TRACK} {COOLING} {options}"))
    times, *probes = np.loadtxt(machine.directory / "probes.csv", delimiter=",", skiprows=1).T
    return result, [float(np.interp(4e-3, times, probe)) for probe in probes] + result["probes"]


def cooling(machine: Machine, report: Report) -> None:
    """the track and its cooling to 0.1 s: the coarsest explicit run that is as accurate, over heat's adaptive one"""
    converged = PROBES[0] + cooled(machine, "-ts_rtol 3e-6 -ts_atol 1e-3")[1][4:]
    ours, probes = cooled(machine, f"{RACED[0]} -ts_rtol 1e-3 -ts_atol 0.1")
    for side in SIDES:
        rival = machine.run(explicit(f"-end 0.1 -side {side}"))
        theirs = error(rival["probes"] + rival["last_probes"], converged)
        if theirs <= error(probes, converged):
            break
    report.row(f"against h = {1e6 * side:.3g} um", seconds(rival) / seconds(ours),
               f"{seconds(ours):.3f} s in {ours['steps']} steps at {error(probes, converged):.2f}% against "
               f"{seconds(rival):.2f} s at {theirs:.2f}%", least=10)
