//! Changing a list in place. Whatever can run out of memory comes before the first change.

use crate::heap::{List, Value};
use crate::library::table::Call;
use crate::vm::{Fallible, Outcome, Vm};

pub fn pop<'h>(call: Call<'_, 'h>, list: List<'h>) -> Outcome<'h> {
    let last = list.len().checked_sub(1).ok_or_else(|| call.error("the list is empty"))?;
    let element = list.get(call.vm, last).into();
    list.truncate(call.vm, last)?;
    Ok(element)
}

pub fn insert<'h>(call: Call<'_, 'h>, list: List<'h>, index: i64, value: Value<'h>) -> Fallible<()> {
    let (vm, length) = (call.vm, list.len());
    let index = index_up_to(call, index, length)?;
    list.prepare_for_stores(vm)?;
    list.push(vm, value)?;
    list.copy_within(vm, index..length, index + 1)?;
    Ok(list.set(vm, index, value)?)
}

pub fn remove<'h>(call: Call<'_, 'h>, list: List<'h>, index: i64) -> Outcome<'h> {
    let last = list.len().checked_sub(1).ok_or_else(|| call.error("the list is empty"))?;
    let index = index_up_to(call, index, last)?;
    let element = list.get(call.vm, index).into();
    list.copy_within(call.vm, index + 1..list.len(), index)?;
    list.truncate(call.vm, last)?;
    Ok(element)
}

fn index_up_to(call: Call, index: i64, last: usize) -> Fallible<usize> {
    call.require(index as usize <= last, "i", format_args!("from 0 to {last}")).map(|()| index as usize)
}

pub fn reverse<'h>(vm: &'h Vm, list: List<'h>) -> Fallible<List<'h>> {
    list.prepare_for_stores(vm)?;
    for index in 0..list.len() / 2 {
        vm.check_stop()?;
        swap(vm, list, index, list.len() - 1 - index)?;
    }
    Ok(list)
}

/// The list must have been prepared for stores.
#[inline]
pub fn swap<'h>(vm: &'h Vm, list: List<'h>, first: usize, second: usize) -> Fallible<()> {
    let (was_first, was_second) = (list.get(vm, first).into(), list.get(vm, second).into());
    list.set(vm, first, was_second)?;
    Ok(list.set(vm, second, was_first)?)
}
