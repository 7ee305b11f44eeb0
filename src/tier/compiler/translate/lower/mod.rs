//! Lowers each instruction to IR, with a file for each family of instructions.
//!
//! Instructions are taken in order, which works because jumps go forward, but for the one that ends a loop.

mod arithmetic;
mod bits;
mod call_results;
mod calls;
mod control;
mod dictionaries;
mod direct_calls;
mod equality;
mod fields;
mod indexing;
mod intrinsics;
mod iteration;
mod lists;
mod mixed;
mod new_lists;
mod numbers;
mod objects;
mod operators;
mod patterns;
mod places;
mod primitives;
mod singles;
mod texts;
mod views;

use std::ops::Range;

use noon_jit::ir::Regions;

use crate::bytecode::{Instruction, Register, binary_instruction, test_instruction};
use crate::heap::{Global, Tag};
use crate::tier::compiler::helpers;
use crate::tier::compiler::unit::Cause;
use crate::vm::Feedback;

use super::translator::{Reachable, Translator};

/// Translating stops here, which bounds the time that one compilation can take.
pub const MOST_NODES: usize = 120_000;

/// Translates the instructions in order, each loop as a whole.
pub fn sequence(translator: &mut Translator, positions: Range<usize>, mut reachable: Reachable) -> Reachable {
    let mut position = positions.start;
    while position < positions.end && translator.ir.graph.node_count() <= MOST_NODES {
        reachable = translator.arrive(position, reachable);
        match translator.loop_end(position) {
            Some(end) if end < positions.end => {
                reachable = reachable.and_then(|()| translator.whole_loop(position, end, sequence));
                position = end + 1;
            }
            _ => {
                reachable = reachable.and_then(|()| instruction(translator));
                position += 1;
            }
        }
    }
    reachable
}

fn instruction(translator: &mut Translator) -> Reachable {
    use Instruction::*;
    let instruction = translator.take_instruction(translator.position());
    translator.stress();
    match instruction {
        Move { to, from } => translator.write(to, translator.read(from)),
        Load { to, constant } => translator.write(to, translator.operand(constant.into())),
        GetGlobal { to, global } => get_global(translator, to, global),
        PeekGlobal { to, global } => {
            let value = translator.load_global(global);
            translator.write(to, value)
        }
        SetGlobal { from, global } => translator.store_global(global, translator.read(from)),
        GetCapture { to, closure, slot } => {
            objects::get_capture(translator, to, translator.read(closure), slot.into())
        }
        MakeClosure { to, captures, function } => {
            objects::make_closure(translator, to, translator.function().child(function), captures)
        }
        MakeRecord { class, to, slots } => objects::make_record(translator, to, class, slots),
        GetSlot { to, record, slot } => {
            objects::get_slot(translator, to, translator.read(record), slot.into())
        }
        SetSlot { record, slot, from } => {
            objects::set_slot(translator, translator.read(record), slot.into(), translator.read(from))
        }
        MakeList { to, items } => new_lists::make_list(translator, to, items),
        Push { list, from } => {
            lists::push_instruction(translator, translator.read(list), translator.read(from))
        }
        MakeMap { to, values, shape } => {
            fields::make_map(translator, to, translator.function().shape(shape), values)
        }
        GetIndex { to, container, key, .. } => {
            indexing::get_index(translator, to, translator.read(container), translator.read(key))
        }
        GetIndexConstant { to, container, key, .. } => {
            indexing::get_index(translator, to, translator.read(container), translator.operand(key.into()))
        }
        SetIndex { container, key, from, .. } => indexing::set_index(
            translator,
            translator.read(container),
            translator.read(key),
            translator.read(from),
        ),
        GetField { to, container, field } => {
            fields::get_field(translator, to, translator.read(container), field)
        }
        SetField { container, from, field } => {
            fields::set_field(translator, translator.read(container), field, translator.read(from))
        }
        Iterate { state, target, .. } => {
            iteration::iterate(translator, state, target.from(translator.position()))
        }
        MarkShared { value } => control::mark_shared(translator, translator.read(value)),
        Unary { operator, to, from } => operators::unary(translator, operator, to, translator.read(from)),
        Jump { target } => translator.go_to(target.from(translator.position())),
        Loop { .. } => unreachable!("`whole_loop` translates the back edge"),
        JumpIf { is, condition, target } => {
            control::jump_if(translator, is, translator.read(condition), target.from(translator.position()))
        }
        JumpIfTag { is, value, tags, target } => control::jump_if_tag(
            translator,
            is,
            translator.read(value),
            tags,
            target.from(translator.position()),
        ),
        JumpIfClass { is, class, value, target } => control::jump_if_class(
            translator,
            is,
            translator.read(value),
            class,
            target.from(translator.position()),
        ),
        JumpIfShared { is, value, target } => control::jump_if_shared(
            translator,
            is,
            translator.read(value),
            target.from(translator.position()),
        ),
        Call { all, to, window, site } => {
            calls::call(translator, call_results::Call { all, to, site, values: translator.read_all(window) })
        }
        MakeResults { to, values } => objects::make_results(translator, to, values),
        Pick { to, results, slot } => objects::pick(translator, to, translator.read(results), slot.into()),
        Return { from } => translator.give_back(translator.read(from)),
        // The interpreter does all unwinding.
        Throw { .. } => translator.deoptimise(Cause::Routine),
        binary_instruction!() | test_instruction!() => operators::operator(translator, instruction),
    }
}

fn get_global(translator: &mut Translator, to: Register, global: Global) -> Reachable {
    let mut value = translator.load_global(global);
    if value.tags().has(Tag::Unbound) && value.as_constant().is_none() {
        value = translator.require_tags(value, value.tags() - crate::heap::TagSet::of(Tag::Unbound))?;
    } else if value.tags().has(Tag::Unbound) {
        if !translator.feedback().has(Feedback::SLOW) && !translator.compiles_unreached() {
            return translator.deoptimise(Cause::Unreached);
        }
        value = translator.helper(helpers::unbound, Regions::NONE, &[])?;
    }
    translator.write(to, value)
}
