//! `index`, `gap` and `run`, the first few rows, and jobs with no end.

use crate::common::{random_interval, random_sieve, terms};
use factorsieve::{
    Engine, Entries, Error, Format, Interval, Job, Listing, Merger, Method, Snapshot, Sum, Table,
    factor,
};
use fastrand::Rng;
use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;

type Keeps = fn(u64) -> bool;

const CONDITIONS: [(&str, Keeps); 5] = [
    ("1", |_| true),
    ("is_squarefree", |n| factor(n).unwrap().is_squarefree()),
    ("n % 1500 > 2", |n| n % 1500 > 2),
    ("n % 1009 == 0", |n| n % 1009 == 0),
    ("is_prime and powmod(2, n//2, n) == 1", |n| n % 8 % 6 == 1 && primal_check::miller_rabin(n)),
];

const COLUMNS: &str = "index;n;gap;run;tau + sum(omega(n + k) for k in 0..1) + phi(run)";

fn listing(has_records: bool) -> Listing {
    let columns = COLUMNS.split(';');
    let listing = Listing::new(Format::Text, columns.map(|it| it.parse().unwrap())).unwrap();
    if has_records { listing.records("gap + run".parse().unwrap()) } else { listing }
}

fn expected(
    all: impl Iterator<Item = u64>,
    keeps: Keeps,
    has_records: bool,
    first: usize,
) -> String {
    let (mut text, mut index, mut last, mut run, mut record) = (String::new(), 0, None, 0, None);
    for n in all {
        run = if keeps(n) { run + 1 } else { 0 };
        if run == 0 {
            continue;
        }
        let gap = i128::from(n) - i128::from(last.replace(n).unwrap_or(n));
        let [this, next, of_run] = [n, n + 1, run].map(|x| factor(x).unwrap());
        let value = u64::from(this.tau() + this.omega() + next.omega()) + of_run.phi();
        let key = Some(gap + i128::from(run));
        index += 1;
        if !has_records || key > record {
            writeln!(text, "{index} {n} {gap} {run} {value}").unwrap();
        }
        record = record.max(key);
    }
    text.split_inclusive('\n').take(first).collect()
}

fn text_of(job: Job<'_>, listing: Listing) -> Result<String, Error> {
    let parts = job
        .output(listing)
        .start()?
        .map(|part| Ok(String::from_utf8(part?.0.as_bytes().into()).unwrap()));
    parts.collect()
}

#[test]
fn rows_are_numbered_across_parts_and_checkpoints() {
    let (mut rng, folder) = (Rng::with_seed(31), tempfile::tempdir().unwrap());
    for case in 0..120 {
        let (interval, (condition, keeps)) =
            (random_interval(&mut rng, 40, 6000), CONDITIONS[case % 5]);
        let method = if rng.u8(..4) == 0 { Method::Direct } else { Method::Sieve };
        let engine = random_sieve(&mut rng).method(method).build().unwrap();
        let mut all: Vec<u64> = terms(interval).collect();
        let job = if rng.u8(..5) == 0 {
            rng.shuffle(&mut all);
            engine.list_job(all.clone()).unwrap()
        } else {
            engine.job(interval)
        };
        let (has_records, first) =
            (rng.u8(..3) == 0, rng.choice([None, Some(0), Some(3), Some(700)]).unwrap());
        let job = first.into_iter().fold(job.filter_by(&condition.parse().unwrap()), Job::first);
        let expected =
            expected(all.into_iter(), keeps, has_records, first.unwrap_or(u64::MAX) as usize);
        assert_eq!(
            text_of(job.clone(), listing(has_records)).unwrap(),
            expected,
            "{job:?} {first:?}"
        );

        // Each run is dropped after a few parts, and the last finds nothing left.
        let (job, path, mut text) =
            (job.output(listing(has_records)), folder.path().join(case.to_string()), Vec::new());
        loop {
            let mut run = job.resume(&path).unwrap();
            let parts: Vec<_> = run.by_ref().take(rng.usize(1..30)).map(Result::unwrap).collect();
            parts.iter().for_each(|(lines, _)| text.extend(lines.as_bytes()));
            run.save().unwrap();
            if parts.is_empty() {
                break;
            }
        }
        assert_eq!(String::from_utf8(text).unwrap(), expected, "{job:?} {first:?}");
    }
}

