//! The slots of a closure, given out as its code first names what it captures.

use std::hash::Hash;

use hashbrown::HashMap;

use crate::bytecode::{Instruction, Register};

/// `K` tells apart what is captured, such as variables or the records that hold them.
pub struct Captures<K> {
    in_order: Vec<K>,
    slots: HashMap<K, u16>,
}

impl<K> Default for Captures<K> {
    fn default() -> Self {
        Self { in_order: Vec::new(), slots: HashMap::new() }
    }
}

impl<K: Copy + Eq + Hash> Captures<K> {
    /// Gives the key a slot, unless it has one.
    pub fn add(&mut self, key: K) -> u16 {
        *self.slots.entry(key).or_insert_with(|| {
            self.in_order.push(key);
            // With more slots than this can number, the code that makes the closure runs out of registers.
            (self.in_order.len() - 1) as u16
        })
    }

    /// The instruction that reads a capture of the running closure.
    pub fn load(&mut self, to: Register, key: K) -> Instruction {
        Instruction::GetCapture { to, closure: Register::CLOSURE, slot: self.add(key) }
    }

    /// In the order of their slots.
    pub fn keys(&self) -> &[K] {
        &self.in_order
    }
}
