#!/usr/bin/env bash
# Runs a job as a Slurm array. It then merges the shards of count or sum into FOLDER/total.json, or
# joins those of list or roots into FOLDER/listing.
# Usage: submit.sh FOLDER SHARDS [count|sum|list|roots] ARGUMENTS..., by default count
# To rerun some shards, repeat the command with TASKS=3,17. Options for sbatch go in its own
# variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT, and CPUS is the threads of a task.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=scripts/shards.sh
source "$here/../shards.sh"
usage="usage: submit.sh FOLDER SHARDS [count|sum|list|roots] ARGUMENTS..."
folder=${1:?$usage} shards=${2:?$usage}
read_job "$folder/parts" "${@:3}"
mkdir -p "$folder"/{parts,logs}

# Inside an allocation, such as an `srun --pty` shell, Slurm's variables describe that allocation. The
# new jobs would inherit them, and their own srun would then fail or be bound to the old CPUs.
if [[ -n ${SLURM_JOB_ID:-} ]]; then
  for name in "${!SLURM_@}"; do
    [[ $name =~ ^SLURM_(CONF|CLUSTERS|JWT) ]] || unset "$name"
  done
fi

array=$(sbatch --parsable --array="${TASKS:-0-$((shards - 1))}" --cpus-per-task="${CPUS:-1}" \
  --output="$folder/logs/%a.log" "$here/shard.sbatch" "$folder" "$shards" "${shard_job[@]}")
if $is_listing; then
  last_step=("$here/join.sh" "$@") limit=${SBATCH_TIMELIMIT:-120}
else
  last_step=(factorsieve merge "$folder/parts" --output "$folder/total.json") limit=10
fi
merge=$(sbatch --parsable --job-name=factorsieve-merge --dependency="afterok:${array%%;*}" \
  --kill-on-invalid-dep=yes --time="$limit" --output="$folder/logs/merge.log" \
  <<<"#!/usr/bin/env bash
$(printf '%q ' "${last_step[@]}")")
echo "array ${array%%;*} merge ${merge%%;*}"
