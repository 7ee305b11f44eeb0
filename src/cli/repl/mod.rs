//! `noon` with no script: reads entries, runs each once it is complete, and echoes its value.

#![forbid(unsafe_code)]

mod commands;
mod completion;
mod keyboard;
mod terminal;

use std::io::{self, IsTerminal};
use std::rc::Rc;

use crate::heap::{Root, Tag, Value};
use crate::lang::{self, FrontEnd, Unit, choice};
use crate::library::reference;
use crate::source::Source;
use crate::vm::{Fallible, Fault, FaultKind, Machine, Vm};

use super::failure::{Failure, Outcome};
use super::options::{LanguageOptions, LimitOptions};
use super::runtime::Runtime;
use super::script::Origin;
use super::signals::{self, Watch};
use commands::{Command, HELP};

/// A piped entry up to this long is parsed again after every line; a longer one only when it has doubled.
const SHORT_ENTRY_BYTES: usize = 4096;

pub fn run(runtime: &mut Runtime, language: &LanguageOptions, limits: &LimitOptions) -> Outcome {
    let front_end = language.lang.unwrap_or_else(choice::default);
    let is_terminal = io::stdin().is_terminal();
    if runtime.machine.on_own_stack(|machine| front_end.session(machine).is_none()) {
        if is_terminal {
            return Err(Failure::usage(format!("there is no REPL for {}", front_end.name()), "give a FILE"));
        }
        return Ok(runtime.run_script(Origin::StandardInput, language, limits));
    }
    let watch = Watch::start(limits.timeout)?;
    watch.guard(&runtime.machine);
    let outcome = runtime.machine.on_own_stack(|machine| {
        let session = Session { machine, front_end, entry: Vec::new(), lines_before: 0 };
        if is_terminal { terminal::converse(session, &watch, limits.timeout) } else { session.read_pipe() }
    });
    Ok(runtime.conclude(outcome.map(|()| 0)))
}

struct Session<'a> {
    machine: &'a mut Machine,
    front_end: &'static dyn FrontEnd,
    /// The lines that have been read but not run.
    entry: Vec<u8>,
    lines_before: u32,
}

impl Session<'_> {
    fn read_pipe(mut self) -> Outcome<()> {
        let mut report = |fault| _ = Failure::from(fault).report();
        if let Some(outcome) = self.front_end.run_piped(self.machine, &mut report) {
            return Ok(outcome?);
        }
        let (mut incomplete_bytes, mut is_at_end) = (0, false);
        while !is_at_end {
            let line = self.machine.read_line()?;
            is_at_end = line.is_none();
            self.entry.extend(line.unwrap_or_default());
            self.machine.afford(self.entry.len()).map_err(Fault::from)?;
            if is_at_end || incomplete_bytes <= SHORT_ENTRY_BYTES || self.entry.len() >= 2 * incomplete_bytes
            {
                match self.submit(is_at_end) {
                    Err(fault) if matches!(fault.kind(), FaultKind::Interrupted | FaultKind::Timeout) => {
                        return Err(fault.into());
                    }
                    outcome => self.carry_on(outcome)?,
                }
                incomplete_bytes = self.entry.len();
            }
        }
        Ok(())
    }

    /// Runs and empties the entry, unless a further line could complete it.
    fn submit(&mut self, is_at_end: bool) -> Fallible<()> {
        let entry = std::mem::take(&mut self.entry);
        match Command::of(&entry, self.machine, self.front_end) {
            Some(Command::Exit) => return Err(Fault::of_kind(FaultKind::Exit(0), "the session has ended")),
            Some(Command::Help) => {
                self.lines_before += 1;
                return self.machine.streams.print_error(HELP.as_bytes());
            }
            Some(Command::Explain(path)) => {
                self.lines_before += 1;
                return self.machine.streams.print_error(reference::explain(&path)?.as_bytes());
            }
            None => {}
        }
        let mut loaded = self.load(entry.clone());
        let is_incomplete = |loaded: &Fallible<Root>| loaded.as_ref().is_err_and(Fault::is_incomplete);
        if let Some(end) = self.front_end.statement_end().filter(|_| is_incomplete(&loaded)) {
            // On a line of its own, as the entry may end in a comment.
            loaded = self.load([&entry, &b"\n"[..], end.as_bytes()].concat()).or(loaded);
        }
        if is_incomplete(&loaded) && !is_at_end {
            self.entry = entry;
            return Ok(());
        }
        self.lines_before += entry.split_inclusive(|&byte| byte == b'\n').count() as u32;
        // If earlier entries have filled the heap, this may be the one that lets go.
        self.machine.collect_if_due().ok();
        let results = self.machine.call(&loaded?, &[])?;
        echo(self.machine, self.front_end, results.get(self.machine))
    }

    fn load(&mut self, text: Vec<u8>) -> Fallible<Root> {
        let source = Source::decode("<repl>", None, text)?.after_lines(self.lines_before);
        lang::load(self.front_end, self.machine, &Rc::new(source), Unit::Prompt)
    }

    /// Reports an entry's failure, unless it is one that ends the session.
    fn carry_on(&self, outcome: Fallible<()>) -> Outcome<()> {
        let flushed = self.machine.streams.flush();
        self.machine.streams.start_line();
        match outcome {
            Err(fault)
                if matches!(fault.kind(), FaultKind::Exit(_) | FaultKind::OutputClosed)
                    || signals::is_terminating() =>
            {
                return Err(fault.into());
            }
            Err(fault) => _ = Failure::from(fault).report(),
            Ok(()) => flushed?,
        }
        Ok(())
    }
}

fn echo<'h>(vm: &'h Vm, front_end: &dyn FrontEnd, results: Value<'h>) -> Fallible<()> {
    let values = results.as_bundle(Tag::Results).map_or(vec![results], |bundle| bundle.iter().collect());
    if values.iter().all(|value| value.is_null()) {
        return Ok(());
    }
    vm.streams.start_line();
    vm.streams.print(|output| {
        for (index, &value) in values.iter().enumerate() {
            front_end.write_value(vm, output, value)?;
            output.extend_from_slice(if index + 1 < values.len() { b", " } else { b"\n" });
        }
        Ok(())
    })
}
