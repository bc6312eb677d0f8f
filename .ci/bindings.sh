#!/usr/bin/env bash
# Builds the C, C++, Fortran and MPI examples against an installed prefix, and checks their answers.
# Usage: bindings.sh PREFIX SCRATCH
set -euo pipefail
# shellcheck source=.ci/expect.sh
source .ci/expect.sh
prefix=$1 build=$2 crate=crates/factorsieve-c
checked=(valgrind --quiet --fair-sched=yes --error-exitcode=9 --leak-check=full
  --show-leak-kinds=definite --errors-for-leak-kinds=definite)

warnings="-Wall -Wextra -Werror"
# A callback need not use all its arguments.
fortran=(-O2 -Wall -Wno-unused-dummy-argument -Werror -std=f2018)
CFLAGS=$warnings CXXFLAGS=$warnings FFLAGS=${fortran[*]} \
  cmake -S $crate/examples -B "$build" -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build "$build" >/dev/null
read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs factorsieve)
flags+=("-Wl,-rpath,$prefix/lib")
cc -std=c99 -Wall -Wextra -Werror $crate/tests/interface.c "${flags[@]}" -o "$build/interface"
cc -std=c11 -Wall -Wextra -Werror $crate/tests/fold.c "${flags[@]}" -o "$build/fold"
gfortran "${fortran[@]}" -J "$build" "$prefix/include/factorsieve.f90" $crate/tests/interface.f90 \
  "${flags[@]}" -o "$build/interface_fortran"

summary="271666 primes, 38837233 prime divisors, checksum 1e493094fb238a48"
expect ok "${checked[@]}" "$build/interface"
expect ok "${checked[@]}" "$build/fold" "$build/fold.checkpoint"
expect ok "${checked[@]}" "$build/interface_fortran"
expect "$summary" "${checked[@]}" "$build/count"
expect 303963552392 "${checked[@]}" "$build/totients"
expect "212 13970034" "${checked[@]}" "$build/divisors"
expect "$summary" mpirun -n 3 "$build/ranks"

# The host's floating-point state. Valgrind would ignore it.
cc -std=c11 -Wall -Wextra -Werror $crate/tests/float_state.c "${flags[@]}" -lm -o "$build/float_state"
expect ok "$build/float_state"
for test in interface fold; do
  cc $crate/tests/{$test,all_traps}.c "${flags[@]}" -lm -o "$build/trapping_$test"
  expect ok "$build/trapping_$test" "$build/trapping.checkpoint"
done
for option in -O2 -Ofast -ffpe-trap=invalid,zero,overflow,underflow,inexact,denormal; do
  gfortran "${fortran[@]}" $option -J "$build" "$prefix/include/factorsieve.f90" $crate/tests/traps.f90 \
    "${flags[@]}" -o "$build/traps"
  expect "4457087286 177.43880031450726 3.21479583427e-313" "$build/traps"
done

# OpenMP binds the first thread to one CPU. The engine must still get all that the job was given.
cc -Wall -Wextra -Werror -fopenmp $crate/tests/openmp.c "${flags[@]}" -o "$build/openmp"
cc -fopenmp -static $crate/tests/openmp.c -I"$prefix/include" "$prefix/lib/libfactorsieve.a" -lm \
  -o "$build/openmp_static" 2>/dev/null
