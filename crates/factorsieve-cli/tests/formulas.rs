//! `sum`, `--where`, formulas as columns, and `--records`. The known answers are from PARI/GP.

mod common;

use common::{Sandbox, stderr};
use factorsieve::Number;
use fastrand::Rng;
use num_bigint::BigInt;
use std::collections::BTreeMap;

#[test]
fn sums_have_their_known_lines() {
    let cases = [
        ("phi,sigma,tau 1e16 -d 2e4", "121590486722601583890 329011300513675240219 760153\n"),
        ("n*sigma(n) 1e18 -d 1e3", "1647483553149135719472163621790467713184\n"),
        ("-omega 100", "-171\n"),
        ("mobius 1e6 --every 4e5", "400000 11\n800000 -20\n1000000 212\n"),
        ("mobius 1e6 --every 5e5", "500000 -6\n1000000 212\n"),
        ("n 3 30 --mod 20 --residue 7 --every 6", "6 0\n12 7\n18 7\n24 7\n30 34\n"),
        ("n 8 20 --mod 20 --residue 7 --every 9 --extremes", "9 0\n18 0\n20 0\n"),
        ("liouville 1e5 --at 1e3,10,10", "10 0\n1000 -14\n"),
        ("mobius 1e6 --extremes", "212\nmin -368 at 926265\nmax 311 at 992998\n"),
        ("(-1)^n/2 10 --extremes", "0\nmin -0.5 at 1\nmax 0 at 2\n"),
        ("1,n 10 --by mobius", "-1 4 17\n0 3 21\n1 3 17\n"),
        (
            "1 4 --by -n^40",
            "-1208925819614629174706176 1\n-12157665459056928801 1\n-1099511627776 1\n-1 1\n",
        ),
        (
            "1 8 --by is_prime --primes --where n>2 --where n<7 --histogram",
            "1 2  ########################################\n",
        ),
        ("1,-1/n 2 --by n%2 --format csv", "\"n%2\",1,\"(-1/n)\"\n0,1,-0.5\n1,1,-1\n"),
        ("\u{FEFF}n,1 2 --by \u{FEFF}omega --format csv", "omega,n,1\n0,1,1\n1,2,1\n"),
        (
            "mobius 10 --every 5 --extremes --format csv",
            "x,mobius,min,min_at,max,max_at\n5,-2,,,,\n10,-1,-2,5,1,1\n",
        ),
    ];
    let sandbox = Sandbox::new();
    for (job, lines) in cases {
        for settings in ["", "-t5 --segment-size 1K", "--kernel portable"] {
            assert_eq!(sandbox.stdout(&format!("sum {job} {settings}")), lines, "{job}");
        }
    }
}

