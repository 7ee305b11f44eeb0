//! The interpreter's frames and registers, in address space that is reserved once and touched as needed.
//!
//! Frames are indexed by call depth. Compiled frames live on the native stack and leave holes here, so both
//! tiers count depth alike. Registers are not cleared on entry. Instead each collection updates all up to the
//! top and clears the rest, so a stale register never holds a dangling value.

use std::cell::Cell;
use std::io;

use memmap2::{MmapMut, MmapOptions};

use crate::heap::{Tracer, Value, VmContext, system};

use super::{Function, Site, Slot};

/// Enough for the deepest recursion with 2,500 registers in each frame.
const REGISTER_BYTES: usize = 4 << 30;
/// Kept free for the frames that deoptimisation rebuilds, and for a forwarded call's arguments.
const RESERVE_BYTES: usize = 2 << 20;
const GROWTH_BYTES: usize = 16 << 10;
/// Inlined calls can be rebuilt this far past the depth limit.
const SPARE_FRAMES: usize = 64;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Frame {
    pub function: *const Function,
    /// The instruction that is running. In the innermost frame it is kept up to date only when needed.
    pub slot: *const Slot,
    pub registers: *mut Value<'static>,
}

impl Frame {
    /// # Safety
    /// The frame must be running for all of the lifetime.
    #[inline(always)]
    pub unsafe fn site<'h>(self) -> Site<'h> {
        // SAFETY: a running frame keeps its function alive.
        unsafe { Site { function: &*self.function, slot: &*self.slot } }
    }
}

pub struct Stack {
    frames: MmapMut,
    registers: MmapMut,
    /// Where the registers of the innermost interpreted frame end. It is current outside the dispatch loop.
    pub top: Cell<*mut Value<'static>>,
    /// No register from here on has been written since it was last cleared.
    touched: Cell<*mut Value<'static>>,
    /// The most registers that any function has.
    pub widest_frame: Cell<usize>,
}

/// Reserves `bytes` of address space, or as large a part of it as the system allows.
pub fn reserve(mut bytes: usize, least: usize) -> io::Result<MmapMut> {
    // Under a limit on address space, leave most of it to the heap.
    let allowed = system::mappable_bytes().map_or(bytes, |room| (room / 6).next_multiple_of(1 << 20));
    bytes = bytes.min(allowed).max(least);
    loop {
        match MmapOptions::new().len(bytes).no_reserve_swap().map_anon() {
            Err(_) if bytes / 2 >= least => bytes /= 2,
            outcome => return outcome,
        }
    }
}

impl Stack {
    pub fn new() -> io::Result<Self> {
        let frame_bytes = (VmContext::MAX_DEPTH + SPARE_FRAMES) * size_of::<Frame>();
        let mut registers = reserve(REGISTER_BYTES, 4 * RESERVE_BYTES)?;
        let bottom = Cell::new(registers.as_mut_ptr().cast());
        let frames = reserve(frame_bytes, frame_bytes)?;
        Ok(Self { frames, registers, top: bottom.clone(), touched: bottom, widest_frame: Cell::new(0) })
    }

    #[inline(always)]
    pub fn frame(&self, depth: usize) -> *mut Frame {
        debug_assert!(depth < VmContext::MAX_DEPTH + SPARE_FRAMES);
        self.frames.as_ptr().cast::<Frame>().cast_mut().wrapping_add(depth)
    }

    #[inline(always)]
    pub fn depth_of(&self, frame: *const Frame) -> usize {
        (frame as usize - self.frames.as_ptr() as usize) / size_of::<Frame>()
    }

    /// Notes that registers up to `end` are about to be used, and tells whether a new frame may end there.
    /// Even if not, a further frame of any size fits.
    #[inline(always)]
    pub fn claim(&self, end: *mut Value<'static>) -> bool {
        self.is_claimed(end) || self.grow(end)
    }

    #[inline(always)]
    pub fn is_claimed(&self, end: *mut Value<'static>) -> bool {
        end <= self.touched.get()
    }

    #[cold]
    fn grow(&self, end: *mut Value<'static>) -> bool {
        let bytes = end as usize - self.registers.as_ptr() as usize;
        let fits = bytes + RESERVE_BYTES <= self.registers.len()
            && (bytes < RESERVE_BYTES || bytes < system::resident_limit() / 3);
        if fits {
            self.touched.set(end.wrapping_byte_add(GROWTH_BYTES));
        }
        fits
    }

    /// Whether the frames of any deoptimisation would fit above the top.
    #[cfg(feature = "jit")]
    #[inline(always)]
    pub fn has_reserve(&self) -> bool {
        self.top.get() as usize + RESERVE_BYTES / 2 <= self.registers.as_ptr_range().end as usize
    }

    /// As `claim`, for frames that may use the reserve.
    pub fn claim_reserve(&self, end: *mut Value<'static>) {
        assert!(end as usize <= self.registers.as_ptr_range().end as usize);
        self.touched.set(self.touched.get().max(end));
    }

    pub fn trace(&self, tracer: &mut Tracer) {
        let (bottom, top) = (self.registers.as_ptr().cast::<Value>().cast_mut(), self.top.get());
        // SAFETY: both ranges lie in the mapping, whose registers all hold valid values, and nobody borrows them.
        unsafe {
            let live = std::slice::from_raw_parts_mut(bottom, top.offset_from_unsigned(bottom));
            live.iter_mut().for_each(|register| tracer.visit(register));
            top.write_bytes(0, self.touched.get().max(top).offset_from_unsigned(top));
        }
        // Callers' frames can reach past the top, by no more than one frame's size.
        self.touched.set(self.touched.get().min(top.wrapping_add(self.widest_frame.get())));
    }
}
