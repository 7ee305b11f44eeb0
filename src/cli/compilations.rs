//! The pieces of machine code that a journal tells of.

use crate::source::harmless;
use crate::tier::{Compilation, Event};

/// In the order that they were made.
pub fn among(events: &[Event]) -> impl Iterator<Item = &Compilation> {
    events.iter().filter_map(|event| match event {
        Event::Compiled(compilation) => Some(compilation),
        _ => None,
    })
}

/// One line that says what was compiled, such as `loop in main (a.noja:7)`.
pub fn title(Compilation { entry, is_loop, .. }: &Compilation) -> String {
    let function = &entry.function;
    let (kind, span) =
        if *is_loop { ("loop in ", function.spans[entry.position]) } else { ("", function.description.span) };
    let (file, line) = (function.source.name(), function.source.line_of(span.start));
    harmless(format!("{kind}{} ({file}:{line})", function.description.name).as_bytes())
}
