//! How compiled code holds a value: in which registers, and with how much of its tag.

use crate::heap::{Tag, TagSet, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Representation {
    /// The payload alone, in a float register for a float, and nothing at all for null and `Unbound`.
    Typed(Tag),
    /// A float, or an int boxed in a NaN, as in a list of `Numbers`.
    Number,
    /// The tag and the payload.
    Tagged,
}

impl Representation {
    pub fn tags(self) -> TagSet {
        match self {
            Self::Typed(tag) => TagSet::of(tag),
            Self::Number => TagSet::NUMBER,
            Self::Tagged => TagSet::ANY,
        }
    }

    pub fn is_empty(self) -> bool {
        matches!(self, Self::Typed(Tag::Null | Tag::Unbound))
    }

    pub fn is_in_float_register(self) -> bool {
        matches!(self, Self::Typed(Tag::Float) | Self::Number)
    }

    /// Reads a value of this representation from the words that hold it.
    ///
    /// # Safety
    /// The words must be those of a live value.
    pub unsafe fn read<'h>(self, words: &mut dyn Iterator<Item = u64>) -> Value<'h> {
        let mut next = || words.next().expect("a value has all its words");
        let (tag, bits) = match self {
            Self::Typed(tag) => (tag, if self.is_empty() { 0 } else { next() }),
            Self::Number => return Value::from_number_bits(next()),
            Self::Tagged => (Tag::ALL[next() as usize], next()),
        };
        // SAFETY: the caller vouches for the words.
        unsafe { Value::from_parts(tag, bits) }
    }
}
