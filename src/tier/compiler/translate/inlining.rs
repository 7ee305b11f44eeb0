//! Translates a small callee in place of its call.

use noon_jit::ir;

use crate::bytecode::Instruction;
use crate::vm::Function;

use super::super::MOST_INLINED_LEVELS;
use super::calls::Call;
use super::known::Known;
use super::{Activation, Going, Translator};

// Sizes are counts of the instructions that have run.
/// No larger than the call would be.
const TINY: usize = 8;
const LARGEST: usize = 90;
/// A loop pays for its own call, and would be compiled twice.
const LARGEST_WITH_LOOP: usize = 16;
const LARGEST_RECURSIVE: usize = 10;
const MOST_RECURSIONS: usize = 3;
const MOST_IN_ALL: usize = 400;

impl<'h> Translator<'h> {
    pub fn is_worth_inlining(&self, callee: &Function) -> bool {
        let callers =
            self.activation.callers.iter().map(|site| site.function).chain([self.activation.function]);
        let recursions = callers.filter(|&caller| std::ptr::eq(caller, callee)).count();
        if self.activation.callers.len() + 1 >= MOST_INLINED_LEVELS
            || callee.code.len() > 10 * LARGEST
            || recursions > MOST_RECURSIONS
        {
            return false;
        }
        let size = size_of_what_has_run(callee);
        let has_loop = callee.code.iter().any(|slot| matches!(slot.instruction, Instruction::Loop { .. }));
        let largest = match (recursions > 0, has_loop) {
            (true, true) => 0,
            // The interpreter enters a recursion only once; the direct version does the work.
            (true, false) if !matches!(self.entry.way, super::super::entry::Way::Direct(_)) => 0,
            // Each level doubles the code, so only the smallest go deep.
            (true, false) => LARGEST_RECURSIVE + 2 - 2 * recursions,
            (false, true) => LARGEST_WITH_LOOP,
            (false, false) => LARGEST,
        };
        size <= largest
            && self.inlined_instructions + size <= if size <= TINY { 2 * MOST_IN_ALL } else { MOST_IN_ALL }
    }

    /// `values` are the closure and the parameters; `anchor` keeps loads below the check of the closure.
    pub fn inline(
        &mut self,
        call: &Call<'h>,
        callee: &'h Function,
        mut values: Vec<Known<'h>>,
        anchor: Option<ir::Value>,
    ) -> Going {
        self.inlined_instructions += size_of_what_has_run(callee);
        let (site, position, state) = (self.site(), self.position, self.state);
        let callers = self.activation.callers.iter().copied().chain([site]).collect();
        let during = self.state_during_call(call.to);
        let inner = Activation {
            closure_anchor: anchor,
            ..Activation::new(self.compiler, callee, 0..callee.code.len(), during, callers)
        };
        let outer = std::mem::replace(&mut self.activation, inner);
        values.resize(callee.register_count, Known::Absent);
        let registers = std::mem::replace(&mut self.path.registers, values);
        self.count_call();
        self.sequence(0..callee.code.len(), Some(()));

        let returns = std::mem::replace(&mut self.activation, outer).returns;
        for (path, results) in returns {
            self.path = path;
            self.path.registers.clone_from(&registers);
            self.move_to(position);
            self.deliver(call, results).and_then(|()| self.take_results());
        }
        self.move_to(position);
        self.state = state;
        None
    }

    /// For a profiler, counts a call of the function at hand that the interpreter does not see.
    pub fn count_call(&mut self) {
        if self.compiler.options.is_profiled {
            let counter = self.activation.function.counted_calls.as_ptr();
            self.add_to_counter(counter as usize, 1);
        }
    }

    /// Goes on after an inlined call. Taking several results apart before the returns merge means that their
    /// bundle is never allocated.
    fn take_results(&mut self) -> Going {
        let mut position = self.position + 1;
        while let Instruction::Pick { to, results, slot } =
            self.activation.function.code[position].instruction
            && let Some(value) = self.known_result(self.read(results), slot.into())
        {
            self.output.instruction_names.push(self.activation.function.code[position].instruction.name());
            self.write(to, value);
            position += 1;
        }
        self.go_to(position)
    }
}

/// The instructions that will need code: not those on paths that have never run, nor those that fold away.
fn size_of_what_has_run(function: &Function) -> usize {
    use Instruction::*;
    let mut is_reached = vec![false; function.code.len() + 1];
    is_reached[0] = true;
    let mut size = 0;
    for (position, slot) in function.code.iter().enumerate() {
        let instruction = slot.instruction;
        let notes_paths = matches!(instruction, Call { .. } | JumpIf { .. })
            || instruction.as_binary().is_some()
            || instruction.as_test().is_some();
        let notes_tags = matches!(instruction, GetCapture { .. } | GetSlot { .. } | MakeRecord { .. });
        let has_never_run = (notes_paths && slot.seen().is_empty()) || (notes_tags && slot.tags().is_empty());
        if !is_reached[position] || has_never_run {
            continue;
        }
        is_reached[position + 1] |= instruction.falls_through();
        instruction.target().inspect(|target| is_reached[target.from(position)] = true);
        let is_free =
            matches!(instruction, Move { .. } | Load { .. } | Jump { .. } | Return { .. } | Pick { .. })
                || matches!(
                    instruction,
                    GetGlobal { .. } | PeekGlobal { .. } | JumpIfTag { .. } | JumpIfClass { .. }
                );
        size += usize::from(!is_free);
    }
    size
}
