//! Numbers and sizes as people type them, evaluated exactly in fractions.

use factorsieve_io::Literal;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

const MAX_CHARACTERS: usize = 256;
const MAX_DEPTH: usize = 32;
/// No step on the way may have a longer numerator or denominator.
const MAX_BITS: u64 = 1024;

/// An expression whose value is a whole number from 0 to 2^64-1.
pub fn parse_number(text: &str) -> Result<u64, String> {
    to_u64(&whole(text)?)
}

/// The same up to 2^128-1.
pub fn parse_wide(text: &str) -> Result<u128, String> {
    natural(&whole(text)?)?.to_u128().ok_or_else(above_wide_range)
}

/// As [`parse_number`], with a sign.
pub fn parse_signed(text: &str) -> Result<i128, String> {
    let value = whole(text)?;
    let size = i128::from(to_u64(&value.abs())?);
    Ok(if value.is_negative() { -size } else { size })
}

fn whole(text: &str) -> Value {
    Some(evaluate(text)?)
        .filter(BigRational::is_integer)
        .ok_or("the value is not a whole number".into())
}

/// Bytes, with an optional unit that is a power of 1024. A fraction of a byte is dropped.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    // The last letters of a hex number, as in `0x1B`, are no unit.
    let amount = match evaluate(&text) {
        Ok(bytes) => return to_u64(&bytes),
        Err(_) => text.trim_end_matches(char::is_alphabetic),
    };
    let power = match &text[amount.len()..] {
        "" | "b" => 0,
        "k" | "kb" | "ki" | "kib" => 1,
        "m" | "mb" | "mi" | "mib" => 2,
        "g" | "gb" | "gi" | "gib" => 3,
        "t" | "tb" | "ti" | "tib" => 4,
        "p" | "pb" | "pi" | "pib" => 5,
        "ei" | "eb" | "eib" => 6,
        unit => return Err(format!("unknown unit '{unit}': write a size such as 512K, 24M or 2G")),
    };
    to_u64(&(evaluate(amount)? * BigInt::from(1u64 << (10 * power))))
}

fn natural(value: &BigRational) -> Result<BigInt, String> {
    if value.is_negative() { Err("the value is negative".into()) } else { Ok(value.to_integer()) }
}

fn to_u64(value: &BigRational) -> Result<u64, String> {
    natural(value)?.to_u64().ok_or_else(|| format!("the value is above 2^64-1 = {}", u64::MAX))
}

pub fn above_wide_range() -> String {
    format!("the value is above 2^128-1 = {}", u128::MAX)
}

