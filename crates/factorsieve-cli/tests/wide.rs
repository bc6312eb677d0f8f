//! Integers above 2^64, as the command takes them. The expected values are from GNU `factor` and PARI/GP.

mod common;

use common::*;

const WORDS: u128 = 1 << 64;

/// Integers on both sides of 2^64, in runs of any length.
fn mixed() -> Vec<u128> {
    let rng = &mut fastrand::Rng::with_seed(1);
    (0..600)
        .map(|at| {
            if at < 200 || rng.bool() {
                WORDS + rng.u128(..5000)
            } else {
                WORDS - rng.u128(1..5000)
            }
        })
        .collect()
}

fn lines(integers: &[u128]) -> String {
    integers.iter().map(|n| format!("{n}\n")).collect()
}

#[test]
fn a_mixed_stream_has_the_bytes_of_gnu_factor() {
    // GNU factor answers the integers from 2^127 on out of turn, unless it is given one at a time.
    let limits = [0, (1 << 127) - 2, 1 << 127, (1 << 127) + 1, u128::MAX, 1];
    let input = lines(&[&mixed()[..], &limits].concat());
    let expected = run_on("head -600 in | factor; tail -6 in | xargs -n1 factor", &input);
    for script in ["factorsieve factor -t1 <in", "factorsieve factor -t3 --field 1 <in"] {
        assert_eq!(run_on(script, &input), expected, "{script}");
    }
}

#[test]
fn each_format_writes_wide_primes() {
    for (options, line) in [
        ("-h", "147573952589676413032: 2^3 18446744073709551629"),
        ("--format csv", "147573952589676413032,2^3*18446744073709551629"),
        (
            "--format jsonl",
            r#"{"n":147573952589676413032,"factors":[[2,3],[18446744073709551629,1]]}"#,
        ),
        ("--columns tau,phi,core", "8 73786976294838206512 36893488147419103258"),
        ("--columns divisors(n//4)", "1,2,18446744073709551629,36893488147419103258"),
    ] {
        let text = Sandbox::new().stdout(&format!("factor 8*(2^64+13) {options}"));
        assert_eq!(text.lines().last(), Some(line));
    }
}

#[test]
fn filters_records_and_gaps_go_across_both_kinds() {
    let (integers, sandbox) = (mixed(), Sandbox::new());
    let counts = run_on("factor <in", lines(&integers)).0;
    let counts: Vec<usize> = counts.lines().map(|line| line.split(' ').count() - 1).collect();
    sandbox.write("in", lines(&integers));
    let run = |options| {
        String::from_utf8(sandbox.shell(&format!("factorsieve factor -t3 {options} <in")).stdout)
            .unwrap()
    };

    let kept: Vec<u128> =
        integers.iter().zip(&counts).filter(|it| *it.1 == 3).map(|it| *it.0).collect();
    let row = |at: usize| {
        format!("{} {} {}\n", at + 1, kept[at], kept[at] as i128 - kept[at.max(1) - 1] as i128)
    };
    assert_eq!(
        run("--big-omega 3 --columns index,n,gap --first 60"),
        String::from_iter((0..60).map(row))
    );

    let is_record = |&at: &usize| counts[..at].iter().all(|&it| it < counts[at]);
    let records: Vec<u128> = (0..counts.len()).filter(is_record).map(|at| integers[at]).collect();
    assert_eq!(run("--records big_omega --columns n"), lines(&records));
}

#[test]
fn an_overflow_costs_only_its_own_line() {
    let script = "factorsieve factor --columns 'n, sigma, 7^(n%64)' <in 2>&1";
    let (text, status, _) = run_on(script, "4 2^128 2^127 63 2^127-64 2^126 x 6");
    let expected = [
        "4 7 2401",
        "above 2^128-1",
        "take integers up to 2^127-1",
        "in '7^(n%64)': overflow",
        "in 'sigma': overflow",
        "85070591730234615865843651857942052864 170141183460469231731687303715884105727 1",
        "cannot factor 'x'",
        "6 12 117649",
    ];
    assert_eq!((text.lines().count(), status), (expected.len(), 1), "{text}");
    assert!(text.lines().zip(expected).all(|(line, part)| line.contains(part)), "{text}");

    let (text, _, errors) =
        run_on("factorsieve factor --records n --columns '7^(n%64)' <in", "2 63 60 2^127 65");
    assert_eq!((&*text, errors.lines().count()), ("49\n7\n", 2), "{errors}");
}

#[test]
fn the_limits_say_how_to_go_further() {
    let sandbox = Sandbox::new();
    sandbox.assert_fails("list 1e20", 2, &["above 2^64-1", "'1e20+n, factors(1e20+n)'"]);
    sandbox.assert_fails("list 1 --columns divisors(720720^6*n)", 1, &["184320 divisors"]);
    let sum = "factorsieve sum 'sum(d > 1 for d in divisors(720720^6 * n))' 1";
    assert_eq!(run_on(sum, "").0, "780324\n");
    let output = sandbox.run("list 2^32-3 inf --columns n,omega(n^2+1)");
    assert_eq!(output.stdout.iter().filter(|&&it| it == b'\n').count(), 3);
    assert!(
        stderr(&output).contains("ends at n = 4294967295")
            && stderr(&output).contains("with a stop")
    );
}
