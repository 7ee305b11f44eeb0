//! Indexing and slicing by characters, in constant time.
//!
//! A long text that is not ASCII gets a list of *landmarks*, the offset of every 32nd character. It also
//! remembers the run of ASCII that was last indexed, inside which compiled code indexes as in any ASCII text.

use std::ops::Range;

use super::{LANDMARKS, SHORT_TEXT, TEXT_RUN, Text, lengths, starts_character};
use crate::heap::{Allocated, Heap, List, Value};

const LANDMARK_SPACING: usize = 32;
/// A run reaches at most this far each way from where it is found, which bounds the cost of a random index.
const RUN_REACH: usize = 256;
/// A slice shares a buffer only if it has this share of it, so that it never keeps much more than itself alive.
const SHARED_PART: usize = 4;

#[derive(Clone, Copy)]
#[repr(C)]
struct Run {
    index: u32,
    length: u32,
    offset: u32,
}

/// The offset that lies `count` characters after `from`.
fn skip_characters(bytes: &[u8], from: usize, count: usize) -> usize {
    (from..bytes.len()).filter(|&offset| starts_character(bytes[offset])).nth(count).unwrap_or(bytes.len())
}

/// The ASCII around the character that starts at `offset`.
fn ascii_around(bytes: &[u8], offset: usize) -> Range<usize> {
    let before = bytes[offset.saturating_sub(RUN_REACH)..offset].as_rchunks::<16>().1.iter().rev();
    let start = offset - 16 * before.take_while(|chunk| chunk.is_ascii()).count();
    let after = &bytes[offset..bytes.len().min(offset + RUN_REACH)];
    let whole = 16 * after.as_chunks::<16>().0.iter().take_while(|chunk| chunk.is_ascii()).count();
    let end = offset + whole + after[whole..].iter().take_while(|byte| byte.is_ascii()).count();
    // In bytes that are not UTF-8, an ASCII byte may be continued.
    start..end - usize::from(end > offset && bytes.get(end).is_some_and(|&byte| !starts_character(byte)))
}

impl<'h> Text<'h> {
    /// Whether compiled code can find a character by its index alone.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.byte_count() == self.character_count() && self.object.kind() == 0
    }

    /// The character at `index`, as a text.
    #[inline]
    pub fn character(self, heap: &'h Heap, index: usize) -> Allocated<Option<Text<'h>>> {
        if index >= self.character_count() {
            return Ok(None);
        } else if self.is_plain() {
            return heap.text([self.bytes()[index]]).map(Some);
        }
        let (bytes, offset) = (self.bytes(), self.offset_of(heap, index)?);
        if !self.is_short() && index.wrapping_sub(self.run().index as usize) >= self.run().length as usize {
            let ascii = if bytes[offset].is_ascii() { ascii_around(bytes, offset) } else { offset..offset };
            let index = (index - (offset - ascii.start)) as u32;
            self.object
                .write(TEXT_RUN, Run { index, length: ascii.len() as u32, offset: ascii.start as u32 });
        }
        heap.text(&bytes[offset..skip_characters(bytes, offset, 1)]).map(Some)
    }

    /// The bytes of `count` characters from `start`, which must exist.
    #[inline]
    pub fn characters(self, heap: &'h Heap, start: usize, count: usize) -> Allocated<&'h [u8]> {
        Ok(&self.bytes()[self.offsets_of(heap, start, count)?])
    }

    /// The same as a text.
    #[inline]
    pub fn slice(self, heap: &'h Heap, start: usize, count: usize) -> Allocated<Text<'h>> {
        let (buffer, offsets) = (self.buffer(), self.offsets_of(heap, start, count)?);
        let bytes = &self.bytes()[offsets.clone()];
        if bytes.len() <= SHORT_TEXT || bytes.len() * SHARED_PART < buffer.words() * 8 {
            return heap.text(bytes);
        }
        Ok(heap.long_text(buffer, self.start() + offsets.start, lengths(bytes.len(), count)))
    }

    #[inline]
    fn offsets_of(self, heap: &'h Heap, start: usize, count: usize) -> Allocated<Range<usize>> {
        if self.byte_count() == self.character_count() {
            return Ok(start..start + count);
        }
        let from = self.offset_of(heap, start)?;
        Ok(from..match start + count {
            end if end == self.character_count() => self.byte_count(),
            _ if count <= LANDMARK_SPACING => skip_characters(self.bytes(), from, count),
            end => self.offset_of(heap, end)?,
        })
    }

    /// Of a long text.
    fn run(self) -> Run {
        self.object.read(TEXT_RUN)
    }

    fn offset_of(self, heap: &'h Heap, index: usize) -> Allocated<usize> {
        let (bytes, wanted) = (self.bytes(), index / LANDMARK_SPACING);
        if bytes.len() == self.character_count() {
            return Ok(index);
        } else if self.is_short() {
            return Ok(skip_characters(bytes, 0, index));
        }
        // A scan's next character lies in the run, or just after it.
        let run = self.run();
        if let Some(distance) = index.checked_sub(run.index as usize) {
            let inside = distance.min(run.length as usize);
            if distance - inside <= index % LANDMARK_SPACING + 1 {
                return Ok(skip_characters(bytes, run.offset as usize + inside, distance - inside));
            }
        }
        if wanted == 0 {
            return Ok(skip_characters(bytes, 0, index));
        }
        let landmarks = self.landmarks(heap)?;
        let landmark = |position| landmarks.get(heap, position).map_or(0, |offset| offset.bits() as usize);
        while landmarks.len() <= wanted {
            let next = skip_characters(bytes, landmark(landmarks.len() - 1), LANDMARK_SPACING);
            landmarks.push(heap, Value::int(next as i64))?;
        }
        Ok(skip_characters(bytes, landmark(wanted), index % LANDMARK_SPACING))
    }

    fn landmarks(self, heap: &'h Heap) -> Allocated<List<'h>> {
        if let Some(landmarks) = self.object.optional_pointer(LANDMARKS) {
            return Ok(List::from_object(landmarks));
        }
        let landmarks = heap.list(&[Value::int(0)])?;
        if self.is_interned() {
            heap.roots.borrow_mut().add_immortal(self.object);
        }
        heap.store_pointer(self.object, LANDMARKS, landmarks.object);
        Ok(landmarks)
    }
}