allowed=$(sed -n 's/^Cpus_allowed_list:\s*//p' /proc/self/status)
last=${allowed##*[,-]}
for program in "$build"/openmp{,_static}; do
  unbound=$("$program")
  for binding in OMP_PROC_BIND={true,spread,master} OMP_PLACES={cores,threads}; do
    expect "$unbound" env "$binding" "$program"
    expect "1 threads, workers on $last" env "$binding" taskset -c "$last" "$program"
  done
  expect "$unbound" env GOMP_CPU_AFFINITY="$allowed" "$program"
  expect "1 threads, workers on ${allowed%%[,-]*}" env GOMP_CPU_AFFINITY="$allowed" taskset -c "$last" "$program"
done

# Gauss's circle of radius 5000 has 78539677 lattice points, with its centre.
circle=(1 25000000) points=78539676 checkpoint=$build/circle.checkpoint
expect $points "${checked[@]}" "$build/circle" "${circle[@]}"
expect $points "${checked[@]}" "$build/circle_fortran" "${circle[@]}"

terms_done() { sed -n 's/.*"terms_done":"\([0-9]*\)".*/\1/p' "$checkpoint" 2>/dev/null || echo 0; }
# Sends a signal once more terms are saved, and prints the exit status. Usage: interrupt SIGNAL
interrupt() {
  local before status=0
  before=$(terms_done)
  "${checked[@]}" "$build/circle" "${circle[@]}" 2 "$checkpoint" 0.01 2>/dev/null &
  while (($(terms_done) == before)) && kill -0 $!; do sleep 0.02; done
  kill "-$1" $!
  wait $! 2>/dev/null || status=$?
  echo $status
}
expect 137 interrupt KILL
expect 5 interrupt TERM
(($(terms_done) < circle[1]))
cp "$checkpoint" "$checkpoint.copy"
expect $points "${checked[@]}" "$build/circle" "${circle[@]}" 3 "$checkpoint"
expect $points "${checked[@]}" "$build/circle_fortran" "${circle[@]}" "$checkpoint.copy"
cp $crate/tests/fixtures/circle-checkpoint-v2.json "$checkpoint"
expect $points "$build/circle" "${circle[@]}" 2 "$checkpoint"

# Programs that know only the first release's header and module.
released=$crate/tests/fixtures/released
cc $released/program.c "${flags[@]}" -o "$build/released"
expect "$(cat $released/output.txt)" "${checked[@]}" "$build/released"
gfortran -J "$(mktemp -d "$build/module.XXXXXX")" $released/factorsieve.f90 $crate/examples/divisors.f90 \
  "${flags[@]}" -o "$build/released_fortran"
expect "212 13970034" "${checked[@]}" "$build/released_fortran"

# A macro is compiled only where it is used.
sed -n 's/^#define \([A-Za-z0-9_]*\) .*/  (void)(\1);/p' "$prefix/include/factorsieve.h" >"$build/macros.inc"
for language in c c++; do
  printf '#include <factorsieve.h>\nvoid use(void) {\n#include "macros.inc"\n}\n' |
    expect "" cc -x $language -fsyntax-only -I"$prefix/include" -I"$build" -
done

# On macOS, CMake gives a program an rpath only if the library's name asks for one.
mkdir "$build/darwin"
printf '#!/bin/sh\necho Darwin\n' >"$build/darwin/uname"
chmod +x "$build/darwin/uname"
touch "$build"/darwin/libfactorsieve_c.{a,dylib}
PATH=$build/darwin:$PATH scripts/install-c.sh "$build/darwin" "$build/darwin" >/dev/null
expect "$(grep -o '@rpath/[a-z0-9.]*' $crate/build.rs)" \
  sed -n 's/.*IMPORTED_SONAME "\(.*\)"/\1/p' "$build/darwin/lib/cmake/factorsieve/factorsieve-config.cmake"

# Usage: finds VERSIONS
finds() {
  local project
  project=$(mktemp -d "$build/find.XXXXXX")
  printf 'cmake_minimum_required(VERSION 3.19)\nproject(p NONE)\nfind_package(factorsieve %s REQUIRED)\n' \
    "$1" >"$project/CMakeLists.txt"
  if cmake -S "$project" -B "$project/build" -DCMAKE_PREFIX_PATH="$prefix" &>/dev/null; then echo yes; else echo no; fi
}
version=$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --modversion factorsieve)
for wanted in "" 0.0.1 "0.0.1...$version" "$version...<99"; do expect yes finds "$wanted"; done
for wanted in 99 0.0.1...0.0.5 "0.0.1...<$version" 98...99; do expect no finds "$wanted"; done
