//! The syntax tree as `noon dump ast` shows it.

use super::ast::{BinaryOperator, Block, Expression, ExpressionKind, Statement, Variable};
use crate::lang::common::tree::{Outline, Tree};

fn quoted(text: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(text))
}

impl Outline for Block<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.branch("block", self.statements);
    }
}

impl Outline for Variable<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.leaf(self.name);
    }
}

impl Outline for Statement<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self {
            Self::Empty => tree.leaf("empty"),
            Self::Expression(expression) => expression.outline(tree),
            Self::Block(block) => block.outline(tree),
            Self::Return(value, _) => tree.branch("return", value.as_slice()),
            Self::Use(used) => tree.leaf(format!("use {}", quoted(used.path))),
            Self::If { arms, otherwise } => tree.node("if", |tree| {
                arms.iter().for_each(|(condition, body)| tree.pair("when", condition, body));
                otherwise.iter().for_each(|&body| tree.branch("else", body));
            }),
            Self::Loop(cycle) => tree.node("loop", |tree| {
                for (label, part) in
                    [("start", &cycle.start), ("while", &cycle.condition), ("step", &cycle.step)]
                {
                    part.iter().for_each(|part| tree.branch(label, part));
                }
                cycle.body.outline(tree);
            }),
            Self::Times(times) => tree.pair("times", &times.count, &times.body),
            Self::Function(function) => {
                tree.pair(&format!("fun {}", function.name), function.parameters, &function.body);
            }
        }
    }
}

impl Outline for Expression<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            ExpressionKind::Int(value) => tree.leaf(value.to_string()),
            ExpressionKind::Float(value) => tree.leaf(format!("{value:?}")),
            ExpressionKind::String(text) => tree.leaf(quoted(text)),
            ExpressionKind::Interpolation(pieces) => tree.branch("interpolation", pieces),
            ExpressionKind::Variable(variable) => variable.outline(tree),
            ExpressionKind::Assign(target, operator, value) => {
                tree.pair(&format!("{}=", operator.map_or("", BinaryOperator::spelling)), target, value);
            }
            ExpressionKind::Step { target, by, is_prefix } => {
                let position = if is_prefix { "prefix" } else { "postfix" };
                tree.branch(format!("{position} {}", if by > 0 { "++" } else { "--" }), target);
            }
            ExpressionKind::Plus(operand) => tree.branch("+", operand),
            ExpressionKind::Minus(operand) => tree.branch("-", operand),
            ExpressionKind::Chain(first, links) => tree.node("binary", |tree| {
                first.outline(tree);
                links.iter().for_each(|link| tree.branch(link.operator.spelling(), &link.operand));
            }),
            ExpressionKind::Call(callee, arguments) => tree.pair("call", callee, arguments),
        }
    }
}
