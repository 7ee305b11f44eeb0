//! Parallel moves. The rest of the allocator is tested by running its code, in `runtime`.

use super::{CpuRegister, ValueLocation, moves};
use crate::ir::AccessWidth;

#[test]
fn every_parallel_move_among_registers_and_slots_is_sequenced() {
    let [rax, rcx, rbx] = [0, 1, 3].map(|number| ValueLocation::Register(CpuRegister(number)));
    let places = [
        rcx,
        rbx,
        ValueLocation::Slot(0),
        ValueLocation::Slot(8),
        ValueLocation::Slot(16),
        ValueLocation::Constant(7),
        rax,
    ];
    let index = |place| places.iter().position(|&known| known == place).unwrap();
    // Each of five destinations takes any of six sources.
    for choice in 0..6_usize.pow(5) {
        let sources = [0, 1, 2, 3, 4].map(|digit| choice / 6_usize.pow(digit) % 6);
        let mut contents = [0, 1, 2, 3, 4, 5, 6];
        let all = places.into_iter().zip(sources.map(|source| places[source]));
        let all = all.map(|(to, from)| moves::Move { to, from, width: AccessWidth::Word }).collect();
        moves::sequence(all, |moves::Move { to, from, .. }| contents[index(to)] = contents[index(from)]);
        assert_eq!(contents[..5], sources);
    }
}

#[test]
fn cycles_of_vectors_keep_all_their_lanes_among_moves_of_words() {
    let register = |number| ValueLocation::Register(CpuRegister(number));
    let (vectors, words) = (
        [register(16), register(17), ValueLocation::Slot(32), ValueLocation::Slot(64)],
        [1, 18].map(register),
    );
    let places = [&vectors[..], &words, &[register(0), moves::SPARE_VECTOR_SLOT]].concat();
    let index = |place| places.iter().position(|&known| known == place).unwrap();
    // Each vector takes any of the four, while the words change places.
    for choice in 0..4_usize.pow(4) {
        let sources = [0, 1, 2, 3].map(|digit| choice >> (2 * digit) & 3);
        let all = sources.into_iter().chain([5, 4]).enumerate();
        let mut all: Vec<_> = all
            .map(|(to, from)| moves::Move {
                to: places[to],
                from: places[from],
                width: if to < 4 { AccessWidth::Vector } else { AccessWidth::Word },
            })
            .collect();
        all.rotate_left(choice % 6);
        let mut contents = [0, 1, 2, 3, 4, 5, 6, 7];
        moves::sequence(all, |moves::Move { to, from, width }| {
            assert_eq!(
                width == AccessWidth::Vector,
                !(4..7).contains(&index(to)),
                "a move is as wide as its destination"
            );
            contents[index(to)] = contents[index(from)];
        });
        assert_eq!((&contents[..4], &contents[4..6]), (&sources[..], &[5, 4][..]));
    }
}
