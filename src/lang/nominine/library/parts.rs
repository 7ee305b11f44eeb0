//! The parts of an object, in the order in which they are asked: layers, both halves of an `is`, observers and
//! their values.
//!
//! Looking inside an observer starts it, which runs a script's code. A native cannot do that and go on, so it gives
//! up with an [`Obstacle`] before it has had any effect, and is called again once the observer has started.

use smallvec::SmallVec;

use crate::heap::{Exhausted, Record, Value};
use crate::lang::common::depth::MAX_DATA_DEPTH;
use crate::vm::{Fallible, Fault, FaultKind, Native, Outcome, Vm};

use super::compiler::Routine;
use super::objects::{
    Class, Layer, LayerKind, SmallList, Unpacked, bottom, record, reserve, written_elements,
};
use super::observers;

pub enum Obstacle<'h> {
    Fault(Fault),
    Unstarted(Record<'h>),
}

pub type Attempt<'h, T = Value<'h>> = Result<T, Obstacle<'h>>;

impl From<Fault> for Obstacle<'_> {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Exhausted> for Obstacle<'_> {
    fn from(exhausted: Exhausted) -> Self {
        Self::Fault(exhausted.into())
    }
}

/// Takes a [`Class::Call`], and makes it.
pub static CALL_AGAIN: Native =
    Native::new("call", |vm, arguments| Ok(vm.forward(&record(arguments[0]).iter().collect::<SmallList>())?));

/// The outcome of a native that was called with these arguments.
pub fn conclude<'h>(
    vm: &'h Vm,
    native: &'static Native,
    arguments: &[Value<'h>],
    attempt: Attempt<'h>,
) -> Outcome<'h> {
    match attempt {
        Ok(answer) => Ok(answer),
        Err(Obstacle::Fault(fault)) => Err(fault),
        Err(Obstacle::Unstarted(observer)) => {
            let call = Class::Call.make(vm, &[&[native.value()], arguments].concat())?;
            Routine::Start.forward(vm, &[observer.into(), call])
        }
    }
}

pub struct Parts<'h> {
    vm: &'h Vm,
    next: Option<Value<'h>>,
    /// What lies beneath the `is` layers whose other half is being visited.
    later: SmallVec<[Value<'h>; 2]>,
    observer_count: usize,
}

impl<'h> Parts<'h> {
    pub fn of(vm: &'h Vm, object: Value<'h>) -> Self {
        Self { vm, next: Some(object), later: SmallVec::new(), observer_count: 0 }
    }

    pub fn has_more(&self) -> bool {
        self.next.is_some() || !self.later.is_empty()
    }

    /// The next part, which must have started if it is an observer.
    #[inline]
    pub fn advance(&mut self) -> Attempt<'h, Option<Value<'h>>> {
        let part = self.advance_without_starting()?;
        match part.and_then(|part| Class::Observer.cast(part)) {
            Some(observer) if !observers::has_started(observer) => Err(Obstacle::Unstarted(observer)),
            _ => Ok(part),
        }
    }

    #[inline]
    pub fn advance_without_starting(&mut self) -> Fallible<Option<Value<'h>>> {
        let Some(part) = self.next.take().or_else(|| self.later.pop()) else { return Ok(None) };
        self.vm.check_stop()?;
        if let Some(layer) = Layer::of(part) {
            self.next = Some(layer.beneath());
            if layer.kind() == LayerKind::Is {
                reserve(self.vm, &mut self.later, 1)?;
                self.later.extend(self.next.replace(layer.value()));
            }
        } else if let Some(observer) = Class::Observer.cast(part) {
            self.observer_count += 1;
            if self.observer_count > MAX_DATA_DEPTH {
                let message = "stack overflow: this observer is part of its own value, or nested too deeply";
                return Err(Fault::of_kind(FaultKind::StackOverflow, message));
            }
            self.next = Some(observer.get(observers::VALUE));
        }
        Ok(Some(part))
    }
}

/// The first part that passes the test. This is how types see an object.
#[inline]
pub fn find<'h>(
    vm: &'h Vm,
    object: Value<'h>,
    test: impl Fn(Unpacked<'h>) -> bool,
) -> Attempt<'h, Option<Value<'h>>> {
    let mut parts = Parts::of(vm, object);
    while let Some(part) = parts.advance()? {
        if test(Unpacked::of(part)) {
            return Ok(Some(part));
        }
    }
    Ok(None)
}

/// The elements of an argument that is a tuple. They have yet to be settled.
pub fn elements<'h>(vm: &'h Vm, argument: Value<'h>) -> Attempt<'h, Option<SmallList<'h>>> {
    let is_tuple = |part| matches!(part, Unpacked::Tuple(_) | Unpacked::Record(Class::Arguments, _));
    Ok(find(vm, argument, is_tuple)?.map_or(Ok(None), |tuple| elements_of(vm, tuple))?)
}

/// As `elements`, of one part.
pub fn elements_of<'h>(vm: &'h Vm, part: Value<'h>) -> Fallible<Option<SmallList<'h>>> {
    Ok(match Unpacked::of(part) {
        Unpacked::Tuple(list) => {
            let mut elements = SmallList::new();
            reserve(vm, &mut elements, list.len())?;
            elements.extend(list.iter(vm));
            Some(elements)
        }
        Unpacked::Record(Class::Arguments, written) => Some(written_elements(written)),
        _ => None,
    })
}

/// What lies beneath all layers and observers, as a prompt or a host sees it without running any code.
pub fn core(object: Value) -> Value {
    let inner = |&part: &_| Some(bottom(Class::Observer.cast(part)?.get(observers::VALUE)));
    std::iter::successors(Some(bottom(object)), inner).take(MAX_DATA_DEPTH).last().unwrap_or(object)
}