#[test]
fn shards_have_the_gaps_and_runs_of_the_whole_job() {
    let mut rng = Rng::with_seed(33);
    let columns = || "n;gap;run".split(';').map(|it| it.parse().unwrap());
    for case in 0..100 {
        let (interval, (condition, keeps)) =
            (random_interval(&mut rng, 40, 9000), CONDITIONS[case % 5]);
        let (engine, mut all) =
            (random_sieve(&mut rng).build().unwrap(), Vec::from_iter(terms(interval)));
        let job = if rng.u8(..5) == 0 {
            rng.shuffle(&mut all);
            engine.list_job(all.clone()).unwrap()
        } else {
            engine.job(interval)
        };
        let (job, count) = (job.filter_by(&condition.parse().unwrap()), rng.u64(2..9));
        let of_shard = |index| {
            text_of(
                job.clone().shard(index, count).unwrap(),
                Listing::new(Format::Text, columns()).unwrap(),
            )
            .unwrap()
        };
        let whole = expected(all.into_iter(), keeps, false, usize::MAX);
        let lines =
            whole.lines().map(|line| line.split(' ').collect::<Vec<_>>()[1..4].join(" ") + "\n");
        assert_eq!(
            (0..count).map(of_shard).collect::<String>(),
            lines.collect::<String>(),
            "{job:?} in {count}"
        );
    }
}

#[test]
fn a_table_of_records_has_the_rows_of_the_listing() {
    let mut rng = Rng::with_seed(34);
    for case in 0..60 {
        let (interval, (condition, keeps)) =
            (random_interval(&mut rng, 40, 9000), CONDITIONS[case % 5]);
        let (engine, first) =
            (random_sieve(&mut rng).build().unwrap(), rng.choice([3, u64::MAX]).unwrap());
        let job = engine.job(interval).filter_by(&condition.parse().unwrap()).first(first);
        let table = Table::new(COLUMNS.split(';').map(|it| it.parse().unwrap())).unwrap();
        let mut text = String::new();
        for part in job.output(table.records("gap + run".parse().unwrap())).start().unwrap() {
            let (rows, _) = part.unwrap();
            for row in 0..rows.len() {
                let value = |entries: &Entries| match entries {
                    Entries::Numbers(array) => {
                        array.iter().nth(row).unwrap().to_i128().unwrap().to_string()
                    }
                    _ => panic!("{entries:?}"),
                };
                text += &(rows.columns().iter().map(value).collect::<Vec<_>>().join(" ") + "\n");
            }
        }
        assert_eq!(
            text,
            expected(terms(interval), keeps, true, first as usize),
            "{condition} in {interval}"
        );
    }
}

#[test]
fn a_sum_has_the_gaps_and_runs_of_its_rows_in_shards_too() {
    let mut rng = Rng::with_seed(35);
    for (condition, keeps) in CONDITIONS.into_iter().cycle().take(40) {
        let (interval, engine) =
            (random_interval(&mut rng, 40, 9000), random_sieve(&mut rng).build().unwrap());
        let mut groups = BTreeMap::new();
        for line in expected(terms(interval), keeps, false, usize::MAX).lines() {
            let row: Vec<i128> = line.split(' ').map(|it| it.parse().unwrap()).collect();
            *groups.entry(row[2]).or_insert(0) += row[3];
        }
        let sum = Sum::new(["run".parse().unwrap()]).by("gap".parse().unwrap()).unwrap();
        let job =
            |terms| engine.job(terms).filter_by(&condition.parse().unwrap()).output(sum.clone());
        let [mut shards, mut jobs] = [Merger::new(), Merger::new()];
        for index in 0..3 {
            shards.add("shard", job(interval).shard(index, 3).unwrap().report().unwrap());
            jobs.add("job", job(interval.shard(index, 3).unwrap()).report().unwrap());
        }
        let totals = shards.finish().unwrap().totals().unwrap().clone();
        assert_eq!(
            BTreeMap::from_iter(totals.groups().map(|(key, row)| (key, row[0].to_i128().unwrap()))),
            groups
        );
        assert!(
            interval.is_empty() || jobs.finish().unwrap_err().to_string().contains("start afresh")
        );
    }
}

