//! The operations, with their inputs and effects.

use std::ops::{BitOr, Not};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(u64),
    Parameter,

    // Ints wrap.
    Add,
    Subtract,
    Multiply,
    /// The high half of the signed product.
    MultiplyHigh,
    /// Truncates. The divisor is not zero; the lowest int by -1 wraps.
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft(u8),
    ShiftRight(u8),
    ShiftRightUnsigned(u8),

    // Floats are never reordered or fused, and of two NaNs the left is kept.
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    /// The left if it is less than the right, else the right.
    FloatMinimum,
    /// The left if it is greater than the right, else the right.
    FloatMaximum,
    FloatNegate,
    FloatAbsolute,
    SquareRoot,

    IntToFloat,
    /// Truncates; gives the lowest int for NaN and for what does not fit.
    FloatToInt,
    /// The same bits as another type.
    Cast,
    /// A float unchanged, unless it is a NaN with these top 16 bits: then its other 48, an int, as a float.
    UnboxInt(u16),

    /// 1 if the condition holds between two inputs, else 0.
    Test(Condition),
    /// The third input if the condition holds between the first two, else the fourth.
    Select(Condition),
    /// Leaves the code unless the condition holds between two inputs. Unless pinned, it may run earlier and
    /// on more paths than written, with the state before a loop. With a third input, the runtime may
    /// mend that object and go on as if the condition held, changing [`Function::mended`](super::Function::mended).
    Guard {
        condition: Condition,
        is_pinned: bool,
    },
    /// Keeps the nodes that name it below this point.
    Anchor,
    /// Keeps the nodes that name it below both its inputs, which are guards or anchors.
    BothAnchors,

    /// From a base, and perhaps an index.
    Load(Access),
    /// A byte or a word, to a base and perhaps an index.
    Store(Access),
    /// A new object that holds its inputs as words.
    Allocate,
    /// An `Allocate` that only states refer to. It is made when the code is left.
    RemovedAllocation,

    /// With a state, the callee may collect, and may have the code left as it returns.
    Call {
        callee: Callee,
        writes: Regions,
    },
    /// The second word that the call just before this returned.
    SecondResult,
    /// Where the calls made from this frame put their return address.
    ReturnSlot,
    /// Lets the runtime collect or leave the code, unless the input is below the context's limit. With a
    /// second input, which means nothing, it may become a guard that its loop is short.
    Poll,

    /// Passes its inputs to the block's successor.
    Jump,
    /// To the first successor if the condition holds between two inputs, else to the second.
    Branch(Condition, Bias),
    /// Two words.
    Return,
    /// Leaves the code.
    Exit,
}

impl Operation {
    /// Whether the result depends only on the inputs, and computing it changes nothing.
    pub fn is_pure(self) -> bool {
        use Operation::*;
        match self {
            Call { callee, .. } => matches!(callee, Callee::Pure(_)),
            Constant(_)
            | Parameter
            | Guard { .. }
            | Anchor
            | Load(_)
            | Store(_)
            | Allocate
            | RemovedAllocation => false,
            SecondResult | ReturnSlot | Poll | Jump | Branch(..) | Return | Exit => false,
            _ => true,
        }
    }

    /// Whether it has to run even if nothing uses its result.
    pub fn has_effect(self) -> bool {
        use Operation::*;
        matches!(self, Guard { .. } | Store(_) | Call { .. } | Poll | Jump | Branch(..) | Return | Exit)
            && !self.is_pure()
    }

    pub fn is_commutative(self) -> bool {
        use Operation::*;
        matches!(self, Add | Multiply | MultiplyHigh | And | Or | Xor)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// A function with the C convention, at this address.
    Native(usize),
    /// Likewise, and its result depends only on its arguments.
    Pure(usize),
    /// Compiled code, whose address is in the word at this address. It keeps no registers.
    Indirect(usize),
    /// This very code. When a frame leaves it, the calls of this kind that led there must be abandoned.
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
    Erratic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte = 1,
    Half = 2,
    Single = 4,
    Word = 8,
}

/// The memory at `base + index * scale + offset`. Narrow loads extend with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub width: Width,
    /// 1 or 8.
    pub scale: u8,
    pub offset: i32,
    pub region: Region,
}

/// A class of memory, numbered by the client. A store can change only loads of its own region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Region(pub u8);

impl Region {
    pub const COUNT: usize = 64;
    /// Nothing changes it once it can be read.
    pub const IMMUTABLE: Self = Self(62);
    /// May change at any time.
    pub const VOLATILE: Self = Self(63);
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Regions(u64);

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

    pub fn bits(self) -> u64 {
        self.0
    }

    pub fn iter(self) -> impl Iterator<Item = Region> {
        super::bit_set::ones(self.0).map(|index| Region(index as u8))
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
