//! Shorthands for adding nodes and blocks to the path at hand, and for calling helpers.

use std::cell::Cell;
use std::rc::Rc;

use noon_jit::ir::{self, Bias, Block, Callee, Comparison, Operation, Regions, StateId, Type};

use crate::heap::{Tag, TagSet, Value};

use super::super::helpers::{CallSite, Helper};
use super::super::unit::{Cause, Origin};
use super::known::{Check, Known};
use super::{Going, Translator};

impl<'h> Translator<'h> {
    pub fn new_origin(&mut self, cause: Cause, state: Option<StateId>) -> u32 {
        self.output.origins.push(Origin {
            function: self.activation.function.downgrade(),
            position: self.position,
            cause,
            state,
            digest: state.map_or(0, |_| self.site().profile_digest()),
        });
        self.output.origins.len() as u32 - 1
    }

    pub fn emit(&mut self, operation: Operation, result: Type, inputs: &[ir::Value]) -> ir::Value {
        let value = self.output.function.append(self.path.block, operation, result, inputs);
        self.output.function[value].origin = self.origin;
        value
    }

    /// A node at which the code can be left.
    pub fn emit_stop(
        &mut self,
        operation: Operation,
        result: Type,
        inputs: &[ir::Value],
        state: StateId,
        cause: Cause,
    ) -> ir::Value {
        let (value, origin) = (self.emit(operation, result, inputs), self.new_origin(cause, Some(state)));
        let node = &mut self.output.function[value];
        (node.state, node.origin) = (Some(state), origin);
        value
    }

    pub fn int(&mut self, int: i64) -> ir::Value {
        self.output.function.int(int)
    }

    pub fn float(&mut self, float: f64) -> ir::Value {
        self.output.function.float(float)
    }

    pub fn tag(&mut self, tag: Tag) -> ir::Value {
        self.int(tag as i64)
    }

    pub fn with_constant(&mut self, operation: Operation, left: ir::Value, right: i64) -> ir::Value {
        let right = self.int(right);
        self.emit(operation, Type::Int, &[left, right])
    }

    pub fn cast(&mut self, value: ir::Value, result: Type) -> ir::Value {
        self.emit(Operation::Cast, result, &[value])
    }

    pub fn anchor(&mut self) -> ir::Value {
        self.emit(Operation::Anchor, Type::Nothing, &[])
    }

    pub fn compare(&mut self, comparison: Comparison, left: ir::Value, right: i64) -> Check {
        Check(comparison.into(), left, self.int(right))
    }

    pub fn equals(&mut self, left: ir::Value, right: i64) -> Check {
        self.compare(Comparison::Equal, left, right)
    }

    pub fn select(
        &mut self,
        Check(condition, left, right): Check,
        if_holds: ir::Value,
        otherwise: ir::Value,
    ) -> ir::Value {
        self.emit(Operation::Select(condition), Type::Int, &[left, right, if_holds, otherwise])
    }

    pub fn truth_of(&mut self, Check(condition, left, right): Check) -> Known<'h> {
        Known::Typed(Tag::Bool, self.emit(Operation::Test(condition), Type::Int, &[left, right]))
    }

    /// A new block, placed after all so far.
    pub fn next_block(&mut self) -> Block {
        let block = self.output.function.new_block();
        self.output.function.order.push(block);
        block
    }

    /// Goes on in a new block where the check holds, and gives the block where it does not.
    pub fn branch(&mut self, Check(condition, left, right): Check, bias: Bias) -> Block {
        self.emit(Operation::Branch(condition, bias), Type::Nothing, &[left, right]);
        let (fails, holds) = (self.next_block(), self.next_block());
        self.output.function[self.path.block].successors.extend([holds, fails]);
        self.path.block = holds;
        fails
    }

    pub fn jump(&mut self, to: Block, arguments: &[ir::Value]) {
        let jump = self.output.function.jump(self.path.block, to, arguments);
        self.output.function[jump].origin = self.origin;
    }

    /// Goes on in one new block from the ends of all of these.
    pub fn join(&mut self, blocks: &[Block]) {
        let joined = self.next_block();
        for &block in blocks {
            self.path.block = block;
            self.jump(joined, &[]);
        }
        self.path.block = joined;
    }

    pub fn make_cold(&mut self) {
        self.output.function[self.path.block].is_cold = true;
    }

    /// Runs `rare`, which changes no register, out of line unless all the checks hold.
    pub fn unless(&mut self, checks: &[Check], rare: impl FnOnce(&mut Self) -> Going) {
        let failures: Vec<_> = checks.iter().map(|&check| self.branch(check, Bias::Predictable)).collect();
        let (mut ends, refinements) = (vec![self.path.block], self.path.refinements.len());
        self.join(&failures);
        self.make_cold();
        ends.extend(rare(self).map(|()| self.path.block));
        self.path.refinements.truncate(refinements);
        self.join(&ends);
    }

    /// The address of a new description of this instruction for helpers, with room for `values`.
    pub fn call_site(&mut self, values: usize) -> (ir::Value, Rc<CallSite>) {
        // SAFETY: the unit owns the call site, and the compiler and all functions outlive the unit.
        let (compiler, site) = unsafe { (&*std::ptr::from_ref(self.compiler), self.site().detached()) };
        let call_site =
            Rc::new(CallSite { compiler, site, values: vec![Cell::new(Value::NULL); values].into() });
        self.output.possessions.push(call_site.clone());
        (self.int(Rc::as_ptr(&call_site) as i64), call_site)
    }

    /// Calls a function that gives a value.
    pub fn call_for_value(
        &mut self,
        callee: Callee,
        writes: Regions,
        arguments: &[ir::Value],
        state: Option<StateId>,
    ) -> Known<'h> {
        let operation = Operation::Call { callee, writes };
        let tag = match state {
            Some(state) => self.emit_stop(operation, Type::Int, arguments, state, Cause::Routine),
            None => self.emit(operation, Type::Int, arguments),
        };
        let payload = self.emit(Operation::SecondResult, Type::Payload, &[]);
        self.output.function[payload].tag = Some(tag);
        self.path.globals.retain(|&(global, _)| !writes.has(super::memory::global_region(global).payload));
        Known::Tagged { tag, payload, tags: TagSet::ANY }
    }

    /// Calls a helper with up to three values, and leaves the code if it fails.
    pub fn helper(&mut self, helper: Helper, writes: Regions, values: &[Known<'h>]) -> Going<Known<'h>> {
        let (call_site, _) = self.call_site(0);
        self.helper_at(call_site, helper, writes, values)
    }

    pub fn helper_at(
        &mut self,
        call_site: ir::Value,
        helper: Helper,
        writes: Regions,
        values: &[Known<'h>],
    ) -> Going<Known<'h>> {
        let mut arguments = vec![call_site, self.int(0)];
        for (index, &value) in (0..).zip(values) {
            let (tag, payload) = self.words(value);
            let shifted =
                if index == 0 { tag } else { self.emit(Operation::ShiftLeft(8 * index), Type::Int, &[tag]) };
            arguments[1] = self.emit(Operation::Or, Type::Int, &[arguments[1], shifted]);
            arguments.push(payload);
        }
        let result = self.call_for_value(Callee::Native(helper as usize), writes, &arguments, None);
        let succeeded = self.has_tag(result, TagSet::of(Tag::Failed)).being(false);
        let state = self.state();
        self.guard(succeeded, state, Cause::Routine);
        Some(result)
    }
}
