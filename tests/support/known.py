"""Runs whose whole answer is known in closed form, against which the error estimate is judged.

The constants of the estimate were chosen on the even entries of CASES, which are TUNED. The others are HELD_OUT,
though the factor of safety and the rule against agreement by chance were settled with them in view.
"""
import shlex
from typing import Callable, NamedTuple

import numpy as np
from exact import Manufactured, half_space, quenched_slab
from results import case, frames, listed
from scipy.optimize import brentq
from scipy.special import erf, erfc

SCATTERED = 200  # further probes, which find the error between the points of the output file
MOST_POINTS = 4000


class Problem(NamedTuple):
    options: str
    exact: Callable  # of points as [point][axis], at the final time
    probes: list


class Case(NamedTuple):
    name: str
    problem: Problem
    settings: str


def roots(function, brackets):
    return np.array([brentq(function, low + 1e-12, high - 1e-12) for low, high in brackets])


def product(factor):
    return lambda points: np.prod([factor(axis, x) for axis, x in enumerate(points.T)], axis=0)


def nafems_t3(points, time=32):
    length, diffusivity, omega = 0.1, 35 / (7200 * 440.5), np.pi / 40
    n = np.arange(1, 4000)
    rate = diffusivity * (n * np.pi / length)**2
    phase = omega * time
    driven = (rate * (np.cos(phase) - np.exp(-rate * time)) + omega * np.sin(phase)) / (rate**2 + omega**2)
    modes = np.sin(np.outer(points[:, 0], n) * np.pi / length) @ (2 * (-1.0)**n / (n * np.pi) * omega * driven)
    return 100 * (points[:, 0] / length * np.sin(phase) + modes)


def nafems_t4(points):
    width, film = 0.6, 750 / 52
    m = roots(lambda z: z * np.tan(z) - film * width, [(k * np.pi, (k + 0.5) * np.pi) for k in range(1500)]) / width
    weight = 200 * np.sin(m * width) / (m * width + np.sin(m * width) * np.cos(m * width))
    x, y = points[:, :1], points[:, 1:]
    echo = (m - film) / (m + film)
    series = (np.cos(m * x) * (np.exp(-m * y) + echo * np.exp(-m * (2 - y))) / (1 + echo * np.exp(-2 * m))) @ weight
    return np.where(y[:, 0] == 0, 100, series)


def wall(points):
    m = (np.arange(2000) + 0.5) * np.pi / 0.1
    fading = 2e4 / 0.1 * np.sin(m * 0.1) / m**3 * np.exp(-m**2 * 0.5 / 70)
    return 5e3 * (0.01 - points[:, 0]**2) - np.cos(np.outer(points[:, 0], m)) @ fading


def block(time):
    half = (1, 1.6, 2)
    cold = product(lambda d, x: quenched_slab((x + half[d]) / (2 * half[d]), time / (2 * half[d])**2))
    return Problem(f"{case('heated-block')} -ts_max_time {time}", lambda points: 2 - cold(points),
                   [(0, 0, 0), (0.5, 0.8, 1)])


def quench(dim, time):
    return Problem(f"-grid_dim {dim} -heat_initial 1 -bc_all_temperature 0 -ts_max_time {time}",
                   product(lambda _, x: quenched_slab(x, time)), [(0.5,) * dim, (0.1, 0.3, 0.2)[:dim]])


def cooling(dim, film, time):
    """A cube of side 2 that cools by convection, of which the planes of symmetry leave one corner."""
    m = roots(lambda z: z * np.tan(z) - film, [(k * np.pi, (k + 0.5) * np.pi) for k in range(200)])
    weight = 2 * np.sin(m) / (m + np.sin(m) * np.cos(m)) * np.exp(-m**2 * time)
    faces = " ".join(f"-bc_{axis}max_htc {film}" for axis in "xyz"[:dim])
    return Problem(f"-grid_dim {dim} -heat_initial 1 {faces} -bc_all_ambient 0 -ts_max_time {time}",
                   product(lambda _, x: np.cos(np.outer(x, m)) @ weight), [(0,) * dim, (1,) * dim, (1, 0.4, 0)[:dim]])


def manufactured(dim, faces, nonlinear=False, steady=False):
    solution = Manufactured(dim, faces, nonlinear, steady)
    waves, time = list(solution.waves.values()), 0 if steady else 0.5
    shape = product(lambda d, x: np.sin(waves[d] * x + (0.4, 0.9, 0.2)[d]))
    return Problem(f"{solution} {'-heat_steady' if steady else '-ts_max_time 0.5'}",
                   lambda points: 2 + np.cos(3 * time + 0.5) * shape(points), [(0.5,) * dim, (0.31, 0.77, 0.58)[:dim]])


