//! Records where things are at each node where the code can stop: its state's values, and every reference.

use crate::ir::{Operation, Type, Value};
use crate::runtime::{Part, Root, Site};

use super::{Allocator, Location, Register};

/// A site whose roots wait for it to be known which values are stored at their definitions.
pub struct Draft {
    site: Site,
    roots: Vec<DraftRoot>,
}

struct DraftRoot {
    value: Value,
    register: Option<Register>,
    is_saved: bool,
    tag: Option<Location>,
}

impl Allocator<'_> {
    pub(super) fn record_site(&mut self, node: Value) -> usize {
        let function = self.function;
        let (state, origin) = (function[node].state.expect("a site has a state"), function[node].origin);
        let subject = function.subject(node).map(|subject| self.location(subject));
        let mut site =
            Site { state, origin, subject, values: Vec::new(), objects: Vec::new(), roots: Vec::new() };
        let mut objects = Vec::new();
        for &value in function.nested_states(Some(state)).flat_map(|state| &function[state].values) {
            let part = self.part(value, &mut site, &mut objects);
            site.values.push(part);
        }
        let may_collect = matches!(function[node].operation, Operation::Poll | Operation::Call { .. });
        let roots = if may_collect { self.draft_roots() } else { Vec::new() };
        self.sites.push(Draft { site, roots });
        self.sites.len() - 1
    }

    /// Lists a removed allocation once, after those that it holds, so that sharing is kept.
    fn part(&mut self, value: Value, site: &mut Site, objects: &mut Vec<Value>) -> Part {
        let node = &self.function[value];
        if node.operation != Operation::RemovedAllocation {
            return Part::At(self.location(value));
        }
        Part::Object(objects.iter().position(|&object| object == value).unwrap_or_else(|| {
            let words = node.inputs.iter().map(|&word| self.part(word, site, objects)).collect();
            site.objects.push(words);
            objects.push(value);
            objects.len() - 1
        }))
    }

    fn draft_roots(&mut self) -> Vec<DraftRoot> {
        let function = self.function;
        let is_root = |&value: &Value| matches!(function[value].result, Type::Reference | Type::Payload);
        let roots: Vec<_> = self.live.iter().filter(is_root).collect();
        let draft = |value: Value| DraftRoot {
            value,
            register: self.values[value.index()].register,
            is_saved: self.placement.saved.contains(value),
            tag: function[value].tag.map(|tag| self.location(tag)),
        };
        roots.into_iter().map(draft).collect()
    }

    pub(super) fn finish_sites(&mut self) -> Vec<Site> {
        let mut sites = Vec::with_capacity(self.sites.len());
        for Draft { mut site, roots } in std::mem::take(&mut self.sites) {
            for DraftRoot { value, register, is_saved, tag } in roots {
                let slot =
                    (is_saved || self.values[value.index()].is_saved_at_definition).then(|| self.slot(value));
                site.roots.extend(
                    register
                        .map(Location::Register)
                        .into_iter()
                        .chain(slot)
                        .map(|location| Root { location, tag }),
                );
            }
            sites.push(site);
        }
        sites
    }
}
