//! Floats in C's hexadecimal notation, such as `0x1.8p1`.

use super::real::Real;

/// The magnitude that the text after `0x` spells, rounded once. It is infinite if it is too large.
pub fn parse<T: Real>(spelling: &[u8]) -> Option<T> {
    let mut halves = spelling.splitn(2, |byte| byte.eq_ignore_ascii_case(&b'p'));
    let (digits, mut exponent) = (halves.next()?, halves.next().map_or(Some(0), power)?);
    let mut halves = digits.splitn(2, |&byte| byte == b'.');
    let (whole, fraction) = (halves.next()?, halves.next().unwrap_or_default());
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    exponent -= 4 * fraction.len() as i64;
    let mut significand = 0_u64;
    for &digit in whole.iter().chain(fraction) {
        let digit = u64::from(char::from(digit).to_digit(16)?);
        if significand < 1 << 58 {
            significand = significand << 4 | digit;
        } else {
            // Digits this far down can only break a tie.
            (significand, exponent) = (significand | u64::from(digit != 0), exponent + 4);
        }
    }
    let length = i64::from(u64::BITS - significand.leading_zeros());
    let surplus = (length - T::PRECISION).max(T::LEAST_EXPONENT - exponent).max(0);
    let significand = without_low_bits(significand, surplus.min(64) as u32) as f64;
    // In two steps, since a power of two below the normal range is no product of normal ones.
    let exponent = (exponent + surplus).min(2000) as i32;
    Some(T::rounded(significand * 2_f64.powi(exponent / 2) * 2_f64.powi(exponent - exponent / 2)))
}

fn power(spelling: &[u8]) -> Option<i64> {
    let (sign, digits) = match spelling {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let add =
        |number: i64, &digit| Some((10 * number + i64::from(char::from(digit).to_digit(10)?)).min(1 << 48));
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty()).map(|number| sign * number)
}

/// Rounds to nearest, and a tie to even.
fn without_low_bits(number: u64, count: u32) -> u64 {
    let (number, unit) = (u128::from(number), 1_u128 << count);
    let (kept, twice_rest) = (number >> count, 2 * (number % unit));
    (kept + u128::from(twice_rest > unit || (twice_rest == unit && kept % 2 == 1))) as u64
}

/// What `%a` writes after `0x`. Without a precision it has as many digits as it needs.
pub fn digits(magnitude: f64, precision: Option<usize>, keeps_point: bool) -> String {
    const PLACES: usize = 13;
    let (biased, fraction) = ((magnitude.to_bits() >> 52) as i64, magnitude.to_bits() % (1 << 52));
    let exponent = if magnitude == 0.0 { 0 } else { biased.max(1) - 1023 };
    let places = precision.unwrap_or(PLACES - (fraction.trailing_zeros() as usize / 4).min(PLACES));
    let significand = u64::from(biased != 0) << 52 | fraction;
    let kept = without_low_bits(significand, 4 * PLACES.saturating_sub(places) as u32);
    let mut digits = format!("{kept:0width$x}", width = 1 + places.min(PLACES));
    if places > 0 || keeps_point {
        digits.insert(1, '.');
    }
    format!("{digits}{}p{exponent:+}", "0".repeat(places.saturating_sub(PLACES)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::common::random::Random;

    #[test]
    fn every_float_reads_back() {
        let mut random = Random::new(1);
        let edges = [0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX];
        for float in (0..2000).map(|_| f64::from_bits(random.bits() % (0x7ff << 52))).chain(edges) {
            let spelling = digits(float, None, false);
            assert_eq!(parse::<f64>(spelling.as_bytes()), Some(float), "{spelling}");
            assert_eq!(parse::<f32>(spelling.as_bytes()), Some(float as f32), "{spelling}");
        }
    }

    #[test]
    fn long_spellings_are_rounded_once() {
        assert_eq!(parse::<f32>(b"1.000001"), Some(1.0));
        assert_eq!(parse::<f32>(b"1.00000100000000000000001"), Some(1.0 + f32::EPSILON));
        assert_eq!([b"1p-1075", b"3p-1076"].map(|text| parse(text)), [Some(0.0), Some(5e-324)]);
        assert_eq!(parse(b"1p99999999999999999999"), Some(f64::INFINITY));
        assert_eq!([&b""[..], b".", b"1p", b"1.2.3", b"g"].map(parse::<f64>), [None; 5]);
    }
}
