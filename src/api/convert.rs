//! Copying values between Rust and a script's heap. Numbers and bools cost no allocation.
//!
//! The public traits are empty, and the work is in supertraits that hosts cannot name, so the heap's types stay
//! out of the API.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::hash::{BuildHasher, Hash};

use crate::heap::{Value, View};
use crate::lang::{FrontEnd, Marshal};
use crate::vm::{Fallible, Fault, Outcome, Rules, Vm};

/// A Rust value that can be copied to a script.
///
/// | Rust | script |
/// |---|---|
/// | `()`, `None` | the language's null |
/// | `bool`, integers, floats | the same; an integer must fit `i64` |
/// | `&str`, `String` | a string |
/// | slices, arrays, `Vec` | a list |
/// | `HashMap`, `BTreeMap` with string keys | a map |
/// | [`Value`](super::Value), [`Function`](super::Function) | what it holds |
/// | `Result<T, E>` where `E` displays | `T`, or an error with the text of `E` |
///
/// It is sealed: convert your own types to one of these.
pub trait IntoScript: Export {}
impl<T: Export + ?Sized> IntoScript for T {}

/// A Rust type that a script's value can be copied to.
///
/// | Rust | takes |
/// |---|---|
/// | `()` | anything, and drops it |
/// | `bool`, `String` | the same |
/// | integers | an int that fits |
/// | `f32`, `f64` | a float or an int |
/// | `Option<T>` | null, or what `T` takes |
/// | `Vec<T>` | a list |
/// | `HashMap<K, T>`, `BTreeMap<K, T>` | a map |
/// | [`Value`](super::Value) | any plain data |
/// | [`Function`](super::Function) | a function |
///
/// It is sealed.
pub trait FromScript: Import {}
impl<T: Import> FromScript for T {}

pub trait Export {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h>;
}

pub trait Import: Sized {
    const READS_VALUE: bool = true;

    fn import<'h>(value: Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self>;
}

/// Applies a macro to the types and positions of one to eight values.
macro_rules! for_each_arity {
    ($apply:ident) => {
        $apply!(A 0);
        $apply!(A 0, B 1);
        $apply!(A 0, B 1, C 2);
        $apply!(A 0, B 1, C 2, D 3);
        $apply!(A 0, B 1, C 2, D 3, E 4);
        $apply!(A 0, B 1, C 2, D 3, E 4, F 5);
        $apply!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
        $apply!(A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7);
    };
}
pub(super) use for_each_arity;

/// What conversions need to know of the engine's language.
#[derive(Clone, Copy)]
pub struct Language {
    pub rules: &'static dyn Rules,
    pub marshal: Option<&'static dyn Marshal>,
}

impl Language {
    pub fn of(front_end: &dyn FrontEnd) -> Self {
        Self { rules: front_end.rules(), marshal: front_end.marshal() }
    }

    /// Makes what was just exported a value of the language.
    #[inline]
    pub fn adopt<'h>(self, vm: &'h Vm, exported: Value<'h>) -> Outcome<'h> {
        self.marshal.map_or(Ok(exported), |marshal| adopt_deeply(vm, marshal, exported))
    }
}

fn adopt_deeply<'h>(vm: &'h Vm, marshal: &dyn Marshal, mut value: Value<'h>) -> Outcome<'h> {
    let adopt = |part| adopt_deeply(vm, marshal, part);
    match value.view() {
        View::List(list) => value = vm.list(&list.iter(vm).map(adopt).collect::<Fallible<Vec<_>>>()?)?.into(),
        View::Map(map) => {
            for position in 0..map.len(vm) {
                map.replace(vm, position, adopt(map.entry(vm, position).1)?);
            }
        }
        _ => {}
    }
    marshal.adopt(vm, value)
}

/// Holds one copy out of the heap to the script's limits, since shared parts can make it exponentially large.
pub struct Importer<'h> {
    pub vm: &'h Vm,
    pub language: Language,
    /// Whether the copy is part of a call, which a stop or a timeout ends.
    is_in_call: bool,
    /// The size of the copy so far.
    pub bytes: usize,
    depth: usize,
}

