//! Numbers never panic, and parentheses do not change them.
#![no_main]

#[allow(dead_code)]
#[path = "../../crates/factorsieve-cli/src/number.rs"]
mod number;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let wrapped = number::parse_number(&format!("({text})"));
    if let (Ok(value), Ok(wrapped)) = (number::parse_number(text), wrapped) {
        assert_eq!(value, wrapped);
        assert_eq!(number::parse_number(&value.to_string()), Ok(value));
    }
});
