//! Calls of natives, done in line where the native has declared what it does.

use noon_jit::ir::{self, Callee, Comparison, Operation, Regions, Type};

use crate::heap::{Elements, List, Map, Shape, Tag, TagSet, Value, View};
use crate::tier::Treatment;
use crate::vm::{ArgumentProfile, Intrinsic, Native};

use super::calls::Call;
use super::known::{Check, Known};
use super::lists::{holdable, kinds_read, kinds_stored};
use super::patterns::Test;
use super::{Going, Translator};

const INT: TagSet = TagSet::of(Tag::Int);
const FLOAT: TagSet = TagSet::of(Tag::Float);
const TRUE: Known = Known::constant(Value::bool(true));

#[derive(Clone, Copy)]
enum Case<'h> {
    /// The arguments have these tags.
    On([TagSet; 2]),
    /// The last argument has one of these tags, for which the result is known.
    Gives(TagSet, Value<'h>),
    Push(Elements),
    MatchesList(Test<'h>, List<'h>, Elements),
    MatchesMap(Test<'h>, Map<'h>, &'h Shape),
}

impl Case<'_> {
    /// The tags of the last argument that the case is for.
    fn last_tags(self) -> TagSet {
        match self {
            Self::On([_, tags]) | Self::Gives(tags, _) => tags,
            Self::Push(elements) => holdable(elements),
            Self::MatchesList(..) => TagSet::of(Tag::List),
            Self::MatchesMap(..) => TagSet::of(Tag::Map),
        }
    }
}

impl<'h> Translator<'h> {
    pub fn call_native(&mut self, call: &Call<'h>, native: &'h Native) -> Going {
        let arguments: Vec<_> = call.values[1..].iter().map(|&value| self.path.refined(value)).collect();
        let mut profile = self.activation.function.call_profile(call.site).arguments.get();
        for (tags, value) in
            profile.tags.iter_mut().zip([arguments.first(), arguments.last()].into_iter().flatten())
        {
            *tags = Some(*tags & value.tags()).filter(|likely| !likely.is_empty()).unwrap_or(value.tags());
        }
        let cases = native
            .intrinsic
            .map_or_else(Vec::new, |intrinsic| self.intrinsic_cases(intrinsic, native, &arguments, profile));
        let covered = cases.iter().fold(TagSet::EMPTY, |all, case| all | case.last_tags());
        let is_slow = cases.is_empty() || !profile.tags[1].is_within(covered);
        let tags = || call.values.iter().map(|value| value.tags()).collect();
        self.note(|| if is_slow { Treatment::Slow(tags()) } else { Treatment::Inline(tags()) });

        let case = |translator: &mut Self, case| {
            let last = *arguments.last()?;
            let result = match case {
                Case::On(tags) => {
                    let checked =
                        arguments.iter().zip(tags).map(|(&value, tags)| translator.require_tags(value, tags));
                    let checked = checked.collect::<Going<Vec<_>>>()?;
                    translator.intrinsic(native.intrinsic?, &checked)?
                }
                Case::Gives(tags, result) => {
                    translator.require_group(last, tags).map(|()| Known::constant(result))?
                }
                Case::Push(elements) => {
                    translator.push(elements, arguments[0], last).map(|()| Known::NULL)?
                }
                Case::MatchesList(test, pattern, elements) => {
                    translator.match_list(test, pattern, elements, last).map(|()| TRUE)?
                }
                Case::MatchesMap(test, pattern, shape) => {
                    translator.match_map(test, pattern, shape, last).map(|()| TRUE)?
                }
            };
            translator.write(call.to, result)
        };
        self.dispatch_quietly(&cases, is_slow, case, |translator| {
            translator.call_native_plainly(call, native)
        })
    }

