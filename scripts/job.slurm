#!/bin/bash
# Runs heat for as many time slots as it needs. Shortly before each limit it saves a checkpoint and requeues itself.
#
#   sbatch --ntasks 64 --time 4:00:00 scripts/job.slurm -options_file case.yaml -output_file run.h5
#
# The arguments go to heat. These may be set in the environment:
#   HEAT           the program (./heat, or else heat on PATH)
#   HEAT_LAUNCHER  what starts its ranks, such as "srun --mpi=pmix" (mpiexec)
#
#SBATCH --job-name=heat
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

set -u
readonly STOPPED=75 # heat's exit code when it has stopped on request
read -r -a launcher <<<"${HEAT_LAUNCHER:-mpiexec}"
[[ -f heat ]] && program=./heat || program=heat
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 BLIS_NUM_THREADS=1 # the ranks fill the cores

# One task of an array has the array's own id, and requeueing that would requeue them all.
job=$SLURM_JOB_ID
[[ ${SLURM_ARRAY_TASK_ID:-} ]] && job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# Slurm warns only this shell. mpiexec and srun both pass the signal on to the ranks.
trap 'interrupted=yes; kill -USR1 %1 2>/dev/null' USR1

# A later option overrides an earlier one, so the arguments may name another file or period.
"${launcher[@]}" "${HEAT:-$program}" -checkpoint_file "heat-$SLURM_JOB_ID.h5" -checkpoint_seconds 900 -resume "$@" &
readonly run=$!

# A trapped signal ends the wait, not the run.
interrupted=yes
while [[ $interrupted ]]; do
  interrupted=
  wait "$run"
  status=$?
done

if ((status == STOPPED)); then
  echo "heat stopped early; requeueing job $job"
  scontrol requeue "$job"
fi
exit "$status"
