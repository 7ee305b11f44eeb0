//! What an operator calls for a receiver that is not a plain number. Complex arithmetic is bytecode here, so that
//! compiled code inlines it and need not allocate what it only reads.

use crate::bytecode::{Builder, Instruction, Operand, Operator, Register, Target, UnaryOperator};
use crate::heap::Value;
use crate::lang::manool::library::routine::{NOWHERE, return_call, shared_routine};
use crate::lang::manool::library::{Operation, class, shortcut};
use crate::vm::{Outcome, Vm};

use Operation::*;

/// The callee for an operation with so many arguments. It borrows them, except that `+` owns its first if
/// `is_owned`.
pub fn built_in(vm: &Vm, operation: Operation, count: usize, is_owned: bool) -> Outcome<'_> {
    if !matches!((operation, count), (Plus | Minus | Times | Over, 2) | (Neg | Not | Abs | Conj | Re | Im, 1))
    {
        let has_effects = matches!(operation, Plus | Minus | Times | Over);
        return Ok(shortcut::on_atom(operation)
            .filter(|_| !has_effects)
            .unwrap_or(operation.native())
            .value());
    }
    let must_share = operation == Plus && !is_owned;
    shared_routine(vm, (operation.spelling(), must_share.into()), count, |code| {
        let parameters: Vec<_> = (0..count).map(|position| code.parameter(position)).collect();
        for class in [class::Z64, class::Z32] {
            let (mark, otherwise) = (code.mark(), code.label());
            ComplexCode { vm, code, class }.write(operation, &parameters, otherwise);
            code.bind(otherwise);
            code.release(mark);
        }
        if must_share {
            code.emit(Instruction::MarkShared { value: parameters[0] }, NOWHERE);
        }
        return_call(vm, code, operation.native().value(), &parameters);
    })
}

struct ComplexCode<'a> {
    vm: &'a Vm,
    code: &'a mut Builder,
    class: u8,
}

impl ComplexCode<'_> {
    fn write(&mut self, operation: Operation, parameters: &[Register], otherwise: Target) {
        let class = self.class;
        if class == class::Z32 && matches!(operation, Over | Abs) {
            return;
        }
        for &value in parameters {
            self.code.emit(Instruction::JumpIfClass { is: false, class, value, target: otherwise }, NOWHERE);
        }
        let [a, b] = self.parts(parameters[0]);
        let [c, d] = parameters.get(1).map_or([a, b], |&other| self.parts(other));
        let parts = match operation {
            Re => return self.give(a),
            Im => return self.give(b),
            Abs => {
                // Adding nothing signals for an infinity.
                let length = self.call(shortcut::HYPOTENUSE.value(), &[a, b]);
                let zero = self.code.constant(self.vm, 0.0.into());
                let length = self.binary(Operator::CheckedAdd, length, zero);
                return self.give(length);
            }
            Neg | Not => [self.negate(a), self.negate(b)],
            Conj => [a, self.negate(b)],
            Times => {
                let [ac, bd, ad, bc] = [(a, c), (b, d), (a, d), (b, c)].map(|(x, y)| self.product(x, y));
                [self.real(Minus, ac, bd), self.real(Plus, ad, bc)]
            }
            Over => return self.divide([a, b, c, d], otherwise),
            _ => [self.real(operation, a, c), self.real(operation, b, d)],
        };
        self.give_complex(parts);
    }

    /// The usual case of the library's division, step for step.
    fn divide(&mut self, [a, b, c, d]: [Register; 4], otherwise: Target) {
        use Operator::{Add, IeeeDivide, Multiply, Subtract};
        let ([across, up], steep) =
            ([c, d].map(|part| self.call(Abs.native().value(), &[part])), self.code.label());
        self.code.jump_if_binary(Operator::Less, true, (across, up), steep, NOWHERE);
        for is_steep in [false, true] {
            let (small, large) = if is_steep { (c, d) } else { (d, c) };
            let ratio = self.binary(IeeeDivide, small, large);
            let [scaled, scaled_a, scaled_b] = [small, a, b].map(|part| self.binary(Multiply, part, ratio));
            let denominator = self.binary(Add, scaled, large);
            let sums = match is_steep {
                true => [self.binary(Add, scaled_a, b), self.binary(Subtract, scaled_b, a)],
                false => [self.binary(Add, scaled_b, a), self.binary(Subtract, b, scaled_a)],
            };
            let parts = sums.map(|sum| self.binary(IeeeDivide, sum, denominator));
            // This is NaN if one of the three is not finite.
            let total = parts.into_iter().fold(denominator, |total, part| self.binary(Add, total, part));
            let zero = self.binary(Subtract, total, total);
            self.code.jump_if_binary(Operator::Equal, false, (zero, zero), otherwise, NOWHERE);
            self.give_complex(parts);
            if !is_steep {
                self.code.bind(steep);
            }
        }
    }

    fn parts(&mut self, record: Register) -> [Register; 2] {
        [0, 1].map(|slot| {
            let to = self.code.register();
            self.code.emit(Instruction::GetSlot { to, record, slot }, NOWHERE);
            to
        })
    }

    /// Checked arithmetic on two parts.
    fn real(&mut self, operation: Operation, left: Register, right: Register) -> Register {
        match self.class {
            class::Z32 => self.call_on_singles(operation, &[left, right]),
            _ => self.binary(operation.operator().expect("it is an instruction"), left, right),
        }
    }

    /// A product of Floats needs no check of its own, since no sum makes an infinity finite again.
    fn product(&mut self, left: Register, right: Register) -> Register {
        if self.class == class::Z32 {
            self.real(Times, left, right)
        } else {
            self.binary(Operator::Multiply, left, right)
        }
    }

    fn negate(&mut self, from: Register) -> Register {
        if self.class == class::Z32 {
            return self.call_on_singles(Neg, &[from]);
        }
        let to = self.code.register();
        self.code.emit(Instruction::Unary { operator: UnaryOperator::Negate, to, from }, NOWHERE);
        to
    }

    fn binary(&mut self, operator: Operator, left: Register, right: impl Into<Operand>) -> Register {
        let to = self.code.register();
        self.code.binary(operator, to, left, right, NOWHERE);
        to
    }

    fn call_on_singles(&mut self, operation: Operation, arguments: &[Register]) -> Register {
        self.call(shortcut::on_atom(operation).expect("it is arithmetic").value(), arguments)
    }

    fn call(&mut self, callee: Value, arguments: &[Register]) -> Register {
        let (to, arguments) = (self.code.register(), arguments.iter().map(|&argument| argument.into()));
        self.code.call_constant(self.vm, to, callee, &arguments.collect::<Vec<_>>(), NOWHERE);
        to
    }

    fn give_complex(&mut self, parts: [Register; 2]) {
        let slots = self.code.window(2);
        slots.iter().zip(parts).for_each(|(to, part)| self.code.copy(to, part, NOWHERE));
        self.code.emit(Instruction::MakeRecord { class: self.class, to: slots.first, slots }, NOWHERE);
        self.give(slots.first);
    }

    fn give(&mut self, from: Register) {
        self.code.emit(Instruction::Return { from }, NOWHERE);
    }
}
