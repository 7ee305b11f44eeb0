//! The compiler's journal, retold by source line and in the script's terms.

use crate::tier::{Event, Location, Treatment};
use crate::vm::Vm;

use super::notes::{Note, Notes};
use super::wording::{self, Wording};
use super::{history, loops};

pub fn notes(vm: &Vm, events: &[Event]) -> Notes {
    let mut notes = Notes::default();
    events.iter().for_each(|event| note_event(vm, &mut notes, event));
    for (at, treatment, _) in history::latest(events).flat_map(|compilation| &compilation.instructions) {
        notes.state(at, Note::new(describe_treatment(vm, at, treatment)));
    }
    for (test, outcome) in history::latest(events).flat_map(|compilation| &compilation.loops) {
        notes.state(test, Note::new(format!("this loop is {}", loops::verdict(*outcome))));
    }
    notes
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
            notes.count(at, Note::new(words.exit(expected)).with_example(words.found(operands)));
        }
        Event::Invalidated { entry, global } => {
            notes.count_at_entry(entry, Note::new(format!("discarded this code because `{global}` changed")));
        }
        Event::NotCompiled { entry, reason } => {
            notes
                .count_at_entry(entry, Note::new(format!("left this hot code to the interpreter: {reason}")));
        }
    }
}

fn describe_treatment(vm: &Vm, at: &Location, treatment: &Treatment) -> String {
    let words = Wording::new(vm, at);
    match treatment {
        Treatment::Inlined(callee) => format!("inlined {}", wording::name(callee)),
        Treatment::Called(callee) => format!("calls the compiled code of {}", wording::name(callee)),
        Treatment::Inline(operands) => format!("{} is compiled{}", words.code(), words.for_types(operands)),
        Treatment::Slow(operands) => {
            format!("{} takes a slow path{}", words.code(), words.for_types(operands))
        }
    }
}
