//! Operations on ints, floats and lists that a native function can promise to be.

/// Like an [`Intrinsic`](super::Intrinsic), it holds only for the arguments that are named here, and the function
/// itself runs for all others.
#[derive(Clone, Copy, Debug)]
pub enum Primitive {
    // Of ints.
    And,
    Or,
    Xor,
    Not,
    // Of an int and a count from 0 to 63.
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    RotateLeft,
    // Of an int. Zero has 64 zeros.
    CountOnes,
    LeadingZeros,
    TrailingZeros,
    /// The bits of a number as a float.
    BitsOfFloat,
    /// The float with the bits of an int, unless that is NaN.
    FloatOfBits,
    /// Of an int and an int above zero, rounding down.
    FloorDivide,
    FloorRemainder,
    /// A pure function of two ints, unless its result is negative.
    Natural2(extern "C" fn(i64, i64) -> i64),
    /// Likewise of three.
    Natural3(extern "C" fn(i64, i64, i64) -> i64),

    // Of numbers.
    IsNan,
    IsFinite,
    CopySign,
    /// The int -1, 0 or 1, unless it is NaN.
    Sign,
    /// The nearest int, with halves away from zero, if that fits.
    Round,
    /// The `Minimum` of (the `Maximum` of the first and second) and the third, unless the third is below the second.
    Clamp,

    /// Removes a list's last element, and gives it.
    Pop,
    /// Of a [`Pcg`] in a record of this class, and perhaps a low and a high end whose distance is finite and not
    /// negative: low + (high - low) times the next fraction.
    Uniform {
        class: u8,
    },
}

/// The PCG64 generator, as ints in the slots of a record. A step multiplies the state and adds the increment. Its
/// output is the exclusive or of the state's halves, rotated right by the state's top six bits.
pub struct Pcg;

impl Pcg {
    /// The slot of the low half. The high half comes next.
    pub const STATE: usize = 0;
    pub const INCREMENT: usize = 2;
    pub const MULTIPLIER: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
    /// A fraction is the output's top 53 bits times this.
    pub const FLOAT_STEP: f64 = f64::EPSILON / 2.0;
}
