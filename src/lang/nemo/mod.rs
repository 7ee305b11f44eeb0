//! Nemo, Szymon Urbaś's weakly typed scripting language of ints, floats and strings.
//!
//! A unit goes through `parser`, `resolve` and `lower`; `units` drives the three.

mod ast;
mod builtins;
mod casts;
mod generator;
mod habits;
mod lexer;
mod likeness;
mod lower;
mod marshal;
mod outline;
mod parser;
mod resolve;
mod rules;
mod runtime;
mod state;
#[cfg(test)]
mod tests;
mod types;
mod units;

use std::rc::Rc;

use bumpalo::Bump;

use super::common::numbers::write_shortest_fixed;
use super::common::random::Random;
use super::common::tree::Tree;
use super::{FrontEnd, Likeness, Marshal, Unit};
use crate::bytecode::Prototype;
use crate::heap::{Scope, Value};
use crate::source::{Source, SyntaxError};
use crate::vm::{Fallible, Machine, Rules, Vm};

pub struct Nemo;

impl FrontEnd for Nemo {
    fn name(&self) -> &'static str {
        "nemo"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["nemo", "nm"]
    }

    fn rules(&self) -> &'static dyn Rules {
        &rules::NemoRules
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        parser::parse(source.bytes(), &Bump::new()).map(drop)
    }

    fn likeness(&self, source: &Source) -> Likeness {
        likeness::likeness(source.bytes())
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        parser::parse(source.bytes(), &Bump::new()).map(|unit| Tree::of(&unit).to_string())
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, unit: Unit) -> Fallible<Prototype> {
        units::for_main(machine, source, unit)
    }

    fn session(&self, vm: &Vm) -> Option<Rc<Scope>> {
        Some(Rc::clone(&vm.state::<state::NemoState>().globals))
    }

    fn marshal(&self) -> Option<&'static dyn Marshal> {
        Some(&Nemo)
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        lexer::KEYWORDS.iter().map(|&(keyword, _)| keyword).chain(builtins::names()).collect()
    }

    fn exit_status(&self, _: &Vm, result: Value) -> u8 {
        casts::to_int(result) as u8
    }

    fn write_value<'h>(&self, _: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        match value.as_float().filter(|float| float.is_finite()) {
            Some(float) => write_shortest_fixed(output, float),
            None => casts::write_string(output, value),
        }
        Ok(())
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate(random)
    }
}