def track(time):
    passes = [(0, 0.00125, (0, 0), (0.001, 0), 70)]
    return Problem(f"{case('laser-track')} -ts_max_time {time}",
                   lambda points: 300 + half_space(points, time, passes, (50e-6, 50e-6, 25e-6), 25, 7900 * 600),
                   [(2e-4, 0, 0), (4e-4, 0, 0), (3e-4, 1e-4, -5e-5)])


def melting(latent):
    """Neumann's solution: a solid at -1 melts at 0 from a face at 1."""
    time = 0.01
    front = brentq(lambda s: np.exp(-s**2) * (1 / erf(s) - 1 / erfc(s)) - np.sqrt(np.pi) * latent * s, 1e-3, 3)

    def exact(points):
        s = points[:, 0] / (2 * np.sqrt(time))
        return np.where(s < front, 1 - erf(s) / erf(front), erfc(s) / erfc(front) - 1)
    return Problem(f"-grid_dim 1 -heat_initial -1 -bc_xmin_temperature 1 -material_latent_heat {latent} "
                   f"-material_solidus 0 -material_liquidus 0 -ts_max_time {time}", exact, [(0.03,), (0.15,)])


def touching():
    """Two bodies at 1 and 0, with conductivities of 1 and 9, are brought together."""
    def exact(points):
        x = (points[:, 0] - 0.33) / (2 * np.sqrt(2e-4))
        return np.where(x < 0, 0.25 - 0.75 * erf(x), 0.25 * erfc(x / 3))
    return Problem("-grid_dim 1 -heat_initial x<0.33?1:0 -region_names b -region_b_box 0.33,1 -region_b_conductivity 9 "
                   "-ts_max_time 2e-4", exact, [(0.33,), (0.31,), (0.4,)])


def layers():
    """A plate with a thin insulating layer carries a wave of temperature from one side to the other, which is at 0."""
    tops, conductivities, wave = (0, 0.42, 0.45, 1), (5, 0.05, 1), 2 * np.pi

    def profile(y):
        value, flux, result = 0, 1, np.zeros_like(y)
        for low, high, k in zip(tops, tops[1:], conductivities):
            inside, arc = y >= low, wave * (high - low)
            result[inside] = value * np.cosh(wave * (y[inside] - low)) + flux / k * np.sinh(wave * (y[inside] - low))
            value, flux = value * np.cosh(arc) + flux / k * np.sinh(arc), k * value * np.sinh(arc) + flux * np.cosh(arc)
        return result / value
    return Problem("-grid_dim 2 -heat_steady -bc_ymin_temperature 0 -bc_ymax_temperature cos(2*pi*x) -region_names a,b "
                   "-region_a_box 0,1,0,0.42 -region_a_conductivity 5 -region_b_box 0,1,0.42,0.45 "
                   "-region_b_conductivity 0.05", lambda points: np.cos(wave * points[:, 0]) * profile(points[:, 1]),
                   [(0, 0.45), (0.13, 0.9)])


def checkerboard(contrast):
    """Kellogg's solution, whose gradient is infinite where four squares of two materials meet."""
    power = 4 / np.pi * np.arctan(contrast**-0.5)

    def exact(points):
        x, y = points.T
        along, across = np.abs(x + y), np.abs(y - x)
        return np.hypot(x, y)**power * np.where(
            x * y >= 0, np.sign(x + y) * np.cos(power * np.arctan2(across, along)),
            np.sign(x + y) * contrast**0.5 * np.sin(power * np.arctan2(along, across)))
    faces = (f"sign(x+y)*(x^2+y^2)^{power / 2}*(x*y>=0?cos({power}*atan(abs((y-x)/(x+y)))):"
             f"{contrast**0.5}*sin({power}*atan(abs((x+y)/(y-x)))))")
    return Problem(f"-grid_dim 2 -grid_lower -1 -heat_steady -bc_all_temperature {faces} -region_names a,b "
                   f"-region_a_box 0,1,0,1 -region_b_box -1,0,-1,0 -region_a_conductivity {contrast} "
                   f"-region_b_conductivity {contrast}", exact, [(0.5, 0.5), (0.1, -0.3)])


def spot(dim):
    """A small Gaussian source that grows slowly, in a cube with cold faces: the split step's worst case."""
    m = np.pi * np.arange(1, 100, 2)
    weight = 2 * np.sqrt(0.003 * np.pi) * np.sin(m / 2) * np.exp(-0.003 * m**2 / 4)
    logs = np.linspace(np.log(1e-9), np.log(3), 150)

    def exact(points):
        ages = np.exp(logs)
        spread = product(lambda _, x: np.sin(np.outer(x, m)) * weight @ np.exp(-np.outer(m**2, ages)))(points)
        return spread @ (1000 * (10 - ages) * ages) * (logs[1] - logs[0])
    radius = "+".join(f"({axis}-.5)^2" for axis in "xyz"[:dim])
    return Problem(f"-grid_dim {dim} -heat_source 1000*exp(-({radius})/0.003) -heat_source_amplitude t "
                   "-bc_all_temperature 0 -ts_max_time 10", exact, [(0.5,) * dim, (0.4, 0.5, 0.45)[:dim]])


