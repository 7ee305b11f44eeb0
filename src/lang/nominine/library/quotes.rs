//! Code as data: the objects that a written list holds, and the way back from them to bytecode.
//!
//! Each word and phrase in a list knows the node that it came from, its *quote*, which is compiled the first
//! time that it is run. A computed list is run by calling the code of its elements in turn. So the code is
//! bounded by the source however many lists a script builds, and a list may even change while it runs. Only a
//! generator has to be compiled as a whole, once for each sequence of words and phrases.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use hashbrown::HashMap;

use crate::heap::{List, Record, Root, Value};
use crate::lang::common::depth::Walk;
use crate::lang::nominine::syntax::{Node, NodeKind};
use crate::source::{MAX_NESTING, Source, Span};
use crate::vm::{Fallible, Fault, Native, Outcome, Vm};

use super::compiler;
use super::objects::{Class, Elements, Object, index, record};

/// Takes the number of a list's quote.
pub static INSTANTIATE: Native = Native::new("list", |vm, arguments| instantiate(vm, index(arguments[0])));

#[derive(Default)]
struct Quotes {
    all: RefCell<Vec<Rc<Quote>>>,
    generators: RefCell<HashMap<Vec<ListToken>, Root>>,
}

struct Quote {
    node: Node,
    source: Rc<Source>,
    /// Of a list, the numbers of its elements.
    elements: OnceCell<Range<usize>>,
    code: OnceCell<Root>,
}

impl Quotes {
    fn add(&self, nodes: &[Node], source: &Rc<Source>) -> Range<usize> {
        let mut all = self.all.borrow_mut();
        all.extend(nodes.iter().cloned().map(|node| {
            Rc::new(Quote {
                node,
                source: Rc::clone(source),
                elements: OnceCell::new(),
                code: OnceCell::new(),
            })
        }));
        all.len() - nodes.len()..all.len()
    }

    fn get(&self, number: usize) -> Rc<Quote> {
        Rc::clone(&self.all.borrow()[number])
    }

    fn instantiate<'h>(&self, vm: &'h Vm, number: usize) -> Outcome<'h> {
        let quote = self.get(number);
        match &quote.node.kind {
            NodeKind::Word(spelling, _) => {
                Class::Word.make(vm, &[vm.intern(spelling).into(), Value::int(number as i64)])
            }
            NodeKind::Phrase(_) => Class::Phrase.make(vm, &[Value::int(number as i64)]),
            NodeKind::Number(number) => Class::Number.make(vm, &[Value::float(*number)]),
            NodeKind::String(bytes) => Ok(vm.intern(bytes).into()),
            NodeKind::List(nodes) => {
                let numbers = quote.elements.get_or_init(|| self.add(nodes, &quote.source)).clone();
                let elements: Elements =
                    numbers.map(|number| self.instantiate(vm, number)).collect::<Fallible<_>>()?;
                Ok(vm.list(&elements)?.into())
            }
            NodeKind::Held(..) => unreachable!("what is held is an object already"),
        }
    }
}

/// Keeps a written list, and gives the number by which it is instantiated.
pub fn quote(vm: &Vm, list: &Node, source: &Rc<Source>) -> Value<'static> {
    Value::int(vm.state::<Quotes>().add(std::slice::from_ref(list), source).start as i64)
}

pub fn instantiate(vm: &Vm, number: usize) -> Outcome<'_> {
    vm.state::<Quotes>().instantiate(vm, number)
}

fn number_of(element: Value) -> Option<usize> {
    match Object::of(element) {
        Object::Record(Class::Word | Class::Phrase, quoted) => quoted.iter().next_back().map(index),
        _ => None,
    }
}

/// The closure that sends a word or phrase to an object, if the element is one of those.
pub fn code_of<'h>(vm: &'h Vm, element: Value) -> Fallible<Option<Value<'h>>> {
    let Some(number) = number_of(element) else { return Ok(None) };
    let quote = vm.state::<Quotes>().get(number);
    if quote.code.get().is_none() {
        let code = compiler::registered(vm).step(vm, &quote.source, &quote.node)?;
        quote.code.get_or_init(|| vm.root(code));
    }
    Ok(quote.code.get().map(|code| code.get(vm)))
}

/// Two lists with the same tokens have the same code.
#[derive(PartialEq, Eq, Hash)]
enum ListToken {
    Quote(usize),
    Held,
    Open,
    Close,
}

/// Turns a computed list back into nodes.
struct Transcript<'h> {
    vm: &'h Vm,
    quotes: Rc<Quotes>,
    walk: Walk<'h>,
    tokens: Vec<ListToken>,
    held: List<'h>,
    source: Option<Rc<Source>>,
}

impl<'h> Transcript<'h> {
    fn nodes(&mut self, list: List<'h>, depth: usize) -> Fallible<Vec<Node>> {
        if depth > MAX_NESTING {
            return Err(Fault::new(format!(
                "this generator's lists are nested more than {MAX_NESTING} deep"
            )));
        }
        let mut nodes: Vec<Node> = Vec::new();
        for element in list.iter(self.vm).take_while(|element| !element.is_null()) {
            self.walk.step()?;
            self.vm.afford(self.tokens.len() * size_of::<Node>())?;
            self.vm.reserve_in(&mut self.tokens, 3)?;
            self.vm.reserve_in(&mut nodes, 1)?;
            if let Some(number) = number_of(element) {
                let quote = self.quotes.get(number);
                self.tokens.push(ListToken::Quote(number));
                self.source.get_or_insert_with(|| Rc::clone(&quote.source));
                nodes.push(quote.node.clone());
                continue;
            }
            let (position, span) = (self.held.len(), nodes.last().map_or(Span::default(), |node| node.span));
            self.held.push(self.vm, element)?;
            self.tokens.push(ListToken::Held);
            let is_run = nodes.last().and_then(Node::keyword).is_some_and(|keyword| keyword.runs_list());
            let mut inside = None;
            if let Some(list) = element.as_list().filter(|_| is_run) {
                self.tokens.push(ListToken::Open);
                inside = Some(self.nodes(list, depth + 1)?.into());
                self.tokens.push(ListToken::Close);
            }
            nodes.push(Node { kind: NodeKind::Held(position, inside), span });
        }
        Ok(nodes)
    }
}

/// The [`Class::Body`] of a generator whose list was computed, and the objects that its code refers to.
pub fn generator_body<'h>(vm: &'h Vm, list: List<'h>) -> Fallible<(Record<'h>, Value<'h>)> {
    let (quotes, walk, held) = (vm.state::<Quotes>(), Walk::new(vm, "run"), vm.list(&[])?);
    let mut transcript =
        Transcript { vm, quotes: Rc::clone(&quotes), walk, tokens: Vec::new(), held, source: None };
    let nodes = transcript.nodes(list, 0)?;
    if let Some(known) = quotes.generators.borrow().get(&transcript.tokens) {
        return Ok((record(known.get(vm)), held.into()));
    }
    let body = compiler::registered(vm).generator(vm, transcript.source, &nodes)?;
    vm.charge(size_of_val(&*transcript.tokens));
    quotes.generators.borrow_mut().insert(transcript.tokens, vm.root(body));
    Ok((record(body), held.into()))
}
