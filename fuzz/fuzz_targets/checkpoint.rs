//! Checkpoints never panic, and one that opens has the state that its CRC vouches for.
#![no_main]

use factorsieve::{Checkpoint, Filter, Interval};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("factorsieve-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    if let Ok(checkpoint) =
        Checkpoint::open(&path, Interval::new(1, 1_000_000).unwrap(), Filter::new(), "count")
    {
        assert_eq!(
            (checkpoint.remaining().first(), checkpoint.summary().primes()),
            (400_001, 33_860)
        );
    }
});