    fn intrinsic_cases(
        &self,
        intrinsic: Intrinsic,
        native: &'h Native,
        arguments: &[Known<'h>],
        profile: ArgumentProfile<'h>,
    ) -> Vec<Case<'h>> {
        use Intrinsic::*;
        let (list, text) = (TagSet::of(Tag::List), TagSet::of(Tag::Text));
        let numbers = |ints: bool| if ints { TagSet::NUMBER } else { FLOAT };
        let (arity, signatures): (usize, &[[TagSet; 2]]) = match intrinsic {
            SquareRoot { ints } | Math { ints, .. } => (1, &[[numbers(ints); 2]]),
            Math2 { ints, .. } | Power { ints, .. } => (2, &[[numbers(ints); 2]]),
            FloatRemainder => (2, &[[FLOAT; 2]]),
            Floor { ints: false } | Ceiling { ints: false } => (1, &[[FLOAT; 2]]),
            Floor { .. } | Ceiling { .. } | Truncate | Absolute => (1, &[[FLOAT; 2], [INT; 2]]),
            ToFloat => (1, &[[TagSet::NUMBER; 2]]),
            Minimum { .. } | Maximum { .. } if profile.tags == [INT; 2] || profile.tags == [FLOAT; 2] => {
                (2, &[profile.tags])
            }
            Minimum { .. } | Maximum { .. } => (2, &[[FLOAT; 2], [INT; 2], [TagSet::NUMBER; 2]]),
            Length { characters: false } => (1, &[[list; 2]]),
            Length { characters: true } => (1, &[[list; 2], [text; 2]]),
            CodePoint => (1, &[[text; 2]]),
            Range => (2, &[[INT; 2]]),
            Push if arguments.len() == 2 => {
                return kinds_stored(profile.lists[0], arguments[1]).into_iter().map(Case::Push).collect();
            }
            Push => return Vec::new(),
            ByTag(decided) | Matches(decided) => {
                return self.test_cases(
                    Test { native, decided },
                    matches!(intrinsic, Matches(_)),
                    arguments,
                    profile,
                );
            }
        };
        if arguments.len() != arity {
            return Vec::new();
        }
        // Two ints must never reach the case for any two numbers, so with that case all are kept.
        let is_likely = |signature: &&[TagSet; 2]| {
            signatures.len() == 3
                || profile.tags.iter().zip(*signature).all(|(&likely, &tags)| !(likely & tags).is_empty())
        };
        let mut cases: Vec<_> =
            signatures.iter().filter(is_likely).map(|&signature| Case::On(signature)).collect();
        if matches!(intrinsic, Length { .. }) {
            let of_null = Test { native, decided: |_, _| TagSet::of(Tag::Null) };
            cases.extend(self.test_cases(of_null, false, arguments, profile));
        }
        cases
    }

    fn test_cases(
        &self,
        test: Test<'h>,
        has_parts: bool,
        arguments: &[Known<'h>],
        profile: ArgumentProfile<'h>,
    ) -> Vec<Case<'h>> {
        let Some((last, others)) = arguments.split_last() else { return Vec::new() };
        let Some(others) = others.iter().map(|value| value.as_constant()).collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let groups = self.answers_by_tag(test, &others, last.tags()).into_iter();
        let likely = groups.filter(|&(tags, _)| !(tags & profile.tags[1]).is_empty());
        let mut cases: Vec<_> = likely.map(|(tags, answer)| Case::Gives(tags, answer)).collect();
        match (has_parts, others.first().map(|pattern| pattern.view()), others.len()) {
            (true, Some(View::List(pattern)), 1) => {
                let kinds = kinds_read(profile.lists[1])
                    .filter(|&elements| self.can_match_list(test, pattern, elements));
                cases.extend(kinds.map(|elements| Case::MatchesList(test, pattern, elements)));
            }
            (true, Some(View::Map(pattern)), 1) => {
                let shape = profile.shape.filter(|shape| self.can_match_map(test, pattern, shape));
                cases.extend(shape.map(|shape| Case::MatchesMap(test, pattern, shape)));
            }
            _ => {}
        }
        cases
    }