/// The last is summed over 2^100, as reals that differ in size by up to 2^120.
#[test]
fn running_totals_extremes_and_groups_agree_with_the_listed_values() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(3));
    let formulas = [
        ("mobius*n", "tau", 0),
        ("liouville*(2^126-n)", "omega", 0),
        ("liouville", "big_omega-3*omega", 0),
        ("mobius*omega*8", "is_prime", 0),
        ("is_prime", "mobius", 0),
        ("0-abs(mobius)*(omega%2)", "omega", 0),
        ("mobius*2^(phi%121)", "tau", 100),
    ];
    for (formula, key, bits) in formulas {
        let (step, threads) = (rng.u64(50..900), rng.u32(1..5));
        let job = format!("1e9 -d 2e4 --where n%5 -t{threads} --segment-size 4K");
        let listed = sandbox.stdout(&format!("list {job} --columns n,{key},{formula}"));
        let show = |total: &BigInt| match bits {
            0 => total.to_string(),
            _ => Number::Real(total.to_string().parse::<f64>().unwrap() / 2f64.powi(bits))
                .to_string(),
        };
        let (mut running, mut groups) =
            (Vec::<(u64, BigInt)>::new(), BTreeMap::<i32, BigInt>::new());
        for row in listed.lines().map(|line| line.split(' ').collect::<Vec<_>>()) {
            let value: BigInt = row[2].parse().unwrap();
            *groups.entry(row[1].parse().unwrap()).or_default() += &value;
            let before = running.last().map(|last| last.1.clone()).unwrap_or_default();
            running.push((row[0].parse().unwrap(), before + value));
        }
        let through =
            |x| running.iter().rfind(|own| own.0 <= x).map(|own| own.1.clone()).unwrap_or_default();
        let marks =
            (1_000_000_000..=1_000_020_000).filter(|x| x % step == 0 || *x == 1_000_020_000);
        let mut lines: String = marks.map(|x| format!("{x} {}\n", show(&through(x)))).collect();
        let min = running.iter().min_by_key(|own| &own.1).unwrap();
        let max = running.iter().rev().max_by_key(|own| &own.1).unwrap();
        let extremes =
            format!("min {} at {}\nmax {} at {}\n", show(&min.1), min.0, show(&max.1), max.0);
        let sum = format!("sum {formula}{} {job}", if bits > 0 { "/2^100" } else { "" });
        assert_eq!(sandbox.stdout(&format!("{sum} --every {step}")), lines);
        lines += &extremes;
        assert_eq!(sandbox.stdout(&format!("{sum} --every {step} --extremes")), lines);
        let lines: String =
            groups.iter().map(|(key, total)| format!("{key} {}\n", show(total))).collect();
        assert_eq!(sandbox.stdout(&format!("{sum} --by {key}")), lines);
    }
}

#[test]
fn listings_take_formulas() {
    let cases = [
        (
            "200 --where phi(n)==phi(n+1)",
            "1:\n3: 3\n15: 3 5\n104: 2 2 2 13\n164: 2 2 41\n194: 2 97\n",
        ),
        ("130 --records tau --columns n", "1\n2\n4\n6\n12\n24\n36\n48\n60\n120\n"),
        (
            "30 --records sigma/n --where n%2 --columns n,sigma/n",
            "1 1\n3 1.3333333333333333\n9 1.4444444444444444\n15 1.6\n",
        ),
        (
            "11 13 --columns n-12,factors(n-1),tau,divisors(n+1),n^30",
            "-1 2*5 2 1,2,3,4,6,12 17449402268886407318558803753801\n0 11 6 1,13 237376313799769806328950291431424\n1 2^2*3 2 1,2,7,14 2619995643649944960380551432833049\n",
        ),
        (
            "2 2 --columns Big-Omega,gcd(n,6),-n,factors(n-1) --format csv",
            "big_omega,\"gcd(n,6)\",\"(-n)\",\"factors(n-1)\"\n1,2,-2,1\n",
        ),
        (
            "5 5 --columns factors,factors(n-1),1/n --format jsonl",
            "{\"factors\":[[5,1]],\"factors(n-1)\":[[2,2]],\"1/n\":0.2}\n",
        ),
        ("2^64-1 2^64-1 --columns -n,n+0", "-18446744073709551615 18446744073709551615\n"),
        // A column may fail wherever there is no record, even at the start of a piece.
        ("3000 --records -n --columns 5//(n==1)", "5\n"),
    ];
    let sandbox = Sandbox::new();
    for (job, lines) in cases {
        let sieve = if job.starts_with("2^64") { "" } else { "--method sieve" };
        for settings in ["--method direct -t1".into(), format!("{sieve} -t3 --segment-size 1K")] {
            assert_eq!(sandbox.stdout(&format!("list {job} {settings}")), lines, "{job}");
        }
    }
}

#[test]
fn a_formula_as_a_column_equals_the_named_column() {
    let sandbox = Sandbox::new();
    let list = |columns: &str, selection: &str| {
        sandbox.stdout(&format!("list 1e13 -d 3e4 --columns {columns} {selection}"))
    };
    assert!(list("n,factors,mobius,sigma", "") == list("n+0,factors(n),mobius(n),sigma(n)", ""));
    assert!(list("n,factors,phi", "--omega 3") == list("n,factors,phi(n)", "--where omega==3"));
}

