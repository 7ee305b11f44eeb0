//! What each node does to the virtual objects that it uses.

use crate::ir::{Access, AccessWidth, Effect, FrameStateId, Inputs, NodeId, Operation, Region, Type};

use super::super::fold::fold;
use super::objects::{Objects, Status};
use super::{Analysis, MOST_WORDS};

impl Analysis<'_> {
    /// Adds the node to `kept`, unless virtual objects make it needless.
    pub(super) fn visit(&mut self, node: NodeId, objects: &mut Objects, kept: &mut Vec<NodeId>) {
        self.replacements.apply_to(&mut self.graph[node]);
        let operation = self.graph[node].operation;
        if operation == Operation::Jump {
            // Its target decides about its arguments.
            return kept.push(node);
        }
        let uses_objects = self.graph[node].inputs.iter().any(|&input| objects.get(input).is_some());
        if let Some(simpler) = (!uses_objects).then(|| fold(self.graph, node)).flatten() {
            return self.replacements.set(node, simpler);
        } else if self.absorb(node, objects, kept) {
            return;
        }
        let (block, first_new) = (self.graph[node].block, kept.len());
        for position in 0..self.graph[node].inputs.len() {
            let input = self.graph[node].inputs[position];
            self.graph[node].inputs[position] = self.materialise(input, objects, kept);
        }
        kept[first_new..].iter().for_each(|&allocation| self.graph[allocation].block = block);
        self.graph[node].state = self.graph[node].state.map(|state| self.snapshot_state(state, objects));
        kept.push(node);
    }

    /// Does what the node does to a virtual object, if it can, and tells whether it has.
    fn absorb(&mut self, node: NodeId, objects: &mut Objects, kept: &mut Vec<NodeId>) -> bool {
        let (operation, inputs) = (self.graph[node].operation, self.graph[node].inputs.clone());
        let is_virtual = |value: NodeId| objects.words(value).is_some();
        match (operation.effect(), operation, &inputs[..]) {
            (Effect::Allocates, ..) if inputs.len() <= MOST_WORDS => {
                objects.set(node, Status::Virtual(inputs[..].into()))
            }
            (_, Operation::Cast, &[object])
                if is_virtual(object) && self.graph[node].result == Type::Reference =>
            {
                self.replacements.set(node, object);
            }
            (_, Operation::WriteBarrier(_), &[holder, ..]) if is_virtual(holder) => {}
            (Effect::Reads(access), _, &[object]) if is_virtual(object) => {
                self.load(node, access, objects, kept)
            }
            (Effect::Stores(access), _, &[value, object])
                if is_virtual(object) && !objects.reaches(value, object) =>
            {
                return self.store(access, value, object, objects).is_some();
            }
            _ => return false,
        }
        true
    }

    fn load(&mut self, load: NodeId, access: Access, objects: &mut Objects, kept: &mut Vec<NodeId>) {
        let words = objects.words(self.graph[load].inputs[0]).expect("the object is virtual");
        let (wanted, offset) = (self.graph[load].result, access.offset as usize);
        // A load that misses the object, or takes an address for a number, lies behind a guard that fails.
        // Only the volatile load of an assertion may do the latter.
        let is_address =
            matches!(wanted, Type::Reference | Type::Payload) || access.region == Region::VOLATILE;
        let word = words.get(offset / 8).copied().filter(|&word| is_address || objects.get(word).is_none());
        let mut word = word.unwrap_or_else(|| self.graph.int(0));
        if objects.get(word).is_some() || (wanted == Type::Payload && self.graph[word].result != Type::Float)
        {
            return self.replacements.set(load, word);
        }
        if access.width != AccessWidth::Word {
            let mask = self.graph.int((1 << (8 * access.width as u32)) - 1);
            for (operation, right) in [
                (Operation::Cast, None),
                (Operation::ShiftRightUnsigned(offset as u8 % 8 * 8), None),
                (Operation::And, Some(mask)),
            ] {
                let inputs: Inputs = [word].into_iter().chain(right).collect();
                let part = self.graph.derive(load, operation, Type::Int, &inputs);
                self.visit(part, objects, kept);
                word = self.replacements.resolve(part);
            }
        }
        let node = &mut self.graph[load];
        (node.operation, node.inputs, node.tag) = (Operation::Cast, Inputs::from_slice(&[word]), None);
        node.result = if wanted == Type::Payload { Type::Int } else { wanted };
        self.visit(load, objects, kept);
    }

    fn store(
        &mut self,
        access: Access,
        mut value: NodeId,
        object: NodeId,
        objects: &mut Objects,
    ) -> Option<()> {
        let (mut words, offset) = (objects.words(object)?.to_vec(), access.offset as usize);
        let word = words.get_mut(offset / 8)?;
        if access.width != AccessWidth::Word {
            let mut bytes = self.graph.bits_of(*word)?.to_le_bytes();
            bytes[offset % 8] =
                self.graph.bits_of(value).filter(|_| access.width == AccessWidth::Byte)? as u8;
            value = self.graph.int(i64::from_le_bytes(bytes));
        }
        *word = value;
        objects.set(object, Status::Virtual(words.into()));
        self.forget_snapshots();
        Some(())
    }

    pub(super) fn materialise(
        &mut self,
        value: NodeId,
        objects: &mut Objects,
        nodes: &mut Vec<NodeId>,
    ) -> NodeId {
        if objects.words(value).is_some() {
            self.forget_snapshots();
        }
        objects.materialise(self.graph, value, nodes).unwrap_or_else(|stem| self.refuse(stem))
    }

    /// Spoils this attempt, and gives something to go on with.
    pub(super) fn refuse(&mut self, stem: NodeId) -> NodeId {
        self.lessons.has_failed = true;
        self.lessons.unmergeable.insert(stem);
        self.graph.int(0)
    }

    pub(super) fn snapshot_state(&mut self, state: FrameStateId, objects: &Objects) -> FrameStateId {
        if let Some(&known) = self.states.get(&state) {
            return known;
        }
        let old = self.graph[state].clone();
        let values: Vec<_> = old.values.iter().map(|&value| self.snapshot(value, objects)).collect();
        let parent = old.parent.map(|parent| self.snapshot_state(parent, objects));
        let is_same = values == old.values && parent == old.parent;
        let new = if is_same { state } else { self.graph.new_state(values, parent, old.info) };
        self.states.insert(state, new);
        new
    }

    /// A virtual object has one snapshot in a frame state, so that it is one object after deoptimisation too.
    fn snapshot(&mut self, value: NodeId, objects: &Objects) -> NodeId {
        let value = self.replacements.resolve(value);
        let words = match objects.get(value) {
            Some(&Status::Materialised(address)) => return address,
            Some(&Status::Merged(stem)) => return self.refuse(stem),
            Some(Status::Virtual(words)) => words.to_vec(),
            None if self.graph[value].operation == Operation::VirtualObject => {
                self.graph[value].inputs.to_vec()
            }
            None => return value,
        };
        if let Some(&known) = self.snapshots.get(&value) {
            return known;
        }
        let words: Vec<_> = words.into_iter().map(|word| self.snapshot(word, objects)).collect();
        let snapshot = self.graph.derive(value, Operation::VirtualObject, Type::Reference, &words);
        self.snapshots.insert(value, snapshot);
        snapshot
    }
}
