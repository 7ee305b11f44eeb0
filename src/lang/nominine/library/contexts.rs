//! Start contexts as objects, and their variables by name.
//!
//! A context's first slots are the first registers of its call, so that one instruction makes it. After them
//! come the variables that its code is seen to bind, in the order of its *layout*, a map from names to slots.
//! A computed name, or a variable that is bound in some other way, is a *stray*. The program's variables are
//! globals. A module's are slots, like a function's, so that the collector can free them.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use crate::heap::{Global, List, Map, Record, Root, Scope, Tag, Text, Value};
use crate::vm::{Effects, Fallible, Native, Outcome, Vm};

use super::frames;
use super::objects::{
    Class, NEVER_ASKED, NONE, Singleton, SmallList, TABLE, bottom, capture, closure, index, record, text,
};
use super::sharing::{share_slot, shared};

pub mod slot {
    /// The closure that was called; for the program, its globals.
    pub const CLOSURE: usize = 0;
    pub const THIS: usize = 1;
    pub const THAT: usize = 2;
    /// A `Class::Extras`, or none.
    pub const EXTRAS: usize = 3;
    pub const FIRST_VARIABLE: usize = 4;
}

/// The slots of the extras: a map and a list, or none. Between them is the table, which only a module that has
/// ended has, since until then code binds its variables without the library.
const STRAYS: usize = 0;
const USED: usize = 2;

pub const PREDEFINED: [(&str, Option<Singleton>); 20] = [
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
    ("type", Some(Singleton::TypeType)),
    ("struct", Some(Singleton::StructType)),
    ("iterator", Some(Singleton::IteratorType)),
    ("fact", Some(Singleton::Fact)),
    ("cat", Some(Singleton::Cat)),
    ("assort", Some(Singleton::Assort)),
    ("module", Some(Singleton::Module)),
    ("word", Some(Singleton::Word)),
    ("phrase", Some(Singleton::Phrase)),
    ("static", Some(Singleton::Static)),
];

/// Takes the result of a module and its closure, and gives the result.
pub static END_MODULE: Native = Native::new("module", |vm, arguments| {
    let context = Class::Context.cast(bottom(arguments[0]));
    if let Some(context) = context.filter(|context| context.get(slot::CLOSURE).is_identical(arguments[1])) {
        extras_for(vm, context)?.set(vm, TABLE, NEVER_ASKED);
    }
    Ok(arguments[0])
})
.changing(Effects::Objects);

#[derive(Default)]
struct Contexts {
    session: Rc<Scope>,
    session_frame: OnceCell<Root>,
    /// The parent of every module.
    prelude: OnceCell<Root>,
    stray_alarms: Scope,
    /// The globals that show what a used object answers, each with the scope that keeps it.
    borrowed: RefCell<Vec<(Rc<Scope>, Global)>>,
}

/// The globals that the units of a session share.
pub fn session(vm: &Vm) -> Rc<Scope> {
    Rc::clone(&vm.state::<Contexts>().session)
}

fn with_globals(vm: &Vm, globals: Rc<Scope>) -> Outcome<'_> {
    Class::Context.make(vm, &[vm.external(Class::Globals.code(), globals).into(), NONE, NONE, NONE])
}

/// Gives the frame of a script, or the one that the units of a session share.
pub fn begin_program(vm: &Vm, is_in_session: bool) -> Fallible<Record<'_>> {
    let make = |globals| Class::Frame.make(vm, &[NONE, with_globals(vm, globals)?, NONE, NONE]);
    let frame = match is_in_session {
        true => kept(vm, &vm.state::<Contexts>().session_frame, || make(session(vm)))?,
        false => make(Rc::default())?,
    };
    frames::set_program(vm, frame);
    Ok(record(frame))
}

/// The context that has only the predefined names.
pub fn prelude(vm: &Vm) -> Outcome<'_> {
    kept(vm, &vm.state::<Contexts>().prelude, || with_globals(vm, Rc::default()))
}

