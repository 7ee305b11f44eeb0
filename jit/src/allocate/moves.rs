//! Puts moves that happen all at once into an order in which they can be made one by one.

use crate::register::{CpuRegister, ValueLocation};

/// Each move is `(to, from)`, and no two have the same `to`. Cycles are broken through rax.
pub fn sequence(
    mut moves: Vec<(ValueLocation, ValueLocation)>,
    mut emit: impl FnMut(ValueLocation, ValueLocation),
) {
    const TEMPORARY: ValueLocation = ValueLocation::Register(CpuRegister::RAX);
    moves.retain(|(to, from)| to != from);
    while let Some(&(_, blocked)) = moves.first() {
        match moves.iter().position(|(to, _)| moves.iter().all(|(_, from)| from != to)) {
            Some(ready) => {
                let (to, from) = moves.swap_remove(ready);
                emit(to, from);
            }
            // Only cycles are left. Opening one lets all of it finish before the next is opened.
            None => {
                emit(TEMPORARY, blocked);
                moves[0].1 = TEMPORARY;
            }
        }
    }
}
