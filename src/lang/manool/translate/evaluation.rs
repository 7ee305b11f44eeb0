//! `eval`, which translates while the script runs, with the bindings that were in force where it stands.

use std::rc::Rc;

use bumpalo::Bump;

use crate::heap::{Root, TagSet};
use crate::lang::manool::expression::{Evaluation, ExpressionKind, Procedure, Purpose};
use crate::lang::manool::library::{class, syntax};
use crate::lang::manool::reader::Datum;
use crate::source::{Source, Span};
use crate::vm::{Fallible, Native, Runner};

use super::environment::{Denotation, Module};
use super::{Mode, Translated, Translator, read};

/// Roughly what one name of a context takes.
const BYTES_PER_BINDING: usize = size_of::<(u64, Denotation)>();

static TRANSLATE: Native = Native::reentrant("eval", |machine, arguments| {
    translate(machine, arguments).map_err(|fault| syntax::catchable(machine, fault))
});

/// What an `eval` remembers of its place.
struct Context {
    source: Rc<Source>,
    span: Span,
    bindings: Module,
}

impl<'a> Translator<'a, '_> {
    pub(super) fn evaluation(&mut self, operand: &Datum<'a>, span: Span) -> Translated {
        let (operand, bindings) = (self.expression(operand)?, self.environment.visible());
        let variables: Vec<_> = bindings
            .iter()
            .filter_map(|(_, denotation)| match denotation {
                Denotation::Variable(variable) => Some((Rc::clone(variable), false)),
                Denotation::Cell(pointer) => Some((Rc::clone(pointer), true)),
                _ => None,
            })
            .collect();
        variables.iter().for_each(|(variable, _)| variable.note_change(TagSet::ANY));
        let bytes = bindings.len() * BYTES_PER_BINDING;
        let context = Rc::new(Context { source: Rc::clone(self.source), span, bindings });
        let context = self.machine.external(class::EXTERNAL, context);
        self.machine.charge_for(context, bytes);
        let context = self.machine.root(context.into());
        Ok(ExpressionKind::Evaluate(Box::new(Evaluation {
            operand,
            translator: &TRANSLATE,
            context,
            variables,
        }))
        .at(span))
    }
}

fn translate(machine: &mut dyn Runner, arguments: &[Root]) -> Fallible<Root> {
    let [context, purpose, program] = arguments else { unreachable!("lowering passes these three") };
    let context =
        context.get(machine).as_record().and_then(|record| record.external::<Rc<Context>>()).cloned();
    let Context { source, span, bindings } = &*context.expect("the first argument is a context");
    let (purpose, span, arena) = (purpose.get(machine).bits(), *span, &Bump::new());

    let mut translator =
        Translator::new(machine, source, arena, Mode { is_running: true, ..Mode::default() });
    let input = translator.environment.temporary();
    let mut parameters = vec![("_".to_owned(), Rc::clone(&input))];
    for (name, denotation) in bindings.iter() {
        let mut denotation = denotation.clone();
        if denotation.is_variable() {
            let pointer = translator.environment.temporary();
            parameters.push((name.text(translator.machine)?.to_str().into_owned(), Rc::clone(&pointer)));
            denotation = Denotation::Cell(pointer);
        }
        translator.environment.bind(*name, denotation);
    }
    let meaning = translator.splice(program, span)?;
    let expression = translator.value_of(meaning, span)?;
    let body = match purpose {
        _ if purpose == Purpose::Put as u64 => {
            translator.put(expression, translator.taking(read(&input, span), span)?, span)?
        }
        _ if purpose == Purpose::Take as u64 => translator.taking(expression, span)?,
        _ => expression,
    };
    let procedure = translator.load(&Procedure { parameters, ..Procedure::of_body("eval", body) })?;
    Ok(translator.machine.root(procedure))
}
