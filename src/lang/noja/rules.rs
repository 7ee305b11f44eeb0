//! What Noja does where an instruction's fast paths end. Mostly that is an error, with advice.

use bumpalo::Bump;

use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{Tag, Text, Value};
use crate::lang::common::scanner::is_word_byte;
use crate::lang::common::suggest::did_you_mean;
use crate::lang::{FrontEndOptions, shared_library};
use crate::vm::{Fallible, Fault, Outcome, Rules, Shortcuts, Site, Vm};

use super::buffer::Buffer;
use super::equality::Comparison;
use super::names::{Exposure, Names};
use super::parser::parse;
use super::types::{BUFFER, Type, as_map, describe};
use super::{Noja, library, session_scope};

/// Names that people bring from other languages, or from an earlier Noja.
const FOREIGN_NAMES: &[(&[&str], &str)] = &[
    (&["len", "length", "size"], "`count(c)` gives the number of elements or characters"),
    (&["null", "nil", "undefined"], "the absent value is `none`"),
    (&["True", "False"], "the bools are `true` and `false`"),
    (&["Bool"], "the type is spelt `bool`"),
    (&["str"], "`toString(v)` makes a string"),
    (&["println", "puts", "console"], "write with `print(v, \"\\n\")`"),
    (&["push"], "`append(list, v)` adds to a list"),
    (&["self", "this"], "a method gets its receiver as its first parameter"),
];

impl Rules for Noja {
    fn type_name(&self, _: &Vm, value: Value) -> String {
        Type::of(value).name().into()
    }

    fn shortcuts(&self) -> Shortcuts {
        Shortcuts {
            missing_key_is_null: true,
            takes_any_key: true,
            adding_joins: false,
            compares_lists: true,
            view_class: Some(BUFFER),
        }
    }

    fn binary<'h>(&self, vm: &'h Vm, operator: Operator, left: Value<'h>, right: Value<'h>) -> Outcome<'h> {
        match operator {
            Operator::Equal | Operator::NotEqual => {
                let is_equal = left.tag() == right.tag() && Comparison::new(vm).equal(left, right)?;
                Ok((is_equal == (operator == Operator::Equal)).into())
            }
            _ => Err(refused_operands(operator, left, right)),
        }
    }

    fn unary<'h>(&self, _: &'h Vm, operator: UnaryOperator, operand: Value<'h>) -> Outcome<'h> {
        Err(Fault::new(match operator {
            UnaryOperator::Negate => format!("expected a number, but got {}", describe(operand)),
            UnaryOperator::Not => format!("`not` needs a bool, but got {}", describe(operand)),
        }))
    }

    fn truth(&self, _: &Vm, condition: Value) -> Fallible<bool> {
        let comparison = match condition.tag() {
            Tag::Int => "x != 0",
            Tag::Float => "x != 0.0",
            _ => "x != none",
        };
        Err(Fault::new(format!("a condition must be a bool, but this is {}", describe(condition)))
            .with_help(format!("no other value counts as true or false: compare it, as in `{comparison}`")))
    }

    fn get_index<'h>(&self, vm: &'h Vm, container: Value<'h>, key: Value<'h>) -> Outcome<'h> {
        shared_library::check_read(vm, container, key)?;
        // The fast paths have covered lists, strings, and every key that is not compared by content.
        Ok(match (container.as_map(), Buffer::from_value(container)) {
            (Some(map), _) if matches!(key.tag(), Tag::List | Tag::Map) => {
                Comparison::new(vm).get(map, key)?.into()
            }
            (_, Some(buffer)) => {
                key.as_int().and_then(|index| buffer.get(index as usize)).map(i64::from).into()
            }
            _ => Value::NULL,
        })
    }

    fn set_index<'h>(
        &self,
        vm: &'h Vm,
        container: Value<'h>,
        key: Value<'h>,
        value: Value<'h>,
    ) -> Fallible<()> {
        if let Some(map) = as_map(container) {
            return Comparison::new(vm).set(map, key, value);
        }
        shared_library::check_store(vm, container)?;
        if let Some(buffer) = Buffer::from_value(container) {
            let index = key.as_int().map(|index| index as usize).filter(|&index| index < buffer.length);
            let index = index.ok_or_else(|| refused_index(container, key, buffer.length))?;
            let Some(Ok(byte)) = value.as_int().map(u8::try_from) else {
                let given = value.as_int().map_or_else(|| describe(value), |int| int.to_string());
                return Err(Fault::new(format!("a Buffer holds ints from 0 to 255, not {given}")));
            };
            buffer.write(index, &[byte]);
            return Ok(());
        }
        if let Some(list) = container.as_list() {
            return Err(refused_index(container, key, list.len())
                .with_help("a store replaces an element, or adds one at the index `count(list)`"));
        }
        let fault = Fault::new(format!("cannot store into {}", describe(container)));
        Err(match container.tag() {
            Tag::Text => {
                fault.with_help("strings never change: make a new one with `string.slice` and `string.cat`")
            }
            _ => fault,
        })
    }

    fn call<'h>(&self, vm: &'h Vm, callee: Value<'h>, _arguments: &[Value<'h>]) -> Outcome<'h> {
        let fault = Fault::new(format!("cannot call {}: it is not a function", describe(callee)));
        let help = match Type::from_value(callee) {
            Some(Type::Int) => "convert with `math.floor(x)` or `string.toInt(s)`",
            Some(Type::Float) => "convert with `n * 1.0` or `string.toFloat(s)`",
            Some(Type::String) => "convert with `toString(v)`",
            None if let Some(help) = vm.native_caller().and_then(advice_on_member) => {
                return Err(fault.with_help(help));
            }
            None if callee.is_null() => {
                "a member or an entry that does not exist reads as none: check its name"
            }
            _ => return Err(fault),
        };
        Err(fault.with_help(help))
    }

    fn unbound<'h>(&self, vm: &'h Vm, name: Text<'h>, site: Site<'h>) -> Outcome<'h> {
        let name = name.to_str();
        let fault = Fault::new(format!("`{name}` is not defined"));
        // The file is parsed again for its names, so that a run without this error need not keep them.
        let arena = Bump::new();
        let names =
            parse(&site.function.source, &arena).map(|file| Names::resolve(&file, Exposure::Closed, false));
        Err(match names.ok().and_then(|names| advice_on_name(vm, &name, &names)) {
            Some(help) => fault.with_help(help),
            None => fault,
        })
    }
}

