//! Puts moves that happen all at once into an order in which they can be made one by one.

use crate::ir::AccessWidth;
use crate::register::{CpuRegister, ValueLocation};

/// A frame with vectors starts with a slot that breaks their cycles.
pub const SPARE_VECTOR_SLOT: ValueLocation = ValueLocation::Slot(0);

#[derive(Clone, Copy)]
pub struct Move {
    pub to: ValueLocation,
    pub from: ValueLocation,
    pub width: AccessWidth,
}

/// No two moves have the same `to`. Cycles are broken through rax, or for a vector through the spare slot.
pub fn sequence(mut moves: Vec<Move>, mut emit: impl FnMut(Move)) {
    moves.retain(|each| each.to != each.from);
    while let Some(&blocked) = moves.first() {
        match moves.iter().position(|each| moves.iter().all(|other| other.from != each.to)) {
            Some(ready) => emit(moves.swap_remove(ready)),
            // Only cycles are left. Opening one lets all of it finish before the next is opened.
            None => {
                let to = if blocked.width != AccessWidth::Word {
                    SPARE_VECTOR_SLOT
                } else {
                    ValueLocation::Register(CpuRegister::RAX)
                };
                emit(Move { to, ..blocked });
                moves[0].from = to;
            }
        }
    }
}
