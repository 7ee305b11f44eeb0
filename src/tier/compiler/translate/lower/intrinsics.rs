//! Calls of natives, done in line where the native has declared what it does.

use noon_jit::ir::{CallTarget, Comparison, Operation, Regions, Type};

use crate::heap::{Elements, List, Map, Shape, Tag, TagSet, Value, View};
use crate::tier::Treatment;
use crate::tier::compiler::deopt_history::Fallback;
use crate::vm::{ArgumentFeedback, Intrinsic, Native, RequiredParts};

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::call_results::Call;
use super::lists::{holdable, kinds_read, kinds_stored};
use super::patterns::TagTest;
use super::{
    call_results, dictionaries, lists, mixed, new_lists, numbers, patterns, primitives, singles, texts, views,
};

const INT: TagSet = TagSet::of(Tag::Int);
const FLOAT: TagSet = TagSet::of(Tag::Float);
const TRUE: AbstractValue = AbstractValue::constant(Value::bool(true));

#[derive(Clone, Copy)]
enum Case<'h> {
    /// The arguments have these tags.
    On([TagSet; 2]),
    /// The last argument has one of these tags, for which the result is known.
    Gives(TagSet, Value<'h>),
    /// However many arguments there are, all are texts.
    Join,
    Push(Elements),
    MatchesList(RequiredParts, List<'h>, Elements),
    MatchesMap(RequiredParts, Map<'h>, &'h Shape),
}

impl Case<'_> {
    /// The tags of the last argument that the case is for.
    fn last_tags(self) -> TagSet {
        match self {
            Self::On([_, tags]) | Self::Gives(tags, _) => tags,
            Self::Join => TagSet::of(Tag::Text),
            Self::Push(elements) => holdable(elements),
            Self::MatchesList(..) => TagSet::of(Tag::List),
            Self::MatchesMap(..) => TagSet::of(Tag::Map),
        }
    }
}

pub fn call_native<'h>(translator: &mut Translator<'h>, call: &Call<'h>, native: &'h Native) -> Reachable {
    let arguments: Vec<_> = call.values[1..].iter().map(|&value| translator.refined(value)).collect();
    let mut observed = translator.function().call_feedback(call.site).arguments.get();
    for (tags, value) in
        observed.tags.iter_mut().zip([arguments.first(), arguments.last()].into_iter().flatten())
    {
        *tags = Some(*tags & value.tags()).filter(|likely| !likely.is_empty()).unwrap_or(value.tags());
    }
    if let Some(Intrinsic::Primitive(primitive)) = native.intrinsic {
        return primitives::call(translator, call, native, primitive, &arguments, observed);
    }
    let cases = native.intrinsic.map_or_else(Vec::new, |intrinsic| {
        intrinsic_cases(translator, intrinsic, native, &arguments, observed)
    });
    let covered = cases.iter().fold(TagSet::EMPTY, |all, case| all | case.last_tags());
    let is_slow = cases.is_empty() || !observed.tags[1].is_within(covered);
    let tags = || call.values.iter().map(|value| value.tags()).collect();
    translator.note(|| if is_slow { Treatment::Slow(tags()) } else { Treatment::Inline(tags()) });

    let case = |translator: &mut Translator<'h>, case| {
        let last = *arguments.last()?;
        let result = match case {
            Case::On(tags) => {
                let checked =
                    arguments.iter().zip(tags).map(|(&value, tags)| translator.require_tags(value, tags));
                let checked = checked.collect::<Reachable<Vec<_>>>()?;
                intrinsic(translator, native.intrinsic?, &checked)?
            }
            Case::Join => {
                let checked =
                    arguments.iter().map(|&value| translator.require_tags(value, TagSet::of(Tag::Text)));
                let checked = checked.collect::<Reachable<Vec<_>>>()?;
                texts::join(translator, &checked)
            }
            Case::Gives(tags, result) => {
                patterns::require_group(translator, last, tags).map(|()| AbstractValue::constant(result))?
            }
            Case::Push(elements) => {
                lists::push(translator, elements, arguments[0], last).map(|()| AbstractValue::NULL)?
            }
            Case::MatchesList(required, pattern, elements) => {
                patterns::match_list(translator, required, pattern, elements, last).map(|()| TRUE)?
            }
            Case::MatchesMap(required, pattern, shape) => {
                patterns::match_map(translator, required, pattern, shape, last).map(|()| TRUE)?
            }
        };
        translator.write(call.to, result)
    };
    translator.dispatch_quietly(&cases, is_slow, case, |translator| {
        call_results::call_native_plainly(translator, call, native)
    })
}

