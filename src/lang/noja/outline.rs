//! How Noja's syntax tree is shown to people.

use super::ast::{
    Entry, Expression, ExpressionKind, Function, Guarded, Operation, Parameter, Program, Statement,
    StatementKind, Suffix, SuffixKind, Target, TargetKind,
};
use crate::lang::common::tree::{Outline, Tree};

impl Outline for Program<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.branch("program", self.statements);
    }
}

impl Outline for Statement<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            StatementKind::Block(statements) => tree.branch("block", statements),
            StatementKind::If { arms, otherwise } => tree.node("if", |tree| {
                arms.iter().for_each(|arm| tree.branch("when", arm));
                otherwise.into_iter().for_each(|body| tree.branch("else", body));
            }),
            StatementKind::While(guarded) => tree.branch("while", guarded),
            StatementKind::DoWhile(guarded) => tree.branch("do while", guarded),
            StatementKind::Break => tree.leaf("break"),
            StatementKind::Continue => tree.leaf("continue"),
            StatementKind::Return(values) => tree.branch("return", values),
            StatementKind::Function(function) => function.outline(tree),
            StatementKind::Expression(expression) => expression.outline(tree),
        }
    }
}

impl Outline for Guarded<'_> {
    fn outline(&self, tree: &mut Tree) {
        self.condition.outline(tree);
        self.body.outline(tree);
    }
}

impl Outline for Function<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.node(format!("fun {}", self.name.text), |tree| {
            self.parameters.outline(tree);
            self.body.outline(tree);
        });
    }
}

impl Outline for Parameter<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.node(format!("parameter {}", self.name.text), |tree| {
            self.annotation.into_iter().for_each(|pattern| tree.branch("annotation", pattern));
            self.default.into_iter().for_each(|value| tree.branch("default", value));
        });
    }
}

impl Outline for Expression<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            ExpressionKind::None => tree.leaf("none"),
            ExpressionKind::Bool(value) => tree.leaf(value.to_string()),
            ExpressionKind::Int(value) => tree.leaf(value.to_string()),
            ExpressionKind::Float(value) => tree.leaf(format!("{value:?}")),
            ExpressionKind::String(text) => tree.leaf(format!("{text:?}")),
            ExpressionKind::Variable(name) => tree.leaf(name),
            ExpressionKind::List(items) => tree.branch("list", items),
            ExpressionKind::Map(entries) => tree.branch("map", entries),
            ExpressionKind::Unary(operator, operand) => tree.branch(operator.spelling(), operand),
            ExpressionKind::Binary { first, rest } => tree.pair("binary", first, rest),
            ExpressionKind::Suffixed { base, suffixes } => tree.pair("suffixed", base, suffixes),
            ExpressionKind::Assign { targets, value } => tree.pair("assign", targets, value),
            ExpressionKind::AssignResults { targets, call } => tree.pair("assign results", targets, call),
        }
    }
}

impl Outline for Entry<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self {
            Entry::Pair { key, value } => tree.pair("entry", key, value),
            Entry::Function(function) => function.outline(tree),
        }
    }
}

impl Outline for Operation<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.branch(self.operator.spelling(), &self.operand);
    }
}

impl Outline for Suffix<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            SuffixKind::Index(key) => tree.branch("index", key),
            SuffixKind::Call(arguments) => tree.branch("call", arguments),
            SuffixKind::MethodCall { method, arguments } => {
                tree.branch(format!("->{}", method.text), arguments)
            }
        }
    }
}

impl Outline for Target<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            TargetKind::Variable(name) => tree.leaf(name),
            TargetKind::Element { container, key } => tree.pair("element", container, key),
        }
    }
}
