#!/usr/bin/env bash
# Runs a job with one shard for each MPI rank, and prints the whole result: the JSON of count or sum,
# or the lines of list or roots. FOLDER must be visible to every rank. The same command resumes a run
# that was stopped.
# Usage: run.sh FOLDER RANKS [count|sum|list|roots] ARGUMENTS..., by default count
# MPIRUN names the launcher, by default mpirun.
set -euo pipefail
# shellcheck source=scripts/shards.sh
source "$(dirname "$0")/../shards.sh"
usage="usage: run.sh FOLDER RANKS [count|sum|list|roots] ARGUMENTS..."
folder=${1:?$usage} ranks=${2:?$usage}
read_job "$folder" "${@:3}"
mkdir -p "$folder"

# Ranks go round the nodes in turn, and stay unbound so that each can use its share of the cores.
launcher=${MPIRUN:-mpirun}
case $("$launcher" --version 2>&1 || true) in
  *"Open MPI"* | *OpenRTE* | *"Spectrum MPI"*) placement=(--map-by node --bind-to none) ;;
  *Intel*)
    placement=(-ppn 1)
    export I_MPI_PIN=off I_MPI_JOB_RESPECT_PROCESS_PLACEMENT=off
    ;;
  *HYDRA*) placement=(-ppn 1 -bind-to none) ;;
  *)
    placement=()
    echo "warning: $launcher is not Open MPI, MPICH or Intel MPI: it will place and bind the ranks its own way" >&2
    ;;
esac
shards() {
  "$launcher" -n "$ranks" ${placement[@]+"${placement[@]}"} factorsieve "${shard_job[@]}" --shard auto \
    --checkpoint "$folder/{shard}.checkpoint" "$@"
}
if $is_listing; then
  shards --output "$folder/{shard}.part"
  join_listing "$folder" "$ranks"
else
  shards --format json --output "$folder/{shard}.json"
  factorsieve merge "$folder"
fi
