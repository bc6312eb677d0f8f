//! `count`, `list`, `roots` and the small commands, end to end.

mod common;

use common::{Sandbox, stderr};
use serde_json::json;
use std::io::Read;
use std::process::{Command, Stdio};

#[test]
fn count_gives_the_known_summary() {
    let sandbox = Sandbox::new();
    for options in ["", "-t1 --kernel portable", "-t16 --segment-size 4K", "--memory 24M -t2"] {
        let summary = sandbox.json(&format!("count 1e16-1e7 1e16-1 {options}"));
        let expected = json!({
            "format_version": 1, "first": "9999999990000000", "last": "9999999999999999", "modulus": "1", "residue": "0",
            "integers": 10_000_000, "primes": 271_666, "prime_divisors": 38_837_233, "prime_factors": 46_568_788,
            "squarefree": 6_079_276, "mobius_sum": 1728, "liouville_sum": 2012, "checksum": "1e493094fb238a48",
        });
        expected
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, value)| assert_eq!(&summary[key], value, "{key}"));
    }
    let text = sandbox.stdout("count 100 --histogram");
    assert!(
        text.contains("primes           25\n")
            && text.contains(&format!("  2  56  {}\n", "#".repeat(40))),
        "{text}"
    );
    assert_eq!(sandbox.json("count 100 --omega 2 --squarefree --rough 3")["integers"], 16);
    assert_eq!(sandbox.json("count 10 20 --mod 100 --residue 50")["integers"], 0);
    assert_eq!(sandbox.json("count 0")["integers"], 0);
}

#[test]
fn list_matches_gnu_factor_byte_for_byte() {
    let sandbox = Sandbox::new();
    let cases = [
        (1, 1, 70_000, "sieve"),
        (1, 1, 3000, "direct"),
        (4_294_960_000, 1, 4_294_970_000, "sieve"),
        (9_999_999_999_995_000, 1, 10_000_000_000_005_000, "sieve"),
        (1_000_000_000_003, 4, 1_000_000_100_000, "sieve"),
        (1 << 40, 1 << 28, 1 << 41, "sieve"),
        (u64::MAX - 1000, 1, u64::MAX, "auto"),
    ];
    for (first, step, last, method) in cases {
        let theirs = Command::new("sh")
            .arg("-c")
            .arg(format!("seq {first} {step} {last} | factor"))
            .output()
            .unwrap();
        assert!(theirs.status.success(), "this test needs seq and factor from GNU coreutils");
        let ours = sandbox.stdout(&format!(
            "list {first} {last} --mod {step} --residue {first} --method {method}"
        ));
        assert!(ours.as_bytes() == theirs.stdout, "from {first}");
    }
}

#[test]
fn each_format_has_its_shape() {
    let cases = [
        ("list 0 2", "1:\n2: 2\n"),
        ("list 11 -d 1 --exponents", "11: 11\n12: 2^2 3\n"),
        ("list 1 --exponents", "1:\n"),
        ("list 1 12 --mod 11 --residue 12 --format csv", "n,factors\n1,1\n12,2^2*3\n"),
        (
            "list 1 12 --mod 11 --residue 1 --format jsonl",
            "{\"n\":1,\"factors\":[]}\n{\"n\":12,\"factors\":[[2,2],[3,1]]}\n",
        ),
        ("list 9 10 --columns n,Phi", "9 6\n10 4\n"),
        ("list 30 --primes --rough 20 --columns n", "23\n29\n"),
        ("list 30 --smooth 3 --big-omega 3 --columns n", "8\n12\n18\n27\n"),
        ("list 4 4 --primes --format csv", "n,factors\n"),
        ("list 12 --mod 6 --residue -1 --memory 1Gi", "5: 5\n11: 11\n"),
        ("list 12 --mod 6 --residue -12", "6: 2 3\n12: 2 2 3\n"),
        ("list 12 13 --columns is_prime,is_squarefree,divisors", "0 0 1,2,3,4,6,12\n1 1 1,13\n"),
        ("roots 1e5 --smooth 2", "2 1\n3 2\n5 2\n17 3\n257 3\n65537 3\n"),
        ("roots 50 --big-omega 2 --squarefree", "7 3\n11 2\n23 5\n47 5\n"),
        ("roots 7", "2 1\n3 2\n5 2\n7 3\n"),
        ("roots 2 13 --mod 11 --residue 2 --format csv", "p,g,factors\n2,1,1\n13,2,2^2*3\n"),
        ("roots 7 7 --format jsonl", "{\"p\":7,\"g\":3,\"factors\":[[2,1],[3,1]]}\n"),
        (
            "roots 1e5 --records -t3 --segment-size 2K",
            "2 1\n3 2\n7 3\n23 5\n41 6\n71 7\n191 19\n409 21\n2161 23\n5881 31\n36721 37\n55441 38\n71761 44\n",
        ),
    ];
    for (line, expected) in cases {
        assert_eq!(Sandbox::new().stdout(line), expected, "{line}");
    }
}

