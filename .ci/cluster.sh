#!/usr/bin/env bash
# Runs the cluster examples on real Slurm and Open MPI, with factorsieve on the PATH.
# Usage: cluster.sh SCRATCH
set -euo pipefail
# shellcheck source=.ci/expect.sh
source .ci/expect.sh
scratch=$1
export SLURM_CONF=$scratch/slurm/slurm.conf

clean_up() {
  if (($? != 0)); then tail -n 20 "$scratch"/array/logs/* "$scratch"/slurm/*.log || true; fi
  scripts/slurm/local-cluster.sh stop "$scratch/slurm"
}
trap clean_up EXIT

# Usage: await COMMAND...
await() {
  for _ in {1..1500}; do
    if "$@" 2>/dev/null; then return; fi
    sleep 0.2
  done
  echo "timed out: $*" >&2
  return 1
}

job=(1e16-1e8 1e16-1 --mod 4 --residue 3)
single=$(factorsieve count "${job[@]}" --format json)
expect "$single" scripts/mpi/count.sh "$scratch/mpi" 3 "${job[@]}"

scripts/slurm/local-cluster.sh start "$scratch/slurm"
mkdir "$scratch"/{ranks,auto}
auto=(factorsieve count "${job[@]}" --shard auto --format json --output)
srun --ntasks=2 "${auto[@]}" "$scratch/ranks/{shard}.json"
expect "$single" factorsieve merge "$scratch/ranks"
sbatch --wait --array=1-3 --output=/dev/null --wrap="${auto[*]} $scratch/auto/{shard}.json"
expect "$single" factorsieve merge "$scratch/auto"

# Task 1 gets the time limit's signal midway, and must come back and resume.
job=(1e16-3e9 1e16-1)
single=$(factorsieve count "${job[@]}" --format json)
read -r _ array _ < <(scripts/slurm/submit.sh "$scratch/array" 2 "${job[@]}" --checkpoint-every 0.1)
await grep -q '"terms_done":"[1-9]' "$scratch/array/parts/1.checkpoint"
scancel --signal=USR1 "${array}_1"
await test -e "$scratch/array/total.json"
grep "stopped with" "$scratch/array/logs/1.log"
grep "resuming at term" "$scratch/array/logs/1.log"
expect "$single" cat "$scratch/array/total.json"
