//! Numbers as people type them, in formulas and on the command line alike.

use num_bigint::BigInt;

/// The exact value `digits` × 10^`scale`.
pub struct Literal {
    /// All its digits, as one integer.
    pub digits: BigInt,
    /// The power of ten, which can be far too large to work out.
    pub scale: BigInt,
    /// Whether it has a decimal point and no exponent, as `2.0` has and `2.5e9` has not.
    pub has_decimals: bool,
}

impl Literal {
    /// Takes a literal off the start of `rest`. With `commas`, those may group its digits.
    pub fn read(rest: &mut &str, commas: bool) -> Result<Self, String> {
        if let Some(hex) = rest.strip_prefix("0x").or_else(|| rest.strip_prefix("0X")) {
            *rest = hex;
            let digits = take_while(rest, |next| next.is_ascii_hexdigit() || next == '_');
            let digits = BigInt::parse_bytes(digits.replace('_', "").as_bytes(), 16);
            let digits = digits.ok_or_else(|| Self::expected("hex digits", rest))?;
            return Ok(Self { digits, scale: BigInt::ZERO, has_decimals: false });
        }
        let marks = if commas { "_.," } else { "_." };
        let literal = take_while(rest, |next| next.is_ascii_digit() || marks.contains(next));
        let (whole, fraction) = literal.split_once('.').unwrap_or((literal, ""));
        let exponent = scientific_exponent(rest)?;
        if fraction.contains('.') || fraction == "000" && whole.len() <= 3 && exponent.is_none() {
            let others = if commas { "'_' or ','" } else { "'_'" };
            return Err(format!(
                "'{literal}' seems to group digits with '.': use {others} for that"
            ));
        }
        let badly_grouped = whole.split_once(',').is_some_and(|(head, groups)| {
            !(1..=3).contains(&head.len())
                || head.starts_with('0')
                || whole.contains('_')
                || groups.split(',').any(|group| group.len() != 3)
        });
        if badly_grouped || fraction.contains(',') {
            return Err(format!(
                "in '{literal}', a comma does not separate groups of three digits; the decimal mark is '.'"
            ));
        }
        let (whole, fraction) = (whole.replace(['_', ','], ""), fraction.replace('_', ""));
        let digits = BigInt::parse_bytes((whole + &fraction).as_bytes(), 10)
            .ok_or_else(|| Self::expected("a number", rest))?;
        let has_decimals = !fraction.is_empty() && exponent.is_none();
        Ok(Self { digits, scale: exponent.unwrap_or_default() - fraction.len(), has_decimals })
    }

    /// The message for finding `rest` in place of `what`.
    pub fn expected(what: &str, rest: &str) -> String {
        match rest.trim() {
            "" => format!("expected {what}, but the text ends"),
            rest => format!("expected {what} at '{:.40}'", rest.escape_debug().to_string()),
        }
    }
}

/// Takes the characters that are `wanted` off the start of `rest`.
pub fn take_while<'a>(rest: &mut &'a str, wanted: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|next| !wanted(next)).unwrap_or(rest.len()));
    taken
}

fn scientific_exponent(rest: &mut &str) -> Result<Option<BigInt>, String> {
    let Some(signed) = rest.strip_prefix(['e', 'E']) else { return Ok(None) };
    *rest = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let digits = take_while(rest, |next| next.is_ascii_digit());
    let size = BigInt::parse_bytes(digits.as_bytes(), 10)
        .ok_or_else(|| Literal::expected("the digits of an exponent", rest))?;
    Ok(Some(if signed.starts_with('-') { -size } else { size }))
}
