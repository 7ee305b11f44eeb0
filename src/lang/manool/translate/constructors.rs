//! The forms that make composites: `array`, `sequence`, `set`, `map` and `record`.

use crate::lang::manool::expression::{Expression, ExpressionKind};
use crate::lang::manool::library::{Operation, Type, primitives};
use crate::lang::manool::reader::Datum;
use crate::source::Span;

use super::loops::Steps;
use super::{Parts, Translated, Translator, pairs, read};

pub const MOST_FIELDS: usize = 255;

impl<'a> Translator<'a, '_> {
    pub(super) fn collection(&mut self, kind: Type, parts: Parts<'a>, span: Span) -> Translated {
        if let [keyword, rest @ ..] = parts
            && keyword.is("for")
            && let Some((steps, [of, element])) = Steps::split(rest, "and")
            && of.is("of")
        {
            return self.comprehension(kind, steps, element, span);
        }
        let listed = after_of(parts);
        let items = match (kind, listed, parts) {
            (_, _, []) => Vec::new(),
            (Type::Map, Some(listed), _) => {
                let pairs = pairs(listed).ok_or_else(|| self.misshapen(span, "{map of K = V; ...}"))?;
                self.expressions(pairs.into_iter().flat_map(|(key, value)| [key, value]))?
            }
            (Type::Map, None, keys) => {
                self.expressions(keys)?.into_iter().flat_map(|key| [key, self.nil(span)]).collect()
            }
            (_, Some(elements), _) | (Type::Set, None, elements) => self.expressions(elements)?,
            (Type::Array, None, [count]) => return self.filled_array(count, None, span),
            (Type::Array, None, [count, of, element]) if of.is("of") => {
                return self.filled_array(count, Some(element), span);
            }
            (Type::Array, ..) => return Err(self.misshapen(span, "{array of E...}")),
            _ => return Err(self.misshapen(span, "{sequence of E...}")),
        };
        Ok(self.collect(kind, items, span))
    }

    /// The `for` of version 0.2, which has shapes of its own for searches and comprehensions.
    pub(super) fn old_for(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let kinds =
            [("array", Type::Array), ("sequence", Type::Sequence), ("set", Type::Set), ("map", Type::Map)];
        match (parts, Steps::split(parts, "if")) {
            ([_, keyword, condition], Some((steps, _))) if keyword.is("&") || keyword.is("|") => {
                self.search(steps, condition, keyword.is("|"), span)
            }
            (_, Some((steps, [keyword, of, element])))
                if of.is("of")
                    && let Some(&(_, kind)) = kinds.iter().find(|(name, _)| keyword.is(name)) =>
            {
                self.comprehension(kind, steps, element, span)
            }
            _ => self.for_loop(parts, span),
        }
    }

    /// For a map, keys and values alternate.
    fn collect(&self, kind: Type, items: Vec<Expression>, span: Span) -> Expression {
        let array = ExpressionKind::Array(items).at(span);
        let constructor = match kind {
            Type::Sequence => &primitives::SEQUENCE,
            Type::Set => &primitives::SET,
            Type::Map => &primitives::MAP,
            _ => return array,
        };
        self.call_native(constructor, vec![array], span)
    }

    fn filled_array(&mut self, count: &Datum<'a>, element: Option<&Datum<'a>>, span: Span) -> Translated {
        let count = self.expression(count)?;
        let element = element.map(|element| self.expression(element)).transpose()?;
        let count = self.call_native(&primitives::COUNT, vec![count], span);
        Ok(self.call_native(&primitives::FILL, vec![count, element.unwrap_or_else(|| self.nil(span))], span))
    }

    fn comprehension(&mut self, kind: Type, steps: Steps<'a>, element: &Datum<'a>, span: Span) -> Translated {
        let empty = (self.environment.temporary(), self.collect(kind, Vec::new(), span));
        self.accumulate(empty, steps, span, |translator, collection| {
            let collection = || read(collection, span);
            let (place, value) = if kind == Type::Map {
                let shape = "{map for {X = V; ...} of K = V}";
                let (key, value) = element.as_pair().ok_or_else(|| translator.misshapen(span, shape))?;
                let entry = ExpressionKind::Call(Box::new(collection()), vec![translator.expression(key)?]);
                (entry.at(span), translator.expression(value)?)
            } else {
                let longer = ExpressionKind::Operate(
                    Operation::Or,
                    vec![collection(), translator.expression(element)?],
                );
                (collection(), longer.at(span))
            };
            translator.put(place, value, span)
        })
    }

    pub(super) fn record(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let fields = match after_of(parts) {
            Some(listed) => pairs(listed).map(|pairs| pairs.into_iter().map(|(k, v)| (k, Some(v))).collect()),
            None => Some(parts.iter().map(|key| (key, None)).collect::<Vec<_>>()),
        };
        let fields = fields.ok_or_else(|| self.misshapen(span, "{record of K = V; ...}"))?;
        if !(1..=MOST_FIELDS).contains(&fields.len()) {
            return Err(self.error(span, format!("a record has from 1 to {MOST_FIELDS} fields")));
        }
        self.fields(&fields, span)
    }

    /// A record of these keys and values. A key without a value has `Nil`.
    pub(super) fn fields(
        &mut self,
        fields: &[(&'a Datum<'a>, Option<&'a Datum<'a>>)],
        span: Span,
    ) -> Translated {
        let mut record = Vec::new();
        for (key, (_, value)) in self.keys(fields.iter().map(|&(key, _)| key), span)?.into_iter().zip(fields)
        {
            let value = value.map(|value| self.expression(value)).transpose()?;
            let name = self.machine.intern(key.text(self.machine)?.bytes());
            record.push((self.machine.root(name.into()), value.unwrap_or_else(|| self.nil(span))));
        }
        Ok(ExpressionKind::Record(record).at(span))
    }
}

/// The one or more items after a leading `of`.
fn after_of<'a>(parts: Parts<'a>) -> Option<Parts<'a>> {
    parts.split_first().filter(|(of, rest)| of.is("of") && !rest.is_empty()).map(|(_, rest)| rest)
}
