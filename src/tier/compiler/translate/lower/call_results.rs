//! What every kind of call shares: taking its results, and the plain call of a native.

use noon_jit::ir::{CallTarget, FrameStateId, Regions};

use crate::bytecode::Register;
use crate::heap::{Tag, TagSet};
use crate::tier::compiler::deopt_history::Fallback;
use crate::tier::compiler::helpers;
use crate::tier::compiler::unit::Cause;
use crate::vm::{Effects, Native};

use super::super::regions::{self};
use super::super::translator::{Reachable, Translator};
use super::super::value::{AbstractValue, describe};
use super::objects;

pub struct Call<'h> {
    pub all: bool,
    pub to: Register,
    pub site: u32,
    /// The callee and the arguments.
    pub values: Vec<AbstractValue<'h>>,
}

pub fn call_native_plainly<'h>(
    translator: &mut Translator<'h>,
    call: &Call<'h>,
    native: &'h Native,
) -> Reachable {
    let arguments =
        [translator.pass_values(&call.values), translator.ir.int(std::ptr::from_ref(native) as i64)];
    let writes = if native.effects == Effects::Nothing { Regions::NONE } else { regions::OBJECTS };
    let results = translator.call_for_value(
        CallTarget::Native(helpers::call_native as *const () as usize),
        writes,
        &arguments,
        None,
    );
    let state = translator.state_during_call(call.to);
    receive(translator, call, results, state)
}

/// Takes what a real call has given. One test of the tag serves for its type, for failure, and for the
/// cases that are left to the interpreter.
pub fn receive<'h>(
    translator: &mut Translator<'h>,
    call: &Call<'h>,
    results: AbstractValue<'h>,
    during: FrameStateId,
) -> Reachable {
    let feedback = translator.feedback_tags();
    let is_betting = !translator.falls_back(Fallback::Generalise) && !feedback.is_empty();
    let ordinary = TagSet(TagSet::of(Tag::Results).0 - 1);
    let expected = match feedback.single() {
        Some(_) if is_betting => feedback,
        _ if is_betting && feedback == TagSet::NUMBER => feedback,
        _ if is_betting && !feedback.has(Tag::Results) => ordinary,
        _ => ordinary.with(Tag::Results),
    };
    let (is_expected, after) =
        (translator.ir.has_tag(results, expected), translator.state_after_call(during, results));
    let anchor = translator.guard(is_expected, after, Cause::Guess(describe(expected)));
    let results = translator.refine(results, expected, Some(anchor));
    deliver(translator, call, results)
}

/// Puts a call's results, or the first of them, into its register.
pub fn deliver<'h>(
    translator: &mut Translator<'h>,
    call: &Call<'h>,
    results: AbstractValue<'h>,
) -> Reachable {
    match if call.all { Some(results) } else { objects::known_result(translator, results, 0) } {
        Some(value) => translator.write(call.to, value),
        None => objects::pick_unknown(translator, call.to, results, 0, |_, value| Some(value)),
    }
}
