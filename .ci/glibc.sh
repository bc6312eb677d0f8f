#!/usr/bin/env bash
# Checks that no released program or library needs a glibc after 2.17.
# Usage: glibc.sh DIST SCRATCH
set -euo pipefail
# shellcheck source=.ci/expect.sh
source .ci/expect.sh
mkdir "$2"
tar -C "$2" --strip-components=1 -xzf "$1"/*.tar.gz
python3 -m zipfile --extract "$1"/*manylinux2014*.whl "$2/wheel"

newest_glibc() {
  { echo GLIBC_2.17; readelf --version-info "$1" | grep -o 'GLIBC_[A-Z0-9._]*' || echo none; } |
    sort --version-sort | tail -n 1
}
for file in "$2"/{bin/factorsieve,lib/libfactorsieve.so.0} "$2"/wheel/factorsieve/*.so; do
  expect GLIBC_2.17 newest_glibc "$file"
done
