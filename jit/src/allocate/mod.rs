//! Register allocation: one forward pass over the blocks, evicting the value whose next use is furthest away.
//!
//! Values move freely between registers and the stack, so nothing has to be split beforehand. A loop header
//! decides what the loop keeps in registers, each merge adopts one predecessor's registers, and edges get the
//! moves that make the others agree. A value is stored where it is evicted, unless that is inside a loop that
//! it comes from outside of: then it is stored once, where it is defined.

mod edges;
mod liveness;
mod moves;
mod nodes;
mod register;
mod sites;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use crate::ir::{BitSet, Block, Flow, Function, Type, Value};
use crate::runtime::Site;

use liveness::Liveness;
use register::{Class, RegisterSet};
pub use register::{Location, Register};

pub enum Step {
    Move {
        to: Location,
        from: Location,
    },
    /// A store that is made only if, in the end, the value is stored at its definition exactly if this is it.
    Save {
        value: Value,
        from: Register,
        is_definition: bool,
    },
    Run {
        node: Value,
        output: Option<Register>,
        inputs: SmallVec<[Location; 4]>,
        site: Option<usize>,
    },
}

pub struct Allocation {
    /// By position in the order. No `Save` is left.
    pub steps: Vec<Vec<Step>>,
    pub sites: Vec<Site>,
    pub slot_bytes: u32,
}

/// Where the live values are at one point. One that is in no register is in its slot.
#[derive(Clone)]
struct Placement {
    holders: [Option<Value>; Register::COUNT],
    saved: BitSet,
}

impl Placement {
    fn register_of(&self, value: Value) -> Option<Register> {
        self.holders.iter().position(|&holder| holder == Some(value)).map(|index| Register(index as u8))
    }

    fn held(&self) -> impl Iterator<Item = (Register, Value)> {
        self.holders
            .iter()
            .enumerate()
            .filter_map(|(index, holder)| Some((Register(index as u8), (*holder)?)))
    }
}

#[derive(Clone, Copy, Default)]
struct Facts {
    /// Where it is now, mirroring the placement.
    register: Option<Register>,
    /// The register that it, or for a parameter one of its arguments, was first given.
    home: Option<Register>,
    /// The parameter that it is passed to.
    flows_into: Option<Value>,
    slot: Option<u32>,
    is_saved_at_definition: bool,
}

struct Allocator<'a> {
    function: &'a Function,
    flow: &'a Flow,
    liveness: &'a Liveness,
    values: Vec<Facts>,
    block: Block,
    /// The position of the node at hand.
    now: u32,
    placement: Placement,
    free: RegisterSet,
    live: BitSet,
    steps: Vec<Step>,
    /// Placements at the start and end of each block so far, by position.
    starts: Vec<Placement>,
    ends: Vec<Placement>,
    sites: Vec<sites::Draft>,
    slot_bytes: u32,
}

pub fn allocate(function: &Function, flow: &Flow) -> Allocation {
    let liveness = Liveness::new(function, flow);
    let mut allocator = Allocator {
        function,
        flow,
        liveness: &liveness,
        values: vec![Facts::default(); function.node_count()],
        block: function.order[0],
        now: 0,
        placement: Placement { holders: [None; Register::COUNT], saved: BitSet::new(function.node_count()) },
        free: RegisterSet::ALLOCATABLE,
        live: BitSet::default(),
        steps: Vec::new(),
        starts: Vec::new(),
        ends: Vec::new(),
        sites: Vec::new(),
        slot_bytes: 0,
    };
    allocator.gather_hints();
    let mut steps = Vec::with_capacity(function.order.len());
    for &block in &function.order {
        allocator.begin_block(block);
        function[block].nodes.iter().for_each(|&node| allocator.place_node(node));
        allocator.ends.push(allocator.placement.clone());
        steps.push(std::mem::take(&mut allocator.steps));
    }
    steps.iter_mut().zip(&function.order).for_each(|(steps, &block)| allocator.connect(block, steps));
    steps.iter_mut().for_each(|steps| allocator.settle_saves(steps));
    let sites = allocator.finish_sites();
    Allocation { steps, sites, slot_bytes: allocator.slot_bytes }
}

