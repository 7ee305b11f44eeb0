//! Copies of values that belong to no heap, so that they can go to a machine on another thread.
//!
//! A parcel holds some values and all that they reach: data, closures with their cells and bytecode, the globals
//! that the bytecode names, and modules. What was shared stays shared, and cycles stay cycles. Feedback and compiled
//! code are left behind. Neither packing nor unpacking recurses through data, so it may be of any depth.

mod pack;
mod unpack;

use crate::bytecode::{Description, Handler, Instruction};
use crate::heap::Value;
use crate::source::{Source, Span};

use super::{Fallible, Outcome, Rules, Vm};

/// Makes, in the machine that unpacks, what stands for a value that is not copied part by part.
pub type Remake = Box<dyn for<'h> Fn(&'h Vm) -> Outcome<'h> + Send + Sync>;

/// Is asked about each record and each frozen map. It must answer, or fail, for a record that owns a Rust value.
pub type Substitute = for<'h> fn(&'h Vm, Value<'h>) -> Fallible<Option<Remake>>;

#[derive(Default)]
pub struct Parcel {
    /// The values that were packed, in order.
    contents: Vec<Part>,
    objects: Vec<PackedObject>,
    functions: Vec<PackedFunction>,
    globals: Vec<PackedGlobal>,
    sources: Vec<Source>,
    bytes: usize,
}

impl Parcel {
    /// Roughly the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

#[derive(Clone, Copy)]
enum Part {
    /// It refers to no heap. A native function is one too, since all machines have the same.
    Scalar(Value<'static>),
    Object(usize),
}

enum PackedObject {
    Text {
        bytes: Vec<u8>,
        is_interned: bool,
    },
    Floats(Vec<f64>),
    Ints(Vec<i64>),
    Range {
        start: i64,
        length: usize,
    },
    List(Vec<Part>),
    Map {
        entries: Vec<(Part, Part)>,
        has_fields: bool,
    },
    /// Scopes are numbered.
    Module {
        entries: Vec<(Part, Part)>,
        scope: usize,
        is_frozen: bool,
    },
    Record {
        class: u8,
        slots: Vec<Part>,
    },
    Bytes(Vec<u8>),
    Closure {
        function: usize,
        captures: Vec<Part>,
    },
    Remade(Remake),
}

struct PackedFunction {
    description: Description,
    source: usize,
    rules: &'static dyn Rules,
    code: Code,
    /// One for each operand that is a global, in order.
    globals: Vec<usize>,
    spans: Vec<Span>,
    handlers: Vec<Handler>,
    register_count: usize,
    constants: Vec<Part>,
    fields: Vec<Part>,
    shapes: Vec<Vec<Part>>,
    call_count: usize,
    children: Vec<usize>,
}

/// Instructions whose globals are still those of the machine that packed them.
struct Code(Vec<Instruction>);

// SAFETY: an instruction is plain data but for the address of a global, and unpacking replaces each of those unread.
unsafe impl Send for Code {}
// SAFETY: likewise.
unsafe impl Sync for Code {}

struct PackedGlobal {
    name: Vec<u8>,
    value: Part,
    /// If not, the value is only what reads fall through to.
    is_declared: bool,
    /// The scope that has it, if that belongs to a module in the parcel.
    scope: Option<usize>,
}
