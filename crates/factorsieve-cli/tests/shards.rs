//! Shards and `merge`, end to end.

mod common;

use common::{Sandbox, stderr};

#[test]
fn the_parts_of_a_listing_concatenate() {
    for (job, count) in [
        ("list 1e9 -d 999 --format csv", 11),
        ("roots 500 --format csv", 12),
        ("list 3", 7),
        ("roots 1 40 --mod 3 --residue 2", 20),
    ] {
        let sandbox = Sandbox::new();
        for index in 0..count {
            sandbox.stdout(&format!("{job} --shard {index}/{count} -o part-{{shard}}"));
        }
        assert_eq!(
            sandbox.names().iter().map(|name| sandbox.read(name)).collect::<String>(),
            sandbox.stdout(job),
            "{job}"
        );
    }
}

#[test]
fn auto_reads_the_environment_or_refuses() {
    let sandbox = Sandbox::new();
    let rank = "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2";
    assert_eq!(sandbox.stdout(&format!("{rank} list 4 --shard auto")), "3: 3\n4: 2 2\n");
    sandbox.assert_fails("list 4 --shard auto", 2, &["--shard I/N"]);
    sandbox.assert_fails(
        &format!("{rank} list 4 --shard auto -o same"),
        2,
        &["{shard}", "--output"],
    );
    sandbox.assert_fails("list 4 -o part-{shard}", 2, &["no --shard"]);
}

#[test]
fn merge_expands_a_pattern_that_no_shell_has() {
    let sandbox = Sandbox::new();
    sandbox.write("[run]/.hidden.json", "not a summary");
    for index in 0..3 {
        sandbox
            .stdout(&format!("count 100 --format json --shard {index}/3 -o [run]/{{shard}}.json"));
    }
    for pattern in ["[run]/*.json", "*/?.json", "[r?n]"] {
        assert_eq!(sandbox.json(&format!("merge {pattern}"))["primes"], 25, "{pattern}");
    }
    sandbox.assert_fails("merge [run]/*.txt", 2, &["*.txt: no file matches"]);
}

#[test]
fn merge_joins_a_folder_and_names_each_fault() {
    let sandbox = Sandbox::new();
    let job = "count 1e12 -d 1e5 --mod 6 --residue 1 --squarefree --format json";
    sandbox.write("parts/notes.txt", "not a summary");
    for index in 0..4 {
        sandbox.stdout(&format!("{job} --shard {index}/4 -o parts/{{shard}}.json --checkpoint parts/{{shard}}.checkpoint"));
    }
    assert_eq!(sandbox.stdout("merge parts"), sandbox.stdout(job));
    assert!(sandbox.stdout("merge parts --format text").contains("filter           squarefree"));

    sandbox.assert_fails(
        "merge parts/1.json parts/2.json",
        2,
        &["shard 0 of 4", "shard 3 of 4", "--partial"],
    );
    sandbox.assert_fails("merge parts parts/2.json", 2, &["parts/2.json", "duplicates"]);
    sandbox.assert_fails("merge parts absent.json", 2, &["absent.json"]);
    sandbox.write("cut.json", &sandbox.read("parts/0.json")[..100]);
    sandbox.assert_fails("merge cut.json", 2, &["cut.json", "truncated"]);
    sandbox.stdout("count 100 --format json -o other.json");
    sandbox.assert_fails("merge parts other.json", 2, &["other.json", "different"]);

    sandbox.stdout("merge parts/3.json parts/1.json --partial -o some.json");
    assert_eq!(sandbox.json("merge some.json --partial")["partial"], true);
    sandbox.assert_fails("merge some.json parts/0.json", 2, &["shard 2 of 4"]);
    assert_eq!(sandbox.stdout("merge parts/2.json some.json parts/0.json"), sandbox.stdout(job));
}

