//! `--explain`: the compiler's journal, retold by source line and in the script's terms.

#![forbid(unsafe_code)]

mod advice;
mod notes;
mod wording;

use std::collections::BTreeMap;

use crate::bytecode::Instruction;
use crate::tier::{Event, Location, Mode, TierOptions, Treatment};
use crate::vm::Vm;

use super::compilations;
use notes::{Note, Notes};
use wording::{Wording, list};

pub fn explain(vm: &Vm, events: &[Event], options: &TierOptions) -> String {
    if events.is_empty() {
        return format!("nothing was compiled: {}", why_nothing(options));
    }
    let mut notes = Notes::default();
    events.iter().for_each(|event| note_event(vm, &mut notes, event));
    // What counts for speed is how each function and loop was compiled in the end.
    let mut latest = BTreeMap::new();
    for compilation in compilations::among(events) {
        latest.insert((compilation.entry.function.index, compilation.entry.position), compilation);
    }
    for (at, treatment, _) in latest.values().flat_map(|compilation| &compilation.instructions) {
        notes.state(at, describe_treatment(vm, at, treatment));
    }
    notes.render()
}

fn why_nothing(options: &TierOptions) -> String {
    match options.mode {
        _ if !cfg!(all(feature = "jit", target_arch = "x86_64")) => {
            "this build of noon has no compiler".into()
        }
        Mode::Interpreter => "--tier=interp turns the compiler off".into(),
        Mode::Eager => "no code ran".into(),
        Mode::Automatic => {
            format!("no function or loop ran {} times, which makes code hot (see --hot)", options.hot)
        }
    }
}

fn note_event(vm: &Vm, notes: &mut Notes, event: &Event) {
    match event {
        Event::Compiled(compilation) => {
            let (entry, words) = (&compilation.entry, Wording::new(vm, &compilation.entry));
            if compilation.is_loop {
                return notes.count(entry, Note::new(format!("compiled this loop of {}", words.function())));
            }
            let typed = entry.function.description.parameters.iter().zip(&compilation.parameters);
            let parameters: Vec<_> =
                typed.map(|(name, &tags)| format!("{name}: {}", words.types(tags))).collect();
            let signature =
                if parameters.is_empty() { String::new() } else { format!(" for {}", parameters.join(", ")) };
            notes.count_at_definition(entry, Note::new(format!("compiled {}{signature}", words.function())));
        }
        Event::Deoptimised { at, expected, operands } => {
            let words = Wording::new(vm, at);
            let values: Vec<_> = operands.iter().map(|operand| operand.get(vm)).collect();
            let found = list(values.iter().map(|&value| words.value(value)));
            let found = if found.is_empty() { found } else { format!(", and found {found}") };
            let note = Note::new(format!("left compiled code at {}: it expected {expected}", words.code()));
            notes.count(at, note.with_example(found).with_advice(advice::for_exit(&values)));
        }
        Event::Invalidated { entry, global } => {
            let note = Note::new(format!("discarded this code because `{global}` changed"));
            notes.count_at_entry(entry, note.with_advice(Some(advice::FOR_CHANGED_GLOBAL)));
        }
        Event::NotCompiled { entry, reason } => {
            notes
                .count_at_entry(entry, Note::new(format!("left this hot code to the interpreter: {reason}")));
        }
    }
}

fn describe_treatment(vm: &Vm, at: &Location, treatment: &Treatment) -> Note {
    let (operands, is_slow) = match treatment {
        Treatment::Inlined(callee) => return Note::new(format!("inlined {}", wording::name(callee))),
        Treatment::Called(callee) => {
            return Note::new(format!("calls the compiled code of {}", wording::name(callee)));
        }
        Treatment::Inline(operands) => (&operands[..], false),
        Treatment::Slow(operands) => (&operands[..], true),
    };
    let (words, instruction) = (Wording::new(vm, at), at.function.code[at.position].instruction);
    // A callee and a stored value are only passed on, so their types do not matter.
    let tested = match (instruction, operands) {
        (Instruction::Call { .. }, [_, rest @ ..])
        | (Instruction::SetIndex { .. } | Instruction::SetField { .. }, [rest @ .., _]) => rest,
        _ => operands,
    };
    let (code, types) = (words.code(), words.operands(tested));
    let for_types = if tested.is_empty() { String::new() } else { format!(" for {types}") };
    if is_slow || advice::is_lookup(instruction, operands) {
        Note::new(format!("{code} takes a slow path{for_types}"))
            .with_advice(advice::for_slow_path(instruction, operands))
    } else if tested.iter().any(|&tags| advice::is_mixed(tags)) {
        Note::new(format!("{code} sees mixed types, which it tests each time: {types}"))
            .with_advice(Some(advice::for_mixed(tested)))
    } else {
        Note::new(format!("{code} is compiled{for_types}"))
    }
}