#[test]
fn the_first_row_of_each_key_is_kept_across_parts_checkpoints_and_shards() {
    let (mut rng, folder) = (Rng::with_seed(36), tempfile::tempdir().unwrap());
    type Key = fn(u64) -> i128;
    let keys: [(&str, Key); 4] = [
        ("tau", |n| factor(n).unwrap().tau().into()),
        ("mobius", |n| factor(n).unwrap().mobius().into()),
        ("n % 50021 - 25000", |n| i128::from(n % 50_021) - 25_000),
        ("omega * 2^100", |n| i128::from(factor(n).unwrap().omega()) << 100),
    ];
    for case in 0..60 {
        let (interval, (condition, keeps)) =
            (random_interval(&mut rng, 40, 9000), CONDITIONS[case % 5]);
        let (engine, (key, key_of)) = (random_sieve(&mut rng).build().unwrap(), keys[case % 4]);
        let (first, mut seen) = (rng.choice([3, u64::MAX, u64::MAX]).unwrap(), HashSet::new());
        let rows =
            terms(interval).filter(|&n| keeps(n) && seen.insert(key_of(n))).take(first as usize);
        let expected: String = rows.map(|n| format!("{} {n}\n", key_of(n))).collect();

        let listing = Listing::new(Format::Text, [key, "n"].map(|it| it.parse().unwrap())).unwrap();
        let job = engine.job(interval).filter_by(&condition.parse().unwrap()).first(first);
        let (job, count) =
            (job.output(listing.distinct(key.parse().unwrap()).unwrap()), rng.u64(1..4));
        let paths = (0..count).map(|index| {
            let (job, path) = (
                job.clone().shard(index, count).unwrap(),
                folder.path().join(format!("{case}-{index}")),
            );
            let (mut text, mut has_more) = (Vec::new(), true);
            while has_more {
                let mut run = job.resume(&path).unwrap();
                let parts: Vec<_> =
                    run.by_ref().take(rng.usize(1..30)).map(Result::unwrap).collect();
                parts.iter().for_each(|(lines, _)| text.extend(lines.as_bytes()));
                has_more = run.save().map(|()| !parts.is_empty()).unwrap();
            }
            std::fs::write(path.with_extension("txt"), text).unwrap();
            Snapshot::read(path).unwrap().unwrap()
        });
        let (shards, mut joined) = (paths.collect::<Vec<_>>(), Vec::new());
        let file_of = |it: &Snapshot| Ok::<_, Error>(it.path().with_extension("txt"));
        let keep = |lines: &[u8]| {
            joined.extend(lines);
            Ok(())
        };
        engine.join_listing(&shards, file_of, keep).unwrap();
        assert_eq!(String::from_utf8(joined).unwrap(), expected, "{key} of {job:?} in {count}");
    }
}

#[test]
fn too_many_distinct_values_end_the_job_after_those_that_fit() {
    let engine = Engine::builder().threads(1).memory(16 << 20).build().unwrap();
    let table = Table::new(["n".parse().unwrap()]).unwrap();
    assert!(table.clone().distinct("n/2".parse().unwrap()).is_err());
    let job = engine
        .job(Interval::new(1, 99_999).unwrap())
        .output(table.distinct("n // 2".parse().unwrap()).unwrap());
    let parts: Vec<_> = job.start().unwrap().collect();
    assert_eq!(parts.iter().flatten().map(|it| it.0.len()).sum::<usize>(), 20_971);
    assert!(
        matches!(parts.last(), Some(Err(Error::Resources(it))) if it.contains("20971 that fit the memory cap"))
    );
}

