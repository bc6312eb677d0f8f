#!/usr/bin/env bash
# Checks the AVX-512 kernel on any x86-64 machine with AVX2, with factorsieve on the PATH.
# Usage: avx512.sh SCRATCH
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/expect.sh
folder=$(realpath -m "$1") binary=$(command -v factorsieve)
root=$folder/root
mkdir -p "$root/bin" "$folder/calls"
grep '^[a-z]' .ci/vector-commands.txt >"$root/commands"

# Each routine is compiled once for each kernel, so commands that reach all of AVX2's also reach all
# of AVX-512's. Valgrind shows a program no AVX-512.
routines() { grep -o '_ZN[^ ]*4avx217h[0-9a-f]*E' | sort -u; }
xargs -P 2 -L 1 valgrind --quiet --tool=callgrind --demangle=no --callgrind-out-file="$folder/calls/%p" \
  "$binary" <"$root/commands" >/dev/null
nm "$binary" | routines >"$folder/compiled"
cat "$folder"/calls/* | routines >"$folder/reached"
if [[ ! -s $folder/compiled ]] || ! diff "$folder"/{compiled,reached}; then
  echo "add a job to .ci/vector-commands.txt for each routine that none reaches" >&2
  exit 1
fi
echo "ok: the commands reach all $(wc -l <"$folder/compiled") vector routines"

# Some routines serve only the library, and the tests have those.
cp "$binary" "$root/bin"
cargo test --workspace --no-run 2>&1 | grep -oE '[^(]*/deps/(factorsieve|lists)-[0-9a-f]*' | while read -r test; do
  case $("$test" --list) in
    *simd::*) strip "$test" -o "$root/bin/units" ;;
    *columns_need*) strip "$test" -o "$root/bin/lists" ;;
  esac
done

cat >"$root/run.sh" <<'RUN'
set -f
factorsieve info | grep '^kernel '
while read -r job; do
  echo "$job: $({ factorsieve $job $OPTIONS -q 2>&1; echo "status $?"; } | md5sum)"
done <"$ROOT/commands"
units simd:: math::rings math::quadratic math::tests digits:: | grep -o 'test result: .* failed'
lists columns_need every_way | grep -o 'test result: .* failed'
RUN
natively() { PATH=$root/bin:$PATH ROOT=$root OPTIONS=$1 sh "$root/run.sh"; }
natively "--kernel avx2" >"$folder/expected"
if grep -q '^kernel  *avx512' "$folder/expected"; then
  natively "" >"$folder/found"
else
  .ci/avx512-machine.sh "$root" "$folder/machine" >"$folder/found"
fi
expect "kernel          avx512 (from the CPU's features)" head -n 1 "$folder/found"
expect 2 grep -c 'test result: ok. [1-9]' "$folder/found"
diff <(tail -n +2 "$folder/expected") <(tail -n +2 "$folder/found")
echo "ok: $(wc -l <"$root/commands") commands give the same output with AVX-512"