#[test]
fn a_failure_comes_after_all_that_is_before_it() {
    let sandbox = Sandbox::new();
    for settings in ["-t1", "-t4 --segment-size 1K"] {
        for (job, lines) in [
            ("sum 1//(n-7000)<1 1e5 --every 3000", "3000 3000\n6000 6000\n"),
            ("list 1e5 --where n%3500==0 --columns n,0//(n-7000)", "3500 0\n"),
            ("list 1e5 --records n//3500 --columns n,0//(n-7000)", "1 0\n3500 0\n"),
        ] {
            let output = sandbox.run(&format!("{job} {settings}"));
            assert_eq!(
                (output.status.code(), &output.stdout[..]),
                (Some(1), lines.as_bytes()),
                "{job}"
            );
            assert!(
                stderr(&output).contains("at n = 7000, in '")
                    && stderr(&output).contains("by zero")
            );
        }
    }
    sandbox.write("old", "kept");
    sandbox.assert_fails("sum phi(n-1) 10 -o old --plot new.svg", 1, &["n = 1", "phi(n-1)"]);
    assert_eq!((sandbox.read("old"), sandbox.names()), ("kept".into(), vec!["old".into()]));
}

#[test]
fn bad_questions_are_refused_at_once() {
    let sandbox = Sandbox::new();
    for (line, words) in [
        ("sum phi,sigam 1e18", &["did you mean sigma?", "\n  sigam\n  ^"][..]),
        ("sum n%1,000 1e18", &["comma"]),
        ("count 1e18 --where Omega>2", &["--where", "big_omega"]),
        ("list 1e18 --columns n,phi(n),phi(n)", &["twice"]),
        ("list 1e18 --records factors", &["--records", "list"]),
        ("sum 1 1e18 --by log(n)", &["--by", "floor"]),
        ("sum 1 1e18 --by omega --every 5", &["cannot be used"]),
        ("sum 1 1e18 --every 0", &["at least 1"]),
        ("sum 1 5 1e18 --at 4", &["outside"]),
        ("sum 1 1e18 --every 1e9 --format json", &["at most 1000000"]),
        ("sum 1 1e18 --plot a.png", &["SVG"]),
        ("sum 1 1e18 --plot a.svg -o a.svg", &["same file"]),
        ("sum 1 1e18 --plot none/a.svg", &["--plot"]),
        ("sum phi(n)+phi(2*n)+phi(3*n) 1e16 -d 1e9 --memory 12M", &["needs --memory"]),
    ] {
        sandbox.assert_fails(line, 2, words);
    }
    sandbox.assert_fails("sum 1,1,1,1 1e18 --by n", 1, &["250000 groups"]);
    sandbox.assert_fails("sum 1 1e18 --by n --memory 100M", 1, &["memory cap"]);
    assert!(sandbox.names().is_empty());
}

#[test]
fn roots_and_orders_have_their_published_values() {
    let sandbox = Sandbox::new();
    let is_no_root_of_the_square = "--where powmod(g,n-1,n^2)==1";
    for (job, expected) in [
        (format!("roots 1e5 {is_no_root_of_the_square}"), "2 1\n40487 5\n"),
        (format!("roots 6692367337-1e4 -d 2e4 {is_no_root_of_the_square}"), "6692367337 5\n"),
        ("roots 6525032504501281-1e3 -d 2e3 --where g>300".into(), "6525032504501281 417\n"),
        ("sum 1 30 --primes --by primitive_root".into(), "1 1\n2 6\n3 2\n5 1\n"),
        ("sum order(10,n) 2 1e5 --where gcd(n,10)==1".into(), "449367673\n"),
        ("sum znorder(Mod(2,n)),n_order(-1,n),order(2) 7 7".into(), "3 2 3\n"),
        ("sum order(5,1),order(n,7) 6".into(), "6 21\n"),
    ] {
        assert_eq!(sandbox.stdout(&job), expected, "{job}");
    }
    sandbox.assert_fails("sum order(2,n) 9", 1, &["n = 2", "not coprime"]);
    sandbox.assert_fails("sum order(2,n-1) 9", 1, &["n = 1", "outside"]);
    sandbox.assert_fails("sum order(1/2,n) 9", 2, &["needs an integer"]);
    sandbox.assert_fails("sum znorder(2,n) 9", 2, &["znorder(Mod(a, n))"]);
}

