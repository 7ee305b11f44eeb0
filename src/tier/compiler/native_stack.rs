//! Walks the compiled frames on the native stack.

use std::rc::Rc;

use noon_jit::runtime::{NativeFrame, Site, Stop};

use crate::heap::{Tag, Tracer};
use crate::vm::{StackEntry, Vm};

use super::unit::{Meaning, Unit};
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
            // SAFETY: the site is the one at the frame's return address.
            unsafe { frame.for_each_root(waiting_site(unit, frame), visit) };
        });
    }

    pub(super) fn abandon_frames(&self, discarded: &Unit) {
        self.for_each_frame(|unit, frame| {
            if let (true, Stop::Call { abandon_at, .. }) =
                (std::ptr::eq(unit, discarded), unit.stop_at(frame.return_address()))
            {
                // SAFETY: this is where that call site is abandoned.
                unsafe { frame.redirect(unit.addresses.start + abandon_at as usize) };
            }
        });
    }

    /// Abandons the unit's own calls that led to a frame which is leaving it, since they count on what it does.
    ///
    /// # Safety
    /// The frame must be running the unit.
    pub(super) unsafe fn abandon_recursion(&self, unit: &Unit, mut frame: NativeFrame) {
        loop {
            // SAFETY: the frame is running the unit, and a call site is abandoned where its stop says.
            unsafe {
                frame = frame.caller(unit.frame_bytes);
                let address = frame.return_address();
                match unit.addresses.contains(&address).then(|| unit.stop_at(address)) {
                    Some(Stop::Call { abandon_at, .. })
                        if address != unit.addresses.start + abandon_at as usize =>
                    {
                        frame.redirect(unit.addresses.start + abandon_at as usize);
                    }
                    _ => return,
                }
            }
        }
    }

    pub(super) fn describe_frames<'h>(&self, vm: &'h Vm, entries: &mut [Option<StackEntry<'h>>]) {
        self.for_each_frame(|unit, frame| {
            let site = waiting_site(unit, frame);
            // SAFETY: as in `trace_frames`.
            let mut depth = unsafe { innermost_depth(unit, site, frame) };
            for meaning in unit.meanings_at(site) {
                if let Meaning::Frame { function, position, .. } = meaning {
                    entries[depth] =
                        Some(StackEntry { site: vm.lend(function).site(*position), is_compiled: true });
                    depth = depth.wrapping_sub(1);
                }
            }
        });
    }
}

fn waiting_site(unit: &Unit, frame: NativeFrame) -> &Site {
    match unit.stop_at(frame.return_address()) {
        Stop::Call { site, .. } | Stop::Poll(site) => &unit.sites[site],
        stop => unreachable!("no Rust code that walks the stack runs for {stop:?}"),
    }
}

/// The depths of the calls that a waiting frame stands for.
pub fn depths(unit: &Unit, frame: NativeFrame) -> std::ops::Range<usize> {
    let site = waiting_site(unit, frame);
    // SAFETY: the site is the one at the frame's return address.
    unsafe { own_depth(site, frame)..innermost_depth(unit, site, frame) + 1 }
}

/// The call depth of the frame's own function.
///
/// # Safety
/// The frame must be at the site.
pub unsafe fn own_depth(site: &Site, frame: NativeFrame) -> usize {
    // SAFETY: the caller vouches for the site.
    unsafe { frame.last_value(site) as usize - MOST_INLINED_LEVELS }
}

/// The call depth of the innermost function that is inlined at the site.
///
/// # Safety
/// As for `own_depth`.
pub unsafe fn innermost_depth(unit: &Unit, site: &Site, frame: NativeFrame) -> usize {
    let frames = unit.meanings_at(site).filter(|meaning| matches!(meaning, Meaning::Frame { .. })).count();
    // SAFETY: the caller vouches for the site.
    unsafe { own_depth(site, frame) + frames - 1 }
}
