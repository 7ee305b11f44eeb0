//! One step of a loop over a container: in line for lists and ASCII texts, and by a helper for all else.

use noon_jit::ir::{self, Comparison, Operation};

use crate::bytecode::Window;
use crate::heap::{Elements, Tag, TagSet};
use crate::vm::Seen;

use super::super::doubts::Lesson;
use super::super::helpers;
use super::known::{Check, Known};
use super::lists::kinds_read;
use super::memory::{self, Place, VOLATILE};
use super::{Going, Translator};

#[derive(Clone, Copy)]
enum Case {
    Element(Elements),
    Character,
}

/// The instruction's registers, and where it jumps when it is done.
#[derive(Clone, Copy)]
struct Iteration<'h> {
    state: Window,
    container: Known<'h>,
    position: ir::Value,
    exit: usize,
}

impl<'h> Translator<'h> {
    pub fn iterate(&mut self, state: Window, exit: usize) -> Going {
        let (seen, container) = (self.site().slot.seen(), self.read(state.at(0)));
        let position = self.trust(self.read(state.at(1)), Tag::Int)?;
        let (iteration, tags) = (Iteration { state, container, position, exit }, container.tags());
        let kinds = self.kinds_left(kinds_read(seen)).into_iter().filter(|_| tags.has(Tag::List));
        let mut cases: Vec<_> = kinds.map(Case::Element).collect();
        cases.extend((seen.has(Seen::TEXT) && tags.has(Tag::Text)).then_some(Case::Character));
        let is_slow =
            seen.has(Seen::SLOW | Seen::list(Elements::Stale)) || (cases.is_empty() && !seen.is_empty());
        // A list that has always been empty has shown no kind yet, and need not.
        let is_list = tags == TagSet::of(Tag::List)
            || !(is_slow
                || seen.has(Seen::TEXT)
                || self.has_learnt(Lesson::Generalise)
                || self.compiles_unreached());
        let checked = if is_list { Some(self.unfinished(iteration, Tag::List)?) } else { None };
        let case = |translator: &mut Self, case| {
            let key = Known::Typed(Tag::Int, position);
            let value = match case {
                Case::Element(elements) => {
                    let list = checked.or_else(|| translator.unfinished(iteration, Tag::List))?;
                    let (storage, in_range) =
                        (translator.storage_to_read(list, elements)?, translator.anchor());
                    translator.read_element(
                        storage,
                        position,
                        Some(in_range).filter(|_| elements != Elements::Range),
                    )?
                }
                Case::Character => {
                    translator.unfinished(iteration, Tag::Text)?;
                    translator.character(container, key)?
                }
            };
            translator.write(state.at(3), key);
            translator.write(state.at(4), value);
            translator.advance(iteration)
        };
        self.dispatch(&[container], &cases, is_slow, case, |translator| {
            translator.iterate_generally(iteration)
        })
    }

    /// Gives the list or text, on the path where it has more to come.
    fn unfinished(&mut self, iteration: Iteration<'h>, tag: Tag) -> Going<ir::Value> {
        let container = self.require(iteration.container, tag)?;
        let length =
            if tag == Tag::List { self.length_of(container) } else { self.text_length(container, true) };
        let has_more = self.truth_of(Check(Comparison::Less.into(), iteration.position, length));
        self.jump_on(false, has_more, iteration.exit).map(|()| container)
    }

    fn iterate_generally(&mut self, iteration: Iteration<'h>) -> Going {
        let Iteration { state, container, position, exit } = iteration;
        let (call_site, description) = self.call_site(3);
        let operands = [container, Known::Typed(Tag::Int, position), self.read(state.at(2))];
        let has_more = self.helper_at(call_site, helpers::iterate, memory::OBJECTS, &operands)?;
        self.jump_on(false, has_more, exit)?;
        let step = self.int(description.values.as_ptr() as i64);
        for index in 0..3 {
            let value = self.load_value(Place::at(step, 16 * index, VOLATILE), TagSet::ANY, None);
            self.write(state.at(2 + index), value);
        }
        self.advance(iteration)
    }

    fn advance(&mut self, iteration: Iteration<'h>) -> Going {
        let next = self.with_constant(Operation::Add, iteration.position, 1);
        self.write(iteration.state.at(1), Known::Typed(Tag::Int, next))
    }
}
