//! Jobs that are killed, signalled, starved of disk and resumed.
#![cfg(unix)]

mod common;

use common::{Sandbox, send, stderr};
use fastrand::Rng;
use std::fs;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

const SAVING: &str = "-o out --checkpoint state --checkpoint-every 0.001";

fn terms_done(sandbox: &Sandbox) -> Option<u64> {
    let state: serde_json::Value = serde_json::from_slice(&fs::read(sandbox.path("state")).ok()?)
        .expect("a checkpoint is always whole");
    state["terms_done"].as_str()?.parse().ok()
}

/// Starts a job, and returns once it has saved more than `done` terms or has ended.
fn start_past(sandbox: &Sandbox, line: &str, done: Option<u64>) -> Child {
    let mut child = sandbox.command(line).stderr(Stdio::piped()).spawn().unwrap();
    while terms_done(sandbox) <= done && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(300));
    }
    child
}

#[test]
fn a_hundred_kills_change_no_result() {
    let jobs = [
        ("count 1e12 -d 3e7 --format json", 30_000_001, 34),
        ("list 1e12 -d 1e6 --format csv", 1_000_001, 33),
        ("roots 1e9 -d 1e7 --records", 10_000_001, 33),
        ("count 1e12 -d 1e7 --where phi<phi(n+1)", 10_000_001, 6),
        ("list 1e12 -d 1e7 --records sigma/n --columns n,factors(n-1)", 10_000_001, 6),
        ("list 1e12 -d 1e7 --omega 7 --columns index,n,gap,run", 10_000_001, 6),
        (
            "list 1e12 -d 1e7 --omega 3 --records run+gap --columns index,n --first 99",
            10_000_001,
            6,
        ),
        ("list 1e12 inf --primes --columns index,n,gap --first 3e5", u64::MAX, 6),
        ("sum mobius,mobius/n 1e12 -d 1e7 --every 3e5 --extremes", 10_000_001, 6),
        ("sum mangoldt-1 1e12 -d 1e7 --at 1e12+5,1e12+6e6 --format json", 10_000_001, 6),
        ("sum n^3,sigma/n 1e12 -d 1e7 --by omega --format csv", 10_000_001, 6),
    ];
    let mut rng = Rng::with_seed(9);
    for (job, terms, kills) in jobs {
        let (expected, mut resumes, mut kills_left) = (Sandbox::new().stdout(job), 0, kills);
        // Each round runs one job to its end, and is killed as often as there is time for.
        while kills_left > 0 {
            let (sandbox, mut done) = (Sandbox::new(), 0);
            loop {
                let (threads, segment, kernel) =
                    (rng.u32(1..5), 16 << rng.u32(0..4), rng.choice(["auto", "portable"]).unwrap());
                let line = format!(
                    "{job} {SAVING} -t {threads} --segment-size {segment}K --block-size 2e5 --kernel {kernel}"
                );
                let mut child = start_past(&sandbox, &line, Some(done));
                if kills_left > 0 {
                    std::thread::sleep(Duration::from_micros(rng.u64(..8000)));
                    child.kill().unwrap();
                }
                let output = child.wait_with_output().unwrap();
                let resumed_at = stderr(&output)
                    .strip_prefix("resuming at term ")
                    .map(|rest| rest.split(' ').next().unwrap().replace(',', ""));
                assert_eq!(resumed_at, (done > 0).then(|| done.to_string()), "{}", stderr(&output));
                resumes += u32::from(done > 0);
                if output.status.success() {
                    break;
                }
                assert_eq!(output.status.signal(), Some(libc::SIGKILL), "{}", stderr(&output));
                let saved = terms_done(&sandbox).unwrap();
                assert!(saved > done || saved == terms || job.contains("inf"));
                // Only a kill in the middle of the work counts.
                kills_left -= u32::from(saved < terms);
                done = saved;
            }
            assert!(sandbox.read("out") == expected, "{job}");
        }
        assert!(resumes >= kills);
    }
}

