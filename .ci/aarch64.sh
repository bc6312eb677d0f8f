#!/usr/bin/env bash
# Builds for aarch64 in the given scratch folder, and checks the NEON kernel under emulation.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/expect.sh
folder=$(realpath -m "$1")
[[ -x $folder/rustc ]] || .ci/aarch64-toolchain.sh "$folder"

export RUSTC=$folder/rustc CARGO_TARGET_DIR=$folder/target CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
# Building takes most of this step, so it optimizes little.
cargo() { command cargo --config profile.dev.package.factorsieve.opt-level=1 "$@"; }

RUSTC_WORKSPACE_WRAPPER=$folder/clippy-driver CLIPPY_ARGS=-Dwarnings cargo check --quiet --locked --all-targets
cargo test --quiet --locked --package factorsieve --lib --test float_state
cargo build --quiet --locked --bin factorsieve

factorsieve() { qemu-aarch64 "$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/debug/factorsieve" "$@"; }
expect $'neon     8 of 8 checks passed\nportable 8 of 8 checks passed' factorsieve self-test
expect 1037 factorsieve sum mobius 1e7 --kernel neon
expect 303963552392 factorsieve sum phi 1e6 --kernel neon
expect 822468118437 factorsieve sum sigma 1e6 --kernel neon
expect "$(seq 999999990000 1000000010000 | factor)" \
  factorsieve list 999999990000 1000000010000 --method sieve --kernel neon
