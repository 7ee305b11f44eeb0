//! Nominine, in which an object receiving an object is the only operation, and Mininine, its manual's toy.

mod emitter;
mod generator;
mod keyword;
mod library;
mod lower;
mod mininine;
mod reader;
mod syntax;

use std::rc::Rc;

use crate::bytecode::{Operator, Prototype, UnaryOperator};
use crate::heap::{Scope, Value};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Machine, Outcome, Rules, Vm};

use super::common::depth::Walk;
use super::common::random::Random;
use super::common::tree::Tree;
use super::{FrontEnd, Marshal, Unit};
use keyword::Keyword;
use library::objects::SIGNAL;
use library::{contexts, texts};
pub use mininine::Mininine;
use reader::{Dialect, read};

pub struct Nominine;

impl FrontEnd for Nominine {
    fn name(&self) -> &'static str {
        "nominine"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["nom"]
    }

    fn rules(&self) -> &'static dyn Rules {
        &Self
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        read(source, Dialect::Nominine).map(drop)
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        Ok(Tree::of(&read(source, Dialect::Nominine)?).to_string())
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype> {
        let program = read(source, Dialect::Nominine).map_err(|error| Diagnostic::syntax(source, error))?;
        lower::program(machine, source, program.phrase().unwrap_or_default(), unit)
    }

    fn session(&self, vm: &Vm) -> Option<Rc<Scope>> {
        Some(contexts::session(vm))
    }

    fn marshal(&self) -> Option<&'static dyn Marshal> {
        Some(&library::marshal::NominineMarshal)
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        let keywords = Keyword::ALL.iter().map(|keyword| keyword.spelling());
        keywords.chain(contexts::PREDEFINED.map(|(name, _)| name)).collect()
    }

    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        texts::show(vm, &Walk::new(vm, "print"), output, value)
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate(random)
    }
}

/// The lowering tests operands before it uses an instruction on them, so these only restate that what is not
/// understood gives none.
impl Rules for Nominine {
    fn type_name(&self, _: &Vm, value: Value) -> String {
        texts::kind_of(value).to_owned()
    }

    fn binary<'h>(&self, _: &'h Vm, _: Operator, _: Value<'h>, _: Value<'h>) -> Outcome<'h> {
        Ok(Value::NULL)
    }

    fn unary<'h>(&self, _: &'h Vm, _: UnaryOperator, _: Value<'h>) -> Outcome<'h> {
        Ok(Value::NULL)
    }

    /// A table or list lacks the key, so the code goes on to ask the library.
    fn get_index<'h>(&self, _: &'h Vm, _: Value<'h>, _: Value<'h>) -> Outcome<'h> {
        Ok(SIGNAL)
    }

    fn truth(&self, _: &Vm, condition: Value) -> Fallible<bool> {
        Ok(!condition.is_null())
    }
}

/// Loads a function that was compiled while the script runs, and gives a closure of it with no captures.
fn install<'h>(vm: &'h Vm, prototype: Prototype, source: &Rc<Source>) -> Outcome<'h> {
    Ok(vm.load(prototype, source, &Nominine).closure(vm, &[])?.into())
}
