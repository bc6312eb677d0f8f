# shellcheck shell=bash
# Usage: expect OUTPUT COMMAND...
expect() {
  local found
  found=$("${@:2}")
  if [[ $found != "$1" ]]; then
    printf '%s\nprinted: %s\nnot:     %s\n' "${*:2}" "$found" "$1" >&2
    return 1
  fi
  echo "ok: ${*:2}"
}
