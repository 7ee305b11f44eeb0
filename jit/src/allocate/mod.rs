//! Register allocation: one forward pass over the blocks, evicting the value whose next use is furthest away.
//!
//! Values move freely between registers and the stack, so nothing has to be split beforehand. A loop header
//! decides what the loop keeps in registers, each merge adopts one predecessor's registers, and edges get the
//! moves that make the others agree. A value is stored where it is evicted, unless that is inside a loop that
//! it comes from outside of: then it is stored once, where it is defined.

#![forbid(unsafe_code)]

mod edges;
mod liveness;
mod moves;
mod nodes;
mod stack_maps;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;

use crate::ir::{BitSet, BlockId, FlowGraph, Graph, NodeId, Type};
use crate::register::{CpuRegister, CpuRegisterSet, RegisterClass, ValueLocation};
use crate::stack_map::StackMap;

use liveness::LiveRanges;
pub use moves::Move;

pub enum MachineStep {
    Move(Move),
    /// A place where a value could be spilled: at its definition, or where it is evicted. Only once all blocks are
    /// done is it known which of the two a value uses. Those steps then become moves, and the others are dropped.
    Save {
        value: NodeId,
        from: CpuRegister,
        is_definition: bool,
    },
    Run {
        node: NodeId,
        output: Option<CpuRegister>,
        inputs: SmallVec<[ValueLocation; 4]>,
        stack_map: Option<usize>,
    },
}

pub struct Allocation {
    /// By position in the order. No `Save` is left.
    pub steps: Vec<Vec<MachineStep>>,
    pub stack_maps: Vec<StackMap>,
    pub slot_bytes: u32,
}

/// Where the live values are at one point. One that is in no register is in its slot.
#[derive(Clone)]
struct Placement {
    holders: [Option<NodeId>; CpuRegister::COUNT],
    saved: BitSet,
}

impl Placement {
    fn register_of(&self, value: NodeId) -> Option<CpuRegister> {
        self.holders.iter().position(|&holder| holder == Some(value)).map(|index| CpuRegister(index as u8))
    }

    fn held(&self) -> impl Iterator<Item = (CpuRegister, NodeId)> {
        self.holders
            .iter()
            .enumerate()
            .filter_map(|(index, holder)| Some((CpuRegister(index as u8), (*holder)?)))
    }
}

#[derive(Clone, Copy, Default)]
struct ValueFacts {
    /// Where it is now, mirroring the placement.
    register: Option<CpuRegister>,
    /// The register that it, or for a parameter one of its arguments, was first given.
    home: Option<CpuRegister>,
    /// The parameter that it is passed to.
    flows_into: Option<NodeId>,
    slot: Option<u32>,
    is_saved_at_definition: bool,
}

struct Allocator<'a> {
    graph: &'a Graph,
    flow: &'a FlowGraph,
    liveness: &'a LiveRanges,
    values: Vec<ValueFacts>,
    block: BlockId,
    /// The position of the node at hand.
    now: u32,
    placement: Placement,
    free: CpuRegisterSet,
    live: BitSet,
    steps: Vec<MachineStep>,
    /// Placements at the start and end of each block so far, by position.
    starts: Vec<Placement>,
    ends: Vec<Placement>,
    stack_maps: Vec<stack_maps::Draft>,
    slot_bytes: u32,
}

pub fn allocate(graph: &Graph, flow: &FlowGraph) -> Allocation {
    let liveness = LiveRanges::new(graph, flow);
    let has_vectors = graph.listed_nodes().any(|node| graph[node].result.is_vector());
    let mut allocator = Allocator {
        graph,
        flow,
        liveness: &liveness,
        values: vec![ValueFacts::default(); graph.node_count()],
        block: graph.order[0],
        now: 0,
        placement: Placement { holders: [None; CpuRegister::COUNT], saved: BitSet::default() },
        free: CpuRegisterSet::ALLOCATABLE,
        live: BitSet::default(),
        steps: Vec::new(),
        starts: Vec::new(),
        ends: Vec::new(),
        stack_maps: Vec::new(),
        slot_bytes: if has_vectors { Type::WideVector.width() as u32 } else { 0 },
    };
    allocator.gather_hints();
    let mut steps = Vec::with_capacity(graph.order.len());
    for &block in &graph.order {
        allocator.begin_block(block);
        graph[block].nodes.iter().for_each(|&node| allocator.place_node(node));
        allocator.ends.push(allocator.placement.clone());
        steps.push(std::mem::take(&mut allocator.steps));
    }
    steps.iter_mut().zip(&graph.order).for_each(|(steps, &block)| allocator.connect(block, steps));
    steps.iter_mut().for_each(|steps| allocator.settle_saves(steps));
    let stack_maps = allocator.finish_stack_maps();
    Allocation { steps, stack_maps, slot_bytes: allocator.slot_bytes }
}

