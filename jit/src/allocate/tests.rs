//! Parallel moves. The rest of the allocator is tested by running its code, in `runtime`.

use super::{CpuRegister, ValueLocation, moves};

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
        let all = places.into_iter().zip(sources.map(|source| places[source])).collect();
        let all = all.into_iter().map(|(to, from)| moves::Move { to, from, is_vector: false }).collect();
        moves::sequence(all, |moves::Move { to, from, .. }| contents[index(to)] = contents[index(from)]);
        assert_eq!(contents[..5], sources);
    }
}
