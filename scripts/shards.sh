# shellcheck shell=bash disable=SC2034
# What the Slurm and MPI scripts share: the command that each shard runs, and the call that joins
# their listings.

# Sets `shard_job` to the command and arguments of each shard, and `is_listing` to true or false.
# Usage: read_job FOLDER [COMMAND] ARGUMENTS..., where FOLDER holds the checkpoints
read_job() {
  local folder=$1
  shift
  case ${1:-} in
    count | sum) is_listing=false shard_job=("$@") ;;
    list | roots) is_listing=true shard_job=("$@") ;;
    *) is_listing=false shard_job=(count "$@") ;;
  esac
  line_options=()
  if [[ ${1:-} == list && " $* " == *" --records"[\ =]* ]] &&
    grep -qs '"task":"list text n records ' "$folder"/*.checkpoint; then
    list_only_n "$@"
  fi
}

# Earlier releases of these scripts had the shards of a search for records list only n. Such a run
# must go on as it began, so the options that shape its lines are kept for `factor`.
list_only_n() {
  shard_job=()
  while (($#)); do
    case $1 in
      --columns | --format) line_options+=("$1" "${2:-}") && shift ;;
      --columns=* | --format=* | --exponents) line_options+=("$1") ;;
      *) shard_job+=("$1") ;;
    esac
    shift || true
  done
  shard_job+=(--columns n) line_options+=(--quiet)
  # `factor` would number only the records, and not all rows.
  if grep -qwE 'index|gap|run' <<<"${line_options[*]}"; then
    echo "error: index, gap and run cannot be added to a run that has listed only n" >&2
    return 2
  fi
}

# Prints the whole listing of the job that was read.
# Usage: join_listing FOLDER SHARDS
join_listing() {
  local last=$(($2 - 1)) index checkpoints=()
  # The names are spelled out, so that a missing shard is an error and a stray one is left alone.
  for ((index = 0; index <= last; index++)); do
    printf -v "checkpoints[index]" '%s/%0*d.checkpoint' "$1" "${#last}" "$index"
  done
  if ((${#line_options[@]})); then
    factorsieve merge --quiet "${checkpoints[@]}" | factorsieve factor "${line_options[@]}"
  else
    factorsieve merge --quiet "${checkpoints[@]}"
  fi
}
