#!/usr/bin/env bash
# Counts an interval as a Slurm array, then merges the shards into FOLDER/total.json.
# Usage: submit.sh FOLDER SHARDS ARGUMENTS-OF-COUNT...
# To rerun some shards, repeat the command with TASKS=3,17. Options for sbatch go in its own
# variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT, and CPUS is the threads of a task.
set -euo pipefail
usage="usage: submit.sh FOLDER SHARDS ARGUMENTS-OF-COUNT..."
folder=${1:?$usage} shards=${2:?$usage}
shift 2
mkdir -p "$folder"/{parts,logs}

array=$(sbatch --parsable --array="${TASKS:-0-$((shards - 1))}" --cpus-per-task="${CPUS:-1}" \
  --output="$folder/logs/%a.log" "$(dirname "$0")/shard.sbatch" "$folder" "$shards" "$@")
merge=$(sbatch --parsable --job-name=factorsieve-merge --dependency="afterok:${array%%;*}" \
  --kill-on-invalid-dep=yes --time=10 --output="$folder/logs/merge.log" \
  --wrap="$(printf 'factorsieve merge %q --output %q' "$folder/parts" "$folder/total.json")")
echo "array ${array%%;*} merge ${merge%%;*}"
