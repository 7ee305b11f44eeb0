//! Equality by content of short lists that hold no others, such as points and keys.

use super::{Elements, List, Tag, Value};

/// A longer comparison has to look out for the script's limits.
const MOST_ELEMENTS: usize = 64;
const MOST_TEXT_BYTES: usize = 1024;

impl List<'_> {
    /// Whether this is the other list, or their elements are equal: floats by IEEE equality, texts by content, and
    /// the rest by tag and payload. Gives `None` if that would take long, or depends on lists or maps inside.
    #[inline]
    pub fn equals_plainly(self, other: List) -> Option<bool> {
        let (left, right) = (self.storage(), other.storage());
        if self == other || self.len() != other.len() {
            return Some(self == other);
        } else if self.len() > MOST_ELEMENTS
            || left.elements == Elements::Stale
            || right.elements == Elements::Stale
        {
            return None;
        } else if left.elements == Elements::Ints && right.elements == Elements::Ints {
            let is_same = |offset| left.object.read::<i64>(offset) == right.object.read::<i64>(offset);
            return Some((1..=self.len()).all(|word| is_same(8 * word)));
        }
        for index in 0..self.len() {
            if !equals_plainly(left.get(index), right.get(index))? {
                return Some(false);
            }
        }
        Some(true)
    }
}

#[inline(always)]
fn equals_plainly(left: Value, right: Value) -> Option<bool> {
    match (left.tag(), right.tag()) {
        (Tag::Float, Tag::Float) => Some(left.as_float() == right.as_float()),
        (Tag::List, Tag::List) | (Tag::Map, Tag::Map) => left.is_identical(right).then_some(true),
        _ => match left.as_text().zip(right.as_text()) {
            Some((left, right)) => (left.byte_count() <= MOST_TEXT_BYTES).then(|| left.has_same_bytes(right)),
            None => Some(left.is_identical(right)),
        },
    }
}
