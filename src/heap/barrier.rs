//! The write barrier, which remembers where old objects refer to young ones.
//!
//! It remembers single slots rather than objects, so that filling a huge list costs the same at every length.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;

use super::Heap;
use super::context::Reason;
use super::object::{Body, OLD, Object};
use super::value::Value;

/// A loop can store young objects without allocating, so the remembered set has a bound of its own.
const MOST_REMEMBERED_SLOTS: usize = 1 << 18;
#[cfg(feature = "jit")]
const BUFFERED_SLOTS: usize = 2048;

#[derive(Default)]
pub struct RememberedSet {
    pub(super) slots: Vec<*mut Value<'static>>,
    pub(super) objects: Vec<Object>,
    /// Compiled code writes slots here through the context, and has it drained when it is full.
    buffer: Vec<Cell<*mut Value<'static>>>,
}

impl RememberedSet {
    pub fn clear(&mut self) {
        self.slots.clear();
        self.objects.clear();
    }
}

#[inline(always)]
pub(super) fn needs_barrier(holder: Object, value: Value) -> bool {
    value.object().is_some_and(|object| holder.has_flag(OLD) && !object.has_flag(OLD))
}

impl Heap {
    /// Stores a value in an object.
    #[inline(always)]
    pub(super) fn store(&self, holder: Object, offset: usize, value: Value) {
        holder.write_value(offset, value);
        if needs_barrier(holder, value) {
            // SAFETY: the slot was just written.
            unsafe { self.remember_slot(holder.place(offset)) };
        }
    }

    /// Stores the address of one object in another.
    #[inline(always)]
    pub(super) fn store_pointer(&self, holder: Object, offset: usize, target: Object) {
        holder.write(offset, target.address());
        if !target.has_flag(OLD) {
            self.remember_object(holder);
        }
    }

    /// # Safety
    /// `slot` must be a value inside an old object of this heap.
    unsafe fn remember_slot(&self, slot: *mut Value<'static>) {
        let slots = &mut self.remembered.borrow_mut().slots;
        slots.push(slot);
        if slots.len() >= MOST_REMEMBERED_SLOTS {
            self.context.interrupt(Reason::Collect);
        }
    }

    /// Gives compiled code its buffer for remembered slots, once.
    #[cfg(feature = "jit")]
    pub fn open_slot_buffer(&self) {
        let buffer = &mut self.remembered.borrow_mut().buffer;
        buffer.resize(BUFFERED_SLOTS, Cell::new(std::ptr::null_mut()));
        self.context.slot_cursor.store(buffer.as_ptr() as usize, Relaxed);
        self.context.slot_end.store(buffer.as_ptr_range().end as usize, Relaxed);
    }

    /// Moves what compiled code has buffered to the remembered set.
    pub(super) fn drain_slot_buffer(&self) {
        let RememberedSet { slots, buffer, .. } = &mut *self.remembered.borrow_mut();
        if !buffer.is_empty() {
            let filled =
                self.context.slot_cursor.swap(buffer.as_ptr() as usize, Relaxed) - buffer.as_ptr() as usize;
            slots.extend(buffer[..filled / size_of::<usize>()].iter().map(Cell::get));
        }
    }

    /// As `drain_slot_buffer`, while the script runs on.
    #[cfg(feature = "jit")]
    pub fn make_room_in_slot_buffer(&self) {
        self.drain_slot_buffer();
        if self.remembered.borrow().slots.len() >= MOST_REMEMBERED_SLOTS {
            self.context.interrupt(Reason::Collect);
        }
    }

    /// The barrier for an object that was filled in bulk.
    #[inline(always)]
    pub(super) fn remember_object(&self, holder: Object) {
        if holder.has_flag(OLD) && holder.body() != Body::Raw {
            self.remembered.borrow_mut().objects.push(holder);
        }
    }
}
