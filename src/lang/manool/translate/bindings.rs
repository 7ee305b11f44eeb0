//! The forms that bind names or store into places: `let`, `var`, `proc`, `=`, `!` and `assign`.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashSet;

use crate::heap::{TagSet, Value};
use crate::lang::manool::expression::{Expression, ExpressionKind, Procedure, Recursion, VariableDefinition};
use crate::lang::manool::library::{Signature, Symbol, procedure, shared};
use crate::lang::manool::reader::Datum;
use crate::source::Span;
use crate::vm::{Fallible, Fault};

use super::{Denotation, Form, Meaning, NonValue, Parts, Translated, Translator, clause, pairs, read};

/// A list of bindings: either names alone, or `name = right side` throughout.
pub enum Bindings<'a> {
    Names(Vec<Symbol>),
    Pairs(Vec<(Symbol, &'a Datum<'a>)>),
}

impl<'a> Translator<'a, '_> {
    /// An empty list counts as pairs.
    pub(super) fn bindings(&self, list: &Datum<'a>) -> Fallible<Bindings<'a>> {
        let span = self.blame(list);
        self.bindings_of(list.items().ok_or_else(|| self.malformed_bindings(span))?, span)
    }

    fn malformed_bindings(&self, span: Span) -> Fault {
        self.error(span, "expected `{X; ...}` or `{X = E; ...}`, where each `X` is a name")
    }

    pub(super) fn name_of(&self, datum: &Datum) -> Option<Symbol> {
        datum.name().map(|name| self.symbol(name))
    }

    fn spelling(&self, name: Symbol) -> String {
        let text = name.text(self.machine).ok().filter(|_| matches!(name, Symbol::Interned(_)));
        text.map_or_else(|| "_".to_owned(), |text| text.to_str().into_owned())
    }

    /// A list of distinct names.
    pub(super) fn names(&self, list: &Datum<'a>) -> Fallible<Vec<Symbol>> {
        match self.bindings(list)? {
            Bindings::Names(names) => Ok(names),
            Bindings::Pairs(pairs) if pairs.is_empty() => Ok(Vec::new()),
            Bindings::Pairs(_) => Err(self.error(list.span, "expected names, with no values")),
        }
    }

    pub(super) fn bindings_of(&self, items: Parts<'a>, span: Span) -> Fallible<Bindings<'a>> {
        let pairs = pairs(items);
        let names: Option<Vec<_>> = match &pairs {
            Some(pairs) => pairs.iter().map(|(left, _)| self.name_of(left)).collect(),
            None => items.iter().map(|item| self.name_of(item)).collect(),
        };
        let names = names.ok_or_else(|| self.malformed_bindings(span))?;
        self.check_distinct(names.iter().copied(), span)?;
        Ok(match pairs {
            Some(pairs) => {
                Bindings::Pairs(names.into_iter().zip(pairs).map(|(name, pair)| (name, pair.1)).collect())
            }
            None => Bindings::Names(names),
        })
    }

    fn check_distinct(&self, mut names: impl Iterator<Item = Symbol>, span: Span) -> Fallible<()> {
        let mut seen = HashSet::new();
        match names.find(|&name| !seen.insert(name)) {
            Some(name) => Err(self.error(span, format!("`{}` is bound twice here", self.spelling(name)))),
            None => Ok(()),
        }
    }

    /// Translates the right sides, and then declares the variables.
    pub(super) fn definitions(
        &mut self,
        pairs: &[(Symbol, &'a Datum<'a>)],
    ) -> Fallible<Vec<VariableDefinition>> {
        let values = self.expressions(pairs.iter().map(|(_, right)| *right))?;
        Ok(pairs.iter().map(|&(name, _)| self.environment.declare(name)).zip(values).collect())
    }

    pub(super) fn constants(&mut self, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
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
        self.last_meaning(body, span)
    }

    /// Binds a name to its own symbol, or to a fresh one if it starts with `_`.
    pub(super) fn bind_keyword(&mut self, name: Symbol) -> Fallible<Symbol> {
        let symbol = if self.spelling(name).starts_with('_') { Symbol::fresh(self.machine)? } else { name };
        self.environment.bind(name, Denotation::Constant(self.machine.root(symbol.value())));
        Ok(symbol)
    }

    pub(super) fn bind_constants(&mut self, pairs: &[(Symbol, &'a Datum<'a>)]) -> Fallible<()> {
        let mut bindings = Vec::new();
        for &(name, right) in pairs {
            self.naming = self.is_procedure(right).then_some((name, None));
            bindings.push(self.constant_denotation(right)?);
        }
        pairs.iter().zip(bindings).for_each(|(&(name, _), binding)| self.environment.bind(name, binding));
        Ok(())
    }

    /// The right sides reach the names through globals, each set once. The body gets plain constants.
    fn bind_recursively(&mut self, pairs: &[(Symbol, &'a Datum<'a>)]) -> Fallible<()> {
        let mut recursions = Vec::new();
        for &(name, _) in pairs {
            let global = self.machine.lasting_global(self.spelling(name));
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

    pub(super) fn is_procedure(&self, datum: &Datum<'a>) -> bool {
        let head = datum.items().and_then(|items| self.name_of(items.first()?));
        matches!(
            head.map(|name| self.environment.find(name)),
            Some(Denotation::NonValue(NonValue::Form(Form::Proc)))
        )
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
        let shape = "{proc {X; ...} as B...}";
        let (list, mut parts) = parts.split_first().ok_or_else(|| self.misshapen(span, shape))?;
        let [rest, with] = ["etc", "with"].map(|keyword| clause(&mut parts, keyword));
        let (Some(listed), [keyword, body @ ..]) = (list.items(), parts) else {
            return Err(self.misshapen(span, shape));
        };
        if !keyword.is("as") {
            return Err(self.misshapen(span, shape));
        }
        let written = || listed.iter().chain(rest);
        let outputs: Vec<_> =
            (0..).zip(written()).filter_map(|(position, part)| part.as_in_out().map(|_| position)).collect();
        let parameters: Option<Vec<_>> =
            written().map(|part| self.name_of(part.as_in_out().unwrap_or(part))).collect();
        let parameters =
            parameters.ok_or_else(|| self.error(self.blame(list), "a parameter is a name, with no value"))?;
        let kept = with.map(|kept| self.captures(kept)).transpose()?;
        let kept_names = kept.iter().flatten().map(|&(name, _)| name);
        self.check_distinct(parameters.iter().copied().chain(kept_names), span)?;

        let name = naming.as_ref().map_or_else(|| "proc".to_owned(), |&(name, _)| self.spelling(name));
        let procedure = self.apart(|translator| {
            let captures = kept
                .as_ref()
                .map(|kept| kept.iter().map(|&(name, _)| translator.environment.declare(name)).collect());
            let parameters: Vec<_> = parameters
                .iter()
                .map(|&name| (translator.spelling(name), translator.environment.declare(name)))
                .collect();
            let in_out = || outputs.iter().map(|&position: &usize| &parameters[position].1);
            in_out().for_each(|variable| variable.note_change(TagSet::ANY));
            let mut body = translator.body(body, span)?;
            body.consume_last_reads(&|variable| in_out().all(|output| output.number != variable.number));
            Ok(Procedure {
                name,
                span,
                parameters,
                outputs,
                captures,
                is_hidden: translator.mode.is_hidden,
                body,
            })
        })?;
        if let (Some((_, Some(recursion))), None) = (naming, rest) {
            recursion.signature.set(Some(procedure.signature()));
        }
        let made = match kept {
            Some(kept) => {
                let values = self.expressions(kept.into_iter().map(|(_, value)| value))?;
                ExpressionKind::Closure(Box::new(procedure), values).at(span)
            }
            None => self.constant(self.load(&procedure)?, span),
        };
        let fixed = Value::int(listed.len() as i64);
        Ok(match made.as_constant(self.machine) {
            _ if rest.is_none() => made,
            Some(inner) => self.constant(procedure::VARIADIC.call(self.machine, &[inner, fixed])?, span),
            None => self.call_native(&procedure::VARIADIC, vec![made, self.constant(fixed, span)], span),
        })
    }

    /// A name alone captures its own value.
    fn captures(&self, list: &Datum<'a>) -> Fallible<Vec<(Symbol, &'a Datum<'a>)>> {
        Ok(match self.bindings(list)? {
            Bindings::Names(names) => names.into_iter().zip(list.items().unwrap_or_default()).collect(),
            Bindings::Pairs(pairs) => pairs,
        })
    }

    pub(super) fn put(&self, place: Expression, value: Expression, span: Span) -> Translated {
        Expression::assignment(place, value, span).ok_or_else(|| self.not_a_place(span))
    }

    pub(super) fn take(&mut self, place: &Datum<'a>, span: Span) -> Translated {
        let place = self.expression(place)?;
        self.taking(place, span)
    }

    pub(super) fn taking(&self, place: Expression, span: Span) -> Translated {
        Expression::taking(place, span).ok_or_else(|| self.not_a_place(span))
    }

    fn not_a_place(&self, span: Span) -> Fault {
        self.error(span, "this is not a place that can be changed").with_help(
            "only variables, cells and their parts are; procedures and constants do not see outer variables",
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
