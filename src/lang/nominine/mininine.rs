//! Mininine: numbers that add what they receive, and one word that prints them.

use std::rc::Rc;

use crate::bytecode::{Description, Prototype, Register};
use crate::heap::Value;
use crate::lang::common::random::Random;
use crate::lang::common::tree::Tree;
use crate::lang::{FrontEnd, Unit};
use crate::source::{Diagnostic, Source, SyntaxError};
use crate::vm::{Fallible, Machine, Native, Outcome, Rules, Vm};

use super::emitter::{Emits, Emitter};
use super::library::objects::{NONE, SIGNAL};
use super::library::texts;
use super::reader::{Dialect, read};
use super::syntax::{Node, NodeKind};
use super::{Nominine, generator};

const START_CONTEXT: Value = SIGNAL;

/// Words are texts.
static RECEIVE: Native = Native::new("receive", |vm, arguments| receive(vm, arguments[0], arguments[1]));

pub struct Mininine;

impl FrontEnd for Mininine {
    fn name(&self) -> &'static str {
        "mininine"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &[]
    }

    fn rules(&self) -> &'static dyn Rules {
        &Nominine
    }

    fn check_syntax(&self, source: &Source) -> Result<(), SyntaxError> {
        read(source, Dialect::Mininine).map(drop)
    }

    fn syntax_tree(&self, source: &Source) -> Result<String, SyntaxError> {
        Ok(Tree::of(&read(source, Dialect::Mininine)?).to_string())
    }

    fn compile(&self, machine: &mut Machine, source: &Rc<Source>, _: Unit) -> Fallible<Prototype> {
        let compile = || {
            let description = Description { name: "<script>".to_owned(), ..Description::default() };
            let mut code = Emitter::new(machine, description);
            let result = code.register();
            lower(&mut code, &read(source, Dialect::Mininine)?, result);
            code.load(result, NONE);
            code.give_back(result);
            code.builder.finish()
        };
        Ok(compile().map_err(|error| Diagnostic::syntax(source, error))?)
    }

    fn vocabulary(&self) -> Vec<&'static str> {
        vec!["output"]
    }

    fn write_value<'h>(&self, vm: &'h Vm, output: &mut Vec<u8>, value: Value<'h>) -> Fallible<()> {
        match value.as_float() {
            Some(number) => output.extend(spell(number).bytes()),
            None => Nominine.write_value(vm, output, value)?,
        }
        Ok(())
    }

    fn generate(&self, random: &mut Random) -> String {
        generator::generate_mininine(random)
    }
}

fn lower(code: &mut Emitter, node: &Node, to: Register) {
    match &node.kind {
        NodeKind::Number(number) => code.load(to, *number),
        NodeKind::Phrase(nodes) => code.with_temporaries(|code| {
            let received = code.register();
            code.load(to, START_CONTEXT);
            for node in nodes.iter() {
                code.span = node.span;
                lower(code, node, received);
                code.call_native(to, &RECEIVE, &[to.into(), received.into()]);
            }
        }),
        _ => code.load(to, code.vm.intern(node.word().unwrap_or_default())),
    }
}

fn receive<'h>(vm: &'h Vm, receiver: Value<'h>, received: Value<'h>) -> Outcome<'h> {
    Ok(match (receiver.as_float(), received.as_float()) {
        (Some(left), Some(right)) => (left + right).into(),
        (Some(number), None) if received.as_text().is_some_and(|word| word.bytes() == b"output") => {
            texts::print(vm, &[spell(number).as_bytes(), b"\n"])?;
            receiver
        }
        _ if receiver.is_identical(START_CONTEXT) => received,
        _ => NONE,
    })
}

/// As JavaScript's `String` does.
fn spell(number: f64) -> String {
    if number == 0.0 {
        "0".to_owned()
    } else if !number.is_finite() || (1e-6..1e21).contains(&number.abs()) {
        number.to_string().replace("inf", "Infinity")
    } else {
        format!("{number:e}").replace('e', "e+").replace("+-", "-")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelled_as_in_javascript() {
        let numbers = [-0.0, 1e20, 1e21, 0.000001, -1.5e-7, f64::NEG_INFINITY, f64::NAN];
        let expected = ["0", "100000000000000000000", "1e+21", "0.000001", "-1.5e-7", "-Infinity", "NaN"];
        assert_eq!(numbers.map(spell), expected);
    }
}
