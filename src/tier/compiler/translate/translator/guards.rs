//! Guards: bets that deoptimise when they fail, or that end a case which is not the last.

use noon_jit::ir::{Bias, CallTarget, FrameStateId, NodeId, Operation, Regions, Type};

use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::tier::compiler::unit::Cause;

use super::super::builder::Predicate;
use super::{Reachable, Translator};

impl<'h> Translator<'h> {
    pub fn guard(
        &mut self,
        Predicate(condition, left, right): Predicate,
        state: FrameStateId,
        cause: Cause,
    ) -> NodeId {
        let is_pinned = !matches!(cause, Cause::Guess(_) | Cause::WideInt) || self.falls_back(Fallback::Pin);
        self.emit_with_state(
            Operation::Guard { condition, is_pinned },
            Type::Nothing,
            &[left, right],
            state,
            cause,
        )
    }

    /// Goes on if the predicate holds, or the runtime can turn the list into `Numbers`.
    pub fn transition(
        &mut self,
        Predicate(condition, left, right): Predicate,
        list: NodeId,
        writes: Regions,
    ) -> NodeId {
        self.ask_for_numbers(list);
        let (operation, state) = (
            Operation::Transition { condition, is_pinned: self.falls_back(Fallback::Pin), writes },
            self.state(),
        );
        self.emit_with_state(operation, Type::Nothing, &[left, right, list], state, Cause::NotNumbers)
    }

    /// If the list comes straight from a native, has that make it of the right kind.
    fn ask_for_numbers(&mut self, list: NodeId) {
        let graph = &mut self.ir.graph;
        let [plain, for_numbers] = [helpers::call_native, helpers::call_native_for_numbers]
            .map(|helper| CallTarget::Native(helper as *const () as usize));
        let call = graph[list]
            .inputs
            .first()
            .filter(|_| graph[list].operation == Operation::Cast)
            .and_then(|&result| graph[result].tag);
        if let Some(Operation::Call { target, .. }) = call.map(|call| &mut graph[call].operation)
            && *target == plain
        {
            *target = for_numbers;
        }
    }

    /// Goes on only if the check holds. Gives what keeps later nodes below it, if anything has to.
    pub fn check(&mut self, check: Predicate, cause: Cause) -> Reachable<Option<NodeId>> {
        let function = &self.ir.graph;
        if let (Some(left), Some(right)) = (function.bits_of(check.1), function.bits_of(check.2)) {
            return if check.0.holds(left, right) { Some(None) } else { self.miss(cause) };
        }
        if self.misses.is_none() {
            let state = self.state();
            return Some(Some(self.guard(check, state, cause)));
        }
        let fails = self.ir.branch(check, Bias::Predictable);
        self.misses.as_mut()?.push(fails);
        Some(Some(self.ir.anchor()))
    }

    pub fn expect(&mut self, check: Predicate, expected: &'static str) -> Reachable<Option<NodeId>> {
        self.check(check, Cause::Guess(expected))
    }

    /// Ends a case that is known not to apply.
    pub fn miss<T>(&mut self, cause: Cause) -> Reachable<T> {
        match &mut self.misses {
            Some(misses) => misses.push(self.ir.block),
            None => _ = self.deoptimise::<()>(cause),
        }
        None
    }

    /// Deoptimises before the instruction.
    pub fn deoptimise<T>(&mut self, cause: Cause) -> Reachable<T> {
        let state = self.state();
        self.emit_with_state(Operation::Deoptimise, Type::Nothing, &[], state, cause);
        self.ir.make_cold();
        None
    }

    /// Under `deopt_stress`, deoptimises before every so many instructions.
    pub fn stress(&mut self) {
        if !self.compiler.options.deopt_stress
            || !(self.position + self.entry.compilations.get() as usize).is_multiple_of(2)
        {
            return;
        }
        let checks_left = self.ir.add_to_counter(self.compiler.stress.as_ptr() as usize, -1);
        let (goes_on, state) = (self.ir.equals(checks_left, 0).being(false), self.state());
        self.guard(goes_on, state, Cause::Stress);
    }

    /// Gives `usual` if the predicate holds, and otherwise what `rare` computes out of line.
    pub fn choose<const N: usize>(
        &mut self,
        predicate: Predicate,
        usual: [NodeId; N],
        rare: impl FnOnce(&mut Self) -> Reachable<[NodeId; N]>,
    ) -> [NodeId; N] {
        let (fails, merge) = (self.ir.branch(predicate, Bias::Predictable), self.ir.graph.new_block());
        self.ir.jump(merge, &usual);
        self.ir.block = fails;
        self.ir.make_cold();
        rare(self).inspect(|values| self.ir.jump(merge, values));
        self.ir.graph.order.push(merge);
        self.ir.block = merge;
        usual.map(|value| self.ir.graph.add_parameter(merge, self.ir.graph[value].result))
    }

    /// Runs `rare`, which changes no register, out of line unless all the checks hold.
    pub fn unless(&mut self, checks: &[Predicate], rare: impl FnOnce(&mut Self) -> Reachable) {
        let failures: Vec<_> = checks.iter().map(|&check| self.ir.branch(check, Bias::Predictable)).collect();
        let (mut ends, refinements) = (vec![self.ir.block], self.frame.refinements.len());
        self.ir.join(&failures);
        self.ir.make_cold();
        ends.extend(rare(self).map(|()| self.ir.block));
        self.frame.refinements.truncate(refinements);
        self.ir.join(&ends);
    }
}
