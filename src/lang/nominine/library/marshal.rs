//! What a host's values and calls are in Nominine, and Nominine's to a host.

use crate::heap::{Value, View};
use crate::lang::Marshal;
use crate::vm::{CallRow, Fallible, Fault, Outcome, Vm};

use super::frames;
use super::objects::{Class, FIRST_FIELD, NONE, Unpacked, is_skip, list, start_fields};
use super::parts::{core, elements_of};
use super::sharing::{settled, shared, tuple};

pub struct NominineMarshal;

impl Marshal for NominineMarshal {
    fn adopt<'h>(&self, vm: &'h Vm, plain: Value<'h>) -> Outcome<'h> {
        match plain.view() {
            // Only none is false.
            View::Bool(truth) => Ok(if truth { 1.0.into() } else { NONE }),
            View::Int(int) if int as f64 as i128 == i128::from(int) => Ok((int as f64).into()),
            View::Int(int) => Err(Fault::new(format!("no Nominine number is exactly {int}"))),
            View::List(list) => {
                let elements = list.iter(vm).map(|element| shared(vm, element));
                Ok(vm.list(&elements.collect::<Fallible<Vec<_>>>()?)?.into())
            }
            View::Map(map) => {
                let (names, fields): (Vec<_>, Vec<_>) = map.iter(vm).unzip();
                let mut slots = start_fields(vm, vm.list(&names)?.into())?;
                slots.extend(fields);
                Class::Fields.make(vm, &slots)
            }
            _ => Ok(plain),
        }
    }

    fn plain<'h>(&self, vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
        let value = core(settled(vm, value)?);
        Ok(match Unpacked::of(value) {
            _ if is_skip(value) => NONE,
            Unpacked::Number(number) => number.into(),
            Unpacked::Tuple(elements) => elements.into(),
            Unpacked::Record(Class::Word, word) => word.get(0),
            Unpacked::Record(Class::Fields, fields) => {
                let map = vm.empty_map();
                for (name, field) in list(fields.get(0)).iter(vm).zip(fields.iter().skip(FIRST_FIELD)) {
                    map.set(vm, name, field)?;
                }
                map.into()
            }
            _ => value,
        })
    }

    fn has_ints(&self) -> bool {
        false
    }

    /// A function takes `this` and one argument, which is a tuple if there are several. A program takes none.
    fn pack_arguments<'h>(&self, vm: &'h Vm, row: &mut CallRow<'h>) -> Fallible<()> {
        frames::unwind_to_program(vm);
        let argument = match row[1..] {
            [] => NONE,
            [only] => only,
            _ => tuple(vm, &row[1..])?,
        };
        row.truncate(1);
        row.extend([row[0], argument]);
        Ok(())
    }

    fn parameter_count(&self, _: usize) -> usize {
        2
    }

    fn unpack_arguments<'h>(
        &self,
        vm: &'h Vm,
        parameters: &[Value<'h>],
        arity: usize,
    ) -> Fallible<CallRow<'h>> {
        let spread = elements_of(vm, core(parameters[1]))?.filter(|_| arity > 1);
        Ok(spread.as_deref().unwrap_or(&parameters[1..]).into())
    }
}
