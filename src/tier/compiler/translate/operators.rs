//! Operators: one case for each pair of operand types that has been seen and is possible.

use noon_jit::ir::{self, Callee, Comparison, Operation, Region, Regions, Type};

use crate::bytecode::{Instruction, Operator, Register, UnaryOperator};
use crate::heap::layout::{FIXED, FLAGS};
use crate::heap::{Tag, TagSet};
use crate::vm::Seen;

use super::super::helpers;
use super::known::{Check, Known};
use super::memory::{self, byte};
use super::{Going, Translator};

use Operator::*;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    /// Both operands have this tag.
    Both(Tag),
    /// Numbers with these tags, as floats.
    Mixed(TagSet, TagSet),
    /// Numbers of which neither is a NaN, and so neither a boxed int: one comparison tests both.
    Ordered,
    /// Numbers that are not both ints.
    NotBothInts,
    /// Texts that are the same if their addresses are.
    InternedTexts,
    /// A list and anything, in a language where the rules then append.
    Append,
}

impl<'h> Translator<'h> {
    /// Any form of `Binary` or `JumpIfBinary`.
    pub fn operator(&mut self, instruction: Instruction) -> Going {
        if let Some((operator, to, left, right)) = instruction.as_binary() {
            let operands = [self.read(left), self.operand(right)];
            return self.binary(operator, operands, helpers::binary, |translator, result| {
                translator.write(to, result)
            });
        }
        let (operator, is, left, right, target) =
            instruction.as_test().expect("all other instructions have their own code");
        let (operands, target) = ([self.read(left), self.operand(right)], target.from(self.position));
        if !operator.is_test() {
            let truth = self.helper(helpers::test, memory::LISTS, &operands)?;
            return self.jump_on(is, truth, target);
        }
        self.binary(operator, operands, helpers::test, |translator, truth| {
            translator.jump_on(is, truth, target)
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        operands: [Known<'h>; 2],
        general: helpers::Helper,
        deliver: impl Fn(&mut Self, Known<'h>) -> Going,
    ) -> Going {
        let [left, right] = operands;
        if let Some(result) =
            left.as_constant().zip(right.as_constant()).and_then(|(left, right)| operator.apply(left, right))
        {
            return deliver(self, Known::constant(result));
        }
        if operator == Identical {
            let result = self.identical(left, right);
            return deliver(self, result);
        }
        let seen = self.site().slot.seen();
        let cases = self.cases(operator, left, right, seen);
        let is_slow = seen.has(Seen::SLOW) || (cases.is_empty() && !seen.is_empty());
        let case = |translator: &mut Self, case| {
            let result = translator.binary_case(operator, case, left, right)?;
            deliver(translator, result)
        };
        self.dispatch(&operands, &cases, is_slow, case, |translator| {
            // Appending makes the old list stale.
            let may_append = operator == Add && left.tags().has(Tag::List);
            let writes = if may_append { memory::LIST_HEADER } else { Regions::NONE };
            let result = translator.helper(general, writes, &operands)?;
            deliver(translator, result)
        })
    }

    fn cases(&self, operator: Operator, left: Known<'h>, right: Known<'h>, seen: Seen) -> Vec<Case> {
        let (int, float) = (TagSet::of(Tag::Int), TagSet::of(Tag::Float));
        let is_certain = left.tags().single().is_some() && right.tags().single().is_some();
        let is_numeric = |value: Known| value.tags().is_within(TagSet::NUMBER);
        // Where the types are nearly known the profile may come from another caller, and adds little.
        let is_free = is_certain
            || (is_numeric(left)
                && is_numeric(right)
                && (seen.is_empty() || left.tags() == float || right.tags() == float));
        // Where ints and floats have both come, the other pairs of them are only a matter of time.
        let numeric = [Seen::INTS, Seen::FLOATS, Seen::INT_AND_FLOAT, Seen::FLOAT_AND_INT];
        let has_mixed = numeric.iter().filter(|&&path| seen.has(path)).count() > 1;
        let seen = if has_mixed { numeric.into_iter().fold(seen, |all, path| all | path) } else { seen };
        let applies = |path: Seen, first: Tag, second: Tag| {
            (is_free || seen.has(path)) && left.tags().has(first) && right.tags().has(second)
        };
        let takes_floats = !matches!(operator, Remainder | And | Or);
        let mixes = operator.mixes_numbers();
        let (int_float, float_int) = (
            mixes && applies(Seen::INT_AND_FLOAT, Tag::Int, Tag::Float),
            mixes && applies(Seen::FLOAT_AND_INT, Tag::Float, Tag::Int),
        );
        let floats = takes_floats && applies(Seen::FLOATS, Tag::Float, Tag::Float);
        let is_unboxed = |value: Known| is_numeric(value) && !matches!(value, Known::Tagged { .. });

        let mut cases = Vec::new();
        if (int_float || float_int)
            && is_unboxed(left)
            && is_unboxed(right)
            && (left.tags() == float || right.tags() == float)
        {
            return vec![Case::Mixed(left.tags(), right.tags())];
        }
        let ints = !matches!(operator, And | Or | IeeeDivide) && applies(Seen::INTS, Tag::Int, Tag::Int);
        let has_number = matches!(left, Known::Number(_)) || matches!(right, Known::Number(_));
        if has_number && is_unboxed(left) && is_unboxed(right) {
            let is_mixed = int_float || float_int;
            let has_int = left.tags() == int || right.tags() == int;
            cases.extend((floats || (is_mixed && has_int)).then_some(Case::Ordered));
            cases.extend(ints.then_some(Case::Both(Tag::Int)));
            cases.extend((is_mixed && (ints || !has_int)).then_some(Case::NotBothInts));
        } else {
            cases.extend(floats.then_some(Case::Both(Tag::Float)));
            cases.extend(ints.then_some(Case::Both(Tag::Int)));
            cases.extend(int_float.then_some(Case::Mixed(int, float)));
            cases.extend(float_int.then_some(Case::Mixed(float, int)));
        }
        let is_equality = matches!(operator, Equal | NotEqual);
        let bools =
            (is_equality || matches!(operator, And | Or)) && applies(Seen::BOOLS, Tag::Bool, Tag::Bool);
        cases.extend(bools.then_some(Case::Both(Tag::Bool)));
        cases.extend(
            (is_equality && applies(Seen::ATOMS, Tag::Atom, Tag::Atom)).then_some(Case::Both(Tag::Atom)),
        );
        if is_equality && applies(Seen::TEXT, Tag::Text, Tag::Text) {
            cases.extend([Case::InternedTexts, Case::Both(Tag::Text)]);
        }
        let appends = operator == Add && seen.has(Seen::APPENDED) && left.tags().has(Tag::List);
        cases.extend(appends.then_some(Case::Append));
        cases
    }

    fn binary_case(
        &mut self,
        operator: Operator,
        case: Case,
        left: Known<'h>,
        right: Known<'h>,
    ) -> Going<Known<'h>> {
        match case {
            Case::Both(tag) => {
                let (left, right) = (self.require(left, tag)?, self.require(right, tag)?);
                match tag {
                    Tag::Float => self.on_floats(operator, left, right),
                    Tag::Text => {
                        let callee = Callee::Pure(helpers::texts_are_equal as *const () as usize);
                        let are_equal = self.emit(
                            Operation::Call { callee, writes: Regions::NONE },
                            Type::Int,
                            &[left, right],
                        );
                        let truth = self.equals(are_equal, 0).being(operator == NotEqual);
                        Some(self.truth_of(truth))
                    }
                    _ => self.on_ints(operator, left, right),
                }
            }
            Case::Mixed(left_tags, right_tags) => {
                let (left, right) =
                    (self.require_tags(left, left_tags)?, self.require_tags(right, right_tags)?);
                let (left, right) = (self.as_float(left), self.as_float(right));
                self.on_floats(operator, left, right)
            }
            Case::Ordered => {
                let [first, second] = [left, right]
                    .map(|value| if let Known::Number(raw) = value { raw } else { self.as_float(value) });
                // An int is no NaN, and without it the same check serves the number's other uses.
                let is_int = |value: Known| value.tags() == TagSet::of(Tag::Int);
                let tested =
                    (if is_int(left) { second } else { first }, if is_int(right) { first } else { second });
                self.expect(Check(!Comparison::Unordered, tested.0, tested.1), "a float")?;
                for value in [left, right].into_iter().filter(|value| matches!(value, Known::Number(_))) {
                    self.refine(value, TagSet::of(Tag::Float), None);
                }
                self.on_floats(operator, first, second)
            }
            Case::NotBothInts => {
                let [first, second] = [left, right].map(|value| {
                    let Known::Number(number) = value else {
                        return self.int(value.tags().has(Tag::Int).into());
                    };
                    let is_int = self.is_boxed_int(number);
                    let is_int = self.truth_of(is_int);
                    self.payload(is_int)
                });
                self.expect(Check(Comparison::Disjoint.into(), first, second), "a float on one side")?;
                let (left, right) = (self.as_float(left), self.as_float(right));
                self.on_floats(operator, left, right)
            }
            Case::InternedTexts => {
                let texts = [self.require(left, Tag::Text)?, self.require(right, Tag::Text)?];
                for (text, value) in texts.into_iter().zip([left, right]) {
                    if value.as_constant().is_none_or(|constant| constant.can_move()) {
                        let flags = self.load(Type::Int, byte(FLAGS, Region::IMMUTABLE), text, None);
                        let is_interned =
                            self.compare(Comparison::Disjoint, flags, FIXED.into()).being(false);
                        self.expect(is_interned, "a short or literal string")?;
                    }
                }
                self.on_ints(operator, texts[0], texts[1])
            }
            Case::Append => {
                let list = self.require_tags(left, TagSet::of(Tag::List))?;
                let longer = self.helper(helpers::append, memory::LIST_HEADER, &[list, right])?;
                Some(Known::Typed(Tag::List, self.trust(longer, Tag::List)?))
            }
        }
    }

    fn on_ints(&mut self, operator: Operator, left: ir::Value, right: ir::Value) -> Going<Known<'h>> {
        let mut anchor = None;
        if matches!(operator, Divide | Remainder | CheckedDivide | FloatDivide) {
            let is_not_zero = self.equals(right, 0).being(false);
            anchor = self.expect(is_not_zero, "a divisor that is not zero")?;
        }
        let operation = match operator {
            Add | CheckedAdd => Operation::Add,
            Subtract | CheckedSubtract => Operation::Subtract,
            Multiply | CheckedMultiply => Operation::Multiply,
            Divide | CheckedDivide => Operation::Divide,
            Remainder => Operation::Remainder,
            And => {
                return Some(Known::Typed(Tag::Bool, self.emit(Operation::And, Type::Int, &[left, right])));
            }
            Or => return Some(Known::Typed(Tag::Bool, self.emit(Operation::Or, Type::Int, &[left, right]))),
            FloatDivide => {
                let floats = [left, right].map(|int| self.emit(Operation::IntToFloat, Type::Float, &[int]));
                return Some(Known::Typed(
                    Tag::Float,
                    self.emit(Operation::FloatDivide, Type::Float, &floats),
                ));
            }
            Less | StrictLess => return Some(self.truth_of(Check(Comparison::Less.into(), left, right))),
            Greater | StrictGreater => {
                return Some(self.truth_of(Check(Comparison::Less.into(), right, left)));
            }
            LessOrEqual | StrictLessOrEqual => {
                return Some(self.truth_of(Check(!Comparison::Less, right, left)));
            }
            GreaterOrEqual | StrictGreaterOrEqual => {
                return Some(self.truth_of(Check(!Comparison::Less, left, right)));
            }
            Equal | NumberEqual | Identical => {
                return Some(self.truth_of(Check(Comparison::Equal.into(), left, right)));
            }
            NotEqual | NumberNotEqual => return Some(self.truth_of(Check(!Comparison::Equal, left, right))),
            IeeeDivide => unreachable!("it has no case for ints"),
        };
        let result = self.emit(operation, Type::Int, &[left, right]);
        self.output.function[result].anchor = anchor;
        if matches!(operator, CheckedAdd | CheckedSubtract | CheckedMultiply) {
            self.check_magnitude(operator, left, right, result)?;
        }
        Some(Known::Typed(Tag::Int, result))
    }

    /// The operands of a checked operator are in its range themselves, so only a product can wrap.
    fn check_magnitude(
        &mut self,
        operator: Operator,
        left: ir::Value,
        right: ir::Value,
        result: ir::Value,
    ) -> Going {
        const EXPECTED: &str = "a result that does not overflow";
        let is_small = |factor| {
            self.output.function.int_of(factor).is_some_and(|factor| factor.unsigned_abs() < 1 << 16)
        };
        if operator == CheckedMultiply && !is_small(left) && !is_small(right) {
            let high = self.emit(Operation::MultiplyHigh, Type::Int, &[left, right]);
            let sign = self.emit(Operation::ShiftRight(63), Type::Int, &[result]);
            self.expect(Check(Comparison::Equal.into(), high, sign), EXPECTED)?;
        }
        // A constant step can leave the range on one side only, which a branch before it may even rule out.
        if let Some(constant) = self.output.function.int_of(right).filter(|_| operator != CheckedMultiply) {
            let step = if operator == CheckedAdd { constant } else { constant.wrapping_neg() };
            let bound =
                if step > 0 { Operator::LARGEST_CHECKED_INT + 1 } else { -Operator::LARGEST_CHECKED_INT };
            let is_in_range = self.compare(Comparison::Less, left, bound.wrapping_sub(step)).being(step > 0);
            return self.expect(is_in_range, EXPECTED).map(drop);
        }
        let raised = self.with_constant(Operation::Add, result, Operator::LARGEST_CHECKED_INT);
        let is_in_range = self.compare(Comparison::Below, raised, 2 * Operator::LARGEST_CHECKED_INT + 1);
        self.expect(is_in_range, EXPECTED).map(drop)
    }

    fn on_floats(&mut self, operator: Operator, left: ir::Value, right: ir::Value) -> Going<Known<'h>> {
        if matches!(operator, Divide | FloatDivide) {
            let zero = self.float(0.0);
            self.expect(Check(!Comparison::FloatEqual, right, zero), "a divisor that is not zero")?;
        }
        let operation = match operator {
            Add | CheckedAdd => Operation::FloatAdd,
            Subtract | CheckedSubtract => Operation::FloatSubtract,
            Multiply | CheckedMultiply => Operation::FloatMultiply,
            Divide | FloatDivide | IeeeDivide | CheckedDivide => Operation::FloatDivide,
            Less | StrictLess => {
                return Some(self.truth_of(Check(Comparison::FloatLess.into(), left, right)));
            }
            Greater | StrictGreater => {
                return Some(self.truth_of(Check(Comparison::FloatLess.into(), right, left)));
            }
            LessOrEqual | StrictLessOrEqual => {
                return Some(self.truth_of(Check(Comparison::FloatAtMost.into(), left, right)));
            }
            GreaterOrEqual | StrictGreaterOrEqual => {
                return Some(self.truth_of(Check(Comparison::FloatAtMost.into(), right, left)));
            }
            Equal | NumberEqual => {
                return Some(self.truth_of(Check(Comparison::FloatEqual.into(), left, right)));
            }
            NotEqual | NumberNotEqual => {
                return Some(self.truth_of(Check(!Comparison::FloatEqual, left, right)));
            }
            Remainder | And | Or | Identical => unreachable!("it has no case for floats"),
        };
        let result = self.emit(operation, Type::Float, &[left, right]);
        if operator.is_checked() {
            // An infinity less itself is NaN.
            let difference = self.emit(Operation::FloatSubtract, Type::Float, &[result, result]);
            self.expect(Check(!Comparison::Unordered, difference, difference), "a finite result")?;
        }
        Some(Known::Typed(Tag::Float, result))
    }

    fn identical(&mut self, left: Known<'h>, right: Known<'h>) -> Known<'h> {
        if (left.tags() & right.tags()).is_empty() {
            return Known::constant(false.into());
        }
        let (left, right) = (self.words(left), self.words(right));
        let same = [(left.0, right.0), (left.1, right.1)]
            .map(|(a, b)| self.emit(Operation::Test(Comparison::Equal.into()), Type::Int, &[a, b]));
        Known::Typed(Tag::Bool, self.emit(Operation::And, Type::Int, &same))
    }

