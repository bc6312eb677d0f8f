#!/usr/bin/env bash
# Counts an interval with one shard for each MPI rank, and prints the merged summary. FOLDER must
# be visible to every rank. The same command resumes a run that was stopped.
# Usage: count.sh FOLDER RANKS ARGUMENTS-OF-COUNT...
set -euo pipefail
usage="usage: count.sh FOLDER RANKS ARGUMENTS-OF-COUNT..."
folder=${1:?$usage} ranks=${2:?$usage}
shift 2
mkdir -p "$folder"

# Unbound, a rank can use its share of the node's cores, not only one.
mpirun -n "$ranks" --map-by node --bind-to none factorsieve count "$@" --shard auto --format json \
  --output "$folder/{shard}.json" --checkpoint "$folder/{shard}.checkpoint"
factorsieve merge "$folder"
