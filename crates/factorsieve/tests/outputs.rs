//! Sums, tables and listings as runs: whole, in shards, and resumed.

mod common;

use common::{by_trial_division, random_sieve, terms};
use factorsieve::{
    Column, Element, Engine, Entries, Error, Filter, Format, Formula, Interval, Job, Listing,
    Merger, Method, Number, Points, Report, Sum, Table, Total,
};
use fastrand::Rng;
use std::collections::BTreeMap;

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn columns<const N: usize>(texts: [&str; N]) -> [Column; N] {
    texts.map(|text| text.parse().unwrap())
}

fn mobius(n: u64) -> i128 {
    by_trial_division(n).iter().map(|&(_, e)| if e == 1 { -1 } else { 0 }).product()
}

fn phi(n: u64) -> i128 {
    by_trial_division(n).iter().map(|&(p, e)| i128::from(p.pow(e - 1) * (p - 1))).product()
}

fn integers(row: &[Total]) -> Vec<i128> {
    row.iter().map(|total| total.to_i128().unwrap()).collect()
}

/// Each shard is saved after a few parts and dropped, and a second run takes it to its end.
fn in_resumed_shards(job: &Job<'_, Sum>, rng: &mut Rng) -> Report {
    let (folder, count, mut merger) = (tempfile::tempdir().unwrap(), rng.u64(1..5), Merger::new());
    for index in (0..count).rev() {
        let (shard, path) = (job.clone().shard(index, count).unwrap(), folder.path().join("saved"));
        let mut first = shard.resume(&path).unwrap();
        first.by_ref().take(rng.usize(..4)).for_each(|part| drop(part.unwrap()));
        first.save().unwrap();
        drop(first);
        let json = shard.resume(&path).unwrap().report().unwrap().to_json();
        merger.add(format!("shard {index}"), Report::parse(json.as_bytes()).unwrap().remove(0));
        std::fs::remove_file(path).unwrap();
    }
    merger.finish().unwrap()
}

#[test]
fn resumed_shards_of_a_sum_add_up_to_plain_totals() {
    let rng = &mut Rng::with_seed(21);
    for _ in 0..12 {
        let interval = Interval::new(rng.u64(1..5000), rng.u64(20_000..30_000)).unwrap();
        let job = random_sieve(rng).build().unwrap().job(interval).filter(Filter::new().rough(3));
        let job = job.filter_by(&formula("n % 7 != 3"));
        let passing: Vec<u64> = terms(interval).filter(|n| n % 2 == 1 && n % 7 != 3).collect();
        let sum = Sum::new(["mobius", "phi(n+1)"].map(formula));
        let totals_of = |keeps: &dyn Fn(u64) -> bool| -> Vec<i128> {
            let kept = || passing.iter().copied().filter(|&n| keeps(n));
            vec![kept().map(mobius).sum(), kept().map(|n| phi(n + 1)).sum()]
        };

        let running = job.clone().output(sum.clone().at(Points::Every(7000)).extremes(true));
        let merged = in_resumed_shards(&running, rng);
        assert_eq!(merged.to_json(), running.report().unwrap().to_json());
        let totals = merged.totals().unwrap();
        assert_eq!(integers(&totals.values()), totals_of(&|_| true));
        let points = (7000..=interval.last()).step_by(7000);
        assert_eq!(
            totals.running().map(|(x, row)| (x, integers(row))).collect::<Vec<_>>(),
            points.map(|x| (x, totals_of(&|n| n <= x))).collect::<Vec<_>>()
        );
        let walk = passing.iter().scan(0, |sum, &n| Some((*sum += mobius(n), (*sum, n)).1));
        let [(least, at), _] = totals.extremes(0).unwrap();
        assert_eq!(Some((least.to_i128().unwrap(), at)), walk.min());

        let grouped = in_resumed_shards(&job.output(sum.by(formula("n % 4")).unwrap()), rng);
        let totals = grouped.totals().unwrap();
        assert_eq!(
            totals.groups().map(|(key, row)| (key, integers(row))).collect::<BTreeMap<_, _>>(),
            [1, 3].map(|class| (class.into(), totals_of(&|n| n % 4 == class))).into()
        );
    }
}

#[test]
fn a_report_carries_its_condition() {
    let job = Engine::new().job(Interval::new(1, 1000).unwrap());
    let shard = |index, condition| {
        let json = job.clone().filter_by(&formula(condition)).shard(index, 2).unwrap().report();
        Report::parse(json.unwrap().to_json().as_bytes()).unwrap().remove(0)
    };
    let merged = |conditions: [&'static str; 2]| {
        let mut merger = Merger::new();
        (0..).zip(conditions).for_each(|(index, it)| merger.add(it, shard(index, it)));
        merger.finish()
    };
    let twins = merged(["is_prime and is_prime(n+2)", "isprime(n) and (isprime(n + 2))"]).unwrap();
    assert_eq!(twins.summary().integers(), 35);
    assert_eq!(twins.condition(), Some("is_prime and is_prime(n+2)"));
    assert!(merged(["is_prime(n+2)", "is_prime(n+4)"]).is_err());
}