fn intrinsic_cases<'h>(
    translator: &Translator<'h>,
    intrinsic: Intrinsic,
    native: &'h Native,
    arguments: &[AbstractValue<'h>],
    observed: ArgumentFeedback<'h>,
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
        Minimum { .. } | Maximum { .. } if observed.tags == [INT; 2] || observed.tags == [FLOAT; 2] => {
            (2, &[observed.tags])
        }
        Minimum { .. } | Maximum { .. } if !translator.falls_back(Fallback::KeepIntsWhole) => {
            (2, &[[TagSet::NUMBER; 2]])
        }
        Minimum { .. } | Maximum { .. } => (2, &[[FLOAT; 2], [INT; 2], [TagSet::NUMBER; 2]]),
        Length { characters: false } => (1, &[[list; 2]]),
        Length { characters: true } | Count { .. } => (1, &[[list; 2], [text; 2]]),
        Join => return arguments.first().map(|_| Case::Join).into_iter().collect(),
        ToText => (1, &[[INT; 2], [text; 2]]),
        CodePoint => (1, &[[text; 2]]),
        Range | Draw(_) => (2, &[[INT; 2]]),
        Single { class, operation } if !singles::is_likely(class, operation, observed) => return Vec::new(),
        Single { operation, .. } => {
            (singles::signature(operation).0, &[[singles::signature(operation).1; 2]])
        }
        Push if arguments.len() == 2 => {
            return kinds_stored(observed.lists[0], arguments[1]).into_iter().map(Case::Push).collect();
        }
        Push | Primitive(_) => return Vec::new(),
        ByTag(decided) => return test_cases(translator, TagTest { native, decided }, arguments, observed),
        Matches(decided, required) => {
            let by_tag = test_cases(translator, TagTest { native, decided }, arguments, observed);
            return [by_tag, part_cases(translator, required, arguments, observed)].concat();
        }
    };
    if arguments.len() != arity {
        return Vec::new();
    }
    // Two ints must never reach the case for any two numbers, so with that case all are kept.
    let is_likely = |signature: &&[TagSet; 2]| {
        signatures.len() == 3
            || observed.tags.iter().zip(*signature).all(|(&likely, &tags)| !(likely & tags).is_empty())
    };
    let mut cases: Vec<_> =
        signatures.iter().filter(is_likely).map(|&signature| Case::On(signature)).collect();
    if let Count { view_class } = intrinsic {
        let is_dictionary = observed.shape == Some(translator.vm.dictionary_shape());
        let counted = [(is_dictionary, Tag::Map), (view_class.is_some(), Tag::Record)];
        let likely = counted.into_iter().filter(|&(counts, tag)| counts && observed.tags[1].has(tag));
        cases.extend(likely.map(|(_, tag)| Case::On([TagSet::of(tag); 2])));
    }
    if matches!(intrinsic, Length { .. } | Count { .. }) {
        let of_null = TagTest { native, decided: |_, _| TagSet::of(Tag::Null) };
        cases.extend(test_cases(translator, of_null, arguments, observed));
    }
    cases
}

fn test_cases<'h>(
    translator: &Translator<'h>,
    test: TagTest<'h>,
    arguments: &[AbstractValue<'h>],
    observed: ArgumentFeedback<'h>,
) -> Vec<Case<'h>> {
    let Some((last, others)) = arguments.split_last() else { return Vec::new() };
    let Some(others) = others.iter().map(|value| value.as_constant()).collect::<Option<Vec<_>>>() else {
        return Vec::new();
    };
    let groups = patterns::answers_by_tag(translator, test, &others, last.tags()).into_iter();
    let likely = groups.filter(|&(tags, _)| !(tags & observed.tags[1]).is_empty());
    likely.map(|(tags, answer)| Case::Gives(tags, answer)).collect()
}

fn part_cases<'h>(
    translator: &Translator<'h>,
    required: RequiredParts,
    arguments: &[AbstractValue<'h>],
    observed: ArgumentFeedback<'h>,
) -> Vec<Case<'h>> {
    let [pattern, _] = arguments else { return Vec::new() };
    match pattern.as_constant().map(Value::view) {
        Some(View::List(pattern)) => kinds_read(observed.lists[1])
            .filter(|&elements| patterns::can_match_list(translator, required, pattern, elements))
            .map(|elements| Case::MatchesList(required, pattern, elements))
            .collect(),
        Some(View::Map(pattern)) => {
            let shape =
                observed.shape.filter(|shape| patterns::can_match_map(translator, required, pattern, shape));
            Vec::from_iter(shape.map(|shape| Case::MatchesMap(required, pattern, shape)))
        }
        _ => Vec::new(),
    }
}

