//! Calls of natives, done in line where the native has declared what it does.

use noon_jit::ir::{self, Callee, Comparison, Operation, Regions, Type};

use crate::heap::{Elements, Tag, TagSet, Value};
use crate::tier::Treatment;
use crate::vm::{Intrinsic, Native};

use super::calls::Call;
use super::known::{Check, Known};
use super::{Going, Translator};

const INT: TagSet = TagSet::of(Tag::Int);
const FLOAT: TagSet = TagSet::of(Tag::Float);

#[derive(Clone, Copy)]
enum Case<'h> {
    /// The arguments have these tags.
    On([TagSet; 2]),
    /// The last argument has one of these tags, for which the result is known.
    Gives(TagSet, Value<'h>),
    Push(Elements),
}

impl<'h> Translator<'h> {
    pub fn call_native(&mut self, call: &Call<'h>, native: &'h Native) -> Going {
        let arguments: Vec<_> = call.values[1..].iter().map(|&value| self.path.refined(value)).collect();
        let tags = || call.values.iter().map(|value| value.tags()).collect();
        let Some((intrinsic, cases)) = native
            .intrinsic
            .map(|intrinsic| (intrinsic, self.intrinsic_cases(intrinsic, native, &arguments)))
            .filter(|(_, cases)| !cases.is_empty())
        else {
            self.note(|| Treatment::Slow(tags()));
            return self.call_native_plainly(call, native);
        };
        self.note(|| Treatment::Inline(tags()));
        let case = |translator: &mut Self, case| {
            let result = match case {
                Case::On(tags) => {
                    let checked =
                        arguments.iter().zip(tags).map(|(&value, tags)| translator.require_tags(value, tags));
                    let checked = checked.collect::<Going<Vec<_>>>()?;
                    translator.intrinsic(intrinsic, &checked)?
                }
                Case::Gives(tags, result) => {
                    translator.require_tags(*arguments.last()?, tags).map(|_| Known::constant(result))?
                }
                Case::Push(elements) => {
                    translator.push(elements, arguments[0], arguments[1]).map(|()| Known::NULL)?
                }
            };
            translator.write(call.to, result)
        };
        // There is no profile of the arguments, so those of unknown type always get the call as well.
        let is_unknown =
            |value: &Known| !value.tags().is_within(TagSet::NUMBER) && value.tags().single().is_none();
        let is_uncertain = (cases.len() > 1 && arguments.iter().any(is_unknown))
            || matches!(intrinsic, Intrinsic::FloatRemainder);
        self.dispatch_quietly(&cases, is_uncertain, case, |translator| {
            translator.call_native_plainly(call, native)
        })
    }

    fn intrinsic_cases(
        &self,
        intrinsic: Intrinsic,
        native: &'h Native,
        arguments: &[Known<'h>],
    ) -> Vec<Case<'h>> {
        use Intrinsic::*;
        let (list, text) = (TagSet::of(Tag::List), TagSet::of(Tag::Text));
        let numbers = |ints: bool| if ints { TagSet::NUMBER } else { FLOAT };
        let (arity, signatures): (usize, &[[TagSet; 2]]) = match intrinsic {
            SquareRoot { ints } | Math { ints, .. } => (1, &[[numbers(ints); 2]]),
            Math2 { ints, .. } => (2, &[[numbers(ints); 2]]),
            FloatRemainder => (2, &[[FLOAT; 2]]),
            Floor { ints: false } | Ceiling { ints: false } => (1, &[[FLOAT; 2]]),
            Floor { .. } | Ceiling { .. } | Truncate | Absolute => (1, &[[FLOAT; 2], [INT; 2]]),
            ToFloat => (1, &[[TagSet::NUMBER; 2]]),
            Minimum | Maximum => (2, &[[FLOAT; 2], [INT; 2], [TagSet::NUMBER; 2]]),
            Length { characters: false } => (1, &[[list; 2]]),
            Length { characters: true } => (1, &[[list; 2], [text; 2]]),
            Range => (2, &[[INT; 2]]),
            Push => return self.push_cases(arguments),
            ByTag(decided) => {
                return arguments.split_last().map_or_else(Vec::new, |(&last, others)| {
                    self.cases_by_tag(native, others, last, decided)
                });
            }
        };
        if arguments.len() != arity {
            return Vec::new();
        }
        let is_possible = |signature: &&[TagSet; 2]| {
            arguments.iter().zip(*signature).all(|(value, &tags)| !(value.tags() & tags).is_empty())
        };
        let mut cases: Vec<_> =
            signatures.iter().filter(is_possible).map(|&signature| Case::On(signature)).collect();
        if matches!(intrinsic, Length { .. }) {
            cases.extend(self.cases_by_tag(native, &[], arguments[0], |_, _| TagSet::of(Tag::Null)));
        }
        cases
    }

    fn push_cases(&self, arguments: &[Known<'h>]) -> Vec<Case<'h>> {
        use Elements::*;
        let &[_, value] = arguments else { return Vec::new() };
        let kinds: &[_] = match value.tags().single() {
            Some(Tag::Int) => &[Ints, Numbers, Values],
            Some(Tag::Float) => &[Numbers, Values],
            Some(Tag::Bool) => &[Bools, Values],
            Some(_) => &[Values],
            None => &[Ints, Numbers, Values],
        };
        kinds.iter().map(|&elements| Case::Push(elements)).collect()
    }

    /// Asks the native itself, with a sample of each tag, and groups the tags by its answers.
    fn cases_by_tag(
        &self,
        native: &'h Native,
        others: &[Known<'h>],
        last: Known<'h>,
        decided: fn(&crate::vm::Vm, &[Value]) -> TagSet,
    ) -> Vec<Case<'h>> {
        let Some(mut arguments) = others.iter().map(|value| value.as_constant()).collect::<Option<Vec<_>>>()
        else {
            return Vec::new();
        };
        let mut cases = Vec::new();
        for sample in (decided(self.vm, &arguments) & last.tags()).iter().filter_map(|tag| self.sample(tag)) {
            arguments.push(sample);
            let answer = self
                .vm
                .call_native(Some(self.site()), native, &arguments)
                .ok()
                .filter(|answer| answer.tag() < Tag::Results);
            arguments.pop();
            let Some(answer) = answer else { continue };
            match cases
                .iter_mut()
                .find(|case| matches!(case, Case::Gives(_, known) if known.is_identical(answer)))
            {
                Some(Case::Gives(tags, _)) => *tags = tags.with(sample.tag()),
                _ => cases.push(Case::Gives(TagSet::of(sample.tag()), answer)),
            }
        }
        cases
    }

    fn sample(&self, tag: Tag) -> Option<Value<'h>> {
        Some(match tag {
            Tag::Null => Value::NULL,
            Tag::Bool => false.into(),
            Tag::Int => 0.into(),
            Tag::Float => 0.0.into(),
            Tag::Text => self.vm.intern("").into(),
            Tag::List => self.vm.list(&[]).ok()?.into(),
            Tag::Map => self.vm.empty_map().into(),
            Tag::Closure => self.activation.function.closure(self.vm, &[]).ok()?.into(),
            _ => return None,
        })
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
            Math2 { function, .. } => on_floats(self, pure(function as usize)),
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
            Minimum | Maximum => self.extreme(matches!(intrinsic, Minimum), first, last),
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
            Range => {
                let (start, end) = (self.payload(first), self.payload(last));
                self.make_range(start, end)?
            }
            Push | ByTag(_) => unreachable!("they have cases of their own"),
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