fn evaluate(text: &str) -> Result<BigRational, String> {
    if text.chars().count() > MAX_CHARACTERS {
        return Err(format!("the expression is longer than {MAX_CHARACTERS} characters"));
    }
    // Text that was pasted from a paper or read from a file.
    let text =
        text.trim_start_matches('\u{FEFF}').replace('\u{2212}', "-").replace(['×', '·'], "*");
    let mut parser = Parser { rest: &text, depth: 0 };
    let value = parser.sum()?;
    if parser.rest.trim().is_empty() { Ok(value) } else { Err(parser.expected("an operator")) }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

type Value = Result<BigRational, String>;

impl Parser<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> String {
        Literal::expected(what, self.rest)
    }

    fn sum(&mut self) -> Value {
        let mut value = self.product()?;
        loop {
            if self.eat("+") {
                value = bounded(value + self.product()?)?;
            } else if self.eat("-") {
                value = bounded(value - self.product()?)?;
            } else {
                return Ok(value);
            }
        }
    }

    fn product(&mut self) -> Value {
        let mut value = self.signed()?;
        loop {
            if self.eat("*") {
                value = bounded(value * self.signed()?)?;
            } else if self.eat("/") {
                value = bounded(value * power(self.signed()?, &BigInt::from(-1))?)?;
            } else {
                return Ok(value);
            }
        }
    }

    /// Every recursion passes through here. Powers bind to the right, and tighter than a sign.
    fn signed(&mut self) -> Value {
        if self.depth > MAX_DEPTH {
            return Err(format!("the expression is nested more than {MAX_DEPTH} deep"));
        }
        self.depth += 1;
        let value = if self.eat("-") {
            -self.signed()?
        } else if self.eat("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Value {
        let base = self.atom()?;
        if !self.eat("^") && !self.eat("**") {
            return Ok(base);
        }
        match self.signed()? {
            exponent if exponent.is_integer() => power(base, exponent.numer()),
            _ => Err("an exponent is not a whole number".into()),
        }
    }

    fn atom(&mut self) -> Value {
        if self.eat("(") {
            let value = self.sum()?;
            return if self.eat(")") { Ok(value) } else { Err(self.expected("')'")) };
        }
        self.rest = self.rest.trim_start();
        let Literal { digits, scale, .. } = Literal::read(&mut self.rest, true)?;
        bounded(power(BigInt::from(10).into(), &scale)? * digits)
    }
}

fn bits(value: &BigRational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

fn too_large() -> String {
    format!("a step of the expression is too large: it needs more than {MAX_BITS} bits")
}

fn bounded(value: BigRational) -> Value {
    if bits(&value) <= MAX_BITS { Ok(value) } else { Err(too_large()) }
}

fn power(base: BigRational, exponent: &BigInt) -> Value {
    if base.is_zero() && exponent.is_negative() {
        return Err("the expression divides by zero".into());
    }
    // Checked before the work is done.
    let affordable =
        |exponent: &i32| (bits(&base) - 1) * u64::from(exponent.unsigned_abs()) <= MAX_BITS;
    bounded(base.pow(exponent.to_i16().map(i32::from).filter(affordable).ok_or_else(too_large)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_exactly() {
        let cases = [
            ("1e16-1e9", 9_999_999_000_000_000),
            ("2^64-1", u64::MAX),
            ("10**16", 10_000_000_000_000_000),
            ("2.5e9", 2_500_000_000),
            ("1E+09", 1_000_000_000),
            ("3*2^40", 3_298_534_883_328),
            ("(2^32-5)^2", 18_446_744_030_759_878_681),
            ("1_000_000", 1_000_000),
            ("1,000,000", 1_000_000),
            ("0xFFFF", 65_535),
            ("0x1e+1", 31),
            (" 1e16 + 1\r", 10_000_000_000_000_001),
            ("\u{FEFF}3×10^2−1", 299),
            ("9007199254740993.0", 9_007_199_254_740_993),
            ("2^3^2", 512),
            ("-2^2+5", 1),
            ("2^100/2^90", 1024),
            ("1.5*2", 3),
            ("1500e-2", 15),
            ("1.000e3", 1000),
            ("007", 7),
        ];
        for (text, value) in cases {
            assert_eq!(parse_number(text), Ok(value), "{text}");
        }
    }

    #[test]
    fn refuses_with_the_cause() {
        let (long, deep) = ("1+".repeat(200) + "1", "(".repeat(40) + "1" + &")".repeat(40));
        let cases = [
            ("2^64", "above 2^64-1"),
            ("18446744073709551616", "above 2^64-1"),
            ("1-2", "negative"),
            ("1.5", "whole"),
            ("1e-3", "whole"),
            ("4^0.5", "exponent"),
            ("1.000.000", "group digits"),
            ("1.000", "group digits"),
            ("1,5", "comma"),
            ("0,500", "comma"),
            ("1,0000", "comma"),
            ("9^9^9^9", "too large"),
            ("1e999999999999", "too large"),
            ("1/0", "zero"),
            ("", "expected a number"),
            ("_", "expected a number"),
            ("1 000", "expected an operator"),
            ("12abc", "expected an operator"),
            ("(1", "expected ')'"),
            ("1e", "exponent"),
            ("0x", "hex"),
            (&long, "longer than 256"),
            (&deep, "more than 32 deep"),
        ];
        for (text, cause) in cases {
            assert!(
                parse_number(text).unwrap_err().contains(cause),
                "{text}: {:?}",
                parse_number(text)
            );
        }
    }

    #[test]
    fn reads_sizes_as_powers_of_1024() {
        let cases = [
            ("512K", 512 << 10),
            ("512KiB", 512 << 10),
            ("24m", 24 << 20),
            ("2GB", 2 << 30),
            (" 1.5 gib\r", 3 << 29),
            ("512Mi", 512 << 20),
            ("1.5Gi", 3 << 29),
            ("2Pi", 2 << 50),
            ("129e6", 129_000_000),
            ("2^20", 1 << 20),
            ("100B", 100),
            ("1+0x5B", 92),
            ("0xEB", 235),
            ("0x10K", 16 << 10),
        ];
        for (text, bytes) in cases {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "M", "-1M", "24X", "1e30G", "1,5G"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
