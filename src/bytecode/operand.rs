//! What instructions are made of.

use crate::heap::{Global, TagSet};

use super::{Operator, UnaryOperator};

/// A slot of a frame. It is kept doubled, because x86-64 scales an index by at most 8 and a value has 16 bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(u16);

impl Register {
    /// Holds the running closure; the parameters follow it.
    pub const CLOSURE: Self = Self(0);
    pub const MOST: usize = 1 << 15;

    pub fn new(index: usize) -> Self {
        assert!(index < Self::MOST);
        Self(index as u16 * 2)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        usize::from(self.0 / 2)
    }

    #[inline(always)]
    pub fn byte_offset(self) -> usize {
        usize::from(self.0) * 8
    }
}

/// Consecutive registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub first: Register,
    pub count: u16,
}

impl Window {
    pub const EMPTY: Self = Self { first: Register::CLOSURE, count: 0 };

    /// The register at `position`. It saturates, since a builder that is out of registers carries on.
    pub fn at(self, position: usize) -> Register {
        Register::new((self.first.index() + position).min(Register::MOST - 1))
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Register> + ExactSizeIterator {
        (0..usize::from(self.count)).map(move |position| self.at(position))
    }
}

/// One of a function's constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constant(pub(super) u32);

impl Constant {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a jump goes: a label while the function is being built, and then a distance in instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target(pub(super) i32);

impl Target {
    #[inline(always)]
    pub fn distance(self) -> isize {
        self.0 as isize
    }

    /// The position that a jump at `position` goes to.
    pub fn from(self, position: usize) -> usize {
        position.wrapping_add_signed(self.distance())
    }
}

/// An operand together with what its instruction does with it.
pub enum Role<'a> {
    Read(&'a mut Register),
    Write(&'a mut Register),
    ReadAll(&'a mut Window),
    /// Is read, and all the registers from its first on are lost to the callee's frame.
    Passed(&'a mut Window),
    /// The container, position and cursor are read; all but the container are written, with key and value.
    Iteration(&'a mut Window),
    Constant(&'a mut Constant),
    Global(&'a mut Global),
    Target(&'a mut Target),
    Field(&'a mut u32),
    Index(&'a mut u32),
    Slot(&'a mut u16),
    Class(&'a mut u8),
    Flag(&'a mut bool),
    Tags(&'a mut TagSet),
    Operator(&'a mut Operator),
    UnaryOperator(&'a mut UnaryOperator),
}
