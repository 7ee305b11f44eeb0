//! Global value numbering, with folding, forwarding of loads and stores, and removal of repeated checks.
//!
//! Memory has a *version* in each region, which changes at each write and where different versions merge.
//! A load is numbered together with its region's version, so it is reused exactly as long as it is valid.

use hashbrown::HashMap;

use crate::ir::{
    Access, Block, Comparison, Condition, Flow, Function, Inputs, Operation, Region, Regions, Replacements,
    Type, Value,
};

use super::fold::{Question, fold, read_allocation};
use super::tidy::only_value;

/// For each region, the time of its last change. Time only grows during the pass.
type Versions = [u32; Region::COUNT];

#[derive(PartialEq, Eq, Hash)]
struct Key {
    operation: Operation,
    inputs: [Option<Value>; 4],
    /// The version for a load, and the type for all else.
    extra: u32,
}

impl Key {
    fn new(operation: Operation, inputs: &[Value], extra: u32) -> Self {
        Self { operation, inputs: std::array::from_fn(|index| inputs.get(index).copied()), extra }
    }
}

/// What is known about a comparison in the blocks that `block` dominates.
#[derive(Clone, Copy)]
struct Fact {
    holds: bool,
    block: Block,
    /// The guard that established it, unless a branch did.
    guard: Option<Value>,
}

struct Simplifier<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    block: Block,
    replacements: Replacements,
    /// Each value with the block from which on it is available.
    known: HashMap<Key, (Value, Block)>,
    facts: HashMap<(Comparison, Value, Value), Fact>,
    versions: Versions,
    time: u32,
    allocated_at: HashMap<Value, u32>,
    /// The versions at the end of each block that has been reached, by position.
    versions_after: Vec<Option<Versions>>,
    has_changed_graph: bool,
}

enum Verdict {
    Keep,
    Drop,
    /// The node has become the block's terminator.
    End,
}

/// Tells whether edges or parameters have changed, after which the function needs tidying.
pub fn run(function: &mut Function, flow: &Flow) -> bool {
    let order = function.order.clone();
    let mut simplifier = Simplifier {
        known: HashMap::with_capacity(function.node_count() / 2),
        function,
        flow,
        block: order[0],
        replacements: Replacements::default(),
        facts: HashMap::new(),
        versions: [0; Region::COUNT],
        time: 0,
        allocated_at: HashMap::new(),
        versions_after: Vec::with_capacity(order.len()),
        has_changed_graph: false,
    };
    for block in order {
        let is_reached = simplifier.enter(block);
        if is_reached {
            simplifier.simplify_block();
        }
        simplifier.versions_after.push(is_reached.then_some(simplifier.versions));
    }
    simplifier.function.substitute(&simplifier.replacements);
    simplifier.has_changed_graph
}

