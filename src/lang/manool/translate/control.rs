//! The forms that order and choose: `do`, `if`, `unless`, `ensure`, `case`, `signal` and `on`.

use std::rc::Rc;

use hashbrown::HashSet;

use crate::lang::common::scope_tree::ScopeKind;
use crate::lang::manool::expression::{Expression, ExpressionKind};
use crate::lang::manool::library::{Operation, Symbol, primitives};
use crate::lang::manool::reader::Datum;
use crate::source::Span;
use crate::vm::Fallible;

use super::{Meaning, Parts, Translated, Translator, clause, pairs};

impl<'a> Translator<'a, '_> {
    pub(super) fn sequence(&mut self, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        match parts {
            [result, keyword, body @ ..] if keyword.is("after") => {
                let steps = vec![self.body(body, span)?, self.expression(result)?];
                Ok(Meaning::Value(ExpressionKind::Sequence(steps).at(span)))
            }
            [result, keyword, bindings @ ..] if keyword.is("where") && !bindings.is_empty() => {
                for binding in bindings.iter().rev() {
                    let pair = binding.as_pair().and_then(|(left, right)| Some((self.name_of(left)?, right)));
                    self.bind_constants(&[
                        pair.ok_or_else(|| self.misshapen(span, "{do E where X = V; ...}"))?
                    ])?;
                }
                self.meaning(result)
            }
            _ => self.last_meaning(parts, span),
        }
    }

    pub(super) fn conditional(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        match parts {
            [condition, then, first, otherwise, rest @ ..] if then.is("then") && otherwise.is("else") => {
                let parts = [self.expression(condition)?, self.expression(first)?, self.body(rest, span)?];
                Ok(ExpressionKind::If(Box::new(parts)).at(span))
            }
            [condition, then, body @ ..] if then.is("then") => {
                let (condition, body) = (self.expression(condition)?, self.body(body, span)?);
                Ok(self.when(condition, body, span))
            }
            _ => Err(self.misshapen(span, "{if C then E else B...}")),
        }
    }

    /// An `if` without `else`.
    pub(super) fn when(&self, condition: Expression, body: Expression, span: Span) -> Expression {
        let body = ExpressionKind::Sequence(vec![body, self.nil(span)]).at(span);
        ExpressionKind::If(Box::new([condition, body, self.nil(span)])).at(span)
    }

    pub(super) fn unless(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let length = if parts.get(3).is_some_and(|keyword| keyword.is("with")) { 3 } else { 1 };
        match parts.split_at_checked(2 + length) {
            Some(([condition, keyword, signal @ ..], [otherwise, body @ ..]))
                if keyword.is("signal") && otherwise.is("else") =>
            {
                let fails =
                    ExpressionKind::Operate(Operation::Not, vec![self.expression(condition)?]).at(span);
                Ok(ExpressionKind::If(Box::new([fails, self.signal(signal, span)?, self.body(body, span)?]))
                    .at(span))
            }
            _ => Err(self.misshapen(span, "{unless C signal K else B...}")),
        }
    }

    pub(super) fn ensure(&mut self, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        match parts {
            [condition, keyword, body @ ..] if keyword.is("in") => {
                match self.evaluate(condition)?.get(self.machine).as_bool() {
                    Some(true) => self.last_meaning(body, span),
                    Some(false) => Err(self.error(span, "the condition of this `ensure` is false")),
                    None => Err(self.error(span, "TypeMismatch: the condition of `ensure` is not a Boolean")),
                }
            }
            _ => Err(self.misshapen(span, "{ensure C in B...}")),
        }
    }

    pub(super) fn case(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let (arms, default) = match parts {
            [_, _, arms, otherwise, body @ ..] if otherwise.is("else") => (arms.items(), Some(body)),
            _ => (parts.get(2..).filter(|arms| !arms.is_empty()), None),
        };
        let Some(arms) = arms.and_then(pairs).filter(|_| parts[1].is("of")) else {
            return Err(self.misshapen(span, "{case V of {K = E; ...} else B...}"));
        };
        let subject = Box::new(self.expression(&parts[0])?);
        let keys = self.keys(arms.iter().map(|(key, _)| *key), span)?;
        let arms = keys.into_iter().zip(self.expressions(arms.iter().map(|(_, arm)| *arm))?).collect();
        let default = default.map(|body| self.body(body, span)).transpose()?.map(Box::new);
        Ok(ExpressionKind::Case { subject, arms, default }.at(span))
    }

    /// Evaluates the keys of a `case` or a record.
    pub(super) fn keys(
        &mut self,
        keys: impl Iterator<Item = &'a Datum<'a>>,
        span: Span,
    ) -> Fallible<Vec<Symbol>> {
        let mut seen = HashSet::new();
        keys.map(|key| match Symbol::of(self.evaluate(key)?.get(self.machine)) {
            Some(symbol) if seen.insert(symbol) => Ok(symbol),
            Some(symbol) => {
                Err(self
                    .error(span, format!("the key `{}` is here twice", symbol.text(self.machine)?.to_str())))
            }
            None => Err(self
                .error(span, "each key here must be a symbol")
                .with_help("quote a key that is spelt like a constant, as in `Max'`")),
        })
        .collect()
    }

    pub(super) fn signal(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let parts = match parts {
            [key] => [self.signal_key(key, span)?, self.nil(span)],
            [key, with, payload] if with.is("with") => {
                [self.signal_key(key, span)?, self.expression(payload)?]
            }
            _ => return Err(self.misshapen(span, "{signal K with V}")),
        };
        Ok(ExpressionKind::Signal(Box::new(parts)).at(span))
    }

    fn signal_key(&mut self, key: &Datum<'a>, span: Span) -> Translated {
        let key = self.expression(key)?;
        let is_symbol = key.as_constant(self.machine).and_then(Symbol::of).is_some();
        Ok(if is_symbol { key } else { self.call_native(&primitives::SYMBOL, vec![key], span) })
    }

    pub(super) fn on(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let broad =
            || parts.split_first().filter(|(first, _)| first.is("broad")).and_then(|(_, rest)| On::of(rest));
        let (on, bare_key) = match On::of(parts) {
            Some(on) => (on, self.name_of(on.key)),
            None => (broad().ok_or_else(|| self.misshapen(span, "{on K with X do E after B...}"))?, None),
        };
        let places = self.expressions(on.reverted)?;
        let saved: Vec<_> =
            places.iter().map(|place| (self.environment.temporary(), place.clone())).collect();
        let mut steps = Vec::new();
        for (place, (old, _)) in places.into_iter().zip(&saved).rev() {
            let span = place.span;
            steps.push(self.put(place, ExpressionKind::Consume(Rc::clone(old)).at(span), span)?);
        }
        let evaluated_key = bare_key.is_none().then(|| self.signal_key(on.key, span)).transpose()?;

        let scope = self.environment.open(ScopeKind::Block);
        let payload = match on.payload.and_then(|payload| self.name_of(payload)) {
            Some(name) => self.environment.declare(name),
            None => self.environment.temporary(),
        };
        let mut handler = self.expression(on.handler)?;
        handler.consume_last_reads(&|variable| variable.number >= payload.number);
        self.environment.close(scope);
        if !steps.is_empty() {
            steps.push(handler);
            handler = ExpressionKind::Sequence(steps).at(span);
        }

        let symbol = bare_key.map(|name| self.bind_keyword(name)).transpose()?;
        let key = evaluated_key.unwrap_or_else(|| self.constant(symbol.map(Symbol::value).into(), span));
        let on = ExpressionKind::On(payload, Box::new([key, handler, self.body(on.body, span)?])).at(span);
        Ok(Expression::scope(saved, on, span))
    }
}

#[derive(Clone, Copy)]
struct On<'a> {
    key: &'a Datum<'a>,
    payload: Option<&'a Datum<'a>>,
    reverted: Parts<'a>,
    handler: &'a Datum<'a>,
    body: Parts<'a>,
}

impl<'a> On<'a> {
    fn of(parts: Parts<'a>) -> Option<Self> {
        let (key, mut rest) = parts.split_first()?;
        let payload = clause(&mut rest, "with");
        payload.map_or(Some(()), |payload| payload.name().map(drop))?;
        let reverted = clause(&mut rest, "revert").map_or(Some(&[][..]), Datum::items)?;
        let [keyword, handler, after, body @ ..] = rest else { return None };
        (keyword.is("do") && after.is("after")).then_some(Self { key, payload, reverted, handler, body })
    }
}
