//! What numbers understand. The lowering reads the same table, so the two cannot disagree.

use crate::bytecode::Operator;
use crate::heap::Value;
use crate::lang::common::math;
use crate::lang::nominine::keyword::Keyword;
use crate::vm::{Intrinsic, Native, Vm};

use super::objects::{Class, NONE, Unpacked, record};
use super::observers;
use super::parts::{self, Attempt};

fn float(value: Value) -> f64 {
    value.as_float().expect("the caller has tested for a float")
}

static MOD: Native =
    Native::new("mod", |_, floats| Ok(math::remainder(float(floats[0]), float(floats[1])).into()))
        .intrinsic(Intrinsic::FloatRemainder);
static POW: Native = Native::new("pow", |_, floats| Ok(math::pow(float(floats[0]), float(floats[1])).into()))
    .intrinsic(Intrinsic::Power { function: math::pow, ints: false });
static SQRT: Native = Native::new("sqrt", |_, floats| Ok(float(floats[0]).sqrt().into()))
    .intrinsic(Intrinsic::SquareRoot { ints: false });

#[derive(Clone, Copy)]
pub enum Operation {
    /// Answers a new number.
    Compute(Operator),
    /// Likewise, by a native that takes floats.
    Call(&'static Native),
    /// Answers the argument, or none.
    Compare(Operator),
    /// Changes the receiver to the result of the operator, or else to the argument.
    Change(Option<Operator>),
}

#[derive(Clone, Copy)]
pub struct Method {
    pub operation: Operation,
    pub operand: SecondOperand,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SecondOperand {
    Argument,
    One,
    Absent,
}

impl Method {
    pub fn of(keyword: Keyword) -> Option<Self> {
        use Operation::*;
        let operation = match keyword {
            Keyword::Add => Compute(Operator::Add),
            Keyword::Subtract => Compute(Operator::Subtract),
            Keyword::Multiply => Compute(Operator::Multiply),
            Keyword::Divide => Compute(Operator::IeeeDivide),
            Keyword::Mod => Call(&MOD),
            Keyword::Pow => Call(&POW),
            Keyword::Sqrt => Call(&SQRT),
            Keyword::Equal => Compare(Operator::Equal),
            Keyword::NotEqual => Compare(Operator::NotEqual),
            Keyword::Less => Compare(Operator::Less),
            Keyword::AtMost => Compare(Operator::LessOrEqual),
            Keyword::Greater => Compare(Operator::Greater),
            Keyword::AtLeast => Compare(Operator::GreaterOrEqual),
            Keyword::Assign => Change(None),
            Keyword::Increase | Keyword::Increment => Change(Some(Operator::Add)),
            Keyword::Decrease | Keyword::Decrement => Change(Some(Operator::Subtract)),
            _ => return None,
        };
        let operand = match keyword {
            Keyword::Sqrt => SecondOperand::Absent,
            Keyword::Increment | Keyword::Decrement => SecondOperand::One,
            _ => SecondOperand::Argument,
        };
        Some(Self { operation, operand })
    }

    pub fn changes_receiver(self) -> bool {
        matches!(self.operation, Operation::Change(_))
    }

    /// `number` is the record that has understood the word. Gives nothing unless the argument is a number.
    pub fn apply<'h>(
        self,
        vm: &'h Vm,
        receiver: Value<'h>,
        number: Value<'h>,
        argument: Value<'h>,
    ) -> Attempt<'h, Option<Value<'h>>> {
        let operand = parts::find(vm, argument, Unpacked::is_number)?.map(Unpacked::of);
        let Some(Unpacked::Number(right)) = operand else { return Ok(None) };
        let left = float(record(number).get(0));
        let operate = |operator: Operator| operator.on_floats(left, right).expect("these take any floats");
        if !self.changes_receiver() && self.operand == SecondOperand::Argument {
            observers::read(vm, receiver)?;
            observers::read(vm, argument)?;
        }
        Ok(Some(match self.operation {
            Operation::Compute(operator) => operate(operator),
            Operation::Call(native) => native.call(vm, &[left.into(), right.into()])?,
            Operation::Compare(operator) if operate(operator).as_bool() == Some(true) => argument,
            Operation::Compare(_) => NONE,
            Operation::Change(operator) => {
                let is_change = if operator.is_some() { right != 0.0 } else { left != right };
                if operator.is_some() || is_change {
                    observers::read(vm, argument)?;
                }
                record(number).set(vm, 0, operator.map_or(right.into(), operate));
                let is_bare = self.operand == SecondOperand::One && Class::Observer.cast(receiver).is_some();
                let answer = if is_bare { number } else { receiver };
                if is_change { observers::changed(vm, receiver, answer)? } else { answer }
            }
        }))
    }
}
