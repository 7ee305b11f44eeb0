//! The Noja front end.
//!
//! A source goes through `lexer` and `parser` to an `ast`; `names` decides where its variables live, and
//! `lower` emits bytecode. At run time `rules` covers what the instructions leave open, and `library` holds
//! the built-ins.

pub mod ast;
mod buffer;
mod equality;
mod generator;
mod habits;
mod lexer;
mod library;
mod lower;
mod names;
mod outline;
pub mod parser;
mod patterns;
mod printing;
mod rules;
#[cfg(test)]
mod tests;
mod types;

use std::rc::Rc;

use bumpalo::Bump;

use super::common::lint;
use super::common::random::Random;
use super::common::tree::Tree;
use super::{FrontEnd, FrontEndOptions, Unit};
use crate::bytecode::Prototype;
use crate::heap::{Scope, Value};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Machine, Outcome, Rules, Vm};
pub use equality::Comparison;
use lower::Purpose;
pub use lower::define_functions;
use names::{Exposure, Names};

const KEYWORDS: [&str; 14] = [
    "and", "break", "continue", "do", "else", "false", "fun", "if", "none", "not", "or", "return", "true",
    "while",
];

pub struct Noja;

impl FrontEnd for Noja {
    fn name(&self) -> &'static str {
        "noja"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["noja"]
    }

    fn rules(&self) -> &'static dyn Rules {
        &Noja
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        parser::parse(source, &Bump::new()).map(drop)
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        Ok(tree(source)?.to_string())
    }

    fn syntax_diagram(&self, source: &Source) -> Option<Result<String, SyntaxError>> {
        Some(tree(source).map(|tree| tree.to_dot()))
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype> {
        let (purpose, globals) = match unit {
            Unit::Script => (Purpose::Script, Rc::default()),
            Unit::Session => (Purpose::Session, session_scope(machine)),
            Unit::Prompt => (Purpose::Prompt, session_scope(machine)),
        };
        lower::compile(machine, source, purpose, globals)
    }

    fn warnings(&self, vm: &Vm, source: &Source) -> Fallible<Vec<SyntaxError>> {
        let arena = Bump::new();
        let program = parser::parse(source, &arena).map_err(|error| Diagnostic::syntax(source, error))?;
        let names = Names::resolve(&program, Exposure::Closed, FrontEndOptions::of(vm).pure);
        lint::warnings(vm, source, names.occurrences(), |name| {
            library::names().all(|known| known != name).then(|| rules::advice_on_name(vm, name, &names))
        })
    }

    fn import<'h>(&self, vm: &'h Vm, source: &Rc<Source>, _arguments: &[Value<'h>]) -> Outcome<'h> {
        let prototype = lower::compile(vm, source, Purpose::Import, Rc::default())?;
        Ok(vm.forward(&[vm.load(prototype, source, &Noja).closure(vm, &[])?.into()])?)
    }

    fn session(&self, vm: &Vm) -> Option<Rc<Scope>> {
        Some(session_scope(vm))
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        KEYWORDS.into_iter().chain(library::names()).chain(library::members()).collect()
    }

    fn statement_end(&self) -> Option<&'static str> {
        Some(";")
    }

    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        printing::write_for_prompt(vm, output, value)
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate(random)
    }

    fn fuzzing_share(&self) -> usize {
        6
    }
}

fn tree(source: &Source) -> Result<Tree, SyntaxError> {
    parser::parse(source, &Bump::new()).map(|program| Tree::of(&program))
}

fn session_scope(vm: &Vm) -> Rc<Scope> {
    #[derive(Default)]
    struct Session(Rc<Scope>);

    Rc::clone(&vm.state::<Session>().0)
}
