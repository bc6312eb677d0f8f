//! Every form of line in each kernel, against lines that are put together one value at a time.

mod common;

use common::Sandbox;
use factorsieve::{Factorization, Function, Kernel, factor};
use fastrand::Rng;

fn joined<T: ToString>(items: impl Iterator<Item = T>, between: &str) -> String {
    items.map(|item| item.to_string()).collect::<Vec<_>>().join(between)
}

fn value(n: &Factorization, column: &str, format: &str) -> String {
    match (column, format) {
        ("factors", "jsonl") => {
            format!("[{}]", joined(n.iter().map(|(p, e)| format!("[{p},{e}]")), ","))
        }
        ("factors", _) => n.to_string(),
        ("divisors", "jsonl") => format!("[{}]", joined(n.divisors().iter(), ",")),
        ("divisors", _) => joined(n.divisors().iter(), if format == "csv" { " " } else { "," }),
        _ => column.parse::<Function>().unwrap().of(n).to_string(),
    }
}

fn line(n: &Factorization, columns: &[&str], format: &str) -> String {
    let values = columns.iter().map(|column| value(n, column, format));
    match format {
        "text" => joined(values, " ") + "\n",
        "csv" => joined(values, ",") + "\n",
        _ => {
            let pairs = columns.iter().zip(values).map(|(key, value)| format!("\"{key}\":{value}"));
            format!("{{{}}}\n", joined(pairs, ","))
        }
    }
}

fn with_exponents(n: &Factorization) -> String {
    let power = |(p, e)| if e == 1 { format!(" {p}") } else { format!(" {p}^{e}") };
    format!("{}:{}\n", n.n(), joined(n.iter().map(power), ""))
}

#[test]
fn random_columns_in_each_format() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(21));
    let mut names: Vec<&str> = Function::ALL.iter().map(|function| function.name()).collect();
    names.extend(["factors", "divisors"]);
    // The first term and the step: across powers of ten, through crowded cells, and at the top.
    let progressions = [
        (1, 1),
        (99_999_700, 1),
        (9_999_999_999_700, 1),
        (9_999_999_999_999_700, 1),
        (3u64.pow(12), 3u64.pow(12)),
        (9_699_690, 9_699_690),
        (257 * 257 * 263, 257 * 257 * 263),
        (65_537 * 65_537, 65_537 * 65_537),
        (1 << 54, 1 << 54),
        (u64::MAX - 699, 1),
    ];
    for kernel in Kernel::available() {
        for (first, step) in progressions {
            let all: Vec<_> = (0..700).map(|index| factor(first + index * step).unwrap()).collect();
            let last = all[699].n();
            let method = if last < 1 << 54 { "sieve" } else { "direct" };
            let job = format!(
                "list {first} {last} --mod {step} --residue {first} --kernel {kernel} --method {method}"
            );
            let expected: String = all.iter().map(with_exponents).collect();
            assert!(sandbox.stdout(&format!("{job} --exponents")) == expected, "{job}");
            for format in ["text", "csv", "jsonl"] {
                rng.shuffle(&mut names);
                let (columns, squarefree) = (&names[..rng.usize(1..=names.len())], rng.bool());
                let mut job = format!("{job} --format {format} --columns {}", columns.join(","));
                job += if squarefree { " --squarefree" } else { "" };
                let header = (format == "csv").then(|| columns.join(",") + "\n");
                let kept = all.iter().filter(|n| !squarefree || n.is_squarefree());
                let lines = header.into_iter().chain(kept.map(|n| line(n, columns, format)));
                assert!(sandbox.stdout(&job) == lines.collect::<String>(), "{job}");
            }
        }
    }
}

#[test]
fn first_counts_lines_and_inf_goes_as_far_as_it_can() {
    let sandbox = Sandbox::new();
    for (line, expected) in [
        ("list inf --first 2 --format csv", "n,factors\n1,1\n2,2\n"),
        ("list 5 Infinity --first 0 --format csv", "n,factors\n"),
        ("list 1 inf --records tau --first 4 --columns index", "1\n2\n4\n6\n"),
        ("roots 10 inf --records --first 3", "11 2\n17 3\n23 5\n"),
        ("list 2^64-3 inf --columns 2^64-n,omega(n+1)", "3 7\n2 7\n"),
        ("sum 1+0*tau(n+2) 2^64-5 inf --every 1e19", "18446744073709551613 3\n"),
        ("factor 9 4 30 --columns index,gap,run --omega 1", "1 0 1\n2 -5 2\n"),
    ] {
        assert_eq!(sandbox.stdout(line), expected, "{line}");
    }
    sandbox.assert_fails("list 99 --columns index --shard 0/2", 2, &["run the job whole"]);
    sandbox.assert_fails("list 99 --where gap>2", 2, &["cannot decide which"]);
    sandbox.assert_fails("count inf --shard 0/2", 2, &["give it a stop"]);
    sandbox.assert_fails("max tau 100", 2, &["--records F"]);
    sandbox.assert_fails("mean tau 100", 2, &["sum F,1"]);
}

#[cfg(unix)]
#[test]
fn factor_reports_nothing_after_its_last_line() {
    for (script, expected, status) in [
        ("yes 6 | factorsieve factor --first 2", "6: 2 3\n6: 2 3\n", 0),
        ("yes 0 | factorsieve factor --first 2", "0:\n0:\n", 0),
        ("factorsieve factor 4 0 5 x --first 2", "4: 2 2\n0:\n", 0),
        ("factorsieve factor 4 5 x 7 --primes --first 1", "5: 5\n", 0),
        ("factorsieve factor 4 x 5 7 --primes --first 1", "5: 5\n", 1),
    ] {
        let (output, found, messages) = common::run_on(script, "");
        assert_eq!((&output[..], found), (expected, status), "{script}: {messages}");
    }
}
