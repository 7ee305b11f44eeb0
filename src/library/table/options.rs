//! Maps with known keys, read into structs.

use super::{Argument, Parameter, Read, Refusal};
use crate::heap::{Map, Value};
use crate::lang::common::suggest::did_you_mean;
use crate::vm::Vm;

/// Declares a struct that a parameter can have as its type. It may be left out if all its keys may.
///
/// ```text
/// options! {
///     struct Options {
///         /// One line of help, with the default.
///         "maxSteps" max_steps: Option<usize>,
///     }
/// }
/// ```
///
/// A struct that holds values of the heap is written `Options<'h>`.
macro_rules! options {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident $fields:tt) => {
        options!(@declare 'h, $(#[$attribute])* $visibility $name [] $fields);
    };
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident<$heap:lifetime> $fields:tt) => {
        options!(@declare $heap, $(#[$attribute])* $visibility $name [$heap] $fields);
    };
    (
        @declare $heap:lifetime, $(#[$attribute:meta])* $visibility:vis $name:ident [$($own:lifetime)?]
        { $($(#[doc = $help:literal])+ $key:literal $field:ident: $type:ty,)* }
    ) => {
        $(#[$attribute])*
        $visibility struct $name$(<$own>)? {
            $($visibility $field: $type,)*
        }

        impl<$heap> $crate::library::table::Argument<$heap> for $name$(<$own>)? {
            const EXPECTED: &'static str = "a map";
            const IS_OPTIONAL: bool = $(<$type as $crate::library::table::Argument>::IS_OPTIONAL)&&*;
            const KEYS: &'static [$crate::library::table::Parameter] =
                &[$(parameter!($key, $type, concat!($($help),+).trim_ascii())),*];

            fn read(
                vm: &$heap $crate::vm::Vm,
                value: $crate::heap::Value<$heap>,
            ) -> $crate::library::table::Read<Self> {
                let reader = $crate::library::table::OptionReader::new::<Self>(vm, value)?;
                Ok(Self { $($field: reader.get($key)?),* })
            }
        }
    };
}

/// A map whose keys have been checked.
pub struct OptionReader<'h> {
    vm: &'h Vm,
    map: Option<Map<'h>>,
}

impl<'h> OptionReader<'h> {
    pub fn new<T: Argument<'h>>(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let map = if T::IS_OPTIONAL { Option::<Map>::read(vm, value)? } else { Some(Map::read(vm, value)?) };
        let is_known = |key: &Value| {
            key.as_text().is_some_and(|key| T::KEYS.iter().any(|known| known.name.as_bytes() == key.bytes()))
        };
        match map.and_then(|map| map.iter(vm).map(|(key, _)| key).find(|key| !is_known(key))) {
            Some(key) => Err(unknown_key(vm, key, T::KEYS)),
            None => Ok(Self { vm, map }),
        }
    }

    pub fn get<T: Argument<'h>>(&self, key: &str) -> Read<T> {
        let vm = self.vm;
        let value = match self.map.and_then(|map| map.get(vm, vm.intern(key).into())) {
            Some(value) => value,
            None if T::IS_OPTIONAL => Value::NULL,
            None => return Err(Refusal::Predicate(format!("lacks the key `{key}`, {}", T::EXPECTED))),
        };
        T::read(vm, value).map_err(|refusal| match refusal {
            Refusal::Failed(_) => refusal,
            _ => {
                let fault = refusal.into_fault(vm, &format!("`{key}`"), T::EXPECTED, value);
                Refusal::Predicate(format!("has a wrong value: {}", fault.message()))
            }
        })
    }
}

#[cold]
fn unknown_key(vm: &Vm, key: Value, known: &[Parameter]) -> Refusal {
    let names: Vec<_> = known.iter().map(|known| known.name).collect();
    let suggestion = key.as_text().and_then(|key| did_you_mean(&key.to_str(), &names));
    Refusal::Predicate(format!(
        "has an unknown key, {}; the keys are {}{}",
        super::show(vm, key),
        names.join(", "),
        suggestion.map_or_else(String::new, |suggestion| format!("; {suggestion}"))
    ))
}
