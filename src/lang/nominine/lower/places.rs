//! Where a variable is found, as far as the lowering can tell.

use crate::bytecode::{Operand, Register};
use crate::heap::Global;

#[derive(Clone, Copy)]
pub enum Place {
    Register(Register),
    /// Of the context that is so many parents away.
    Slot {
        hops: usize,
        slot: usize,
    },
    /// Of the record in `that`.
    Field(usize),
    Global(Global),
}

#[derive(Clone, Copy)]
pub struct Variable {
    pub place: Place,
    pub name: Name,
    /// Whether what was read may be `Unbound`.
    pub may_be_elsewhere: bool,
    /// A generator may bind it anew, whenever some call resumes that.
    pub is_volatile: bool,
}

#[derive(Clone, Copy)]
pub enum Name {
    That,
    Spelled(Operand),
}
