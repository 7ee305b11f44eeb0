//! Programs as values: `E'` makes a value of a datum, and `E%` a datum of a value.

use crate::heap::{Root, Value};
use crate::lang::manool::library::{Linear, Symbol, Type, class, string};
use crate::lang::manool::reader::{Datum, DatumKind, Name};
use crate::source::Span;
use crate::vm::{Fallible, Outcome, Vm};

use super::{Meaning, Translated, Translator};

impl<'a> Translator<'a, '_> {
    pub(super) fn quote(&self, datum: &Datum, span: Span) -> Translated {
        Ok(self.constant(value_of(self.machine, datum)?, span))
    }

    pub(super) fn splice(&mut self, operand: &Datum<'a>, span: Span) -> Fallible<Meaning> {
        let value = self.evaluate(operand)?;
        let datum = self.datum_of(&value, span)?;
        self.meaning(&datum)
    }

    /// A form remembers where it was written. All else is placed at `span`.
    fn datum_of(&mut self, root: &Root, mut span: Span) -> Fallible<Datum<'a>> {
        let vm: &Vm = self.machine;
        let value = root.get(vm);
        let content = match (Type::of(value), Symbol::of(value)) {
            (Type::Integer, _) => DatumKind::Integer(value.bits().cast_signed()),
            (Type::String, _) => {
                DatumKind::String(self.arena.alloc_slice_copy(string::expect(vm, value)?.bytes()))
            }
            (_, Some(Symbol::Unique(number))) => DatumKind::Symbol(Name::Unique(number)),
            (_, Some(symbol)) => {
                DatumKind::Symbol(Name::Spelt(self.arena.alloc_slice_copy(symbol.text(vm)?.bytes())))
            }
            (Type::Array | Type::Form, _) => {
                if let Some(form) = value.as_record() {
                    span = Span::new(form.get(1).bits() as usize, form.get(2).bits() as usize);
                }
                vm.afford(Linear::list_of(value).len().saturating_mul(size_of::<Datum>()))?;
                let items: Vec<_> = Linear::list_of(value).iter(vm).map(|item| vm.root(item)).collect();
                let items: Vec<_> = self.deeper(span, |translator| {
                    items.iter().map(|item| translator.datum_of(item, span)).collect()
                })?;
                DatumKind::List(self.arena.alloc_slice_copy(&items))
            }
            (other, _) => {
                return Err(
                    self.error(span, format!("uncaught signal TypeMismatch: {other} is not a program"))
                );
            }
        };
        Ok(Datum::new(content, span))
    }
}

fn value_of<'h>(vm: &'h Vm, datum: &Datum) -> Outcome<'h> {
    Ok(match datum.content {
        DatumKind::Integer(integer) => integer.into(),
        DatumKind::String(bytes) => vm.intern(bytes).into(),
        DatumKind::Symbol(name) => Symbol::named(vm, name).value(),
        DatumKind::List(items) => {
            let items = items.iter().map(|item| value_of(vm, item)).collect::<Fallible<Vec<_>>>()?;
            let [start, end] = [datum.span.start, datum.span.end].map(|offset| Value::int(offset.into()));
            vm.record(class::FORM, &[vm.list(&items)?.into(), start, end, Value::NULL])?.into()
        }
    })
}
