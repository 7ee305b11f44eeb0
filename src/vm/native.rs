//! Functions written in Rust.

use std::ops::Deref;

use crate::heap::{Root, Tag, TagSet, Value};

use super::{Fallible, Fault, Outcome, Primitive, Site, Vm};

/// Gets exactly the arguments of the call. It can give several results with `Heap::results`, and have
/// something called in its place with `Heap::forward`.
pub type NativeFunction = for<'h> fn(&'h Vm, &[Value<'h>]) -> Outcome<'h>;

/// Whatever can run a script. Handles borrow it, so none is alive during a call.
pub trait Runner: Deref<Target = Vm> {
    /// Calls a function, and gives all its results.
    fn call(&mut self, callee: &Root, arguments: &[Root]) -> Fallible<Root>;
}

pub type ReentrantFunction = fn(&mut dyn Runner, &[Root]) -> Fallible<Root>;

/// What compiled code must assume that a call can change. Allocating and writing output do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effects {
    Nothing,
    /// Lists, maps and records, but not a global, and so not a module.
    Objects,
    /// Globals too.
    Everything,
}

/// A promise about some arguments that lets compiled code do without the call. For all other arguments, and
/// in the interpreter, the function itself runs, so the two must agree bit for bit.
#[derive(Clone, Copy)]
pub enum Intrinsic {
    /// The square root of a float; with `ints`, also of an int rounded to a float.
    SquareRoot {
        ints: bool,
    },
    /// A pure function of one float, likewise.
    Math {
        function: extern "C" fn(f64) -> f64,
        ints: bool,
    },
    /// A pure function of two floats, likewise.
    Math2 {
        function: extern "C" fn(f64, f64) -> f64,
        ints: bool,
    },
    /// `Math2`, where a second argument of 2 gives the first times itself.
    Power {
        function: extern "C" fn(f64, f64) -> f64,
        ints: bool,
    },
    /// C's `fmod` of two floats.
    FloatRemainder,
    /// A float rounded down to an int, if that fits; with `ints`, also an int unchanged.
    Floor {
        ints: bool,
    },
    Ceiling {
        ints: bool,
    },
    /// A float cut toward zero to an int, if that fits, or an int unchanged.
    Truncate,
    /// A number as a float.
    ToFloat,
    /// An int, wrapping, or a float with its sign bit cleared.
    Absolute,
    /// Of two numbers `a` and `b`, unconverted: `b` if `b < a`, else `a`. With `swapped`, `b` comes first.
    Minimum {
        swapped: bool,
    },
    /// Likewise: `b` if `b > a`, else `a`.
    Maximum {
        swapped: bool,
    },
    /// The elements of a list; with `characters`, also the characters of a text.
    Length {
        characters: bool,
    },
    /// `Length` with characters, and also the entries of a dictionary, and the bytes of a view of this class.
    Count {
        view_class: Option<u8>,
    },
    /// One or more texts joined.
    Join,
    /// A text unchanged, or the digits of an int.
    ToText,
    /// A function of two ints that changes only state outside the heap, as a random generator does.
    Draw(extern "C" fn(&Vm, i64, i64) -> i64),
    /// The code of a text's first character, if that is ASCII.
    CodePoint,
    /// `Heap::range` of two ints.
    Range,
    /// Adds the second argument to the first, a list, in place, and gives null.
    Push,
    /// An operation on atoms of this class, whose indexes are the bits of finite single-precision floats.
    Single {
        class: u8,
        operation: SingleOperation,
    },
    /// For a last argument with one of these tags, the result depends only on that tag and on the identity of
    /// the other arguments, and the call has no effects. A frozen map is never meant.
    ByTag(DecidedTags),
    /// `ByTag` for a pattern and a value. For a pattern that is a list or a map, also true if the value is one
    /// too and has the required parts.
    Matches(DecidedTags, RequiredParts),
    Primitive(Primitive),
}

/// IEEE arithmetic, where its result is finite.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SingleOperation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Absolute,
    Square,
    SquareRoot,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// These two take atoms of any class. Only the two zeros are equal without being identical.
    Equal,
    NotEqual,
    /// An int, by way of a double.
    FromInt,
    /// Toward zero, to an int of magnitude below 2^47.
    Truncate,
}

/// Given all the arguments but the last, the tags of the last that decide the result.
pub type DecidedTags = fn(&Vm, &[Value]) -> TagSet;

/// Given a pattern, the indexes or keys that a value must have, each with the tags allowed there. The answer has
/// to hold for as long as the pattern has the same keys and identical parts.
pub type RequiredParts = for<'h> fn(&'h Vm, Value<'h>) -> Option<Vec<(Value<'h>, TagSet)>>;

pub struct Native {
    pub name: &'static str,
    function: NativeFunction,
    /// What runs in place of `function`, if the native calls scripts.
    pub(super) reentrant: Option<ReentrantFunction>,
    pub effects: Effects,
    pub intrinsic: Option<Intrinsic>,
}

impl Native {
    /// A function that changes nothing. Keep it in a `static`, since its address is its identity.
    pub const fn new(name: &'static str, function: NativeFunction) -> Self {
        Self { name, function, reentrant: None, effects: Effects::Nothing, intrinsic: None }
    }

    /// A function that calls scripts. It is never run again for lack of memory.
    pub const fn reentrant(name: &'static str, function: ReentrantFunction) -> Self {
        let refuse: NativeFunction = |_, _| Err(Fault::new("only a script can call this function"));
        Self { reentrant: Some(function), ..Self::new(name, refuse).changing(Effects::Everything) }
    }

    pub const fn changing(self, effects: Effects) -> Self {
        Self { effects, ..self }
    }

    pub const fn intrinsic(self, intrinsic: Intrinsic) -> Self {
        Self { intrinsic: Some(intrinsic), ..self }
    }

    pub const fn primitive(self, primitive: Primitive) -> Self {
        self.intrinsic(Intrinsic::Primitive(primitive))
    }

    pub fn value(&'static self) -> Value<'static> {
        // SAFETY: a native's payload is its address, and this one is never freed.
        unsafe { Value::from_parts(Tag::Native, std::ptr::from_ref(self) as u64) }
    }

    #[inline(always)]
    pub fn from_value(value: Value<'_>) -> Option<&Native> {
        // SAFETY: such values come only from `value`.
        (value.tag() == Tag::Native).then(|| unsafe { &*(value.bits() as *const Native) })
    }

    #[inline(always)]
    pub fn call<'h>(&self, vm: &'h Vm, arguments: &[Value<'h>]) -> Outcome<'h> {
        (self.function)(vm, arguments)
    }
}

impl Vm {
    /// The instruction that called the running native function, unless Rust code called it.
    pub fn native_caller(&self) -> Option<Site<'_>> {
        self.native_caller.get()
    }
}
