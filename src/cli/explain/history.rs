//! What the journal says about the places that a profile has measured.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::bytecode::Instruction;
use crate::cli::compilations;
use crate::cli::profile::{Profile, RoutineId};
use crate::heap::TagSet;
use crate::tier::{Compilation, Event, Location, Treatment};
use crate::vm::Function;

/// An instruction as it is written, in whichever copy of its function.
type Key = (RoutineId, usize);

pub struct History<'a> {
    pub events: &'a [Event],
    profile: &'a Profile,
    /// The tags that compiled code allows each operand of an instruction.
    operands: BTreeMap<Key, Vec<TagSet>>,
}

/// How each function, version and loop was compiled in the end, which is what counts for speed.
pub fn latest(events: &[Event]) -> impl Iterator<Item = &Compilation> {
    let mut latest = BTreeMap::new();
    for compilation in compilations::among(events) {
        let Compilation { entry, parameters, .. } = compilation;
        let version = Vec::from_iter(parameters.iter().map(|tags| tags.0));
        latest.insert((entry.function.index, entry.position, version), compilation);
    }
    latest.into_values()
}

/// The positions of the loop that ends at this one, if one does.
pub fn loop_extent(function: &Function, end: usize) -> Option<Range<usize>> {
    let Instruction::Loop { target } = function.code[end].instruction else { return None };
    Some(target.from(end)..end + 1)
}

impl<'a> History<'a> {
    pub fn new(events: &'a [Event], profile: &'a Profile) -> Self {
        let mut history = Self { events, profile, operands: BTreeMap::new() };
        for (at, treatment, _) in latest(events).flat_map(|compilation| &compilation.instructions) {
            if let (Treatment::Inline(tags) | Treatment::Slow(tags), Some(key)) = (treatment, history.key(at))
            {
                let known = history.operands.entry(key).or_insert_with(|| tags.clone());
                known.iter_mut().zip(tags).for_each(|(known, &tags)| *known = *known | tags);
            }
        }
        history
    }

    fn key(&self, at: &Location) -> Option<Key> {
        Some((self.profile.routines.find(&at.function)?, at.position))
    }

    pub fn operands(&self, at: &Location) -> &[TagSet] {
        self.key(at).and_then(|key| self.operands.get(&key)).map_or(&[], Vec::as_slice)
    }

    /// Whether the code for the entry covers the instruction.
    fn covers(&self, entry: &Location, at: &Location) -> bool {
        let routine = |at| self.key(at).map(|(routine, _)| routine);
        loop_extent(&entry.function, entry.position).is_none_or(|extent| extent.contains(&at.position))
            && routine(entry) == routine(at)
    }

    /// Why the compiler turned down the last code that would have covered the instruction.
    pub fn refusal(&self, at: &Location) -> Option<&'static str> {
        self.events.iter().rev().find_map(|event| match event {
            Event::NotCompiled { entry, reason } if self.covers(entry, at) => Some(*reason),
            _ => None,
        })
    }
}
