//! One walk through a file in the order of evaluation, which notes every binding and every read.
//!
//! Time counts those events. Whatever happens in a loop may already have happened at its start, and nothing
//! ever unbinds a variable, so one pass is enough.

use std::iter::successors;

use hashbrown::HashMap;

use crate::lang::common::scope_tree::{BindingId, ScopeId, ScopeKind, ScopeTree};
use crate::lang::noja::ast::{
    BinaryOperator, Entry, Expression, ExpressionKind, Function, Guarded, Program, Statement, StatementKind,
    SuffixKind, Target, TargetKind,
};
use crate::source::Span;

pub type Variables<'a> = ScopeTree<&'a str, VariableFacts, ScopeFacts>;

#[derive(Default)]
pub struct Facts<'a> {
    /// Only a function has a scope of its own. The root is the file's.
    pub scopes: Variables<'a>,
    /// By the position of the function's name.
    pub scope_at: HashMap<u32, ScopeId>,
    /// A variable belongs to its whole function, even to the reads that the walk meets before it.
    pub by_name: HashMap<(ScopeId, &'a str), BindingId>,
    pub reads: Vec<NameRead<'a>>,
    /// The positions of the variables that expressions assign, in order.
    pub assignments: Vec<u32>,
    /// Each binding of a variable, with the position of its name.
    pub stores: Vec<(BindingId, u32)>,
}

#[derive(Default)]
pub struct ScopeFacts {
    pub parameter_count: usize,
    /// The earliest time at which a closure of the function may be made.
    pub made_at: usize,
}

pub struct VariableFacts {
    /// Its position, if its first binding is as a parameter.
    pub parameter: Option<usize>,
    /// It is unbound before this time.
    pub earliest: usize,
    /// The time of its last binding.
    pub latest: usize,
    pub is_used_in_loop: bool,
    /// Every path to the point that the walk has reached binds it.
    is_bound: bool,
}

pub struct NameRead<'a> {
    pub name: &'a str,
    pub position: u32,
    pub scope: ScopeId,
    pub time: usize,
    /// The innermost variable of this name that is bound whenever this runs.
    pub surely_bound: Option<BindingId>,
}

pub fn gather<'a>(program: &Program<'a>) -> Facts<'a> {
    let mut walk = FlowAnalysis { binds_continue: program.binds_continue, ..FlowAnalysis::default() };
    program.statements.iter().for_each(|statement| walk.statement(statement));
    walk.facts.assignments.sort_unstable();
    walk.facts
}

#[derive(Default)]
struct FlowAnalysis<'a> {
    facts: Facts<'a>,
    binds_continue: bool,
    time: usize,
    /// The variables that are surely bound, in the order in which they became so.
    bound: Vec<BindingId>,
    body: FunctionFlow,
}

/// The state of the walk within one function.
#[derive(Default)]
struct FunctionFlow {
    is_unreachable: bool,
    loops: Vec<LoopFlow>,
}

struct LoopFlow {
    start: usize,
    next_round: Join,
    exit: Join,
}

/// A point where paths meet.
struct Join {
    /// How many variables were bound before the paths parted.
    before: usize,
    /// The further ones that every path so far has bound, if any path has arrived.
    common: Option<Vec<BindingId>>,
}

impl Join {
    fn admit(&mut self, bound: &[BindingId], variables: &Variables) {
        match &mut self.common {
            Some(common) => common.retain(|&id| variables[id].data.is_bound),
            None => self.common = Some(bound[self.before..].to_vec()),
        }
    }
}

impl<'a> FlowAnalysis<'a> {
    fn statement(&mut self, statement: &Statement<'a>) {
        match statement.kind {
            StatementKind::Block(statements) => statements.iter().for_each(|inner| self.statement(inner)),
            StatementKind::If { arms, otherwise } => {
                let mut end = self.join();
                for Guarded { condition, body } in arms {
                    self.expression(condition);
                    self.optionally(|walk| {
                        walk.statement(body);
                        walk.arrive(&mut end);
                    });
                }
                otherwise.inspect(|body| self.statement(body));
                self.arrive(&mut end);
                self.resume(end);
            }
            StatementKind::While(Guarded { condition, body }) => self.repeat(|walk| {
                walk.loop_condition(condition);
                walk.statement(body);
            }),
            StatementKind::DoWhile(Guarded { condition, body }) => self.repeat(|walk| {
                walk.statement(body);
                walk.reach(|innermost| &mut innermost.next_round);
                let next_round = &mut walk.body.loops.last_mut().expect("this loop").next_round;
                let next_round = Join { common: next_round.common.take(), ..*next_round };
                walk.resume(next_round);
                walk.loop_condition(condition);
            }),
            StatementKind::Continue if self.binds_continue => self.read("continue", statement.span),
            StatementKind::Continue => {
                self.reach(|innermost| &mut innermost.next_round);
                self.body.is_unreachable = true;
            }
            StatementKind::Break => {
                self.reach(|innermost| &mut innermost.exit);
                self.body.is_unreachable = true;
            }
            StatementKind::Return(values) => {
                values.iter().for_each(|value| self.expression(value));
                self.body.is_unreachable = true;
            }
            StatementKind::Function(function) => {
                // The body cannot run before its name is bound.
                self.bind(function.name.text, function.name.span, None);
                self.function(function);
            }
            StatementKind::Expression(expression) => self.expression(expression),
        }
    }

    fn repeat(&mut self, round: impl FnOnce(&mut Self)) {
        let start = self.tick();
        self.body.loops.push(LoopFlow { start, next_round: self.join(), exit: self.join() });
        round(self);
        let exit = self.body.loops.pop().expect("this loop").exit;
        self.resume(exit);
    }

