//! The order of numbers and strings, for sorting, searching and heaps.

use crate::heap::{Value, View};

const SIGN: u64 = 1 << 63;

/// Sorts as the number does, exactly even between a float and an int that no float equals. NaN comes last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NumberRank {
    /// That of the nearest float.
    pub rounded: u64,
    /// How far an int lies from that float.
    pub excess: i16,
}

impl NumberRank {
    pub const NAN: Self = Self { rounded: u64::MAX, excess: 0 };

    #[inline]
    pub fn of(value: Value) -> Option<Self> {
        const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
        let float = value.as_number()?;
        let inexact = value.as_int().filter(|int| int.unsigned_abs() > EXACT);
        let excess = inexact.map_or(0, |int| (i128::from(int) - float as i128) as i16);
        Some(Self { rounded: float_rank(float), excess })
    }

    pub fn to_float(self) -> f64 {
        f64::from_bits(if self.rounded & SIGN == 0 { !self.rounded } else { self.rounded ^ SIGN })
    }

    pub fn to_int(self) -> i64 {
        (self.to_float() as i128 + i128::from(self.excess)) as i64
    }
}

/// Sorts as the float does, with both zeros alike and NaN last.
#[inline]
pub fn float_rank(float: f64) -> u64 {
    // Adding zero turns -0.0 into 0.0.
    let bits = (float + 0.0).to_bits();
    if float.is_nan() { u64::MAX } else { bits ^ ((bits as i64 >> 63) as u64 | SIGN) }
}

/// UTF-8 sorts by code point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank<'h> {
    Number(NumberRank),
    String(&'h [u8]),
}

impl<'h> Rank<'h> {
    #[inline]
    pub fn of(value: Value<'h>) -> Option<Self> {
        match value.view() {
            View::Text(text) => Some(Self::String(text.bytes())),
            _ => NumberRank::of(value).map(Self::Number),
        }
    }

    pub fn is_comparable_with(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}
