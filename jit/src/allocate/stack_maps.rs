//! Records where things are at each node with a frame state: its state's values, and every reference.

use crate::ir::{NodeId, Operation, Type};
use crate::register::{CpuRegister, ValueLocation};
use crate::stack_map::{RootLocation, StackMap, StateValue};

use super::Allocator;

/// A stack map whose roots wait for it to be known which values are stored at their definitions.
pub struct Draft {
    stack_map: StackMap,
    roots: Vec<DraftRoot>,
}

struct DraftRoot {
    value: NodeId,
    register: Option<CpuRegister>,
    is_saved: bool,
    tag: Option<ValueLocation>,
}

impl Allocator<'_> {
    pub(super) fn record_stack_map(&mut self, node: NodeId) -> usize {
        let graph = self.graph;
        let (state, origin) = (graph[node].state.expect("a stack_map has a state"), graph[node].origin);
        let subject = matches!(graph[node].operation, Operation::Transition { .. })
            .then(|| self.location(graph[node].inputs[2]));
        let mut stack_map = StackMap {
            infos: graph.nested_states(Some(state)).map(|state| graph[state].info).collect(),
            origin,
            subject,
            values: Vec::new(),
            objects: Vec::new(),
            roots: Vec::new(),
        };
        let mut objects = Vec::new();
        for &value in graph.nested_states(Some(state)).flat_map(|state| &graph[state].values) {
            let part = self.part(value, &mut stack_map, &mut objects);
            stack_map.values.push(part);
        }
        let roots = if graph.is_safepoint(node) { self.draft_roots() } else { Vec::new() };
        self.stack_maps.push(Draft { stack_map, roots });
        self.stack_maps.len() - 1
    }

    /// Lists a virtual object once, after those that it holds, so that sharing is kept.
    fn part(&mut self, value: NodeId, stack_map: &mut StackMap, objects: &mut Vec<NodeId>) -> StateValue {
        let node = &self.graph[value];
        if node.operation != Operation::VirtualObject {
            return StateValue::At(self.location(value));
        }
        StateValue::Object(objects.iter().position(|&object| object == value).unwrap_or_else(|| {
            let words = node.inputs.iter().map(|&word| self.part(word, stack_map, objects)).collect();
            stack_map.objects.push(words);
            objects.push(value);
            objects.len() - 1
        }))
    }

    fn draft_roots(&mut self) -> Vec<DraftRoot> {
        let graph = self.graph;
        let is_root = |&value: &NodeId| matches!(graph[value].result, Type::Reference | Type::Payload);
        let roots: Vec<_> = self.live.iter().filter(is_root).collect();
        let draft = |value: NodeId| DraftRoot {
            value,
            register: self.values[value.index()].register,
            is_saved: self.placement.saved.contains(value),
            tag: graph[value].tag.map(|tag| self.location(tag)),
        };
        roots.into_iter().map(draft).collect()
    }

    pub(super) fn finish_stack_maps(&mut self) -> Vec<StackMap> {
        let mut stack_maps = Vec::with_capacity(self.stack_maps.len());
        for Draft { mut stack_map, roots } in std::mem::take(&mut self.stack_maps) {
            for DraftRoot { value, register, is_saved, tag } in roots {
                let slot =
                    (is_saved || self.values[value.index()].is_saved_at_definition).then(|| self.slot(value));
                stack_map.roots.extend(
                    register
                        .map(ValueLocation::Register)
                        .into_iter()
                        .chain(slot)
                        .map(|location| RootLocation { location, tag }),
                );
            }
            stack_maps.push(stack_map);
        }
        stack_maps
    }
}
