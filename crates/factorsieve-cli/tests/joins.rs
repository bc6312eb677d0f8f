//! `merge` on folders of checkpoints. The reference is always one undivided run.

mod common;

use common::{Sandbox, stderr};

/// Runs these shards of `job` into the folder `run`.
fn run_shards(sandbox: &Sandbox, job: &str, shards: impl IntoIterator<Item = u64>, count: u64) {
    std::fs::create_dir_all(sandbox.path("run")).unwrap();
    for index in shards {
        let files = "--checkpoint run/{shard}.checkpoint -o run/{shard}.part";
        sandbox.stdout(&format!("{job} --shard {index}/{count} {files} -t1"));
    }
}

fn assert_joins(job: &str, count: u64) {
    let sandbox = Sandbox::new();
    run_shards(&sandbox, job, 0..count, count);
    assert!(sandbox.stdout("merge run") == sandbox.stdout(job), "{job} in {count} shards");
}

#[test]
fn shards_join_into_the_bytes_of_one_run() {
    for job in [
        "list 1e6 --primes --first 3",
        "list 1000 --primes --first 100 --format csv",
        "list 1000 --first 0 --format csv",
        "list 3e5 --exponents",
        "list 2 --format csv",
        "list 1e4 --mod 7 --residue 3 --where omega==2 --format jsonl --columns n,gcd(n,6),divisors",
        "roots 1e4 --first 3",
        "roots 1e4 --format csv",
    ] {
        assert_joins(job, 3);
    }
}

#[test]
fn the_records_are_those_of_the_whole_job() {
    for job in [
        "list 1e5 --records tau",
        "list 1e5 --records tau --first 3",
        "list 1e5 --records sigma/n --columns factors,tau --format csv",
        "list 1e5 --primes --records tau(n-1) --format jsonl --columns tau(n-1),n",
        "list 1e5 --mod 3 --residue 1 --where omega>1 --records -phi/n --columns phi",
        "roots 1e5 --records --format jsonl",
        "roots 1e5 --records --first 14 --format csv",
    ] {
        assert_joins(job, 4);
    }
}

#[test]
fn gaps_and_runs_reach_across_shards() {
    for job in [
        "list 1e4 --primes --columns n,gap --format csv",
        "list 1e6 --squarefree --records gap --columns n,gap",
        "list 1e6 --primes --records gap --columns gap,factors(n-1) --first 9",
        "list 1e5 --primes --records tau(n-1) --columns n,gap",
        "list 1e5 --mod 3 --residue 1 --where mobius==0 --records run --columns run,n",
        "list 9000 --where n%5000>10 --records run --columns n,run",
        "list 1e12 --where is_powerful --omega 1 --records gap --columns n,gap",
    ] {
        assert_joins(job, 7);
    }
}

#[test]
fn terms_are_searched_where_a_shards_own_records_do_not_suffice() {
    // The second shard stops at its own 12 records, of which few are true.
    assert_joins("list 3000 --records (n%1500)*(1+n//1500) --where n>1490 --first 12", 2);
    // Each shard has more records than its checkpoint keeps.
    assert_joins("list 90000 --mod 3 --residue 1 --records n --columns tau", 2);
}

#[test]
fn gaps_mixed_jobs_and_changed_files_are_refused() {
    let sandbox = Sandbox::new();
    run_shards(&sandbox, "list 9000", [0, 1], 3);
    sandbox.assert_fails("merge run", 2, &["gap", "shard 2 of 3 ([6001, 9000])"]);
    sandbox.assert_fails("merge run/0.checkpoint run/2.checkpoint", 2, &["run/2.checkpoint"]);
    run_shards(&sandbox, "list 9000 --exponents", [2], 3);
    sandbox.assert_fails("merge run", 2, &["different jobs", "exponents"]);
    sandbox.shell("rm run/2.*");
    run_shards(&sandbox, "list 9000", [2], 3);
    sandbox.assert_fails("merge run run/1.checkpoint", 2, &["duplicates"]);
    sandbox.assert_fails("merge run --format text", 2, &["shards of a listing"]);

    sandbox.shell("mkdir lines && mv run/1.part lines/other-name");
    sandbox.assert_fails("merge run", 2, &["output of run/1.checkpoint is missing"]);
    for _ in 0..2 {
        sandbox.stdout("merge run lines -o run/all.json");
        assert!(sandbox.read("run/all.json") == sandbox.stdout("list 9000"));
    }
    sandbox.shell("echo 7: 7 >> lines/other-name");
    sandbox.assert_fails("merge run lines", 2, &["has changed"]);
}

#[test]
fn an_unfinished_shard_is_a_gap() {
    for job in ["list 3000 --columns 1//(n-2500)", "sum 1//(n-2500) 3000"] {
        let sandbox = Sandbox::new();
        run_shards(&sandbox, job, [0, 1], 3);
        sandbox.run(&format!("{job} --shard 2/3 --checkpoint run/2.checkpoint -o run/2.part"));
        sandbox.assert_fails("merge run", 2, &["gap", "shard 2 of 3"]);
    }
}

/// Stops `job` by a signal once it has saved some terms in `run/slow`.
#[cfg(unix)]
fn stop_midway(sandbox: &Sandbox, job: &str) {
    let slow = "--checkpoint run/slow --checkpoint-every 0 --method direct -t1";
    let mut child = sandbox.command(&format!("{job} {slow}")).spawn().unwrap();
    let saved = || std::fs::read_to_string(sandbox.path("run/slow")).unwrap_or_default();
    while !saved().contains("terms_done") || saved().contains(r#""terms_done":"0""#) {
        std::thread::yield_now();
    }
    common::send(&child, libc::SIGTERM);
    assert_eq!(child.wait().unwrap().code(), Some(75));
}

