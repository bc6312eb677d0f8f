#!/usr/bin/env bash
# Builds the release archive and the Python wheel. It needs maturin, and with glibc also
# cargo-zigbuild and ziglang, to link for glibc 2.17. All three are Python packages.
# Usage: scripts/release.sh [FOLDER], by default dist
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
cd "$root"

host=$(rustc --print host-tuple)
case $host in
  *-linux-gnu)
    build=(zigbuild --target "$host.2.17")
    # An exiting Python ends daemon threads by glibc's unwinder, on which Zig's own would crash.
    wheel=(--zig --compatibility manylinux2014 -- -C "link-arg=$(cc -print-file-name=libgcc_s.so.1)")
    ;;
  *) build=(build --target "$host") wheel=(--target "$host") ;;
esac
# Most of each build is one crate on one core, so the wheel is built meanwhile.
maturin build --release --manifest-path crates/factorsieve-py/Cargo.toml --out "$out" \
  --target-dir "${CARGO_TARGET_DIR:-target}/wheel" "${wheel[@]}" &
wheel_build=$!
# The command keeps its symbols, for profilers. Zig would drop them along with the debug sections.
cargo "${build[@]}" --release --locked --config 'profile.release.package.factorsieve-cli.strip="none"' \
  --package factorsieve-cli --package factorsieve-c
built=${CARGO_TARGET_DIR:-target}/$host/release
binary=$built/factorsieve
name=$("$binary" --version | tr ' ' -)-$host
staging=$(mktemp -d)
trap 'rm -rf "$staging"' EXIT
prefix=$staging/$name
share=$prefix/share

scripts/install-c.sh "$prefix" "$built"
mkdir -p "$prefix/bin" "$share"/{bash-completion/completions,zsh/site-functions} \
  "$share"/{fish/vendor_completions.d,doc/factorsieve/scripts}
cp "$binary" "$prefix/bin"
strip -S "$prefix/bin/factorsieve"
"$binary" man "$share/man/man1"
"$binary" completions bash >"$share/bash-completion/completions/factorsieve"
"$binary" completions zsh >"$share/zsh/site-functions/_factorsieve"
"$binary" completions fish >"$share/fish/vendor_completions.d/factorsieve.fish"
cp -R README.md CITATION.cff LICENSE-* docs "$share/doc/factorsieve"
cp -R scripts/{slurm,mpi,shards.sh} "$share/doc/factorsieve/scripts"
tar -C "$staging" -czf "$out/$name.tar.gz" "$name"

wait "$wheel_build"
ls "$out"
