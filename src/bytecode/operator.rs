//! The operators, each defined by its fast paths. All other operands go to the rules of the language.

use crate::heap::{Tag, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// Ints wrap. With a float on either side, an int is rounded to a float first.
    Add,
    Subtract,
    Multiply,
    /// As `Add`, for a divisor that is not zero. Ints truncate.
    Divide,
    /// Two ints, the divisor not zero. It has the sign of the left one.
    Remainder,
    /// Two numbers, compared as floats unless both are ints.
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Two ints, floats, bools, texts or atoms.
    Equal,
    NotEqual,
    /// Two bools.
    And,
    Or,
    /// As `Less`.
    NumberEqual,
    NumberNotEqual,
    /// Two numbers as floats, the divisor not zero.
    FloatDivide,
    /// Two floats, whatever they are.
    IeeeDivide,
    /// Two ints with a result of magnitude below 2^47, or two floats with a finite one.
    CheckedAdd,
    CheckedSubtract,
    CheckedMultiply,
    CheckedDivide,
    /// Two ints or two floats.
    StrictLess,
    StrictLessOrEqual,
    StrictGreater,
    StrictGreaterOrEqual,
    /// Any two values: whether they are the same object, or the same scalar bit for bit.
    Identical,
}

impl Operator {
    pub const LARGEST_CHECKED_INT: i64 = (1 << 47) - 1;

    /// Whether the fast paths give a bool.
    pub fn is_test(self) -> bool {
        use Operator::*;
        !matches!(self, Add | Subtract | Multiply | Divide | Remainder | FloatDivide | IeeeDivide)
            && !self.is_checked()
    }

    /// The largest magnitude of an int that the fast path gives, where it could otherwise exceed that.
    #[cfg(feature = "jit")]
    pub fn largest_int_result(self) -> Option<i64> {
        (self.is_checked() && self != Self::CheckedDivide).then_some(Self::LARGEST_CHECKED_INT)
    }

    pub fn is_checked(self) -> bool {
        use Operator::*;
        matches!(self, CheckedAdd | CheckedSubtract | CheckedMultiply | CheckedDivide)
    }

    /// Whether there is a fast path for an int and a float.
    #[inline(always)]
    pub fn mixes_numbers(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Multiply | Divide | FloatDivide | NumberEqual | NumberNotEqual)
            || matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    #[inline(always)]
    pub fn on_ints(self, left: i64, right: i64) -> Option<Value<'static>> {
        use Operator::*;
        let checked =
            |result: Option<i64>| result.filter(|int| int.unsigned_abs() <= Self::LARGEST_CHECKED_INT as u64);
        Some(match self {
            Add => left.wrapping_add(right).into(),
            Subtract => left.wrapping_sub(right).into(),
            Multiply => left.wrapping_mul(right).into(),
            Divide | CheckedDivide if right != 0 => left.wrapping_div(right).into(),
            Remainder if right != 0 => left.wrapping_rem(right).into(),
            FloatDivide if right != 0 => (left as f64 / right as f64).into(),
            CheckedAdd => checked(left.checked_add(right))?.into(),
            CheckedSubtract => checked(left.checked_sub(right))?.into(),
            CheckedMultiply => checked(left.checked_mul(right))?.into(),
            Identical => (left == right).into(),
            _ => self.compare(left, right)?.into(),
        })
    }

    #[inline(always)]
    pub fn on_floats(self, left: f64, right: f64) -> Option<Value<'static>> {
        use Operator::*;
        let finite = |result: f64| result.is_finite().then_some(result);
        // With two NaNs the hardware keeps the left one, but compilers may swap the sides.
        let commuted = |result: f64| if result.is_nan() { keep_left_nan(left, result) } else { result };
        Some(match self {
            Add => commuted(left + right).into(),
            Subtract => (left - right).into(),
            Multiply => commuted(left * right).into(),
            Divide | FloatDivide if right != 0.0 => (left / right).into(),
            IeeeDivide => (left / right).into(),
            CheckedAdd => finite(left + right)?.into(),
            CheckedSubtract => finite(left - right)?.into(),
            CheckedMultiply => finite(left * right)?.into(),
            CheckedDivide => finite(left / right)?.into(),
            Identical => (left.to_bits() == right.to_bits()).into(),
            _ => self.compare(left, right)?.into(),
        })
    }

    /// The fast paths for operands that are not two numbers.
    #[inline]
    pub fn on_others(self, left: Value, right: Value) -> Option<bool> {
        use Operator::*;
        match (self, left.tag()) {
            (Identical, _) => Some(left.is_identical(right)),
            _ if left.tag() != right.tag() => None,
            (Equal | NotEqual, Tag::Bool | Tag::Atom) => Some(left.is_identical(right) == (self == Equal)),
            (Equal | NotEqual, Tag::Text) => {
                Some(left.as_text()?.has_same_bytes(right.as_text()?) == (self == Equal))
            }
            (And, Tag::Bool) => Some(left.bits() & right.bits() != 0),
            (Or, Tag::Bool) => Some(left.bits() | right.bits() != 0),
            _ => None,
        }
    }

    /// The result by any fast path.
    pub fn apply(self, left: Value, right: Value) -> Option<Value<'static>> {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            return self.on_ints(left, right);
        }
        match (left.as_number(), right.as_number()) {
            (Some(a), Some(b)) if left.tag() == right.tag() || self.mixes_numbers() => self.on_floats(a, b),
            _ => self.on_others(left, right).map(Value::bool),
        }
    }

    #[inline(always)]
    fn compare<T: PartialOrd>(self, left: T, right: T) -> Option<bool> {
        use Operator::*;
        match self {
            Less | StrictLess => Some(left < right),
            LessOrEqual | StrictLessOrEqual => Some(left <= right),
            Greater | StrictGreater => Some(left > right),
            GreaterOrEqual | StrictGreaterOrEqual => Some(left >= right),
            Equal | NumberEqual => Some(left == right),
            NotEqual | NumberNotEqual => Some(left != right),
            _ => None,
        }
    }

    /// How the operator is commonly written.
    pub fn symbol(self) -> &'static str {
        use Operator::*;
        match self {
            Add | CheckedAdd => "+",
            Subtract | CheckedSubtract => "-",
            Multiply | CheckedMultiply => "*",
            Divide | FloatDivide | IeeeDivide | CheckedDivide => "/",
            Remainder => "%",
            Less | StrictLess => "<",
            LessOrEqual | StrictLessOrEqual => "<=",
            Greater | StrictGreater => ">",
            GreaterOrEqual | StrictGreaterOrEqual => ">=",
            Equal | NumberEqual | Identical => "==",
            NotEqual | NumberNotEqual => "!=",
            And => "&&",
            Or => "||",
        }
    }
}

#[inline(always)]
fn keep_left_nan(left: f64, result: f64) -> f64 {
    std::hint::cold_path();
    if left.is_nan() { left } else { result }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    /// An int, which wraps, or a float.
    Negate,
    /// A bool.
    Not,
}

impl UnaryOperator {
    #[inline(always)]
    pub fn apply(self, operand: Value) -> Option<Value<'static>> {
        match self {
            Self::Negate => match operand.as_int() {
                Some(int) => Some(int.wrapping_neg().into()),
                None => operand.as_float().map(|float| (-float).into()),
            },
            Self::Not => operand.as_bool().map(|truth| (!truth).into()),
        }
    }
}