#[cfg(unix)]
#[test]
fn a_stopped_job_or_shard_is_divided_into_new_shards() {
    for (command, terms, shards) in [
        ("count", "1e12 -d 4e7 --mod 4 --residue 3", 2),
        ("sum mobius,1/n --every 3e6 --extremes", "1e12 -d 2e7", 2),
        ("sum mobius", "1e12 -d 1e7", 0),
    ] {
        let (sandbox, job) = (Sandbox::new(), format!("{command} {terms} --format json"));
        run_shards(&sandbox, &job, 1..shards, shards);
        stop_midway(&sandbox, &format!("{job} {}", if shards > 0 { "--shard 0/2" } else { "" }));
        let note = stderr(&sandbox.run("merge --partial run"));
        let gaps: Vec<&str> = note.lines().skip(1).collect();
        assert_eq!(gaps.len(), 1, "{note}");
        for index in 0..2 {
            sandbox.assert_fails("merge run", 2, &["gap"]);
            let files = "--format json -o run/rest-{shard}.json";
            sandbox.stdout(&format!("{command} {} --shard {index}/2 {files}", gaps[0].trim()));
        }
        assert_eq!(sandbox.stdout("merge run"), sandbox.stdout(&job), "{job}");
    }
}

#[test]
fn a_lost_file_is_not_replaced_by_its_twin() {
    // Both files have the same length and end alike.
    let sandbox = Sandbox::new();
    run_shards(&sandbox, "list 1e4 --columns n==1", [0, 1], 2);
    assert!(sandbox.stdout("merge run") == sandbox.stdout("list 1e4 --columns n==1"));
    sandbox.shell("rm run/1.part");
    sandbox.assert_fails("merge run", 2, &["output of run/1.checkpoint is missing"]);
}

#[test]
fn shards_with_definitions_and_totals_are_joined() {
    for options in [
        "--records abs(m) --columns m,n --format jsonl",
        "--distinct m --columns n,m,gap --squarefree --format csv",
    ] {
        let (sandbox, job) =
            (Sandbox::new(), format!("list 3e4 --let first=1 --let m=mertens(n+first) {options}"));
        run_shards(&sandbox, &job, 0..3, 3);
        assert_eq!(sandbox.stdout("merge run"), sandbox.stdout(&job));
    }
}

#[test]
fn whole_jobs_that_adjoin_are_joined_unless_they_number_their_rows() {
    let sandbox = Sandbox::new();
    for (name, job) in [("b", "1 50"), ("a", "51 99")] {
        sandbox.stdout(&format!("list {job} --format csv --checkpoint {name}.c -o {name}.csv"));
        sandbox.stdout(&format!("list {job} --columns gap --checkpoint {name}.d -o {name}.gaps"));
    }
    assert_eq!(sandbox.stdout("merge *.c"), sandbox.stdout("list 99 --format csv"));
    assert!(stderr(&sandbox.run("merge *.c")).contains("missing first or last part"));
    sandbox.assert_fails("merge *.d", 2, &["index, gap and run"]);
}

#[test]
fn a_finished_checkpoint_serves_where_there_is_no_summary() {
    for job in ["count 1e4 --where n%3", "sum mobius,1/n 1e4 --every 700 --extremes"] {
        let (sandbox, json) = (Sandbox::new(), format!("{job} --format json"));
        run_shards(&sandbox, job, 0..3, 3);
        assert_eq!(sandbox.stdout("merge run"), sandbox.stdout(&json));
        // Leftovers of other jobs matter only where there is no summary at all.
        sandbox.stdout(&format!("{json} --shard 1/3 -o run/1.json"));
        sandbox.stdout("sum tau 10 --checkpoint run/stray");
        sandbox.write("run/damaged", r#"{"format_version":1,"task":"#);
        assert_eq!(sandbox.stdout("merge run"), sandbox.stdout(&json));
        sandbox.shell("rm run/1.json");
        sandbox.assert_fails("merge run", 2, &["run/damaged", "truncated"]);
    }
}

#[test]
fn stored_shards_of_each_version_are_joined() {
    let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
    for (folder, job, missing, count) in [
        ("records-shards-v1", "list 1e6 --records tau --columns n", 2, 3),
        ("records-shard-v4", "list 1000 --records tau --columns tau,factors --format csv", 0, 2),
    ] {
        let sandbox = Sandbox::new();
        sandbox.shell(&format!("cp -r '{fixtures}/{folder}' run"));
        run_shards(&sandbox, job, [missing], count);
        assert_eq!(sandbox.stdout("merge run"), sandbox.stdout(job));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_system_without_locks_is_named_with_the_cure() {
    use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, sock_filter, sock_fprog};
    // This filter makes `flock` fail as it does on Lustre without that mount option.
    let step = |code: u32, jf, k| sock_filter { code: code as u16, jt: 0, jf, k };
    let mut filter = [
        step(BPF_LD | BPF_ABS, 0, 0),
        step(BPF_JMP | BPF_JEQ, 1, libc::SYS_flock as u32),
        step(BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32),
        step(BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("count 10 --checkpoint state");
    // SAFETY: `prctl` is safe to call between fork and exec, and the filter outlives the call.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(&mut command, move || {
            let program = sock_fprog { len: 4, filter: filter.as_mut_ptr() };
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program);
            Ok(())
        });
    }
    let message = stderr(&command.output().unwrap());
    assert!(message.contains("cannot lock files") && message.contains("-o flock"), "{message}");
}