#[test]
fn what_could_be_misread_keeps_its_value_and_gets_a_note() {
    let cases = [
        ("list 12 12 --columns n,Omega", "12 2\n", "big_omega"),
        ("list 2000 --mod 2310 --residue 1,101", "1101: 3 367\n", "one number 1101"),
    ];
    for (line, expected, words) in cases {
        let (noted, quiet) = (Sandbox::new().run(line), Sandbox::new().run(&format!("{line} -q")));
        assert!(noted.stdout == expected.as_bytes() && stderr(&noted).contains(words), "{line}");
        assert_eq!((stderr(&quiet), quiet.stdout), (String::new(), noted.stdout));
    }
}

#[test]
fn all_columns_match_pari() {
    let columns = "n,omega,big_omega,mobius,liouville,phi,sigma,tau,carmichael,radical,least_prime,greatest_prime";
    let expected = "18401055938125660800 13 24 0 1 2669876745338880000 121252093161357312000 184320 332640 304250263527210 2 41\n";
    assert_eq!(
        Sandbox::new().stdout(&format!("list 18401055938125660800 -d 0 --columns {columns}")),
        expected
    );
}

#[test]
fn bad_arguments_name_themselves_and_touch_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("old", "precious");
    let cases: [(&str, &[&str]); 26] = [
        ("count", &["STOP"]),
        ("count 5 4", &["START 5", "STOP 4"]),
        ("count 1 2^64", &["STOP", "above 2^64-1"]),
        ("count 2^64", &["for STOP", "above 2^64-1"]),
        ("count 2^64 -d 1", &["for START", "above 2^64-1"]),
        ("list -5", &["for STOP", "negative"]),
        ("list 9 --mod 210 --residue 1,101", &["--residue", "1101", "one residue"]),
        ("list 9 --mod 210 --residue 1,11", &["--residue", "one residue"]),
        ("list 9 --mod 210 --residue -2^64", &["--residue", "2^64-1"]),
        ("count -5 4", &["START", "negative"]),
        ("list 1.5", &["1.5", "whole"]),
        ("list 1,5", &["1,5", "comma"]),
        ("list 2^64-1 -d 1", &["--dist", "above"]),
        ("list 1 2 -d 1", &["--dist"]),
        ("list 9 --mod 0 --residue 0", &["--mod", "at least 1"]),
        ("list 9 --mod 4", &["--residue"]),
        ("list 9 -t 0", &["--threads"]),
        ("list 9 --segment-size 1", &["--segment-size", "1024"]),
        ("list 9 --block-size 0", &["--block-size"]),
        ("list 9 --memory 9X", &["--memory", "unit"]),
        ("list 9 --kernel sse", &["--kernel"]),
        ("list 9 --columns n,pi", &["--columns", "pi"]),
        ("list 9 --columns n,n", &["--columns", "twice"]),
        ("roots 9 --shard 3/3", &["--shard", "below N"]),
        ("roots 9 --checkpoint ./old", &["--output", "--checkpoint"]),
        ("list 18e18 -d 1e9 --memory 50M", &["--memory", "--method direct"]),
    ];
    for (line, words) in cases {
        sandbox.assert_fails(&format!("{line} -o old"), 2, words);
    }
    assert_eq!(sandbox.read("old"), "precious");
    for command in ["count", "list"] {
        sandbox.assert_fails(
            &format!("{command} 1e18 -o no/folder"),
            2,
            &["--output", "no/folder"],
        );
    }
}

