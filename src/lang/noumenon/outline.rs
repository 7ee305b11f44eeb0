//! How Noumenon's syntax tree is shown to people.

use super::ast::{
    Call, Entry, Expression, ExpressionKind, For, Name, Path, Program, Selector, Statement, StatementKind,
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
            StatementKind::Var { name, value } => tree.pair("var", name, value),
            StatementKind::Assign { target, value } => tree.pair("assign", target, value),
            StatementKind::Call(call) => call.outline(tree),
            StatementKind::Return(value) => tree.branch("return", value),
            StatementKind::While(guarded) => tree.pair("while", &guarded.condition, guarded.body),
            StatementKind::For(for_loop) => tree.branch("for", for_loop),
            StatementKind::If { arms, otherwise } => tree.node("if", |tree| {
                arms.iter().for_each(|arm| tree.pair("when", &arm.condition, arm.body));
                if !otherwise.is_empty() {
                    tree.branch("else", otherwise);
                }
            }),
        }
    }
}

impl Outline for For<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.pair("variables", self.key.as_slice(), &self.value);
        self.container.outline(tree);
        self.body.outline(tree);
    }
}

impl Outline for Expression<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.kind {
            ExpressionKind::Null => tree.leaf("null"),
            ExpressionKind::Bool(value) => tree.leaf(value.to_string()),
            ExpressionKind::Int(value) => tree.leaf(value.to_string()),
            ExpressionKind::Float(value) => tree.leaf(format!("{value:?}")),
            ExpressionKind::String(text) => tree.leaf(format!("{text:?}")),
            ExpressionKind::Path(path) => path.outline(tree),
            ExpressionKind::Call(call) => call.outline(tree),
            ExpressionKind::Array(items) => tree.branch("array", items),
            ExpressionKind::Object(entries) => tree.branch("object", entries),
            ExpressionKind::Function(function) => tree.node("function", |tree| {
                tree.branch("parameters", function.parameters);
                function.body.outline(tree);
            }),
            ExpressionKind::Unary(operator, operand) => tree.branch(operator.spelling(), operand),
            ExpressionKind::Binary { operator, left, right } => tree.pair(operator.spelling(), left, right),
        }
    }
}

impl Outline for Name<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.leaf(self.text);
    }
}

impl Outline for Path<'_> {
    fn outline(&self, tree: &mut Tree) {
        match self.selectors {
            [] => self.variable.outline(tree),
            selectors => tree.pair("select", &self.variable, selectors),
        }
    }
}

impl Outline for Selector<'_> {
    fn outline(&self, tree: &mut Tree) {
        self.key.outline(tree);
    }
}

impl Outline for Call<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.pair("call", &self.callee, self.arguments);
    }
}

impl Outline for Entry<'_> {
    fn outline(&self, tree: &mut Tree) {
        tree.pair("entry", &self.key, &self.value);
    }
}
