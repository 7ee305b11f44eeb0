//! Nemo's syntax tree. Chains of operators and of `else if` are flat, so only true nesting makes it deep.
//!
//! The parser leaves the cells empty, and `resolve` fills them.

use std::cell::Cell;

use crate::lang::common::scope_tree::{BindingId, ScopeId};
use crate::source::Span;

/// A unit, or the statements between braces.
pub struct Block<'a> {
    pub statements: &'a [Statement<'a>],
    /// The opening brace.
    pub span: Span,
    pub scope: Cell<ScopeId>,
}

pub enum Statement<'a> {
    Expression(Expression<'a>),
    Block(Block<'a>),
    Return(Option<Expression<'a>>, Span),
    Use(Use<'a>),
    If { arms: &'a [(Expression<'a>, Statement<'a>)], otherwise: Option<&'a Statement<'a>> },
    Loop(&'a Loop<'a>),
    Times(&'a Times<'a>),
    Function(&'a Function<'a>),
    Empty,
}

#[derive(Clone, Copy)]
pub struct Use<'a> {
    pub path: &'a [u8],
    pub span: Span,
}

/// A `for`, or a `while`, which has only a condition.
pub struct Loop<'a> {
    pub start: Option<Expression<'a>>,
    pub condition: Option<Expression<'a>>,
    pub step: Option<Expression<'a>>,
    pub body: Statement<'a>,
    pub span: Span,
}

pub struct Times<'a> {
    pub count: Expression<'a>,
    pub body: Statement<'a>,
    pub span: Span,
    /// Holds `$+` and then `$-`.
    pub scope: Cell<ScopeId>,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub span: Span,
    pub parameters: &'a [Variable<'a>],
    pub body: Block<'a>,
    /// Holds the parameters.
    pub scope: Cell<ScopeId>,
}

pub struct Variable<'a> {
    /// With its sigil.
    pub name: &'a str,
    pub span: Span,
    /// Stays empty only in a string that names a variable which is not visible.
    pub id: Cell<Option<BindingId>>,
}

impl<'a> Variable<'a> {
    pub fn new(name: &'a str, span: Span) -> Self {
        Self { name, span, id: Cell::new(None) }
    }
}

pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    /// The token that an error here marks.
    pub span: Span,
    /// Whether it holds an assignment, which could change a variable that was read before it.
    pub assigns: bool,
}

pub enum ExpressionKind<'a> {
    Int(i64),
    Float(f64),
    String(&'a [u8]),
    /// Strings and variables.
    Interpolation(&'a [Expression<'a>]),
    Variable(&'a Variable<'a>),
    /// `=`, or with an operator `+=` and its like.
    Assign(&'a Variable<'a>, Option<BinaryOperator>, &'a Expression<'a>),
    /// `++` or `--`.
    Step {
        target: &'a Variable<'a>,
        by: i64,
        is_prefix: bool,
    },
    Plus(&'a Expression<'a>),
    Minus(&'a Expression<'a>),
    /// Operators that apply from left to right; there is at least one.
    Chain(&'a Expression<'a>, &'a [Link<'a>]),
    /// A bare name is a string too.
    Call(&'a Expression<'a>, &'a [Expression<'a>]),
}

impl<'a> Expression<'a> {
    pub fn new(kind: ExpressionKind<'a>, span: Span) -> Self {
        use ExpressionKind::*;
        let assigns = match kind {
            Int(_) | Float(_) | String(_) | Interpolation(_) | Variable(_) => false,
            Assign(..) | Step { .. } => true,
            Plus(operand) | Minus(operand) => operand.assigns,
            Chain(first, links) => first.assigns || links.iter().any(|link| link.operand.assigns),
            Call(_, arguments) => arguments.iter().any(|argument| argument.assigns),
        };
        Self { kind, span, assigns }
    }
}

pub struct Link<'a> {
    pub operator: BinaryOperator,
    pub span: Span,
    pub operand: Expression<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Join,
    CompareNumbers(Comparison),
    CompareStrings(Comparison),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl BinaryOperator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Join => ".",
            Self::CompareNumbers(comparison) => ["==", "!=", "<", "<=", ">", ">="][comparison as usize],
            Self::CompareStrings(comparison) => ["eq", "ne", "lt", "le", "gt", "ge"][comparison as usize],
        }
    }
}
