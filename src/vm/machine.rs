//! The owner of a virtual machine, and the only way to run a script on it.

use std::cell::{Cell, OnceCell, RefCell};
use std::io;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use memmap2::MmapMut;
use smallvec::SmallVec;

use crate::heap::{Heap, HeapOptions, Root, Value, VmContext};

use super::stack::{Stack, reserve};
use super::{Fallible, Outcome, Streams, Tier, Vm};

/// Room for deep recursion in compiled code, and on top of that for parsers and built-ins.
const NATIVE_STACK_BYTES: usize = 1 << 30;
/// Parsers and built-ins that recurse can count on this much, and so can one frame of any size.
const NATIVE_HEADROOM_BYTES: usize = 64 << 20;
const LARGEST_UNCHECKED_FRAME: usize = 512;

/// What keeps compiled code from overflowing the native stack. The interpreter's own calls do not use it.
#[derive(Clone, Copy)]
pub struct NativeStackLimits {
    /// Below this address compiled code is not entered, and no large frame is begun.
    pub floor: usize,
    /// Frames up to this size need no check, since the deepest recursion of them fits below the floor.
    pub unchecked_frame_bytes: usize,
}

impl NativeStackLimits {
    fn of(stack: &[u8]) -> Self {
        let headroom = NATIVE_HEADROOM_BYTES.min(stack.len() / 2);
        let unchecked_frame_bytes =
            ((stack.len() - headroom) / 2 / VmContext::MAX_DEPTH).min(LARGEST_UNCHECKED_FRAME);
        let floor = stack.as_ptr() as usize + headroom + unchecked_frame_bytes * VmContext::MAX_DEPTH;
        Self { floor, unchecked_frame_bytes }
    }
}

/// A callee and its arguments.
pub type CallRow<'h> = SmallVec<[Value<'h>; 9]>;

#[derive(Clone, Debug, Default)]
pub struct MachineOptions {
    pub heap: HeapOptions,
    /// Silences warnings.
    pub quiet: bool,
    /// Refuses files, sockets and the environment, and imports from outside this folder.
    pub sandbox: Option<PathBuf>,
    /// The script's arguments.
    pub arguments: Vec<String>,
}

pub struct Machine {
    /// Shared only so that its address is stable while compiled code holds it.
    vm: ManuallyDrop<Rc<Vm>>,
    /// Scripts run on a stack of their own, so that their depth does not depend on the host's thread.
    native_stack: MmapMut,
    is_on_native_stack: bool,
}

impl Deref for Machine {
    type Target = Vm;

    #[inline(always)]
    fn deref(&self) -> &Vm {
        &self.vm
    }
}

impl Drop for Machine {
    /// Functions are dropped by a recursion as deep as their nesting, which the host's stack may not hold.
    fn drop(&mut self) {
        // SAFETY: nothing uses the field again.
        self.on_own_stack(|machine| unsafe { ManuallyDrop::drop(&mut machine.vm) });
    }
}

impl Machine {
    /// Fails if the system refuses the address space for the stacks.
    pub fn new(options: MachineOptions) -> io::Result<Self> {
        let native_stack = reserve(NATIVE_STACK_BYTES, NATIVE_HEADROOM_BYTES / 4)?;
        // SAFETY: the page is the mapping's first, and nothing is stored there. It makes an overflow a fault.
        unsafe { libc::mprotect(native_stack.as_ptr().cast_mut().cast(), 1, libc::PROT_NONE) };
        let heap = Heap::new(options.heap);
        let vm = Rc::new(Vm {
            streams: Streams::standard(heap.context()),
            heap,
            options,
            stack: Stack::new()?,
            native_stack: NativeStackLimits::of(&native_stack),
            code: RefCell::default(),
            states: RefCell::default(),
            native_caller: Cell::new(None),
            tier: OnceCell::new(),
            probe: Arc::default(),
            sampler: RefCell::default(),
            is_sampled: Cell::new(false),
        });
        Ok(Self { vm: ManuallyDrop::new(vm), native_stack, is_on_native_stack: false })
    }

    /// Gives the machine its compiler, before anything runs.
    pub fn set_tier(&mut self, tier: Rc<dyn Tier>) {
        assert!(self.vm.tier.set(tier).is_ok(), "a machine has one tier");
    }

    /// Calls a function, and gives all its results. Output is left in the buffer.
    pub fn call(&mut self, callee: &Root, arguments: &[Root]) -> Fallible<Root> {
        self.call_with(
            |vm, row| {
                row.push(callee.get(vm));
                row.extend(arguments.iter().map(|argument| argument.get(vm)));
                Ok(())
            },
            |vm, results| Ok(vm.root(results?)),
        )
    }

    /// As `call`, with no need for roots: `prepare` pushes the callee and its arguments, and `finish` is shown
    /// the outcome.
    #[inline]
    pub fn call_with<T, E>(
        &mut self,
        prepare: impl for<'h> FnOnce(&'h Vm, &mut CallRow<'h>) -> Result<(), E>,
        finish: impl for<'h> FnOnce(&'h Vm, Outcome<'h>) -> Result<T, E>,
    ) -> Result<T, E> {
        self.on_own_stack(|machine| {
            let (vm, mut row): (&Vm, _) = (machine, CallRow::new());
            prepare(vm, &mut row)?;
            assert!(!row.is_empty(), "a call has a callee");
            vm.settle_globals();
            // SAFETY: handles borrow `self`, so only the row's are alive, and those are in registers before
            // anything collects. No script is running, since nothing that a script can call has a `Machine`.
            finish(vm, unsafe { vm.call_at(0, None, row.iter().map(Value::copy_by_words)) })
        })
    }

    /// Collects between calls, if that is due. Even if the live data is over the limit, which is a failure, the
    /// next script can then run until it allocates, and so let go of that data.
    #[cold]
    pub fn collect_if_due(&mut self) -> Fallible<()> {
        self.request_collection_if_due();
        // SAFETY: handles borrow `self`, so none is alive, and no script is running.
        let outcome =
            self.on_own_stack(|machine| unsafe { machine.collect_if_requested(0, machine.stack.top.get()) });
        self.context().resume();
        outcome
    }

    /// Runs `work` on the machine's big stack, which front ends need for deeply nested source.
    #[inline]
    pub fn on_own_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.is_on_native_stack {
            return work(self);
        }
        let (base, size) = (self.native_stack.as_mut_ptr(), self.native_stack.len());
        self.is_on_native_stack = true;
        // SAFETY: the stack is aligned and unused, and no panic unwinds across the switch.
        let outcome =
            unsafe { psm::on_stack(base, size, || panic::catch_unwind(AssertUnwindSafe(|| work(self)))) };
        self.is_on_native_stack = false;
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }
}
