#!/usr/bin/env bash
# Runs clippy for macOS and Windows, with the given scratch folder. Nothing is linked.
# The compiler is conda-forge's, which has the standard library of both. It needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$(realpath -m "$1")
version=1.96.0 targets=(aarch64-apple-darwin x86_64-pc-windows-msvc)

packages=(rust "${targets[@]/#/rust-std-}")
micromamba create --yes --quiet --prefix "$folder/rust" --channel conda-forge "${packages[@]/%/=$version}"
export PATH=$folder/rust/bin:$PATH CARGO_TARGET_DIR=$folder/target
cargo clippy --quiet --locked --workspace --all-targets "${targets[@]/#/--target=}" -- -D warnings
