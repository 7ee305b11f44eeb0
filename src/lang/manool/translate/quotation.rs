//! Programs as values: `E'` makes a value of a datum, `E%` a datum of a value, and a macro does both.

use std::rc::Rc;

use crate::heap::Root;
use crate::lang::manool::library::syntax::{self, Quoter};
use crate::lang::manool::library::{Linear, Signal, Symbol, Type, class, string};
use crate::lang::manool::reader::{Datum, DatumKind, Name};
use crate::source::Span;
use crate::vm::{Fallible, Vm};

use super::environment::{Denotation, NonValue};
use super::{Meaning, Translated, Translator};

impl<'a> Translator<'a, '_> {
    pub(super) fn quote(&mut self, datum: &Datum, span: Span) -> Translated {
        let vm: &Vm = self.machine;
        let origin = self.origin.get_or_insert_with(|| vm.root(syntax::origin(vm, self.source))).get(vm);
        let value = Quoter { vm, origin, embedded: &self.embedded }.value(datum)?;
        Ok(self.constant(value, span))
    }

    /// Translates a syntax value as if it were written at `span`.
    pub(super) fn splice(&mut self, value: &Root, span: Span) -> Fallible<Meaning> {
        let datum = self.datum_of(value, span)?;
        self.meaning(&datum)
    }

    /// Calls a macro with the whole list, and translates what that gives.
    pub(super) fn expand(&mut self, procedure: &Root, list: &Datum<'a>) -> Fallible<Meaning> {
        let (span, argument) = (list.span, self.quote(list, list.span)?);
        let call = self.call(self.constant(procedure.get(self.machine), span), vec![argument], span);
        let expansion = self.run(call)?;
        self.splice(&expansion, span)
    }

    /// `E#`.
    pub(super) fn code(&mut self, operand: &Datum<'a>, span: Span) -> Translated {
        let non_value = match self.meaning(operand)? {
            Meaning::Value(value) => return Ok(self.call_native(&syntax::CODE, vec![value], span)),
            // A Code can travel out of the scope of a variable.
            Meaning::NonValue(NonValue::Module(module)) => {
                let kept = |(name, denotation): &(Symbol, Denotation)| {
                    (*name, if denotation.is_variable() { Denotation::Unbound } else { denotation.clone() })
                };
                NonValue::Module(module.iter().map(kept).collect())
            }
            Meaning::NonValue(other) => other,
        };
        let code =
            syntax::CODE.call(self.machine, &[self.machine.external(class::EXTERNAL, non_value).into()])?;
        Ok(self.constant(code, span))
    }

    /// `{error E}`.
    pub(super) fn refuse(&mut self, message: &Datum<'a>, span: Span) -> Translated {
        let message = self.evaluate(message)?;
        let message = string::expect(self.machine, message.get(self.machine))?;
        Err(self.error(span, message.to_str()))
    }

    /// The meaning of a value that is no datum of the reader's.
    pub(super) fn embedded(&self, index: usize, span: Span) -> Fallible<Meaning> {
        let value = self.embedded[index].get(self.machine);
        let Some(code) = value.as_record().filter(|record| record.class() == class::CODE) else {
            let reason = format_args!("{} is not a program", Type::of(value));
            return Err(self.locate(Signal::TypeMismatch.fault(self.machine, reason), span));
        };
        Ok(match code.get(0).as_record().and_then(|holder| holder.external::<NonValue>()) {
            Some(non_value) => Meaning::NonValue(non_value.clone()),
            None => Meaning::Value(self.constant(code.get(0), span)),
        })
    }

    /// A form remembers where it was written. All else is placed at `span`.
    fn datum_of(&mut self, root: &Root, mut span: Span) -> Fallible<Datum<'a>> {
        let vm: &Vm = self.machine;
        let value = root.get(vm);
        let copy = |bytes: &[u8]| {
            vm.afford(self.arena.allocated_bytes() + bytes.len())?;
            Fallible::Ok(&*self.arena.alloc_slice_copy(bytes))
        };
        let content = match (Type::of(value), Symbol::of(value)) {
            (Type::Integer, _) => DatumKind::Integer(value.bits().cast_signed()),
            (Type::String, _) => DatumKind::String(copy(string::expect(vm, value)?.bytes())?),
            (_, Some(Symbol::Unique(number))) => DatumKind::Symbol(Name::Unique(number)),
            (_, Some(symbol)) => DatumKind::Symbol(Name::Spelt(copy(symbol.text(vm)?.bytes())?)),
            (kind @ (Type::Array | Type::Form), _) => {
                span = match (kind == Type::Form).then(|| syntax::place_of(value)).flatten() {
                    Some((source, own)) if Rc::ptr_eq(source, self.source) => own,
                    Some((source, foreign)) => self.source.adopt(source, foreign, span),
                    None => span,
                };
                vm.afford(Linear::list_of(value).len().saturating_mul(2 * size_of::<Datum>()))?;
                let items: Vec<_> = Linear::list_of(value).iter(vm).map(|item| vm.root(item)).collect();
                let items: Vec<_> = self.deeper(span, |translator| {
                    items.iter().map(|item| translator.datum_of(item, span)).collect()
                })?;
                let items = self.arena.alloc_slice_copy(&items);
                if kind == Type::Form { DatumKind::List(items) } else { DatumKind::Array(items) }
            }
            _ => {
                self.embedded.push(root.clone());
                DatumKind::Embedded(self.embedded.len() - 1)
            }
        };
        Ok(Datum::new(content, span))
    }
}
