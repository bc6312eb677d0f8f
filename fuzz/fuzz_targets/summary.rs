//! Summaries and sums never panic, survive a round trip, and merge into something readable. A form
//! feed separates the files.
#![no_main]

use factorsieve::{Merger, Report};

fn round_trip(report: &Report) {
    assert_eq!(Report::parse(report.to_json().as_bytes()).unwrap(), std::slice::from_ref(report));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut merger = Merger::new();
    let reports = bytes.split(|&byte| byte == 0x0C).flat_map(Report::parse).flatten();
    for report in reports {
        round_trip(&report);
        merger.add("part", report);
    }
    merger.finish_partial().iter().for_each(round_trip);
});
