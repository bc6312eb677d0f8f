use super::relay::{Relay, Turn};
use crate::formula::Numbering;
use crate::pipeline::Stop;
use std::sync::Arc;
use std::thread;

fn with_more(rows: u64) -> impl FnOnce(Numbering) -> Numbering {
    move |before| Numbering { rows: before.rows + rows, ..before }
}

#[test]
fn each_part_gets_the_rows_before_it_whichever_comes_first() {
    let relay = &Relay::new(Numbering { rows: 100, last: 0, run: 0 }, Some(125));
    let before = thread::scope(|scope| {
        let pass =
            |part| scope.spawn(move || relay.pass(part, &Stop::default(), with_more(part + 5)));
        [2, 0, 1].map(pass).map(|worker| worker.join().unwrap().unwrap().rows)
    });
    assert_eq!((before, relay.most_room()), ([111, 100, 105], 7));
}

#[test]
fn no_part_waits_for_one_that_has_failed() {
    let relay = &Relay::new(Numbering::default(), None);
    thread::scope(|scope| {
        let later = scope.spawn(|| relay.pass(1, &Stop::default(), with_more(1)));
        drop(Turn(relay, 0));
        assert!(later.join().unwrap().is_none());
    });
    assert_eq!(relay.most_room(), 0);
}

#[test]
fn no_part_waits_once_the_job_is_stopped() {
    let stop = Stop::watching(Some(Arc::new(true.into())));
    assert!(Relay::new(Numbering::default(), None).pass(3, &stop, with_more(1)).is_none());
}
