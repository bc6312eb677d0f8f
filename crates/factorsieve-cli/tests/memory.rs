//! `--memory` caps the peak resident memory, and changes no result.
#![cfg(target_os = "linux")]

mod common;

use common::Sandbox;
use fastrand::Rng;
use std::fs::File;
use std::io::Read;
use std::process::Stdio;

/// A build for tests has more code than the release build, for which the cap allows.
const MORE_CODE_KIB: u64 = if cfg!(debug_assertions) { 4 << 10 } else { 0 };

struct Outcome {
    status: i32,
    output_crc: u32,
    message: String,
    peak_kib: u64,
}

/// The output is not kept, since a child starts with the peak memory of its parent.
#[allow(clippy::zombie_processes, reason = "wait4 waits for it")]
fn measure(line: &str) -> Outcome {
    let sandbox = Sandbox::new();
    let log = File::create(sandbox.path("log")).unwrap();
    let mut child = sandbox.command(line).stdout(Stdio::piped()).stderr(log).spawn().unwrap();
    let (mut crc, mut bytes) = (crc32fast::Hasher::new(), [0; 1 << 16]);
    while let len @ 1.. = child.stdout.as_mut().unwrap().read(&mut bytes).unwrap() {
        crc.update(&bytes[..len]);
    }
    let (mut status, mut usage) = (0, std::mem::MaybeUninit::<libc::rusage>::zeroed());
    // SAFETY: both pointers are valid, and zeros are a valid `rusage`.
    let usage = unsafe {
        libc::wait4(child.id() as i32, &raw mut status, 0, usage.as_mut_ptr());
        usage.assume_init()
    };
    assert!(libc::WIFEXITED(status), "{line}");
    let (status, peak_kib) = (libc::WEXITSTATUS(status), usage.ru_maxrss as u64);
    Outcome { status, output_crc: crc.finalize(), message: sandbox.read("log"), peak_kib }
}

/// Runs `job` under a cap of so many MiB, or under the one that its refusal suggests.
fn run_capped(job: &str, mut cap: u64) -> Outcome {
    let mut outcome = measure(&format!("{job} --memory {cap}M"));
    if let Some((_, advice)) = outcome.message.split_once("it needs --memory ") {
        cap = advice.split('M').next().unwrap().parse().unwrap();
        outcome = measure(&format!("{job} --memory {cap}M"));
    }
    let peak = outcome.peak_kib;
    assert!(peak <= (cap << 10) + MORE_CODE_KIB, "{job} takes {peak} KiB under {cap} MiB");
    outcome
}

fn assert_keeps_cap(job: &str, cap: u64) {
    let outcome = run_capped(job, cap);
    if !outcome.message.contains("groups that fit the memory cap") {
        assert_eq!(outcome.status, 0, "{job} under {cap} MiB: {}", outcome.message);
        assert_eq!(outcome.output_crc, measure(job).output_crc, "{job} under {cap} MiB");
    }
}

#[test]
fn jobs_that_outgrow_their_estimates_keep_the_cap() {
    for (job, cap) in [
        ("list 1e18 1.001e18 --smooth 19 --columns n,divisors -t1", 24),
        ("list 9e17 1e18 --where is_powerful --omega 1 -t1", 32),
        ("list 2e18 --rough 1e9 --smooth 1e9+2e4 --columns n,index -t1", 24),
        ("sum gcd(prod(e*1000+p%210),1000003) 3e7 -t1", 50),
        ("sum 1 1e9 --by prod(e*1000+p%30) -t1", 32),
        ("count 1000 -t2", 1),
        ("sum liouville,n*mobius 1e11 -t3 --method tree", 1),
        ("sum prod(e) 1e15 -t2 --method tree", 1),
        ("sum total(sigma)%7,total(mobius/n)>0 1e7 -t3 --mod 6 --residue 1", 16),
        ("list 3e5 --distinct n//40 -t2", 16),
        ("sum tau(n^2+1) 1e7 -t2", 16),
        ("sum omega(n^2+1) 3e7 -t1 --block-size 1e7", 24),
    ] {
        assert_keeps_cap(job, cap);
    }
}

fn random_job(rng: &mut Rng) -> String {
    let mut any = |all: &[&'static str]| all[rng.usize(..all.len())];
    let rare = any(&[
        "1e14 1.003e14 --smooth 23",
        "1e12 --smooth 7 --mod 5 --residue 2",
        "1e11 --where is_powerful",
        "1e13 1.5e13 --where is_powerful --omega 1",
        "1e15 --rough 1e7 --smooth 1e7+9000",
        "1e13 --omega 12",
    ]);
    let terms =
        any(&["1e6", "1e12 -d 1e6", "1e15 -d 3e5", "1e14 --mod 720720 --residue 0 --first 300"]);
    let lines = any(&[
        "",
        "--format jsonl",
        "--columns factors(n+1),gap,sigma/n --format csv",
        "--records tau --columns divisors,n",
        "--where tau<5000 --columns divisors(n),n --first 3000",
    ]);
    let sum =
        any(&["mobius,phi", "sigma(n,2)%7", "tau --by omega", "1 --by tau", "1 --by sum(p%30)"]);
    let job = match any(&["sieve", "direct", "tree", "bulk"]) {
        "sieve" => match any(&["list", "count", "sum", "roots"]) {
            "list" if !terms.contains("--first") => format!("list {terms} {lines} --method sieve"),
            "list" => format!("list {terms} --columns divisors --method sieve"),
            "sum" => format!("sum {sum} 1e14 -d 3e6 --method sieve"),
            command => format!("{command} 1e15 -d 1e7 --method sieve"),
        },
        "direct" => format!("list 1e18 -d 3e4 {lines} --method direct"),
        "tree" if rare.contains("--where") && lines.contains("--where") => format!("count {rare}"),
        "tree" => format!("list {rare} {lines} --method tree"),
        _ => format!("sum {sum} {} --method tree", any(&["1e8", "2e8 3e8"])),
    };
    format!("{job} -t{}", rng.u32(1..5))
}

#[test]
fn random_jobs_of_every_method_keep_the_cap() {
    let cases = std::env::var("MEMORY_CASES").map_or(40, |count| count.parse().unwrap());
    let rng = &mut Rng::with_seed(1);
    for _ in 0..cases {
        assert_keeps_cap(&random_job(rng), rng.u64(1..48));
    }
}
