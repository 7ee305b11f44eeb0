//! Compiles an entry and installs its code.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::time::Instant;

use noon_jit::runtime::{CodeMemory, Refusal, Stubs};
use noon_jit::{Assembly, Target, ir};

use crate::bytecode::Instruction;
use crate::heap::Gate;
use crate::tier::{Compilation, Event, Listing};
use crate::vm::Slot;

use super::Compiler;
use super::entry::Entry;
use super::translate::{Translation, translate};
use super::unit::{Origin, Unit};

/// Compile time grows faster than size, and the loops inside such a function can still be compiled.
const MOST_INSTRUCTIONS: usize = 4000;
/// So that the deepest recursion fits in the interpreter's stack too, and both tiers fail alike.
pub const MOST_REGISTERS: usize = 2500;
/// Each level multiplies the work, and the loops inside can still be compiled.
const MOST_NESTED_LOOPS: usize = 12;
const MOST_DISCARDED: usize = 16;

impl Compiler {
    #[cold]
    pub(super) fn compile(&self, entry: &Rc<Entry>) {
        let began = Instant::now();
        if let Err(reason) = self.try_compile(entry) {
            self.note(|| Event::NotCompiled { entry: entry.location(self.vm()), reason });
            // Room may come free, so try again, but ever more rarely.
            entry
                .visits_left
                .set(self.hot().max(100).saturating_mul(1 << (4 * entry.compilations.get()).min(28)));
        }
        entry.compilations.set(entry.compilations.get() + 1);
        self.journal.statistics.borrow_mut().compile_time += began.elapsed();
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
        let mut translation = translate(self, entry, stubs.adapt).ok_or("it is too large")?;
        let target = Target {
            has_avx: !self.options.baseline_cpu && std::arch::is_x86_feature_detected!("avx"),
            limit_offset: Gate::DEPTH_LIMIT as i32,
            open_offset: Gate::OPEN as i8,
            cursor_offset: Gate::CURSOR as i32,
            end_offset: Gate::END as i32,
            stack_floor: self.vm().native_stack.floor,
            unchecked_frame_bytes: self.vm().native_stack.unchecked_frame_bytes,
            stop_stub: stubs.stop,
        };
        let assembly = noon_jit::compile(&mut translation.function, &target);
        let install = || memory.borrow_mut().install(&assembly.bytes);
        let retry = |_| {
            self.reclaim();
            install()
        };
        let addresses = install().or_else(retry).map_err(explain)?;
        self.report(entry, &mut translation, &assembly, addresses.clone());
        self.register(entry, translation, assembly, addresses);
        Ok(())
    }

    fn reserve_code(&self) -> Result<(RefCell<CodeMemory>, Stubs), Refusal> {
        let mut memory = CodeMemory::new(self.options.code_limit)?;
        if self.options.has_unique_addresses {
            memory.never_reuse_addresses();
        }
        let stubs = Stubs::install(&mut memory, &self.hooks())?;
        Ok((RefCell::new(memory), stubs))
    }

    fn register(
        &self,
        entry: &Rc<Entry>,
        translation: Translation,
        assembly: Assembly,
        addresses: Range<usize>,
    ) {
        for &global in &translation.globals {
            global.watch();
            self.dependents.borrow_mut().entry(global).or_default().push(addresses.start);
        }
        entry.address.set(addresses.start);
        let unit = Unit {
            entry: Rc::clone(entry),
            addresses,
            frame_bytes: assembly.frame_bytes,
            stops: assembly.stops,
            sites: assembly.sites,
            meanings: translation.meanings,
            origins: translation.origins,
            globals: translation.globals,
            functions: translation.functions,
            constants: translation.constants,
            left_in_frame: translation.left_in_frame,
            _possessions: translation.possessions,
            is_discarded: Cell::new(false),
            short_mends: Cell::new(0),
        };
        let unit = Rc::new(unit);
        self.record(self.vm().lend(&entry.function)).add_unit(&unit);
        self.untraced.borrow_mut().push(Rc::downgrade(&unit));
        self.units.borrow_mut().insert(unit.addresses.start, unit);
    }

    fn report(
        &self,
        entry: &Entry,
        translation: &mut Translation,
        assembly: &Assembly,
        addresses: Range<usize>,
    ) {
        let mut statistics = self.journal.statistics.borrow_mut();
        statistics.compiled_functions += 1;
        statistics.code_bytes += assembly.bytes.len() as u64;
        statistics.compiled_instructions.extend(&translation.instruction_names);
        self.note(|| {
            Event::Compiled(Compilation {
                entry: entry.location(self.vm()),
                is_loop: entry.loop_end().is_some(),
                parameters: std::mem::take(&mut translation.parameters),
                instructions: std::mem::take(&mut translation.treatments),
                addresses,
                listing: self
                    .options
                    .listing
                    .map(|stage| listing(stage, &translation.function, assembly, &translation.origins)),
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

fn listing(stage: Listing, function: &ir::Function, assembly: &Assembly, origins: &[Origin]) -> String {
    let mut shown = None;
    let mut comment = |origin: u32| {
        let Origin { function, position, .. } = &origins[origin as usize];
        let function = function.upgrade()?;
        let place = function.source.place(function.spans[*position]);
        (shown.replace((function.index, place.line)) != Some((function.index, place.line)))
            .then(|| format!("{}: {}", place.line, place.text.trim()))
    };
    match stage {
        Listing::Ir => function.listing(&mut comment),
        Listing::Assembly => noon_jit::disassemble(assembly, &mut comment),
    }
}