#[test]
fn a_signal_saves_and_exits_75() {
    let cases = [
        (libc::SIGTERM, "count 1e15"),
        (libc::SIGINT, "list 1e15 --primes --rough 1e7"),
        (libc::SIGUSR1, "roots 1e15 --records"),
        (libc::SIGUSR2, "count 1e15"),
        (libc::SIGXCPU, "count 1e15"),
        (libc::SIGHUP, "count 1e15"),
        (libc::SIGQUIT, "count 1e15"),
        (libc::SIGALRM, "count 1e15"),
    ];
    for (signal, job) in cases {
        let sandbox = Sandbox::new();
        // No periodic save comes in time, so any progress in the file is the signal's.
        let mut child = start_past(
            &sandbox,
            &format!("{job} -o out --checkpoint state --checkpoint-every 1e6 --progress=0"),
            None,
        );
        let mut log =
            std::io::BufRead::lines(std::io::BufReader::new(child.stderr.take().unwrap()))
                .map(Result::unwrap);
        log.find(|line| line.contains("integers/s")).unwrap();
        sandbox.assert_fails(&format!("{job} {SAVING}"), 1, &["in use"]);
        send(&child, signal);
        assert!(log.last().unwrap().contains("the same command resumes"));
        assert_eq!(child.wait().unwrap().code(), Some(75));
        assert!(terms_done(&sandbox) > Some(0));
    }
}

#[test]
fn a_signal_that_was_inherited_as_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.script(&format!("trap '' HUP INT; exec factorsieve count 1e15 {SAVING}"));
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    for signal in [0, 0, libc::SIGHUP, libc::SIGINT, 0, 0, 0] {
        send(&child, signal);
        let done = terms_done(&sandbox);
        while terms_done(&sandbox) == done {
            assert_eq!(child.try_wait().unwrap(), None);
        }
    }
    send(&child, libc::SIGTERM);
    assert_eq!(child.wait().unwrap().code(), Some(75));
}

