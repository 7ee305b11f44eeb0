//! Start contexts as objects, and their variables by name.
//!
//! A context's first slots are the first registers of its call, so that one instruction makes it. After them
//! come the variables that its code is seen to bind, in the order of its *layout*, a map from names to slots.
//! A variable that is bound in some other way is a *stray*. The program's variables are globals.

use std::cell::RefCell;
use std::rc::Rc;

use crate::heap::{Global, Record, Root, Scope, Tag, Text, Value};
use crate::vm::{Effects, Fallible, Native, Outcome, Vm};

use super::functions::capture;
use super::objects::{Class, NONE, Singleton, closure, index, record, text};
use super::sharing::{share_slot, shared};

pub mod slot {
    /// The closure that was called; for the program, its globals.
    pub const CLOSURE: usize = 0;
    pub const THIS: usize = 1;
    pub const THAT: usize = 2;
    /// A map, or null.
    pub const STRAYS: usize = 3;
    pub const FIRST_VARIABLE: usize = 4;
}

pub const PREDEFINED: [(&str, Option<Singleton>); 10] = [
    ("none", None),
    ("new", Some(Singleton::New)),
    ("console", Some(Singleton::Console)),
    ("any", Some(Singleton::AnyType)),
    ("number", Some(Singleton::NumberType)),
    ("string", Some(Singleton::StringType)),
    ("list", Some(Singleton::ListType)),
    ("seq", Some(Singleton::SeqType)),
    ("fun", Some(Singleton::FunType)),
    ("param", Some(Singleton::Param)),
];

/// Takes a context, or null if it has not been made, then the running closure and a name.
pub static LOOK_UP: Native = Native::new("look up", |vm, arguments| {
    let parent = || closure(arguments[1]).capture(capture::PARENT);
    look_up(vm, arguments[0].as_record().unwrap_or_else(|| record(parent())), text(arguments[2]))
})
.changing(Effects::Everything);

#[derive(Default)]
struct Contexts {
    /// The context of the program that was compiled last.
    program: RefCell<Option<Root>>,
    session: Rc<Scope>,
    stray_alarms: Scope,
}

/// The globals that the units of a session share.
pub fn session(vm: &Vm) -> Rc<Scope> {
    Rc::clone(&vm.state::<Contexts>().session)
}

pub fn new_program<'h>(vm: &'h Vm, globals: &Rc<Scope>) -> Outcome<'h> {
    let globals = vm.external(Class::Globals.code(), Rc::clone(globals));
    let context = Class::Context.make(vm, &[globals.into(), NONE, NONE, NONE])?;
    *vm.state::<Contexts>().program.borrow_mut() = Some(vm.root(context));
    Ok(context)
}

/// The context for what the library itself sends.
pub fn program(vm: &Vm) -> Value<'_> {
    vm.state::<Contexts>().program.borrow().as_ref().expect("a program is running").get(vm)
}

/// The program's variable, which until it is bound shows what is predefined.
pub fn global(vm: &Vm, globals: &Scope, name: &[u8]) -> Global {
    let global = globals.global(vm, name);
    if global.get(vm).tag() == Tag::Unbound
        && let Some((_, object)) = PREDEFINED.iter().find(|(known, _)| known.as_bytes() == name)
    {
        global.set_fallback(vm, object.map(Singleton::value).into());
    }
    global
}

/// A global that turns `Unbound` once any context has a stray of this name. Until then code may go straight
/// to the context in which it expects the name, and compiled code takes that for granted.
pub fn stray_alarm(vm: &Vm, name: &[u8]) -> Global {
    let alarm = vm.state::<Contexts>().stray_alarms.global(vm, name);
    alarm.set_fallback(vm, NONE);
    alarm
}

fn globals_of(context: Record<'_>) -> Option<&Rc<Scope>> {
    context.get(slot::CLOSURE).as_record()?.external()
}

fn slot_of<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>) -> Option<usize> {
    let layout = context.get(slot::CLOSURE).as_closure()?.capture(capture::LAYOUT);
    layout.as_map()?.get(vm, name.into()).map(index)
}

pub fn look_up<'h>(vm: &'h Vm, mut context: Record<'h>, name: Text<'h>) -> Outcome<'h> {
    while let Some(closure) = context.get(slot::CLOSURE).as_closure() {
        if let Some(slot) = slot_of(vm, context, name).filter(|&slot| context.get(slot).tag() != Tag::Unbound)
        {
            return share_slot(vm, context, slot);
        }
        if let Some(stray) = context.get(slot::STRAYS).as_map().and_then(|strays| strays.get(vm, name.into()))
        {
            return Ok(stray);
        }
        context = record(closure.capture(capture::PARENT));
    }
    let global =
        global(vm, globals_of(context).expect("the outermost context is the program's"), name.bytes());
    match global.get(vm).tag() {
        Tag::Unbound => return Ok(NONE),
        Tag::Float => global.set(vm, shared(vm, global.get(vm))?),
        _ => {}
    }
    Ok(global.get(vm))
}

pub fn bind<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>, value: Value<'h>) -> Fallible<()> {
    // A computed name may be kept for good.
    vm.afford(name.bytes().len())?;
    if let Some(globals) = globals_of(context) {
        globals.global(vm, name.bytes()).set(vm, value);
    } else if let Some(slot) = slot_of(vm, context, name) {
        context.set(vm, slot, value);
    } else {
        let strays = context.get(slot::STRAYS).as_map().unwrap_or_else(|| vm.empty_map());
        context.set(vm, slot::STRAYS, strays.into());
        strays.set(vm, name.into(), shared(vm, value)?)?;
        let alarm = stray_alarm(vm, name.bytes());
        if !alarm.is_declared() {
            alarm.set(vm, Value::UNBOUND);
        }
    }
    Ok(())
}
