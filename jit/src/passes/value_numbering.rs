//! Global value numbering, with folding, forwarding of loads and stores, and removal of repeated checks.
//!
//! Memory has a *version* in each region, which changes at each write and where different versions merge.
//! A load is numbered together with its region's version, so it is reused exactly as long as it is valid.

use hashbrown::{HashMap, HashSet};

use crate::ir::{
    Access, BlockId, Comparison, Effect, FlowGraph, Graph, Inputs, NodeId, Operation, Region, Regions,
    Replacements, Type,
};

use super::assertions;
use super::clean_up::only_value;
use super::fold::{Check, fold, read_allocation};

/// For each region, the time of its last change. Time only grows during the pass.
type Versions = [u32; Region::COUNT];

#[derive(PartialEq, Eq, Hash)]
struct Key {
    operation: Operation,
    inputs: Inputs,
    /// The version for a load, and the type for all else.
    extra: u32,
}

impl Key {
    fn new(operation: Operation, inputs: &[NodeId], extra: u32) -> Self {
        Self { operation, inputs: Inputs::from_slice(inputs), extra }
    }
}

/// What is known about a comparison in the blocks that `block` dominates.
#[derive(Clone, Copy)]
struct Fact {
    holds: bool,
    block: BlockId,
    /// The guard that established it, unless a branch did.
    guard: Option<NodeId>,
}

struct Simplifier<'a> {
    graph: &'a mut Graph,
    flow: &'a FlowGraph,
    block: BlockId,
    replacements: Replacements,
    /// Each value with the block from which on it is available.
    known: HashMap<Key, (NodeId, BlockId)>,
    facts: HashMap<(Comparison, NodeId, NodeId), Fact>,
    versions: Versions,
    time: u32,
    allocated_at: HashMap<NodeId, u32>,
    /// The versions at the end of each block that has been reached, by position.
    versions_after: Vec<Option<Versions>>,
    /// The blocks, not cold, whose way on has turned out to be certain. Where that leads is not cold either.
    certain: HashSet<BlockId>,
    has_changed_graph: bool,
    /// The nodes of the block at hand so far.
    kept: Vec<NodeId>,
}

#[derive(PartialEq)]
enum Verdict {
    Keep,
    Drop,
    /// The node has become the block's terminator.
    End,
}

/// Tells whether edges or parameters have changed, after which the function needs cleaning up.
pub fn run(graph: &mut Graph, flow: &FlowGraph) -> bool {
    let order = graph.order.clone();
    let mut simplifier = Simplifier {
        known: HashMap::with_capacity(graph.node_count() / 2),
        graph,
        flow,
        block: order[0],
        replacements: Replacements::default(),
        facts: HashMap::new(),
        versions: [0; Region::COUNT],
        time: 0,
        allocated_at: HashMap::new(),
        versions_after: Vec::with_capacity(order.len()),
        certain: HashSet::new(),
        has_changed_graph: false,
        kept: Vec::new(),
    };
    for block in order {
        let is_reached = simplifier.enter(block);
        if is_reached {
            simplifier.simplify_block();
        }
        simplifier.versions_after.push(is_reached.then_some(simplifier.versions));
    }
    simplifier.graph.substitute(&simplifier.replacements);
    simplifier.has_changed_graph
}