    /// The arguments have the tags of one of the intrinsic's signatures.
    fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &[Known<'h>]) -> Going<Known<'h>> {
        use Intrinsic::*;
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        let on_floats = |translator: &mut Self, operation| {
            let floats: Vec<_> = arguments.iter().map(|&value| translator.as_float(value)).collect();
            Known::Typed(Tag::Float, translator.emit(operation, Type::Float, &floats))
        };
        let pure = |address| Operation::Call { callee: Callee::Pure(address), writes: Regions::NONE };
        Some(match intrinsic {
            SquareRoot { .. } => on_floats(self, Operation::SquareRoot),
            Math { function, .. } => on_floats(self, pure(function as usize)),
            Power { .. } if last.as_constant().and_then(Value::as_number) == Some(2.0) => {
                let base = self.as_float(first);
                Known::Typed(Tag::Float, self.emit(Operation::FloatMultiply, Type::Float, &[base; 2]))
            }
            Math2 { function, .. } | Power { function, .. } => on_floats(self, pure(function as usize)),
            FloatRemainder => self.whole_remainder(first, last)?,
            ToFloat => Known::Typed(Tag::Float, self.as_float(first)),
            Floor { .. } | Ceiling { .. } | Truncate if first.tags() == INT => first,
            Floor { .. } | Ceiling { .. } | Truncate => self.round(intrinsic, first)?,
            Absolute if first.tags() == FLOAT => on_floats(self, Operation::FloatAbsolute),
            Absolute => {
                let (int, zero) = (self.payload(first), self.int(0));
                let opposite = self.emit(Operation::Subtract, Type::Int, &[zero, int]);
                Known::Typed(Tag::Int, self.select(Check(Comparison::Less.into(), int, zero), opposite, int))
            }
            Minimum { swapped } | Maximum { swapped } => {
                let (first, last) = if swapped { (last, first) } else { (first, last) };
                self.extreme(matches!(intrinsic, Minimum { .. }), first, last)
            }
            Length { .. } => {
                let container = self.payload(first);
                Known::Typed(
                    Tag::Int,
                    if first.tags().has(Tag::List) {
                        self.length_of(container)
                    } else {
                        self.text_length(container, true)
                    },
                )
            }
            CodePoint => self.first_code_point(first)?,
            Range => {
                let (start, end) = (self.payload(first), self.payload(last));
                self.make_range(start, end)?
            }
            Push | ByTag(_) | Matches(_) => unreachable!("they have cases of their own"),
        })
    }

    /// Cuts toward zero, and gives that int and the same as a float.
    fn truncate(&mut self, float: ir::Value) -> Going<(ir::Value, ir::Value)> {
        let int = self.emit(Operation::FloatToInt, Type::Int, &[float]);
        let fits = self.equals(int, i64::MIN).being(false);
        self.expect(fits, "a float that fits in an int")?;
        Some((int, self.emit(Operation::IntToFloat, Type::Float, &[int])))
    }

    fn round(&mut self, intrinsic: Intrinsic, value: Known<'h>) -> Going<Known<'h>> {
        let float = self.payload(value);
        let (int, whole) = self.truncate(float)?;
        let (operation, less, greater) = match intrinsic {
            Intrinsic::Floor { .. } => (Operation::Subtract, float, whole),
            Intrinsic::Ceiling { .. } => (Operation::Add, whole, float),
            _ => return Some(Known::Typed(Tag::Int, int)),
        };
        let was_cut_wrongly =
            self.emit(Operation::Test(Comparison::FloatLess.into()), Type::Int, &[less, greater]);
        Some(Known::Typed(Tag::Int, self.emit(operation, Type::Int, &[int, was_cut_wrongly])))
    }

    /// The remainder of two whole, positive floats, which ints give exactly.
    fn whole_remainder(&mut self, dividend: Known<'h>, divisor: Known<'h>) -> Going<Known<'h>> {
        const EXPECTED: &str = "a whole number above zero";
        let (mut ints, mut anchor) = (Vec::new(), None);
        for value in [dividend, divisor] {
            let float = self.payload(value);
            let int = self.emit(Operation::FloatToInt, Type::Int, &[float]);
            let whole = self.emit(Operation::IntToFloat, Type::Float, &[int]);
            self.expect(Check(Comparison::FloatEqual.into(), whole, float), EXPECTED)?;
            let is_positive = self.compare(Comparison::Less, int, 1).being(false);
            anchor = self.expect(is_positive, EXPECTED)?;
            ints.push(int);
        }
        let remainder = self.emit(Operation::Remainder, Type::Int, &ints);
        self.output.function[remainder].anchor = anchor;
        Some(Known::Typed(Tag::Float, self.emit(Operation::IntToFloat, Type::Float, &[remainder])))
    }

    fn extreme(&mut self, is_minimum: bool, first: Known<'h>, second: Known<'h>) -> Known<'h> {
        let ordered = |first, second| if is_minimum { (second, first) } else { (first, second) };
        let tags = first.tags() | second.tags();
        if tags == FLOAT {
            let floats = [self.payload(second), self.payload(first)];
            let operation = if is_minimum { Operation::FloatMinimum } else { Operation::FloatMaximum };
            return Known::Typed(Tag::Float, self.emit(operation, Type::Float, &floats));
        }
        if tags == INT {
            let (first, second) = (self.payload(first), self.payload(second));
            let (less, greater) = ordered(first, second);
            return Known::Typed(
                Tag::Int,
                self.select(Check(Comparison::Less.into(), less, greater), second, first),
            );
        }
        // Two ints have had their case, so one of these is a float.
        let (less, greater) = ordered(self.as_float(first), self.as_float(second));
        let (takes_second, first, second) =
            (Check(Comparison::FloatLess.into(), less, greater), self.words(first), self.words(second));
        let (tag, payload) =
            (self.select(takes_second, second.0, first.0), self.select(takes_second, second.1, first.1));
        Known::Tagged { tag, payload, tags }
    }
}
