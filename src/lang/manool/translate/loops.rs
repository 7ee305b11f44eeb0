//! `while`, `repeat` and the many kinds of `for`.

use std::rc::Rc;

use crate::lang::manool::expression::{Expression, ExpressionKind, Variable};
use crate::lang::manool::library::{Operation, Symbol, names};
use crate::lang::manool::reader::Datum;
use crate::source::Span;

use super::bindings::Bindings;
use super::{Parts, Translated, Translator, read};

/// How a `for` or a comprehension starts: `{X = V; ...}`, and perhaps `and C`.
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    bindings: &'a Datum<'a>,
    filter: Option<&'a Datum<'a>>,
}

impl<'a> Steps<'a> {
    /// Also gives the parts that follow. `keyword` is what comes before a filter.
    pub fn split(parts: Parts<'a>, keyword: &str) -> Option<(Self, Parts<'a>)> {
        match parts {
            [bindings, and, filter, rest @ ..] if and.is(keyword) => {
                Some((Self { bindings, filter: Some(filter) }, rest))
            }
            [bindings, rest @ ..] => Some((Self { bindings, filter: None }, rest)),
            [] => None,
        }
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn while_loop(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        match parts {
            [condition, keyword, body @ ..] if keyword.is("do") => {
                Ok(ExpressionKind::While(Box::new([self.expression(condition)?, self.body(body, span)?]))
                    .at(span))
            }
            _ => Err(self.misshapen(span, "{while C do B...}")),
        }
    }

    pub(super) fn repeat(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let kind = match parts {
            // A range checks its bound just as `repeat` has to check its count.
            [count, keyword, body @ ..] if keyword.is("do") => {
                let count = self.expression(count)?;
                let rounds =
                    (self.environment.temporary(), self.call_native(&names::RANGE, vec![count], span));
                ExpressionKind::For(vec![rounds], Box::new(self.body(body, span)?))
            }
            _ => ExpressionKind::While(Box::new([self.constant(true.into(), span), self.body(parts, span)?])),
        };
        Ok(kind.at(span))
    }

    pub(super) fn for_loop(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        match Steps::split(parts, "and") {
            Some((steps, [keyword, body @ ..])) if keyword.is("do") => {
                self.step(steps, span, |translator| translator.body(body, span))
            }
            Some((steps @ Steps { filter: None, .. }, [keyword, condition]))
                if keyword.is("all") || keyword.is("some") =>
            {
                self.search(steps, condition, keyword.is("some"), span)
            }
            Some((steps, [from, start, next, step]))
                if from.is("from")
                    && next.is("next")
                    && let Some((name, start)) = start.as_pair()
                    && let Some(name) = self.name_of(name) =>
            {
                let start = self.expression(start)?;
                let total = self.environment.declare(name);
                self.accumulate((total, start), steps, span, |translator, total| {
                    let next = translator.expression(step)?;
                    translator.put(read(total, span), next, span)
                })
            }
            _ => Err(self.misshapen(span, "{for {X = V; ...} do B...}")),
        }
    }

    fn step(
        &mut self,
        steps: Steps<'a>,
        span: Span,
        body: impl FnOnce(&mut Self) -> Translated,
    ) -> Translated {
        let definitions = match self.bindings(steps.bindings)? {
            Bindings::Pairs(pairs) if !pairs.is_empty() => self.definitions(&pairs)?,
            _ => return Err(self.error(steps.bindings.span, "expected one or more of `X = V`")),
        };
        let filter = steps.filter.map(|filter| self.expression(filter)).transpose()?;
        let body = match (filter, body(self)?) {
            (Some(filter), body) => self.when(filter, body, span),
            (None, body) => body,
        };
        Ok(ExpressionKind::For(definitions, Box::new(body)).at(span))
    }

    /// A loop whose value is what a variable holds at the end.
    pub(super) fn accumulate(
        &mut self,
        (total, start): (Rc<Variable>, Expression),
        steps: Steps<'a>,
        span: Span,
        body: impl FnOnce(&mut Self, &Rc<Variable>) -> Translated,
    ) -> Translated {
        let steps = self.step(steps, span, |translator| body(translator, &total))?;
        let body = ExpressionKind::Sequence(vec![steps, read(&total, span)]).at(span);
        Ok(Expression::scope(vec![(total, start)], body, span).into_value())
    }

    /// `some` or `all`: a loop that a private signal leaves as soon as a step gives the answer `early`.
    pub(super) fn search(
        &mut self,
        steps: Steps<'a>,
        condition: &Datum<'a>,
        early: bool,
        span: Span,
    ) -> Translated {
        let key = Symbol::fresh(self.machine)?.value();
        let steps = self.step(steps, span, |translator| {
            let condition = translator.expression(condition)?;
            let decides = if early {
                condition
            } else {
                ExpressionKind::Operate(Operation::Not, vec![condition]).at(span)
            };
            let leave =
                ExpressionKind::Signal(Box::new([translator.constant(key, span), translator.nil(span)]))
                    .at(span);
            Ok(translator.when(decides, leave, span))
        })?;
        let body = ExpressionKind::Sequence(vec![steps, self.constant((!early).into(), span)]).at(span);
        let parts = [self.constant(key, span), self.constant(early.into(), span), body];
        Ok(ExpressionKind::On(self.environment.temporary(), Box::new(parts)).at(span))
    }
}
