//! Shards, merges and checkpoints, and the files of every released format version.

mod common;

use common::{random_interval, terms};
use factorsieve::{Checkpoint, Engine, Error, Filter, Interval, Merger, Report, Result, Summary};
use fastrand::Rng;
use std::fs;

fn interval(first: u64, last: u64) -> Interval {
    Interval::new(first, last).unwrap()
}

fn whole(job: Interval, filter: Filter) -> Report {
    Report::new(job, filter, Engine::new().job(job).filter(filter).summary().unwrap()).unwrap()
}

fn shard(job: Interval, index: u64, count: u64, filter: Filter) -> Report {
    Report::of_shard(
        job,
        index,
        count,
        filter,
        *whole(job.shard(index, count).unwrap(), filter).summary(),
    )
    .unwrap()
}

/// Every report goes through its JSON on the way.
fn merger(reports: &[Report]) -> Merger {
    let mut merger = Merger::new();
    for (at, report) in reports.iter().enumerate() {
        let read = Report::from_json(report.to_json().as_bytes()).unwrap();
        assert_eq!(&read, report);
        merger.add(format!("file{at}"), read);
    }
    merger
}

fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "'{message}' lacks '{words}'");
}

#[test]
fn merged_shards_equal_the_whole() {
    let mut rng = Rng::with_seed(6);
    for round in 0..150 {
        let job = random_interval(&mut rng, 64, if round % 2 == 0 { 8 } else { 300 });
        let (count, filter) = (
            rng.u64(1..20),
            if rng.bool() { Filter::new() } else { Filter::new().squarefree().rough(3) },
        );
        assert!(
            (0..count).flat_map(|index| terms(job.shard(index, count).unwrap())).eq(terms(job))
        );
        let mut shards: Vec<Report> =
            (0..count).map(|index| shard(job, index, count, filter)).collect();
        rng.shuffle(&mut shards);
        assert_eq!(merger(&shards).finish().unwrap().to_json(), whole(job, filter).to_json());

        // In two stages, by way of a partial result.
        let mut later = shards.split_off(rng.usize(1..=shards.len()));
        later.push(merger(&shards).finish_partial().unwrap());
        assert_eq!(merger(&later).finish().unwrap(), whole(job, filter), "{job}");
    }
}

#[test]
fn adjacent_jobs_and_resplit_shards_merge() {
    let (job, none) = (interval(1, 1000), Filter::new());
    assert_eq!(
        merger(&[whole(interval(401, 1000), none), whole(interval(1, 400), none)])
            .finish()
            .unwrap(),
        whole(job, none)
    );
    assert_eq!(
        merger(&[shard(job, 0, 2, none), shard(job, 2, 4, none), shard(job, 3, 4, none)])
            .finish()
            .unwrap(),
        whole(job, none)
    );
}

#[test]
fn a_merge_names_what_is_wrong() {
    let (job, none) = (interval(1, 1000), Filter::new());
    let part = |index| shard(job, index, 4, none);
    let cases = [
        (vec![], "no summary"),
        (vec![part(1), part(2), part(3)], "missing shard 0 of 4 ([1, 250])"),
        (vec![part(0), part(1), part(2)], "missing shard 3 of 4"),
        (vec![part(0), part(3)], "missing shards 1-2 of 4"),
        (vec![whole(interval(1, 10), none), whole(interval(12, 20), none)], "missing [11, 11]"),
        (vec![part(0), part(1), part(0)], "file0 and file2 are duplicates"),
        (vec![whole(job, none), whole(job, none)], "are duplicates"),
        (
            vec![shard(interval(1, 1), 0, 9, none), shard(interval(1, 1), 0, 9, none)],
            "are duplicates",
        ),
        (vec![part(0), shard(job, 0, 3, none)], "file0 and file1 overlap: both cover [1, 250]"),
        (vec![whole(interval(1, 10), none), whole(interval(10, 20), none)], "overlap"),
        (vec![part(0), shard(interval(1, 1001), 1, 4, none)], "different jobs"),
        (vec![part(0), whole(interval(251, 1001), none)], "different jobs"),
        (
            vec![
                whole(job.progression(4, 1).unwrap(), none),
                whole(job.progression(4, 3).unwrap(), none),
            ],
            "different jobs",
        ),
        (vec![part(0), shard(job, 1, 4, none.primes())], "different filters"),
    ];
    for (reports, words) in cases {
        assert_refused(merger(&reports).finish(), words);
    }
}

const SUMMARY: &str = include_str!("fixtures/summary-v1.json");
const SHARD: &str = include_str!("fixtures/shard-v1.json");
const PARTIAL: &str = include_str!("fixtures/partial-v1.json");
const CHECKPOINT: &str = include_str!("fixtures/checkpoint-v1.json");

