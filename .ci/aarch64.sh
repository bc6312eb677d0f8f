#!/usr/bin/env bash
# Builds for aarch64 in the given scratch folder, and checks the NEON kernel under emulation. The lints
# for ARM are those of macOS, in other-systems.sh.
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

# Both commands ask for the same features, so that the library is built once.
cargo build --quiet --locked --bin factorsieve --test float_state
cargo test --quiet --locked --lib --test float_state

factorsieve() { qemu-aarch64 "$CARGO_TARGET_DIR/$CARGO_BUILD_TARGET/debug/factorsieve" "$@"; }
# These are cases of `self-test`, which takes a quarter of an hour here for its primes up to 2^32.
checksum() { factorsieve count "$@" --method sieve | awk '$1 == "checksum" { print $2 }'; }
for kernel in neon portable; do
  expect 0097bf9fa0860dd6 checksum 1e6 --kernel $kernel
  expect 006524f45a0b589d checksum 2^32-2e4 2^32+2e4 --kernel $kernel
  expect 7254731fa8191874 checksum 1e12 -d 1e6 --mod 36 --residue 6 --kernel $kernel
  expect c2fc418a45a32b3f checksum 1e16-1e9 1e16-1 --mod 30030 --residue 1 --kernel $kernel
done
expect 1e493094fb238a48 checksum 1e16-1e7 1e16-1 --kernel neon
expect 744437a653e9759d checksum 18446744030759858681 -d 4e4 --kernel neon
expect 303963551173008414 factorsieve sum phi 1e9 --method tree
expect 1037 factorsieve sum mobius 1e7 --method sieve --kernel neon
expect 303963552392 factorsieve sum phi 1e6 --method sieve --kernel neon
expect 822468118437 factorsieve sum sigma 1e6 --method sieve --kernel neon
expect "$(seq 999999990000 1000000010000 | factor)" \
  factorsieve list 999999990000 1000000010000 --method sieve --kernel neon
