//! Joining texts, so that building one piece by piece takes linear time.
//!
//! Adding to a text at an end where its buffer's used bytes also end writes in place, and makes a wider span.
//! A buffer that is full is copied with room to spare at each end where it has grown before.

use super::{BUFFER_BYTES, BUFFER_USED, LANDMARKS, SHORT_TEXT, TEXT_BUFFER, Text, fill};
use crate::heap::object::{KIND, Object};
use crate::heap::{Allocated, Heap};

/// The kind of a buffer tells at which ends it has grown. One of the kind zero is never written again.
pub(super) const GREW_BACK: u8 = 1;
const GREW_FRONT: u8 = 2;
/// The least room to spare.
const SPARE: usize = 32;
/// Copying a shorter text costs less than a rope does.
const SHORTEST_ROPE: usize = 512;

impl Heap {
    /// As two uses of [`Text::joined`], but a short result needs no text in between.
    #[inline(always)]
    pub fn three_joined<'h>(&'h self, [left, middle, right]: [Text<'h>; 3]) -> Allocated<Text<'h>> {
        let before_right = left.byte_count() + middle.byte_count();
        if before_right + right.byte_count() > SHORT_TEXT {
            return left.joined(self, middle)?.joined(self, right);
        }
        let packed =
            left.packed() | middle.packed_after(left.byte_count()) | right.packed_after(before_right);
        Ok(self.short_text(packed, left.lengths() + middle.lengths() + right.lengths()))
    }
}

impl<'h> Text<'h> {
    /// This text followed by `suffix`.
    pub fn appended(self, heap: &'h Heap, suffix: &[u8]) -> Allocated<Text<'h>> {
        self.joined(heap, heap.text(suffix)?)
    }

    /// This text followed by `right`.
    #[inline(always)]
    pub fn joined(self, heap: &'h Heap, right: Text<'h>) -> Allocated<Text<'h>> {
        if self.byte_count() + right.byte_count() > SHORT_TEXT {
            return self.joined_long(heap, right);
        }
        Ok(heap.short_text(
            self.packed() | right.packed_after(self.byte_count()),
            self.lengths() + right.lengths(),
        ))
    }

    /// Only an empty text is shifted by all 128 bits.
    #[inline(always)]
    fn packed_after(self, bytes: usize) -> u128 {
        self.packed().wrapping_shl(8 * bytes as u32)
    }

    #[inline(never)]
    fn joined_long(self, heap: &'h Heap, right: Text<'h>) -> Allocated<Text<'h>> {
        if right.byte_count() == 0 {
            return Ok(self);
        } else if right.byte_count() > self.byte_count() {
            return right.with_prefix(heap, self);
        }
        let Some(buffer) = self.object.optional_pointer(TEXT_BUFFER) else {
            return self.joined_to_rope(heap, right);
        };
        let end = self.start() + self.byte_count();
        if buffer.kind() != 0 && used_end(buffer) == end && end + right.byte_count() <= buffer.words() * 8 {
            append(buffer, end, right);
            let text = heap.long_text(buffer, self.start(), self.lengths() + right.lengths());
            text.object.write::<u64>(LANDMARKS, self.object.read(LANDMARKS));
            Ok(text)
        } else if self.is_costly_branch() {
            heap.rope(self, right)
        } else {
            copied(heap, [self, right], buffer.kind(), GREW_BACK)
        }
    }

    /// Whether this is long, and another text already goes on from where it ends.
    pub(super) fn is_costly_branch(self) -> bool {
        let goes_on = |buffer| used_end(buffer) != self.start() + self.byte_count();
        self.byte_count() >= SHORTEST_ROPE && self.object.optional_pointer(TEXT_BUFFER).is_some_and(goes_on)
    }

    fn with_prefix(self, heap: &'h Heap, prefix: Text<'h>) -> Allocated<Text<'h>> {
        if prefix.byte_count() == 0 {
            return Ok(self);
        }
        let (buffer, start) = (self.buffer(), self.start());
        if buffer.kind() != 0
            && buffer.read::<u32>(BUFFER_USED) as usize == start
            && BUFFER_BYTES + prefix.byte_count() <= start
        {
            let start = start - prefix.byte_count();
            buffer.write_bytes(start, prefix.bytes());
            buffer.write(BUFFER_USED, start as u32);
            buffer.write(KIND, buffer.kind() | GREW_FRONT);
            return Ok(heap.long_text(buffer, start, prefix.lengths() + self.lengths()));
        }
        copied(heap, [prefix, self], buffer.kind(), GREW_FRONT)
    }
}

#[inline(always)]
fn used_end(buffer: Object) -> usize {
    buffer.read::<u32>(BUFFER_USED + 4) as usize
}

#[inline(always)]
fn append(buffer: Object, end: usize, suffix: Text) {
    if suffix.is_short() && end + SHORT_TEXT <= buffer.words() * 8 {
        // The padding falls on unused bytes, and a copy of fixed size needs no call.
        buffer.write(end, suffix.packed().to_le_bytes());
    } else {
        buffer.write_bytes(end, suffix.bytes());
    }
    buffer.write(BUFFER_USED + 4, (end + suffix.byte_count()) as u32);
    buffer.write(KIND, buffer.kind() | GREW_BACK);
}

/// Both texts in a new buffer. The longer one's buffer `grew` at some ends, and now `grows` at one.
fn copied<'h>(heap: &'h Heap, [left, right]: [Text; 2], grew: u8, grows: u8) -> Allocated<Text<'h>> {
    let length = left.byte_count() + right.byte_count();
    let spare =
        |end| if grew & end != 0 { SPARE + length / 2 } else { SPARE * usize::from(end == GREW_BACK) };
    let with_room = |front, back| heap.buffer(grows, front + length + back).map(|buffer| (buffer, front));
    let (buffer, front) = with_room(spare(GREW_FRONT), spare(GREW_BACK)).or_else(|_| with_room(0, 0))?;
    let start = fill(buffer, BUFFER_BYTES + front, [left.bytes(), right.bytes()]);
    Ok(heap.long_text(buffer, start, left.lengths() + right.lengths()))
}