#[test]
fn nothing_after_the_last_row_is_an_error() {
    let job = Engine::new().job(Interval::new(1, 1000).unwrap());
    let job = job.filter_by(&"n % 2 + 0 // (n - 8)".parse().unwrap());
    let sum = |first, text: &str| {
        job.clone().first(first).sum(&text.parse().unwrap()).map(|it| it.to_i128())
    };
    assert_eq!(sum(4, "n").unwrap(), Some(16));
    assert_eq!(sum(3, "12 // (7 - n)").unwrap(), Some(11));
    assert!(matches!(sum(5, "n"), Err(Error::Undefined { n: 8, .. })));
    assert!(matches!(sum(5, "12 // (7 - n)"), Err(Error::Undefined { n: 7, .. })));
    assert_eq!(job.clone().first(2).summary().unwrap().integers(), 2);
    assert!(job.first(2).report().is_err());
}

#[test]
fn numbers_are_refused_where_they_have_no_meaning() {
    let (job, gap) = (Engine::new().job(Interval::new(1, 99).unwrap()), "gap".parse().unwrap());
    for (outcome, cause) in [
        (job.clone().filter_by(&gap).summary().map(drop), "cannot decide which"),
        (
            job.clone().shard(0, 2).unwrap().column(&"index".parse().unwrap()).map(drop),
            "run the job whole",
        ),
        (job.open_ended().shard(0, 2).unwrap().summary().map(drop), "give it a stop"),
    ] {
        assert!(
            matches!(&outcome, Err(Error::InvalidArgument(it)) if it.contains(cause)),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_job_with_no_end_stops_where_an_argument_would_pass_a_word() {
    let last = |first: u64, condition: &str| {
        let job = Engine::new().job(Interval::new(first, u64::MAX).unwrap()).open_ended();
        let job = job.filter_by(&condition.parse().unwrap());
        job.column(&"n".parse().unwrap()).map(|all| all.last().unwrap().to_i128().unwrap() as u64)
    };
    assert_eq!(last(u64::MAX - 99, "tau").unwrap(), u64::MAX);
    assert_eq!(last(u64::MAX - 99, "all(tau(n+k) for k in 1..6)").unwrap(), u64::MAX - 6);
    assert_eq!(last(u64::MAX / 2 - 99, "phi(2*n+2)").unwrap(), u64::MAX / 2 - 1);
    assert_eq!(last((1 << 32) - 99, "phi(n^2+1)").unwrap(), (1 << 32) - 1);
    assert_eq!(last(1, "is_prime(2^n-1)").unwrap(), 61);
    assert_eq!(last(u64::MAX, "tau(n+1)").unwrap(), u64::MAX);
}

#[test]
fn a_job_with_no_end_needs_memory_only_for_the_terms_that_it_reaches() {
    let engine = Engine::builder().threads(1).memory(12 << 20).build().unwrap();
    let from = |first| engine.job(Interval::new(first, u64::MAX).unwrap());
    let primes = |first| {
        from(first).filter_by(&"is_prime".parse().unwrap()).first(1).column(&"n".parse().unwrap())
    };
    assert!(matches!(from(1).summary(), Err(Error::MemoryCap { .. })));
    assert_eq!(primes(1).unwrap()[0].to_i128(), Some(2));
    assert_eq!(primes(10u64.pow(18)).unwrap()[0].to_i128(), Some(10i128.pow(18) + 3));
    let outcome = from(1 << 60).open_ended().sum(&"phi".parse().unwrap());
    assert!(
        matches!(&outcome, Err(Error::Resources(it)) if it.starts_with("from n = ")),
        "{outcome:?}"
    );
}
