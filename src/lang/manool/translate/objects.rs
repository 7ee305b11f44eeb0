//! `object`, `@`, and the modules that `object utils` and `record utils` give.

use std::rc::Rc;

use bumpalo::Bump;

use crate::heap::Value;
use crate::lang::manool::expression::ExpressionKind;
use crate::lang::manool::library::{object, prelude, procedure, record, reflection, spelling_order, syntax};
use crate::lang::manool::reader::Datum;
use crate::source::{Source, Span};
use crate::vm::{Fallible, Native, Vm};

use super::constructors::MOST_FIELDS;
use super::environment::{Denotation, NonValue};
use super::standard::{self, Version};
use super::{Meaning, Mode, Parts, Translated, Translator, pairs};

impl<'a> Translator<'a, '_> {
    pub(super) fn object(&mut self, parts: Parts<'a>, span: Span) -> Translated {
        let (attributes, cleanup, methods) = match parts {
            [list, keyword, finaliser] if keyword.is("cleanup") => (list.items(), Some(finaliser), &[][..]),
            [list, keyword, finaliser, with, methods @ ..]
                if keyword.is("cleanup") && with.is("with") && !methods.is_empty() =>
            {
                (list.items(), Some(finaliser), methods)
            }
            [list, with, methods @ ..] if with.is("with") && !methods.is_empty() => {
                (list.items(), None, methods)
            }
            _ => (Some(parts).filter(|parts| !parts.is_empty()), None, &[][..]),
        };
        let Some((attributes, methods)) = attributes.and_then(pairs).zip(pairs(methods)) else {
            return Err(self.misshapen(span, "{object {K = V; ...} with M = F; ...}"));
        };
        if attributes.len().max(methods.len()) > MOST_FIELDS {
            return Err(self.error(
                span,
                format!("an object has at most {MOST_FIELDS} attributes, and as many methods"),
            ));
        }
        let attributes: Vec<_> = attributes.into_iter().map(|(key, value)| (key, Some(value))).collect();
        let attributes = self.fields(&attributes, span)?;
        if let Some(finaliser) = cleanup
            && !self.evaluate(finaliser)?.get(self.machine).is_null()
        {
            return Err(self.unsupported(span, "`cleanup`"));
        }
        let mut table = Vec::new();
        for (name, (_, method)) in
            self.keys(methods.iter().map(|&(key, _)| key), span)?.into_iter().zip(&methods)
        {
            self.naming = self.is_procedure(method).then_some((name, None));
            table.push((name, self.evaluate(method)?));
        }
        if !table.is_empty() && !prelude::is_loaded(self.machine) {
            self.load_prelude()?;
        }
        let table = self.machine.root(object::method_table(self.machine, &table)?);
        Ok(ExpressionKind::Object(table, Box::new(attributes)).at(span))
    }

    pub(super) fn attribute(&mut self, operand: &Datum<'a>, span: Span) -> Translated {
        let Some([object, key]) = operand.items() else { return Err(self.misshapen(span, "O[K]@")) };
        Ok(ExpressionKind::Attribute(Box::new([self.expression(object)?, self.expression(key)?])).at(span))
    }

    /// The module for the objects, or else the records, that have these keys.
    pub(super) fn utilities(
        &mut self,
        keys: Parts<'a>,
        is_for_objects: bool,
        span: Span,
    ) -> Fallible<Meaning> {
        let keys = self.keys(keys.iter(), span)?;
        let vm: &Vm = self.machine;
        let mut names =
            keys.into_iter().map(|key| Ok(vm.intern(key.text(vm)?.bytes()))).collect::<Fallible<Vec<_>>>()?;
        names.sort_by_key(|&name| spelling_order(name));
        let model = record::of_fields(vm, names.into_iter().map(|name| (name.into(), Value::NULL)))?.into();
        let test = |native: &'static Native| {
            Fallible::Ok((
                native.name,
                Denotation::Constant(vm.root(procedure::bind(vm, &[native.value(), model])?)),
            ))
        };
        let bindings = match is_for_objects {
            true => vec![
                test(&object::IS_INSTANCE)?,
                test(&object::IS_SAME_INSTANCE)?,
                ("RefCount", Denotation::LeftOut("RefCount")),
            ],
            false => vec![test(&object::IS_RECORD)?],
        };
        Ok(Meaning::NonValue(NonValue::Module(standard::module(vm, bindings))))
    }

    fn load_prelude(&mut self) -> Fallible<()> {
        let (source, arena) =
            (&Rc::new(Source::decode("<library>", None, prelude::TEXT.into())?), &Bump::new());
        let datum = syntax::read(self.machine, source, arena)?;
        let library = standard::library(self.machine, Version::Current, source.name())?;
        let natives =
            reflection::values().map(|(name, value)| (name, Denotation::Constant(self.machine.root(value))));
        let natives = standard::module(self.machine, natives);
        let mut translator =
            Translator::new(self.machine, source, arena, Mode { is_hidden: true, ..Mode::default() });
        [library, natives].iter().for_each(|module| translator.environment.import(module));
        let Meaning::NonValue(NonValue::Module(exports)) = translator.meaning(&datum)? else {
            unreachable!("the prelude is a module")
        };
        for (name, denotation) in exports.iter() {
            let Denotation::Constant(procedure) = denotation else { unreachable!("it exports procedures") };
            prelude::define(self.machine, name.text(self.machine)?.bytes(), procedure.clone());
        }
        Ok(())
    }
}
