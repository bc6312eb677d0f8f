#!/usr/bin/env bash
# Builds the C libraries and installs them, with headers and pkg-config and CMake files.
# Usage: scripts/install-c.sh PREFIX [FOLDER], where FOLDER has libraries that are built already
set -euo pipefail
prefix=${1:?usage: install-c.sh PREFIX}
root=$(cd "$(dirname "$0")/.." && pwd)
crate=$root/crates/factorsieve-c
built=${2:-${CARGO_TARGET_DIR:-$root/target}/release}

[[ $# -gt 1 ]] || cargo build --release --locked --manifest-path "$crate/Cargo.toml"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
case $(uname) in
  Darwin) extension=dylib shared=libfactorsieve.0.dylib soname=@rpath/$shared ;;
  *) extension=so shared=libfactorsieve.so.0 soname=$shared ;;
esac

mkdir -p "$prefix/include" "$prefix/lib/pkgconfig" "$prefix/lib/cmake/factorsieve"
install -m 644 "$crate"/include/* "$prefix/include"
install -m 644 "$built/libfactorsieve_c.a" "$prefix/lib/libfactorsieve.a"
install -m 755 "$built/libfactorsieve_c.$extension" "$prefix/lib/$shared"
ln -sf "$shared" "$prefix/lib/libfactorsieve.$extension"
for file in pkgconfig/factorsieve.pc cmake/factorsieve/factorsieve-config{,-version}.cmake; do
  sed -e "s/@VERSION@/$version/" -e "s/@SHARED@/$shared/" -e "s|@SONAME@|$soname|" \
    "$crate/package/$(basename "$file").in" >"$prefix/lib/$file"
done
echo "installed factorsieve $version in $prefix"
