//! Calls: one case for each callee that has been seen, each inlined, called directly, or native.

use std::rc::Rc;

use noon_jit::ir::{self, Operation, Region, Regions, StateId, Type};
use noon_jit::runtime::{MOST_FLOAT_ARGUMENTS, MOST_GENERAL_ARGUMENTS};

use crate::bytecode::Register;
use crate::heap::layout::CLOSURE_FUNCTION;
use crate::heap::{Tag, TagSet};
use crate::tier::Treatment;
use crate::vm::{Callee, Effects, Function, Native};

use super::super::doubts::Lesson;
use super::super::entry::{Form, Way};
use super::super::helpers;
use super::super::unit::Cause;
use super::known::{Known, describe};
use super::memory::{self, Place, VOLATILE, word};
use super::{Going, Translator};

const SAME_FUNCTION: &str = "the function that it had called here before";

pub struct Call<'h> {
    pub all: bool,
    pub to: Register,
    pub site: u32,
    /// The callee and the arguments.
    pub values: Vec<Known<'h>>,
}

impl<'h> Translator<'h> {
    pub fn call(&mut self, call: Call<'h>) -> Going {
        let (callee, profile) = (call.values[0], &self.activation.function.call_profile(call.site).callees);
        let mut cases = profile.known();
        if cases.is_empty() && !self.compiles_unreached() {
            return self.leave(Cause::Unreached);
        }
        let is_odd = cases.contains(&Callee::Other);
        let certain = self.known_callee(callee);
        if let Some(certain) = certain {
            // A native that forwards the call looks like something that is not a function.
            cases = if is_odd && matches!(certain, Callee::Native(_)) { Vec::new() } else { vec![certain] };
        }
        cases.retain(|&case| self.can_specialise(case, call.values.len() - 1));
        let is_slow = cases.is_empty()
            || (certain.is_none() && (profile.has_overflowed() || cases.len() < profile.known().len()));
        let case = |translator: &mut Self, case| {
            let anchor = if certain.is_some() { None } else { translator.require_callee(callee, case)? };
            translator.committed(|translator| match case {
                Callee::Function(function) => translator.call_function(&call, function, anchor),
                Callee::Native(native) => translator.call_native(&call, native),
                Callee::Other => unreachable!("it has no case"),
            })
        };
        self.dispatch_quietly(&cases, is_slow, case, |translator| translator.call_generally(&call))
    }

