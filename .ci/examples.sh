#!/usr/bin/env bash
# The library's example programs against known answers.
set -euo pipefail
# shellcheck source=.ci/expect.sh
source .ci/expect.sh
# The tests' build includes the examples. Any other command would build the library again.
cargo test --quiet --workspace --no-run
last_line() { "${CARGO_TARGET_DIR:-target}/debug/examples/$1" | tail -n 1; }

expect "M(1000000000) = -222" last_line mertens
expect "255 Carmichael numbers" last_line carmichael
expect "1000000995840 = 2^9*3^3*5*7*11^2*19*29*31" last_line smooth
