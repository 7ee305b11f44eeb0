//! Compiles an entry and installs its code.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use noon_jit::ir::Graph;
use noon_jit::runtime::{CodeMemory, Refusal, Stubs};
use noon_jit::{Assembly, BarrierLayout, TargetOptions};

use crate::bytecode::Instruction;
use crate::heap::layout::{FLAGS, OLD};
use crate::heap::{Tag, VmContext, system};
use crate::tier::{Compilation, Event, Listing, Location};
use crate::vm::{Activity, Slot};

use super::Compiler;
use super::entry::Entry;
use super::translate::{Report, translate};
use super::unit::{Origin, References, Unit};

/// Compile time grows faster than size, and the loops inside such a function can still be compiled.
const MOST_INSTRUCTIONS: usize = 20_000;
/// So that the deepest recursion fits in the interpreter's stack too, and both tiers fail alike.
pub const MOST_REGISTERS: usize = 2500;
/// Each level multiplies the work, and the loops inside can still be compiled.
const MOST_NESTED_LOOPS: usize = 12;
/// Compiling waits a little for the feedback of callees that have just been split, but only so often.
const MOST_POSTPONEMENTS: u32 = 2;
const MOST_DISCARDED: usize = 16;

impl Compiler {
    pub fn has_bit_instructions(&self) -> bool {
        !self.options.baseline_cpu && TargetOptions::detect_bit_instructions()
    }

    #[cold]
    pub(super) fn compile(&self, entry: &Rc<Entry>) {
        let began = Instant::now();
        if entry.postponements.get() < MOST_POSTPONEMENTS && self.split_callees(entry) {
            entry.postponements.update(|count| count + 1);
            return entry.visits_left.set(2 + self.hot() / 32);
        }
        if let Err(reason) = self.vm().probe().during(Activity::Compiler, || self.try_compile(entry)) {
            self.note(|| Event::NotCompiled { entry: entry.location(self.vm()), reason });
            // Room may come free, so try again, but ever more rarely.
            entry
                .visits_left
                .set(self.hot().max(100).saturating_mul(1 << (4 * entry.compilations.get()).min(28)));
        }
        entry.compilations.set(entry.compilations.get() + 1);
        self.journal.statistics.borrow_mut().compile_time += began.elapsed();
    }

    /// Gives the entry's call sites copies of their callees where that pays, and tells whether any is new.
    fn split_callees(&self, entry: &Entry) -> bool {
        let function = self.vm().lend(&entry.function);
        entry.extent.clone().filter(|&position| self.vm().split_callee(function.site(position))).count() > 0
    }

