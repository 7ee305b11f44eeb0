//! Plain data whose type the host does not know beforehand.

use crate::heap::{self, View};
use crate::lang::common::depth::MAX_DATA_DEPTH;
use crate::vm::{Fallible, Fault, Outcome, Vm};

use super::convert::{Export, Import, Importer};

/// A copy of a script's data, for when its type is not known beforehand. It nests at most 200 deep.
///
/// ```
/// use noon::{Engine, Value};
///
/// let value: Value = Engine::new()?.eval("return [1, 'two', none];")?;
/// assert_eq!(value, Value::List(vec![Value::Int(1), Value::String("two".into()), Value::Null]));
/// # Ok::<(), noon::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Noja's `none`, Noumenon's `null`, and so on.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A floating-point number.
    Float(f64),
    /// Text. Bytes that are not UTF-8 become U+FFFD.
    String(String),
    /// A list or array.
    List(Vec<Value>),
    /// A map or object whose keys are strings, with its entries in order.
    Map(Vec<(String, Value)>),
}

impl Export for Value {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.export_at(vm, 0)
    }
}

impl Value {
    fn export_at<'h>(&self, vm: &'h Vm, depth: usize) -> Outcome<'h> {
        match self {
            Self::Null => ().export(vm),
            Self::Bool(flag) => flag.export(vm),
            Self::Int(int) => int.export(vm),
            Self::Float(float) => float.export(vm),
            Self::String(text) => text.export(vm),
            _ if depth == MAX_DATA_DEPTH => {
                Err(Fault::new(format!("the value is nested more than {depth} deep")))
            }
            Self::List(items) => {
                let items = items.iter().map(|item| item.export_at(vm, depth + 1));
                Ok(vm.list(&items.collect::<Fallible<Vec<_>>>()?)?.into())
            }
            Self::Map(entries) => {
                let map = vm.empty_map();
                for (key, value) in entries {
                    map.set(vm, key.export(vm)?, value.export_at(vm, depth + 1)?)?;
                }
                Ok(map.into())
            }
        }
    }
}

impl Import for Value {
    fn import<'h>(value: heap::Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self> {
        Ok(match value.view() {
            View::Null => Self::Null,
            View::Bool(flag) => Self::Bool(flag),
            View::Int(int) => Self::Int(int),
            View::Float(float) => Self::Float(float),
            View::Text(_) => Self::String(String::import(value, importer)?),
            View::List(_) => Self::List(Vec::import(value, importer)?),
            View::Map(_) => Self::Map(importer.entries(value)?),
            _ => return Err(importer.mismatch("plain data", value)),
        })
    }
}
