//! Remarks gathered under the source lines that they are about, each said once.

use std::collections::BTreeMap;

use crate::bytecode::Instruction;
use crate::source::{Span, harmless};
use crate::tier::Location;

/// A line of generated source can hold a whole program.
const MOST_NOTES_ON_A_LINE: usize = 50;

pub struct Note {
    text: String,
    /// Goes on from the text. Of notes that differ only in this, the first is shown.
    example: String,
    times: usize,
}

impl Note {
    pub fn new(text: String) -> Self {
        Self { text, example: String::new(), times: 1 }
    }

    pub fn with_example(self, example: String) -> Self {
        Self { example, ..self }
    }
}

struct Line {
    heading: String,
    notes: Vec<Note>,
    is_cut: bool,
}

/// By file and line. Library code has neither, and comes last under its name.
#[derive(Default)]
pub struct Notes(BTreeMap<(bool, String, u32), Line>);

impl Notes {
    /// Notes something that is so. The inner workings of library code are left out.
    pub fn state(&mut self, at: &Location, note: Note) {
        if !at.function.description.is_hidden {
            self.add(at, at.function.spans[at.position], note, 0);
        }
    }

    /// Notes something that has happened, perhaps not for the first time.
    pub fn count(&mut self, at: &Location, note: Note) {
        self.add(at, at.function.spans[at.position], note, 1);
    }

    pub fn count_at_definition(&mut self, at: &Location, note: Note) {
        self.add(at, at.function.description.span, note, 1);
    }

    /// For the entry of compiled code, which is a loop or a whole function.
    pub fn count_at_entry(&mut self, entry: &Location, note: Note) {
        match entry.function.code[entry.position].instruction {
            Instruction::Loop { .. } => self.count(entry, note),
            _ => self.count_at_definition(entry, note),
        }
    }

    fn add(&mut self, at: &Location, span: Span, note: Note, repeats: usize) {
        let (description, source) = (&at.function.description, &at.function.source);
        let key = match description.is_hidden {
            true => (true, description.name.clone(), 0),
            false => (false, source.name().to_owned(), source.line_of(span.start)),
        };
        let line = self.0.entry(key).or_insert_with(|| {
            let heading = if description.is_hidden {
                format!("in the built-in `{}`", description.name)
            } else {
                let place = source.place(span);
                format!("{}:{}: {}", place.file, place.line, place.text.trim())
            };
            Line { heading, notes: Vec::new(), is_cut: false }
        });
        match line.notes.iter().position(|earlier| earlier.text == note.text) {
            Some(earlier) => line.notes[earlier].times += repeats,
            None if line.notes.len() < MOST_NOTES_ON_A_LINE => line.notes.push(note),
            None => line.is_cut = true,
        }
    }

    pub fn render(&self, most_lines: usize) -> String {
        let mut text = String::new();
        for Line { heading, notes, is_cut } in self.0.values().take(most_lines) {
            text += &format!("{heading}\n");
            for Note { text: remark, example, times } in notes {
                let times = if *times > 1 { format!(" ({times} times)") } else { String::new() };
                text += &format!("    {}{times}\n", harmless(format!("{remark}{example}").as_bytes()));
            }
            if *is_cut {
                text += "    and more\n";
            }
        }
        if self.0.len() > most_lines {
            text += "and more lines, which --explain=all shows\n";
        }
        text
    }
}