impl Simplifier<'_> {
    /// Merges what is known at the end of the predecessors; tells whether any still leads here.
    fn enter(&mut self, block: BlockId) -> bool {
        self.block = block;
        let flow = self.flow;
        let mut incoming = smallvec::SmallVec::<[BlockId; 4]>::new();
        self.time += 1;
        for &from in
            flow.predecessors(block).iter().filter(|&&from| self.graph[from].successors.contains(&block))
        {
            let Some(Some(versions)) = self.versions_after.get(flow.position(from)) else { continue };
            if incoming.is_empty() {
                self.versions = *versions;
            } else {
                self.versions
                    .iter_mut()
                    .zip(versions)
                    .filter(|(own, other)| *own != *other)
                    .for_each(|(own, _)| *own = self.time);
            }
            incoming.push(from);
        }
        if self.graph[block].is_cold
            && matches!(incoming[..], [only] if self.certain.contains(&only) && self.graph[only].successors.len() == 1)
        {
            self.graph[block].is_cold = false;
            self.certain.insert(block);
        }
        if let Some(headed) = flow.loop_headed_by(block) {
            self.overwrite(headed.writes);
        } else if !incoming.is_empty() {
            self.forward_parameters(&incoming);
            self.learn_from_branch(incoming[0]);
        }
        !incoming.is_empty() || flow.position(block) == 0
    }

    fn forward_parameters(&mut self, incoming: &[BlockId]) {
        let graph = &*self.graph;
        for (index, &parameter) in graph[self.block].parameters.iter().enumerate() {
            if let Some(only) = only_value(incoming.iter().map(|&from| graph.argument(from, index))) {
                self.replacements.set(parameter, only);
                self.has_changed_graph = true;
            }
        }
    }

    fn learn_from_branch(&mut self, from: BlockId) {
        let branch = &self.graph[self.graph.terminator(from)];
        if let Operation::Branch(condition, _) = branch.operation {
            let condition = condition.being(self.graph[from].successors[0] == self.block);
            self.learn(Check { condition, left: branch.inputs[0], right: branch.inputs[1] }, None);
        }
    }

    fn learn(&mut self, Check { condition, left, right }: Check, guard: Option<NodeId>) {
        self.facts.insert(
            (condition.comparison, left, right),
            Fact { holds: !condition.is_negated, block: self.block, guard },
        );
    }

    /// What a dominating check says about this one; `holds` is then this one's own answer.
    fn recall(&self, Check { condition, left, right }: Check) -> Option<Fact> {
        let fact = self.facts.get(&(condition.comparison, left, right))?;
        self.flow
            .dominates(fact.block, self.block)
            .then_some(Fact { holds: fact.holds != condition.is_negated, ..*fact })
    }

    fn overwrite(&mut self, regions: Regions) {
        self.time += 1;
        regions.iter().for_each(|region| self.versions[usize::from(region.0)] = self.time);
    }

    fn simplify_block(&mut self) {
        let block = self.block;
        let nodes = std::mem::take(&mut self.graph[block].nodes);
        self.kept = Vec::with_capacity(nodes.len());
        for value in nodes {
            let verdict = self.simplify(value);
            self.kept.extend((verdict != Verdict::Drop).then_some(value));
            if verdict == Verdict::End {
                break;
            }
        }
        self.graph[block].nodes = std::mem::take(&mut self.kept);
    }

    fn simplify(&mut self, value: NodeId) -> Verdict {
        let node = &mut self.graph[value];
        self.replacements.apply_to(node);
        // A guard that always holds was replaced by a constant, and protects nothing.
        if node.anchor.is_some_and(|anchor| self.graph.bits_of(anchor).is_some()) {
            self.graph[value].anchor = None;
        }
        if let Some(simpler) = fold(self.graph, value) {
            return self.replace(value, simpler);
        }
        let operation = self.graph[value].operation;
        match operation.effect() {
            Effect::Checks => self.guard(value),
            Effect::Terminates => {
                self.decide(value).map_or(Verdict::Keep, |holds| self.take_branch(value, holds))
            }
            Effect::Pure => self.pure(value),
            Effect::Reads(access) => self.load(value, access),
            Effect::Stores(access) => self.store(value, access),
            Effect::Allocates => {
                self.allocated_at.insert(value, self.time);
                Verdict::Keep
            }
            Effect::Floating | Effect::Fixed => Verdict::Keep,
            // What vector code has computed does not survive it.
            Effect::Opaque(_) if operation == Operation::ClearUpperHalves => {
                self.known.clear();
                Verdict::Keep
            }
            Effect::Opaque(writes) => {
                self.overwrite(writes);
                Verdict::Keep
            }
        }
    }

    fn pure(&mut self, value: NodeId) -> Verdict {
        match (self.graph[value].operation, self.decide(value)) {
            (Operation::Test(_), Some(holds)) => {
                let answer = self.graph.int(holds.into());
                return self.replace(value, answer);
            }
            (Operation::Select(_), Some(holds)) => {
                return self.replace(value, self.graph[value].inputs[if holds { 2 } else { 3 }]);
            }
            (
                Operation::IntToFloatIf(_) | Operation::FloatToIntIf(_) | Operation::BoxIntIf(..),
                Some(false),
            ) => {
                return self.replace(value, self.graph[value].inputs[2]);
            }
            (Operation::IntToFloatIf(_), Some(true)) => {
                return self.expand(value, Operation::Cast, Operation::IntToFloat);
            }
            (Operation::FloatToIntIf(_), Some(true)) => {
                return self.expand(value, Operation::FloatToInt, Operation::Cast);
            }
            (Operation::Divide, _) => self.use_exact_division(value),
            _ => {}
        }
        self.number(value)
    }

    /// Turns a conversion that is sure to happen into one operation that gives an int and one that takes it.
    fn expand(&mut self, value: NodeId, first: Operation, second: Operation) -> Verdict {
        let int = self.graph.derive(value, first, Type::Int, &[self.graph[value].inputs[2]]);
        if self.simplify(int) == Verdict::Keep {
            self.kept.push(int);
        }
        (self.graph[value].operation, self.graph[value].inputs) = (second, Inputs::from_slice(&[int]));
        self.simplify(value)
    }

    fn replace(&mut self, value: NodeId, with: NodeId) -> Verdict {
        self.replacements.set(value, with);
        Verdict::Drop
    }

    fn available(&self, key: &Key) -> Option<NodeId> {
        self.known
            .get(key)
            .filter(|&&(_, from)| self.flow.dominates(from, self.block))
            .map(|&(value, _)| value)
    }

    fn number(&mut self, value: NodeId) -> Verdict {
        let node = &self.graph[value];
        let mut key = Key::new(node.operation, &node.inputs, node.result as u32);
        // Loads rely on a cast to stay below its own check, which may prove more than an earlier one did.
        if node.operation == Operation::Cast && node.result == Type::Reference {
            key.inputs.extend(node.anchor);
        }
        if let Some(earlier) = self.available(&key) {
            return self.replace(value, earlier);
        }
        self.known.insert(key, (value, self.block));
        Verdict::Keep
    }

    /// Puts the node's check, if it has one, into its simplest form.
    fn ask(&mut self, value: NodeId) -> Option<Check> {
        let (condition, inputs) = (self.graph[value].operation.condition()?, &self.graph[value].inputs);
        let check = Check { condition, left: inputs[0], right: inputs[1] }.simplified(self.graph);
        let node = &mut self.graph[value];
        (node.operation, node.inputs[0], node.inputs[1]) =
            (node.operation.with_condition(check.condition), check.left, check.right);
        Some(check)
    }

    fn decide(&mut self, value: NodeId) -> Option<bool> {
        let check = self.ask(value)?;
        // A branch that an earlier check decides leaves its arm's anchors in place, so nothing escapes them.
        check.answer(self.graph).or_else(|| Some(self.recall(check)?.holds))
    }

    fn guard(&mut self, value: NodeId) -> Verdict {
        let check = self.ask(value).expect("a guard has a condition");
        let (fact, can_recover) =
            (self.recall(check), matches!(self.graph[value].operation, Operation::Transition { .. }));
        match (check.answer(self.graph), fact) {
            (Some(true), _) => {
                let instead = self.graph[value].anchor.unwrap_or_else(|| self.graph.int(0));
                self.replace(value, instead)
            }
            (None, Some(Fact { holds: true, guard: Some(earlier), .. })) => self.replace(value, earlier),
            (None, Some(Fact { holds: true, .. })) => {
                self.graph.make_anchor(value);
                Verdict::Keep
            }
            (answer, fact) if can_recover || (answer.is_none() && fact.is_none()) => {
                self.overwrite(self.graph[value].operation.writes());
                self.learn(check, Some(value));
                Verdict::Keep
            }
            _ => {
                self.graph[value].operation = Operation::Deoptimise;
                self.graph[value].inputs.clear();
                self.graph[self.block].successors.clear();
                self.has_changed_graph = true;
                Verdict::End
            }
        }
    }

    fn take_branch(&mut self, value: NodeId, holds: bool) -> Verdict {
        self.graph[self.block].successors.remove(usize::from(holds));
        if !self.graph[self.block].is_cold {
            self.certain.insert(self.block);
        }
        self.graph[value].operation = Operation::Jump;
        self.graph[value].inputs.clear();
        self.has_changed_graph = true;
        Verdict::Keep
    }

    /// Dividing a known multiple of a power of two needs no correction for the sign.
    fn use_exact_division(&mut self, value: NodeId) {
        let &[dividend, divisor] = &self.graph[value].inputs[..] else { return };
        let Some(divisor) = self.graph.int_of(divisor).filter(|&by| by > 0 && (by as u64).is_power_of_two())
        else {
            return;
        };
        let mask = self.graph.int(divisor - 1);
        let is_multiple = Check { condition: Comparison::Disjoint.into(), left: dividend, right: mask };
        if self.recall(is_multiple).is_some_and(|fact| fact.holds) {
            self.graph[value].operation = Operation::ShiftRight(divisor.trailing_zeros() as u8);
            self.graph[value].inputs.pop();
        }
    }

    fn load_key(&self, access: Access, address: &[NodeId]) -> Key {
        Key::new(Operation::Load(access), address, self.versions[usize::from(access.region.0)])
    }

    fn load(&mut self, value: NodeId, access: Access) -> Verdict {
        if access.region == Region::VOLATILE {
            return Verdict::Keep;
        }
        let key = self.load_key(access, &self.graph[value].inputs);
        let Some(found) = self.initial_content(value, access).or_else(|| self.available(&key)) else {
            self.known.insert(key, (value, self.block));
            return Verdict::Keep;
        };
        self.kept.extend(assertions::load_gives(self.graph, value, found));
        let (wanted, is_float) = (self.graph[value].result, self.graph[found].result == Type::Float);
        let is_as_good =
            wanted == self.graph[found].result && self.graph[value].anchor == self.graph[found].anchor;
        if is_as_good || (wanted == Type::Payload && !is_float) {
            return self.replace(value, found);
        }
        let node = &mut self.graph[value];
        (node.operation, node.inputs, node.tag) = (Operation::Cast, Inputs::from_slice(&[found]), None);
        node.result = if wanted == Type::Payload { Type::Int } else { wanted };
        self.simplify(value)
    }

    /// What the load finds in an object that nothing can have written since it was allocated.
    fn initial_content(&mut self, load: NodeId, access: Access) -> Option<NodeId> {
        let &[object] = &self.graph[load].inputs[..] else { return None };
        let is_untouched = self.versions[usize::from(access.region.0)] <= *self.allocated_at.get(&object)?;
        is_untouched.then(|| read_allocation(self.graph, object, access)).flatten()
    }

    fn store(&mut self, value: NodeId, access: Access) -> Verdict {
        let mut address = self.graph[value].inputs.clone();
        let stored = address.remove(0);
        if access.region != Region::VOLATILE
            && self.available(&self.load_key(access, &address)) == Some(stored)
        {
            return Verdict::Drop;
        }
        self.overwrite(access.region.into());
        self.known.insert(self.load_key(access, &address), (stored, self.block));
        Verdict::Keep
    }
}
