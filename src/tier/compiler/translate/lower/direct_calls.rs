//! Calls of the heap's own operations, which take bare payloads and need no call site.

use noon_jit::ir::{CallTarget, NodeId, Operation, Regions, Type};

use crate::heap::Heap;
use crate::tier::compiler::unit::Cause;

use super::super::translator::Translator;

pub fn heap(translator: &mut Translator) -> NodeId {
    translator.ir.int(std::ptr::from_ref::<Heap>(translator.vm) as i64)
}

/// Calls with the heap as a last argument. If memory runs out, the interpreter runs the instruction again.
pub fn allocating(
    translator: &mut Translator,
    function: *const (),
    writes: Regions,
    result: Type,
    arguments: &[NodeId],
) -> NodeId {
    let (arguments, state) = ([arguments, &[heap(translator)]].concat(), translator.state());
    let call = Operation::Call { target: CallTarget::Native(function as usize), writes };
    let outcome = translator.ir.emit(call, result, &arguments);
    let has_succeeded = translator.ir.equals(outcome, 0).being(false);
    let guard = translator.guard(has_succeeded, state, Cause::Routine);
    if result != Type::Reference {
        return outcome;
    }
    // Whatever reads the object stays below the guard.
    let object = translator.ir.cast(outcome, Type::Reference);
    translator.ir.graph[object].anchor = Some(guard);
    object
}
