//! Where variables live.
//!
//! The program's are globals. A function's are registers, unless it looks as if it shares its context: then
//! they are slots from the start. Should the context be needed after all, one instruction makes it from the
//! registers, and those become `Unbound`. Wherever a variable is expected, `Unbound` means "look the name up",
//! which also covers a name that is not bound yet.

use std::rc::Rc;

use crate::bytecode::{Instruction, Register, Window};
use crate::heap::Value;
use crate::lang::common::scope_tree::{ScopeId, ScopeTree};
use crate::lang::nominine::emitter::Emits;
use crate::lang::nominine::keyword::Keyword;
use crate::lang::nominine::library::contexts::{self, slot};
use crate::lang::nominine::library::objects::{Class, FIRST_FIELD, capture, tags};
use crate::lang::nominine::library::words::{ASK, LOOK_UP};

use super::flow::{Current, Flow, Need};
use super::places::{Variable, VariableName, VariablePlace};
use super::{Lowering, register};

/// A variable that is more contexts away than this is looked up.
const MOST_HOPS: usize = 8;

/// The variables that code expects in its context and in those around it, each with its slot. A scope records
/// whether it is a generator's. The root stands for the program, or for contexts of which nothing is known.
pub type ContextTree = ScopeTree<Rc<[u8]>, usize, bool>;

impl Lowering<'_, '_> {
    /// Where the code's own context keeps a variable, if it has room for it.
    pub(super) fn own_place(&self, name: &[u8]) -> Option<VariablePlace> {
        let contexts = self.shared.contexts.borrow();
        if contexts.current() == ScopeId::ROOT {
            return self.global(name);
        }
        contexts.lookup_here(name).map(|id| self.own_slot(contexts[id].data))
    }

    fn global(&self, name: &[u8]) -> Option<VariablePlace> {
        self.shared
            .globals
            .map(|globals| VariablePlace::Global(contexts::global(self.code.vm, globals, name)))
    }

    fn own_slot(&self, slot: usize) -> VariablePlace {
        if self.is_lazy {
            VariablePlace::Register(Register::new(slot))
        } else {
            VariablePlace::Slot { hops: 0, slot }
        }
    }

    /// Where an outer context keeps a variable, and whether that is a generator's.
    fn outer_place(&self, name: &[u8]) -> Option<(VariablePlace, bool)> {
        let contexts = self.shared.contexts.borrow();
        let Some(id) = contexts.lookup(name) else { return self.global(name).map(|place| (place, false)) };
        let (hops, slot) = (contexts.functions_crossed(id), contexts[id].data);
        (hops <= MOST_HOPS).then_some((VariablePlace::Slot { hops, slot }, contexts[contexts[id].scope].data))
    }

    pub(super) fn read_variable(&mut self, flow: &mut Flow, spelling: &[u8]) {
        let (to, name) = (flow.to, VariableName::Spelled(self.code.text(spelling)));
        flow.current = if let Some(place) = self.own_place(spelling) {
            self.read(to, place);
            Current::Variable(Variable { place, name, may_be_elsewhere: true, is_volatile: false })
        } else if let Some((place, is_volatile)) = self.outer_place(spelling) {
            self.read(to, VariablePlace::Global(contexts::stray_alarm(self.code.vm, spelling)));
            self.unless(to, tags::UNBOUND, |this| this.read(to, place));
            Current::Variable(Variable { place, name, may_be_elsewhere: true, is_volatile })
        } else {
            self.share_waiting_receiver();
            self.look_up(to, name);
            Current::Value(tags::OBJECT)
        };
        if let (true, Current::Variable(variable)) =
            (self.shared.traits.has_computed_names, &mut flow.current)
        {
            // Looking the name up may run code, so it cannot wait until the object is needed.
            variable.may_be_elsewhere = false;
            self.when(to, tags::UNBOUND, |this| {
                this.share_waiting_receiver();
                this.look_up(to, name);
                this.code.share(to);
            });
        }
    }

    /// Lets a number that has been read as a receiver show what a computed name does to its variable.
    fn share_waiting_receiver(&mut self) {
        if let Some((place, receiver)) =
            self.waiting_receiver.filter(|_| self.shared.traits.has_computed_names)
        {
            self.share_variable(place, receiver);
        }
    }

    fn share_variable(&mut self, place: VariablePlace, value: Register) {
        self.when(value, tags::FLOAT, |this| {
            this.code.record(value, Class::Number, &[value.into()]);
            this.write(place, value);
        });
    }

