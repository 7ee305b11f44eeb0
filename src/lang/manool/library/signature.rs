//! What callers may know about a procedure, kept in its function's marker.

use crate::heap::Closure;
use crate::vm::Function;

/// One bit for each of the first parameters, set if the procedure only reads it; and one for captures.
#[derive(Clone, Copy, Default)]
pub struct Signature(pub u32);

const CAPTURES_BIT: usize = 31;

impl Signature {
    pub fn new(only_read: impl Iterator<Item = bool>, has_captures: bool) -> Self {
        let bits = only_read.take(CAPTURES_BIT).enumerate().map(|(bit, is_set)| u32::from(is_set) << bit);
        Self(bits.sum::<u32>() | u32::from(has_captures) << CAPTURES_BIT)
    }

    pub fn of(closure: Closure) -> Self {
        Self(Function::of(closure).description.marker)
    }

    /// Whether the argument at this position can be passed without being marked as shared.
    pub fn borrows(self, position: usize) -> bool {
        position < CAPTURES_BIT && self.0 >> position & 1 != 0
    }

    pub fn has_captures(self) -> bool {
        self.0 >> CAPTURES_BIT != 0
    }
}
