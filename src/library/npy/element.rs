//! The types of an array's elements, and their values.

use crate::heap::Value;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Bool,
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub struct Element {
    pub kind: Kind,
    pub bytes: usize,
    pub is_big_endian: bool,
}

impl Element {
    /// Reads a type as NumPy spells it, such as `<f8`.
    pub fn named(name: &str) -> Option<Self> {
        let (order, rest) = name.split_at_checked(1)?;
        let (kind, bytes) = rest.split_at_checked(1)?;
        let bytes = bytes.parse().ok()?;
        let kind = match (kind, bytes) {
            ("b", 1) => Kind::Bool,
            ("u", 1 | 2 | 4 | 8) => Kind::Unsigned,
            ("i", 1 | 2 | 4 | 8) => Kind::Signed,
            ("f", 2 | 4 | 8 | 16) => Kind::Float,
            _ => return None,
        };
        "<>|=".contains(order).then_some(Self { kind, bytes, is_big_endian: order == ">" })
    }

    /// The value of one element's bytes, unless it is an unsigned int too large for an int.
    #[inline]
    pub fn value(self, bytes: &[u8]) -> Option<Value<'static>> {
        let shift_in = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
        let bits = match <[u8; 8]>::try_from(bytes) {
            _ if self.is_big_endian => bytes.iter().fold(0, shift_in),
            Ok(word) => u64::from_le_bytes(word).into(),
            Err(_) => bytes.iter().rev().fold(0, shift_in),
        };
        Some(match (self.kind, self.bytes) {
            (Kind::Bool, _) => Value::bool(bits != 0),
            (Kind::Unsigned, _) => Value::int(bits.try_into().ok()?),
            (Kind::Signed, bytes) => Value::int((bits as i64) << (64 - 8 * bytes) >> (64 - 8 * bytes)),
            (Kind::Float, 2) => Value::float(half(bits as u16)),
            (Kind::Float, 4) => Value::quiet_float(f32::from_bits(bits as u32).into()),
            (Kind::Float, 8) => Value::quiet_float(f64::from_bits(bits as u64)),
            (Kind::Float, _) => Value::float(extended(bits)),
        })
    }
}

/// IEEE binary16.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let magnitude = match exponent {
        0 => fraction * power_of_two(-24),
        0x1F if fraction == 0.0 => f64::INFINITY,
        0x1F => return f64::NAN,
        _ => (fraction + 1024.0) * power_of_two(exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

/// The 80 bits of x86's `long double`, which NumPy pads to `float128`.
fn extended(bits: u128) -> f64 {
    let (exponent, significand) = ((bits >> 64 & 0x7FFF) as i32, bits as u64);
    if exponent == 0x7FFF && significand << 1 != 0 {
        return f64::NAN;
    }
    // In two steps, since the power alone can be out of range where the product is not.
    let power = (exponent - 16383 - 63).clamp(-2000, 2000);
    let magnitude = significand as f64 * power_of_two(power / 2) * power_of_two(power - power / 2);
    if bits >> 79 & 1 == 0 { magnitude } else { -magnitude }
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}
