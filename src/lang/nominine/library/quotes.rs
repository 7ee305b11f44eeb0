//! Code as data: the objects that a written list holds, and the way back from them to bytecode.
//!
//! A *quote* is a record that knows the node it came from, and keeps what has been made of that: its elements as
//! objects, and its code. A phrase is its own quote. A computed list is run by calling the code of its elements in
//! turn, so a list may even change while it runs. There is no cache besides: code is freed with its quote.

use std::rc::Rc;

use crate::heap::{List, Record, Value};
use crate::lang::nominine::syntax::{Node, NodeKind};
use crate::source::Source;
use crate::vm::{Fallible, Native, Outcome, Vm};

use super::objects::{Class, NONE, SmallList, Unpacked, list, record, reserve};

/// A `Class::Syntax`, or none for a phrase that was put together from objects.
const SYNTAX: usize = 0;
/// A list that no script sees, or none until it is needed.
pub const ELEMENTS: usize = 1;
/// The code for any context. Until there is any, how often it has been run.
pub const CODE: usize = 2;
/// The code for a program's context, whose variables are globals, and that context.
pub const PROGRAM_CODE: usize = 3;
pub const PROGRAM: usize = 4;

/// Takes a list's quote.
pub static INSTANTIATE: Native = Native::new("list", |vm, arguments| instantiate(vm, record(arguments[0])));

pub struct Quoted {
    pub node: Node,
    /// Absent if the node was parsed from a string.
    pub source: Option<Rc<Source>>,
}

fn make<'h>(vm: &'h Vm, class: Class, syntax: Value<'h>, elements: Value<'h>) -> Outcome<'h> {
    class.make(vm, &[syntax, elements, Value::int(0), NONE, NONE])
}

fn of_node<'h>(vm: &'h Vm, class: Class, node: &Node, source: Option<&Rc<Source>>) -> Outcome<'h> {
    let syntax = vm.external(Class::Syntax.code(), Quoted { node: node.clone(), source: source.cloned() });
    vm.charge_for(syntax, 2 * size_of::<Quoted>() + size_of_val(node.phrase().unwrap_or_default()));
    make(vm, class, syntax.into(), NONE)
}

/// Keeps a written list.
pub fn quote<'h>(vm: &'h Vm, list: &Node, source: Option<&Rc<Source>>) -> Outcome<'h> {
    of_node(vm, Class::Quote, list, source)
}

/// A phrase of the elements of a list that nobody else has.
pub fn phrase<'h>(vm: &'h Vm, elements: Value<'h>) -> Outcome<'h> {
    make(vm, Class::Phrase, NONE, elements)
}

pub fn origin(quote: Record<'_>) -> Option<&Quoted> {
    quote.get(SYNTAX).as_record()?.external()
}

pub fn elements<'h>(vm: &'h Vm, quote: Record<'h>) -> Fallible<List<'h>> {
    if let Some(Quoted { node, source }) = origin(quote).filter(|_| quote.get(ELEMENTS).is_null()) {
        let nodes = node.list().or(node.phrase()).unwrap_or_default();
        quote.set(vm, ELEMENTS, objects(vm, nodes, source.as_ref())?);
    }
    Ok(list(quote.get(ELEMENTS)))
}

/// A new list of what the nodes stand for.
pub fn objects<'h>(vm: &'h Vm, nodes: &[Node], source: Option<&Rc<Source>>) -> Outcome<'h> {
    // What is interned is never freed.
    let text = |bytes: &[u8]| if source.is_some() { Ok(vm.intern(bytes)) } else { vm.text(bytes) };
    let objects = vm.list(&[])?;
    for node in nodes {
        vm.check_stop()?;
        let object = match &node.kind {
            NodeKind::Word(spelling, keyword) => {
                // A keyword may fail, and then code of its own tells the line.
                let has_code = keyword.is_some() && source.is_some();
                let quote = if has_code { of_node(vm, Class::Quote, node, source)? } else { NONE };
                Class::Word.make(vm, &[text(spelling)?.into(), quote])?
            }
            NodeKind::Number(number) => Class::Number.make(vm, &[Value::float(*number)])?,
            NodeKind::String(bytes) => text(bytes)?.into(),
            NodeKind::Phrase(_) => of_node(vm, Class::Phrase, node, source)?,
            NodeKind::List(nodes) => self::objects(vm, nodes, source)?,
        };
        objects.push(vm, object)?;
    }
    Ok(objects.into())
}

/// A new list of new elements.
pub fn instantiate<'h>(vm: &'h Vm, quote: Record<'h>) -> Outcome<'h> {
    fresh(vm, elements(vm, quote)?.into())
}

fn fresh<'h>(vm: &'h Vm, literal: Value<'h>) -> Outcome<'h> {
    match Unpacked::of(literal) {
        Unpacked::Number(number) => Class::Number.make(vm, &[number.into()]),
        Unpacked::List(list) => {
            let mut elements = SmallList::new();
            reserve(vm, &mut elements, list.len())?;
            for element in list.iter(vm) {
                elements.push(fresh(vm, element)?);
            }
            Ok(vm.list(&elements)?.into())
        }
        _ => Ok(literal),
    }
}
