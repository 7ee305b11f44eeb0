//! What Noumenon does beyond the instructions' fast paths. Whatever does not apply gives null, or does nothing,
//! unless the run is `strict`.

use super::library::top_level;
use super::{Noumenon, format, objects, strict};
use crate::bytecode::{Operator, UnaryOperator};
use crate::heap::{List, Tag, Text, Value, View};
use crate::lang::common::depth::Walk;
use crate::lang::shared_library;
use crate::vm::{Fallible, Outcome, Rules, Shortcuts, Site, Step, Vm};

impl Rules for Noumenon {
    fn type_name(&self, _vm: &Vm, value: Value) -> String {
        format::type_name(value).to_owned()
    }

    fn adding_appends(&self) -> bool {
        true
    }

    fn shortcuts(&self) -> Shortcuts {
        Shortcuts { missing_key_is_null: true, adding_joins: true, ..Shortcuts::default() }
    }

    fn binary<'h>(&self, vm: &'h Vm, operator: Operator, left: Value<'h>, right: Value<'h>) -> Outcome<'h> {
        Ok(match (left.view(), operator, right.as_map()) {
            (View::Text(text), Operator::Add, _) => format::appended(vm, text, right)?.into(),
            (View::List(list), Operator::Subtract, _) => without(vm, list, right)?.into(),
            (View::Map(map), Operator::Subtract, _) if right.tag() == Tag::Text => {
                objects::copy(vm, map, right.as_text())?.into()
            }
            (View::Map(map), Operator::Or, Some(other)) => objects::union(vm, map, other)?.into(),
            (View::Map(map), Operator::And, Some(_)) => objects::copy(vm, map, None)?.into(),
            (View::Map(_), Operator::Equal, Some(_)) => objects::are_equal(vm, left, right)?.into(),
            (View::Map(_), Operator::NotEqual, Some(_)) => (!objects::are_equal(vm, left, right)?).into(),
            _ => strict::null_or(vm, || strict::of_binary(vm, operator, left, right))?,
        })
    }

    fn unary<'h>(&self, vm: &'h Vm, operator: UnaryOperator, operand: Value<'h>) -> Outcome<'h> {
        strict::null_or(vm, || strict::of_unary(vm, operator, operand))
    }

    fn truth(&self, _vm: &Vm, _condition: Value) -> Fallible<bool> {
        Ok(false)
    }

    fn get_index<'h>(&self, vm: &'h Vm, container: Value<'h>, key: Value<'h>) -> Outcome<'h> {
        shared_library::check_read(vm, container, key)?;
        if (container.tag(), key.tag()) == (Tag::Map, Tag::Text) {
            return Ok(Value::NULL);
        }
        strict::null_or(vm, || strict::of_index(vm, "read", container, key))
    }

    fn set_index<'h>(&self, vm: &'h Vm, container: Value<'h>, key: Value<'h>, _: Value<'h>) -> Fallible<()> {
        shared_library::check_store(vm, container)?;
        strict::null_or(vm, || strict::of_index(vm, "store", container, key)).map(drop)
    }

    fn iterate<'h>(
        &self,
        vm: &'h Vm,
        container: Value<'h>,
        position: usize,
        cursor: Value<'h>,
    ) -> Fallible<Option<Step<'h>>> {
        container.as_map().map_or(Ok(None), |map| objects::step(vm, map, position, cursor))
    }

    fn call<'h>(&self, vm: &'h Vm, callee: Value<'h>, _arguments: &[Value<'h>]) -> Outcome<'h> {
        strict::null_or(vm, || strict::of_call(vm, callee))
    }

    fn unbound<'h>(&self, vm: &'h Vm, name: Text<'h>, site: Site<'h>) -> Outcome<'h> {
        top_level::warn_of_undefined(vm, name, site).map(|()| Value::NULL)
    }
}

fn without<'h>(vm: &'h Vm, list: List<'h>, unwanted: Value<'h>) -> Fallible<List<'h>> {
    let (kept, walk) = (vm.list(&[])?, Walk::new(vm, "compare"));
    for element in list.iter(vm) {
        walk.step()?;
        if !objects::are_equal(vm, element, unwanted)? {
            kept.push(vm, element)?;
        }
    }
    Ok(kept)
}
