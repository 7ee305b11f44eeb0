//! Noumenon's syntax tree. Nodes live in an arena and borrow names from the source. Selectors and `else if`
//! arms are slices, so a tree's depth follows the nesting of its source and not its length.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    pub statements: Block<'a>,
}

/// Empty statements are left out.
pub type Block<'a> = &'a [Statement<'a>];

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
    Var {
        name: &'a Name<'a>,
        value: &'a Expression<'a>,
    },
    Assign {
        target: &'a Path<'a>,
        value: &'a Expression<'a>,
    },
    Call(&'a Call<'a>),
    Return(&'a Expression<'a>),
    While(&'a Guarded<'a>),
    For(&'a For<'a>),
    /// An `if` and each `else if` after it. Without an `else`, `otherwise` is empty.
    If {
        arms: &'a [Guarded<'a>],
        otherwise: Block<'a>,
    },
}

/// A block and the condition under which it runs.
#[derive(Clone, Copy, Debug)]
pub struct Guarded<'a> {
    pub condition: Expression<'a>,
    pub body: Block<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct For<'a> {
    pub key: Option<Name<'a>>,
    pub value: Name<'a>,
    pub container: Expression<'a>,
    pub body: Block<'a>,
}

impl<'a> Expression<'a> {
    pub fn as_name(&self) -> Option<Name<'a>> {
        if let ExpressionKind::Path(path) = self.kind { path.as_name() } else { None }
    }

    /// The operator and the `x` of an expression such as `name + x`.
    pub fn operation_on(&self, name: Name) -> Option<(BinaryOperator, &'a Expression<'a>)> {
        let ExpressionKind::Binary { operator, left, right } = self.kind else { return None };
        (left.as_name()?.text == name.text).then_some((operator, right))
    }
}

/// A variable and the selectors after it.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    pub variable: Name<'a>,
    pub selectors: &'a [Selector<'a>],
    pub span: Span,
}

impl<'a> Path<'a> {
    pub fn as_name(&self) -> Option<Name<'a>> {
        self.selectors.is_empty().then_some(self.variable)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Selector<'a> {
    /// The key of `.k` is a string.
    pub key: Expression<'a>,
    /// The path up to the end of this selector.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub callee: Path<'a>,
    pub arguments: &'a [Expression<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Expression<'a> {
    pub kind: ExpressionKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExpressionKind<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(&'a str),
    Path(&'a Path<'a>),
    Call(&'a Call<'a>),
    Array(&'a [Expression<'a>]),
    /// As written: not yet in key order, and with any repeated keys.
    Object(&'a [Entry<'a>]),
    Function(&'a Function<'a>),
    Unary(UnaryOperator, &'a Expression<'a>),
    Binary {
        operator: BinaryOperator,
        left: &'a Expression<'a>,
        right: &'a Expression<'a>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    pub key: Name<'a>,
    pub value: Expression<'a>,
}

#[derive(Clone, Copy, Debug)]
pub struct Function<'a> {
    pub parameters: &'a [Name<'a>],
    pub body: Block<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Multiply,
    Divide,
    Remainder,
    And,
    Add,
    Subtract,
    Or,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl<'a> Statement<'a> {
    /// The name of a `var`.
    pub fn declared_name(&self) -> Option<Name<'a>> {
        if let StatementKind::Var { name, .. } = self.kind { Some(*name) } else { None }
    }
}

impl UnaryOperator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
        }
    }
}

impl BinaryOperator {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::And => "&&",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Or => "||",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
        }
    }

    /// A higher level binds tighter.
    pub(super) fn level(self) -> u8 {
        match self {
            Self::Multiply | Self::Divide | Self::Remainder | Self::And => 2,
            Self::Add | Self::Subtract | Self::Or => 1,
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => 0,
            Self::Equal | Self::NotEqual => 0,
        }
    }
}