#[test]
fn the_memory_that_a_refusal_names_is_enough() {
    let sandbox = Sandbox::new();
    for command in ["count", "list", "roots"] {
        let line = format!("{command} 1e15 -d 1e6 -t3 --method sieve -o out --memory");
        let message = sandbox.assert_fails(&format!("{line} 1M"), 2, &["needs --memory "]);
        let least: u64 = message
            .split("needs --memory ")
            .nth(1)
            .unwrap()
            .split('M')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        sandbox.assert_fails(&format!("{line} {}M", least - 1), 2, &[]);
        sandbox.stdout(&format!("{line} {least}M"));
    }
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_ends_the_run_silently() {
    // The second job would print nothing more for years.
    for line in ["list 1e15 -q", "list 1e15 --where sigma==1 -q", "roots 1e15 -t1 -q"] {
        let mut child = Sandbox::new()
            .command(line)
            .current_dir("/")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 3]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), stderr(&output)), (Some(0), String::new()), "{line}");
    }
}

#[test]
fn a_slow_reader_gets_every_line() {
    let sandbox = Sandbox::new();
    let mut child = sandbox
        .command("list 1e9 -d 3e5 -t4 --segment-size 16K")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut pipe, mut all) = (child.stdout.take().unwrap(), Vec::new());
    while pipe.by_ref().take(200_000).read_to_end(&mut all).unwrap() > 0 {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    assert!(child.wait().unwrap().success());
    assert!(all == sandbox.stdout("list 1e9 -d 3e5 --method direct").as_bytes());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_status_1() {
    let sandbox = Sandbox::new();
    for command in ["count 100", "list 1e15", "roots 1e15"] {
        sandbox.assert_fails(&format!("{command} -o /dev/full"), 1, &["/dev/full", "No space"]);
        let output = sandbox
            .command(command)
            .stdout(std::fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap();
        assert!(output.status.code() == Some(1) && stderr(&output).contains("No space"));
    }
}

#[test]
fn progress_is_logged_only_on_request() {
    let sandbox = Sandbox::new();
    assert_eq!(stderr(&sandbox.run("count 1e7")), "");
    let log = stderr(&sandbox.run("count 1e7 --progress"));
    assert!(
        log.contains("10,000,000 of 10,000,000: 100.0%")
            && log.contains("integers/s")
            && !log.contains('\r'),
        "{log}"
    );
}

#[test]
fn info_gives_the_plan_and_each_settings_source() {
    let info = Sandbox::new().json(
        "SLURM_CPUS_PER_TASK=1 SLURM_MEM_PER_NODE=30 info 1e16-1e9 1e16-1 --segment-size 256K",
    );
    assert_eq!((&info["threads"], &info["method"]), (&json!(1), &json!("sieve")));
    assert_eq!(
        (&info["segment_size_source"], &info["memory_cap_source"]),
        (&json!("--segment-size"), &json!("SLURM_MEM_PER_NODE"))
    );
    assert!(info["peak_memory"].as_u64().unwrap() <= 27 << 20);
    let smooth = Sandbox::new().json("info 18e18 -d 1e9 --smooth 1e4 -t1");
    assert!(smooth["method"] == "sieve" && smooth["peak_memory"].as_u64().unwrap() < 16 << 20);
}

#[test]
fn info_plans_a_whole_command_and_touches_no_file() {
    let sandbox = Sandbox::new();
    let plan = |command: &str| -> serde_json::Value {
        serde_json::from_str(&sandbox.stdout(&format!("info --format json {command}"))).unwrap()
    };
    let records = plan("list 1e12 --records sigma/n --shard 1/4 -t2 -o out.1 --checkpoint saved.1");
    assert_eq!((&records["method"], &records["threads"]), (&json!("sieve"), &json!(2)));
    assert!(records["terms"] == "250000000000" && records["seconds"].as_f64().unwrap() > 1.0);
    assert_eq!((&records["memory"], sandbox.names().len()), (&records["peak_memory"], 0));
    assert_eq!(plan("sum -mobius 1e12 --by n%2")["in_bulk"], true);
    assert_eq!(plan("roots 1e9 --first 3 --method direct")["method"], "direct");
    assert_eq!(plan("count 3e9 --where n%30==7")["kept_terms"], "100000000");
    assert!(sandbox.stdout("info --program sum phi 100").contains("phi"));
    sandbox.assert_fails("info -t2 count 100", 2, &["put '-t2' after the command"]);
    sandbox.assert_fails("info count", 2, &["STOP is missing"]);
}

#[test]
fn the_self_test_passes_and_the_manual_is_generated() {
    let sandbox = Sandbox::new();
    assert!(sandbox.stdout("self-test").contains("portable 8 of 8 checks passed"));
    assert!(sandbox.stdout("completions bash").contains("--checkpoint-every"));
    sandbox.stdout("man pages");
    assert!(sandbox.read("pages/factorsieve-list.1").contains("exponents"));
}
