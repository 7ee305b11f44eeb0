//! Numbers as C's `printf` writes them, appended to a byte buffer.
//!
//! Every digit is exact: the binary value is rounded once, ties to even. Ordinary values take integer
//! arithmetic, and the rest go through the standard library. Floats should be finite, because each
//! language has its own spelling for the others.

use std::io::Write;

/// No double has a non-zero digit further along than this, so a larger precision only adds zeros.
const EXACT_DIGITS: usize = 1100;

/// `%d`.
pub fn write_int(out: &mut Vec<u8>, value: i64) {
    if value < 0 {
        out.push(b'-');
    }
    write_digits(out, value.unsigned_abs(), 1);
}

/// `%.*f`.
pub fn write_fixed(out: &mut Vec<u8>, value: f64, decimals: usize) {
    if let Some(scaled) = scale(value, decimals) {
        return write_scaled(out, value, scaled, decimals);
    }
    let exact = decimals.min(EXACT_DIGITS);
    // Writing to a vector cannot fail.
    let _ = write!(out, "{value:.exact$}");
    out.resize(out.len() + decimals - exact, b'0');
}

/// The fewest digits that read back as the same float, with a point and no exponent.
pub fn write_shortest_fixed(out: &mut Vec<u8>, value: f64) {
    let _ = write!(out, "{value}{}", if value.fract() == 0.0 { ".0" } else { "" });
}

/// Likewise, but with an exponent in place of many zeros.
pub fn write_shortest(out: &mut Vec<u8>, value: f64) {
    let _ = write!(out, "{value:?}");
}

/// Which digits of a float are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Digits {
    /// Those that the language prints.
    Rounded,
    /// Enough to read back the same float.
    RoundTrip,
}

/// `%.*e`.
pub fn write_exponential(out: &mut Vec<u8>, value: f64, decimals: usize) {
    if let Some(exponent) = write_significand(out, value, decimals) {
        write_exponent(out, exponent);
    }
}

/// `%.*g`. Plain `%g` has a precision of 6.
pub fn write_general(out: &mut Vec<u8>, value: f64, precision: usize) {
    let precision = precision.clamp(1, EXACT_DIGITS);
    let start = out.len();
    if let Some((scaled, decimals)) = scale_to_precision(value, precision) {
        write_scaled(out, value, scaled, decimals);
        return trim_fraction(out, start);
    }
    let Some(exponent) = write_significand(out, value, precision - 1) else { return };
    if let Some(decimals) = plain_decimals(exponent, precision) {
        out.truncate(start);
        write_fixed(out, value, decimals);
        trim_fraction(out, start);
    } else {
        trim_fraction(out, start);
        write_exponent(out, exponent);
    }
}

/// How many decimals `%g` shows for a decimal exponent, unless it shows the exponent itself.
fn plain_decimals(exponent: i32, precision: usize) -> Option<usize> {
    (-4..precision as i32).contains(&exponent).then(|| (precision as i32 - 1 - exponent) as usize)
}

/// The magnitude of `value` times `10^decimals`, rounded, if integers are wide enough to compute it.
fn scale(value: f64, decimals: usize) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: u32 = 1023 + FRACTION_BITS;
    const MAX_DECIMALS: usize = u64::MAX.ilog10() as usize;

    let bits = value.abs().to_bits();
    let exponent = (bits >> FRACTION_BITS) as u32;
    if decimals > MAX_DECIMALS || exponent >= BIAS {
        return None;
    }
    let shift = BIAS - exponent;
    if shift >= u128::BITS {
        // Far below half of the last decimal. Zero and the subnormals end here.
        return Some(0);
    }
    let significand = (bits & ((1 << FRACTION_BITS) - 1)) | (1 << FRACTION_BITS);
    let product = u128::from(significand) * u128::from(10u64.pow(decimals as u32));
    let (whole, remainder, half) = (product >> shift, product & ((1 << shift) - 1), 1 << (shift - 1));
    let round_up = remainder > half || (remainder == half && whole % 2 == 1);
    u64::try_from(whole + u128::from(round_up)).ok()
}

/// `value` scaled to exactly `precision` digits, and how many of those are decimals.
fn scale_to_precision(value: f64, precision: usize) -> Option<(u64, usize)> {
    let decimals = plain_decimals(value.abs().log10().floor() as i32, precision)?;
    let scaled = scale(value, decimals)?;
    // Near a power of ten the logarithm may be off by one, which leaves the digits outside these bounds.
    let limit = 10u64.checked_pow(precision as u32)?;
    (limit / 10 < scaled && scaled < limit).then_some((scaled, decimals))
}

