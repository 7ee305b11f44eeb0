//! Running a list that was computed, one element at a time.

use crate::heap::{Record, Value};
use crate::vm::{Effects, Fallible, Native, Vm};

use super::arguments::give;
use super::compiler::{self, Routine};
use super::contexts::{self, slot};
use super::copies::renew;
use super::objects::{Class, NONE, Unpacked, record, text};
use super::parts::{Attempt, conclude};
use super::quotes::{self, CODE, PROGRAM, PROGRAM_CODE};
use super::words::ask;

/// Most parsed text runs once, and compiling it would take longer than that.
const RUNS_BEFORE_COMPILING_PARSED: i64 = 16;

/// Takes a context, the current object, and the next element of the list that is being run.
pub static STEP: Native = Native::new("step", |vm, arguments| {
    conclude(vm, &STEP, arguments, step(vm, record(arguments[0]), arguments[1], arguments[2]))
})
.changing(Effects::Everything);

/// Takes a list that nobody else has, and gives a phrase of its elements.
pub static MAKE_PHRASE: Native = Native::new("phrase", |vm, arguments| quotes::phrase(vm, arguments[0]));

fn step<'h>(vm: &'h Vm, context: Record<'h>, current: Value<'h>, element: Value<'h>) -> Attempt<'h> {
    let quote = match Unpacked::of(element) {
        Unpacked::Record(Class::Word, word) => match word.get(1).as_record() {
            Some(quote) => quote,
            None => return ask(vm, current, text(word.get(0)), Some(context.into())),
        },
        Unpacked::Record(Class::Phrase, phrase) => phrase,
        _ => return give(vm, current, renew(vm, element)?, context.into()),
    };
    Ok(match code_of(vm, quote, context)? {
        Some(code) => vm.forward(&[code, context.get(slot::THIS), NONE, context.into(), current])?,
        None => {
            Routine::Phrase.forward(vm, &[quotes::elements(vm, quote)?.into(), context.into(), current])?
        }
    })
}

/// The closure that sends a word or phrase to an object in this context, if it is worth having.
fn code_of<'h>(vm: &'h Vm, quote: Record<'h>, context: Record<'h>) -> Fallible<Option<Value<'h>>> {
    let globals = contexts::globals_of(context).map(|globals| &**globals);
    let known = match globals {
        Some(_) if quote.get(PROGRAM).is_identical(context.into()) => quote.get(PROGRAM_CODE),
        Some(_) => NONE,
        None => quote.get(CODE),
    };
    if known.as_closure().is_some() {
        return Ok(Some(known));
    }
    let Some(origin) = quotes::origin(quote) else { return Ok(None) };
    if let (None, Some(runs @ ..RUNS_BEFORE_COMPILING_PARSED)) = (&origin.source, quote.get(CODE).as_int()) {
        quote.set(vm, CODE, Value::int(runs + 1));
        return Ok(None);
    }
    let code = compiler::registered(vm).step(vm, origin.source.as_ref(), &origin.node, globals)?;
    if globals.is_some() {
        quote.set(vm, PROGRAM, context.into());
    }
    quote.set(vm, if globals.is_some() { PROGRAM_CODE } else { CODE }, code);
    Ok(Some(code))
}
