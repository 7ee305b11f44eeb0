//! The protection and reuse of code memory.

use crate::runtime::{CodeMemory, Refusal};

const PAGE: usize = 4096;

#[cfg(target_os = "linux")]
#[test]
fn pages_are_writable_or_executable_but_never_both() {
    let permissions = |address: usize| {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let mut rows = maps.lines().map(|line| line.split(['-', ' ']).collect::<Vec<_>>()).zip(maps.lines());
        let bound = |digits| usize::from_str_radix(digits, 16).unwrap();
        let (_, line) = rows.find(|(row, _)| (bound(row[0])..bound(row[1])).contains(&address)).unwrap();
        line.split(' ').nth(1).unwrap().to_owned()
    };
    let mut memory = CodeMemory::new(4 * PAGE).unwrap();
    let code = memory.install(&[0xc3; PAGE + 1]).unwrap();
    let pages = [0, 1, 2].map(|page| code.start + page * PAGE);
    assert_eq!(pages.map(permissions), ["r-xp", "r-xp", "rw-p"]);
    // SAFETY: the code never runs.
    unsafe { memory.release(code) };
    assert_eq!(pages.map(permissions), ["rw-p"; 3]);
}

#[test]
fn memory_is_bounded_and_released_neighbours_join() {
    assert_eq!(CodeMemory::new(PAGE - 1).err(), Some(Refusal::Full));
    for order in [[0, 1, 2], [2, 1, 0], [0, 2, 1]] {
        let mut memory = CodeMemory::new(3 * PAGE).unwrap();
        let pieces = [(); 3].map(|()| memory.install(&[0xc3]).unwrap());
        assert_eq!(memory.install(&[0xc3]), Err(Refusal::Full));
        for index in order {
            assert_eq!(memory.install(&[0xc3; 3 * PAGE]), Err(Refusal::Full));
            // SAFETY: the code never runs.
            unsafe { memory.release(pieces[index].clone()) };
        }
        assert_eq!(memory.install(&[0xc3; 3 * PAGE]).unwrap().start, pieces[0].start);
    }
}
