//! How compiled code holds a value: in which registers, and with how much of its tag.

use crate::heap::{Tag, TagSet, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Representation {
    /// The payload alone, in a float register for a float, and nothing at all for null and `Unbound`.
    Typed(Tag),
    /// A float, or an int boxed in a NaN, as in a list of `Numbers`.
    Boxed,
    /// The tag of an int or a float, and the number as a float.
    Number,
    /// The tag and the payload.
    Tagged,
}

impl Representation {
    pub fn tags(self) -> TagSet {
        match self {
            Self::Typed(tag) => TagSet::of(tag),
            Self::Boxed | Self::Number => TagSet::NUMBER,
            Self::Tagged => TagSet::ANY,
        }
    }

    pub fn is_empty(self) -> bool {
        matches!(self, Self::Typed(Tag::Null | Tag::Unbound))
    }

    pub fn for_argument(self) -> Self {
        if self == Self::Boxed { Self::Number } else { self }
    }

    /// How many general registers and how many float ones it takes.
    pub fn registers(self) -> (usize, usize) {
        match self {
            _ if self.is_empty() => (0, 0),
            Self::Typed(Tag::Float) | Self::Boxed => (0, 1),
            Self::Typed(_) => (1, 0),
            Self::Number => (1, 1),
            Self::Tagged => (2, 0),
        }
    }

    /// Reads a value from the words that hold it. `next` is told whether its word is a float.
    ///
    /// # Safety
    /// The words must be those of a live value.
    pub unsafe fn read<'h>(self, mut next: impl FnMut(bool) -> u64) -> Value<'h> {
        let (tag, bits) = match self {
            Self::Typed(tag) => (tag, if self.is_empty() { 0 } else { next(tag == Tag::Float) }),
            Self::Boxed => return Value::from_number_bits(next(true)),
            Self::Number => {
                let (is_int, number) = (next(false) == Tag::Int as u64, f64::from_bits(next(true)));
                return if is_int { Value::int(number as i64) } else { Value::float(number) };
            }
            Self::Tagged => (Tag::ALL[next(false) as usize], next(false)),
        };
        // SAFETY: the caller vouches for the words.
        unsafe { Value::from_parts(tag, bits) }
    }
}
