//! What is needed to run compiled code: memory for it, the stubs, and the reading of its frames.

mod frame;
mod memory;
pub(crate) mod stubs;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub use frame::{NativeFrame, SavedRegisters};
pub use memory::{CodeMemory, Refusal};

pub use crate::stack_map::{Safepoint, StackMap};

use crate::register::CpuRegister;

/// The most arguments of each kind that compiled functions can pass to each other.
pub const MOST_GENERAL_ARGUMENTS: usize = CpuRegister::GENERAL_ARGUMENTS.len();
pub const MOST_FLOAT_ARGUMENTS: usize = CpuRegister::FLOAT_ARGUMENT_COUNT;

/// The two words that compiled functions return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct WordPair(pub u64, pub u64);

/// The client's functions that compiled code calls through the stubs. Each gets `client` first.
pub struct Hooks {
    pub client: usize,
    /// Code is at a safepoint. Gives zero to let it go on, or the size of its frame to deoptimise it.
    pub safepoint: unsafe extern "C" fn(usize, *mut SavedRegisters) -> usize,
    /// A frame has been deoptimised, and its return address is in this slot. Gives what that function returns.
    pub finish: unsafe extern "C" fn(usize, *mut usize) -> WordPair,
    /// An indirect call has reached [`Stubs::adapt`]. Gives what it returns.
    pub adapt: unsafe extern "C" fn(usize, *mut SavedRegisters) -> WordPair,
}

#[derive(Clone, Copy)]
pub struct Stubs {
    enter: usize,
    pub safepoint: usize,
    /// Stands in for a function that has no code.
    pub adapt: usize,
}

impl Stubs {
    pub fn install(memory: &mut CodeMemory, hooks: &Hooks) -> Result<Self, Refusal> {
        let (bytes, offsets) = stubs::assemble(hooks);
        let start = memory.install(&bytes)?.start;
        let [enter, safepoint, adapt] = offsets.map(|offset| start + offset);
        Ok(Self { enter, safepoint, adapt })
    }

    /// Calls compiled code that takes two ints.
    ///
    /// # Safety
    /// The stubs and the code must still be installed, and the arguments and context be what it expects.
    #[inline(always)]
    pub unsafe fn enter(&self, code: usize, context: usize, first: usize, second: usize) -> WordPair {
        type Enter = unsafe extern "C" fn(usize, usize, usize, usize) -> WordPair;
        // SAFETY: the stub has this signature, and the caller vouches for the rest.
        unsafe { std::mem::transmute::<usize, Enter>(self.enter)(first, second, code, context) }
    }
}
