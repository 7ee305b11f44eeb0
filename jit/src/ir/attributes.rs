//! What operations carry besides their inputs: conditions, call targets, and memory accesses with their regions.

use std::ops::{BitOr, Not};

use crate::bits::ones;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CallTarget {
    /// A function with the C convention, at this address.
    Native(usize),
    /// Compiled code, whose address is in the word at this address. It keeps no registers.
    Indirect(usize),
    /// As `Indirect`, through the word whose address is in the word at this address.
    Dynamic(usize),
    /// This very code. When a frame deoptimises, so must the callers that reached it by such calls.
    Recursive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    Less,
    /// Less, without sign.
    Below,
    /// No bit in common.
    Disjoint,
    FloatEqual,
    FloatLess,
    FloatAtMost,
    /// Either is NaN.
    Unordered,
}

/// A comparison or its opposite. With NaN the opposite of less is not at-least, so there is no other form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub comparison: Comparison,
    pub is_negated: bool,
}

impl Comparison {
    pub fn is_on_floats(self) -> bool {
        matches!(self, Self::FloatEqual | Self::FloatLess | Self::FloatAtMost | Self::Unordered)
    }

    pub fn holds(self, left: u64, right: u64) -> bool {
        let (a, b) = (f64::from_bits(left), f64::from_bits(right));
        match self {
            Self::Equal => left == right,
            Self::Less => (left as i64) < right as i64,
            Self::Below => left < right,
            Self::Disjoint => left & right == 0,
            Self::FloatEqual => a == b,
            Self::FloatLess => a < b,
            Self::FloatAtMost => a <= b,
            Self::Unordered => a.is_nan() || b.is_nan(),
        }
    }
}

impl Condition {
    pub fn holds(self, left: u64, right: u64) -> bool {
        self.comparison.holds(left, right) != self.is_negated
    }

    /// This, or its opposite unless `is`.
    pub fn being(self, is: bool) -> Self {
        if is { self } else { !self }
    }
}

impl From<Comparison> for Condition {
    fn from(comparison: Comparison) -> Self {
        Self { comparison, is_negated: false }
    }
}

impl Not for Comparison {
    type Output = Condition;
    fn not(self) -> Condition {
        !Condition::from(self)
    }
}

impl Not for Condition {
    type Output = Self;
    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// Whether the CPU can be expected to guess a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bias {
    Predictable,
    Unpredictable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AccessWidth {
    Byte = 1,
    Half = 2,
    Single = 4,
    Word = 8,
    Vector = 32,
    WideVector = 64,
}

/// The memory at `base + index * scale + offset`. Narrow loads extend with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub width: AccessWidth,
    /// 1 or 8.
    pub scale: u8,
    pub offset: i32,
    pub region: Region,
}

/// An alias class, numbered by the client. A store can change only loads of its own region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region(pub u8);

impl Region {
    pub const COUNT: usize = 128;
    /// Nothing changes it once it can be read.
    pub const IMMUTABLE: Self = Self(126);
    /// May change at any time.
    pub const VOLATILE: Self = Self(127);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub struct Regions(u128);

impl Regions {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self::span(0, Region::IMMUTABLE.0);

    /// The regions from `start` up to but without `end`.
    pub const fn span(start: u8, end: u8) -> Self {
        Self((1 << end) - (1 << start))
    }

    pub fn has(self, region: Region) -> bool {
        self.0 >> region.0 & 1 != 0
    }

    pub fn bits(self) -> u128 {
        self.0
    }

    pub fn iter(self) -> impl Iterator<Item = Region> {
        let high = ones((self.0 >> 64) as u64).map(|index| 64 + index);
        ones(self.0 as u64).chain(high).map(|index| Region(index as u8))
    }
}

impl From<Region> for Regions {
    fn from(region: Region) -> Self {
        Self(1 << region.0)
    }
}

impl<T: Into<Regions>> BitOr<T> for Regions {
    type Output = Self;
    fn bitor(self, other: T) -> Self {
        Self(self.0 | other.into().0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shift {
    Left,
    Right,
    RightUnsigned,
    RotateLeft,
    RotateRight,
}

/// What is done to each pair of lanes. A comparison gives all bits set where it holds, and otherwise none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VectorOperator {
    AddInts,
    SubtractInts,
    /// The product of the low halves, without sign.
    MultiplyHalves,
    /// Fills with zeros.
    ShiftRightInts,
    And,
    /// The right without the bits of the left.
    AndNot,
    Or,
    Xor,
    AddFloats,
    SubtractFloats,
    MultiplyFloats,
    DivideFloats,
    MinimumFloats,
    MaximumFloats,
    EqualInts,
    GreaterInts,
    EqualFloats,
    LessFloats,
    AtMostFloats,
    UnorderedFloats,
}

#[cfg(test)]
impl VectorOperator {
    pub const ALL: [Self; 20] = {
        use VectorOperator::*;
        [
            AddInts,
            SubtractInts,
            MultiplyHalves,
            ShiftRightInts,
            And,
            AndNot,
            Or,
            Xor,
            AddFloats,
            SubtractFloats,
            MultiplyFloats,
            DivideFloats,
            MinimumFloats,
            MaximumFloats,
            EqualInts,
            GreaterInts,
            EqualFloats,
            LessFloats,
            AtMostFloats,
            UnorderedFloats,
        ]
    };
}