fn kept<'h>(vm: &'h Vm, cell: &OnceCell<Root>, make: impl FnOnce() -> Outcome<'h>) -> Outcome<'h> {
    let value = cell.get().map_or_else(make, |root| Ok(root.get(vm)))?;
    cell.get_or_init(|| vm.root(value));
    Ok(value)
}

/// The context for what the library itself sends.
pub fn program(vm: &Vm) -> Value<'_> {
    frames::program(vm).expect("a program is running").get(frames::CONTEXT)
}

/// A context for a run of a generator or formula, which has its parent's `this` and `that`.
pub fn inheriting<'h>(vm: &'h Vm, code: Value<'h>) -> Outcome<'h> {
    let parent = record(closure(code).capture(capture::PARENT));
    let variable_count = closure(code).capture(capture::LAYOUT).as_map().map_or(0, |layout| layout.len(vm));
    let mut slots =
        SmallList::from_slice(&[code, parent.get(slot::THIS), share_slot(vm, parent, slot::THAT)?, NONE]);
    slots.resize(slot::FIRST_VARIABLE + variable_count, Value::UNBOUND);
    Class::Context.make(vm, &slots)
}

/// The context, its parent, and so on.
pub fn lineage(context: Record<'_>) -> impl Iterator<Item = Record<'_>> {
    let parent = |child: &Record<'_>| child.get(slot::CLOSURE).as_closure().is_some();
    std::iter::successors(Some(context), move |child| {
        parent(child).then(|| record(closure(child.get(slot::CLOSURE)).capture(capture::PARENT)))
    })
}

fn predefined(name: &[u8]) -> Option<Value<'static>> {
    let (_, object) = PREDEFINED.iter().find(|(known, _)| known.as_bytes() == name)?;
    Some(object.map(Singleton::value).into())
}

/// The program's variable, which until it is bound shows what is predefined.
pub fn global(vm: &Vm, globals: &Scope, name: &[u8]) -> Global {
    let global = globals.global(vm, name);
    predefined(name).inspect(|&object| global.set_fallback(vm, object));
    global
}

/// A global that turns `Unbound` once any context has a stray of this name. Until then code may go straight
/// to the context in which it expects the name, and compiled code takes that for granted.
pub fn stray_alarm(vm: &Vm, name: &[u8]) -> Global {
    let alarm = vm.state::<Contexts>().stray_alarms.global(vm, name);
    alarm.set_fallback(vm, NONE);
    alarm
}

pub fn globals_of(context: Record<'_>) -> Option<&Rc<Scope>> {
    context.get(slot::CLOSURE).as_record()?.external()
}

fn layout_of(context: Record<'_>) -> Option<Map<'_>> {
    context.get(slot::CLOSURE).as_closure()?.capture(capture::LAYOUT).as_map()
}

fn slot_of<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>) -> Option<usize> {
    layout_of(context)?.get(vm, name.into()).map(index)
}

fn extra(context: Record<'_>, slot: usize) -> Value<'_> {
    context.get(slot::EXTRAS).as_record().map_or(NONE, |extras| extras.get(slot))
}

fn extras_for<'h>(vm: &'h Vm, context: Record<'h>) -> Fallible<Record<'h>> {
    if context.get(slot::EXTRAS).is_null() {
        context.set(vm, slot::EXTRAS, Class::Extras.make(vm, &[NONE; 3])?);
    }
    Ok(record(context.get(slot::EXTRAS)))
}

/// Whether its variables are bound only through the library from now on.
pub fn is_ended_module(context: Record) -> bool {
    !extra(context, TABLE).is_null()
}

pub fn used_objects(context: Record<'_>) -> Option<List<'_>> {
    extra(context, USED).as_list()
}

/// What this very context binds to a name: an object, or a [`Class::Computed`].
fn own_binding<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>) -> Fallible<Option<Value<'h>>> {
    if let Some(slot) = slot_of(vm, context, name).filter(|&slot| context.get(slot).tag() != Tag::Unbound) {
        return share_slot(vm, context, slot).map(Some);
    }
    let global = globals_of(context).and_then(|globals| globals.find(vm, name.bytes()));
    if let Some(global) = global.filter(|global| global.get(vm).tag() != Tag::Unbound) {
        if global.get(vm).tag() == Tag::Float {
            global.set(vm, shared(vm, global.get(vm))?);
        }
        return Ok(Some(global.get(vm)));
    }
    Ok(extra(context, STRAYS).as_map().and_then(|strays| strays.get(vm, name.into())))
}