T3 = Problem(case("nafems-t3"), nafems_t3, [(0.08,)])
T4 = Problem(case("nafems-t4"), nafems_t4, [(0.6, 0.2)])
WALL = Problem(case("wall-with-source"), wall, [(0,), (0.07,)])
UNIFORM = "-grid_grading_x 1 -grid_grading_y 1"
COARSE_TRACK = "-grid_divisions_x 4,24,4 -grid_divisions_y 4,10,4 -grid_divisions_z 8"
SPLIT = "-ts_galpha_split modified"

CASES = [Case(*row) for row in [
    ("NAFEMS T3, coarse", T3, "-grid_elements 8 -ts_dt 2"),
    ("NAFEMS T3", T3, ""),
    ("NAFEMS T4", T4, ""),
    ("NAFEMS T4, coarse", T4, f"-grid_elements 6,10 {UNIFORM}"),
    ("NAFEMS T4, uniform", T4, f"-grid_elements 48,80 {UNIFORM}"),
    ("NAFEMS T3, long steps", T3, "-ts_dt 4"),
    ("heated block, coarse", block(0.2), "-grid_elements 6,8,10 -grid_degree 2 -ts_dt 0.02"),
    ("heated block", block(1.2), ""),
    ("wall with a source", WALL, ""),
    ("wall with a source, coarse", WALL, "-grid_elements 6 -ts_dt 0.05"),
    ("quenched cube", quench(3, 0.05), "-grid_elements 32 -ts_dt 0.005"),
    ("quenched cube, coarse", quench(3, 0.01), "-grid_elements 12 -ts_dt 0.001"),
    ("quenched square, early", quench(2, 0.0005), "-grid_elements 16 -ts_dt 0.00005"),
    ("quenched slab, two steps", quench(1, 0.05), "-grid_elements 50 -ts_dt 0.025"),
    ("quenched square, degree 1", quench(2, 0.02), "-grid_elements 30 -grid_degree 1 -ts_dt 0.0005"),
    ("quenched square, degree 4", quench(2, 0.005), "-grid_elements 16 -grid_degree 4 -ts_dt 0.00002"),
    ("cooled cube", cooling(3, 5, 0.1), "-grid_elements 10 -ts_dt 0.004"),
    ("cooled square, adaptive", cooling(2, 20, 0.2),
     "-grid_elements 24 -ts_adapt_type basic -ts_rtol 1e-3 -ts_atol 1e-3"),
    ("cooled slab, backward Euler", cooling(1, 2, 0.3), "-grid_elements 16 -ts_type beuler -ts_dt 0.01"),
    ("cooled square, BDF", cooling(2, 2, 0.3), "-grid_elements 16 -ts_type bdf -ts_dt 0.02"),
    ("smooth, degree 1", manufactured(2, "convection"), "-grid_elements 16 -grid_degree 1 -ts_dt 0.01"),
    ("smooth, degree 1, 3D", manufactured(3, "temperature"), "-grid_elements 12 -grid_degree 1 -ts_dt 0.02"),
    ("smooth, degree 2", manufactured(2, "temperature"), "-grid_elements 16 -ts_dt 0.001"),
    ("smooth, degree 2, periodic", manufactured(2, ("periodic", "flux")), "-grid_elements 21,13 -ts_dt 0.002"),
    ("smooth, degree 3", manufactured(2, "flux"), "-grid_elements 8 -grid_degree 3 -ts_dt 0.001"),
    ("smooth, degree 3, steady", manufactured(3, "convection", steady=True), "-grid_elements 12 -grid_degree 3"),
    ("smooth, degree 4, steady", manufactured(2, "temperature", steady=True), "-grid_elements 12 -grid_degree 4"),
    ("smooth, degree 4", manufactured(1, "convection"), "-grid_elements 8 -grid_degree 4 -ts_dt 0.0001"),
    ("smooth, C0", manufactured(2, "temperature", steady=True), "-grid_elements 10 -grid_continuity 0"),
    ("radiating", manufactured(2, "radiation", True), "-grid_elements 12 -ts_dt 0.01"),
    ("nonlinear", manufactured(2, "temperature", True), "-grid_elements 16 -ts_dt 0.02"),
    ("nonlinear, Newton", manufactured(1, "convection", True), "-grid_elements 12 -ts_dt 0.02 -ts_galpha_split none"),
    ("beam, coarse", track(0.0006), f"{COARSE_TRACK} -ts_dt 4e-5"),
    ("beam", track(0.0006), ""),
    ("melting", melting(1), "-grid_elements 100 -ts_dt 1e-4"),
    ("melting, fine", melting(4), "-grid_elements 400 -ts_dt 5e-5"),
    ("layers", layers(), "-grid_elements 16"),
    ("layers, fine", layers(), "-grid_elements 48 -grid_degree 3"),
    ("two bodies in touch", touching(), "-grid_elements 60 -ts_dt 1e-5"),
    ("two bodies in touch, fine", touching(), "-grid_elements 300 -ts_dt 2e-5"),
    ("checkerboard", checkerboard(5), "-grid_elements 32"),
    ("checkerboard, degree 3", checkerboard(3), "-grid_elements 20 -grid_degree 3"),
    ("slow spot, coarse", spot(3), "-grid_elements 12 -ts_dt 0.5"),
    ("slow spot in 2D, coarse", spot(2), "-grid_elements 10 -ts_dt 0.5"),
    ("slow spot, split", spot(3), f"-grid_elements 32 -ts_dt 0.5 {SPLIT}"),
    ("slow spot in 2D, split", spot(2), f"-grid_elements 64 -ts_dt 0.1 {SPLIT}"),
    ("slow spot in 2D, split, short steps", spot(2), f"-grid_elements 64 -ts_dt 0.01 {SPLIT}"),
    ("slow spot", spot(3), "-grid_elements 32 -ts_dt 0.5"),
    ("smooth, split, long steps", manufactured(3, "flux"), f"-grid_elements 16 -ts_dt 0.1 {SPLIT}"),
    ("quenched square, split, plain start", quench(2, 0.1),
     f"-grid_elements 32 -ts_dt 0.01 -ts_galpha_start plain {SPLIT}"),
]]
TUNED, HELD_OUT = CASES[::2], CASES[1::2]


