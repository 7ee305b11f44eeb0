//! Rust values owned by heap objects, such as open files.
//!
//! The arena runs no destructors, so the heap lists these and drops each once its object is unreachable.

use std::any::Any;

use super::object::{Body, Header, Object};
use super::{Heap, Record, Tracer};

/// Offset of the address of the Rust value.
pub(super) const CONTENT: usize = 8;
/// Offset of the bytes charged for the Rust value. It also pads the object to one value's size.
const CHARGE: usize = 16;

type Content = Box<dyn Any>;

pub struct External {
    object: Object,
    /// Boxed again, so that a thin pointer to it can live in the object.
    _content: Box<Content>,
}

#[derive(Default)]
pub struct Externals {
    young: Vec<External>,
    old: Vec<External>,
}

impl External {
    /// What was counted against the heap for it.
    pub fn charge(&self) -> usize {
        self.object.read(CHARGE)
    }
}

impl Externals {
    pub fn promote(&mut self) {
        self.old.append(&mut self.young);
    }

    /// Gives those that the collection did not reach.
    pub fn sweep(&mut self, tracer: &Tracer) -> Vec<External> {
        let mut candidates = std::mem::take(&mut self.young);
        if tracer.is_major() {
            candidates.append(&mut self.old);
        }
        let has_survived = |external: &mut External| {
            tracer.survivor(external.object).inspect(|&object| external.object = object).is_some()
        };
        self.old.extend(candidates.extract_if(.., has_survived));
        candidates
    }
}

impl Heap {
    /// A record with no slots that owns `content`.
    pub fn external(&self, class: u8, content: impl Any) -> Record<'_> {
        let content: Box<Content> = Box::new(Box::new(content));
        let object = self.allocate_small(Header::new(Body::Raw, class, 3));
        object.write(CONTENT, &raw const *content);
        object.write(CHARGE, 0_usize);
        self.externals.borrow_mut().young.push(External { object, _content: content });
        Record::from_object(object)
    }

    /// Counts `bytes` in all against the heap for as long as a record made by `external` lives.
    pub fn charge_for(&self, record: Record, bytes: usize) {
        assert!(record.is_external());
        self.charge_external(record.object, bytes);
    }

    /// Counts `bytes` in all against the heap for as long as an external record lives.
    pub(super) fn charge_external(&self, object: Object, bytes: usize) {
        self.refund(object.read(CHARGE));
        object.write(CHARGE, bytes);
        self.charge(bytes);
    }
}

impl<'h> Record<'h> {
    /// Whether [`Heap::external`] made it.
    pub fn is_external(self) -> bool {
        self.object.body() == Body::Raw && self.as_bytes().is_none()
    }

    /// What [`Heap::external`] was given, if that made this record and the type is `T`.
    pub fn external<T: Any>(self) -> Option<&'h T> {
        if !self.is_external() {
            return None;
        }
        // SAFETY: the content is dropped only after its object has died.
        unsafe { &*self.object.read::<*const Content>(CONTENT) }.downcast_ref()
    }
}
