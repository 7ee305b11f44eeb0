//! What a host's values are in MANOOL, and MANOOL's to a host.

use crate::bytecode::Operator;
use crate::heap::{Value, View};
use crate::lang::Marshal;
use crate::vm::{Fault, Outcome, Vm};

use super::tree::BalancedTree;
use super::{Linear, ManoolRules, Symbol, Type, class, keyed, real, string};

impl Marshal for ManoolRules {
    fn adopt<'h>(&self, vm: &'h Vm, plain: Value<'h>) -> Outcome<'h> {
        match plain.view() {
            View::Int(int) if int.unsigned_abs() > Operator::LARGEST_CHECKED_INT.unsigned_abs() => {
                Err(Fault::new(format!("{int} does not fit the 48 bits of a MANOOL Integer")))
            }
            View::Float(float) if !float.is_finite() => {
                Err(Fault::new(format!("a MANOOL Float is finite, and cannot be {float}")))
            }
            View::Map(map) => keyed::collect(vm, class::MAP, map.iter(vm)),
            _ => Ok(plain),
        }
    }

    fn plain<'h>(&self, vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
        Ok(match Type::of(value) {
            Type::Unsigned => Value::int((value.bits() as u32).into()),
            Type::String => string::expect(vm, value)?.into(),
            Type::Symbol => Symbol::of(value).expect("it has that type").text(vm)?.into(),
            Type::Sequence => vm.list(&Linear::of(value).iter(vm).collect::<Vec<_>>())?.into(),
            Type::F32 => real::widened(value).into(),
            Type::Set => vm
                .list(&BalancedTree::of(value).entries().map(|(member, _)| member).collect::<Vec<_>>())?
                .into(),
            Type::Map => {
                let map = vm.empty_map();
                for (key, value) in BalancedTree::of(value).entries() {
                    map.set(vm, self.plain_key(vm, key)?, value)?;
                }
                // A String and a Symbol of one spelling, for example, are different keys only in MANOOL.
                if map.len(vm) != BalancedTree::of(value).len() {
                    return Err(Fault::new("two keys of the Map are the same to a host"));
                }
                map.into()
            }
            _ => value,
        })
    }
}

impl ManoolRules {
    fn plain_key<'h>(&self, vm: &'h Vm, key: Value<'h>) -> Outcome<'h> {
        match Type::of(key) {
            Type::Boolean | Type::Integer | Type::Unsigned | Type::Symbol | Type::String => {
                self.plain(vm, key)
            }
            other => Err(Fault::new(format!("a host cannot take a Map that has {other} as a key"))),
        }
    }
}
