//! What the interpreter records at each instruction, which is all that the compiler knows about a run.

use std::cell::{Cell, RefCell};
use std::ops::BitOr;

use crate::heap::{Elements, FieldLocation, Global, Heap, Shape, Tag, TagSet, Text, Value};

use super::{Function, Native};

/// Past this many callees or shapes, a site is not worth specialising.
const MOST_CASES: usize = 8;

/// The paths that an instruction has taken. Operators and container accesses each use their own names.
/// The low half lies beside the instruction, for the dispatch loop; the high half is noted through its `Site`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Feedback(pub(super) u32);

impl Feedback {
    pub const INTS: Self = Self(1);
    pub const FLOATS: Self = Self(1 << 1);
    pub const INT_AND_FLOAT: Self = Self(1 << 2);
    pub const FLOAT_AND_INT: Self = Self(1 << 3);
    pub const BOOLS: Self = Self(1 << 4);
    pub const ATOMS: Self = Self(1 << 5);

    /// The fast path of a unary operator for this tag.
    #[inline(always)]
    pub(super) const fn unary(operand: Tag) -> Self {
        match operand {
            Tag::Int => Self::INTS,
            Tag::Float => Self::FLOATS,
            _ => Self::BOOLS,
        }
    }

    /// A list of this kind.
    #[inline(always)]
    pub const fn list(elements: Elements) -> Self {
        Self(1 << elements as u8)
    }

    pub const TEXT: Self = Self(1 << 7);
    /// A map, other than in the two ways below.
    pub const MAP: Self = Self(1 << 8);
    /// An index found its entry in a dictionary, by an int or by a text.
    pub const INT_KEY: Self = Self::APPENDED;
    pub const TEXT_KEY: Self = Self::RETAGGED;
    /// A store added an element.
    pub const PUSHED: Self = Self(1 << 9);
    /// A store went into a list whose stores are logged.
    pub const LOGGED: Self = Self(1 << 10);
    /// A store turned ints or floats into numbers.
    pub const BOXED: Self = Self(1 << 11);
    /// A store replaced a value with one of another tag.
    pub const RETAGGED: Self = Self(1 << 12);
    /// A store replaced an element.
    pub const REPLACED: Self = Self(1 << 13);
    /// `Add` appended to a list.
    pub const APPENDED: Self = Self(1 << 14);
    /// No fast path applied.
    pub const SLOW: Self = Self(1 << 15);
    /// An index or a field found an interned key among the fields of a map.
    pub const NAMED: Self = Self(1 << 16);
    /// As `INT_KEY`, by a key of another type that is compared by identity or as a float.
    pub const OTHER_KEY: Self = Self(1 << 24);
    /// Likewise for a field, by its name.
    pub const NAME_KEY: Self = Self(1 << 25);
    /// The dictionary lacked the key, so a read gave null or a store added it.
    pub const ABSENT: Self = Self(1 << 26);
    /// A text in which a character's index does not tell its place.
    pub const UNEVEN_TEXT: Self = Self(1 << 27);
    /// A view of bytes.
    pub const VIEW: Self = Self(1 << 28);
    /// `Add` joined a text to a text, or to an int.
    pub const JOINED: Self = Self(1 << 29);
    pub const JOINED_INT: Self = Self(1 << 30);
    /// Two lists were compared plainly.
    pub const LISTS: Self = Self(1 << 31);

    /// An operator's paths for two numbers of which at least one is a float.
    pub const WITH_FLOATS: Self = Self(Self::FLOATS.0 | Self::INT_AND_FLOAT.0 | Self::FLOAT_AND_INT.0);

    /// Whether any of `paths` was taken.
    #[inline(always)]
    pub fn has(self, paths: Self) -> bool {
        self.0 & paths.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn without(self, paths: Self) -> Self {
        Self(self.0 & !paths.0)
    }

    pub fn is_within(self, paths: Self) -> bool {
        self.0 & !paths.0 == 0
    }
}

impl BitOr for Feedback {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The first few distinct cases of a site.
pub struct Cases<T> {
    cases: RefCell<Vec<T>>,
    overflowed: Cell<bool>,
}

impl<T> Default for Cases<T> {
    fn default() -> Self {
        Self { cases: RefCell::default(), overflowed: Cell::new(false) }
    }
}

impl<T: Copy + PartialEq> Cases<T> {
    /// Tells whether the case is new.
    #[inline]
    pub fn note(&self, case: T) -> bool {
        let mut cases = self.cases.borrow_mut();
        let is_new = !cases.contains(&case);
        if is_new && cases.len() < MOST_CASES {
            cases.push(case);
        } else if is_new {
            self.overflowed.set(true);
        }
        is_new
    }

    #[inline]
    pub fn find(&self, matches: impl Fn(&T) -> bool) -> Option<T> {
        self.cases.borrow().iter().copied().find(matches)
    }

