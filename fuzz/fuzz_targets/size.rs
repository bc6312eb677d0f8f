//! Sizes never panic, and what is a number is that many bytes.
#![no_main]

#[allow(dead_code)]
#[path = "../../crates/factorsieve-cli/src/number.rs"]
mod number;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let (Ok(bytes), Ok(value)) = (number::parse_size(text), number::parse_number(text)) {
        assert_eq!(bytes, value);
    }
});
