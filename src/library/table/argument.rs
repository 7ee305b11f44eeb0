//! The types that a parameter or an option can have.

use std::borrow::Cow;
use std::ops::Range;

use super::{Parameter, describe};
use crate::heap::{Exhausted, List, Map, Tag, Text, Value};
use crate::vm::{Fault, Vm};

pub trait Argument<'h>: Sized {
    /// Completes "must be".
    const EXPECTED: &'static str;
    /// Whether it may be left out, in which case null is read.
    const IS_OPTIONAL: bool = false;
    /// The keys that it may have, if it is a map of options.
    const KEYS: &'static [Parameter] = &[];

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self>;
}

pub type Read<T> = Result<T, Refusal>;

pub enum Refusal {
    /// The value as a whole is not what was expected.
    Mismatch,
    /// Completes "must be EXPECTED, but".
    But(String),
    /// Follows the name of the argument, as in "has no option `x`".
    Predicate(String),
    Failed(Fault),
}

impl Refusal {
    #[cold]
    pub fn into_fault(self, vm: &Vm, subject: &str, expected: &str, value: Value) -> Fault {
        Fault::new(match self {
            Self::Mismatch => format!("{subject} must be {expected}, not {}", describe(vm, value)),
            Self::But(reason) => format!("{subject} must be {expected}, but {reason}"),
            Self::Predicate(predicate) => format!("{subject} {predicate}"),
            Self::Failed(fault) => return fault,
        })
    }

    /// The refusal of a container because of this one of its part, such as "element 2".
    #[cold]
    pub fn of_part(self, vm: &Vm, part: &str, value: Value) -> Self {
        match self {
            Self::Mismatch => Self::But(format!("{part} is {}", describe(vm, value))),
            Self::But(reason) => Self::But(format!("in {part}, {reason}")),
            Self::Predicate(predicate) => Self::But(format!("{part} {predicate}")),
            Self::Failed(_) => self,
        }
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Failed(fault)
    }
}

impl From<Exhausted> for Refusal {
    fn from(exhausted: Exhausted) -> Self {
        Self::Failed(exhausted.into())
    }
}

/// A function of any language.
#[derive(Clone, Copy)]
pub struct Callable<'h>(pub Value<'h>);

impl<'h> From<Callable<'h>> for Value<'h> {
    fn from(callable: Callable<'h>) -> Self {
        callable.0
    }
}

macro_rules! plain_arguments {
    ($($type:ty, $expected:literal, |$value:ident| $read:expr;)*) => {$(
        impl<'h> Argument<'h> for $type {
            const EXPECTED: &'static str = $expected;

            #[inline(always)]
            fn read(_: &'h Vm, $value: Value<'h>) -> Read<Self> {
                $read.ok_or(Refusal::Mismatch)
            }
        }
    )*};
}

plain_arguments! {
    Value<'h>, "any value", |value| Some(value);
    bool, "a bool", |value| value.as_bool();
    i64, "an int", |value| value.as_int();
    usize, "an int of 0 or more", |value| value.as_int().and_then(|int| usize::try_from(int).ok());
    f64, "a number", |value| value.as_number();
    Text<'h>, "a string", |value| value.as_text();
    Cow<'h, str>, "a string", |value| value.as_text().map(Text::to_str);
    String, "a string", |value| value.as_text().map(|text| text.to_str().into_owned());
    List<'h>, "a list", |value| value.as_list();
    Map<'h>, "a map", |value| value.as_map();
    Callable<'h>, "a function", |value| matches!(value.tag(), Tag::Closure | Tag::Native).then_some(Callable(value));
}

/// Null counts as left out.
impl<'h, T: Argument<'h>> Argument<'h> for Option<T> {
    const EXPECTED: &'static str = T::EXPECTED;
    const IS_OPTIONAL: bool = true;
    const KEYS: &'static [Parameter] = T::KEYS;

    #[inline(always)]
    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        if value.is_null() { Ok(None) } else { T::read(vm, value).map(Some) }
    }
}

/// A list whose elements all have one type. For numbers, [`Numbers`](super::Numbers) is much faster.
impl<'h, T: Argument<'h>> Argument<'h> for Vec<T> {
    const EXPECTED: &'static str = "a list";
    const KEYS: &'static [Parameter] = T::KEYS;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let (list, mut all) = (List::read(vm, value)?, Vec::new());
        vm.reserve_in(&mut all, list.len())?;
        for (index, element) in list.iter(vm).enumerate() {
            vm.check_stop()?;
            all.push(T::read(vm, element).map_err(|refusal| match refusal {
                Refusal::Mismatch => Refusal::Predicate(format!(
                    "must have {} as element {index}, not {}",
                    T::EXPECTED,
                    describe(vm, element)
                )),
                _ => refusal.of_part(vm, &format!("element {index}"), element),
            })?);
        }
        Ok(all)
    }
}

/// As in Python: a negative index counts from the end, and one beyond an end stands for that end.
pub fn slice_bounds(length: usize, from: i64, to: Option<i64>) -> Range<usize> {
    let place = |index: i64| {
        if index < 0 {
            length.saturating_sub(index.unsigned_abs() as usize)
        } else {
            length.min(index as usize)
        }
    };
    place(from)..to.map_or(length, place).max(place(from))
}
