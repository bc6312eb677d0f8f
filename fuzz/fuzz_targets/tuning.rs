//! Tuning files never panic, and what is saved into one can be read back.
#![no_main]

#[allow(dead_code)]
#[path = "../../crates/factorsieve-cli/src/tuning/file.rs"]
mod file;
#[allow(dead_code)]
#[path = "../../crates/factorsieve-cli/src/number.rs"]
mod number;

use file::{Tuning, TuningFile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut file) = TuningFile::parse(bytes) else { return };
    let cpu = "Example CPU (25/17)";
    let tuning = Tuning {
        cpu: cpu.into(),
        threads: 2,
        cell: Some(factorsieve::CellKind::Counting),
        segment_size: Some(4096),
        block_size: Some(9),
        near: None,
        modulus: 6,
    };
    file.set(&tuning);
    assert!(TuningFile::parse(file.to_text().as_bytes()).unwrap().find(cpu, 2).contains(&tuning));
});
