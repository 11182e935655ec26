"""The Slurm job, with stand-ins for Slurm and heat."""
import os
import signal
import subprocess
import time

import pytest
from conftest import ROOT

HEAT = """#!/bin/sh
trap 'sleep 0.1; exit {code}' USR1
printf '%s\\n' "$OPENBLAS_NUM_THREADS" "$@" >written && mv written arguments
for _ in $(seq 600); do sleep 0.05; done
"""
TASK = {"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "0"}


@pytest.mark.parametrize("code, array, place, request_made", [
    (75, {}, ".", "requeue 7\n"), (75, TASK, "bin", "requeue 7_0\n"), (0, {}, ".", ""), (3, TASK, ".", "")])
def test_the_job_passes_its_warning_on_and_requeues_when_stopped(tmp_path, code, array, place, request_made):
    (tmp_path / "bin").mkdir()
    (tmp_path / "requests").touch()
    for name, text in (f"{place}/heat", HEAT.format(code=code)), ("bin/scontrol", '#!/bin/sh\necho "$@" >requests\n'):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    arguments = ["-heat_initial", "x < 1 ? $(y) * 2 : 0"]
    environment = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "SLURM_JOB_ID": "7", "HEAT_LAUNCHER": "env", **array}
    with subprocess.Popen(["bash", ROOT / "scripts/job.slurm", *arguments], env=environment, cwd=tmp_path) as process:
        while not (tmp_path / "arguments").exists():
            assert process.poll() is None
            time.sleep(0.001)
        process.send_signal(signal.SIGUSR1)
        assert process.wait(timeout=60) == code
    threads, *given = (tmp_path / "arguments").read_text().splitlines()
    assert (threads, given[-3:]) == ("1", ["-resume", *arguments])
    assert (tmp_path / "requests").read_text() == request_made