#[test]
fn dense_running_totals_are_those_of_the_listing() {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(22));
    for _ in 0..40 {
        let all = ["mobius", "phi-n//2", "n%3==1", "-n*99", "n^2", "1"];
        let formulas: Vec<_> =
            (0..rng.usize(1..6)).map(|at| format!("{at}*0+{}", rng.choice(all).unwrap())).collect();
        let (first, step) = (
            rng.choice([1, 99_999_000, 10u64.pow(16) - 999]).unwrap(),
            rng.choice([1, 1, 2, 7, 40]).unwrap(),
        );
        let selection =
            rng.choice(["", "", "--squarefree", "--mod 5 --residue 2", "--primes"]).unwrap();
        let (last, formulas) = (first + rng.u64(..4000), formulas.join(","));
        let job = format!("{first} {last} {selection}");
        let listing = sandbox.stdout(&format!("list {} --columns n,{formulas}", job.trim()));
        let numbers =
            |line: &str| line.split(' ').map(|it| it.parse().unwrap()).collect::<Vec<BigInt>>();
        let mut rows = listing.lines().map(numbers).peekable();
        let (mut totals, mut expected) =
            (vec![BigInt::ZERO; formulas.split(',').count()], String::new());
        for x in (first..=last).filter(|&x| x % step == 0 || x == last) {
            while let Some(row) = rows.next_if(|row| row[0] <= x.into()) {
                totals.iter_mut().zip(&row[1..]).for_each(|(total, value)| *total += value);
            }
            expected +=
                &(totals.iter().fold(x.to_string(), |line, it| format!("{line} {it}")) + "\n");
        }
        let job = format!("sum {formulas} {} --every {step}", job.trim());
        assert!(sandbox.stdout(&job) == expected, "{job}");
    }
}

#[test]
fn definitions_serve_each_formula_and_stay_out_of_headers() {
    let sandbox = Sandbox::new();
    for (job, lines) in [
        (
            "sum -s(n),s(s(n)) 12 12 --let s(x)=sigma(x)-x --format csv",
            "\"(-s(n))\",\"s(s(n))\"\n-16,15\n",
        ),
        ("sum a=2;a*n,b=a+1;b 1 3 --by c --let c=n%2", "0 4 3\n1 8 6\n"),
        (
            "list 20 --let m=n+2 --where is_prime(m) --where a=4;n%a==1 --columns m --format jsonl",
            "{\"m\":3}\n{\"m\":7}\n{\"m\":11}\n{\"m\":19}\n",
        ),
        ("factor 30 6 10 8 --let k=omega --distinct k --columns n,primepi", "30 10\n6 3\n8 4\n"),
        ("roots 50 --distinct g", "2 1\n3 2\n7 3\n23 5\n41 6\n"),
    ] {
        assert_eq!(sandbox.stdout(job), lines, "{job}");
    }
    for (job, words) in [
        ("list 9 --let n+1", "--let: 'n+1' is no definition"),
        ("list 9 --let f(x)=y", "--let: unknown name 'y'"),
        ("list 9 --distinct n/2", "--distinct: distinct values need an integer"),
        ("list 9 --distinct n --records n", "cannot be used with"),
        ("list 9 --limit 3", "--first N ends a listing"),
        ("count 9 --by omega", "`factorsieve sum 1 STOP --by F`"),
    ] {
        sandbox.assert_fails(job, 2, &[words]);
    }
}

#[test]
fn info_prints_each_step_once_on_request() {
    let (sandbox, job) = (Sandbox::new(), "info 1000 --smooth 7 --sum phi*phi(n)+1");
    let info = sandbox.stdout(&format!("{job} --program"));
    let steps = ["= 7-smooth r", "= phi r", "= multiply r", "= add r", "where r", "output r"];
    let places = steps.map(|step| info.match_indices(step).map(|it| it.0).collect::<Vec<_>>());
    assert!(places.iter().all(|it| it.len() == 1) && places.is_sorted(), "{info}");
    assert!(!sandbox.stdout(job).contains("where r"));
}