    /// Reads `that`, and its field if `next` names one. Tells whether it did.
    pub(super) fn read_that(&mut self, flow: &mut Flow, next: Option<&[u8]>) -> bool {
        let field = self.fields.iter().position(|&field| Some(field) == next);
        let place = match field {
            Some(position) => VariablePlace::Field(FIRST_FIELD + position),
            None if self.fields.is_empty() => self.own_slot(slot::THAT),
            None => VariablePlace::Register(register::that()),
        };
        self.read(flow.to, place);
        let may_be_elsewhere = self.is_lazy && self.fields.is_empty();
        flow.current = Current::Variable(Variable {
            place,
            name: VariableName::That,
            may_be_elsewhere,
            is_volatile: false,
        });
        field.is_some()
    }

    fn look_up(&mut self, to: Register, name: VariableName) {
        let context = register::context().into();
        match name {
            VariableName::Spelled(name) => {
                self.code.call_native(to, &LOOK_UP, &[context, Register::CLOSURE.into(), name])
            }
            VariableName::That => {
                let that = self.code.text(Keyword::That.spelling());
                self.code.call_native(to, &ASK, &[context, that]);
            }
        }
    }

    pub(super) fn read(&mut self, to: Register, place: VariablePlace) {
        match place {
            VariablePlace::Register(from) => self.code.copy(to, from),
            VariablePlace::Slot { hops, slot } => {
                let context = self.outer_context(to, hops);
                self.code.get_slot(to, context, slot);
            }
            VariablePlace::Field(slot) => self.code.get_slot(to, register::that(), slot),
            VariablePlace::Global(global) => self.code.emit(Instruction::PeekGlobal { to, global }),
        }
    }

    /// Stores in a place that is in use.
    pub(super) fn write(&mut self, place: VariablePlace, from: Register) {
        match place {
            VariablePlace::Register(to) => self.code.copy(to, from),
            VariablePlace::Slot { hops, slot } => self.with_temporaries(|this| {
                let spare = this.code.register();
                let context = this.outer_context(spare, hops);
                this.code.set_slot(context, slot, from);
            }),
            VariablePlace::Field(slot) => self.code.set_slot(register::that(), slot, from),
            VariablePlace::Global(global) => self.code.emit(Instruction::SetGlobal { from, global }),
        }
    }

    /// Binds a variable of the code's own context.
    pub(super) fn bind_variable(&mut self, place: VariablePlace, from: Register) {
        let VariablePlace::Register(to) = place else { return self.write(place, from) };
        self.code.either(
            register::context(),
            tags::NONE,
            |code| code.copy(to, from),
            |code| code.set_slot(register::context(), to.index(), from),
        );
    }

    /// Gives the register that holds it, which may be `spare`.
    fn outer_context(&mut self, spare: Register, hops: usize) -> Register {
        if hops == 0 {
            return register::context();
        }
        self.code.get_capture(spare, Register::CLOSURE, capture::PARENT);
        for _ in 1..hops {
            self.code.get_slot(spare, spare, slot::CLOSURE);
            self.code.get_capture(spare, spare, capture::PARENT);
        }
        spare
    }

    /// Makes a plain value of a current object that was read from a variable.
    pub(super) fn leave_variable(&mut self, flow: &mut Flow, need: Need) {
        let (Current::Variable(Variable { place, name, may_be_elsewhere, .. }), to) = (flow.current, flow.to)
        else {
            return;
        };
        if may_be_elsewhere {
            self.when(to, tags::UNBOUND, |this| this.look_up(to, name));
        }
        if !matches!((need, place), (Need::Value, _) | (Need::Result, VariablePlace::Register(_))) {
            self.share_variable(place, to);
        }
        flow.current = Current::Value(tags::OBJECT);
    }

    /// The registers from which the context is made.
    pub(super) fn context_window(&self) -> Window {
        let contexts = self.shared.contexts.borrow();
        let variable_count = contexts[contexts.current()].bindings.len();
        Window { first: Register::CLOSURE, count: (slot::FIRST_VARIABLE + variable_count) as u16 }
    }

    /// Makes sure that the context's register holds it.
    pub(super) fn make_context(&mut self) {
        if !self.is_lazy {
            return;
        }
        let (to, slots) = (register::context(), self.context_window());
        // A record in `that` cannot be replaced, so its register stays good.
        let that = self.fields.is_empty().then(register::that);
        self.code.when(to, tags::NONE, |code| {
            code.emit(Instruction::MakeRecord { class: Class::Context.code(), to, slots });
            slots
                .iter()
                .skip(slot::FIRST_VARIABLE)
                .chain(that)
                .for_each(|moved| code.load(moved, Value::UNBOUND));
        });
    }
}
