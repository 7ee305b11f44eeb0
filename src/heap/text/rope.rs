//! Ropes: two texts whose joining is put off until the bytes are read.
//!
//! A script that appends on trial, and then appends something else instead, can write in place only once. Its
//! second result is a rope: a front, which may be a rope too, and a flat tail, which takes further pieces.

use std::alloc::{Layout, handle_alloc_error};

use super::joining::GREW_BACK;
use super::{BUFFER_BYTES, BUFFER_USED, LANDMARKS, TEXT_BUFFER, TEXT_RUN, TEXT_START, Text};
use super::{buffer_words, initialise_long};
use crate::heap::object::{Body, Header, Object};
use crate::heap::{Allocated, Heap, Reason};

/// The kind of a text that is or was a rope. It never changes, so compiled code can rely on it.
const ROPE: u8 = 1;
/// Offset of the heap's address. It lies over the offset of a run, and a rope's run is empty.
const HEAP: usize = TEXT_RUN + 8;
const FRONT: usize = LANDMARKS;
const TAIL: usize = FRONT + 8;

impl Heap {
    pub(super) fn rope<'h>(&'h self, front: Text<'h>, tail: Text<'h>) -> Allocated<Text<'h>> {
        self.afford(8 * buffer_words(front.byte_count() + tail.byte_count())? as usize)?;
        tail.buffer();
        let rope = self.allocate_small(Header::new(Body::Text, ROPE, 8));
        let text = initialise_long(rope, 0, 0, front.lengths() + tail.lengths());
        rope.write(HEAP, std::ptr::from_ref(self));
        rope.write(FRONT, front.object.address());
        rope.write(TAIL, tail.object.address());
        Ok(text)
    }

    /// Reading a text cannot fail, so flattening takes its memory even beyond the limit. This fails afterwards,
    /// which stops a built-in that goes through many ropes.
    pub fn check_overdraft(&self) -> Allocated<()> {
        if self.texts.is_overdrawn.get() {
            self.afford(0)?;
            self.texts.is_overdrawn.set(false);
        }
        Ok(())
    }

    #[cold]
    fn overdraw(&self, length: usize) -> Object {
        let words = buffer_words(length).expect("that was checked when the rope was made");
        self.texts.is_overdrawn.set(true);
        self.context.interrupt(Reason::Collect);
        let buffer =
            self.large.borrow_mut().allocate(Header::new(Body::Raw, GREW_BACK, words), self.mark.get());
        buffer
            .unwrap_or_else(|_| handle_alloc_error(Layout::array::<u8>(length).expect("it fits in 32 bits")))
    }
}

impl<'h> Text<'h> {
    /// The front and the tail, if this is still a rope.
    fn halves(self) -> Option<[Text<'h>; 2]> {
        let is_rope = self.object.optional_pointer(TEXT_BUFFER).is_none();
        is_rope.then(|| [FRONT, TAIL].map(|half| Text::from_object(self.object.pointer(half))))
    }

    pub(super) fn joined_to_rope(self, heap: &'h Heap, right: Text<'h>) -> Allocated<Text<'h>> {
        let [front, tail] = self.halves().expect("it has no buffer");
        if tail.is_costly_branch() {
            heap.rope(self, right)
        } else {
            heap.rope(front, tail.joined(heap, right)?)
        }
    }

    /// Gives a rope its buffer.
    #[cold]
    pub(super) fn flatten(self) -> Object {
        // SAFETY: this text borrows the heap that made it, and a heap that is in use does not move.
        let heap = unsafe { &*self.object.read::<*const Heap>(HEAP) };
        let length = self.byte_count();
        let buffer = heap.buffer(GREW_BACK, length).unwrap_or_else(|_| heap.overdraw(length));
        let mut rest = self;
        while let Some([front, tail]) = rest.halves() {
            buffer.write_bytes(BUFFER_BYTES + front.byte_count(), tail.bytes());
            rest = front;
        }
        buffer.write_bytes(BUFFER_BYTES, rest.bytes());
        buffer.write(BUFFER_USED, [BUFFER_BYTES as u32, (BUFFER_BYTES + length) as u32]);
        [HEAP, FRONT, TAIL].into_iter().for_each(|word| self.object.write(word, 0_u64));
        self.object.write(TEXT_START, BUFFER_BYTES as u32);
        heap.store_pointer(self.object, TEXT_BUFFER, buffer);
        buffer
    }
}
