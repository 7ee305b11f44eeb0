//! What the text of one cell means.

use std::borrow::Cow;

/// The characters of Windows-1252 from 0x80 to 0x9F. Its other bytes have their own code in Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
const MISSING: [&str; 5] = ["", "NA", "N/A", "#N/A", "null"];
/// No number that has to be respelt is longer.
const LONGEST_NUMBER: usize = 400;

/// What comes between the whole part of a number and its fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Float(f64),
    /// Digits that do not fit an int. They are a number only among floats.
    Huge(f64),
    Missing,
}

/// The text of a cell: as it is if it is UTF-8, and else read as Windows-1252.
pub fn decode(cell: &[u8]) -> Cow<'_, str> {
    let character = |&byte: &u8| {
        let special = byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.chars().nth(index.into()));
        special.unwrap_or(byte.into())
    };
    str::from_utf8(cell).map_or_else(|_| cell.iter().map(character).collect(), Cow::Borrowed)
}

/// Whether the cell is digits whose leading zero matters, as in `007`.
pub fn is_code(cell: &[u8]) -> bool {
    matches!(cell, [b'0', _, ..]) && cell.iter().all(u8::is_ascii_digit)
}

/// Whether the cell holds a number in digits, with either mark.
pub fn is_number(cell: &[u8]) -> bool {
    cell.iter().any(u8::is_ascii_digit)
        && [DecimalMark::Point, DecimalMark::Comma].iter().any(|&mark| number(cell, mark).is_some())
}

#[inline(always)]
pub fn number(cell: &[u8], mark: DecimalMark) -> Option<Number> {
    if (mark == DecimalMark::Point || !cell.contains(&b'.'))
        && let Some(number) = plain_number(cell)
    {
        return Some(number);
    }
    respelt_number(cell, mark)
}

/// A number as programs write it.
#[inline(always)]
fn plain_number(cell: &[u8]) -> Option<Number> {
    let digits = &cell[usize::from(matches!(cell, [b'-' | b'+', ..]))..];
    let mut magnitude = 0_i64;
    for &digit in digits {
        if !digit.is_ascii_digit() {
            let float: f64 = fast_float2::parse(cell).ok()?;
            return Some(if float.is_nan() { Number::Missing } else { Number::Float(float) });
        }
        magnitude = magnitude.wrapping_mul(10).wrapping_add((digit - b'0').into());
    }
    match digits.len() {
        length if length == 0 || is_code(cell) => None,
        // Any 18 digits fit an int.
        ..=18 => Some(Number::Int(if cell[0] == b'-' { -magnitude } else { magnitude })),
        _ => {
            let text = str::from_utf8(cell).ok()?;
            text.parse().map(Number::Int).or_else(|_| text.parse().map(Number::Huge)).ok()
        }
    }
}

/// A number as people and spreadsheets write it: with a decimal comma, grouped thousands or a typographic minus.
#[inline(never)]
fn respelt_number(cell: &[u8], mark: DecimalMark) -> Option<Number> {
    if cell.len() > LONGEST_NUMBER {
        return None;
    }
    let text = decode(cell);
    let text = text.trim();
    if MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(text)) {
        return Some(Number::Missing);
    }
    let (decimal, grouping) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let unsigned = text.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(text);
    let (whole, fraction) =
        unsigned.split_once(decimal).map_or((unsigned, None), |(whole, rest)| (whole, Some(rest)));

    let mut plain = String::with_capacity(text.len());
    if unsigned.len() < text.len() {
        plain.push(if text.starts_with('+') { '+' } else { '-' });
    }
    let is_grouping = |character| character == grouping || matches!(character, '\u{A0}' | '\u{202F}');
    let is_grouped = whole.contains(is_grouping);
    for (index, group) in whole.split(is_grouping).enumerate() {
        let has_right_length = match index {
            0 => (1..=3).contains(&group.len()) && !group.starts_with('0'),
            _ => group.len() == 3,
        };
        if is_grouped && !(has_right_length && group.bytes().all(|byte| byte.is_ascii_digit())) {
            return None;
        }
        plain.push_str(group);
    }
    plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    plain_number(plain.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::Number::{Float, Huge, Int, Missing};
    use super::*;

    #[test]
    fn a_cell_has_a_reading_for_each_mark() {
        for (cell, with_point, with_comma) in [
            ("-12", Some(Int(-12)), Some(Int(-12))),
            ("0", Some(Int(0)), Some(Int(0))),
            ("1e3", Some(Float(1000.0)), Some(Float(1000.0))),
            ("-inf", Some(Float(f64::NEG_INFINITY)), Some(Float(f64::NEG_INFINITY))),
            ("9223372036854775808", Some(Huge(2f64.powi(63))), Some(Huge(2f64.powi(63)))),
            ("n/a", Some(Missing), Some(Missing)),
            ("1.5", Some(Float(1.5)), None),
            ("0.123", Some(Float(0.123)), None),
            ("\u{2212}1,5E-3", None, Some(Float(-0.0015))),
            ("1,234", Some(Int(1234)), Some(Float(1.234))),
            ("1.234", Some(Float(1.234)), Some(Int(1234))),
            ("1,234.5", Some(Float(1234.5)), None),
            ("1\u{A0}234,5", None, Some(Float(1234.5))),
        ] {
            assert_eq!(
                [Point, Comma].map(|mark| number(cell.as_bytes(), mark)),
                [with_point, with_comma],
                "{cell}"
            );
        }
        for cell in ["007", "-", ".", ",", "--1", "1,23,4", "1.2.3", "0x1F", "1_000", "12 kg", "2024-01-02"] {
            assert_eq!([Point, Comma].map(|mark| number(cell.as_bytes(), mark)), [None; 2], "{cell}");
        }
    }

    #[test]
    fn what_is_not_utf8_is_windows_1252() {
        assert_eq!(decode(b"\x80 \x93caf\xE9\x94 \x9F\xA0\xFF"), "€ “café” Ÿ\u{A0}ÿ");
    }
}
