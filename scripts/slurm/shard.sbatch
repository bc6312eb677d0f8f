#!/usr/bin/env bash
# One task of the array that submit.sh starts. Shortly before the time limit, Slurm signals the
# step; factorsieve saves and exits 75, and the task goes back into the queue.
#SBATCH --job-name=factorsieve
#SBATCH --ntasks=1
#SBATCH --time=4:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
folder=$1 shards=$2
shift 2
case ${1:-} in
  list | roots) result=(--output "$folder/parts/{shard}.part") ;;
  *) result=(--format json --output "$folder/parts/{shard}.json") ;;
esac
[[ ${1:-} =~ ^(count|sum|list|roots)$ ]] || set -- count "$@"

factorsieve self-test --quiet || exit

# The count comes from submit.sh, not from Slurm: a rerun of tasks 0-2 looks like an array of 3.
srun --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" factorsieve "$@" "${result[@]}" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --progress=60 --checkpoint "$folder/parts/{shard}.checkpoint"
status=$?
if ((status == 75)); then
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