#[test]
fn version_1_summaries_open() {
    let summary = *Report::from_json(SUMMARY.as_bytes()).unwrap().summary();
    assert_eq!(
        (summary.primes(), summary.mobius_sum(), summary.checksum()),
        (78_498, 212, 0x0097_bf9f_a086_0dd6)
    );
    let (job, filter) =
        (interval(1, 1000).progression(4, 1).unwrap(), Filter::new().squarefree().smooth(100));
    let [shard, partial] = [SHARD, PARTIAL].map(|json| Report::from_json(json.as_bytes()).unwrap());
    assert_eq!((shard.shard(), partial.missing()), (Some((1, 3)), vec![shard.interval()]));
    assert_eq!(merger(&[shard, partial]).finish().unwrap(), whole(job, filter));
}

#[test]
fn summaries_survive_other_tools() {
    let sorted: serde_json::Value = serde_json::from_str(SHARD).unwrap();
    let windows = format!("\u{FEFF}{sorted:#}\n").replace('\n', "\r\n");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let annotated = SHARD.replacen('{', "{\"node\":\"n17\",", 1).replace(":27,", ":2.7e1,");
    for bytes in [
        windows.clone().into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(SHARD, u16::to_le_bytes),
        annotated.into_bytes(),
    ] {
        assert_eq!(Report::from_json(&bytes).unwrap().to_json(), SHARD);
    }
}

#[test]
fn damaged_summaries_are_refused() {
    for len in 1..SUMMARY.trim_end().len() {
        assert_refused(Report::from_json(&SUMMARY.as_bytes()[..len]), "truncated");
    }
    let cases = [
        (String::new(), "empty"),
        ("12: 2 2 3".into(), "not a JSON object"),
        (SUMMARY.replace("\"format_version\":1", "\"format_version\":2"), "format version 2"),
        (SUMMARY.replace("\"integers\":1000000", "\"integers\":1000001"), "contradict"),
        (SUMMARY.replace("\"last\":\"1000000\"", "\"last\":\"2000000\""), "covers 2000000"),
        (SUMMARY.replace("\"modulus\":\"1\"", "\"modulus\":\"0\""), "modulus"),
        (SUMMARY.replace("\"filter\":{}", "\"filter\":{\"lucky\":true}"), "lucky"),
        (SHARD.replace("\"index\":\"1\"", "\"index\":\"2\""), "not those of its shard"),
        (PARTIAL.replace("\"partial\":true,", ""), "contradict"),
    ];
    for (json, words) in cases {
        assert_refused(Report::from_json(json.as_bytes()), words);
    }
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    fs::write(&path, CHECKPOINT).unwrap();
    let mut checkpoint =
        Checkpoint::open(&path, interval(1, 1_000_000), Filter::new(), "count").unwrap();
    assert_eq!(
        (checkpoint.remaining(), checkpoint.counter("mine")),
        (interval(400_001, 1_000_000), Some(u64::MAX))
    );
    assert_refused(
        checkpoint.advance(interval(400_002, 500_000), &Summary::default()),
        "not the start",
    );
    Engine::new()
        .job(checkpoint.remaining())
        .try_for_each_summary(|summary, part| checkpoint.advance(part, &summary))
        .unwrap();
    assert_eq!(checkpoint.summary(), Report::from_json(SUMMARY.as_bytes()).unwrap().summary());
}

#[test]
fn a_checkpoint_is_for_one_job_and_one_user() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("checkpoint");
    let (job, none) = (interval(1, 1_000_000), Filter::new());
    fs::write(&path, CHECKPOINT).unwrap();
    let held = Checkpoint::open(&path, job, none, "count").unwrap();
    assert!(matches!(Checkpoint::open(&path, job, none, "count"), Err(Error::CheckpointInUse(_))));
    drop(held);
    for (job, filter, task) in [
        (interval(1, 999), none, "count"),
        (job.progression(2, 1).unwrap(), none, "count"),
        (job, none.primes(), "count"),
        (job, none, "list"),
    ] {
        assert_refused(Checkpoint::open(&path, job, filter, task), "another job");
    }
    for at in 0..CHECKPOINT.trim_end().len() {
        let mut bytes = CHECKPOINT.as_bytes().to_vec();
        bytes[at] ^= 1;
        fs::write(&path, bytes).unwrap();
        assert!(
            matches!(Checkpoint::open(&path, job, none, "count"), Err(Error::Unreadable(_))),
            "byte {at}"
        );
    }
}