    fn loop_condition(&mut self, condition: &Expression<'a>) {
        self.expression(condition);
        if !matches!(condition.kind, ExpressionKind::Bool(true)) {
            self.reach(|innermost| &mut innermost.exit);
        }
    }

    fn function(&mut self, function: &Function<'a>) {
        let facts = ScopeFacts { parameter_count: function.parameters.len(), made_at: self.earliest_time() };
        let scope = self.facts.scopes.open(ScopeKind::Function, facts);
        self.facts.scope_at.insert(function.name.span.start, scope);
        let outer = std::mem::take(&mut self.body);
        self.optionally(|walk| {
            for (position, parameter) in function.parameters.iter().enumerate().rev() {
                parameter.default.inspect(|default| walk.optionally(|walk| walk.expression(default)));
                parameter.annotation.inspect(|annotation| walk.expression(annotation));
                walk.bind(parameter.name.text, parameter.name.span, Some(position));
            }
            walk.statement(&function.body);
        });
        self.body = outer;
        self.facts.scopes.close();
    }

    fn expression(&mut self, expression: &Expression<'a>) {
        use ExpressionKind::*;
        match expression.kind {
            None | Bool(_) | Int(_) | Float(_) | String(_) => {}
            Variable(name) => self.read(name, expression.span),
            List(items) => items.iter().for_each(|item| self.expression(item)),
            Map(entries) => entries.iter().for_each(|entry| match entry {
                Entry::Pair { key, value } => [key, value].into_iter().for_each(|part| self.expression(part)),
                Entry::Function(function) => self.function(function),
            }),
            Unary(_, operand) => self.expression(operand),
            Binary { first, rest } => {
                self.expression(first);
                let others = |walk: &mut Self| rest.iter().for_each(|next| walk.expression(&next.operand));
                match rest[0].operator {
                    BinaryOperator::And | BinaryOperator::Or => self.optionally(others),
                    _ => others(self),
                }
            }
            Suffixed { base, suffixes } => {
                let arguments = suffixes.iter().filter_map(|suffix| suffix.arguments()).flatten();
                arguments.rev().for_each(|argument| self.expression(argument));
                self.expression(base);
                for suffix in suffixes {
                    if let SuffixKind::Index(key) = suffix.kind {
                        self.expression(key);
                    }
                }
            }
            Assign { targets, value } | AssignResults { targets, call: value } => {
                self.expression(value);
                targets.iter().rev().for_each(|target| self.target(target));
            }
        }
    }

    fn target(&mut self, target: &Target<'a>) {
        match target.kind {
            TargetKind::Variable(name) => {
                self.facts.assignments.push(target.span.start);
                self.bind(name, target.span, None);
            }
            TargetKind::Element { container, key } => {
                self.expression(container);
                self.expression(key);
            }
        }
    }

    fn bind(&mut self, name: &'a str, span: Span, parameter: Option<usize>) {
        let (earliest, latest) = (self.earliest_time(), self.tick());
        let Facts { scopes, by_name, .. } = &mut self.facts;
        let id = *by_name.entry((scopes.current(), name)).or_insert_with(|| {
            scopes.declare(
                name,
                VariableFacts { parameter, earliest, latest, is_used_in_loop: false, is_bound: false },
            )
        });
        scopes[id].data.latest = latest;
        scopes[id].data.is_used_in_loop |= !self.body.loops.is_empty();
        self.facts.stores.push((id, span.start));
        self.note_bound(id);
    }

    fn read(&mut self, name: &'a str, span: Span) {
        let time = self.tick();
        let Facts { scopes, reads, .. } = &mut self.facts;
        let surely_bound =
            successors(scopes.lookup(name), |&id| scopes[id].shadowed).find(|&id| scopes[id].data.is_bound);
        surely_bound.inspect(|&id| scopes[id].data.is_used_in_loop |= !self.body.loops.is_empty());
        reads.push(NameRead { name, position: span.start, scope: scopes.current(), time, surely_bound });
    }

    fn tick(&mut self) -> usize {
        self.time += 1;
        self.time
    }

    /// The present, or the start of the outermost loop around it.
    fn earliest_time(&mut self) -> usize {
        let now = self.tick();
        self.body.loops.first().map_or(now, |outermost| outermost.start)
    }

    fn note_bound(&mut self, id: BindingId) {
        if !std::mem::replace(&mut self.facts.scopes[id].data.is_bound, true) {
            self.bound.push(id);
        }
    }

    fn forget_after(&mut self, count: usize) {
        self.bound.drain(count..).for_each(|id| self.facts.scopes[id].data.is_bound = false);
    }

    /// Walks code that may be skipped.
    fn optionally(&mut self, walk: impl FnOnce(&mut Self)) {
        let (count, was_unreachable) = (self.bound.len(), self.body.is_unreachable);
        walk(self);
        self.forget_after(count);
        self.body.is_unreachable = was_unreachable;
    }

    fn join(&self) -> Join {
        Join { before: self.bound.len(), common: None }
    }

    fn arrive(&self, join: &mut Join) {
        if !self.body.is_unreachable {
            join.admit(&self.bound, &self.facts.scopes);
        }
    }

    /// Arrives at one of the innermost loop's joins.
    fn reach(&mut self, choose: fn(&mut LoopFlow) -> &mut Join) {
        if !self.body.is_unreachable {
            let innermost = self.body.loops.last_mut().expect("the parser has checked for a loop");
            choose(innermost).admit(&self.bound, &self.facts.scopes);
        }
    }

    /// Goes on from where the paths meet.
    fn resume(&mut self, join: Join) {
        self.forget_after(join.before);
        self.body.is_unreachable = join.common.is_none();
        join.common.into_iter().flatten().for_each(|id| self.note_bound(id));
    }
}
