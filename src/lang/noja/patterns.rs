//! Matching values against patterns, for `istypeof` and the annotations of parameters.

use crate::heap::{Tag, TagSet, Value, View};
use crate::lang::common::depth::Walk;
use crate::vm::{Fallible, Vm};

use super::equality::Comparison;
use super::types::{ANY, NULLABLE, SUM, Type, as_map};

/// How many parts of a pattern are looked at for its verdict.
const MOST_PARTS: usize = 64;

pub fn matches<'h>(vm: &'h Vm, pattern: Value<'h>, value: Value<'h>) -> Fallible<bool> {
    Matcher { vm, walk: Walk::new(vm, "match") }.matches(pattern, value)
}

/// What is enough for a match: each part of the pattern matches, by its tag, the value's part with the same key.
pub fn required_parts<'h>(vm: &'h Vm, pattern: Value<'h>) -> Option<Vec<(Value<'h>, TagSet)>> {
    let require = |(key, part)| (key, Verdict::of(part).matching & Type::SETTLED_TAGS);
    match pattern.as_list() {
        Some(list) => Some((0..).map(Value::int).zip(list.iter(vm)).map(require).collect()),
        None => Some(as_map(pattern)?.iter(vm).map(require).collect()),
    }
}

struct Matcher<'h> {
    vm: &'h Vm,
    walk: Walk<'h>,
}

impl<'h> Matcher<'h> {
    fn matches(&self, pattern: Value<'h>, value: Value<'h>) -> Fallible<bool> {
        match Type::from_value(pattern) {
            Some(wanted) => Ok(Type::of(value) == wanted),
            None if pattern.is_identical(ANY) => Ok(true),
            None => self.walk.descend(|| self.matches_parts(pattern, value)),
        }
    }

    fn matches_parts(&self, mut pattern: Value<'h>, value: Value<'h>) -> Fallible<bool> {
        let vm = self.vm;
        // `?` takes no level of its own, so that a linked list can be as long as other data can be deep.
        while let Some(nullable) = pattern.as_record().filter(|record| record.class() == NULLABLE) {
            if value.is_null() {
                return Ok(true);
            }
            self.walk.step()?;
            pattern = nullable.get(0);
        }
        match (pattern.view(), value.view()) {
            (View::Atom(_), _) if Type::from_value(pattern).is_some() || pattern.is_identical(ANY) => {
                self.matches(pattern, value)
            }
            (View::Record(sum), _) if sum.class() == SUM => {
                Ok(self.matches(sum.get(0), value)? || self.matches(sum.get(1), value)?)
            }
            (View::List(patterns), View::List(list)) if patterns.len() <= list.len() => {
                for (pattern, element) in patterns.iter(vm).zip(list.iter(vm)) {
                    self.walk.step()?;
                    if !self.matches(pattern, element)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ if let Some((patterns, map)) = as_map(pattern).zip(as_map(value)) => {
                let keys = Comparison::new(vm);
                for (key, pattern) in patterns.iter(vm) {
                    self.walk.step()?;
                    let Some(entry) = keys.get(map, key)? else { return Ok(false) };
                    if !self.matches(pattern, entry)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}

/// What a value's tag alone tells about a match. It holds for good, even if the pattern is changed.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    pub matching: TagSet,
    failing: TagSet,
}

impl Verdict {
    pub fn of(pattern: Value) -> Self {
        Self::within(pattern, Type::SETTLED_TAGS, &mut { MOST_PARTS })
    }

    /// For values that are known not to be built-in modules.
    pub fn apart_from_modules(pattern: Value) -> Self {
        Self::within(pattern, Type::SETTLED_TAGS.with(Tag::Map), &mut { MOST_PARTS })
    }

    pub fn settled_tags(self) -> TagSet {
        self.matching | self.failing
    }

    pub fn is_complete(self) -> bool {
        self.settled_tags() == TagSet::ANY
    }

    fn within(pattern: Value, settled: TagSet, budget: &mut usize) -> Self {
        let Some(left) = budget.checked_sub(1) else { return Self::default() };
        *budget = left;
        let only = |tags: TagSet| Self { matching: tags & settled, failing: TagSet::ANY - tags };
        match pattern.view() {
            _ if let Some(wanted) = Type::from_value(pattern) => only(wanted.tags()),
            _ if pattern.is_identical(ANY) => Self { matching: TagSet::ANY, failing: TagSet::EMPTY },
            View::Record(nullable) if nullable.class() == NULLABLE => {
                only(TagSet::of(Tag::Null)).or(Self::within(nullable.get(0), settled, budget))
            }
            View::Record(sum) if sum.class() == SUM => {
                let (left, right) =
                    (Self::within(sum.get(0), settled, budget), Self::within(sum.get(1), settled, budget));
                // Trying the left side comes first, and can fail for depth.
                left.or(Self { matching: right.matching & left.settled_tags(), ..right })
            }
            View::List(_) | View::Map(_) => {
                Self { matching: TagSet::EMPTY, ..only(TagSet::of(pattern.tag())) }
            }
            _ => only(TagSet::EMPTY),
        }
    }

    fn or(self, other: Self) -> Self {
        Self { matching: self.matching | other.matching, failing: self.failing & other.failing }
    }
}
