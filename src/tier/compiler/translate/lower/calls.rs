//! Calls: one case for each callee that has been seen, each inlined, called directly, or native.

use std::mem::offset_of;

use noon_jit::ir::{CallTarget, NodeId, Operation, Region, Regions, Type};
use noon_jit::runtime::{MOST_FLOAT_ARGUMENTS, MOST_GENERAL_ARGUMENTS};

use crate::bytecode::{Instruction, Register};
use crate::heap::Tag;
use crate::heap::layout::CLOSURE_FUNCTION;
use crate::tier::Treatment;
use crate::tier::compiler::entry::EntryKind;
use crate::tier::compiler::helpers;
use crate::tier::compiler::record::FunctionRecord;
use crate::tier::compiler::representation::Representation;
use crate::tier::compiler::unit::Cause;
use crate::vm::{Callee, Effects, Function, Native};

use super::super::regions::word;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::call_results::Call;
use super::{call_results, intrinsics, objects};

const SAME_FUNCTION: &str = "the function that it had called here before";

pub fn call<'h>(translator: &mut Translator<'h>, call: Call<'h>) -> Reachable {
    let feedback = translator.function().call_feedback(call.site);
    let (callee, observed) = (call.values[0], &feedback.callees);
    let mut cases = observed.known();
    if cases.is_empty() && !translator.compiles_unreached() {
        return translator.deoptimise(Cause::Unreached);
    }
    let is_odd = cases.contains(&Callee::Other);
    let certain = known_callee(translator, callee);
    if let Some(certain) = certain {
        // A native that forwards the call looks like something that is not a function.
        cases = if is_odd && matches!(certain, Callee::Native(_)) { Vec::new() } else { vec![certain] };
    }
    cases.retain(|&case| can_specialise(case, call.values.len() - 1));
    let is_slow = cases.is_empty()
        || (certain.is_none() && (observed.has_overflowed() || cases.len() < observed.known().len()));
    let case = |translator: &mut Translator<'h>, case| {
        let anchor = if certain.is_some() { None } else { require_callee(translator, callee, case)? };
        translator.committed(|translator| match case {
            Callee::Function(function) => {
                translator.refer_to(function);
                call_function(translator, &call, feedback.target(function), anchor)
            }
            Callee::Native(native) => intrinsics::call_native(translator, &call, native),
            Callee::Other => unreachable!("it has no case"),
        })
    };
    translator.dispatch_quietly(&cases, is_slow, case, |translator| {
        if certain.is_none() && callee.tags().has(Tag::Closure) && observed.has_overflowed() {
            translator.attempt(|translator| call_any_closure(translator, &call))?;
        }
        call_generally(translator, &call)
    })
}

fn known_callee<'h>(translator: &Translator<'h>, callee: AbstractValue<'h>) -> Option<Callee<'h>> {
    let Some(constant) = callee.as_constant() else {
        return objects::contents_of(translator, callee)?.function.map(Callee::Function);
    };
    let function = constant.as_closure().map(|closure| Callee::Function(Function::of(closure)));
    function.or(Native::from_value(constant).map(Callee::Native))
}

fn can_specialise(callee: Callee, argument_count: usize) -> bool {
    match callee {
        Callee::Function(function) => {
            !function.description.has_exact_arity || function.parameter_count == argument_count
        }
        Callee::Native(native) => native.effects != Effects::Everything,
        Callee::Other => false,
    }
}

fn require_callee<'h>(
    translator: &mut Translator<'h>,
    callee: AbstractValue<'h>,
    expected: Callee<'h>,
) -> Reachable<Option<NodeId>> {
    let is_expected = match expected {
        Callee::Function(function) => {
            let closure = translator.require(callee, Tag::Closure)?;
            let own = translator.ir.load(Type::Int, word(CLOSURE_FUNCTION, Region::IMMUTABLE), closure, None);
            translator.ir.equals(own, function.address() as i64)
        }
        Callee::Native(native) => {
            let own = translator.require(callee, Tag::Native)?;
            translator.ir.equals(own, std::ptr::from_ref(native) as i64)
        }
        Callee::Other => unreachable!("it has no case"),
    };
    translator.expect(is_expected, SAME_FUNCTION)
}

