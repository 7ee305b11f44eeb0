//! Walks the compiled frames on the native stack.

use std::rc::Rc;

use noon_jit::runtime::{NativeFrame, Safepoint, StackMap};

use crate::heap::{Tag, Tracer};
use crate::vm::{Site, StackEntry, Vm};

use super::unit::{FrameStateInfo, Unit};
use super::{Compiler, MOST_INLINED_LEVELS};

impl Compiler {
    /// Runs `work`, which may walk the stack, on behalf of a compiled frame.
    #[inline(always)]
    pub(super) fn on_behalf_of<T>(&self, frame: NativeFrame, work: impl FnOnce() -> T) -> T {
        self.activations.borrow_mut().push(frame);
        let outcome = work();
        self.activations.borrow_mut().pop();
        outcome
    }

    pub(super) fn unit_at(&self, address: usize) -> Option<Rc<Unit>> {
        let units = self.units.borrow();
        units
            .range(..address)
            .next_back()
            .map(|(_, unit)| unit)
            .filter(|unit| address <= unit.addresses.end)
            .cloned()
    }

    pub(super) fn for_each_frame(&self, mut visit: impl FnMut(&Unit, NativeFrame)) {
        // Deep stacks are recursions, so the next frame's unit is mostly the last one's.
        let mut last: Option<Rc<Unit>> = None;
        for &(mut frame) in self.activations.borrow().iter() {
            loop {
                let address = frame.return_address();
                if !last.as_ref().is_some_and(|unit| unit.addresses.contains(&(address - 1))) {
                    last = self.unit_at(address);
                }
                let Some(unit) = &last else { break };
                visit(unit, frame);
                // SAFETY: the frame is running this unit.
                frame = unsafe { frame.caller(unit.frame_bytes) };
            }
        }
    }

    pub(super) fn trace_frames(&self, tracer: &mut Tracer) {
        self.for_each_frame(|unit, frame| {
            if tracer.is_major() {
                tracer.visit_function(unit.entry.function.as_ptr() as usize);
            }
            let visit = |word: &mut u64, tag: Option<u64>| {
                if tag.is_none_or(|tag| (Tag::Text as u64..Tag::Failed as u64).contains(&tag)) {
                    // SAFETY: a root is the address of an object, if its tag says so.
                    unsafe { tracer.visit_address(word) };
                }
            };
            // SAFETY: the stack map is the one at the frame's return address.
            unsafe { frame.for_each_root(waiting_map(unit, frame), visit) };
        });
    }

    pub(super) fn deoptimise_lazily(&self, discarded: &Unit) {
        self.for_each_frame(|unit, frame| {
            if let (true, Safepoint::Call { lazy_deopt_at, .. }) =
                (std::ptr::eq(unit, discarded), unit.safepoint_at(frame.return_address()))
            {
                // SAFETY: this is where that call site deoptimises.
                unsafe { frame.redirect(unit.addresses.start + lazy_deopt_at as usize) };
            }
        });
    }

    /// Deoptimises the unit's own calls that led to a frame which is deoptimising, since they count on what it does.
    ///
    /// # Safety
    /// The frame must be running the unit.
    pub(super) unsafe fn deoptimise_recursion_lazily(&self, unit: &Unit, mut frame: NativeFrame) {
        loop {
            // SAFETY: the frame is running the unit, and a call site deoptimises where its safepoint says.
            unsafe {
                frame = frame.caller(unit.frame_bytes);
                let address = frame.return_address();
                match unit.addresses.contains(&address).then(|| unit.safepoint_at(address)) {
                    Some(Safepoint::Call { lazy_deopt_at, .. })
                        if address != unit.addresses.start + lazy_deopt_at as usize =>
                    {
                        frame.redirect(unit.addresses.start + lazy_deopt_at as usize);
                    }
                    _ => return,
                }
            }
        }
    }

    pub(super) fn describe_frames<'h>(&self, vm: &'h Vm, entries: &mut [Option<StackEntry<'h>>]) {
        self.for_each_frame(|unit, frame| {
            let map = waiting_map(unit, frame);
            // SAFETY: as in `trace_frames`.
            let mut depth = unsafe { innermost_depth(unit, map, frame) };
            for info in unit.infos_at(map) {
                if let FrameStateInfo::Frame { function, position, .. } = info {
                    entries[depth] =
                        Some(StackEntry { site: vm.lend(function).site(*position), is_compiled: true });
                    depth = depth.wrapping_sub(1);
                }
            }
        });
    }

    pub(super) fn describe_address<'h>(&self, vm: &'h Vm, address: usize) -> Option<Vec<Site<'h>>> {
        let unit = self.unit_at(address + 1)?;
        let origin = unit.origin_at(address)?;
        let callers = origin.callers.iter().map(|(function, position)| (function, *position));
        // A collection since the address was noted may have freed a function.
        callers
            .chain([(&origin.function, origin.position)])
            .map(|(function, position)| {
                (function.strong_count() > 0).then(|| vm.lend(function).site(position))
            })
            .collect()
    }
}

fn waiting_map(unit: &Unit, frame: NativeFrame) -> &StackMap {
    match unit.safepoint_at(frame.return_address()) {
        Safepoint::Call { stack_map: map, .. } | Safepoint::Poll(map) => &unit.stack_maps[map],
        stop => unreachable!("no Rust code that walks the stack runs for {stop:?}"),
    }
}

/// The depths of the calls that a waiting frame stands for.
pub fn depths(unit: &Unit, frame: NativeFrame) -> std::ops::Range<usize> {
    let map = waiting_map(unit, frame);
    // SAFETY: the stack map is the one at the frame's return address.
    unsafe { own_depth(map, frame)..innermost_depth(unit, map, frame) + 1 }
}

/// The call depth of the frame's own function.
///
/// # Safety
/// The frame must be at the stack map.
pub unsafe fn own_depth(map: &StackMap, frame: NativeFrame) -> usize {
    // SAFETY: the caller vouches for the stack map.
    unsafe { frame.last_value(map) as usize - MOST_INLINED_LEVELS }
}

/// The call depth of the innermost function that is inlined at the stack map.
///
/// # Safety
/// As for `own_depth`.
pub unsafe fn innermost_depth(unit: &Unit, map: &StackMap, frame: NativeFrame) -> usize {
    let frames = unit.infos_at(map).filter(|info| matches!(info, FrameStateInfo::Frame { .. })).count();
    // SAFETY: the caller vouches for the stack map.
    unsafe { own_depth(map, frame) + frames - 1 }
}