    fn try_compile(&self, entry: &Rc<Entry>) -> Result<(), &'static str> {
        let function = self.vm().lend(&entry.function);
        if entry.extent.len() > MOST_INSTRUCTIONS || function.register_count > MOST_REGISTERS {
            return Err("it is too large");
        } else if loop_nesting(&function.code[entry.extent.clone()]) > MOST_NESTED_LOOPS {
            return Err("its loops are nested too deeply");
        }
        let (memory, stubs) =
            self.code.get_or_init(|| self.reserve_code()).as_ref().map_err(|&refusal| explain(refusal))?;
        if self.discarded.borrow().len() >= MOST_DISCARDED {
            self.reclaim();
        }
        let (mut graph, references, report) = translate(self, entry).ok_or("it is too large")?;
        let target = TargetOptions {
            has_avx: !self.options.baseline_cpu && std::arch::is_x86_feature_detected!("avx"),
            has_avx2: !self.options.baseline_cpu && std::arch::is_x86_feature_detected!("avx2"),
            has_wide_vectors: TargetOptions::detect_wide_vectors(),
            has_bit_instructions: self.has_bit_instructions(),
            verifies: cfg!(debug_assertions) || self.options.checks_assumptions,
            limit_offset: VmContext::DEPTH_LIMIT as i32,
            poll_offset: VmContext::POLL_WORD as i8,
            cursor_offset: VmContext::CURSOR as i32,
            end_offset: VmContext::END as i32,
            barrier: BarrierLayout {
                flags_offset: FLAGS as i8,
                old_flag: OLD as i8,
                first_reference_tag: Tag::Text as i8,
                cursor_offset: VmContext::SLOT_CURSOR as i32,
                end_offset: VmContext::SLOT_END as i32,
            },
            stack_floor: self.vm().native_stack.floor,
            unchecked_frame_bytes: self.vm().native_stack.unchecked_frame_bytes,
            safepoint_stub: stubs.safepoint,
            caller_word: self.options.is_sampled.then(|| self.vm().probe().caller_word()),
        };
        let assembly = noon_jit::compile(&mut graph, &target);
        let install = || memory.borrow_mut().install(&assembly.bytes);
        let retry = |_| {
            self.reclaim();
            install()
        };
        let addresses = install().or_else(retry).map_err(explain)?;
        self.report(entry, report, (&graph, &references), &assembly, addresses.clone());
        self.register(entry, references, assembly, addresses);
        Ok(())
    }

    fn reserve_code(&self) -> Result<(RefCell<CodeMemory>, Stubs), Refusal> {
        // Under a limit on address space, leave most of it to the heap.
        let room = system::mappable_bytes().map_or(usize::MAX, |room| room / 8);
        let mut memory = CodeMemory::new(self.options.code_limit.min(room))?;
        if self.options.has_unique_addresses {
            memory.never_reuse_addresses();
        }
        self.vm().open_slot_buffer();
        let stubs = Stubs::install(&mut memory, &self.hooks())?;
        Ok((RefCell::new(memory), stubs))
    }

    fn register(
        &self,
        entry: &Rc<Entry>,
        references: References,
        assembly: Assembly,
        addresses: Range<usize>,
    ) {
        for &global in &references.globals {
            global.watch();
            self.dependents.borrow_mut().entry(global).or_default().push(addresses.start);
        }
        entry.address.set(addresses.start);
        let unit = Unit {
            entry: Rc::clone(entry),
            addresses,
            frame_bytes: assembly.frame_bytes,
            safepoints: assembly.safepoints,
            stack_maps: assembly.stack_maps,
            origin_offsets: if self.options.is_sampled { assembly.origins } else { Vec::new() },
            references,
            is_discarded: Cell::new(false),
            short_transitions: Cell::new(0),
        };
        let unit = Rc::new(unit);
        self.record(self.vm().lend(&entry.function)).add_unit(&unit);
        self.untraced.borrow_mut().push(Rc::downgrade(&unit));
        self.units.borrow_mut().insert(unit.addresses.start, unit);
    }

    fn report(
        &self,
        entry: &Entry,
        report: Report,
        (graph, references): (&Graph, &References),
        assembly: &Assembly,
        addresses: Range<usize>,
    ) {
        let mut statistics = self.journal.statistics.borrow_mut();
        statistics.compiled_functions += 1;
        statistics.vectorised_loops +=
            assembly.loops.iter().filter(|verdict| verdict.outcome.is_ok()).count() as u64;
        statistics.code_bytes += assembly.bytes.len() as u64;
        statistics.compiled_instructions.extend(&report.instruction_names);
        self.note(|| {
            Event::Compiled(Compilation {
                entry: entry.location(self.vm()),
                is_loop: entry.loop_end().is_some(),
                parameters: report.parameters,
                instructions: report.treatments,
                loops: assembly
                    .loops
                    .iter()
                    .filter_map(|verdict| {
                        let Origin { function, position, .. } = &references.origins[verdict.origin as usize];
                        Some((
                            Location { function: function.upgrade()?, position: *position },
                            verdict.outcome,
                        ))
                    })
                    .collect(),
                addresses,
                listing: self
                    .options
                    .listing
                    .map(|stage| listing(stage, graph, assembly, &references.origins)),
            })
        });
    }
}

fn loop_nesting(code: &[Slot]) -> usize {
    let (mut open_starts, mut deepest) = (Vec::new(), 0);
    for (position, slot) in code.iter().enumerate().rev() {
        while open_starts.pop_if(|start| *start > position).is_some() {}
        if let Instruction::Loop { target } = slot.instruction {
            open_starts.push(target.from(position));
            deepest = deepest.max(open_starts.len());
        }
    }
    deepest
}

fn explain(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::Full => "code memory is full",
        Refusal::Forbidden => "the system refuses executable memory",
    }
}

fn listing(stage: Listing, graph: &Graph, assembly: &Assembly, origins: &[Origin]) -> String {
    let mut shown = None;
    let mut comment = |origin: u32| {
        let Origin { function, position, .. } = &origins[origin as usize];
        let function = function.upgrade()?;
        let place = function.source.place(function.spans[*position]);
        (shown.replace((function.index, place.line)) != Some((function.index, place.line)))
            .then(|| format!("{}: {}", place.line, place.text.trim()))
    };
    match stage {
        Listing::Ir => graph.listing(&mut comment),
        Listing::Assembly => noon_jit::disassemble(assembly, &mut comment),
    }
}
