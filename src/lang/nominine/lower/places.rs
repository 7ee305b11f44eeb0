//! Where a variable is found, as far as the lowering can tell.

use crate::bytecode::{Operand, Register};
use crate::heap::Global;

#[derive(Clone, Copy)]
pub enum VariablePlace {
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
    pub place: VariablePlace,
    pub name: VariableName,
    /// Whether what was read may be `Unbound`.
    pub may_be_elsewhere: bool,
    /// A generator may bind it anew, whenever some call resumes that.
    pub is_volatile: bool,
}

#[derive(Clone, Copy)]
pub enum VariableName {
    That,
    Spelled(Operand),
}
