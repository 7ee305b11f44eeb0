//! MANOOL: a homoiconic language whose values are all immutable.
//!
//! The [`reader`] gives a datum, [`translate`] resolves it to an [`expression`] and runs its constant parts,
//! and [`lower`] turns that into bytecode that calls the [`library`].

mod expression;
mod generator;
mod library;
mod lower;
mod reader;
mod translate;

use std::cell::RefCell;
use std::rc::Rc;

use bumpalo::Bump;

use crate::bytecode::Prototype;
use crate::heap::Value;
use crate::source::{Source, SyntaxError};
use crate::vm::{Fallible, Machine, Rules, Vm};

use super::common::random::Random;
use super::{FrontEnd, Marshal, Unit};

pub struct Manool;

impl FrontEnd for Manool {
    fn name(&self) -> &'static str {
        "manool"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["mnl"]
    }

    fn rules(&self) -> &'static dyn Rules {
        &library::ManoolRules
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        reader::read(source, &Bump::new()).map(drop)
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        Ok(reader::read(source, &Bump::new())?.datum.to_line() + "\n")
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype> {
        translate::compile(machine, source, unit, None)
    }

    fn runs_code_to_compile(&self) -> bool {
        true
    }

    /// Procedures are constants, which the main function does not contain.
    fn listing(&self, machine: &mut Machine, source: &Rc<Source>) -> Fallible<String> {
        let text = RefCell::default();
        translate::compile(machine, source, Unit::Script, Some(&text))?;
        Ok(text.into_inner())
    }

    fn flush(&self, vm: &Vm) -> Fallible<()> {
        library::open_files::flush(vm)
    }

    fn end_run(&self, vm: &Vm) -> Fallible<()> {
        library::open_files::close(vm)
    }

    fn marshal(&self) -> Option<&'static dyn Marshal> {
        Some(&library::ManoolRules)
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        let operations = library::Operation::ALL.iter().map(|operation| operation.spelling());
        let words = translate::form_names().chain(library::names::vocabulary()).chain(operations);
        words.filter(|word| word.starts_with(char::is_alphabetic)).collect()
    }

    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        library::format::write(vm, output, value)
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate(random)
    }
}