impl<'h> Importer<'h> {
    /// The host compares and drops the copy by recursion, on a stack that may be small.
    const MAX_DEPTH: usize = 200;

    #[inline]
    pub fn in_call(vm: &'h Vm, language: Language) -> Self {
        Self { vm, language, is_in_call: true, bytes: 0, depth: 0 }
    }

    pub fn between_calls(vm: &'h Vm, language: Language) -> Self {
        Self { is_in_call: false, ..Self::in_call(vm, language) }
    }

    /// Copies a value of the language. `Import` itself takes only plain ones.
    #[inline]
    pub fn import<T: Import>(&mut self, value: Value<'h>) -> Fallible<T> {
        let marshal = self.language.marshal.filter(|_| T::READS_VALUE);
        T::import(marshal.map_or(Ok(value), |marshal| marshal.plain(self.vm, value))?, self)
    }

    #[cold]
    fn whole_float(&self, value: Value) -> Fallible<i64> {
        let lacks_ints = self.language.marshal.is_some_and(|marshal| !marshal.has_ints());
        let whole = value.as_float().filter(|float| lacks_ints && float.fract() == 0.0);
        whole
            .and_then(|float| i64::try_from(float as i128).ok())
            .ok_or_else(|| self.mismatch("an int", value))
    }

    #[cold]
    pub fn mismatch(&self, expected: &str, found: Value) -> Fault {
        Fault::new(format!("expected {expected}, found {}", self.language.rules.type_name(self.vm, found)))
    }

    fn spend(&mut self, bytes: usize) -> Fallible<()> {
        self.bytes = self.bytes.saturating_add(bytes);
        self.vm.afford(self.bytes)?;
        if self.is_in_call { self.vm.check_limits() } else { Ok(()) }
    }

    fn collect<Item, Copied, All: FromIterator<Copied>>(
        &mut self,
        items: impl ExactSizeIterator<Item = Item>,
        mut import: impl FnMut(Item, &mut Self) -> Fallible<Copied>,
    ) -> Fallible<All> {
        if self.depth == Self::MAX_DEPTH {
            return Err(Fault::new(format!("the value is cyclic, or nested more than {} deep", self.depth)));
        }
        self.spend(items.len().saturating_mul(size_of::<Copied>().max(1)))?;
        self.depth += 1;
        let all = items.map(|item| import(item, self)).collect();
        self.depth -= 1;
        all
    }

    pub fn entries<K: Import, T: Import, All: FromIterator<(K, T)>>(
        &mut self,
        value: Value<'h>,
    ) -> Fallible<All> {
        let map = value.as_map().ok_or_else(|| self.mismatch("a map", value))?;
        self.collect(map.iter(self.vm), |(key, value), this| Ok((this.import(key)?, this.import(value)?)))
    }
}

fn export_entries<'h, 'a, K: AsRef<str> + 'a, T: Export + 'a>(
    vm: &'h Vm,
    entries: impl IntoIterator<Item = (&'a K, &'a T)>,
) -> Outcome<'h> {
    let map = vm.empty_map();
    for (key, value) in entries {
        map.set(vm, key.as_ref().export(vm)?, value.export(vm)?)?;
    }
    Ok(map.into())
}

impl Export for () {
    #[inline]
    fn export<'h>(&self, _: &'h Vm) -> Outcome<'h> {
        Ok(Value::NULL)
    }
}

impl Import for () {
    const READS_VALUE: bool = false;

    #[inline]
    fn import(_: Value, _: &mut Importer) -> Fallible<()> {
        Ok(())
    }
}

impl Export for bool {
    #[inline]
    fn export<'h>(&self, _: &'h Vm) -> Outcome<'h> {
        Ok(Value::bool(*self))
    }
}