#[test]
fn a_finished_job_changes_nothing() {
    for job in ["count 1e5", "list 1e5 --format csv", "roots 1e5 --records", "list 0"] {
        let sandbox = Sandbox::new();
        let snapshot = || {
            ["out", "state"].map(|name| {
                (sandbox.read(name), fs::metadata(sandbox.path(name)).unwrap().modified().unwrap())
            })
        };
        sandbox.stdout(&format!("{job} {SAVING}"));
        let before = snapshot();
        std::thread::sleep(Duration::from_millis(20));
        sandbox.stdout(&format!("{job} {SAVING} -t3"));
        assert!(snapshot() == before && before[0].0 == sandbox.stdout(job), "{job}");
    }
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_nothing_is_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.stdout(&format!("list 1e4 {SAVING}"));
    let (out, state) = (sandbox.read("out"), sandbox.read("state"));
    let cases = [
        ("list 2e4", out.clone(), state.clone(), "another job"),
        ("list 1e4 --exponents", out.clone(), state.clone(), "another job"),
        ("list 1e4 --primes", out.clone(), state.clone(), "another job"),
        ("count 1e4", out.clone(), state.clone(), "another job"),
        ("list 1e4", out.clone(), state.replace("\"10000\"", "\"9000\""), "damaged"),
        ("list 1e4", out.clone(), state[..50].into(), "truncated"),
        ("list 1e4", out.clone(), String::new(), "empty"),
        (
            "list 1e4",
            out.clone(),
            state.replace("\"format_version\":1", "\"format_version\":9"),
            "version 9",
        ),
        ("list 1e4", out[1..].into(), state.clone(), "shorter"),
        ("list 1e4", "x".repeat(out.len() + 1), state.clone(), "not the output"),
        ("list 1e4", out.clone() + "10001: 73 137\n", state.clone(), "has grown"),
        (
            "list 1e4",
            out.clone(),
            format!("{{\"a\":[{}0]}}", "0,".repeat(7_500_000)),
            "limit is 1 MiB",
        ),
        ("list 1e4", out.clone(), state.clone() + &" ".repeat(16 << 20), "is 16 MiB"),
    ];
    for (job, out, state, cause) in cases {
        sandbox.write("out", &out);
        sandbox.write("state", &state);
        sandbox.assert_fails(&format!("{job} {SAVING}"), 2, &[cause]);
        assert!(sandbox.read("out") == out && sandbox.read("state") == state);
    }
    sandbox.assert_fails("list 1e4 --checkpoint new", 2, &["--output"]);
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint_good() {
    let sandbox = Sandbox::new();
    let line = format!("list 3e5 --segment-size 16K --block-size 4096 {SAVING}");
    // The first limit stops the output, and the second the checkpoint of a count.
    let fail_at = |line: &str, bytes| {
        let mut command = sandbox.command(line);
        let limit = libc::rlimit { rlim_cur: bytes, rlim_max: bytes };
        // SAFETY: `setrlimit` is safe to call between fork and exec.
        unsafe {
            command.pre_exec(move || {
                if libc::setrlimit(libc::RLIMIT_FSIZE, &limit) == 0 {
                    Ok(())
                } else {
                    Err(std::io::Error::last_os_error())
                }
            })
        };
        let output = command.output().unwrap();
        assert!(
            output.status.code() == Some(1) && stderr(&output).contains("too large"),
            "{}",
            stderr(&output)
        );
    };
    fail_at(&line, 3_000_000);
    assert!((1..300_000).contains(&terms_done(&sandbox).unwrap()));
    sandbox.stdout(&line);
    assert!(sandbox.read("out") == sandbox.stdout("list 3e5"));

    sandbox.write("count", include_str!("fixtures/count-checkpoint-v1.json"));
    fail_at("count 1e6 --checkpoint count", 100);
    assert_eq!(sandbox.json("count 1e6 --checkpoint count")["checksum"], "0097bf9fa0860dd6");
}

/// The release that wrote this sum made its decisions in doubles, and 81 of them are wrong.
#[test]
fn an_old_checkpoint_with_decisions_on_fractions_opens_with_a_warning() {
    let (sandbox, job) = (Sandbox::new(), "sum floor(n/49*49)!=n 1000 -q --checkpoint");
    sandbox.write("old", include_str!("fixtures/fractions-checkpoint-v2.json"));
    for line in [&format!("{job} old"), "merge old --format text", &format!("{job} old")] {
        let output = sandbox.run(line);
        assert!(output.stdout == b"81\n" && stderr(&output).contains("may hold wrong"), "{line}");
    }
    for line in [&format!("{job} new"), "merge new --format text", &format!("{job} new")] {
        let output = sandbox.run(line);
        assert!(output.stdout == b"0\n" && output.stderr.is_empty(), "{line}");
    }
}

#[test]
fn a_version_4_listing_resumes_with_its_exact_record() {
    let (sandbox, job) = (Sandbox::new(), "list 3e7 --records sigma/n --columns n -q");
    sandbox.write("state", include_str!("fixtures/fraction-records-v4.json"));
    sandbox.write("out", include_str!("fixtures/fraction-records-v4.txt"));
    assert_eq!(stderr(&sandbox.run(&format!("{job} {SAVING}"))), "");
    assert_eq!(sandbox.read("out"), sandbox.stdout(job));
}

#[test]
fn a_version_4_listing_resumes_with_its_distinct_keys_and_only_its_own_definitions() {
    let (sandbox, job) =
        (Sandbox::new(), "list 3e7 --distinct s(n) --columns n,s(n) -q --let s(x)=tau(x)-omega(x)");
    sandbox.write("state", include_str!("fixtures/distinct-v4.json"));
    sandbox.write("out", include_str!("fixtures/distinct-v4.txt"));
    sandbox.assert_fails(&format!("{job}+1 {SAVING}"), 2, &["another job"]);
    assert_eq!(stderr(&sandbox.run(&format!("{job} --let unused=1 {SAVING}"))), "");
    assert_eq!(sandbox.read("out"), sandbox.stdout(job));
}

#[test]
fn a_version_1_listing_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("state", include_str!("fixtures/records-checkpoint-v1.json"));
    sandbox.write("out", format!("{}torn li", include_str!("fixtures/records-v1.csv")));
    let job = "roots 1e6 --records --format csv";
    assert!(stderr(&sandbox.run(&format!("{job} {SAVING}"))).starts_with("resuming"));
    assert_eq!(sandbox.read("out"), sandbox.stdout(job));
}
