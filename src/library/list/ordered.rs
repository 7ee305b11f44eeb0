//! Sorting and searching in the natural order of numbers and strings.

use crate::bytecode::Operator;
use crate::heap::{Elements, List, Value};
use crate::lang::Comparison;
use crate::library::order::{NumberRank, Rank, float_rank};
use crate::library::table::{Call, describe};
use crate::vm::{Fallible, Fault, Vm};

/// What an error calls the things that are ordered.
#[derive(Clone, Copy)]
pub enum Role {
    Element,
    Key,
}

pub fn sort<'h>(call: Call<'_, 'h>, list: List<'h>) -> Fallible<List<'h>> {
    let vm = call.vm;
    let sorted = match list.elements() {
        Elements::Range => return Ok(list),
        Elements::Ints => {
            let mut ints = vm.gather(list.len(), list.iter(vm).map(|int| int.bits() as i64))?;
            ints.sort_unstable();
            vm.int_list(ints.into_iter())?
        }
        Elements::Floats => sorted_floats(vm, list)?,
        _ => list.select(vm, order(call, list, Role::Element)?.into_iter())?,
    };
    list.take_elements_of(vm, sorted)?;
    Ok(list)
}

/// Ranks sort faster than floats. They lose only the signs of zeros and the bits of NaNs, which are put back in
/// the order in which they came.
fn sorted_floats<'h>(vm: &'h Vm, list: List<'h>) -> Fallible<List<'h>> {
    let floats = || list.iter(vm).filter_map(Value::as_float);
    let mut ranks = vm.gather(list.len(), floats().map(float_rank))?;
    ranks.sort_unstable();
    let (mut zeros, mut nans) =
        (floats().filter(|&float| float == 0.0), floats().filter(|float| float.is_nan()));
    Ok(vm.float_list(ranks.into_iter().map(
        |rounded| match (NumberRank { rounded, excess: 0 }).to_float() {
            0.0 => zeros.next().unwrap_or_default(),
            float if float.is_nan() => nans.next().unwrap_or(float),
            float => float,
        },
    ))?)
}

pub fn sorting_indices<'h>(call: Call<'_, 'h>, list: List<'h>) -> Fallible<List<'h>> {
    Ok(call.vm.int_list(order(call, list, Role::Element)?.into_iter().map(|index| index as i64))?)
}

/// The indices in the stable order of their elements.
pub fn order<'h>(call: Call<'_, 'h>, list: List<'h>, role: Role) -> Fallible<Vec<usize>> {
    match list.elements() {
        Elements::Ints => order_by(call.vm, list, |_, int| Ok(int.bits() as i64)),
        Elements::Floats | Elements::Numbers => {
            order_by(call.vm, list, |_, number| Ok(number.as_number().map_or(0, float_rank)))
        }
        _ => {
            let first = list.get(call.vm, 0).and_then(Rank::of);
            order_by(call.vm, list, |index, _| rank_at(call, list, index, first, role))
        }
    }
}

fn order_by<'h, Key: Ord>(
    vm: &'h Vm,
    list: List<'h>,
    key: impl Fn(usize, Value<'h>) -> Fallible<Key>,
) -> Fallible<Vec<usize>> {
    let mut keyed = Vec::new();
    // The sort takes half as much again.
    vm.afford(list.len().saturating_mul(size_of::<(Key, usize)>() * 3 / 2))?;
    vm.reserve_in(&mut keyed, list.len())?;
    for (index, element) in list.iter(vm).enumerate() {
        vm.check_stop()?;
        keyed.push((key(index, element)?, index));
    }
    keyed.sort_by(|left, right| left.0.cmp(&right.0));
    Ok(keyed.into_iter().map(|(_, index)| index).collect())
}

/// The rank of an element, which must be of the same sort as `like`.
#[inline]
fn rank_at<'h>(
    call: Call<'_, 'h>,
    list: List<'h>,
    index: usize,
    like: Option<Rank>,
    role: Role,
) -> Fallible<Rank<'h>> {
    let element = list.get(call.vm, index).into();
    let rank = Rank::of(element).filter(|&rank| like.is_none_or(|like| like.is_comparable_with(rank)));
    rank.ok_or_else(|| unordered(call, index, element, like, role))
}

#[cold]
fn unordered(call: Call, index: usize, value: Value, like: Option<Rank>, role: Role) -> Fault {
    let (subject, name) = match role {
        Role::Element => ("element", "the elements"),
        Role::Key => ("the key of element", "the keys"),
    };
    let expected = match like {
        Some(Rank::Number(_)) => "all be numbers",
        Some(Rank::String(_)) => "all be strings",
        None => "be numbers or strings",
    };
    call.error(format!("{name} must {expected}, but {subject} {index} is {}", describe(call.vm, value)))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Extreme {
    Least,
    Greatest,
}

pub fn extreme<'h>(call: Call<'_, 'h>, list: List<'h>, wanted: Extreme) -> Fallible<usize> {
    call.require(!list.is_empty(), "xs", "a list with an element")?;
    let is_nan = |rank| rank == Rank::Number(NumberRank::NAN);
    let mut best = (0, rank_at(call, list, 0, None, Role::Element)?);
    for index in 1..list.len() {
        call.vm.check_stop()?;
        let rank = rank_at(call, list, index, Some(best.1), Role::Element)?;
        let is_better = if wanted == Extreme::Least { rank < best.1 } else { rank > best.1 };
        if (is_better || is_nan(rank)) && !is_nan(best.1) {
            best = (index, rank);
        }
    }
    Ok(best.0)
}

pub fn search<'h>(call: Call<'_, 'h>, list: List<'h>, value: Value<'h>) -> Fallible<usize> {
    let wanted = Rank::of(value);
    call.require(wanted.is_some(), "v", "a number or a string")?;
    let (mut low, mut high) = (0, list.len());
    while low < high {
        let middle = low.midpoint(high);
        if Some(rank_at(call, list, middle, wanted, Role::Element)?) < wanted {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Ok(low)
}

pub fn find<'h>(vm: &'h Vm, list: List<'h>, wanted: Value<'h>) -> Fallible<Option<usize>> {
    let comparison = Comparison::new(vm);
    for (index, element) in list.iter(vm).enumerate() {
        vm.check_stop()?;
        let as_scalars = Operator::NumberEqual.apply(element, wanted).and_then(Value::as_bool);
        if as_scalars.map_or_else(|| comparison.equal(element, wanted), Ok)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