def drawn(count, seed=0):
    """Cases with random grids, degrees and steps, on which nothing was tuned."""
    random = np.random.default_rng(seed)
    problems = [("NAFEMS T3", T3, 32), ("NAFEMS T4", T4, 0), ("wall", WALL, 0.5), ("quench", quench(2, 0.01), 0.01),
                ("cooling", cooling(2, 10, 0.05), 0.05), ("melting", melting(2), 0.01), ("layers", layers(), 0),
                ("nonlinear", manufactured(2, "convection", True), 0.5), ("touching", touching(), 2e-4),
                ("checkerboard", checkerboard(4), 0), ("spot", spot(2), 10), ("smooth", manufactured(2, "flux"), 0.5)]
    for i in range(count):
        name, problem, end = problems[i % len(problems)]
        elements = int(8 * 6**random.random()) * (5 if name in ("melting", "touching") else 1)
        degree, steps = random.choice([1, 2, 2, 2, 3, 4]), int(5 * 40**random.random())
        yield Case(f"{name}: {elements} of degree {degree}" + f", {steps} steps" * bool(end), problem,
                   f"-grid_elements {elements} -grid_degree {degree}" + f" -ts_dt {end / steps}" * bool(end))


class Verdict(NamedTuple):
    """Estimates, which are NaN where they are withheld, and true errors."""
    body: tuple
    probes: tuple     # of the worst of the problem's own probes
    scattered: tuple  # arrays, for each further probe


def estimates(summary):
    """Of the body, and of each probe."""
    estimate = summary["error_estimate"] or {"total": None, "probes": [None] * len(summary["probes"])}
    return float(np.array(estimate["total"], dtype=float)), np.array(estimate["probes"], dtype=float)


def judge(case, run, directory):
    """`run` takes a list of options, runs heat in `directory`, and returns its summary."""
    problem = case.problem
    options = shlex.split(f"{problem.options} {case.settings}")
    total = estimates(run([*options, "-output_file", "known.h5"]))[0]
    values, axes = frames(directory / "known.h5")
    points = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, len(axes))
    values, random = values[-1].ravel(), np.random.default_rng(1)
    # The hottest points are where a beam errs most; a sample of the others will do.
    chosen = np.union1d(random.permutation(len(points))[:MOST_POINTS], np.argsort(values)[-MOST_POINTS // 4:])
    scattered = np.transpose([np.interp(random.random(SCATTERED) * (len(x) - 1), np.arange(len(x)), x) for x in axes])
    probes, own = np.vstack([problem.probes, scattered]), len(problem.probes)

    summary = run([*options, "-probe_points", listed(probes)])
    errors = np.abs(summary["probes"] - problem.exact(probes))
    each = estimates(summary)[1]
    return Verdict((total, max(errors.max(), np.abs(values[chosen] - problem.exact(points[chosen])).max())),
                   (each[:own].max(), errors[:own].max()), (each[own:], errors[own:]))
