//! Translation: from a datum to an [`Expression`]. Nothing is reserved, so what a list means depends on what
//! its head is bound to; and parts of the program run on the way, which is why this needs the machine.

mod bindings;
mod constructors;
mod control;
mod environment;
mod loops;
mod quotation;

use std::cell::RefCell;
use std::fmt::Display;
use std::rc::Rc;

use bumpalo::Bump;

use crate::bytecode::{Prototype, listing};
use crate::heap::{Root, Tag, Value};
use crate::lang::Unit;
use crate::lang::common::scope_tree::ScopeKind;
use crate::source::{Diagnostic, Source, Span, SyntaxError};
use crate::vm::{Fallible, Fault, Machine, Native};

use super::expression::{Expression, ExpressionKind, Procedure, Recursion, Variable};
use super::library::signal::not_supported;
use super::library::{ManoolRules, Operation, Symbol, Type, names};
use super::lower::lower;
use super::reader::{self, Datum, DatumKind, MAX_HEIGHT, Name};

pub use environment::form_names;
use environment::{Denotation, Environment, Form};

const LIBRARY_PATHS: [&str; 2] = ["manool.org.18/std/0.6/all", "manool.org.18/std/0.5/all"];
/// About how much memory a translated list takes.
const BYTES_PER_LIST: usize = 128;

/// Gives the main function. Every function that is made on the way is also written to `listing`.
pub fn compile(
    machine: &mut Machine,
    source: &Rc<Source>,
    unit: Unit,
    listing: Option<&RefCell<String>>,
) -> Fallible<Prototype> {
    let arena = &Bump::new();
    let program = reader::read(source, arena).map_err(|error| Diagnostic::syntax(source, error))?;
    Symbol::reserve_unique(machine, program.unique_count);
    let mut environment = Environment::new();
    if unit == Unit::Prompt {
        environment.import_library(machine, source.name())?;
    }
    let mut translator =
        Translator { machine, source, listing, arena, environment, naming: None, depth: 0, list_count: 0 };
    let body = translator.expression(&program.datum)?;
    translator.lower(&Procedure::of_body("main", body))
}

struct Translator<'a, 'm> {
    machine: &'m mut Machine,
    source: &'m Rc<Source>,
    listing: Option<&'m RefCell<String>>,
    arena: &'a Bump,
    environment: Environment<'a>,
    /// What the `proc` that is translated next is being bound to.
    naming: Option<(Name<'a>, Option<Rc<Recursion>>)>,
    depth: usize,
    list_count: usize,
}

enum Meaning {
    Value(Expression),
    Form(Form),
}

/// The items of a special form after its head.
type Parts<'a> = &'a [Datum<'a>];
type Translated = Fallible<Expression>;

impl<'a> Translator<'a, '_> {
    fn expression(&mut self, datum: &Datum<'a>) -> Translated {
        match self.meaning(datum)? {
            Meaning::Value(expression) => Ok(expression),
            Meaning::Form(_) => Err(self.error(self.blame(datum), "a special form is not a value")),
        }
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

    fn meaning(&mut self, datum: &Datum<'a>) -> Fallible<Meaning> {
        let span = datum.span;
        let value = match datum.content {
            DatumKind::Integer(integer) => integer.into(),
            DatumKind::String(bytes) => self.machine.intern(bytes).into(),
            DatumKind::Symbol(name) => return self.resolve(name, datum),
            DatumKind::List([]) => return Err(self.error(span, "an empty list has no meaning")),
            DatumKind::List([head, parts @ ..]) => {
                return self.deeper(span, |translator| translator.list(head, parts, span));
            }
        };
        Ok(Meaning::Value(self.constant(value, span)))
    }

    /// Goes into a list. `%` can make programs of any depth and size, so the reader's limits are not enough.
    fn deeper<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.depth > MAX_HEIGHT {
            return Err(self.error(span, format!("this is nested more than {MAX_HEIGHT} levels deep")));
        }
        self.list_count += 1;
        self.machine.check_limits()?;
        self.machine.afford(self.list_count * BYTES_PER_LIST + self.arena.allocated_bytes())?;
        self.depth += 1;
        let result = inside(self);
        self.depth -= 1;
        result
    }

    fn resolve(&self, name: Name<'a>, datum: &Datum) -> Fallible<Meaning> {
        let span = datum.span;
        Ok(Meaning::Value(match self.environment.find(name) {
            Some(Denotation::Form(form)) => return Ok(Meaning::Form(*form)),
            Some(Denotation::LeftOut) => return Err(self.unsupported(self.blame(datum), format!("`{name}`"))),
            Some(Denotation::Constant(root)) => self.constant(root.get(self.machine), span),
            Some(Denotation::Variable(variable)) => ExpressionKind::Read(Rc::clone(variable)).at(span),
            Some(Denotation::Recursive(recursion)) => {
                ExpressionKind::Recursive(Rc::clone(recursion)).at(self.blame(datum))
            }
            None if matches!(name, Name::Unique(_) | Name::Spelt([b'a'..=b'z' | b'_', ..])) => {
                let error = SyntaxError::new(self.blame(datum), format!("`{name}` is not bound"));
                return Err(self.report(SyntaxError { help: self.environment.advice(name), ..error }));
            }
            None => self.constant(Symbol::named(self.machine, name).value(), span),
        }))
    }

    fn list(&mut self, head: &Datum<'a>, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        let form = match self.meaning(head)? {
            Meaning::Form(form) => form,
            Meaning::Value(target) => {
                if parts.iter().any(is_by_reference) {
                    return Err(self.unsupported(span, "`?` on an argument"));
                }
                let arguments = self.expressions(parts)?;
                return Ok(Meaning::Value(self.call(target, arguments, span)));
            }
        };
        let scope = self.environment.open(ScopeKind::Block);
        let meaning = self.special(form, parts, span);
        self.environment.close(scope);
        meaning
    }

