//! `noon.bits`.

use super::table::{Argument, Read, Refusal};
use crate::heap::Value;
use crate::vm::{Primitive, Vm};

module! {
    /// The 64 bits of an int.
    bits(call);

    /// The bits that are set in both.
    band(a: i64, b: i64) [primitive(Primitive::And)] => a & b;
    /// The bits that are set in either.
    bor(a: i64, b: i64) [primitive(Primitive::Or)] => a | b;
    /// The bits that are set in just one.
    bxor(a: i64, b: i64) [primitive(Primitive::Xor)] => a ^ b;
    /// Every bit flipped.
    bnot(a: i64) [primitive(Primitive::Not)] => !a;
    /// Moves the bits up, and drops those that leave.
    shiftLeft(a: i64, n: Count) [primitive(Primitive::ShiftLeft)] => a << n.0;
    /// Moves the bits down, and keeps the sign.
    shiftRight(a: i64, n: Count) [primitive(Primitive::ShiftRight)] => a >> n.0;
    /// Moves the bits down, and fills with zeros.
    shiftRightUnsigned(a: i64, n: Count) [primitive(Primitive::ShiftRightUnsigned)] => (a as u64 >> n.0) as i64;
    /// Moves the bits up; those that leave come in at the bottom.
    rotateLeft(a: i64, n: Count) [primitive(Primitive::RotateLeft)] => a.rotate_left(n.0);
    /// How many bits are set.
    countOnes(a: i64) [primitive(Primitive::CountOnes)] => i64::from(a.count_ones());
    /// How many zeros lie above the highest one; 64 for 0.
    leadingZeros(a: i64) [primitive(Primitive::LeadingZeros)] => i64::from(a.leading_zeros());
    /// How many zeros lie below the lowest one; 64 for 0.
    trailingZeros(a: i64) [primitive(Primitive::TrailingZeros)] => i64::from(a.trailing_zeros());
    /// The int with the same bits as the float.
    fromFloat(x: f64) [primitive(Primitive::BitsOfFloat)] => x.to_bits() as i64;
    /// The float with the same bits as the int. A signalling NaN becomes a quiet one.
    toFloat(n: i64) [primitive(Primitive::FloatOfBits)] => f64::from_bits(n as u64);
}

/// How far to shift.
struct Count(u32);

impl Argument<'_> for Count {
    const EXPECTED: &'static str = "an int from 0 to 63";

    fn read(_: &Vm, value: Value) -> Read<Self> {
        value
            .as_int()
            .filter(|int| (0..64).contains(int))
            .map(|int| Self(int as u32))
            .ok_or(Refusal::Mismatch)
    }
}