/// Writes the sign of `value`, then `scaled` with a point before its last `decimals` digits.
fn write_scaled(out: &mut Vec<u8>, value: f64, scaled: u64, decimals: usize) {
    if value.is_sign_negative() {
        out.push(b'-');
    }
    write_digits(out, scaled, decimals + 1);
    if decimals > 0 {
        out.insert(out.len() - decimals, b'.');
    }
}

/// Pads with zeros to `width`, which is at most 20.
fn write_digits(out: &mut Vec<u8>, mut value: u64, width: usize) {
    let mut digits = [b'0'; 20];
    let mut start = digits.len();
    while value > 0 {
        start -= 1;
        digits[start] += (value % 10) as u8;
        value /= 10;
    }
    out.extend_from_slice(&digits[start.min(digits.len() - width)..]);
}

/// Writes the `d.ddd` of `%e` and gives its exponent, which only a finite value has.
fn write_significand(out: &mut Vec<u8>, value: f64, decimals: usize) -> Option<i32> {
    let start = out.len();
    let exact = decimals.min(EXACT_DIGITS);
    let _ = write!(out, "{value:.exact$e}");
    let end = start + out[start..].iter().rposition(|&byte| byte == b'e')?;
    let exponent = str::from_utf8(&out[end + 1..]).ok()?.parse().ok()?;
    out.truncate(end);
    out.resize(end + decimals - exact, b'0');
    Some(exponent)
}

fn write_exponent(out: &mut Vec<u8>, exponent: i32) {
    out.extend_from_slice(if exponent < 0 { b"e-" } else { b"e+" });
    write_digits(out, exponent.unsigned_abs().into(), 2);
}

/// Drops the trailing zeros of the fraction written since `start`, and then a trailing point.
fn trim_fraction(out: &mut Vec<u8>, start: usize) {
    if out[start..].contains(&b'.') {
        while out.pop_if(|byte| *byte == b'0').is_some() {}
        out.pop_if(|byte| *byte == b'.');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(write: fn(&mut Vec<u8>, f64, usize), value: f64, precision: usize) -> String {
        // What the buffer already holds must not confuse the writers.
        let mut out = b"e.0".to_vec();
        write(&mut out, value, precision);
        String::from_utf8(out).unwrap().strip_prefix("e.0").unwrap().to_owned()
    }

    #[test]
    fn ints() {
        let mut out = Vec::new();
        [0, 120, i64::MIN].into_iter().for_each(|value| write_int(&mut out, value));
        assert_eq!(out, b"0120-9223372036854775808");
    }

    #[test]
    fn fixed_rounds_ties_to_even() {
        let values = [0.125, 0.375, -0.0, 2.675, 99.999, 1e23];
        let expected = ["0.12", "0.38", "-0.00", "2.67", "100.00", "99999999999999991611392.00"];
        assert_eq!(values.map(|value| text(write_fixed, value, 2)), expected);
        assert_eq!([0.5, 1.5, 2.5].map(|value| text(write_fixed, value, 0)), ["0", "2", "2"]);
        assert_eq!(text(write_fixed, 0.5, 70_000), format!("0.5{}", "0".repeat(69_999)));
    }

    #[test]
    fn the_integer_path_agrees_with_the_standard_library() {
        let mut state = 1u64;
        for round in 0..20_000 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let value = (state as i64 >> (round % 61)) as f64 * 2f64.powi(-(round % 151));
            let decimals = round as usize % 22;
            assert_eq!(text(write_fixed, value, decimals), format!("{value:.decimals$}"));
            let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap();
            assert_eq!(text(write_general, value, decimals + 1).parse(), Ok(rounded));
        }
    }

    #[test]
    fn exponential() {
        let expected = ["0.00e+00", "1.12e+00", "-1.00e+03", "1.00e-300"];
        assert_eq!([0.0, 1.125, -999.9, 1e-300].map(|value| text(write_exponential, value, 2)), expected);
        assert_eq!(text(write_exponential, 2.5, 0), "2e+00");
    }

    #[test]
    fn general() {
        let values = [7.0, -0.0, 2.0 / 3.0, 100000.0, 999999.5, 1234565.0, 0.0001, 0.00001234, -1e-9];
        let expected =
            ["7", "-0", "0.666667", "100000", "1e+06", "1.23456e+06", "0.0001", "1.234e-05", "-1e-09"];
        assert_eq!(values.map(|value| text(write_general, value, 6)), expected);
        assert_eq!(text(write_general, 0.1, 17), "0.10000000000000001");
        assert_eq!(text(write_general, 25.0, 0), "2e+01");
    }
}
