//! Sorting that a stop can cut short, which the standard library's cannot.

use crate::vm::{Fallible, Vm};

/// A stable merge sort.
pub fn sort<T: Ord + Copy>(vm: &Vm, items: &mut [T]) -> Fallible<()> {
    let mut spare = Vec::new();
    vm.reserve_in(&mut spare, items.len() / 2)?;
    sort_with(vm, items, &mut spare)
}

fn sort_with<T: Ord + Copy>(vm: &Vm, items: &mut [T], spare: &mut Vec<T>) -> Fallible<()> {
    let middle = items.len() / 2;
    if middle == 0 {
        return vm.check_stop();
    }
    sort_with(vm, &mut items[..middle], spare)?;
    sort_with(vm, &mut items[middle..], spare)?;
    if items[middle - 1] <= items[middle] {
        return Ok(());
    }
    spare.clear();
    spare.extend_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while left < middle && right < items.len() {
        vm.check_stop()?;
        let takes_right = items[right] < spare[left];
        items[left + right - middle] = if takes_right { items[right] } else { spare[left] };
        right += usize::from(takes_right);
        left += usize::from(!takes_right);
    }
    items[left + right - middle..right].copy_from_slice(&spare[left..]);
    Ok(())
}
