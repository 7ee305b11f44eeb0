//! The write barrier, which remembers where old objects refer to young ones.
//!
//! It remembers single slots rather than objects, so that filling a huge list costs the same at every length.

use super::Heap;
use super::context::Reason;
use super::object::{Body, OLD, Object};
use super::value::Value;

/// A loop can store young objects without allocating, so the remembered set has a bound of its own.
const MOST_REMEMBERED_SLOTS: usize = 1 << 18;

#[derive(Default)]
pub struct RememberedSet {
    pub(super) slots: Vec<*mut Value<'static>>,
    pub(super) objects: Vec<Object>,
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
    pub unsafe fn remember_slot(&self, slot: *mut Value<'static>) {
        let slots = &mut self.remembered.borrow_mut().slots;
        slots.push(slot);
        if slots.len() >= MOST_REMEMBERED_SLOTS {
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