fn call_function<'h>(
    translator: &mut Translator<'h>,
    call: &Call<'h>,
    function: &'h Function,
    anchor: Option<NodeId>,
) -> Reachable {
    let mut values: Vec<_> = call.values.iter().map(|&value| translator.refined(value)).collect();
    translator.refer_to(function);
    values.resize(1 + function.parameter_count, AbstractValue::NULL);
    translator.vm.inherit_feedback(function);
    let callers = translator.functions();
    if translator.inliner.admits(function, &callers) {
        translator.note(|| Treatment::Inlined(function.share()));
        return translator.inline(
            (function, anchor),
            values,
            call.to,
            super::sequence,
            |translator, results| {
                call_results::deliver(translator, call, results)?;
                take_results(translator)
            },
        );
    }
    let live = function.liveness().at(0);
    let representations = values.iter().enumerate().map(|(index, value)| {
        live.contains(Register::new(index)).then(|| value.representation().for_argument())
    });
    let (entry, target) = translator.direct_entry(function, representations.collect());
    let EntryKind::Direct(representations) = &entry.kind else { unreachable!("a version is a direct entry") };
    if !fits_in_registers(representations) {
        return call_generally(translator, call);
    }
    translator.note(|| Treatment::Called(function.share()));
    let mut arguments = vec![translator.depth_of_callee()];
    for (value, representation) in values
        .into_iter()
        .zip(representations)
        .filter_map(|(value, representation)| Some((value, (*representation)?)))
    {
        arguments.extend(translator.in_representation(value, representation)?);
    }
    let state = translator.state_during_call(call.to);
    let results = translator.call_for_value(target, Regions::ALL, &arguments, Some(state));
    call_results::receive(translator, call, results, state)
}

/// Calls a closure through its function's generic entry, if it has one by now and takes this many arguments.
fn call_any_closure<'h>(translator: &mut Translator<'h>, call: &Call<'h>) -> Reachable {
    let representations = FunctionRecord::generic_representations(call.values.len() - 1);
    if !fits_in_registers(&representations) {
        return translator.miss(Cause::Routine);
    }
    let closure = translator.require(call.values[0], Tag::Closure)?;
    let ir = &mut translator.ir;
    let function = ir.load(Type::Int, word(CLOSURE_FUNCTION, Region::IMMUTABLE), closure, None);
    let count =
        ir.load(Type::Int, word(offset_of!(Function, parameter_count), Region::IMMUTABLE), function, None);
    let entry =
        ir.load(Type::Int, word(offset_of!(Function, generic_entry), Region::VOLATILE), function, None);
    for predicate in [ir.equals(count, call.values.len() as i64 - 1), ir.equals(entry, 0).being(false)] {
        translator.check(predicate, Cause::Routine)?;
    }
    translator.committed(|translator| {
        let mut arguments = vec![translator.depth_of_callee(), closure];
        arguments.extend(
            call.values[1..]
                .iter()
                .flat_map(|&value| <[_; 2]>::from(translator.ir.words(translator.refined(value)))),
        );
        let (target, state) = (translator.dynamic_target(entry), translator.state_during_call(call.to));
        let results = translator.call_for_value(target, Regions::ALL, &arguments, Some(state));
        call_results::receive(translator, call, results, state)
    })
}

fn note_slow_call<'h>(translator: &mut Translator<'h>, call: &Call<'h>) {
    translator.note(|| Treatment::Slow(call.values.iter().map(|value| value.tags()).collect()));
}

fn call_generally<'h>(translator: &mut Translator<'h>, call: &Call<'h>) -> Reachable {
    note_slow_call(translator, call);
    let arguments = [
        translator.pass_values(&call.values),
        translator.depth_of_callee(),
        translator.ir.emit(Operation::ReturnSlot, Type::Int, &[]),
    ];
    let state = translator.state_during_call(call.to);
    let results = translator.call_for_value(
        CallTarget::Native(helpers::call as *const () as usize),
        Regions::ALL,
        &arguments,
        Some(state),
    );
    call_results::receive(translator, call, results, state)
}

/// Goes on after an inlined call. Taking several results apart before the returns merge means that their
/// bundle is never allocated.
fn take_results(translator: &mut Translator) -> Reachable {
    let mut position = translator.position() + 1;
    while let Instruction::Pick { to, results, slot } = translator.function().code[position].instruction
        && let Some(value) = objects::known_result(translator, translator.read(results), slot.into())
    {
        translator.take_instruction(position);
        translator.write(to, value);
        position += 1;
    }
    translator.go_to(position)
}

fn fits_in_registers(representations: &[Option<Representation>]) -> bool {
    let registers = || representations.iter().flatten().map(|representation| representation.registers());
    // The call depth takes one too.
    registers().map(|(general, _)| general).sum::<usize>() < MOST_GENERAL_ARGUMENTS
        && registers().map(|(_, floats)| floats).sum::<usize>() <= MOST_FLOAT_ARGUMENTS
}