impl Import for bool {
    #[inline]
    fn import(value: Value, importer: &mut Importer) -> Fallible<Self> {
        value.as_bool().ok_or_else(|| importer.mismatch("a bool", value))
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl Export for $type {
            #[inline]
            fn export<'h>(&self, _: &'h Vm) -> Outcome<'h> {
                i64::try_from(*self).map(Value::int).map_err(|_| out_of_range(self, "a script's int"))
            }
        }

        impl Import for $type {
            #[inline]
            fn import(value: Value, importer: &mut Importer) -> Fallible<Self> {
                let int = value.as_int().map_or_else(|| importer.whole_float(value), Ok)?;
                Self::try_from(int).map_err(|_| out_of_range(&int, stringify!($type)))
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

#[cold]
fn out_of_range(int: &dyn Display, target: &str) -> Fault {
    Fault::new(format!("{int} does not fit {target}"))
}

macro_rules! floats {
    ($($type:ty),*) => {$(
        impl Export for $type {
            #[inline]
            fn export<'h>(&self, _: &'h Vm) -> Outcome<'h> {
                Ok(Value::float(quiet(f64::from(*self))))
            }
        }

        impl Import for $type {
            #[inline]
            fn import(value: Value, importer: &mut Importer) -> Fallible<Self> {
                value.as_number().map(|float| float as Self).ok_or_else(|| importer.mismatch("a number", value))
            }
        }
    )*};
}

floats!(f32, f64);

/// Lists would take a signalling NaN for a boxed int.
#[inline]
fn quiet(float: f64) -> f64 {
    const QUIET_BIT: u64 = 1 << 51;
    if float.is_nan() { f64::from_bits(float.to_bits() | QUIET_BIT) } else { float }
}

impl Export for str {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        Ok(vm.text(self)?.into())
    }
}

impl Export for String {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.as_str().export(vm)
    }
}

impl Import for String {
    fn import(value: Value, importer: &mut Importer) -> Fallible<Self> {
        let text = value.as_text().ok_or_else(|| importer.mismatch("a string", value))?;
        importer.spend(text.bytes().len())?;
        Ok(text.to_str().into_owned())
    }
}

impl<T: Export + ?Sized> Export for &T {
    #[inline]
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        T::export(self, vm)
    }
}

impl<T: Export> Export for Option<T> {
    #[inline]
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.as_ref().map_or(Ok(Value::NULL), |value| value.export(vm))
    }
}

impl<T: Import> Import for Option<T> {
    #[inline]
    fn import<'h>(value: Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self> {
        (!value.is_null()).then(|| T::import(value, importer)).transpose()
    }
}

impl<T: Export, E: Display> Export for Result<T, E> {
    #[inline]
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.as_ref().map_err(|error| Fault::new(error.to_string()))?.export(vm)
    }
}

impl<T: Export> Export for [T] {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        let values = self.iter().map(|item| item.export(vm)).collect::<Fallible<Vec<_>>>()?;
        Ok(vm.list(&values)?.into())
    }
}

impl<T: Export, const N: usize> Export for [T; N] {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.as_slice().export(vm)
    }
}

impl<T: Export> Export for Vec<T> {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        self.as_slice().export(vm)
    }
}

impl<T: Import> Import for Vec<T> {
    fn import<'h>(value: Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self> {
        let list = value.as_list().ok_or_else(|| importer.mismatch("a list", value))?;
        importer.collect(list.iter(importer.vm), |item, importer| importer.import(item))
    }
}

impl<K: AsRef<str>, T: Export, S> Export for HashMap<K, T, S> {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        export_entries(vm, self)
    }
}

impl<K: Import + Eq + Hash, T: Import, S: BuildHasher + Default> Import for HashMap<K, T, S> {
    fn import<'h>(value: Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self> {
        importer.entries(value)
    }
}

impl<K: AsRef<str>, T: Export> Export for BTreeMap<K, T> {
    fn export<'h>(&self, vm: &'h Vm) -> Outcome<'h> {
        export_entries(vm, self)
    }
}

impl<K: Import + Ord, T: Import> Import for BTreeMap<K, T> {
    fn import<'h>(value: Value<'h>, importer: &mut Importer<'h>) -> Fallible<Self> {
        importer.entries(value)
    }
}