    /// What the form binds stays bound until it returns.
    fn special(&mut self, form: Form, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        let expression = match (form, parts) {
            (Form::Extern, [path]) => return self.module(path, span),
            (Form::Splice, [operand]) => return self.splice(operand, span),
            (Form::Library, [keyword, body @ ..]) if keyword.is("in") => {
                self.environment.import_library(self.machine, self.source.name())?;
                self.body(body, span)
            }
            (Form::Quote, [operand]) => self.quote(operand, span),
            (Form::Static, [operand]) => {
                self.evaluate(operand).map(|value| self.constant(value.get(self.machine), span))
            }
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
            (Form::Let, _) => self.constants(parts, span),
            (Form::Var, _) => self.variables(parts, span),
            (Form::Proc, _) => self.procedure(parts, span),
            (Form::Do, _) => self.sequence(parts, span),
            (Form::If, _) => self.conditional(parts, span),
            (Form::Unless, _) => self.unless(parts, span),
            (Form::Ensure, _) => self.ensure(parts, span),
            (Form::Case, _) => self.case(parts, span),
            (Form::Signal, _) => self.signal(parts, span),
            (Form::On, _) => self.on(parts, span),
            (Form::While, _) => self.while_loop(parts, span),
            (Form::Repeat, _) => self.repeat(parts, span),
            (Form::For, _) => self.for_loop(parts, span),
            (Form::Collection(kind), _) => self.collection(kind, parts, span),
            (Form::Record, _) => self.record(parts, span),
            (Form::Library, _) => Err(self.misshapen(span, "{{extern \"...\"} in B...}")),
            _ => Err(self.error(span, "this special form has the wrong number of operands")),
        };
        expression.map(Meaning::Value)
    }

    fn module(&mut self, path: &Datum<'a>, span: Span) -> Fallible<Meaning> {
        let path = self.evaluate(path)?;
        match path.get(self.machine).as_text().map(|text| text.to_str()) {
            Some(path) if LIBRARY_PATHS.contains(&&*path) => Ok(Meaning::Form(Form::Library)),
            Some(path) => Err(self.unsupported(span, format_args!("`extern` with the path {path:?}"))),
            None => Err(self.misshapen(span, "{extern \"PATH\"}")),
        }
    }

    fn call(&self, target: Expression, arguments: Vec<Expression>, span: Span) -> Expression {
        let callee = target.as_constant(self.machine);
        let operation = callee.and_then(Symbol::of).and_then(Symbol::operation);
        let native = operation.map(Operation::native).or_else(|| callee.and_then(Native::from_value));
        if let Some(result) = native.and_then(|native| self.fold(native, operation.is_some(), &arguments)) {
            return self.constant(result, span);
        }
        match operation {
            Some(operation) => ExpressionKind::Operate(operation, arguments).at(span),
            None => ExpressionKind::Call(Box::new(target), arguments).at(span),
        }
    }

    /// MANOOL has no literals for floats, negative numbers or ranges, so such calls are made constants here.
    fn fold(&self, native: &Native, is_operation: bool, arguments: &[Expression]) -> Option<Value<'_>> {
        let values: Vec<_> =
            arguments.iter().map(|argument| argument.as_constant(self.machine)).collect::<Option<_>>()?;
        let converters = [&names::FLOAT, &names::UNSIGNED, &names::RANGE, &names::REVERSED_RANGE];
        let is_pure = match is_operation {
            true => values.iter().all(|&value| Type::of(value).is_number()),
            false => converters.iter().any(|&converter| std::ptr::eq(converter, native)),
        };
        is_pure.then(|| native.call(self.machine, &values).ok())?.filter(|value| value.tag() != Tag::Forward)
    }

    fn call_native(&self, native: &'static Native, arguments: Vec<Expression>, span: Span) -> Expression {
        self.call(self.constant(native.value(), span), arguments, span)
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

    fn run(&mut self, expression: Expression) -> Fallible<Root> {
        if let ExpressionKind::Constant(root) = expression.kind {
            return Ok(root);
        }
        let closure = self.load(&Procedure::of_body("translation", expression))?;
        let closure = self.machine.root(closure);
        self.machine.call(&closure, &[])
    }

    fn lower(&self, procedure: &Procedure) -> Fallible<Prototype> {
        let prototype = lower(self.machine, self.source, procedure).map_err(|error| self.report(error))?;
        if let Some(text) = self.listing {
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

    fn unsupported(&self, span: Span, feature: impl Display) -> Fault {
        self.error(span, not_supported(feature))
    }
}

fn is_by_reference(datum: &Datum) -> bool {
    matches!(datum.items(), Some([operator, _]) if operator.is("?"))
}

fn read(variable: &Rc<Variable>, span: Span) -> Expression {
    ExpressionKind::Read(Rc::clone(variable)).at(span)
}

/// The sides of each datum, if all are of the shape `left = right`.
fn pairs<'a>(data: Parts<'a>) -> Option<Vec<(&'a Datum<'a>, &'a Datum<'a>)>> {
    data.iter().map(Datum::as_pair).collect()
}
