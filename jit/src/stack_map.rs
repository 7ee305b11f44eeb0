//! What the compiler tells the runtime about the places where compiled code calls it.

use smallvec::SmallVec;

use crate::register::ValueLocation;

/// What a return address in compiled code stands for. The numbers are those of stack maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Safepoint {
    /// The frame has to be deoptimised.
    Deopt(usize),
    /// The code may go on if the map's subject makes its transition, and otherwise has to be deoptimised.
    Transition(usize),
    /// The code may go on, or be deoptimised.
    Poll(usize),
    /// The context's free space has to hold this many bytes; then the code goes on.
    Refill(usize),
    /// The context's buffer of remembered slots is full; the code goes on once it has been drained.
    DrainSlots,
    /// A call is running. To have the frame deoptimised when it returns, make it return to the given offset.
    Call { stack_map: usize, lazy_deopt_at: u32 },
    /// Such a call has returned.
    LazyDeopt(usize),
    /// An `Assert` with this origin has failed.
    Violation(u32),
}

/// Where everything is at one node with a frame state.
pub struct StackMap {
    /// The client's notes on the frame state and on those around it.
    pub infos: SmallVec<[u32; 4]>,
    pub origin: u32,
    pub(crate) subject: Option<ValueLocation>,
    /// The values of those states.
    pub(crate) values: Vec<StateValue>,
    /// The words of virtual objects, each after those that it holds.
    pub(crate) objects: Vec<Vec<StateValue>>,
    pub(crate) roots: Vec<RootLocation>,
}

#[derive(Clone, Copy)]
pub(crate) enum StateValue {
    At(ValueLocation),
    Object(usize),
}

/// A reference, or a payload with its tag.
pub(crate) struct RootLocation {
    pub location: ValueLocation,
    pub tag: Option<ValueLocation>,
}