/// Lowering may have swapped the operands, so the message does not tell them apart.
#[cold]
fn refused_operands(operator: Operator, left: Value, right: Value) -> Fault {
    let symbol = operator.symbol();
    let Some(culprit) = [left, right].into_iter().find(|operand| operand.as_number().is_none()) else {
        return if operator == Operator::Remainder && (left.tag(), right.tag()) != (Tag::Int, Tag::Int) {
            Fault::new("`%` needs ints, but got a float").with_help("`math.floor(x)` makes an int of a float")
        } else {
            Fault::new("division by zero")
        };
    };
    let given = describe(culprit);
    let fault = Fault::new(match operator.is_test() {
        true => format!("only numbers can be ordered, but this is {given}"),
        false => format!("`{symbol}` needs numbers, but got {given}"),
    });
    match (operator, culprit.tag()) {
        (Operator::Add, Tag::Text) => {
            fault.with_help("join strings with `string.cat(a, b)`, after `toString(v)` for other values")
        }
        (Operator::Add, Tag::List) => fault.with_help("add to a list with `append(list, v)`"),
        (_, Tag::Text) if operator.is_test() => fault.with_help("compare characters by `string.ord(c)`"),
        (_, Tag::Null) => fault.with_help("a missing element, entry, argument or result reads as none"),
        _ => fault,
    }
}

#[cold]
fn refused_index(container: Value, key: Value, length: usize) -> Fault {
    let container = describe(container);
    Fault::new(match key.as_int() {
        Some(index) => format!("index {index} is out of range for {container} whose count is {length}"),
        None => format!("the index of {container} must be an int, not {}", describe(key)),
    })
}

/// The nearest member of a module, for a call such as `math.sqr(x)`.
fn advice_on_member(call: Site) -> Option<String> {
    let before = &call.function.source.bytes()[..call.span().start as usize];
    let callee = str::from_utf8(before.rsplit(|&byte| !is_word_byte(byte) && byte != b'.').next()?).ok()?;
    let (module, name) = callee.split_once('.')?;
    let members = library::members().filter_map(|member| member.strip_prefix(module)?.strip_prefix('.'));
    did_you_mean(name, members)
}

pub fn advice_on_name(vm: &Vm, name: &str, names: &Names) -> Option<String> {
    if names.bound().any(|bound| bound == name) {
        return Some(match FrontEndOptions::of(vm).pure {
            true => "under --pure a function sees only its own variables and the built-ins".into(),
            false => format!("no assignment to `{name}` has run yet in this scope or in one around it"),
        });
    }
    if let Some((_, advice)) = FOREIGN_NAMES.iter().find(|(names, _)| names.contains(&name)) {
        return Some((*advice).into());
    }
    if let Some(member) = library::members().find(|member| member.split('.').nth(1) == Some(name)) {
        return Some(format!("did you mean `{member}`?"));
    }
    let session: Vec<_> =
        session_scope(vm).declared(vm).iter().map(|global| global.name(vm).to_str()).collect();
    let mut candidates: Vec<&str> = library::names().collect();
    candidates.extend(names.bound().chain(session.iter().map(|name| &**name)));
    did_you_mean(name, candidates)
}
