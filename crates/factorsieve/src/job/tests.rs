use super::Engine;
use super::input::{Input, Intake, Request};
use crate::formula::{Formula, Reads};
use crate::output::Given;
use crate::plan::Needs;
use crate::values::Interval;
use std::sync::Arc;

/// How many integers come before a part, and its own.
type Part = (u64, Vec<u128>);

/// The parts of up to three integers that are read from `input`, and how the reading ends.
fn parts_of(input: Input<'_>, positions: Interval) -> (Vec<Part>, Result<(), String>) {
    let mut intake =
        Intake::of(&input, matches!(input, Input::Stream { is_wide: true, .. })).unwrap();
    while let Some((_, integers)) = intake.read(&input, positions, 3, true) {
        intake.hand_over(integers);
    }
    let terms = |it: &Given| {
        if it.wide.is_empty() {
            it.integers.iter().map(|&n| n.into()).collect()
        } else {
            it.wide.clone()
        }
    };
    let parts = intake.waiting.lock().values().map(|it| (it.start, terms(it))).collect();
    (parts, intake.outcome().map_err(|error| error.to_string()))
}

#[test]
fn a_shard_of_a_list_reads_only_its_own_positions() {
    let (list, positions) = (Input::List(Arc::new([9, 8, 7, 6, 5, 4, 3])), Interval::new(3, 6));
    assert_eq!(
        parts_of(list, positions.unwrap()),
        (vec![(0, vec![7, 6, 5]), (3, vec![4])], Ok(()))
    );
}

#[test]
fn a_stream_ends_at_a_zero_and_keeps_all_before_it() {
    let read = |request: Request| [0, 1, 2].map(|it| u128::from(request.taken + it + 1) % 5).into();
    let stream = Input::Stream { read: Arc::new(read), is_wide: false };
    let (parts, outcome) = parts_of(stream, Interval::new(0, u64::MAX).unwrap());
    assert_eq!(parts, [(0, vec![1, 2, 3]), (3, vec![4])]);
    assert!(outcome.unwrap_err().contains("index 4 is 0"));
}

#[test]
fn wide_integers_get_parts_of_their_own_if_the_output_takes_them() {
    const WIDE: u128 = 1 << 64;
    let read = |request: Request| {
        if request.taken == 0 { vec![7, WIDE, WIDE + 1, WIDE - 1] } else { vec![] }
    };
    let of = |is_wide| {
        parts_of(
            Input::Stream { read: Arc::new(read), is_wide },
            Interval::new(0, u64::MAX).unwrap(),
        )
    };
    assert_eq!(
        of(true),
        (vec![(0, vec![7]), (1, vec![WIDE, WIDE + 1]), (3, vec![WIDE - 1])], Ok(()))
    );
    assert_eq!(of(false).0, [(0, vec![7])]);
    assert!(of(false).1.unwrap_err().contains("index 1 is above 2^64-1"));
}

/// Stored checkpoints have these words. The CRC is Python's for the same 16 bytes.
#[test]
fn a_checkpoints_task_says_what_selects_the_integers() {
    let job = Engine::new().list_job([1, 2]).unwrap().filter_by(&Formula::known("n  %  2"));
    assert_eq!(job.spec.selection().unwrap(), " over 2 integers with CRC 00f6ddb9 where n%2");
    assert!(Engine::new().stream_job([1, 2]).spec.selection().is_err());
}

#[test]
fn a_job_with_no_end_stops_before_an_argument_passes_64_bits() {
    let mut spec = Engine::new().job(Interval::new(u64::MAX / 3 - 99, u64::MAX).unwrap()).spec;
    spec.is_open_ended = true;
    let reads = Reads { formulas: vec![Formula::known("tau(3*n+1)")], ..Reads::default() };
    let (spec, _) = spec.planned(&mut Needs { reads, ..Needs::default() }).unwrap();
    assert_eq!(spec.interval.last(), u64::MAX / 3 - 1);
}
