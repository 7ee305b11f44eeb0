//! Programs as values: Forms, Codes and `Parse`.

use std::rc::Rc;

use bumpalo::Bump;

use crate::heap::{Root, Value};
use crate::lang::manool::reader::{self, Datum, DatumKind};
use crate::source::{Diagnostic, Source, Span};
use crate::vm::{Effects, Fallible, Fault, FaultKind, Native, Outcome, Vm};

use super::types::{shared, slots};
use super::{Signal, Symbol, class, string};

/// About what a token comes to while it is read.
const BYTES_PER_TOKEN: usize = 3 * size_of::<Datum>();

/// `E#` for a value. What the translator keeps in a Code for a special form, macro or module is its own affair.
pub static CODE: Native =
    Native::new("#", |vm, value| Ok(vm.record(class::CODE, &[shared(value[0]), Value::NULL])?.into()))
        .changing(Effects::Objects);

/// Reads a source within the machine's limits. A reader error is a fault of the kind `Syntax`.
pub fn read<'a>(vm: &Vm, source: &'a Source, arena: &'a Bump) -> Fallible<Datum<'a>> {
    let (mut token_count, mut limit) = (0, Ok(()));
    let mut may_go_on = || {
        token_count += 1;
        limit = vm.check_limits().and_then(|()| Ok(vm.afford(token_count * BYTES_PER_TOKEN)?));
        limit.is_ok()
    };
    let program = reader::read_while(source, arena, Symbol::unique_count(vm), &mut may_go_on);
    let program = limit.and(program.map_err(|error| Diagnostic::syntax(source, error).into()))?;
    Symbol::reserve_unique(vm, program.unique_count);
    Ok(program.datum)
}

pub fn parse<'h>(vm: &'h Vm, text: Value<'h>) -> Outcome<'h> {
    let bytes = string::expect(vm, text)?.bytes();
    // A blank in front keeps `#!` from passing for a comment.
    let mut copy = if bytes.starts_with(b"#!") { vec![b' '] } else { Vec::new() };
    vm.extend(&mut copy, bytes)?;
    let parsed = Source::decode("Parse", None, copy).map_err(Fault::from).and_then(|source| {
        Quoter { vm, origin: Value::NULL, embedded: &[] }.value(&read(vm, &source, &Bump::new())?)
    });
    parsed.map_err(|fault| catchable(vm, fault))
}

/// Turns a reader or translation error into the signal `CompileError`.
pub fn catchable(vm: &Vm, fault: Fault) -> Fault {
    if fault.kind() != FaultKind::Syntax {
        return fault;
    }
    let Diagnostic { message, help, place, .. } = fault.into_diagnostic();
    let message = place.map_or(message.clone(), |place| format!("{place}: {message}"));
    let (signal, payload) = match vm.text(&message) {
        Ok(payload) => (Signal::CompileError.fault(vm, &message), vm.root(payload.into())),
        Err(exhausted) => return exhausted.into(),
    };
    let signal = signal.thrown(vm.root(Signal::CompileError.symbol()), payload);
    help.into_iter().fold(signal, Fault::with_help)
}

/// What the Forms of a source keep, to tell where they were written.
pub fn origin<'h>(vm: &'h Vm, source: &Rc<Source>) -> Value<'h> {
    vm.external(class::EXTERNAL, Rc::clone(source)).into()
}

/// Where a Form was written, unless it was parsed from a String.
pub fn place_of(form: Value<'_>) -> Option<(&Rc<Source>, Span)> {
    let source = slots(form).get(3).as_record()?.external()?;
    Some((source, Span::new(slots(form).get(1).bits() as usize, slots(form).get(2).bits() as usize)))
}

/// Makes values of data.
pub struct Quoter<'h, 'a> {
    pub vm: &'h Vm,
    pub origin: Value<'h>,
    /// What the data that are `Embedded` stand for.
    pub embedded: &'a [Root],
}

impl<'h> Quoter<'h, '_> {
    pub fn value(&self, datum: &Datum) -> Outcome<'h> {
        let vm = self.vm;
        vm.check_limits()?;
        let list = |items: &[Datum]| {
            let items = items.iter().map(|item| self.value(item)).collect::<Fallible<Vec<_>>>()?;
            Fallible::Ok(shared(vm.list(&items)?.into()))
        };
        Ok(match datum.content {
            DatumKind::Integer(integer) => integer.into(),
            DatumKind::String(bytes) => vm.text(bytes)?.into(),
            DatumKind::Symbol(name) => Symbol::named(vm, name).value(),
            DatumKind::Embedded(index) => shared(self.embedded[index].get(vm)),
            DatumKind::Array(items) => list(items)?,
            DatumKind::List(items) => {
                let [start, end] = [datum.span.start, datum.span.end].map(|offset| Value::int(offset.into()));
                vm.record(class::FORM, &[list(items)?, start, end, self.origin, Value::NULL])?.into()
            }
        })
    }
}
