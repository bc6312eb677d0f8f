#!/usr/bin/env bash
# The job that submit.sh starts after the shards of a listing. It writes FOLDER/listing.
# Usage: join.sh FOLDER SHARDS list|roots ARGUMENTS...
set -euo pipefail
# shellcheck source=scripts/shards.sh
source "$(dirname "$0")/../shards.sh"
folder=$1 shards=$2
read_job "$folder/parts" "${@:3}"

join_listing "$folder/parts" "$shards" >"$folder/.listing-draft"
mv "$folder/.listing-draft" "$folder/listing"
