//! Formulas of `+`, `-` and `*` on Floats, checked once instead of after every step.
//!
//! These three can only overflow, and none of them makes an infinity or NaN finite again. So where nothing
//! else can happen in between, the check of the last step raises the very signal that an earlier one would.

use crate::bytecode::{Operator, Register};
use crate::heap::Tag;
use crate::lang::manool::expression::{Expression, ExpressionKind};
use crate::lang::manool::library::Operation;
use crate::source::{Source, Span};

use super::methods::Argument;
use super::{Lowering, tags, with_later_changes};

/// A longer formula is taken in pieces.
const MOST_DEPTH: usize = 8;

/// The terms and steps of a formula, in the order of their evaluation.
pub struct Formula<'a>(Vec<FormulaItem<'a>>);

#[derive(Clone, Copy)]
enum FormulaItem<'a> {
    Term(&'a Expression),
    /// Combines the two values before it, unchecked by the operator.
    Step(&'a Expression, Operation, Operator),
}

impl<'a> Formula<'a> {
    /// Gives nothing unless a check can be saved.
    pub fn of(expression: &'a Expression, source: &Source) -> Option<Self> {
        let mut formula = Self(Vec::new());
        // An uncaught signal has to name the line of the step that overflowed.
        let shares_line =
            |part: &Expression| source.line_of(part.span.start) == source.line_of(expression.span.start);
        formula.gather(expression, &shares_line, 0);
        let first_step = formula.0.iter().position(|item| matches!(item, FormulaItem::Step(..)))?;
        let is_inert = |item: &FormulaItem| match item {
            FormulaItem::Term(term) => {
                matches!(term.kind, ExpressionKind::Constant(_) | ExpressionKind::Read(_))
            }
            FormulaItem::Step(..) => true,
        };
        let is_worthwhile = first_step + 1 < formula.0.len()
            && formula.0[first_step..].iter().all(is_inert)
            && formula.terms().all(|term| tags(term).has(Tag::Float));
        is_worthwhile.then_some(formula)
    }

    fn gather(&mut self, part: &'a Expression, shares_line: &dyn Fn(&Expression) -> bool, depth: usize) {
        if let ExpressionKind::Operate(operation, operands) = &part.kind
            && let Some(unchecked) = unchecked(*operation)
            && operands.len() == 2
            && (depth == 0 || (depth < MOST_DEPTH && shares_line(part)))
        {
            operands.iter().for_each(|operand| self.gather(operand, shares_line, depth + 1));
            self.0.push(FormulaItem::Step(part, *operation, unchecked));
        } else {
            self.0.push(FormulaItem::Term(part));
        }
    }

    fn terms(&self) -> impl DoubleEndedIterator<Item = &'a Expression> {
        self.0.iter().filter_map(|item| if let FormulaItem::Term(term) = item { Some(*term) } else { None })
    }
}

fn unchecked(operation: Operation) -> Option<Operator> {
    match operation {
        Operation::Plus => Some(Operator::Add),
        Operation::Minus => Some(Operator::Subtract),
        Operation::Times => Some(Operator::Multiply),
        _ => None,
    }
}

impl Lowering<'_> {
    pub(super) fn formula(&mut self, formula: &Formula, to: Register, span: Span) {
        let terms: Vec<_> =
            with_later_changes(formula.terms(), 0).map(|(term, later)| self.argument(term, later)).collect();
        let floats = |lowering: &mut Self, otherwise| {
            for (position, (term, known)) in formula.terms().zip(&terms).enumerate() {
                if terms[..position].iter().all(|earlier| earlier.operand != known.operand) {
                    lowering.require(term, known.operand, Tag::Float, otherwise);
                }
            }
            lowering.steps(formula, &terms, true, to);
        };
        self.with_fallback(span, floats, |lowering| lowering.steps(formula, &terms, false, to));
    }

    fn steps(&mut self, formula: &Formula, terms: &[Argument], are_floats: bool, to: Register) {
        let (mark, mut terms, mut values) = (self.code.mark(), terms.iter().copied(), Vec::new());
        for (position, &item) in formula.0.iter().enumerate() {
            let FormulaItem::Step(&Expression { span, .. }, operation, unchecked) = item else {
                values.extend(terms.next());
                continue;
            };
            let (right, left) = values.pop().zip(values.pop()).expect("a step has two sides");
            let is_last = position + 1 == formula.0.len();
            let result = if is_last { to } else { self.code.register() };
            if are_floats {
                let (left, checked) =
                    (self.in_register(left.operand, span), operation.operator().filter(|_| is_last));
                self.code.binary(checked.unwrap_or(unchecked), result, left, right.operand, span);
            } else {
                self.operator(operation, [left, right], result, span);
            }
            values.push(Argument { is_given_up: left.is_given_up, ..Argument::owned(result) });
        }
        self.code.release(mark);
    }
}