/// What the nearest context binds to a name, or else what is predefined.
pub fn binding<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>) -> Fallible<Option<Value<'h>>> {
    let bound = lineage(context).find_map(|context| own_binding(vm, context, name).transpose());
    Ok(bound.transpose()?.or_else(|| predefined(name.bytes())))
}

/// Visits the variables of this very context, the newest first.
pub fn for_each_variable<'h>(
    vm: &'h Vm,
    context: Record<'h>,
    mut visit: impl FnMut(Text<'h>, Value<'h>) -> Fallible<()>,
) -> Fallible<()> {
    let keys =
        |map: Option<Map<'h>>| map.into_iter().flat_map(|map| map.iter(vm)).map(|(name, _)| text(name));
    let globals = globals_of(context).map(|globals| globals.declared(vm)).unwrap_or_default();
    let expected = keys(layout_of(context)).chain(globals.into_iter().map(|global| global.name(vm)));
    let strays = keys(extra(context, STRAYS).as_map())
        .filter(|&name| globals_of(context).is_none() && slot_of(vm, context, name).is_none());
    for name in expected.chain(strays).collect::<Vec<_>>().into_iter().rev() {
        vm.check_stop()?;
        let variable = own_binding(vm, context, name)?.filter(|&bound| Class::Computed.cast(bound).is_none());
        variable.map_or(Ok(()), |variable| visit(name, variable))?;
    }
    Ok(())
}

/// `value` is an object or a [`Class::Computed`].
pub fn bind<'h>(vm: &'h Vm, context: Record<'h>, name: Text<'h>, value: Value<'h>) -> Fallible<()> {
    // A computed name may be kept for good.
    vm.afford(name.bytes().len())?;
    let (globals, slot) = (globals_of(context), slot_of(vm, context, name));
    let is_stray = Class::Computed.cast(value).is_some() || (globals.is_none() && slot.is_none());
    if is_stray {
        let extras = extras_for(vm, context)?;
        let strays = extras.get(STRAYS).as_map().unwrap_or_else(|| vm.empty_map());
        extras.set(vm, STRAYS, strays.into());
        strays.set(vm, name.into(), shared(vm, value)?)?;
    }
    let in_place = if is_stray { Value::UNBOUND } else { value };
    match (globals, slot) {
        (Some(globals), _) => globals.global(vm, name.bytes()).set(vm, in_place),
        (_, Some(slot)) => context.set(vm, slot, in_place),
        _ => {
            let alarm = stray_alarm(vm, name.bytes());
            if !alarm.is_declared() {
                alarm.set(vm, Value::UNBOUND);
            }
        }
    }
    forget_answers(vm, context);
    Ok(())
}

pub fn add_used<'h>(vm: &'h Vm, context: Record<'h>, object: Value<'h>) -> Fallible<()> {
    match used_objects(context) {
        Some(used) => used.push(vm, object)?,
        None => extras_for(vm, context)?.set(vm, USED, vm.list(&[object])?.into()),
    }
    forget_answers(vm, context);
    Ok(())
}

/// Has a program's unbound global show what a used object answers, so that code needs no search. The answer must
/// hold until a module that has ended is changed.
pub fn borrow(vm: &Vm, globals: &Rc<Scope>, name: Text, answer: Value) {
    if let Some(global) = globals.find(vm, name.bytes()) {
        global.set_fallback(vm, answer);
        vm.state::<Contexts>().borrowed.borrow_mut().push((Rc::clone(globals), global));
    }
}

/// Drops what has been cached about a context that has changed.
fn forget_answers(vm: &Vm, context: Record) {
    if is_ended_module(context) {
        record(context.get(slot::EXTRAS)).set(vm, TABLE, NEVER_ASKED);
        for (_scope, global) in vm.state::<Contexts>().borrowed.take() {
            global.set_fallback(vm, Value::UNBOUND);
        }
    }
}
