//! Noja's syntax tree. It can hold only legal programs, so lowering has no syntax left to check.
//!
//! Nodes live in an arena and borrow names from the source: a tree is built with few allocations and freed
//! at once. Chains are slices, so a tree's depth follows the nesting of its source and not its length.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    pub statements: &'a [Statement<'a>],
    /// Some assignment, parameter or `fun` statement in the file binds the name `continue`.
    pub binds_continue: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StatementKind<'a> {
    Block(&'a [Statement<'a>]),
    /// An `if` and each `else if` after it.
    If {
        arms: &'a [Guarded<'a>],
        otherwise: Option<&'a Statement<'a>>,
    },
    While(&'a Guarded<'a>),
    DoWhile(&'a Guarded<'a>),
    /// Always in a loop of its own function.
    Break,
    /// `continue;` in a loop of its own function. Under `Program::binds_continue` it only reads that variable.
    Continue,
    /// One value or more.
    Return(&'a [Expression<'a>]),
    Function(&'a Function<'a>),
    Expression(&'a Expression<'a>),
}

/// A statement and the condition under which it runs.
#[derive(Clone, Copy, Debug)]
pub struct Guarded<'a> {
    pub condition: Expression<'a>,
    pub body: Statement<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub body: Statement<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub annotation: Option<&'a Expression<'a>>,
    pub default: Option<&'a Expression<'a>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExpressionKind<'a> {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(&'a str),
    Variable(&'a str),
    List(&'a [Expression<'a>]),
    Map(&'a [Entry<'a>]),
    Unary(UnaryOperator, &'a Expression<'a>),
    /// Operators of one precedence level, applied from left to right. `rest` is never empty.
    Binary {
        first: &'a Expression<'a>,
        rest: &'a [Operation<'a>],
    },
    /// `suffixes` is never empty.
    Suffixed {
        base: &'a Expression<'a>,
        suffixes: &'a [Suffix<'a>],
    },
    /// `a = b = value`, with the targets as written.
    Assign {
        targets: &'a [Target<'a>],
        value: &'a Expression<'a>,
    },
    /// `a, b = call`, where `call` is `Suffixed` and ends in a call.
    AssignResults {
        targets: &'a [Target<'a>],
        call: &'a Expression<'a>,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Entry<'a> {
    /// A bare name as the key has become a string.
    Pair {
        key: Expression<'a>,
        value: Expression<'a>,
    },
    Function(&'a Function<'a>),
}

#[derive(Clone, Copy, Debug)]
pub struct Operation<'a> {
    pub operator: BinaryOperator,
    pub operand: Expression<'a>,
    /// The operator.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Suffix<'a> {
    pub kind: SuffixKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum SuffixKind<'a> {
    /// `[k]`. Also `.k`, whose key is a string, and `[i, j]`, whose key is a list.
    Index(&'a Expression<'a>),
    Call(&'a [Expression<'a>]),
    MethodCall {
        method: &'a Name<'a>,
        arguments: &'a [Expression<'a>],
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    pub kind: TargetKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TargetKind<'a> {
    Variable(&'a str),
    Element { container: &'a Expression<'a>, key: &'a Expression<'a> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Plus,
    Negate,
    Not,
    Nullable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
    /// `|`, which makes a `SumType`.
    Union,
}

impl Operation<'_> {
    /// Whether this is `== none` or `!= none`.
    pub fn tests_for_none(&self) -> bool {
        matches!(self.operator, BinaryOperator::Equal | BinaryOperator::NotEqual)
            && matches!(self.operand.kind, ExpressionKind::None)
    }
}

impl<'a> Suffix<'a> {
    /// The arguments, if this is a call of either kind.
    pub fn arguments(&self) -> Option<&'a [Expression<'a>]> {
        match self.kind {
            SuffixKind::Index(_) => None,
            SuffixKind::Call(arguments) | SuffixKind::MethodCall { arguments, .. } => Some(arguments),
        }
    }
}

impl UnaryOperator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Negate => "-",
            Self::Not => "not",
            Self::Nullable => "?",
        }
    }
}

impl BinaryOperator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::And => "and",
            Self::Or => "or",
            Self::Union => "|",
        }
    }

    /// A higher level binds tighter.
    pub(super) fn level(self) -> u8 {
        match self {
            Self::Multiply | Self::Divide | Self::Remainder => 5,
            Self::Add | Self::Subtract => 4,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => 3,
            Self::Equal | Self::NotEqual => 3,
            Self::And => 2,
            Self::Or => 1,
            Self::Union => 0,
        }
    }
}