impl Allocator<'_> {
    fn class(&self, value: Value) -> Class {
        if self.function[value].result == Type::Float { Class::Float } else { Class::General }
    }

    fn slot(&mut self, value: Value) -> Location {
        Location::Slot(*self.values[value.index()].slot.get_or_insert_with(|| {
            self.slot_bytes += 8;
            self.slot_bytes - 8
        }))
    }

    fn location(&mut self, value: Value) -> Location {
        match (self.function.bits_of(value), self.values[value.index()].register) {
            (Some(bits), _) => Location::Constant(bits),
            (_, Some(register)) => Location::Register(register),
            _ => self.slot(value),
        }
    }

    fn occupy(&mut self, register: Register, value: Value) {
        self.placement.holders[register.index()] = Some(value);
        self.values[value.index()].register = Some(register);
        self.free.remove(register);
    }

    fn vacate(&mut self, register: Register) {
        if let Some(value) = self.placement.holders[register.index()].take() {
            self.values[value.index()].register = None;
            self.free.insert(register);
        }
    }

    /// Makes sure that a value which is in `register` here is also in its slot from here on.
    fn save(&mut self, value: Value, register: Register) {
        if !self.placement.saved.insert(value) {
            return;
        }
        if self.comes_from_outside(value) {
            self.values[value.index()].is_saved_at_definition = true;
        } else {
            self.steps.push(Step::Save { value, from: register, is_definition: false });
        }
    }

    /// Whether the value is defined in a loop around the current one, and so runs less often.
    fn comes_from_outside(&self, value: Value) -> bool {
        let (defined_in, flow) = (self.function[value].block, self.flow);
        flow.innermost_loop(self.block).is_some_and(|current| !flow.is_inside(defined_in, current))
            && flow.innermost_loop(defined_in).is_none_or(|defining| flow.is_inside(self.block, defining))
    }

    fn evict(&mut self, register: Register) {
        if let Some(value) = self.placement.holders[register.index()] {
            self.save(value, register);
            self.vacate(register);
        }
    }

    fn distance(&self, value: Value) -> u32 {
        self.liveness.distance_to_use(self.function, self.flow, value, self.block, self.now)
    }

    /// A free register among `allowed`, made free if there is none.
    fn take_register(&mut self, allowed: RegisterSet) -> Register {
        if let Some(register) = (self.free & allowed).iter().next() {
            return register;
        }
        let candidates = self.placement.held().filter(|&(register, _)| allowed.has(register));
        let (register, _) =
            candidates.max_by_key(|&(_, value)| self.distance(value)).expect("a node leaves some register");
        self.evict(register);
        register
    }

    /// The registers that would save a move later, best first.
    fn hints(&self, value: Value) -> impl Iterator<Item = Register> {
        let chain = std::iter::successors(Some(value), |value| self.values[value.index()].flows_into);
        chain.take(4).filter_map(|value| self.values[value.index()].home)
    }

    /// Notes where a value was defined, which its parameter's other arguments will then prefer.
    fn settle_home(&mut self, value: Value, register: Register) {
        self.values[value.index()].home = Some(register);
        if let Some(parameter) = self.values[value.index()].flows_into {
            self.values[parameter.index()].home.get_or_insert(register);
        }
    }

    fn settle_saves(&mut self, steps: &mut Vec<Step>) {
        steps.retain_mut(|step| {
            let Step::Save { value, from, is_definition } = *step else { return true };
            let is_made = is_definition == self.values[value.index()].is_saved_at_definition;
            if is_made {
                *step = Step::Move { to: self.slot(value), from: Location::Register(from) };
            }
            is_made
        });
    }
}
