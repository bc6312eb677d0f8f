#!/usr/bin/env bash
# The job that submit.sh starts after the shards of a listing. It writes FOLDER/listing.
# Usage: join.sh FOLDER SHARDS list|roots ARGUMENTS...
set -euo pipefail
# shellcheck source=scripts/shards.sh
source "$(dirname "$0")/../shards.sh"
folder=$1 shards=$2
read_job "${@:3}"

# After a rerun of some tasks, Slurm does not know whether the others ever finished.
for ((index = 0; index < shards; index++)); do
  if [[ ! -e $folder/parts/$index-of-$shards.done ]]; then
    echo "error: shard $index has not finished: repeat the command with TASKS=$index" >&2
    exit 1
  fi
done
join_listing "$folder/parts" "$shards" >"$folder/.listing-draft"
mv "$folder/.listing-draft" "$folder/listing"
