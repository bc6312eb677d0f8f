//! Sums in bulk from the command line: what it says of them, and stopping them.
#![cfg(unix)]

mod common;

use common::{Sandbox, send, stderr};
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

/// The first message of a job that is too long to wait for.
fn first_note(line: &str) -> String {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.command(&format!("{line} --progress=0")).stderr(Stdio::piped()).spawn().unwrap();
    let note = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    note
}

#[test]
fn a_job_of_hours_says_so_and_names_what_is_in_its_way() {
    for (job, part) in [
        ("sum mobius/n", "'mobius/n' needs reals"),
        ("sum mobius*mobius(n+1)", "'mobius(n+1)' needs the factors of n+1"),
        ("sum mobius --extremes", "extremes"),
        ("sum mobius --method sieve", "the method is set to sieve"),
        ("count", "checksum"),
        ("list --primes -o /dev/null", ""),
    ] {
        let note = first_note(&format!("{job} 1e14 -t2"));
        assert!(note.starts_with("note: this will take about") && note.contains(part), "{note}");
    }
    assert!(!first_note("sum mobius 1e14 -t2").contains("note"));
}

#[test]
fn tables_that_do_not_fit_get_a_note_or_a_refusal() {
    let job = "sum phi*omega 1e13 -t2 --memory 30M";
    assert!(first_note(job).contains("a sum in bulk would be far faster, but needs"));
    Sandbox::new().assert_fails(&format!("{job} --method tree"), 2, &["needs --memory"]);
}

#[test]
fn a_signal_keeps_what_a_block_has_added_up() {
    // OEIS A057494, A006880 and A084237.
    assert_survives_signal("tau,is_prime 1e12", "27785452449086 37607912018\n");
    assert_survives_signal("mobius 1e13", "599582\n");
}

fn assert_survives_signal(sum: &str, total: &str) {
    let (sandbox, job) =
        (Sandbox::new(), format!("sum {sum} --checkpoint state --checkpoint-every 0.001"));
    let mut child = sandbox.command(&format!("{job} -t1")).stderr(Stdio::piped()).spawn().unwrap();
    let has_begun =
        || std::fs::read_to_string(sandbox.path("state")).is_ok_and(|it| it.contains("begun"));
    while !has_begun() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    send(&child, libc::SIGTERM);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(75) && has_begun(), "{}", stderr(&output));
    assert_eq!(sandbox.stdout(&format!("{job} -t3")), total);
}

#[test]
fn a_checkpoint_of_version_3_opens_by_each_method() {
    let (sandbox, job) = (Sandbox::new(), "sum mobius,phi 1e8 --at 1e7,1e8 --checkpoint state");
    for method in ["tree", "sieve"] {
        sandbox.write("state", include_str!("fixtures/sum-checkpoint-v3.json"));
        let resumed = sandbox.run(&format!("{job} --method {method}"));
        assert!(stderr(&resumed).starts_with("resuming at term 10,000,000"));
        assert_eq!(
            resumed.stdout,
            b"10000000 1037 30396356427242\n100000000 1928 3039635516365908\n"
        );
    }
}

#[test]
fn a_checkpoint_of_a_convolution_opens() {
    let sandbox = Sandbox::new();
    sandbox.write("state", include_str!("fixtures/convolution-v4.json"));
    assert_eq!(sandbox.run("sum mobius 1e13 --checkpoint state").stdout, b"599582\n");
}

#[test]
fn a_shard_of_a_sum_in_bulk_says_that_it_gains_nothing() {
    let warns = |job: &str| {
        let output = Sandbox::new().run(&format!("sum mobius {job} --format json"));
        common::stderr(&output).contains("sharding gains nothing")
    };
    assert!(warns("1e9 --shard 1/2"));
    assert!(!warns("1e9 --shard 0/1") && !warns("1e6 --shard 1/2 --method sieve"));
}
