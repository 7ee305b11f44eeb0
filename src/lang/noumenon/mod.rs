//! The Noumenon front end. Noumenon is a language by Tim Wiederhake.
//!
//! A source is parsed, its `names` are resolved, and `lower` turns it into bytecode. What the instructions'
//! fast paths leave open is decided by `rules`.

mod ast;
mod format;
mod generator;
mod habits;
mod import;
mod interactive;
mod lexer;
mod library;
mod lower;
mod names;
mod objects;
mod outline;
mod parser;
mod rules;
mod strict;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use bumpalo::Bump;

use super::common::lint;
use super::common::numbers::Digits;
use super::common::random::Random;
use super::common::tree::Tree;
use super::{FrontEnd, Unit};
use crate::bytecode::Prototype;
use crate::heap::{Scope, Value};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Fault, Machine, Outcome, Rules, Vm};
use library::top_level::TopLevel;
use names::{Names, Setting};

pub struct Noumenon;

impl FrontEnd for Noumenon {
    fn name(&self) -> &'static str {
        "noumenon"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["nm"]
    }

    fn rules(&self) -> &'static dyn Rules {
        &Noumenon
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        parser::parse(source, &Bump::new()).map(drop)
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        Ok(Tree::of(&parser::parse(source, &Bump::new())?).to_string())
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype> {
        let arena = Bump::new();
        let (program, setting, top_level) = match unit {
            Unit::Script => (parser::parse(source, &arena), Setting::Script, TopLevel::for_script(machine)),
            Unit::Session => (parser::parse(source, &arena), Setting::Session, TopLevel::session(machine)),
            Unit::Prompt => {
                (parser::parse_prompt(source, &arena), Setting::Prompt, TopLevel::interactive(machine))
            }
        };
        let lowered = program.and_then(|program| lower::lower(machine, &top_level, program, setting));
        Ok(lowered.map_err(|error| Diagnostic::syntax(source, error))?)
    }

    fn warnings(&self, vm: &Vm, source: &Source) -> Fallible<Vec<SyntaxError>> {
        let arena = Bump::new();
        let program = parser::parse(source, &arena).map_err(|error| Diagnostic::syntax(source, error))?;
        let (names, top_level) = (Names::resolve(program, Setting::Script), TopLevel::default());
        top_level.note_names(names.variables().map(|(_, variable)| variable.name));
        lint::warnings(vm, source, names.occurrences(), |name| {
            library::names().all(|known| known != name).then(|| top_level.suggestion(name))
        })
    }

    fn import<'h>(&self, vm: &'h Vm, source: &Rc<Source>, arguments: &[Value<'h>]) -> Outcome<'h> {
        import::run_script(vm, source, arguments)
    }

    fn session(&self, vm: &Vm) -> Option<Rc<Scope>> {
        Some(Rc::clone(&TopLevel::session(vm).scope))
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        const KEYWORDS: [&str; 10] =
            ["else", "false", "for", "function", "if", "null", "return", "true", "var", "while"];
        KEYWORDS.into_iter().chain(library::names()).chain([library::list::LIST.name]).collect()
    }

    fn has_piped_mode(&self) -> bool {
        true
    }

    fn run_piped(&self, machine: &mut Machine, report: &mut dyn FnMut(Fault)) -> Option<Fallible<()>> {
        Some(interactive::run(machine, report))
    }

    fn exit_status(&self, _vm: &Vm, result: Value) -> u8 {
        result.as_int().map_or(0, |status| status as u8)
    }

    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        format::write_with(Digits::RoundTrip, vm, output, value)
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate(random)
    }

    fn fuzzing_share(&self) -> usize {
        6
    }
}
