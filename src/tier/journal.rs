//! What the compiler did, for statistics, explanations and listings.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use crate::heap::{Root, TagSet};
use crate::vm::Function;

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// Pieces of machine code made, for functions and for loops.
    pub compiled_functions: u64,
    /// Times that a running loop went over to compiled code.
    pub osr_entries: u64,
    /// Times that compiled code gave way to the interpreter because an assumption failed.
    pub deopts: u64,
    /// Loops that have been given vector code.
    pub vectorised_loops: u64,
    pub compile_time: Duration,
    pub code_bytes: u64,
    /// The names of the instructions that have been compiled.
    pub compiled_instructions: BTreeSet<&'static str>,
}

impl Statistics {
    /// Counts what another machine's compiler has done, such as a worker's.
    pub fn add(&mut self, other: Self) {
        self.compiled_functions += other.compiled_functions;
        self.osr_entries += other.osr_entries;
        self.deopts += other.deopts;
        self.compile_time += other.compile_time;
        self.code_bytes += other.code_bytes;
        self.compiled_instructions.extend(other.compiled_instructions);
    }
}

/// One instruction.
#[derive(Clone)]
pub struct Location {
    pub function: Rc<Function>,
    pub position: usize,
}

/// How an instruction was compiled.
#[derive(Clone)]
pub enum Treatment {
    /// In line, for operands with these tags, in the order that the instruction reads them. An operand with
    /// several tags is tested each time.
    Inline(Vec<TagSet>),
    /// As a call of the general path, for operands with these tags.
    Slow(Vec<TagSet>),
    /// The callee's code stands in place of the call.
    Inlined(Rc<Function>),
    /// As a direct call of the callee's compiled code.
    Called(Rc<Function>),
}

#[derive(Clone)]
pub struct Compilation {
    /// The function's first instruction, or the `Loop` that ends the compiled loop.
    pub entry: Location,
    pub is_loop: bool,
    /// For a function, the tags that each parameter is compiled for.
    pub parameters: Vec<TagSet>,
    /// The operators, accesses and calls in it, each with how many loops it is inside.
    pub instructions: Vec<(Location, Treatment, usize)>,
    /// The exit test of each innermost or vectorised loop, with the reason if it is not vectorised. That completes
    /// "not vectorised, because". Without AVX2 there are none.
    pub loops: Vec<(Location, Result<(), &'static str>)>,
    /// Where the machine code lies.
    pub addresses: Range<usize>,
    /// The stage that the options ask for, with source lines as comments.
    pub listing: Option<String>,
}

#[derive(Clone)]
pub enum Event {
    Compiled(Compilation),
    /// A guard failed. `expected` completes "compiled code expected", and `operands` are what the instruction
    /// found, in the order that it reads them, where they are known.
    Deoptimised {
        at: Location,
        expected: &'static str,
        operands: Vec<Root>,
    },
    /// Code was discarded because the global with this name changed.
    Invalidated {
        entry: Location,
        global: String,
    },
    /// Hot code stays in the interpreter.
    NotCompiled {
        entry: Location,
        reason: &'static str,
    },
}

#[derive(Default)]
pub struct Journal {
    pub statistics: RefCell<Statistics>,
    /// In order. Empty unless the options ask for events or a listing.
    pub events: RefCell<Vec<Event>>,
}
