//! Objects too big to copy. Each is an allocation of its own, born old, and freed by mark and sweep.

use std::alloc::{self, Layout};

use super::object::{FIXED, FLAGS, Header, LARGE, MARKED, OLD, Object};
use super::{Allocated, Exhausted};

#[derive(Default)]
pub struct LargeObjects {
    objects: Vec<Object>,
    bytes: usize,
}

impl LargeObjects {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn allocate(&mut self, header: Header, mark: u8) -> Allocated<Object> {
        let layout = layout(header.words());
        // SAFETY: an object is never empty.
        let address = unsafe { alloc::alloc_zeroed(layout) } as usize;
        if address == 0 {
            return Err(Exhausted);
        }
        super::arena::prefer_huge_pages(address..address + layout.size());
        // SAFETY: the memory is fresh and of the header's size.
        let object = unsafe { Object::create(address, header.with_flags(OLD | FIXED | LARGE | mark)) };
        self.objects.push(object);
        self.bytes += layout.size();
        Ok(object)
    }

    /// Frees what does not have this value of the mark bit.
    pub fn sweep(&mut self, mark: u8) {
        self.objects.retain(|object| {
            let marked = object.read::<u8>(FLAGS) & MARKED == mark;
            if !marked {
                let layout = layout(object.words());
                self.bytes -= layout.size();
                // SAFETY: `allocate` made the object with this layout, and nothing reaches it any more.
                unsafe { alloc::dealloc(object.place(0), layout) };
            }
            marked
        });
    }
}

impl Drop for LargeObjects {
    fn drop(&mut self) {
        self.sweep(0);
        self.sweep(MARKED);
    }
}

fn layout(words: usize) -> Layout {
    Layout::array::<u64>(words).expect("a header's size fits a layout")
}
