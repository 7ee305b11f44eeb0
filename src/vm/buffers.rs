//! Rust buffers that grow with a script's data. They are held to the heap's limit, a refusal by the system is
//! the script's out-of-memory error, and a stop cuts a long copy short.

use crate::heap::Exhausted;

use super::{Fallible, Vm};

/// A buffer of this size is not worth asking the heap's leave for.
const SMALL_BYTES: usize = 64 << 10;
const BYTES_BETWEEN_CHECKS: usize = 1 << 20;

impl Vm {
    /// Makes room for `additional` more items.
    #[inline]
    pub fn reserve_in<T>(&self, buffer: &mut Vec<T>, additional: usize) -> Fallible<()> {
        if additional <= buffer.capacity() - buffer.len() {
            Ok(())
        } else {
            self.grow_buffer(buffer, additional)
        }
    }

    #[inline(never)]
    fn grow_buffer<T>(&self, buffer: &mut Vec<T>, additional: usize) -> Fallible<()> {
        let needed = buffer.len().saturating_add(additional);
        // Growing by less than double keeps the room that is left unchecked small.
        let capacity = needed.max(buffer.len() + buffer.len() / 2);
        if needed.saturating_mul(size_of::<T>()) > SMALL_BYTES {
            self.afford(needed.saturating_mul(size_of::<T>()))?;
        }
        Ok(buffer.try_reserve_exact(capacity - buffer.len()).map_err(|_| Exhausted)?)
    }

    /// Appends to a buffer.
    #[inline(always)]
    pub fn extend(&self, buffer: &mut Vec<u8>, bytes: &[u8]) -> Fallible<()> {
        if bytes.len() > BYTES_BETWEEN_CHECKS || bytes.len() > buffer.capacity() - buffer.len() {
            return self.extend_in_pieces(buffer, bytes);
        }
        buffer.extend_from_slice(bytes);
        Ok(())
    }

    #[cold]
    fn extend_in_pieces(&self, buffer: &mut Vec<u8>, bytes: &[u8]) -> Fallible<()> {
        self.reserve_in(buffer, bytes.len())?;
        bytes.chunks(BYTES_BETWEEN_CHECKS).try_for_each(|piece| {
            buffer.extend_from_slice(piece);
            self.check_stop()
        })
    }

    /// A buffer of the items, of which there are at most `count`.
    pub fn gather<T>(&self, count: usize, items: impl Iterator<Item = T>) -> Fallible<Vec<T>> {
        let mut buffer = Vec::new();
        self.reserve_in(&mut buffer, count)?;
        for item in items {
            self.check_stop()?;
            buffer.push(item);
        }
        Ok(buffer)
    }
}