impl Allocator<'_> {
    fn class(&self, value: NodeId) -> RegisterClass {
        if self.graph[value].result.is_in_float_register() {
            RegisterClass::Float
        } else {
            RegisterClass::General
        }
    }

    fn move_of(&self, value: NodeId, to: ValueLocation, from: ValueLocation) -> Move {
        Move { to, from, width: self.graph[value].result.width() }
    }

    fn slot(&mut self, value: NodeId) -> ValueLocation {
        ValueLocation::Slot(*self.values[value.index()].slot.get_or_insert_with(|| {
            let bytes = self.graph[value].result.width() as u32;
            self.slot_bytes += bytes;
            self.slot_bytes - bytes
        }))
    }

    fn location(&mut self, value: NodeId) -> ValueLocation {
        match (self.graph.bits_of(value), self.values[value.index()].register) {
            (Some(bits), _) => ValueLocation::Constant(bits),
            (_, Some(register)) => ValueLocation::Register(register),
            _ => self.slot(value),
        }
    }

    fn occupy(&mut self, register: CpuRegister, value: NodeId) {
        self.placement.holders[register.index()] = Some(value);
        self.values[value.index()].register = Some(register);
        self.free.remove(register);
    }

    fn vacate(&mut self, register: CpuRegister) {
        if let Some(value) = self.placement.holders[register.index()].take() {
            self.values[value.index()].register = None;
            self.free.insert(register);
        }
    }

    /// Makes sure that a value which is in `register` here is also in its slot from here on.
    fn save(&mut self, value: NodeId, register: CpuRegister) {
        if !self.placement.saved.insert(value) {
            return;
        }
        if self.comes_from_outside(value) {
            self.values[value.index()].is_saved_at_definition = true;
        } else {
            self.steps.push(MachineStep::Save { value, from: register, is_definition: false });
        }
    }

    /// Whether the value is defined in a loop around the current one, and so runs less often.
    fn comes_from_outside(&self, value: NodeId) -> bool {
        let (defined_in, flow) = (self.graph[value].block, self.flow);
        flow.innermost_loop(self.block).is_some_and(|current| !flow.is_inside(defined_in, current))
            && flow.innermost_loop(defined_in).is_none_or(|defining| flow.is_inside(self.block, defining))
    }

    fn evict(&mut self, register: CpuRegister) {
        if let Some(value) = self.placement.holders[register.index()] {
            self.save(value, register);
            self.vacate(register);
        }
    }

    fn distance(&self, value: NodeId) -> u32 {
        self.liveness.distance_to_use(self.graph, self.flow, value, self.block, self.now)
    }

    /// A free register among `allowed`, made free if there is none.
    fn take_register(&mut self, allowed: CpuRegisterSet) -> CpuRegister {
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
    fn hints(&self, value: NodeId) -> impl Iterator<Item = CpuRegister> {
        let chain = std::iter::successors(Some(value), |value| self.values[value.index()].flows_into);
        chain.take(4).filter_map(|value| self.values[value.index()].home)
    }

    /// Notes where a value was defined, which its parameter's other arguments will then prefer.
    fn settle_home(&mut self, value: NodeId, register: CpuRegister) {
        self.values[value.index()].home = Some(register);
        if let Some(parameter) = self.values[value.index()].flows_into {
            self.values[parameter.index()].home.get_or_insert(register);
        }
    }

    fn settle_saves(&mut self, steps: &mut Vec<MachineStep>) {
        steps.retain_mut(|step| {
            let MachineStep::Save { value, from, is_definition } = *step else { return true };
            let is_made = is_definition == self.values[value.index()].is_saved_at_definition;
            if is_made {
                let slot = self.slot(value);
                *step = MachineStep::Move(self.move_of(value, slot, ValueLocation::Register(from)));
            }
            is_made
        });
    }
}
