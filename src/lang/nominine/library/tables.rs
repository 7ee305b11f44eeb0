//! The members of an object that is asked often, as a map that code reads without the library.
//!
//! Which member a name finds never changes in a layer or a record, and objects that are built alike get maps of one
//! shape. So compiled code finds a property or method with one comparison. Most objects are copies that die young,
//! and get no table: until there is one, its slot counts the searches.

use crate::heap::{Map, Record, Text, Value};
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Fallible, Vm};

use super::contexts::{self, slot};
use super::objects::{Class, Layer, NONE, TABLE, Unpacked, list, text};
use super::parts::{Obstacle, Parts};
use super::search::{Found, Search};

const SEARCHES_BEFORE_TABLE: i64 = 6;
/// The names of further parts are left to the library.
const MOST_PARTS: usize = 64;
const MOST_NAMES: usize = 256;

/// Notes that the library has had to search the object.
#[inline]
pub fn count_search<'h>(vm: &'h Vm, object: Value<'h>) -> Fallible<()> {
    let holder = match Unpacked::of(object) {
        Unpacked::Record(Class::Layer | Class::Fields, holder) => Some(holder),
        Unpacked::Record(Class::Context, context) => context.get(slot::EXTRAS).as_record(),
        _ => None,
    };
    match holder.and_then(|holder| Some((holder, holder.get(TABLE).as_int()?))) {
        Some((holder, count @ ..SEARCHES_BEFORE_TABLE)) => holder.set(vm, TABLE, Value::int(count + 1)),
        Some((holder, _)) => build(vm, object, holder)?,
        None => {}
    }
    Ok(())
}

#[cold]
fn build<'h>(vm: &'h Vm, object: Value<'h>, holder: Record<'h>) -> Fallible<()> {
    let table = vm.empty_map();
    if let Some(module) = Class::Context.cast(object) {
        contexts::for_each_variable(vm, module, |name, _| add(vm, table, object, name))?;
    }
    let mut parts = Parts::of(vm, object);
    for _ in 0..MOST_PARTS {
        let Some(part) = parts.advance_without_starting()? else { break };
        match Unpacked::of(part) {
            // What these answer may change, and may hide what comes after them.
            Unpacked::Record(Class::Context | Class::Observer, _) => break,
            Unpacked::Record(Class::Fields, fields) => list(fields.get(0))
                .iter(vm)
                .take(MOST_NAMES)
                .try_for_each(|name| add(vm, table, object, text(name)))?,
            _ => {
                let name = Layer::of(part).map_or(NONE, Layer::name).as_text();
                name.map_or(Ok(()), |name| add(vm, table, object, name))?;
            }
        }
    }
    holder.set(vm, TABLE, table.into());
    Ok(())
}

fn add<'h>(vm: &'h Vm, table: Map<'h>, object: Value<'h>, name: Text<'h>) -> Fallible<()> {
    if !name.is_interned() || table.len(vm) == MOST_NAMES || table.get(vm, name.into()).is_some() {
        return Ok(());
    }
    let mut search = Search::new(vm, name, Keyword::of(name.bytes()));
    match search.of_object(object, object) {
        Ok(Some(Found::Member(member))) if !search.is_transient => Ok(table.set_field(vm, name, member)?),
        Err(Obstacle::Fault(fault)) => Err(fault),
        _ => Ok(()),
    }
}
