#!/usr/bin/env bash
# Fuzzes each parser, starting from the test fixtures. It needs cargo-fuzz.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-180}
targets=("${@:2}")
((${#targets[@]})) || targets=(number size formula summary checkpoint tuning)
stored=../crates/factorsieve/tests/fixtures

mkdir -p corpus/{number,size,formula,summary,checkpoint,tuning}
printf '(2^32-5)**2/1+0xF*2.5E+09-1,000_0' >corpus/number/seed
printf '1.5*2 GiB' >corpus/size/seed
printf 'if(1<n<=9 and not is_prime(2*n+1),prod(p^e+1,n-1)//gcd(n,0x6),-log(sigma/2.5)) or all(powmod(2,e,p)%%3) or znorder(Mod(g,n+1))>kronecker(3,n)' >corpus/formula/seed
printf 'max(sigma(d,2)\\core(n//d) for d in divisors(n+1) if d not in (2,3))+lcm(e)*sum(gcd(q^m+k for q,m in factors(n-k)) for k in -2..0)' >corpus/formula/loops
printf 'sumdiv(n,d,round(sigma(d,-1)))+iroot(index,run)*ilog(gap+1,3)-valuation(digit_reverse,2)*digit_sum(n,7)*any(is_power(n+k) for k in 1..70)' >corpus/formula/rows
printf 's(x)=if(x>0,sigma(x)-x,0);m=s(n);h(n,y)=tau*y/2;steps(s,m,n,4)+iterate(sopfr,next_prime,2)+floor(h(m+1,0.5))+(a=2;a*prev_prime(n+2))' >corpus/formula/definitions
printf '(total(mobius/n)>0)+mertens(n+1)*max(tau(j) for j in n..n+20 if j%%2)+all(m<9 for m in 1..n-1)+min(p*q for p in (2,n,5) for q in p..primepi+n if q)' >corpus/formula/ranges
cp ../crates/factorsieve-cli/tests/fixtures/{where-summary,running-sums,partial-groups}-v2.json corpus/summary
cp $stored/{summary,shard,partial}-v1.json corpus/summary
{ cat $stored/shard-v1.json && printf '\f' && cat $stored/partial-v1.json; } >corpus/summary/pair
cp $stored/checkpoint-v1.json ../crates/factorsieve-cli/tests/fixtures/sum-checkpoint-v2.json corpus/checkpoint
cp ../crates/factorsieve-cli/tests/fixtures/tuning-v1.toml corpus/tuning

# The parsers are safe Rust, so stable Rust with no sanitizer will do.
for target in "${targets[@]}"; do
  cargo fuzz run --sanitizer none --debug-assertions "$target" -- -max_total_time="$seconds" -timeout=5
done
