"""Reading what a run of heat printed and wrote."""
from pathlib import Path

import h5py
import numpy as np

CASES = Path(__file__).resolve().parents[2] / "petsc-options"


def case(name):
    """The options that run a file of petsc-options/."""
    return f"-options_file '{CASES / name}.opts'"


def complaint(run):
    """The run's one line of error."""
    lines = [line for line in run.stderr.splitlines() if line.startswith("heat: ")]
    assert len(lines) == 1 and "PETSC ERROR" not in run.stderr, run.stderr
    return lines[0]


def warnings(run):
    return "\n".join(line for line in run.stderr.splitlines() if line.startswith("warning: "))


def frames(path):
    """The temperatures of an output file, as [frame][z][y][x], and the coordinates along x, y and z."""
    with h5py.File(path, "r") as file:
        return file["temperature"][()], [file[axis][()] for axis in "xyz" if axis in file]


def history(path):
    """The times of a probe file, and its values as [time][probe]."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    return rows[:, 0], rows[:, 1:]


def history_at(path, times):
    """The values of a probe file at some of its times."""
    steps, values = history(path)
    rows = [np.abs(steps - time).argmin() for time in times]
    np.testing.assert_allclose(steps[rows], times, rtol=1e-9)
    return values[rows]


def final_field(heat, line, **launch_kwargs):
    """Runs heat, and returns its last temperatures."""
    heat.line(line, "-output_file", "final.h5", **launch_kwargs)
    return frames(heat.launch.directory / "final.h5")[0][-1]


def restarted_field(heat, line, steps, ranks=1):
    """The last temperatures of a run on one rank that stops after `steps`, and continues on `ranks`."""
    assert heat.line(f"{line} -ts_max_steps {steps} -checkpoint_file part.h5").summary["steps"] == steps
    heat.line(f"{line} -restart part.h5 -output_file rest-{steps}-{ranks}.h5", ranks=ranks)
    return frames(heat.launch.directory / f"rest-{steps}-{ranks}.h5")[0][-1]


def assert_close(actual, expected, tolerance):
    """The tolerance is relative to the largest expected value."""
    __tracebackhide__ = True
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max(), equal_nan=False)


def order(errors):
    """The fitted order of errors whose step or element size halves from each to the next."""
    return -np.polyfit(np.arange(len(errors)), np.log2(errors), 1)[0]


def listed(numbers):
    """Numbers as the value of an option."""
    return ",".join(str(number) for number in np.ravel(numbers))