impl Simplifier<'_> {
    /// Merges what is known at the end of the predecessors; tells whether any still leads here.
    fn enter(&mut self, block: Block) -> bool {
        self.block = block;
        let flow = self.flow;
        let mut incoming = smallvec::SmallVec::<[Block; 4]>::new();
        self.time += 1;
        for &from in
            flow.predecessors(block).iter().filter(|&&from| self.function[from].successors.contains(&block))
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
        if let Some(headed) = flow.loop_headed_by(block) {
            self.overwrite(headed.writes);
        } else if !incoming.is_empty() {
            self.forward_parameters(&incoming);
            self.learn_from_branch(incoming[0]);
        }
        !incoming.is_empty() || flow.position(block) == 0
    }

    fn forward_parameters(&mut self, incoming: &[Block]) {
        let function = &*self.function;
        for (index, &parameter) in function[self.block].parameters.iter().enumerate() {
            if let Some(only) =
                only_value(incoming.iter().map(|&from| function[function.terminator(from)].inputs[index]))
            {
                self.replacements.set(parameter, only);
                self.has_changed_graph = true;
            }
        }
    }

    fn learn_from_branch(&mut self, from: Block) {
        let branch = &self.function[self.function.terminator(from)];
        if let Operation::Branch(condition, _) = branch.operation {
            let condition = condition.being(self.function[from].successors[0] == self.block);
            self.learn(Question { condition, left: branch.inputs[0], right: branch.inputs[1] }, None);
        }
    }

    fn learn(&mut self, Question { condition, left, right }: Question, guard: Option<Value>) {
        self.facts.insert(
            (condition.comparison, left, right),
            Fact { holds: !condition.is_negated, block: self.block, guard },
        );
    }

    /// What a dominating check says about the question; `holds` is then the question's own answer.
    fn recall(&self, Question { condition, left, right }: Question) -> Option<Fact> {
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
        let mut nodes = std::mem::take(&mut self.function[block].nodes);
        let mut has_ended = false;
        nodes.retain(|&value| {
            let verdict = if has_ended { Verdict::Drop } else { self.simplify(value) };
            has_ended |= matches!(verdict, Verdict::End);
            !matches!(verdict, Verdict::Drop)
        });
        self.function[block].nodes = nodes;
    }

    fn simplify(&mut self, value: Value) -> Verdict {
        let node = &mut self.function[value];
        self.replacements.apply_to(node);
        // A guard that always holds was replaced by a constant, and protects nothing.
        if node.anchor.is_some_and(|anchor| self.function.bits_of(anchor).is_some()) {
            self.function[value].anchor = None;
        }
        if let Some(simpler) = fold(self.function, value) {
            return self.replace(value, simpler);
        }
        match self.function[value].operation {
            Operation::Guard { condition, is_pinned } => self.guard(value, condition, is_pinned),
            Operation::Branch(condition, bias) => {
                match self.decide(value, condition, |condition| Operation::Branch(condition, bias)) {
                    Some(holds) => self.take_branch(value, holds),
                    None => Verdict::Keep,
                }
            }
            Operation::Test(condition) => match self.decide(value, condition, Operation::Test) {
                Some(holds) => {
                    let answer = self.function.int(holds.into());
                    self.replace(value, answer)
                }
                None => self.number(value),
            },
            Operation::Select(condition) => match self.decide(value, condition, Operation::Select) {
                Some(holds) => self.replace(value, self.function[value].inputs[if holds { 2 } else { 3 }]),
                None => self.number(value),
            },
            Operation::Divide => {
                self.use_exact_division(value);
                self.number(value)
            }
            Operation::Load(access) => self.load(value, access),
            Operation::Store(access) => self.store(value, access),
            Operation::Allocate => {
                self.allocated_at.insert(value, self.time);
                Verdict::Keep
            }
            Operation::RemovedAllocation => Verdict::Drop,
            operation if operation.is_pure() => self.number(value),
            _ => {
                self.overwrite(self.function.writes(value));
                Verdict::Keep
            }
        }
    }

    fn replace(&mut self, value: Value, with: Value) -> Verdict {
        self.replacements.set(value, with);
        Verdict::Drop
    }

    fn available(&self, key: &Key) -> Option<Value> {
        self.known
            .get(key)
            .filter(|&&(_, from)| self.flow.dominates(from, self.block))
            .map(|&(value, _)| value)
    }

    fn number(&mut self, value: Value) -> Verdict {
        let node = &self.function[value];
        let mut key = Key::new(node.operation, &node.inputs, node.result as u32);
        // Loads rely on a cast to stay below its own check, which may prove more than an earlier one did.
        if node.operation == Operation::Cast && node.result == Type::Reference {
            key.inputs[1] = node.anchor;
        }
        if let Some(earlier) = self.available(&key) {
            return self.replace(value, earlier);
        }
        self.known.insert(key, (value, self.block));
        Verdict::Keep
    }

    /// Puts the node's question into its simplest form.
    fn ask(&mut self, value: Value, condition: Condition, make: impl Fn(Condition) -> Operation) -> Question {
        let inputs = &self.function[value].inputs;
        let question = Question { condition, left: inputs[0], right: inputs[1] }.simplified(self.function);
        let node = &mut self.function[value];
        (node.operation, node.inputs[0], node.inputs[1]) =
            (make(question.condition), question.left, question.right);
        question
    }

    fn decide(
        &mut self,
        value: Value,
        condition: Condition,
        make: impl Fn(Condition) -> Operation,
    ) -> Option<bool> {
        let question = self.ask(value, condition, make);
        // A branch that an earlier check decides leaves its arm's anchors in place, so nothing escapes them.
        question.answer(self.function).or_else(|| Some(self.recall(question)?.holds))
    }

    fn guard(&mut self, value: Value, condition: Condition, is_pinned: bool) -> Verdict {
        let question = self.ask(value, condition, |condition| Operation::Guard { condition, is_pinned });
        let fact = self.recall(question);
        match (question.answer(self.function), fact) {
            (Some(true), _) => {
                let instead = self.function[value].anchor.unwrap_or_else(|| self.function.int(0));
                self.replace(value, instead)
            }
            (None, Some(Fact { holds: true, guard: Some(earlier), .. })) => self.replace(value, earlier),
            (None, Some(Fact { holds: true, .. })) => {
                self.function.make_anchor(value);
                Verdict::Keep
            }
            (answer, fact)
                if self.function.subject(value).is_some() || (answer.is_none() && fact.is_none()) =>
            {
                self.overwrite(self.function.writes(value));
                self.learn(question, Some(value));
                Verdict::Keep
            }
            _ => {
                self.function[value].operation = Operation::Exit;
                self.function[value].inputs.clear();
                self.function[self.block].successors.clear();
                self.has_changed_graph = true;
                Verdict::End
            }
        }
    }

    fn take_branch(&mut self, value: Value, holds: bool) -> Verdict {
        self.function[self.block].successors.remove(usize::from(holds));
        self.function[value].operation = Operation::Jump;
        self.function[value].inputs.clear();
        self.has_changed_graph = true;
        Verdict::Keep
    }

    /// Dividing a known multiple of a power of two needs no correction for the sign.
    fn use_exact_division(&mut self, value: Value) {
        let &[dividend, divisor] = &self.function[value].inputs[..] else { return };
        let Some(divisor) =
            self.function.int_of(divisor).filter(|&by| by > 0 && (by as u64).is_power_of_two())
        else {
            return;
        };
        let mask = self.function.int(divisor - 1);
        let is_multiple = Question { condition: Comparison::Disjoint.into(), left: dividend, right: mask };
        if self.recall(is_multiple).is_some_and(|fact| fact.holds) {
            self.function[value].operation = Operation::ShiftRight(divisor.trailing_zeros() as u8);
            self.function[value].inputs.pop();
        }
    }

    fn load_key(&self, access: Access, address: &[Value]) -> Key {
        Key::new(Operation::Load(access), address, self.versions[usize::from(access.region.0)])
    }

    fn load(&mut self, value: Value, access: Access) -> Verdict {
        if access.region == Region::VOLATILE {
            return Verdict::Keep;
        }
        let key = self.load_key(access, &self.function[value].inputs);
        let Some(found) = self.initial_content(value, access).or_else(|| self.available(&key)) else {
            self.known.insert(key, (value, self.block));
            return Verdict::Keep;
        };
        let (wanted, is_float) = (self.function[value].result, self.function[found].result == Type::Float);
        if wanted == Type::Payload && !is_float {
            return self.replace(value, found);
        }
        let node = &mut self.function[value];
        (node.operation, node.inputs, node.tag) = (Operation::Cast, Inputs::from_slice(&[found]), None);
        node.result = if wanted == Type::Payload { Type::Int } else { wanted };
        self.simplify(value)
    }

    /// What the load finds in an object that nothing can have written since it was allocated.
    fn initial_content(&mut self, load: Value, access: Access) -> Option<Value> {
        let &[object] = &self.function[load].inputs[..] else { return None };
        if self.function[object].operation == Operation::RemovedAllocation {
            // A load that misses the object lies behind a guard that fails.
            return Some(
                read_allocation(self.function, object, access).unwrap_or_else(|| self.function.int(0)),
            );
        }
        let is_untouched = self.versions[usize::from(access.region.0)] <= *self.allocated_at.get(&object)?;
        is_untouched.then(|| read_allocation(self.function, object, access)).flatten()
    }

    fn store(&mut self, value: Value, access: Access) -> Verdict {
        let mut address = self.function[value].inputs.clone();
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