    pub fn unary(&mut self, operator: UnaryOperator, to: Register, operand: Known<'h>) -> Going {
        if let Some(result) = operand.as_constant().and_then(|operand| operator.apply(operand)) {
            return self.write(to, Known::constant(result));
        }
        let (seen, tags) = (self.site().slot.seen(), operand.tags());
        let paths: &[_] = match operator {
            UnaryOperator::Negate => &[(Seen::FLOATS, Tag::Float), (Seen::INTS, Tag::Int)],
            UnaryOperator::Not => &[(Seen::BOOLS, Tag::Bool)],
        };
        let applies =
            |&&(path, tag): &&(Seen, Tag)| tags.single() == Some(tag) || (seen.has(path) && tags.has(tag));
        let cases: Vec<_> = paths.iter().filter(applies).map(|&(_, tag)| tag).collect();
        let case = |translator: &mut Self, tag| {
            let (payload, zero) = (translator.require(operand, tag)?, translator.int(0));
            let result = match tag {
                Tag::Float => {
                    Known::Typed(tag, translator.emit(Operation::FloatNegate, Type::Float, &[payload]))
                }
                Tag::Int => {
                    Known::Typed(tag, translator.emit(Operation::Subtract, Type::Int, &[zero, payload]))
                }
                _ => translator.truth_of(Check(Comparison::Equal.into(), payload, zero)),
            };
            translator.write(to, result)
        };
        self.dispatch(&[operand], &cases, seen.has(Seen::SLOW), case, |translator| {
            let result = translator.helper(helpers::unary, Regions::NONE, &[operand])?;
            translator.write(to, result)
        })
    }
}
