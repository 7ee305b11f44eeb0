//! Translation: from a datum to an [`Expression`]. Nothing is reserved, so what a list means depends on what
//! its head is bound to; and parts of the program run on the way, which is why this needs the machine.

mod bindings;
mod calls;
mod constructors;
mod control;
mod environment;
mod evaluation;
mod forms;
mod loops;
mod modules;
mod objects;
mod quotation;
mod search;
mod standard;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::rc::Rc;

use bumpalo::Bump;

use crate::bytecode::{Prototype, listing};
use crate::heap::{Root, Value};
use crate::lang::Unit;
use crate::lang::common::scope_tree::ScopeKind;
use crate::source::{Diagnostic, Source, Span, SyntaxError};
use crate::vm::{Fallible, Fault, FaultKind, Machine, Runner};

use super::expression::{Expression, ExpressionKind, Procedure, Recursion, Variable};
use super::library::signal::not_supported;
use super::library::{ManoolRules, Operation, Symbol, syntax, system};
use super::lower::lower;
use super::reader::{Datum, DatumKind, MAX_HEIGHT, Name};

use environment::{Denotation, Environment, Location, NonValue};
use forms::Form;
pub use forms::form_names;
use standard::Version;

/// About how much memory a translated list takes, and a binding.
const BYTES_PER_LIST: usize = 128;
const BYTES_PER_BINDING: usize = 96;

/// Gives the main function. Every function that is made on the way is also written to `listing`.
pub fn compile(
    machine: &mut Machine,
    source: &Rc<Source>,
    unit: Unit,
    listing: Option<&RefCell<String>>,
) -> Fallible<Prototype> {
    let arena = &Bump::new();
    let datum = syntax::read(machine, source, arena)?;
    let mut translator = Translator::new(machine, source, arena, Mode { listing, ..Mode::default() });
    translator.bind_extern(Location::of_main_script(source));
    if unit == Unit::Prompt {
        translator.environment.import(&standard::library(
            translator.machine,
            Version::Current,
            source.name(),
        )?);
    }
    let body = translator.while_loading(source.path(), |translator| translator.expression(&datum))?;
    translator.lower(&Procedure::of_body("main", body))
}

/// Translates one file, or what one `eval` is given.
struct Translator<'a, 'm> {
    machine: &'m mut dyn Runner,
    source: &'m Rc<Source>,
    mode: Mode<'m>,
    arena: &'a Bump,
    environment: Environment,
    /// What the `proc` that is translated next is being bound to.
    naming: Option<(Symbol, Option<Rc<Recursion>>)>,
    /// The values that macros have put into the program, and that the reader has no datum for.
    embedded: Vec<Root>,
    /// What the Forms of this source keep of it, once there is one.
    origin: Option<Root>,
    depth: Rc<Depth>,
    list_count: usize,
}

#[derive(Clone, Copy, Default)]
struct Mode<'m> {
    listing: Option<&'m RefCell<String>>,
    /// The code is the library's own.
    is_hidden: bool,
    /// The script is running, so this may happen any number of times.
    is_running: bool,
}

/// How many lists are open, in all the translations that wait for one another.
#[derive(Default)]
struct Depth(Cell<usize>);

enum Meaning {
    Value(Expression),
    NonValue(NonValue),
}

