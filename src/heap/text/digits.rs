//! Ints as texts. Scripts make keys and labels of them in their inner loops.

use super::{Text, lengths};
use crate::heap::Heap;

const EIGHT_DIGITS: u64 = 100_000_000;
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of a number below [`EIGHT_DIGITS`], one in each byte and the first lowest. Each step halves all
/// the groups at once.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | ((fours - 100 * hundreds) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((twos - 10 * tens) << 8)
}

/// As characters without leading zeros, and how many those are.
#[inline(always)]
fn leading_digits(number: u64) -> (u128, usize) {
    let digits = eight_digits(number);
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    (((digits | ZEROS) >> (8 * zeros)).into(), 8 - zeros)
}

impl Heap {
    /// An int in decimal.
    #[inline]
    pub fn int_text(&self, int: i64) -> Text<'_> {
        let magnitude = int.unsigned_abs();
        let (mut packed, mut length) = if magnitude < EIGHT_DIGITS {
            leading_digits(magnitude)
        } else if magnitude < EIGHT_DIGITS * EIGHT_DIGITS / 10 {
            let (upper, length) = leading_digits(magnitude / EIGHT_DIGITS);
            (upper | u128::from(eight_digits(magnitude % EIGHT_DIGITS) | ZEROS) << (8 * length), length + 8)
        } else {
            return self.huge_int_text(int);
        };
        if int < 0 {
            (packed, length) = (packed << 8 | u128::from(b'-'), length + 1);
        }
        self.short_text(packed, lengths(length, length))
    }

    #[cold]
    fn huge_int_text(&self, int: i64) -> Text<'_> {
        self.text(int.to_string()).expect("a small object can always be allocated")
    }
}
