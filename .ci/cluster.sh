#!/usr/bin/env bash
# Runs the cluster examples on real Slurm, Open MPI and MPICH, with factorsieve on the PATH.
# Usage: cluster.sh SCRATCH
set -euo pipefail
# shellcheck source=.ci/expect.sh
source .ci/expect.sh
scratch=$1
export SLURM_CONF=$scratch/slurm/slurm.conf

clean_up() {
  if (($? != 0)); then tail -n 20 "$scratch"/array*/logs/* "$scratch"/slurm/*.log || true; fi
  scripts/slurm/local-cluster.sh stop "$scratch/slurm"
}
trap clean_up EXIT

# Usage: await COMMAND...
await() {
  for _ in {1..1500}; do
    if "$@" 2>/dev/null; then return; fi
    sleep 0.2
  done
  echo "timed out: $*" >&2
  return 1
}

job=(1e16-1e8 1e16-1 --mod 4 --residue 3)
single=$(factorsieve count "${job[@]}" --format json)
expect "$single" scripts/mpi/count.sh "$scratch/mpi" 3 "${job[@]}"
sum=(sum 'mobius, sigma(n) / n' 1e7 --every 2e6 --extremes --where 'n % 3')
expect "$(factorsieve "${sum[@]}" --format json)" scripts/mpi/run.sh "$scratch/mpi-sum" 3 "${sum[@]}"
records=(list 1e18 -d 1e4 --records '-n // tau' --columns 'tau, factors' --format csv)
expect "$(factorsieve "${records[@]}")" scripts/mpi/run.sh "$scratch/mpi-records" 3 "${records[@]}" -q
for options in "list 1e6 --primes --first 3" "roots 1e6 --records --first 15 --format csv"; do
  read -ra listing <<<"$options -q"
  expect "$(factorsieve "${listing[@]}")" scripts/mpi/run.sh "$(mktemp -d -p "$scratch")" 3 "${listing[@]}"
done
# This run was begun by the scripts of an earlier release, whose shards listed only n.
cp -r crates/factorsieve-cli/tests/fixtures/records-shards-v1 "$scratch/earlier"
listing=(list 1e6 --records tau --columns 'tau,factors' --format csv -q)
expect "$(factorsieve "${listing[@]}")" scripts/mpi/run.sh "$scratch/earlier" 3 "${listing[@]}"
if scripts/mpi/run.sh "$scratch/earlier" 3 list 1e6 --records tau --columns n,gap 2>"$scratch/refusal"; then
  exit 1
fi
grep -q "index, gap and run" "$scratch/refusal"
gaps=(list 1e6 --primes --records 'tau(n-1)' --columns 'n,gap' -q)
expect "$(factorsieve "${gaps[@]}")" scripts/mpi/run.sh "$scratch/gaps" 3 "${gaps[@]}"
# Two names for this machine stand for two nodes with room for all ranks on the first.
printf '127.0.0.1:4\nlocalhost:4\n' >"$scratch/hosts"
mkdir "$scratch/spy"
cat >"$scratch/spy/factorsieve" <<SPY
#!/bin/sh
echo "\${MPI_LOCALNRANKS:-}" >>"$scratch/local-ranks"
exec $(command -v factorsieve) "\$@"
SPY
chmod +x "$scratch/spy/factorsieve"
expect "$single" env PATH="$scratch/spy:$PATH" MPIRUN=mpirun.mpich HYDRA_LAUNCHER=fork \
  HYDRA_HOST_FILE="$scratch/hosts" HYDRA_IFACE=lo scripts/mpi/count.sh "$scratch/mpich" 2 "${job[@]}"
expect 11 tr -d '\n' <"$scratch/local-ranks"

scripts/slurm/local-cluster.sh start "$scratch/slurm"
mkdir "$scratch"/{ranks,auto}
auto=(factorsieve count "${job[@]}" --shard auto --format json --output)
srun --ntasks=2 "${auto[@]}" "$scratch/ranks/{shard}.json"
expect "$single" factorsieve merge "$scratch/ranks"
sbatch --wait --array=1-3 --output=/dev/null --wrap="${auto[*]} $scratch/auto/{shard}.json"
expect "$single" factorsieve merge "$scratch/auto"

# A batch job inherits the variables of the step that submits it, and must not take them for its own.
srun --ntasks=2 sh -c "[ \$SLURM_PROCID = 1 ] || env -0 >$scratch/step.env"
mapfile -d '' step_variables < <(grep -z '^SLURM_STEP' "$scratch/step.env")
env "${step_variables[@]}" sbatch --wait --array=0-1 --mem=100 --output="$scratch/inherited-%a" \
  --wrap="factorsieve list 4 --shard auto; factorsieve info | grep 'memory cap'"
expect $'3: 3\n4: 2 2\nmemory cap      90 MiB (from SLURM_MEM_PER_NODE)' cat "$scratch/inherited-1"

# The new jobs must not inherit the memory and the binding of the step that submits them.
SBATCH_MEM_PER_NODE=200 salloc --quiet --mem-per-cpu=100 srun env SLURM_CPU_BIND=invalid \
  scripts/slurm/submit.sh "$scratch/array-sum" 2 "${sum[@]}"
scripts/slurm/submit.sh "$scratch/array-list" 2 "${records[@]}"
await test -e "$scratch/array-sum/total.json"
await test -e "$scratch/array-list/listing"
expect "$(factorsieve "${sum[@]}" --format json)" cat "$scratch/array-sum/total.json"
expect "$(factorsieve "${records[@]}")" cat "$scratch/array-list/listing"

# Task 1 gets the time limit's signal midway, and must come back and resume.
job=(1e16-3e9 1e16-1)
single=$(factorsieve count "${job[@]}" --format json)
read -r _ array _ < <(scripts/slurm/submit.sh "$scratch/array" 2 "${job[@]}" --checkpoint-every 0.1)
await grep -q '"terms_done":"[1-9]' "$scratch/array/parts/1.checkpoint"
scancel --signal=USR1 "${array}_1"
await test -e "$scratch/array/total.json"
grep "stopped with" "$scratch/array/logs/1.log"
grep "resuming at term" "$scratch/array/logs/1.log"
expect "$single" cat "$scratch/array/total.json"

# A search for record gaps. Task 1 is killed midway with no chance to save, and is then submitted again.
search=(list 1e12 -d 6e8 --squarefree --records gap --columns 'n,gap')
single=$(factorsieve "${search[@]}")
read -r _ array _ < <(scripts/slurm/submit.sh "$scratch/array-gaps" 2 "${search[@]}" --checkpoint-every 0.1)
shows() { factorsieve status "$scratch/array-gaps/parts" | grep "$1" >/dev/null; }
await shows '^1/2  *running  *[1-9]'
scancel --signal=KILL "${array}_1"
await shows '1 finished, 0 running, 1 stopped, 0 missing'
factorsieve status "$scratch/array-gaps/parts"
TASKS=1 scripts/slurm/submit.sh "$scratch/array-gaps" 2 "${search[@]}"
await test -e "$scratch/array-gaps/listing"
grep "resuming at term" "$scratch/array-gaps/logs/1.log"
shows '^done  *100.0%'
expect "$single" cat "$scratch/array-gaps/listing"
