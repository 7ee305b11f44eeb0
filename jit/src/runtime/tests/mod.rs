//! Tests that run compiled code, on a small client with a moving heap.

mod arithmetic;
mod evaluate;
mod generate;
mod memory;
mod random;
mod safepoints;
mod vectors;

use std::mem::offset_of;

use super::{CodeMemory, Hooks, NativeFrame, Safepoint, SavedRegisters, StackMap, Stubs, WordPair};
use crate::ir::parse::parse;
use crate::{Assembly, TargetOptions};

const SPACE_WORDS: usize = 2048;
const POISON: u64 = 0xdead_dead_dead_dead;
/// The tag of a payload that is a reference.
const REFERENCE_TAG: u64 = 1;

const INTS: [i64; 18] = {
    let (low, high, half) = (i64::MIN, i64::MAX, 1 << 31);
    [
        0,
        1,
        -1,
        2,
        3,
        -7,
        9,
        128,
        half - 1,
        half,
        -half,
        -half - 1,
        2 * half - 1,
        2 * half,
        low,
        low + 1,
        high - 1,
        high,
    ]
};
const FLOATS: [f64; 9] = [0.0, -0.0, 1.0, 2.0, -2.5, 1e19, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

#[derive(Debug, PartialEq)]
enum Outcome {
    Returned(u64, u64),
    /// With the values of the state.
    Left(Vec<u64>),
}

/// The context of compiled code, and the client of the hooks. The limit must be within a byte's reach.
#[derive(Default)]
#[repr(C)]
struct Client {
    /// Zero, so every poll collects.
    limit: usize,
    cursor: usize,
    end: usize,
    /// Objects, which a collection moves all at once. It does not look inside them.
    space: Vec<u64>,
    old_space: Vec<u64>,
    collections: usize,
    /// Where the code starts.
    code: Option<(usize, Assembly)>,
    left_with: Option<Vec<u64>>,
    /// The words of the removed allocations that have been made, each named by its index.
    rebuilt: Vec<Vec<u64>>,
}

impl Client {
    fn code(&self) -> &(usize, Assembly) {
        self.code.as_ref().expect("code is loaded")
    }

    fn safepoint_of(&self, frame: NativeFrame) -> Safepoint {
        let (start, assembly) = self.code();
        let found = assembly
            .safepoints
            .iter()
            .find(|safepoint| start + safepoint.0 as usize == frame.return_address());
        found.expect("the return address is a safepoint").1
    }

    fn stack_map(&self, index: usize) -> &StackMap {
        &self.code().1.stack_maps[index]
    }

    fn collect(&mut self, frame: NativeFrame, stack_map: usize) {
        let used = (self.cursor - self.space.as_ptr() as usize) / 8;
        let distance = (self.old_space.as_ptr() as usize).wrapping_sub(self.space.as_ptr() as usize);
        let relocate = |word: &mut u64, tag: Option<u64>| {
            if tag.is_none_or(|tag| tag == REFERENCE_TAG) {
                *word = word.wrapping_add(distance as u64);
            }
        };
        // SAFETY: the callers have found the stack map from the frame.
        unsafe { frame.for_each_root(self.stack_map(stack_map), relocate) };
        self.old_space[..used].copy_from_slice(&self.space[..used]);
        self.space[..used].fill(POISON);
        std::mem::swap(&mut self.space, &mut self.old_space);
        (self.cursor, self.end) = (self.cursor.wrapping_add(distance), self.end.wrapping_add(distance));
        self.collections += 1;
    }

    fn leave(&mut self, frame: NativeFrame, stack_map: usize) -> usize {
        let mut rebuilt = Vec::new();
        let allocate = |words: &[u64]| {
            rebuilt.push(words.to_vec());
            rebuilt.len() as u64 - 1
        };
        // SAFETY: the caller has found the stack map from the frame.
        self.left_with = Some(unsafe { frame.values(self.stack_map(stack_map), allocate) });
        self.rebuilt = rebuilt;
        self.code().1.frame_bytes
    }
}

unsafe extern "C" fn safepoint(client: usize, saved: *mut SavedRegisters) -> usize {
    // SAFETY: the stub passes the machine's client and the registers that it has saved.
    let (client, frame) = unsafe { (&mut *(client as *mut Client), NativeFrame::stopped(saved)) };
    match client.safepoint_of(frame) {
        Safepoint::Deopt(stack_map) | Safepoint::Transition(stack_map) | Safepoint::LazyDeopt(stack_map) => {
            return client.leave(frame, stack_map);
        }
        Safepoint::Poll(stack_map) => client.collect(frame, stack_map),
        Safepoint::Refill(bytes) => {
            client.end = client.cursor + bytes + 16;
            assert!(client.end <= client.space.as_ptr_range().end as usize, "the test's heap is too small");
        }
        Safepoint::DrainSlots => unreachable!("these tests have no write barrier"),
        Safepoint::Violation(_) => panic!("an assertion has failed"),
        Safepoint::Call { .. } => unreachable!("a call is not a safepoint of its own"),
    }
    0
}

extern "C" fn finish(_: usize, _: *mut usize) -> WordPair {
    WordPair(POISON, POISON)
}

/// Gives the first general argument and the first float one.
unsafe extern "C" fn adapt(_: usize, saved: *mut SavedRegisters) -> WordPair {
    // SAFETY: the stub passes the registers that it has saved.
    let (mut general, mut floats) = unsafe { &*saved }.arguments();
    WordPair(general.next().unwrap_or(POISON), floats.next().unwrap_or(POISON))
}

/// A callee that collects, and has its caller left if asked to.
unsafe extern "C" fn collect(client: *mut Client, return_slot: *mut usize, deoptimises: bool) {
    // SAFETY: the tests pass the machine's client and the result of `return_slot`.
    let (client, frame) = unsafe { (&mut *client, NativeFrame::calling(return_slot)) };
    let Safepoint::Call { stack_map, lazy_deopt_at } = client.safepoint_of(frame) else {
        unreachable!("a call is running")
    };
    client.collect(frame, stack_map);
    if deoptimises {
        // SAFETY: the offset is that of this call.
        unsafe { frame.redirect(client.code().0 + lazy_deopt_at as usize) };
    }
}

struct Machine {
    client: Box<Client>,
    memory: CodeMemory,
    stubs: Stubs,
    has_avx: bool,
    /// Whether to use a wide divider, if the CPU has one.
    may_be_wide: bool,
}

impl Machine {
    fn new() -> Self {
        let [space, old_space] = [(); 2].map(|()| vec![POISON; SPACE_WORDS]);
        let mut client = Box::new(Client { space, old_space, ..Client::default() });
        let mut memory = CodeMemory::new(1 << 20).unwrap();
        let hooks = Hooks { client: &raw mut *client as usize, safepoint, finish, adapt };
        let stubs = Stubs::install(&mut memory, &hooks).unwrap();
        Self { client, memory, stubs, has_avx: is_x86_feature_detected!("avx"), may_be_wide: true }
    }

    /// The lines that call [`collect`], but for the call's state.
    fn collecting_call(&mut self, deoptimises: bool) -> String {
        let (target, client) = (collect as *const (), &raw mut *self.client);
        format!(
            "slot: int = return_slot\ncall.native.{target:p}.0x0 {client:p}, slot, {}",
            u8::from(deoptimises)
        )
    }

    /// Compiles the text, in place of the code before it.
    fn load(&mut self, text: &str) -> &mut Self {
        let target = TargetOptions {
            has_avx: self.has_avx,
            has_avx2: self.has_avx && is_x86_feature_detected!("avx2"),
            has_wide_vectors: self.has_avx && self.may_be_wide && TargetOptions::detect_wide_vectors(),
            has_bit_instructions: self.has_avx && TargetOptions::detect_bit_instructions(),
            limit_offset: offset_of!(Client, limit) as i32,
            cursor_offset: offset_of!(Client, cursor) as i32,
            poll_offset: offset_of!(Client, limit).try_into().unwrap(),
            end_offset: offset_of!(Client, end) as i32,
            stack_floor: 0,
            barrier: crate::BarrierLayout {
                flags_offset: 3,
                old_flag: 1,
                first_reference_tag: 8,
                cursor_offset: 40,
                end_offset: 48,
            },
            verifies: true,
            unchecked_frame_bytes: usize::MAX,
            safepoint_stub: self.stubs.safepoint,
            caller_word: None,
        };
        let assembly = crate::compile(&mut parse(text), &target);
        let start = self.memory.install(&assembly.bytes).unwrap().start;
        if let Some((start, old)) = self.client.code.replace((start, assembly)) {
            // SAFETY: only the newest code is run.
            unsafe { self.memory.release(start..start + old.bytes.len()) };
        }
        self
    }

    fn run(&mut self, first: u64, second: u64) -> Outcome {
        let (code, space) = (self.client.code().0, self.client.space.as_mut_ptr() as usize);
        (self.client.cursor, self.client.end) = (space, space);
        let context = &raw mut *self.client as usize;
        // SAFETY: the code is installed, and the tests pass what it expects.
        let WordPair(first, second) =
            unsafe { self.stubs.enter(code, context, first as usize, second as usize) };
        let Some(values) = self.client.left_with.take() else { return Outcome::Returned(first, second) };
        assert_eq!((first, second), (POISON, POISON), "code that is left gives what `finish` does");
        Outcome::Left(values)
    }
}
