//! A finished function as a front end hands it to the machine.

use std::ops::Range;

use crate::heap::Root;
use crate::source::Span;

use super::{Instruction, Register};

/// What is known about a function apart from its code.
#[derive(Clone, Debug, Default)]
pub struct Description {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<String>,
    /// A call with another number of arguments goes to the rules. Otherwise missing ones are null, and
    /// surplus ones dropped.
    pub has_exact_arity: bool,
    /// Library code: its errors are reported at the script's call of it.
    pub is_hidden: bool,
    /// For the front end's own use.
    pub marker: u32,
}

/// Catches what is thrown with the key that a register holds. Without a key it catches every error that is not a
/// limit or an order to end, and the payload is the message.
#[derive(Clone, Debug)]
pub struct Handler {
    pub covers: Range<usize>,
    pub key: Option<Register>,
    pub payload: Register,
    pub target: usize,
}

pub struct Prototype {
    pub description: Description,
    pub code: Vec<Instruction>,
    /// One for each instruction.
    pub spans: Vec<Span>,
    pub register_count: usize,
    pub constants: Vec<Root>,
    /// The name of each `GetField` and `SetField`.
    pub fields: Vec<Root>,
    /// The keys of each `MakeMap`.
    pub shapes: Vec<Vec<Root>>,
    pub call_count: usize,
    pub children: Vec<Prototype>,
    /// Inner ones first.
    pub handlers: Vec<Handler>,
}
