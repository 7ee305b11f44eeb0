//! Observers: who follows whom. The routines in `lower/routines/observers.rs` run the formulas.
//!
//! An observer follows others through one [`Class::Subscription`], which each refresh cancels and replaces. So it
//! stops following them all in constant time, and their lists drop what is cancelled when they are next gone through.

use crate::heap::{List, Record, Value};
use crate::vm::{Effects, Fallible, Native, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{Class, NONE, list, record};
use super::{contexts, frames};

pub const VALUE: usize = 0;
/// A list or generator, or none.
pub const FORMULA: usize = 1;
/// The parent of the formula's contexts.
const PARENT: usize = 2;
/// The frame that made it.
const MAKER: usize = 3;
/// The subscriptions of its followers, oldest first.
const FOLLOWERS: usize = 4;
/// Its own, or none until its formula has started.
const SUBSCRIPTION: usize = 5;

/// The slots of a subscription.
const FOLLOWER: usize = 0;
const FOLLOWED: usize = 1;

/// Takes any object.
pub static READ: Native =
    Native::new("read", |vm, arguments| read(vm, arguments[0]).map(|()| NONE)).changing(Effects::Objects);

/// Takes an observer, and has it stop following. Gives the frame in which its formula is to run.
pub static BEGIN_REFRESH: Native = Native::new("refresh", |vm, arguments| {
    let observer = record(arguments[0]);
    let code = Routine::Refresh.capturing(vm, &[observer.get(PARENT), NONE])?;
    let frame = frames::make(vm, contexts::inheriting(vm, code)?, arguments[0])?;
    let renewed = Class::Subscription.make(vm, &[arguments[0], vm.list(&[])?.into()])?;
    if let Some(old) = observer.get(SUBSCRIPTION).as_record() {
        [FOLLOWER, FOLLOWED].into_iter().for_each(|slot| old.set(vm, slot, NONE));
    }
    observer.set(vm, SUBSCRIPTION, renewed);
    Ok(frame)
})
.changing(Effects::Objects);

/// Takes an observer. Gives a list of those that follow it, the latest first.
pub static LIST_FOLLOWERS: Native = Native::new("followers", |vm, arguments| {
    let followers = vm.list(&[])?;
    for subscription in prune(vm, record(arguments[0]))?.iter(vm).rev() {
        followers.push(vm, record(subscription).get(FOLLOWER))?;
    }
    Ok(followers.into())
})
.changing(Effects::Objects);

/// `formula` and `parent` may be none.
pub fn make<'h>(vm: &'h Vm, value: Value<'h>, formula: Value<'h>, parent: Value<'h>) -> Outcome<'h> {
    let maker = frames::all(vm).next().into();
    Class::Observer.make(vm, &[value, formula, parent, maker, vm.list(&[])?.into(), NONE])
}

pub fn has_started(observer: Record) -> bool {
    observer.get(FORMULA).is_null() || !observer.get(SUBSCRIPTION).is_null()
}

/// Notes that the running code has read an object, if that is an observer.
#[inline]
pub fn read<'h>(vm: &'h Vm, object: Value<'h>) -> Fallible<()> {
    let Some(observer) = Class::Observer.cast(object) else { return Ok(()) };
    let mut frames = frames::all(vm).take_while(|&frame| !observer.get(MAKER).is_identical(frame.into()));
    match frames.find_map(|frame| frame.get(frames::PURPOSE).as_record()) {
        Some(follower) => follow(vm, record(follower.get(SUBSCRIPTION)), observer),
        None => Ok(()),
    }
}

fn follow<'h>(vm: &'h Vm, subscription: Record<'h>, observer: Record<'h>) -> Fallible<()> {
    let (followed, mut followers) = (list(subscription.get(FOLLOWED)), list(observer.get(FOLLOWERS)));
    // Either list can tell, and one of them is nearly always short.
    let (shorter, sought) =
        if followed.len() < followers.len() { (followed, observer) } else { (followers, subscription) };
    if shorter.iter(vm).rev().any(|known| known.is_identical(sought.into())) {
        return Ok(());
    }
    if followers.len() >= 8 && followers.len().is_power_of_two() {
        followers = prune(vm, observer)?;
    }
    followers.make_room(vm, subscription.into(), followers.len() + 1)?;
    followed.push(vm, observer.into())?;
    Ok(followers.push(vm, subscription.into())?)
}

/// Drops the cancelled subscriptions of an observer's followers, and gives the others.
fn prune<'h>(vm: &'h Vm, observer: Record<'h>) -> Fallible<List<'h>> {
    let kept = vm.list(&[])?;
    for subscription in list(observer.get(FOLLOWERS)).iter(vm) {
        if !record(subscription).get(FOLLOWER).is_null() {
            kept.push(vm, subscription)?;
        }
    }
    observer.set(vm, FOLLOWERS, kept.into());
    Ok(kept)
}

/// Gives the answer of an operation that has changed an object, after refreshing whatever follows that.
pub fn changed<'h>(vm: &'h Vm, object: Value<'h>, answer: Value<'h>) -> Outcome<'h> {
    match Class::Observer.cast(object).filter(|observer| !list(observer.get(FOLLOWERS)).is_empty()) {
        Some(_) => Routine::Change.forward(vm, &[object, answer]),
        None => Ok(answer),
    }
}
