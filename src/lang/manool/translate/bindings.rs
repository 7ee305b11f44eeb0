//! The forms that bind names or store into places: `let`, `var`, `proc`, `=`, `!` and `assign`.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashSet;

use crate::lang::manool::expression::{Expression, ExpressionKind, Procedure, Recursion, VariableDefinition};
use crate::lang::manool::library::{Operation, Signature, Symbol, shared};
use crate::lang::manool::reader::{Datum, Name};
use crate::source::Span;
use crate::vm::{Fallible, Fault};

use super::{Denotation, Form, Meaning, Parts, Translated, Translator, is_by_reference, pairs, read};

/// A list of bindings: either names alone, or `name = right side` throughout.
pub enum Bindings<'a> {
    Names(Vec<Name<'a>>),
    Pairs(Vec<(Name<'a>, &'a Datum<'a>)>),
}

impl<'a> Translator<'a, '_> {
    /// An empty list counts as pairs.
    pub(super) fn bindings(&self, list: &Datum<'a>) -> Fallible<Bindings<'a>> {
        let span = self.blame(list);
        let malformed =
            || self.error(span, "expected `{X; ...}` or `{X = E; ...}`, where each `X` is a name");
        let items = list.items().ok_or_else(malformed)?;
        let pairs = pairs(items);
        let names: Option<Vec<_>> = match &pairs {
            Some(pairs) => pairs.iter().map(|(left, _)| left.name()).collect(),
            None => items.iter().map(Datum::name).collect(),
        };
        let names = names.ok_or_else(malformed)?;
        self.check_distinct(names.iter().copied(), span)?;
        Ok(match pairs {
            Some(pairs) => {
                Bindings::Pairs(names.into_iter().zip(pairs).map(|(name, pair)| (name, pair.1)).collect())
            }
            None => Bindings::Names(names),
        })
    }

    fn check_distinct(&self, mut names: impl Iterator<Item = Name<'a>>, span: Span) -> Fallible<()> {
        let mut seen = HashSet::new();
        match names.find(|&name| !seen.insert(name)) {
            Some(name) => Err(self.error(span, format!("`{name}` is bound twice here"))),
            None => Ok(()),
        }
    }

    /// Translates the right sides, and then declares the variables.
    pub(super) fn definitions(
        &mut self,
        pairs: &[(Name<'a>, &'a Datum<'a>)],
    ) -> Fallible<Vec<VariableDefinition>> {
        let values = self.expressions(pairs.iter().map(|(_, right)| *right))?;
        Ok(pairs.iter().map(|&(name, _)| self.environment.declare(name)).zip(values).collect())
    }

    pub(super) fn constants(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let body = match parts {
            [list, keyword, body @ ..] if keyword.is("in") => {
                match self.bindings(list)? {
                    Bindings::Names(names) => {
                        names.into_iter().try_for_each(|name| self.bind_keyword(name).map(drop))?
                    }
                    Bindings::Pairs(pairs) => self.bind_constants(&pairs)?,
                }
                body
            }
            [rec, list, keyword, body @ ..] if rec.is("rec") && keyword.is("in") => {
                let Bindings::Pairs(pairs) = self.bindings(list)? else {
                    return Err(self.misshapen(span, "{let rec {X = E; ...} in B...}"));
                };
                self.bind_recursively(&pairs)?;
                body
            }
            _ => return Err(self.misshapen(span, "{let {X = E; ...} in B...}")),
        };
        self.body(body, span)
    }

    /// Binds a name to its own symbol, or to a fresh one if it starts with `_`.
    pub(super) fn bind_keyword(&mut self, name: Name<'a>) -> Fallible<Symbol> {
        let symbol = match name {
            Name::Unique(_) | Name::Spelt([b'_', ..]) => Symbol::fresh(self.machine)?,
            Name::Spelt(spelling) => Symbol::intern(self.machine, spelling),
        };
        self.environment.bind(name, Denotation::Constant(self.machine.root(symbol.value())));
        Ok(symbol)
    }

    pub(super) fn bind_constants(&mut self, pairs: &[(Name<'a>, &'a Datum<'a>)]) -> Fallible<()> {
        let mut bindings = Vec::new();
        for &(name, right) in pairs {
            self.naming = self.is_procedure(right).then_some((name, None));
            bindings.push(match self.apart(|translator| translator.meaning(right))? {
                Meaning::Value(expression) => Denotation::Constant(self.run(expression)?),
                Meaning::Form(form) => Denotation::Form(form),
            });
        }
        pairs.iter().zip(bindings).for_each(|(&(name, _), binding)| self.environment.bind(name, binding));
        Ok(())
    }

    /// The right sides reach the names through globals, each set once. The body gets plain constants.
    fn bind_recursively(&mut self, pairs: &[(Name<'a>, &'a Datum<'a>)]) -> Fallible<()> {
        let mut recursions = Vec::new();
        for &(name, _) in pairs {
            let global = self.machine.lasting_global(name.to_string());
            let recursion = Rc::new(Recursion { global, signature: Cell::new(None) });
            self.environment.bind(name, Denotation::Recursive(Rc::clone(&recursion)));
            recursions.push(recursion);
        }
        for (&(_, right), recursion) in pairs.iter().zip(&recursions) {
            recursion.signature.set(self.is_procedure(right).then(Signature::default));
        }
        let mut values = Vec::new();
        for (&(name, right), recursion) in pairs.iter().zip(&recursions) {
            self.naming = recursion.signature.get().map(|_| (name, Some(Rc::clone(recursion))));
            values.push(self.evaluate(right)?);
        }
        for ((&(name, _), recursion), value) in pairs.iter().zip(recursions).zip(values) {
            self.machine.set_global(recursion.global, shared(value.get(self.machine)));
            self.environment.bind(name, Denotation::Constant(value));
        }
        Ok(())
    }

    fn is_procedure(&self, datum: &Datum<'a>) -> bool {
        let head = datum.items().and_then(|items| items.first()?.name());
        matches!(head.and_then(|name| self.environment.find(name)), Some(Denotation::Form(Form::Proc)))
    }

    pub(super) fn variables(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let (list, body) = match parts {
            [list, keyword, body @ ..] if keyword.is("in") => (list, body),
            _ => return Err(self.misshapen(span, "{var {X = E; ...} in B...}")),
        };
        let definitions = match self.bindings(list)? {
            Bindings::Pairs(pairs) => self.definitions(&pairs)?,
            Bindings::Names(names) => {
                names.into_iter().map(|name| (self.environment.declare(name), self.nil(span))).collect()
            }
        };
        Ok(Expression::scope(definitions, self.body(body, span)?, span))
    }

    pub(super) fn procedure(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let naming = self.naming.take();
        let (list, with, body) = match parts {
            [list, keyword, body @ ..] if keyword.is("as") => (list, None, body),
            [list, with, kept, keyword, body @ ..] if with.is("with") && keyword.is("as") => {
                (list, Some(kept), body)
            }
            _ if parts.iter().any(|part| part.is("etc")) => return Err(self.unsupported(span, "`etc`")),
            _ => return Err(self.misshapen(span, "{proc {X; ...} as B...}")),
        };
        let parameters = self.parameters(list)?;
        let kept = with.map(|kept| self.captures(kept)).transpose()?;
        let kept_names = kept.iter().flatten().map(|&(name, _)| name);
        self.check_distinct(parameters.iter().copied().chain(kept_names), span)?;

        let procedure = self.apart(|translator| {
            let environment = &mut translator.environment;
            let captures =
                kept.as_ref().map(|kept| kept.iter().map(|&(name, _)| environment.declare(name)).collect());
            let parameters =
                parameters.iter().map(|&name| (name.to_string(), environment.declare(name))).collect();
            let mut body = translator.body(body, span)?;
            body.consume_last_reads(&|_| true);
            let name = naming.as_ref().map_or_else(|| "proc".to_owned(), |(name, _)| name.to_string());
            Ok(Procedure { name, span, parameters, captures, body })
        })?;
        if let Some((_, Some(recursion))) = naming {
            recursion.signature.set(Some(procedure.signature()));
        }
        Ok(match kept {
            Some(kept) => {
                let values = self.expressions(kept.into_iter().map(|(_, value)| value))?;
                ExpressionKind::Closure(Box::new(procedure), values).at(span)
            }
            None => self.constant(self.load(&procedure)?, span),
        })
    }

    fn parameters(&self, list: &Datum<'a>) -> Fallible<Vec<Name<'a>>> {
        if list.items().is_some_and(|items| items.iter().any(is_by_reference)) {
            return Err(self.unsupported(list.span, "`?` on a parameter"));
        }
        match self.bindings(list)? {
            Bindings::Names(names) => Ok(names),
            Bindings::Pairs(pairs) if pairs.is_empty() => Ok(Vec::new()),
            Bindings::Pairs(_) => Err(self.error(list.span, "a parameter is a name, with no value")),
        }
    }

    /// A name alone captures its own value.
    fn captures(&self, list: &Datum<'a>) -> Fallible<Vec<(Name<'a>, &'a Datum<'a>)>> {
        Ok(match self.bindings(list)? {
            Bindings::Names(names) => names.into_iter().zip(list.items().unwrap_or_default()).collect(),
            Bindings::Pairs(pairs) => pairs,
        })
    }

    pub(super) fn put(&self, place: Expression, value: Expression, span: Span) -> Translated {
        let is_indirect = is_indirect(&place);
        Expression::assignment(place, value, span).ok_or_else(|| self.not_a_place(is_indirect, span))
    }

    pub(super) fn take(&mut self, place: &Datum<'a>, span: Span) -> Translated {
        let place = self.expression(place)?;
        let is_indirect = is_indirect(&place);
        Expression::taking(place, span).ok_or_else(|| self.not_a_place(is_indirect, span))
    }

    fn not_a_place(&self, is_indirect: bool, span: Span) -> Fault {
        if is_indirect {
            return self.unsupported(span, "`^` as a place");
        }
        self.error(span, "this is not a place that can be changed").with_help(
            "only variables and their elements are; procedures and constants do not see outer variables",
        )
    }

    pub(super) fn assign(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let pairs = pairs(parts).filter(|pairs| !pairs.is_empty());
        let pairs = pairs.ok_or_else(|| self.misshapen(span, "{assign P = E; ...}"))?;
        let values = self.expressions(pairs.iter().map(|(_, value)| *value))?;
        let definitions: Vec<_> =
            values.into_iter().map(|value| (self.environment.temporary(), value)).collect();
        let mut steps = Vec::new();
        for (((place, _), pair), (held, _)) in pairs.iter().zip(parts).zip(&definitions) {
            let value = if parts.len() == 1 { ExpressionKind::Read } else { ExpressionKind::Consume }(
                Rc::clone(held),
            );
            let place = self.expression(place)?;
            steps.push(self.put(place, value.at(span), pair.span)?);
        }
        steps.push(if let [(held, _)] = &definitions[..] { read(held, span) } else { self.nil(span) });
        Ok(Expression::scope(definitions, ExpressionKind::Sequence(steps).at(span), span).into_value())
    }
}

/// Whether the place starts at `E^`.
fn is_indirect(mut place: &Expression) -> bool {
    while let ExpressionKind::Call(container, _) = &place.kind {
        place = container;
    }
    matches!(place.kind, ExpressionKind::Operate(Operation::Contents, _))
}