    /// Takes over the other's cases, if there are none here.
    #[cfg(feature = "jit")]
    pub(super) fn inherit(&self, other: &Self) {
        if self.cases.borrow().is_empty() {
            self.cases.replace(other.known());
            self.overflowed.set(other.has_overflowed());
        }
    }

    pub(super) fn retain(&self, keeps: impl FnMut(&T) -> bool) {
        self.cases.borrow_mut().retain(keeps);
    }

    pub fn known(&self) -> Vec<T> {
        self.cases.borrow().clone()
    }

    #[cfg(feature = "jit")]
    pub(super) fn digest(&self) -> u64 {
        self.cases.borrow().len() as u64 + u64::from(self.overflowed.get())
    }

    pub fn has_overflowed(&self) -> bool {
        self.overflowed.get()
    }
}

#[derive(Clone, Copy)]
pub enum Callee<'h> {
    Function(&'h Function),
    Native(&'h Native),
    /// Something that is not a function, or a native that forwarded the call.
    Other,
}

impl PartialEq for Callee<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Function(a), Self::Function(b)) => std::ptr::eq(*a, *b),
            (Self::Native(a), Self::Native(b)) => std::ptr::eq(*a, *b),
            (Self::Other, Self::Other) => true,
            _ => false,
        }
    }
}

/// What a `Call` has called.
#[derive(Default)]
pub struct CallFeedback<'h> {
    pub callees: Cases<Callee<'h>>,
    /// Of the calls of natives that have an intrinsic.
    pub arguments: Cell<ArgumentFeedback<'h>>,
    /// A callee, and the copy of it that only this site calls.
    pub(super) copy: Cell<Option<(&'h Function, &'h Function)>>,
}

/// The first and the last argument, as they were after the call.
#[derive(Clone, Copy, Default)]
pub struct ArgumentFeedback<'h> {
    pub tags: [TagSet; 2],
    pub lists: [Feedback; 2],
    /// A bit for the class, modulo 32, of each atom that came first.
    pub atom_classes: u32,
    /// Of the latest map that came last.
    pub shape: Option<&'h Shape>,
}

impl<'h> CallFeedback<'h> {
    /// The function that runs when this site calls a closure of `callee`.
    #[inline(always)]
    pub fn target(&self, callee: &'h Function) -> &'h Function {
        self.copy
            .get()
            .filter(|&(original, _)| std::ptr::eq(original, callee))
            .map_or(callee, |(_, copy)| copy)
    }

    #[inline]
    pub(super) fn note_arguments(&self, heap: &'h Heap, arguments: &[Value<'h>]) {
        let (Some(&first), Some(&last)) = (arguments.first(), arguments.last()) else { return };
        let mut observed = self.arguments.get();
        for (end, value) in [first, last].into_iter().enumerate() {
            observed.tags[end] = observed.tags[end].with(value.tag());
            observed.lists[end] = value
                .as_list()
                .map_or(observed.lists[end], |list| observed.lists[end] | Feedback::list(list.elements()));
        }
        observed.atom_classes |= first.as_atom().map_or(0, |atom| 1 << (atom.class % 32));
        observed.shape =
            last.as_map().map(|map| map.shape(heap)).filter(|shape| !shape.is_of_module()).or(observed.shape);
        self.arguments.set(observed);
    }

    #[cfg(feature = "jit")]
    pub(super) fn digest(&self) -> u64 {
        let ArgumentFeedback { tags, lists, atom_classes, .. } = self.arguments.get();
        let sets = [tags[0].0, tags[1].0, lists[0].0, lists[1].0];
        self.callees.digest()
            + u64::from(atom_classes.count_ones())
            + sets.iter().map(|set| u64::from(set.count_ones())).sum::<u64>()
    }
}

/// The inline cache of a `GetField` or `SetField`.
pub struct FieldSite<'h> {
    /// The address of the last shape that had the field, and where.
    pub(super) last: Cell<(usize, FieldLocation)>,
    pub name: Text<'h>,
    pub cases: Cases<FieldCase<'h>>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct FieldCase<'h> {
    /// The address of the map's shape.
    pub shape: usize,
    pub access: FieldAccess<'h>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FieldAccess<'h> {
    /// At this position and location.
    At(usize, FieldLocation),
    /// The map lacks the field, and has this shape once it is added.
    Added(&'h Shape),
    Global(Global),
}

impl<'h> FieldSite<'h> {
    pub(super) fn new(name: Text<'h>) -> Self {
        Self { last: Cell::new((0, FieldLocation::Inside(0))), name, cases: Cases::default() }
    }
}

/// The paths that one instruction has taken, and the tags that it has loaded, stored or been returned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Observations {
    pub paths: Feedback,
    pub tags: TagSet,
}
