//! Comparisons, each fused with the jump, conditional move or flag that uses it.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use crate::ir::{Comparison, Condition};
use crate::register::ValueLocation;

use super::{Emitter, emit, emit_float, immediate, register};

/// Declares the condition codes in opposite pairs, with their three instructions.
macro_rules! codes {
    ($([$($name:ident $jump:ident $set:ident $move:ident),*])*) => {
        #[derive(Clone, Copy, PartialEq)]
        enum Code { $($($name,)*)* }

        impl Code {
            fn opposite(self) -> Self {
                [$($(Self::$name,)*)*][self as usize ^ 1]
            }
        }

        impl Emitter<'_> {
            fn jump_on(&mut self, code: Code, to: DynamicLabel) {
                match code { $($(Code::$name => emit!(self.assembler; $jump =>to),)*)* }
            }

            fn set_on(&mut self, code: Code, out: u8) {
                match code { $($(Code::$name => emit!(self.assembler; $set Rb(out)),)*)* }
            }

            fn move_on(&mut self, code: Code, out: u8, from: u8) {
                match code { $($(Code::$name => emit!(self.assembler; $move Rq(out), Rq(from)),)*)* }
            }
        }
    };
}

codes! {
    [Equal je sete cmove, NotEqual jne setne cmovne]
    [Less jl setl cmovl, AtLeast jge setge cmovge]
    [Greater jg setg cmovg, AtMost jle setle cmovle]
    [Below jb setb cmovb, NotBelow jae setae cmovae]
    [Above ja seta cmova, NotAbove jbe setbe cmovbe]
    [Parity jp setp cmovp, NoParity jnp setnp cmovnp]
}

impl Emitter<'_> {
    /// Sets the flags, and gives the code under which the condition holds. For `FloatEqual` the caller also
    /// has to look at the parity flag, which is set for NaN.
    fn compare(&mut self, condition: Condition, left: ValueLocation, right: ValueLocation) -> Code {
        let is_swapped = immediate(left).is_some()
            || matches!(condition.comparison, Comparison::FloatLess | Comparison::FloatAtMost);
        let (first, second) = if is_swapped { (register(right), left) } else { (register(left), right) };
        match (condition.comparison, immediate(second)) {
            (comparison, _) if comparison.is_on_floats() => {
                emit_float!(self; vucomisd / ucomisd Rx(first), Rx(register(second)))
            }
            (Comparison::Disjoint, Some(mask)) => emit!(self.assembler; test Rq(first), mask),
            (Comparison::Disjoint, None) => emit!(self.assembler; test Rq(first), Rq(register(second))),
            (_, Some(0)) => emit!(self.assembler; test Rq(first), Rq(first)),
            (_, Some(constant)) => emit!(self.assembler; cmp Rq(first), constant),
            (_, None) => emit!(self.assembler; cmp Rq(first), Rq(register(second))),
        }
        let code = match (condition.comparison, is_swapped) {
            (Comparison::Equal | Comparison::Disjoint | Comparison::FloatEqual, _) => Code::Equal,
            (Comparison::Less, false) => Code::Less,
            (Comparison::Less, true) => Code::Greater,
            (Comparison::Below, false) => Code::Below,
            // NaN sets the carry flag, so both of these are false for it.
            (Comparison::Below | Comparison::FloatLess, _) => Code::Above,
            (Comparison::FloatAtMost, _) => Code::NotBelow,
            (Comparison::Unordered, _) => Code::Parity,
        };
        if condition.is_negated { code.opposite() } else { code }
    }

    pub(super) fn jump_if(
        &mut self,
        condition: Condition,
        left: ValueLocation,
        right: ValueLocation,
        to: DynamicLabel,
    ) {
        let code = self.compare(condition, left, right);
        if condition.comparison != Comparison::FloatEqual {
            self.jump_on(code, to);
        } else if condition.is_negated {
            emit!(self.assembler; jne =>to; jp =>to);
        } else {
            let unordered = self.assembler.new_dynamic_label();
            emit!(self.assembler; jp BYTE =>unordered; je =>to; =>unordered);
        }
    }

    pub(super) fn test(&mut self, condition: Condition, out: u8, left: ValueLocation, right: ValueLocation) {
        let code = self.compare(condition, left, right);
        self.set_on(code, 0);
        if condition.comparison == Comparison::FloatEqual && condition.is_negated {
            emit!(self.assembler; setp Rb(out); or al, Rb(out));
        } else if condition.comparison == Comparison::FloatEqual {
            emit!(self.assembler; setnp Rb(out); and al, Rb(out));
        }
        emit!(self.assembler; movzx Rd(out), al);
    }

    pub(super) fn select(&mut self, condition: Condition, out: u8, inputs: &[ValueLocation]) {
        let (if_holds, otherwise) = (register(inputs[2]), register(inputs[3]));
        // It takes two flags, which one conditional move cannot test.
        if condition.comparison == Comparison::FloatEqual {
            let done = self.assembler.new_dynamic_label();
            let (first, second) = if out == if_holds { (if_holds, otherwise) } else { (otherwise, if_holds) };
            self.copy_general(out, first);
            self.jump_if(condition.being(out == if_holds), inputs[0], inputs[1], done);
            self.copy_general(out, second);
            return emit!(self.assembler; =>done);
        }
        let code = self.compare(condition, inputs[0], inputs[1]);
        if out == if_holds {
            self.move_on(code.opposite(), out, otherwise);
        } else {
            self.copy_general(out, otherwise);
            self.move_on(code, out, if_holds);
        }
    }
}
