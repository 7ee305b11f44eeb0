//! One bounded region for machine code, never writable and executable at once.
//!
//! Each piece of code has pages of its own. That wastes some room, but when the system refuses a change of
//! protection, only the piece being installed is lost and never one that is running.

use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

const PAGE: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// There is no room until some code is released.
    Full,
    /// The system does not allow executable memory.
    Forbidden,
}

pub struct CodeMemory {
    /// Owns the addresses below.
    _region: MmapMut,
    /// In ascending order, and never adjacent.
    free: Vec<Range<usize>>,
    reuses_addresses: bool,
}

impl CodeMemory {
    pub fn new(bytes: usize) -> Result<Self, Refusal> {
        let bytes = Some(bytes / PAGE * PAGE).filter(|&bytes| bytes > 0).ok_or(Refusal::Full)?;
        let mut region =
            MmapOptions::new().len(bytes).no_reserve_swap().map_anon().map_err(|_| Refusal::Forbidden)?;
        let start = region.as_mut_ptr() as usize;
        Ok(Self {
            _region: region,
            free: std::iter::once(start..start + bytes).collect(),
            reuses_addresses: true,
        })
    }

    /// Gives each piece of code addresses that no other has had, so that a profiler can tell them apart.
    pub fn never_reuse_addresses(&mut self) {
        self.reuses_addresses = false;
    }

    /// Makes a copy of the code executable, and gives its addresses.
    pub fn install(&mut self, code: &[u8]) -> Result<Range<usize>, Refusal> {
        let size = code.len().next_multiple_of(PAGE);
        let index = self.free.iter().position(|range| range.len() >= size).ok_or(Refusal::Full)?;
        let start = self.free[index].start;
        // SAFETY: free pages are ours and writable, and nothing runs from them.
        unsafe { std::ptr::copy_nonoverlapping(code.as_ptr(), start as *mut u8, code.len()) };
        protect(start..start + size, libc::PROT_READ | libc::PROT_EXEC)?;
        self.free[index].start += size;
        if self.free[index].is_empty() {
            self.free.remove(index);
        }
        Ok(start..start + code.len())
    }

    /// Takes back what `install` gave.
    ///
    /// # Safety
    /// The code must not be running, nor run again.
    pub unsafe fn release(&mut self, code: Range<usize>) {
        let mut pages = code.start..code.end.next_multiple_of(PAGE);
        if protect(pages.clone(), libc::PROT_READ | libc::PROT_WRITE).is_err() || !self.reuses_addresses {
            return;
        }
        let mut index = self.free.partition_point(|range| range.start < pages.start);
        if self.free.get(index).is_some_and(|next| next.start == pages.end) {
            pages.end = self.free.remove(index).end;
        }
        if index > 0 && self.free[index - 1].end == pages.start {
            index -= 1;
            pages.start = self.free.remove(index).start;
        }
        self.free.insert(index, pages);
    }
}

fn protect(pages: Range<usize>, protection: i32) -> Result<(), Refusal> {
    // SAFETY: the pages are part of our region, and Rust holds no reference into them.
    let status = unsafe { libc::mprotect(pages.start as *mut libc::c_void, pages.len(), protection) };
    if status == 0 { Ok(()) } else { Err(Refusal::Forbidden) }
}