/// The arguments have the tags of one of the intrinsic's signatures.
fn intrinsic<'h>(
    translator: &mut Translator<'h>,
    intrinsic: Intrinsic,
    arguments: &[AbstractValue<'h>],
) -> Reachable<AbstractValue<'h>> {
    use Intrinsic::*;
    let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
    let on_floats = |translator: &mut Translator<'h>, operation| {
        let floats: Vec<_> = arguments.iter().map(|&value| translator.ir.as_float(value)).collect();
        AbstractValue::Typed(Tag::Float, translator.ir.emit(operation, Type::Float, &floats))
    };
    Some(match intrinsic {
        SquareRoot { .. } => on_floats(translator, Operation::SquareRoot),
        Math { function, .. } => on_floats(translator, Operation::PureCall(function as usize)),
        Power { .. } if last.as_constant().and_then(Value::as_number) == Some(2.0) => {
            let base = translator.ir.as_float(first);
            AbstractValue::Typed(
                Tag::Float,
                translator.ir.emit(Operation::FloatMultiply, Type::Float, &[base; 2]),
            )
        }
        Math2 { function, .. } | Power { function, .. } => {
            on_floats(translator, Operation::PureCall(function as usize))
        }
        FloatRemainder => numbers::whole_remainder(translator, first, last)?,
        ToFloat => AbstractValue::Typed(Tag::Float, translator.ir.as_float(first)),
        Floor { .. } | Ceiling { .. } | Truncate if first.tags() == INT => first,
        Floor { .. } | Ceiling { .. } | Truncate => numbers::round(translator, intrinsic, first)?,
        Absolute if first.tags() == FLOAT => on_floats(translator, Operation::FloatAbsolute),
        Absolute => {
            let (int, zero) = (translator.ir.payload(first), translator.ir.int(0));
            let opposite = translator.ir.emit(Operation::Subtract, Type::Int, &[zero, int]);
            AbstractValue::Typed(
                Tag::Int,
                translator.ir.select(Predicate(Comparison::Less.into(), int, zero), opposite, int),
            )
        }
        Minimum { swapped } | Maximum { swapped } => {
            let (first, last) = if swapped { (last, first) } else { (first, last) };
            let is_minimum = matches!(intrinsic, Minimum { .. });
            if (first.tags() | last.tags()) == TagSet::NUMBER
                && !translator.falls_back(Fallback::KeepIntsWhole)
            {
                return mixed::extreme(translator, is_minimum, first, last);
            }
            numbers::extreme(translator, is_minimum, first, last)
        }
        Count { .. } if first.tags().has(Tag::Map) => {
            AbstractValue::Typed(Tag::Int, dictionaries::length(translator, first)?)
        }
        Count { view_class: Some(class) } if first.tags().has(Tag::Record) => {
            AbstractValue::Typed(Tag::Int, views::length(translator, first, class)?)
        }
        ToText => texts::text_of(translator, first),
        Draw(function) => {
            let vm = translator.ir.int(std::ptr::from_ref(translator.vm) as i64);
            let arguments = [vm, translator.ir.payload(first), translator.ir.payload(last)];
            let call =
                Operation::Call { target: CallTarget::Native(function as usize), writes: Regions::NONE };
            AbstractValue::Typed(Tag::Int, translator.ir.emit(call, Type::Int, &arguments))
        }
        Length { .. } | Count { .. } => {
            let container = translator.ir.payload(first);
            AbstractValue::Typed(
                Tag::Int,
                if first.tags().has(Tag::List) {
                    translator.ir.length_of(container)
                } else {
                    translator.ir.text_length(container, true)
                },
            )
        }
        CodePoint => texts::first_code_point(translator, first)?,
        Range => {
            let (start, end) = (translator.ir.payload(first), translator.ir.payload(last));
            new_lists::make_range(translator, start, end)?
        }
        Single { class, operation } => singles::operate(translator, class, operation, [first, last])?,
        Join | Push | Primitive(_) | ByTag(_) | Matches(..) => unreachable!("they have cases of their own"),
    })
}
