//! Which registers may still be read. Compiled code keeps and restores only those.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::{Handler, Instruction, Register};

#[derive(Clone, PartialEq, Eq)]
pub struct RegisterSet(SmallVec<[u64; 2]>);

impl RegisterSet {
    pub fn new(register_count: usize) -> Self {
        Self(smallvec![0; register_count.div_ceil(64)])
    }

    pub fn contains(&self, register: Register) -> bool {
        self.0[register.index() / 64] >> (register.index() % 64) & 1 != 0
    }

    pub fn insert(&mut self, register: Register) {
        self.0[register.index() / 64] |= 1 << (register.index() % 64);
    }

    pub fn remove(&mut self, register: Register) {
        self.0[register.index() / 64] &= !(1 << (register.index() % 64));
    }

    pub fn add_all(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own |= other);
    }

    pub fn iter(&self) -> impl Iterator<Item = Register> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let without_lowest = |&bits: &u64| Some(bits & bits.wrapping_sub(1));
            let remaining = std::iter::successors(Some(word), without_lowest).take_while(|&bits| bits != 0);
            remaining.map(move |bits| Register::new(index * 64 + bits.trailing_zeros() as usize))
        })
    }
}

/// Keeps a set only for each place that is jumped to, so that huge functions stay cheap.
pub struct Liveness {
    code: Vec<Instruction>,
    /// In the order of their ends, as a builder leaves them.
    handlers: Vec<Handler>,
    /// For each handler, the next one that starts earlier.
    next_wider: Vec<usize>,
    register_count: usize,
    /// Sorted by position.
    at_targets: Vec<(usize, RegisterSet)>,
}

impl Liveness {
    pub fn new(code: Vec<Instruction>, handlers: &[Handler], register_count: usize) -> Self {
        let jumped_to =
            code.iter().enumerate().filter_map(|(at, instruction)| Some(instruction.target()?.from(at)));
        let mut targets: Vec<_> = jumped_to.chain(handlers.iter().map(|handler| handler.target)).collect();
        targets.sort_unstable();
        targets.dedup();
        let at_targets =
            targets.into_iter().map(|target| (target, RegisterSet::new(register_count))).collect();
        let mut next_wider = vec![handlers.len(); handlers.len()];
        for (index, handler) in handlers.iter().enumerate().rev() {
            let mut next = index + 1;
            while handlers.get(next).is_some_and(|other| other.covers.start >= handler.covers.start) {
                next = next_wider[next];
            }
            next_wider[index] = next;
        }
        let mut liveness = Self { code, handlers: handlers.to_vec(), next_wider, register_count, at_targets };
        while liveness.propagate() {}
        liveness
    }

    /// The registers that are live before each instruction of the range.
    pub fn before(&self, range: Range<usize>) -> Vec<RegisterSet> {
        let following =
            self.at_targets.get(self.at_targets.partition_point(|(target, _)| *target < range.end));
        let (end, mut live) =
            following.cloned().unwrap_or((self.code.len(), RegisterSet::new(self.register_count)));
        let mut sets = Vec::with_capacity(range.len());
        for position in (range.start..end).rev() {
            self.step_back(position, &mut live);
            if position < range.end {
                sets.push(live.clone());
            }
        }
        sets.reverse();
        sets
    }

    /// The registers that are live before one instruction.
    pub fn at(&self, position: usize) -> RegisterSet {
        self.before(position..position + 1).remove(0)
    }

    /// What is live at a position that is jumped to.
    pub fn at_target(&self, position: usize) -> &RegisterSet {
        &self.at_targets[self.at_targets.partition_point(|(target, _)| *target < position)].1
    }

    /// Adds what the handlers that cover `position` need.
    pub fn add_for_handlers(&self, position: usize, live: &mut RegisterSet) {
        let mut index = self.handlers.partition_point(|handler| handler.covers.end <= position);
        while let Some(handler) = self.handlers.get(index) {
            if position < handler.covers.start {
                index = self.next_wider[index];
                continue;
            }
            index += 1;
            let payload_was_live = live.contains(handler.payload);
            live.add_all(self.at_target(handler.target));
            if !payload_was_live {
                live.remove(handler.payload);
            }
            handler.key.inspect(|&key| live.insert(key));
        }
    }

    /// One pass from the end; tells whether anything changed.
    fn propagate(&mut self) -> bool {
        let mut live = RegisterSet::new(self.register_count);
        let (mut pending, mut changed) = (self.at_targets.len(), false);
        for position in (0..self.code.len()).rev() {
            self.step_back(position, &mut live);
            if pending > 0 && self.at_targets[pending - 1].0 == position {
                pending -= 1;
                changed |= self.at_targets[pending].1 != live;
                self.at_targets[pending].1.clone_from(&live);
            }
        }
        changed
    }

    fn step_back(&self, position: usize, live: &mut RegisterSet) {
        let instruction = self.code[position];
        if !instruction.falls_through() {
            live.0.fill(0);
        }
        instruction.for_each_write(|register| live.remove(register));
        if let Some(target) = instruction.target() {
            live.add_all(self.at_target(target.from(position)));
        }
        instruction.for_each_read(|register| live.insert(register));
        self.add_for_handlers(position, live);
    }
}