    fn known_callee(&self, callee: Known<'h>) -> Option<Callee<'h>> {
        let Some(constant) = callee.as_constant() else {
            return self.contents_of(callee)?.function.map(Callee::Function);
        };
        let function = constant.as_closure().map(|closure| Callee::Function(Function::of(closure)));
        function.or(Native::from_value(constant).map(Callee::Native))
    }

    fn can_specialise(&self, callee: Callee<'h>, argument_count: usize) -> bool {
        match callee {
            Callee::Function(function) => {
                !function.description.has_exact_arity || function.parameter_count == argument_count
            }
            Callee::Native(native) => native.effects != Effects::Everything,
            Callee::Other => false,
        }
    }

    fn require_callee(&mut self, callee: Known<'h>, expected: Callee<'h>) -> Going<Option<ir::Value>> {
        let is_expected = match expected {
            Callee::Function(function) => {
                let closure = self.require(callee, Tag::Closure)?;
                let own = self.load(Type::Int, word(CLOSURE_FUNCTION, Region::IMMUTABLE), closure, None);
                self.equals(own, function.address() as i64)
            }
            Callee::Native(native) => {
                let own = self.require(callee, Tag::Native)?;
                self.equals(own, std::ptr::from_ref(native) as i64)
            }
            Callee::Other => unreachable!("it has no case"),
        };
        self.expect(is_expected, SAME_FUNCTION)
    }

    fn call_function(&mut self, call: &Call<'h>, function: &'h Function, anchor: Option<ir::Value>) -> Going {
        let mut values: Vec<_> = call.values.iter().map(|&value| self.path.refined(value)).collect();
        self.output.functions.push(function.address());
        values.resize(1 + function.parameter_count, Known::NULL);
        if self.is_worth_inlining(function) {
            self.note(|| Treatment::Inlined(function.share()));
            return self.inline(call, function, values, anchor);
        }
        let record = self.compiler.record(function);
        let live = function.liveness().at(0);
        let forms = values
            .iter()
            .enumerate()
            .map(|(index, value)| live.contains(Register::new(index)).then(|| value.form()));
        // The caller is hot, so the callee waits only for a profile.
        let patience = if record.called.address.get() != 0 { 1 } else { 1 + self.compiler.hot() / 16 };
        let entry = record.version(function, forms.collect(), self.adapter, patience);
        let Way::Direct(forms) = &entry.way else { unreachable!("a version is a direct entry") };
        if !fits_in_registers(forms) {
            return self.call_generally(call);
        }
        self.note(|| Treatment::Called(function.share()));
        let mut arguments = vec![self.depth_of_callee()];
        for (value, form) in values.into_iter().zip(forms).filter_map(|(value, form)| Some((value, (*form)?)))
        {
            arguments.extend(self.in_form(value, form)?);
        }
        let callee = if std::ptr::eq(&*entry, self.entry) {
            ir::Callee::Recursive
        } else {
            ir::Callee::Indirect(Rc::as_ptr(&entry) as usize)
        };
        let state = self.state_during_call(call.to);
        let results = self.call_for_value(callee, Regions::ALL, &arguments, Some(state));
        self.receive(call, results, state)
    }

    fn depth_of_callee(&mut self) -> ir::Value {
        self.with_constant(Operation::Add, self.depth, 1 + self.activation.callers.len() as i64)
    }

    /// Stores values at a new call site, and gives its address. What is known now is stored now.
    pub fn pass_values(&mut self, values: &[Known<'h>]) -> ir::Value {
        let (call_site, description) = self.call_site(values.len());
        let base = self.int(description.values.as_ptr() as i64);
        for (index, (&value, cell)) in values.iter().zip(&description.values).enumerate() {
            let value = self.path.refined(value);
            if let Some(constant) = value.as_constant().filter(|constant| !constant.can_move()) {
                // SAFETY: what cannot move lives as long as the machine, or is a scalar.
                cell.set(unsafe { crate::heap::Value::from_parts(constant.tag(), constant.bits()) });
            } else {
                self.store_value(Place::at(base, 16 * index, VOLATILE), value, true);
            }
        }
        call_site
    }

    fn note_slow_call(&mut self, call: &Call<'h>) {
        self.note(|| Treatment::Slow(call.values.iter().map(|value| value.tags()).collect()));
    }

    fn call_generally(&mut self, call: &Call<'h>) -> Going {
        self.note_slow_call(call);
        let arguments = [
            self.pass_values(&call.values),
            self.depth_of_callee(),
            self.emit(Operation::ReturnSlot, Type::Int, &[]),
        ];
        let state = self.state_during_call(call.to);
        let results = self.call_for_value(
            ir::Callee::Native(helpers::call as *const () as usize),
            Regions::ALL,
            &arguments,
            Some(state),
        );
        self.receive(call, results, state)
    }

    pub fn call_native_plainly(&mut self, call: &Call<'h>, native: &'h Native) -> Going {
        let arguments = [self.pass_values(&call.values), self.int(std::ptr::from_ref(native) as i64)];
        let writes = if native.effects == Effects::Nothing { Regions::NONE } else { memory::OBJECTS };
        let results = self.call_for_value(
            ir::Callee::Native(helpers::call_native as *const () as usize),
            writes,
            &arguments,
            None,
        );
        let state = self.state_during_call(call.to);
        self.receive(call, results, state)
    }

    /// Takes what a real call has given. One test of the tag serves for its type, for failure, and for the
    /// cases that are left to the interpreter.
    fn receive(&mut self, call: &Call<'h>, results: Known<'h>, during: StateId) -> Going {
        let seen = self.site().slot.tags();
        let is_betting = !self.has_learnt(Lesson::Generalise) && !seen.is_empty();
        let ordinary = TagSet(TagSet::of(Tag::Results).0 - 1);
        let expected = match seen.single() {
            Some(_) if is_betting => seen,
            _ if is_betting && seen == TagSet::NUMBER => seen,
            _ if is_betting && !seen.has(Tag::Results) => ordinary,
            _ => ordinary.with(Tag::Results),
        };
        let (is_expected, after) = (self.has_tag(results, expected), self.state_after_call(during, results));
        let anchor = self.guard(is_expected, after, Cause::Guess(describe(expected)));
        let results = self.refine(results, expected, Some(anchor));
        self.deliver(call, results)
    }

    /// Puts a call's results, or the first of them, into its register.
    pub fn deliver(&mut self, call: &Call<'h>, results: Known<'h>) -> Going {
        match if call.all { Some(results) } else { self.known_result(results, 0) } {
            Some(value) => self.write(call.to, value),
            None => self.pick_unknown(call.to, results, 0, |_, value| Some(value)),
        }
    }
}

fn fits_in_registers(forms: &[Option<Form>]) -> bool {
    let held = || forms.iter().flatten().filter(|form| !form.is_empty());
    let floats = held().filter(|form| form.is_in_float_register()).count();
    let general = 1 + held().count() - floats + held().filter(|&&form| form == Form::Tagged).count();
    floats <= MOST_FLOAT_ARGUMENTS && general <= MOST_GENERAL_ARGUMENTS
}
