//! What is needed to run compiled code: memory for it, the stubs, and the reading of its frames.

mod frame;
mod memory;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub use frame::{NativeFrame, Snapshot};
pub use memory::{CodeMemory, Refusal};

use crate::allocate::{Location, Register};
use crate::ir::StateId;

/// The most arguments of each kind that compiled functions can pass to each other.
pub const MOST_GENERAL_ARGUMENTS: usize = Register::GENERAL_ARGUMENTS.len();
pub const MOST_FLOAT_ARGUMENTS: usize = Register::FLOAT_ARGUMENT_COUNT;

/// What a return address in compiled code stands for. The numbers are those of sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The code has to be left.
    Exit(usize),
    /// The code may go on if the site's subject is mended, and otherwise has to be left.
    Mend(usize),
    /// The code may go on, or be left.
    Poll(usize),
    /// The context's free space has to hold this many bytes; then the code goes on.
    Refill(usize),
    /// A call is running. To have the code left when it returns, make it return to the given offset.
    Call { site: usize, abandon_at: u32 },
    /// Such a call has returned.
    Abandoned(usize),
}

/// Where everything is at one node with a state.
pub struct Site {
    pub state: StateId,
    pub origin: u32,
    pub(crate) subject: Option<Location>,
    /// The values of the state and then of those around it.
    pub(crate) values: Vec<Part>,
    /// The words of removed allocations, each after those that it holds.
    pub(crate) objects: Vec<Vec<Part>>,
    pub(crate) roots: Vec<Root>,
}

#[derive(Clone, Copy)]
pub(crate) enum Part {
    At(Location),
    Object(usize),
}

/// A reference, or a payload with its tag.
pub(crate) struct Root {
    pub location: Location,
    pub tag: Option<Location>,
}

/// The two words that compiled functions return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Pair(pub u64, pub u64);

/// The client's functions that compiled code calls through the stubs. Each gets `client` first.
pub struct Hooks {
    pub client: usize,
    /// Code has stopped. Gives zero to let it go on, or the size of its frame to leave it.
    pub stop: unsafe extern "C" fn(usize, *mut Snapshot) -> usize,
    /// A frame has been left, and its return address is in this slot. Gives what that function returns.
    pub finish: unsafe extern "C" fn(usize, *mut usize) -> Pair,
    /// An indirect call has reached [`Stubs::adapt`]. Gives what it returns.
    pub adapt: unsafe extern "C" fn(usize, *mut Snapshot) -> Pair,
}

#[derive(Clone, Copy)]
pub struct Stubs {
    enter: usize,
    pub stop: usize,
    /// Stands in for a function that has no code.
    pub adapt: usize,
}

impl Stubs {
    pub fn install(memory: &mut CodeMemory, hooks: &Hooks) -> Result<Self, Refusal> {
        let (bytes, offsets) = crate::x64::stubs::assemble(hooks);
        let start = memory.install(&bytes)?.start;
        let [enter, stop, adapt] = offsets.map(|offset| start + offset);
        Ok(Self { enter, stop, adapt })
    }

    /// Calls compiled code that takes two ints.
    ///
    /// # Safety
    /// The stubs and the code must still be installed, and the arguments and context be what it expects.
    #[inline(always)]
    pub unsafe fn enter(&self, code: usize, context: usize, first: usize, second: usize) -> Pair {
        type Enter = unsafe extern "C" fn(usize, usize, usize, usize) -> Pair;
        // SAFETY: the stub has this signature, and the caller vouches for the rest.
        unsafe { std::mem::transmute::<usize, Enter>(self.enter)(first, second, code, context) }
    }
}
