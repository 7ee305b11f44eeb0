//! `--explain`: the compiler's journal, retold by source line and in the script's terms.

mod advice;
mod notes;
mod wording;

use std::collections::BTreeMap;

use crate::tier::{Event, Location, Mode, TierOptions, Treatment};
use crate::vm::Vm;

use notes::{Note, Notes};
use wording::{Wording, list};

pub fn explain(vm: &Vm, events: &[Event], options: &TierOptions) -> String {
    if events.is_empty() {
        return format!("nothing was compiled: {}", why_nothing(options));
    }
    let mut notes = Notes::default();
    // What counts for speed is how each instruction was compiled in the end.
    let mut treatments = BTreeMap::new();
    for event in events {
        note_event(vm, &mut notes, event);
        if let Event::Compiled(compilation) = event {
            for (at, treatment, _) in &compilation.instructions {
                treatments
                    .entry((at.function.index, at.position))
                    .or_insert_with(Vec::new)
                    .push((at, treatment));
            }
        }
    }
    for history in treatments.values() {
        history.iter().for_each(|&(at, treatment)| note_inlining(&mut notes, at, treatment));
        history.last().inspect(|(at, treatment)| note_treatment(vm, &mut notes, at, treatment));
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
        Event::Left { at, expected, operands } => {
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

fn note_inlining(notes: &mut Notes, at: &Location, treatment: &Treatment) {
    if let Treatment::Inlined(callee) = treatment {
        notes.state(at, Note::new(format!("inlined {}", wording::name(callee))));
    }
}

fn note_treatment(vm: &Vm, notes: &mut Notes, at: &Location, treatment: &Treatment) {
    let words = Wording::new(vm, at);
    let note = match treatment {
        Treatment::Inlined(_) => return,
        Treatment::Called(callee) => {
            Note::new(format!("calls the compiled code of {}", wording::name(callee)))
        }
        Treatment::Inline(operands) if operands.is_empty() => return,
        Treatment::Inline(operands) if !operands.iter().any(|&tags| advice::is_mixed(tags)) => {
            Note::new(format!("{} is compiled for {}", words.code(), words.operands(operands)))
        }
        Treatment::Inline(operands) => {
            let text = format!(
                "{} sees mixed types, which it tests each time: {}",
                words.code(),
                words.operands(operands)
            );
            Note::new(text).with_advice(Some(advice::for_mixed(operands)))
        }
        Treatment::Slow(operands) => {
            let instruction = at.function.code[at.position].instruction;
            let types = if operands.is_empty() {
                String::new()
            } else {
                format!(" for {}", words.operands(operands))
            };
            Note::new(format!("{} takes a slow path{types}", words.code()))
                .with_advice(advice::for_slow_path(instruction, operands))
        }
    };
    notes.state(at, note);
}
