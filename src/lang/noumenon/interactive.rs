//! The interactive mode on piped input, which runs each statement as soon as it is complete.

use std::rc::Rc;

use bumpalo::Bump;

use super::ast::Program;
use super::library::top_level::TopLevel;
use super::names::Setting;
use super::{Noumenon, lower, parser};
use crate::source::{Diagnostic, Source};
use crate::vm::{Fallible, Fault, Machine};

const BANNER: &str = concat!("noon ", env!("CARGO_PKG_VERSION"), ": Noumenon, a statement at a time\n");

/// An incomplete statement up to this long is parsed again after every line.
const SHORT_STATEMENT_BYTES: usize = 4096;

pub fn run(machine: &mut Machine, report: &mut dyn FnMut(Fault)) -> Fallible<()> {
    if !machine.options.quiet {
        machine.streams.print_error(BANNER.as_bytes())?;
    }
    let mut input = Input::default();
    loop {
        let line = machine.read_line()?;
        if let Some(line) = &line {
            input.push(line);
            machine.afford(input.text.len())?;
        }
        if line.is_none() || input.is_worth_parsing() {
            run_complete_statements(machine, &mut input, line.is_none(), report)?;
        }
        if line.is_none() {
            return Ok(());
        }
    }
}

/// What has been read but not run.
#[derive(Default)]
struct Input {
    text: Vec<u8>,
    lines_before: u32,
    /// How long the text was when it last proved incomplete.
    parsed_length: usize,
    /// A guess, as it also counts the braces in strings and comments.
    open_braces: usize,
    has_closed_last_brace: bool,
}

impl Input {
    fn push(&mut self, bytes: &[u8]) {
        self.text.extend_from_slice(bytes);
        for byte in bytes {
            match byte {
                b'{' => self.open_braces += 1,
                b'}' => self.open_braces = self.open_braces.saturating_sub(1),
                _ => continue,
            }
            self.has_closed_last_brace = self.open_braces == 0;
        }
    }

    /// Parsing a long statement after each of its lines would take quadratic time.
    fn is_worth_parsing(&self) -> bool {
        self.has_closed_last_brace
            || self.parsed_length <= SHORT_STATEMENT_BYTES
            || self.text.len() >= 2 * self.parsed_length
    }

    /// Keeps only what the source has from `offset` on.
    fn resume_at(&mut self, source: &Source, offset: usize) {
        let rest = &source.bytes()[offset..];
        let lines_before = source.line_of(offset as u32) - 1;
        *self = Self { lines_before, parsed_length: rest.len(), ..Self::default() };
        self.push(rest);
    }
}

fn run_complete_statements(
    machine: &mut Machine,
    input: &mut Input,
    is_at_end: bool,
    report: &mut dyn FnMut(Fault),
) -> Fallible<()> {
    let source = Source::decode("<stdin>", None, std::mem::take(&mut input.text))?;
    let source = Rc::new(source.after_lines(input.lines_before));
    let (top_level, arena, mut offset) = (TopLevel::interactive(machine), Bump::new(), 0);
    loop {
        let parsed = parser::parse_interactive(&source, offset, &arena);
        // One at a time, because a `return` ends only its own statement.
        for statements in parsed.program.statements.chunks(1) {
            match lower::lower(machine, &top_level, Program { statements }, Setting::Piped) {
                Ok(prototype) => {
                    let closure = machine.load(prototype, &source, &Noumenon).closure(machine, &[])?;
                    machine.call(&machine.root(closure.into()), &[])?;
                }
                Err(error) => report(Diagnostic::syntax(&source, error).into()),
            }
        }
        offset = parsed.resume_at;
        let Some(error) = parsed.error.filter(|error| is_at_end || !error.incomplete) else { break };
        let is_last = error.incomplete;
        machine.streams.flush()?;
        report(Diagnostic::syntax(&source, error).into());
        if is_last {
            break;
        }
    }
    input.resume_at(&source, offset);
    Ok(())
}
