# shellcheck shell=bash disable=SC2034
# What the Slurm and MPI scripts share: the command that each shard runs, and the joining of their
# listings.

# Sets `shard_job` to the command and arguments of each shard, and `is_listing` to true or false.
# Usage: read_job [COMMAND] ARGUMENTS..., where COMMAND is by default count
read_job() {
  case ${1:-} in
    count | sum) is_listing=false shard_job=("$@") ;;
    list | roots) is_listing=true shard_job=("$@") ;;
    *) is_listing=false shard_job=(count "$@") ;;
  esac
  finds_records=false line_options=()
  [[ " $* " == *" --records"[\ =]* ]] && $is_listing && finds_records=true
  [[ ${1:-} == list ]] && $finds_records || return 0

  # A shard's records need not be those of the whole. So the shards list only n, and what shapes the
  # lines waits for the `factor` that finds the true records among them.
  shard_job=()
  while (($#)); do
    case $1 in
      --records) shard_job+=("$1" "${2:-}") line_options+=("$1" "${2:-}") && shift ;;
      --records=*) shard_job+=("$1") line_options+=("$1") ;;
      --columns | --format) line_options+=("$1" "${2:-}") && shift ;;
      --columns=* | --format=* | --exponents) line_options+=("$1") ;;
      *) shard_job+=("$1") ;;
    esac
    shift || true
  done
  shard_job+=(--columns n)
  # A bad option should fail now, and not after the job.
  factorsieve factor "${line_options[@]}" </dev/null >/dev/null
}

# Prints the whole listing of the job that was read, from FOLDER/INDEX.part.
# Usage: join_listing FOLDER SHARDS
join_listing() {
  local last=$(($2 - 1)) index
  # The names are spelled out, so that a missing part is an error and a stray one is left alone.
  for ((index = 0; index <= last; index++)); do
    cat "$(printf '%s/%0*d.part' "$1" "${#last}" "$index")" || return
  done | if ! $finds_records; then
    cat
  elif [[ ${shard_job[0]} == list ]]; then
    factorsieve factor "${line_options[@]}"
  else
    # In each format the root is a line's second number, and small enough for awk.
    awk '{ split("-" $0, numbers, /[^0-9]+/) } /^p/ || numbers[3] + 0 > root { root = numbers[3] + 0; print }'
  fi
}