#[test]
fn a_checkpoint_serves_only_its_own_job() {
    let folder = tempfile::tempdir().unwrap();
    let (path, job) =
        (folder.path().join("saved"), Engine::new().job(Interval::new(1, 99).unwrap()));
    let sum = |text| job.clone().output(Sum::new([formula(text)]));
    sum("phi").resume(&path).unwrap().report().unwrap();
    assert!(sum("tau").resume(&path).is_err() && job.resume(&path).is_err());
    assert!(sum("phi").filter_by(&formula("n > 5")).resume(&path).is_err());
    assert!(sum("phi").shard(0, 2).unwrap().resume(&path).is_err());
    let mut done = sum("phi").resume(&path).unwrap();
    assert!(done.next().is_none());
    assert_eq!(integers(&done.totals().values()), [3004]);
}

#[test]
fn a_table_has_each_column_in_its_type() {
    let rng = &mut Rng::with_seed(22);
    for method in [Method::Sieve, Method::Direct] {
        let [n, ratio, next, small] = columns(["n", "phi/n", "factors(n+1)", "phi"]);
        let table = [n, ratio.with_element(Element::F32), next, small.with_element(Element::U8)];
        let engine = random_sieve(rng).method(method).build().unwrap();
        let job = engine.job(Interval::new(1, 9000).unwrap()).filter_by(&formula("mobius == 1"));
        let (mut expected, mut misfit) = ((1..=9000).filter(|&n| mobius(n) == 1), None);
        for part in job.output(Table::new(table).unwrap()).start().unwrap() {
            use Entries::{Factors, Numbers};
            let (rows, _) = part.unwrap();
            let [Numbers(all), Numbers(ratios), Factors(next), Numbers(phis)] = rows.columns()
            else {
                panic!("{rows:?}")
            };
            misfit = misfit.or(phis.misfit());
            let values = all.iter().zip(ratios.iter()).zip(phis.iter()).zip(next.iter());
            for ((((found, ratio), of_n), next), n) in values.zip(&mut expected) {
                assert_eq!([found, of_n], [n.into(), phi(n)].map(Number::Integer));
                assert_eq!(ratio.to_f64(), f64::from((phi(n) as f64 / n as f64) as f32));
                assert_eq!(next.iter().collect::<Vec<_>>(), by_trial_division(n + 1));
            }
        }
        assert_eq!((expected.next(), misfit), (None, Some((299, Number::Integer(264)))));
    }
    assert!(Table::new(columns(["divisors"])).is_err());
}

#[test]
fn a_resumed_listing_keeps_its_record() {
    let listing = Listing::new(Format::Csv, columns(["n", "tau"])).unwrap().records(formula("tau"));
    let engine = random_sieve(&mut Rng::with_seed(23)).segment_size(1024).build().unwrap();
    let job = engine.job(Interval::new(1, 2000).unwrap()).output(listing.clone());
    let (folder, mut text, mut runs) = (tempfile::tempdir().unwrap(), listing.header(), 0);
    loop {
        let mut run = job.resume(folder.path().join("saved")).unwrap();
        let Some(part) = run.next() else { break };
        text += str::from_utf8(part.unwrap().0.as_bytes()).unwrap();
        run.save().unwrap();
        runs += 1;
    }
    // OEIS A002182 and A002183.
    let records = "1,1 2,2 4,3 6,4 12,6 24,8 36,9 48,10 60,12 120,16 180,18 240,20 360,24 720,30 \
        840,32 1260,36 1680,40";
    assert!(runs > 2);
    assert_eq!(text, format!("n,tau\n{}\n", records.replace(' ', "\n")));
}

#[test]
fn a_list_has_shards_and_a_stream_has_none() {
    let (engine, sum) = (Engine::new(), Sum::new([formula("phi")]));
    let job = engine.list_job([12, 7, 7, 1, 100]).unwrap().output(sum.clone());
    let total = |index| integers(&job.clone().shard(index, 2).unwrap().totals().unwrap().values());
    assert_eq!(total(0)[0] + total(1)[0], 4 + 6 + 6 + 1 + 40);
    assert!(job.report().is_err());
    let (stream, folder) = (engine.stream_job(1..9).output(sum), tempfile::tempdir().unwrap());
    assert!(stream.clone().shard(0, 2).is_err());
    assert!(stream.resume(folder.path().join("saved")).is_err());
}

#[test]
fn a_run_that_has_failed_gives_no_report() {
    let job = Engine::new().job(Interval::new(1, 100).unwrap());
    let mut run = job.output(Sum::new([formula("60 // (7 - n)")])).start().unwrap();
    let error = run.by_ref().find_map(Result::err);
    assert!(matches!(error, Some(Error::Undefined { n: 7, .. })), "{error:?}");
    assert!(run.next().is_none());
    assert_eq!(integers(&run.totals().values()), [147]);
    assert!(run.report().is_err());
}
