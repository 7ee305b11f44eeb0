//! What can be told about the type of a value before the script runs. It saves tests of tags, no more.

use super::ast::{BinaryOperator, Expression, ExpressionKind};
use crate::heap::{Tag, TagSet};

pub const INT: TagSet = TagSet::of(Tag::Int);
pub const FLOAT: TagSet = TagSet::of(Tag::Float);
pub const STRING: TagSet = TagSet::of(Tag::Text);
pub const NUMBER: TagSet = TagSet::NUMBER;
pub const ANY: TagSet = TagSet::ANY;

pub fn of_operation(operator: BinaryOperator, left: TagSet, right: TagSet) -> TagSet {
    match operator {
        BinaryOperator::Join => STRING,
        BinaryOperator::Divide => FLOAT,
        BinaryOperator::Remainder | BinaryOperator::CompareStrings(_) => INT,
        _ if left == FLOAT || right == FLOAT => FLOAT,
        _ if left.has(Tag::Float) || right.has(Tag::Float) => NUMBER,
        _ => INT,
    }
}

/// Judges by the outermost operator alone, so it holds whatever the variables turn out to be.
pub fn of_expression(expression: &Expression) -> TagSet {
    match expression.kind {
        ExpressionKind::Int(_) => INT,
        ExpressionKind::Float(_) => FLOAT,
        ExpressionKind::String(_) | ExpressionKind::Interpolation(_) => STRING,
        ExpressionKind::Plus(_) | ExpressionKind::Minus(_) | ExpressionKind::Step { .. } => NUMBER,
        ExpressionKind::Chain(_, [.., last]) => of_operation(last.operator, ANY, ANY),
        ExpressionKind::Assign(_, Some(operator), _) => of_operation(operator, ANY, ANY),
        _ => ANY,
    }
}