#[test]
fn info_and_a_note_tell_how_arguments_are_factored() {
    let sandbox = Sandbox::new();
    let info =
        sandbox.stdout("info 1e12 -d 1e9 --where phi(n+1)==phi --sum tau(2*n+1)*tau(n^2%1e9+1)");
    let shared = "n+1: sieve 1, full cell; n: sieve 1, full cell";
    let others = "2*n+1: sieve 2, full cell; n^2%1e9+1: direct\n";
    assert!(info.contains(&format!("{shared}; {others}")), "{info}");
    let mixed = sandbox.stdout("info 1e12 -d 1e9 --sum mobius*phi(2*n+1)");
    assert!(mixed.contains("n: sieve 1, counting cell; 2*n+1: sieve 2, full cell"), "{mixed}");
    assert!(stderr(&sandbox.run("sum is_prime(n//3) 3e6")).contains("direct method factors n//3"));
    for argument in ["2*n+1", "4e6-n", "n^2+1"] {
        assert_eq!(stderr(&sandbox.run(&format!("sum is_prime({argument}) 3e6"))), "");
    }
}

const QUESTIONS: [&str; 7] = [
    "sum liouville*liouville(n+1),sigma/n,n^8",
    "sum mobius,mobius/n --every 7000 --extremes",
    "sum mangoldt-1 --at 100,101,4000,49000 --extremes --where n%7",
    "sum 1,log(n) --by omega*liouville --rough 3",
    "sum n --every 333 --mod 20000 --residue 19999",
    "sum 1/n --plot {shard}.svg",
    "count --where phi(n)<phi(n+2) --squarefree",
];

#[test]
fn merged_shards_equal_the_whole() {
    let mut rng = Rng::with_seed(11);
    for question in QUESTIONS {
        let (sandbox, count) = (Sandbox::new(), rng.u32(4..9));
        let job = format!("{question} 5e4");
        let whole = |format: &str| {
            sandbox.stdout(&format!("{} --format {format}", job.replace("{shard}", "whole")))
        };
        let mut parts: Vec<String> = (0..count).map(|index| format!("{index}.json")).collect();
        for (index, part) in parts.iter().enumerate() {
            let job =
                if index % 2 == 0 { job.clone() } else { job.replace("mobius", "moebius((n))") };
            sandbox.stdout(&format!(
                "{job} --shard {index}/{count} -t{} --format json -o {part}",
                rng.u32(1..5)
            ));
        }
        rng.shuffle(&mut parts);
        let (early, late) = (parts[..2].join(" "), parts[2..].join(" "));
        sandbox.stdout(&format!("merge {early} --partial -o early"));
        sandbox.stdout(&format!("merge {late} --partial -o late"));
        assert_eq!(sandbox.stdout("merge late early"), whole("json"), "{job}");
        assert_eq!(
            sandbox.stdout(&format!("merge {late} {early} --format text")),
            whole("text"),
            "{job}"
        );
        if question.contains("--plot") {
            sandbox.stdout("merge early late --plot merged.svg");
            assert!(sandbox.read("merged.svg") == sandbox.read("whole.svg"));
            assert!(sandbox.read("whole.svg").contains("Sum of 1/n over [1, 50000]"));
        }
        sandbox.assert_fails("merge early late early late", 2, &["duplicates"]);
    }
}

