//! Reads and updates the frames of compiled code that has stopped or is waiting for a call.

use crate::register::{CpuRegister, ValueLocation};
use crate::stack_map::{StackMap, StateValue};

use super::WordPair;

/// The registers as a stub saved them, on top of the return address of its own call.
#[repr(C)]
pub struct SavedRegisters {
    registers: [u64; CpuRegister::COUNT],
    /// Aligns the stack.
    _padding: u64,
    pub return_address: usize,
}

impl SavedRegisters {
    /// What the call that has just returned gave.
    pub fn results(&self) -> WordPair {
        WordPair(self.registers[CpuRegister::RAX.index()], self.registers[CpuRegister::RDX.index()])
    }

    /// The address of the word that an indirect call went through.
    pub fn called_through(&self) -> usize {
        self.registers[CpuRegister::RAX.index()] as usize
    }

    /// The general arguments of that call, and the float ones, in order.
    pub fn arguments(&self) -> (impl Iterator<Item = u64>, impl Iterator<Item = u64>) {
        let general =
            CpuRegister::GENERAL_ARGUMENTS.into_iter().map(|register| self.registers[usize::from(register)]);
        (general, self.registers[CpuRegister::XMM0.index()..].iter().copied())
    }
}

#[derive(Clone, Copy)]
pub struct NativeFrame {
    /// The frame's slots lie just above this.
    return_slot: *mut usize,
    /// Null in a frame that waits for a call, which keeps nothing in registers.
    registers: *mut u64,
}

impl NativeFrame {
    /// # Safety
    /// A stub must have saved the registers, and the frame is good only until that stub returns.
    pub unsafe fn stopped(saved: *mut SavedRegisters) -> Self {
        // SAFETY: the caller vouches for the pointer.
        unsafe {
            Self {
                return_slot: &raw mut (*saved).return_address,
                registers: (&raw mut (*saved).registers).cast(),
            }
        }
    }

    /// # Safety
    /// The slot must hold the return address of a running call, and the frame is good only until that returns.
    pub unsafe fn calling(return_slot: *mut usize) -> Self {
        Self { return_slot, registers: std::ptr::null_mut() }
    }

    /// Where the frame's code goes on. If that is not in compiled code, this is not a compiled frame.
    pub fn return_address(self) -> usize {
        // SAFETY: the constructors' callers vouch for the slot.
        unsafe { *self.return_slot }
    }

    /// Where the frame's slots begin.
    pub fn stack_pointer(self) -> usize {
        self.return_slot as usize + 8
    }

    /// # Safety
    /// The address must be where this frame's call deoptimises.
    pub unsafe fn redirect(self, address: usize) {
        // SAFETY: as in `return_address`.
        unsafe { *self.return_slot = address }
    }

    /// # Safety
    /// This must be a compiled frame of that size.
    pub unsafe fn caller(self, frame_bytes: usize) -> Self {
        Self {
            return_slot: self.return_slot.wrapping_byte_add(8 + frame_bytes),
            registers: std::ptr::null_mut(),
        }
    }

    fn place(self, location: ValueLocation) -> *mut u64 {
        match location {
            ValueLocation::Register(register) => {
                assert!(!self.registers.is_null(), "a call keeps no registers");
                self.registers.wrapping_add(register.index())
            }
            ValueLocation::Slot(offset) => self.return_slot.wrapping_byte_add(8 + offset as usize).cast(),
            ValueLocation::Constant(_) => unreachable!("a constant has no place"),
        }
    }

    unsafe fn read(self, location: ValueLocation) -> u64 {
        match location {
            ValueLocation::Constant(bits) => bits,
            // SAFETY: the caller passes a location of this frame's stack map.
            _ => unsafe { *self.place(location) },
        }
    }

    /// The values of the stack map's state and of those around it. `allocate` makes each removed allocation from
    /// its words, and gives its address.
    ///
    /// # Safety
    /// The frame must be at this stack map.
    pub unsafe fn values(self, stack_map: &StackMap, mut allocate: impl FnMut(&[u64]) -> u64) -> Vec<u64> {
        let read_all = |parts: &[StateValue], objects: &[u64]| -> Vec<u64> {
            let read = |part: &StateValue| match *part {
                // SAFETY: the caller vouches for the stack map.
                StateValue::At(location) => unsafe { self.read(location) },
                StateValue::Object(index) => objects[index],
            };
            parts.iter().map(read).collect()
        };
        let mut objects = Vec::with_capacity(stack_map.objects.len());
        for words in &stack_map.objects {
            objects.push(allocate(&read_all(words, &objects)));
        }
        read_all(&stack_map.values, &objects)
    }

    /// The last of those values, which must not be a removed allocation.
    ///
    /// # Safety
    /// As for `values`.
    pub unsafe fn last_value(self, stack_map: &StackMap) -> u64 {
        let Some(&StateValue::At(location)) = stack_map.values.last() else {
            panic!("the last value is plain")
        };
        // SAFETY: the caller vouches for the stack map.
        unsafe { self.read(location) }
    }

    /// The object of a `Transition`.
    ///
    /// # Safety
    /// As for `values`.
    pub unsafe fn subject(self, stack_map: &StackMap) -> u64 {
        // SAFETY: the caller vouches for the stack map.
        unsafe { self.read(stack_map.subject.expect("the stack_map has a subject")) }
    }

    /// Shows every place that holds a reference, or a payload together with its tag.
    ///
    /// # Safety
    /// As for `values`.
    pub unsafe fn for_each_root(self, stack_map: &StackMap, mut visit: impl FnMut(&mut u64, Option<u64>)) {
        for root in &stack_map.roots {
            // SAFETY: the caller vouches for the stack map.
            unsafe { visit(&mut *self.place(root.location), root.tag.map(|tag| self.read(tag))) };
        }
    }
}