/// The items of a special form after its head.
type Parts<'a> = &'a [Datum<'a>];
type Translated = Fallible<Expression>;

impl<'a, 'm> Translator<'a, 'm> {
    fn new(machine: &'m mut dyn Runner, source: &'m Rc<Source>, arena: &'a Bump, mode: Mode<'m>) -> Self {
        let (depth, (environment, naming, embedded, origin, list_count)) =
            (machine.state(), Default::default());
        Self { machine, source, mode, arena, environment, naming, embedded, origin, depth, list_count }
    }

    fn bind_extern(&mut self, location: Location) {
        let name = Symbol::intern(self.machine, b"extern");
        self.environment.bind(name, Denotation::NonValue(NonValue::Extern(Rc::new(location))));
    }

    fn expression(&mut self, datum: &Datum<'a>) -> Translated {
        let meaning = self.meaning(datum)?;
        self.value_of(meaning, self.blame(datum))
    }

    fn value_of(&self, meaning: Meaning, span: Span) -> Translated {
        let what = match meaning {
            Meaning::Value(expression) => return Ok(expression),
            Meaning::NonValue(NonValue::Form(_) | NonValue::Extern(_)) => "a special form",
            Meaning::NonValue(NonValue::Macro(_)) => "a macro",
            Meaning::NonValue(NonValue::Module(_)) => "a module",
        };
        Err(self.error(span, format!("{what} is not a value")))
    }

    fn expressions(&mut self, data: impl IntoIterator<Item = &'a Datum<'a>>) -> Fallible<Vec<Expression>> {
        data.into_iter().map(|datum| self.expression(datum)).collect()
    }

    /// One or more expressions, evaluated in order.
    fn body(&mut self, data: Parts<'a>, span: Span) -> Translated {
        match data {
            [] => Err(self.error(span, "this form needs at least one more expression")),
            [only] => self.expression(only),
            _ => Ok(ExpressionKind::Sequence(self.expressions(data)?).at(span)),
        }
    }

    /// As `body`, but an expression that stands alone may be a non-value.
    fn last_meaning(&mut self, data: Parts<'a>, span: Span) -> Fallible<Meaning> {
        if let [only] = data { self.meaning(only) } else { self.body(data, span).map(Meaning::Value) }
    }

    fn meaning(&mut self, datum: &Datum<'a>) -> Fallible<Meaning> {
        let span = datum.span;
        let value = match datum.content {
            DatumKind::Integer(integer) => integer.into(),
            // What is interned is never freed.
            DatumKind::String(bytes) if self.mode.is_running => self.machine.text(bytes)?.into(),
            DatumKind::String(bytes) => self.machine.intern(bytes).into(),
            DatumKind::Symbol(name) => return self.resolve(name, datum),
            DatumKind::Embedded(index) => return self.embedded(index, span),
            DatumKind::List(items) | DatumKind::Array(items) => {
                let (head, parts) =
                    items.split_first().ok_or_else(|| self.error(span, "an empty list has no meaning"))?;
                return self.deeper(span, |translator| translator.list(datum, head, parts));
            }
        };
        Ok(Meaning::Value(self.constant(value, span)))
    }

    /// Goes into a list. Macros can make programs of any depth and size, so the reader's limits are not enough.
    fn deeper<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let depth = self.depth.0.get();
        if depth > MAX_HEIGHT {
            return Err(self.error(span, format!("this is nested more than {MAX_HEIGHT} levels deep")));
        }
        self.list_count += 1;
        let bytes = self.list_count * BYTES_PER_LIST
            + self.environment.len() * BYTES_PER_BINDING
            + self.arena.allocated_bytes();
        self.depth.0.set(depth + 1);
        let result = self
            .machine
            .check_limits()
            .and_then(|()| Ok(self.machine.afford(bytes)?))
            .and_then(|()| inside(self));
        self.depth.0.set(depth);
        result.map_err(|fault| self.locate(fault, span))
    }

    fn symbol(&self, name: Name) -> Symbol {
        Symbol::named(self.machine, name)
    }

    fn resolve(&self, name: Name<'a>, datum: &Datum) -> Fallible<Meaning> {
        let symbol = self.symbol(name);
        match self.environment.find(symbol) {
            Denotation::Unbound
                if matches!(name, Name::Unique(_) | Name::Spelt([b'a'..=b'z' | b'_', ..])) =>
            {
                let error = SyntaxError::new(self.blame(datum), format!("`{name}` is not bound"));
                Err(self.report(SyntaxError { help: self.environment.advice(self.machine, symbol), ..error }))
            }
            Denotation::Unbound => Ok(Meaning::Value(self.constant(symbol.value(), datum.span))),
            plain @ (Denotation::Constant(_) | Denotation::Variable(_)) => self.denoted(plain, datum.span),
            other => self.denoted(other, self.blame(datum)),
        }
    }

    fn denoted(&self, denotation: &Denotation, span: Span) -> Fallible<Meaning> {
        Ok(Meaning::Value(match denotation {
            Denotation::NonValue(non_value) => return Ok(Meaning::NonValue(non_value.clone())),
            Denotation::LeftOut(name) => return Err(self.unsupported(span, format!("`{name}`"))),
            Denotation::Constant(root) => self.constant(root.get(self.machine), span),
            Denotation::ProcessEnvironment => self.constant(system::environment(self.machine)?, span),
            Denotation::Variable(variable) => read(variable, span),
            Denotation::Cell(pointer) => {
                ExpressionKind::Operate(Operation::Contents, vec![read(pointer, span)]).at(span)
            }
            Denotation::Recursive(recursion) => ExpressionKind::Recursive(Rc::clone(recursion)).at(span),
            Denotation::Unbound => unreachable!("an unbound name stands for itself"),
        }))
    }

    fn list(&mut self, list: &Datum<'a>, head: &Datum<'a>, parts: Parts<'a>) -> Fallible<Meaning> {
        let span = list.span;
        let head = match self.meaning(head)? {
            Meaning::Value(target) => return self.written_call(target, parts, span).map(Meaning::Value),
            Meaning::NonValue(head) => head,
        };
        // What the form binds stays bound until it returns.
        let scope = self.environment.open(ScopeKind::Block);
        let meaning = match head {
            NonValue::Form(form) => self.special(form, parts, span),
            NonValue::Extern(location) => self.external(&location, parts, span),
            NonValue::Macro(procedure) => self.expand(&procedure, list),
            NonValue::Module(module) => self.import(&module, parts, span),
        };
        self.environment.close(scope);
        meaning
    }

    /// The forms that can give a non-value come first.
    fn special(&mut self, form: Form, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        match (form, parts) {
            (Form::Let, _) => self.constants(parts, span),
            (Form::Do, _) => self.sequence(parts, span),
            (Form::Ensure, _) => self.ensure(parts, span),
            (Form::Export, _) => self.export(parts, span),
            (Form::Scope, _) => self.scope(parts, span),
            (Form::Macro, [operand]) => Ok(Meaning::NonValue(NonValue::Macro(self.evaluate(operand)?))),
            (Form::Splice, [operand]) => self.evaluate(operand).and_then(|value| self.splice(&value, span)),
            (Form::Static, [operand]) => {
                self.constant_denotation(operand).and_then(|entity| self.denoted(&entity, span))
            }
            (Form::Record | Form::Object, [keyword, keys @ ..])
                if keyword.is("utils") && (form == Form::Object || !keys.is_empty()) =>
            {
                self.utilities(keys, form == Form::Object, span)
            }
            _ => self.special_value(form, parts, span).map(Meaning::Value),
        }
    }

    fn special_value(&mut self, form: Form, parts: Parts<'a>, span: Span) -> Translated {
        match (form, parts) {
            (Form::Quote, [operand]) => self.quote(operand, span),
            (Form::Code, [operand]) => self.code(operand, span),
            (Form::Error, [operand]) => self.refuse(operand, span),
            (Form::Eval, [operand]) => self.evaluation(operand, span),
            (Form::Attribute, [operand]) => self.attribute(operand, span),
            (Form::Contents, [operand]) => {
                Ok(ExpressionKind::Operate(Operation::Contents, vec![self.expression(operand)?]).at(span))
            }
            (Form::Logical(operation), [left, right]) => Ok(ExpressionKind::Logical(
                operation,
                Box::new([self.expression(left)?, self.expression(right)?]),
            )
            .at(span)),
            (Form::Put, [place, value]) => {
                let (place, value) = (self.expression(place)?, self.expression(value)?);
                self.put(place, value, span)
            }
            (Form::Take, [place]) => self.take(place, span),
            (Form::Assign, _) => self.assign(parts, span),
            (Form::Var, _) => self.variables(parts, span),
            (Form::Proc, _) => self.procedure(parts, span),
            (Form::If, _) => self.conditional(parts, span),
            (Form::Unless, _) => self.unless(parts, span),
            (Form::Case, _) => self.case(parts, span),
            (Form::Signal, _) => self.signal(parts, span),
            (Form::On, _) => self.on(parts, span),
            (Form::While, _) => self.while_loop(parts, span),
            (Form::Repeat, _) => self.repeat(parts, span),
            (Form::For, _) => self.for_loop(parts, span),
            (Form::OldFor, _) => self.old_for(parts, span),
            (Form::Collection(kind), _) => self.collection(kind, parts, span),
            (Form::Record, _) => self.record(parts, span),
            (Form::Object, _) => self.object(parts, span),
            _ => Err(self.error(span, "this special form has the wrong number of operands")),
        }
    }

    /// Runs `inside` with the variables so far hidden.
    fn apart<T>(&mut self, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let scope = self.environment.open(ScopeKind::Function);
        let result = inside(self);
        self.environment.close(scope);
        result
    }

    /// Translates a datum and evaluates it at once.
    fn evaluate(&mut self, datum: &Datum<'a>) -> Fallible<Root> {
        let expression = self.apart(|translator| translator.expression(datum))?;
        self.run(expression)
    }

    /// As `evaluate`, but the datum may also be a non-value.
    fn constant_denotation(&mut self, datum: &Datum<'a>) -> Fallible<Denotation> {
        Ok(match self.apart(|translator| translator.meaning(datum))? {
            Meaning::Value(expression) => Denotation::Constant(self.run(expression)?),
            Meaning::NonValue(non_value) => Denotation::NonValue(non_value),
        })
    }

    fn run(&mut self, expression: Expression) -> Fallible<Root> {
        if let ExpressionKind::Constant(root) = expression.kind {
            return Ok(root);
        }
        let closure = self.load(&Procedure::of_body("translation", expression))?;
        let closure = self.machine.root(closure);
        self.machine.call(&closure, &[])
    }

    fn lower(&self, procedure: &Procedure) -> Fallible<Prototype> {
        let prototype = lower(self.machine, self.source, procedure)?;
        if let Some(text) = self.mode.listing {
            text.borrow_mut().push_str(&listing(self.machine, self.source, &prototype));
        }
        Ok(prototype)
    }

    fn load(&self, procedure: &Procedure) -> Fallible<Value<'_>> {
        let function = self.machine.load(self.lower(procedure)?, self.source, &ManoolRules);
        Ok(function.closure(self.machine, &[])?.into())
    }

    fn constant(&self, value: Value, span: Span) -> Expression {
        Expression::constant(self.machine, value, span)
    }

    fn nil(&self, span: Span) -> Expression {
        self.constant(Value::NULL, span)
    }

    /// Where to report a fault in a datum. For an atom, that has to be the line where its list starts.
    fn blame(&self, datum: &Datum) -> Span {
        let between = self.source.bytes().get(datum.list_start as usize..datum.span.start as usize);
        if datum.items().is_none() && between.is_some_and(|text| text.contains(&b'\n')) {
            Span { start: datum.list_start, ..datum.span }
        } else {
            datum.span
        }
    }

    fn report(&self, error: SyntaxError) -> Fault {
        Diagnostic::syntax(self.source, error).into()
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Fault {
        self.report(SyntaxError::new(span, message))
    }

    fn misshapen(&self, span: Span, shape: &str) -> Fault {
        self.error(span, "this fits no shape of its special form").with_help(format!("one is `{shape}`"))
    }

    /// Unlike other translation errors, this one never becomes a signal.
    fn unsupported(&self, span: Span, feature: impl Display) -> Fault {
        let kind = if self.mode.is_running { FaultKind::Error } else { FaultKind::Syntax };
        self.locate(Fault::of_kind(kind, not_supported(feature)), span)
    }

    /// Places a fault here, unless it has a place.
    fn locate(&self, fault: Fault, span: Span) -> Fault {
        fault.or_at(|| self.source.place(span))
    }
}

fn read(variable: &Rc<Variable>, span: Span) -> Expression {
    ExpressionKind::Read(Rc::clone(variable)).at(span)
}

/// The sides of each datum, if all are of the shape `left = right`.
fn pairs<'a>(data: Parts<'a>) -> Option<Vec<(&'a Datum<'a>, &'a Datum<'a>)>> {
    data.iter().map(Datum::as_pair).collect()
}

/// Takes `keyword X` from the front of the parts, if it is there, and gives the `X`.
fn clause<'a>(parts: &mut Parts<'a>, keyword: &str) -> Option<&'a Datum<'a>> {
    let [first, operand, rest @ ..] = *parts else { return None };
    first.is(keyword).then(|| {
        *parts = rest;
        operand
    })
}
