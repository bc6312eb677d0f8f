#!/usr/bin/env bash
# Another name for run.sh.
exec "$(dirname "$0")/run.sh" "$@"