#[test]
fn shards_that_may_share_a_file_are_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("run-01/keep", "");
    for options in ["-o f", "-o f-10 -q", "-o f1 --checkpoint state"] {
        let output = sandbox.run(&format!("list 10 --shard 1/2 {options}"));
        assert!(
            output.status.success() && stderr(&output).contains("neither {shard}"),
            "{options}"
        );
    }
    for options in ["1/2 -o f{shard}", "1/2 -o f-001.txt", "1/2 -o run-01/f", "0/1 -o f", "1/2"] {
        assert_eq!(stderr(&sandbox.run(&format!("list 10 --shard {options}"))), "", "{options}");
    }
}

#[test]
fn a_shard_does_not_replace_anothers_summary() {
    for format in ["json", "text"] {
        let sandbox = Sandbox::new();
        let first = format!("count 10 --shard 0/2 --format {format} -o f");
        sandbox.stdout(&first);
        let kept = sandbox.read("f");
        for other in ["count 1e18 --shard 1/2", "count 1e18 --shard 0/3", "list 1e18 --shard 1/2"] {
            sandbox.assert_fails(&format!("{other} -o f"), 2, &["summary of shard 0/2"]);
        }
        sandbox.stdout(&first);
        assert_eq!(sandbox.read("f"), kept);
    }
}

#[cfg(unix)]
fn three_parts() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("p/notes", "");
    for index in 0..3 {
        sandbox.stdout(&format!("count 999 --shard {index}/3 --format json -o p/{index}.json"));
    }
    let whole = sandbox.stdout("count 999 --format json");
    (sandbox, whole)
}

#[cfg(unix)]
#[test]
fn merge_takes_summaries_that_were_put_together() {
    let (sandbox, whole) = three_parts();
    let piped = sandbox.shell("cat p/2.json p/0.json | factorsieve merge - p/1.json");
    assert_eq!(piped.stdout, whole.as_bytes());
    let twice = sandbox.shell("cat p/*.json p/1.json | factorsieve merge -");
    assert!(stderr(&twice).contains("summary 2 of standard input and summary 4 of"));
}

#[cfg(unix)]
#[test]
fn merging_into_the_parts_folder_can_be_repeated_and_loses_nothing() {
    let (sandbox, whole) = three_parts();
    for line in
        ["p -o p/total.json", "p -o p/total.json", "p/*.json -o ./p/total.json", "p >p/total.json"]
    {
        assert_eq!(stderr(&sandbox.shell(&format!("factorsieve merge {line}"))), "", "{line}");
        assert_eq!(sandbox.read("p/total.json"), whole);
    }
    // The total now stands for a part that is gone.
    assert!(sandbox.shell("mv p/0.json .").status.success());
    sandbox.assert_fails("merge p --partial -o p/total.json", 2, &["the other parts lack"]);
    sandbox.stdout("merge 0.json p/1.json --partial -o p/total.json");
    assert!(sandbox.shell("rm p/1.json").status.success());
    sandbox.stdout("merge p -o p/total.json");
    assert_eq!(sandbox.read("p/total.json"), whole);
}

#[cfg(target_os = "linux")]
#[test]
fn a_stray_file_is_refused_in_little_memory() {
    let (sandbox, _) = three_parts();
    sandbox.write("stray.json", format!("{{\"rows\":[{}0]}}", "{\"a\":1},".repeat(3_500_000)));
    sandbox.stdout("count 9 -o text");
    let cases = [
        ("factorsieve merge stray.json", "limit is 1 MiB"),
        ("truncate -s 1T huge; factorsieve merge huge", "is 64 MiB"),
        ("ulimit -S -v 300000; factorsieve merge /dev/zero", "is 64 MiB"),
        ("factorsieve merge text", "--format json"),
        ("mkfifo p/pipe.json; factorsieve merge p", "not a regular file"),
    ];
    for (script, cause) in cases {
        let output = sandbox.shell(&format!("ulimit -S -v 60000; {script}"));
        assert!(
            output.status.code() == Some(2) && stderr(&output).contains(cause),
            "{script}: {}",
            stderr(&output)
        );
    }
}