#[test]
fn adjacent_jobs_merge_and_others_do_not() {
    let sandbox = Sandbox::new();
    let store = |name: &str, job: &str| sandbox.stdout(&format!("{job} --format json -o {name}"));
    let job = "sum n,1/n --every 2 --extremes --mod 5 --residue 0";
    store("a", &format!("{job} 1 10"));
    store("b", &format!("{job} 13 21"));
    store("c", &format!("{job} 30 40"));
    assert_eq!(
        sandbox.stdout("merge b a --format csv"),
        sandbox.stdout(&format!("{job} 1 21 --format csv"))
    );
    sandbox.assert_fails("merge a b c", 2, &["gap", "[25, 29]"]);
    store("other", "sum n,1/n --every 3 --extremes --mod 5 --residue 0 13 21");
    sandbox.assert_fails("merge a other", 2, &["different jobs", "every 2", "every 3"]);
    store("other", &format!("{job} 13 21 --where n>1"));
    sandbox.assert_fails("merge a other", 2, &["different filters", "where n > 1"]);
    store("other", "count 13 21 --mod 5 --residue 0");
    sandbox.assert_fails("merge a other", 2, &["different jobs", "count"]);
    sandbox.assert_fails("merge other --format csv", 2, &["results of sum"]);
    for (right, wrong) in [
        (r#"["6",["5""#, r#"["6",["6""#),
        (r#"["15""#, r#"["16""#),
        ("1/n", "2/n"),
        (r#"["4","#, r#"["3","#),
    ] {
        assert!(sandbox.read("a").contains(right));
        sandbox.write("edited", sandbox.read("a").replacen(right, wrong, 1));
        sandbox.assert_fails("merge edited", 2, &["not a valid"]);
    }
    sandbox.assert_fails("merge a b --plot a", 2, &[".svg"]);
    store("other", "count 9 --where n>1");
    sandbox.write("edited", sandbox.read("other").replace("n > 1", "n > é"));
    sandbox.assert_fails("merge edited", 2, &["`where`", "unknown name"]);
    store("shard", "sum n 1e5 --every 1 --shard 0/2");
    sandbox.assert_fails("sum n 1e5 --shard 1/2 -o shard", 2, &["shard 0/2"]);
}

#[test]
fn version_2_files_open() {
    let sandbox = Sandbox::new();
    let files = [
        ("where", include_str!("fixtures/where-summary-v2.json")),
        ("running", include_str!("fixtures/running-sums-v2.json")),
        ("groups", include_str!("fixtures/partial-groups-v2.json")),
        ("state", include_str!("fixtures/sum-checkpoint-v2.json")),
    ];
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    assert!(sandbox.stdout("merge where --format text").contains("integers         35\n"));
    assert_eq!(
        sandbox.stdout("merge running --format text"),
        sandbox.stdout("sum mobius,1/n 1000 --every 400 --extremes")
    );
    sandbox.stdout("sum 1 900 --by omega --shard 1/3 --format json -o rest");
    assert_eq!(
        sandbox.stdout("merge groups rest --format text"),
        sandbox.stdout("sum 1 900 --by omega")
    );
    let job = "sum mobius,mobius/n 1e7 --every 1e6 --extremes";
    let resumed = sandbox.run(&format!("{job} --checkpoint state"));
    assert!(stderr(&resumed).starts_with("resuming at term"), "{}", stderr(&resumed));
    assert_eq!(resumed.stdout, sandbox.stdout(job).as_bytes());
}

#[test]
fn a_formulas_text_is_escaped_wherever_it_is_written() {
    let (sandbox, half) = (Sandbox::new(), r"n\2");
    let line = sandbox.stdout(&format!("list 6 6 --format jsonl --columns {half},factors({half})"));
    let row: serde_json::Value = serde_json::from_str(&line).unwrap();
    assert_eq!(row, serde_json::json!({ half: 3, r"factors(n\2)": [[3, 1]] }));
    assert_eq!(sandbox.stdout(&format!("list 6 6 --format csv --columns {half}")), "\"n\\2\"\n3\n");
    assert_eq!(sandbox.json(&format!("sum {half} 6 --by {half} --where {half}"))["totals"][0], "9");
    assert!(sandbox.json(&format!("info 99 --sum tau({half}+1) --where {half}")).is_object());
    sandbox.stdout("sum n<3&&n>1 9 --plot plot.svg");
    assert!(sandbox.read("plot.svg").contains("n&lt;3"));
}
