//! The engine: compiles scripts, calls them, and shares variables with them.

use std::cell::RefCell;
use std::io::{BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::{fmt, fs};

use crate::heap::{Global, Reason, Scope, Tag};
use crate::lang::{self, FrontEnd, Unit};
use crate::source::Source;
use crate::tier::Journal;
use crate::vm::{Fault, Machine, Vm, first_result};

use super::convert::{Export, Importer, Language};
use super::stop::Watchdog;
use super::streams::{Capture, Guarded};
use super::{Arguments, Error, ErrorKind, FromScript, Function, HostFunction, IntoScript};
use super::{Result, Statistics, StopHandle, Value, host};

/// What messages call the code of [`Engine::run`] and [`Engine::eval`].
const UNNAMED: &str = "<script>";

/// A closure may hold any amount of memory that the collector cannot see. It is taken to hold this much.
const CLOSURE_BYTES: usize = 256 << 10;

/// Runs scripts of one language, which share their top-level variables with each other and with the host.
///
/// An engine stays on the thread that made it. Any number can run at once, each on its own thread, and
/// dropping one frees all that it holds.
///
/// ```
/// let mut engine = noon::Engine::new()?;
/// engine.run("fun area(width, height) return width * height;")?;
/// let area = engine.function("area")?;
/// for side in 1..100 {
///     assert_eq!(engine.call::<i64>(&area, (side, 2))?, side * 2);
/// }
/// # Ok::<(), noon::Error>(())
/// ```
pub struct Engine {
    /// In a cell because `get` has only `&self`, and needs the machine's stack.
    pub(super) machine: RefCell<Machine>,
    pub(super) front_end: &'static dyn FrontEnd,
    pub(super) language: Language,
    /// The functions that `register` has replaced since it last had them collected.
    pub(super) replaced_functions: usize,
    pub(super) journal: Rc<Journal>,
    pub(super) capture: Capture,
    pub(super) watchdog: Option<Watchdog>,
}

impl Engine {
    /// Compiles and runs `code`.
    ///
    /// # Errors
    /// If it does not compile, fails, or meets a limit.
    pub fn run(&mut self, code: &str) -> Result<()> {
        self.eval(code)
    }

    /// Compiles and runs `code`, and gives what it returns.
    ///
    /// ```
    /// let words: Vec<String> = noon::Engine::new()?.eval("return keysof({a: 1, b: 2});")?;
    /// assert_eq!(words, ["a", "b"]);
    /// # Ok::<(), noon::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`run`](Self::run), and if the result is not a `T`.
    pub fn eval<T: FromScript>(&mut self, code: &str) -> Result<T> {
        let script = self.compile(UNNAMED, code)?;
        self.call(&script, ())
    }

    /// Compiles `code` to a function of no arguments that runs it. Messages call the script `name`.
    ///
    /// Bytecode stays for the life of the engine and counts against its heap, so compile a script once and
    /// call it many times.
    ///
    /// ```
    /// let mut engine = noon::Engine::new()?;
    /// let price = engine.compile("price.noja", "return amount * 1.25;")?;
    /// engine.set("amount", 8)?;
    /// assert_eq!(engine.call::<f64>(&price, ())?, 10.0);
    /// # Ok::<(), noon::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it does not compile.
    pub fn compile(&mut self, name: &str, code: &str) -> Result<Function> {
        self.load(name, None, code.into())
    }

    /// As [`compile`](Self::compile), for a file in the engine's language. Its imports start at its folder.
    ///
    /// # Errors
    /// If it cannot be read, or does not compile.
    pub fn compile_file(&mut self, path: impl AsRef<Path>) -> Result<Function> {
        let (path, name) = (path.as_ref(), path.as_ref().to_string_lossy());
        let unreadable = |error| Error::new(ErrorKind::Io, format!("cannot read {name}: {error}"));
        self.load(&name, Some(path.to_owned()), fs::read(path).map_err(unreadable)?)
    }

    fn load(&mut self, name: &str, path: Option<PathBuf>, code: Vec<u8>) -> Result<Function> {
        let source = Source::decode(name, path, code).map_err(Fault::from).map_err(Error::of_run)?;
        let front_end = self.front_end;
        // Compiling may run some of the script.
        self.within_limits(|machine| {
            let root =
                machine.on_own_stack(|machine| lang::load(front_end, machine, &source.into(), Unit::Session));
            let flushed = machine.streams.flush().and(front_end.flush(machine));
            let root = root.and_then(|root| flushed.map(|()| root)).map_err(Error::of_run)?;
            Ok(Function::new(machine, root))
        })
    }

    /// Calls a function with a tuple of arguments, and gives its first result.
    ///
    /// Lists, maps and strings are copied each way. A call with only numbers and bools allocates nothing.
    ///
    /// # Errors
    /// If the function fails or meets a limit, or its result is not a `T`.
    #[inline]
    pub fn call<T: FromScript>(&mut self, function: &Function, arguments: impl Arguments) -> Result<T> {
        let (language, front_end) = (self.language, self.front_end);
        let result = self.within_limits(|machine| {
            machine.call_with(
                |vm, row| {
                    row.push(function.export(vm).map_err(Error::of_conversion)?);
                    arguments.export_all(vm, row).map_err(Error::of_conversion)?;
                    let Some(marshal) = language.marshal else { return Ok(()) };
                    for argument in &mut row[1..] {
                        *argument = language.adopt(vm, *argument).map_err(Error::of_conversion)?;
                    }
                    marshal.pack_arguments(vm, row).map_err(Error::of_conversion)
                },
                |vm, outcome| {
                    let flushed = vm.streams.flush().and(front_end.flush(vm));
                    let results = outcome.map_err(Error::of_run)?;
                    flushed.map_err(Error::of_run)?;
                    Importer::in_call(vm, language)
                        .import(first_result(results))
                        .map_err(Error::of_conversion)
                },
            )
        })?;
        // What the call allocated after its last safepoint counts too.
        let machine = self.machine.get_mut();
        if machine.context().is_pending(Reason::Collect) {
            machine.collect_if_due().map_err(Error::of_run)?;
        }
        Ok(result)
    }

    /// Does work that runs a script against the clock, and leaves the engine ready for more.
    #[inline]
    fn within_limits<T>(&mut self, work: impl FnOnce(&mut Machine) -> Result<T>) -> Result<T> {
        let machine = self.machine.get_mut();
        make_room(machine);
        self.watchdog.as_ref().inspect(|watchdog| watchdog.arm());
        let outcome = work(machine);
        self.watchdog.as_ref().inspect(|watchdog| watchdog.disarm());
        outcome.inspect_err(|error| match error.kind() {
            // The request has had its effect.
            ErrorKind::Stopped => _ = machine.context().take(Reason::Interrupt),
            ErrorKind::OutOfMemory => machine.request_full_collection(),
            _ => {}
        })
    }

    /// The function in the top-level variable `name`.
    ///
    /// # Errors
    /// If there is no such variable, or it holds something else.
    pub fn function(&self, name: &str) -> Result<Function> {
        self.get(name)
    }

    /// A copy of the top-level variable `name`.
    ///
    /// # Errors
    /// If there is no such variable, or it does not hold a `T`.
    pub fn get<T: FromScript>(&self, name: &str) -> Result<T> {
        let (global, language) = (self.scope()?.find(&self.machine.borrow(), name), self.language);
        self.machine.borrow_mut().on_own_stack(|machine| {
            let value = global.map(|global| global.get(machine)).filter(|value| value.tag() != Tag::Unbound);
            let value =
                value.ok_or_else(|| Error::new(ErrorKind::NotFound, format!("`{name}` is not defined")))?;
            Importer::between_calls(machine, language).import(value).map_err(Error::of_conversion)
        })
    }

    /// Sets the top-level variable `name` to a copy of `value`.
    ///
    /// # Errors
    /// If the value does not fit the heap, the language has no such value, or it has no variables that a host can
    /// share. The variable is then as it was.
    pub fn set(&mut self, name: &str, value: impl IntoScript) -> Result<()> {
        let (scope, language) = (self.scope()?, self.language);
        self.machine.get_mut().on_own_stack(|machine| {
            make_room(machine);
            let value = value.export(machine).and_then(|value| language.adopt(machine, value));
            let value = machine.root(value.map_err(Error::of_conversion)?);
            let old = scope.find(machine, name);
            if old.is_none() {
                // The name takes room too.
                scope.global(machine, name);
            }
            if let Err(fault) = machine.collect_if_due() {
                // One of the two values is about to be garbage.
                machine.request_full_collection();
                if !old.is_some_and(|old| is_relief(machine, language, old, value.get(machine).tag())) {
                    return Err(Error::of_run(fault));
                }
            }
            machine.set_global(scope.global(machine, name), value.get(machine));
            Ok(())
        })
    }

    /// Lets scripts call `closure` as `name`.
    ///
    /// A missing argument counts as null, so a parameter of type `Option` is optional; surplus ones are dropped.
    /// An argument of the wrong type, an `Err` result and a panic each become an error at the script's call. The
    /// collector drops the closure some time after nothing can call it any more.
    ///
    /// ```
    /// let mut engine = noon::Engine::new()?;
    /// engine.register("hypot", f64::hypot)?;
    /// engine.register("parse", |text: String| text.parse::<i64>())?;
    /// assert_eq!(engine.eval::<f64>("return hypot(parse('3'), 4);")?, 5.0);
    /// assert_eq!(engine.run("parse('x');").unwrap_err().message(), "invalid digit found in string");
    /// # Ok::<(), noon::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the language has no variables that a host can share.
    pub fn register<Parameters>(&mut self, name: &str, closure: impl HostFunction<Parameters>) -> Result<()> {
        let (scope, machine) = (self.scope()?, self.machine.get_mut());
        let global = scope.global(machine, name);
        self.replaced_functions += usize::from(global.get(machine).tag() == Tag::Closure);
        let function = host::install(machine, self.language, name, closure).map_err(Error::of_run)?;
        machine.set_global(global, function);
        if self.replaced_functions * CLOSURE_BYTES > machine.used_bytes() {
            self.replaced_functions = 0;
            machine.request_full_collection();
        }
        make_room(machine);
        Ok(())
    }

    fn scope(&self) -> Result<Rc<Scope>> {
        self.front_end.session(&self.machine.borrow()).ok_or_else(|| {
            let message = format!("{} has no variables that a host can share", self.front_end.name());
            Error::new(ErrorKind::NotFound, message)
        })
    }

    /// What scripts have printed since the last time, if the engine was built to
    /// [capture it](super::Builder::capture_output). Bytes that are not UTF-8 become U+FFFD.
    ///
    /// ```
    /// let mut engine = noon::Engine::builder().capture_output().build()?;
    /// engine.run("print(1 + 1);")?;
    /// assert_eq!(engine.take_output(), "2");
    /// # Ok::<(), noon::Error>(())
    /// ```
    pub fn take_output(&mut self) -> String {
        self.capture.take()
    }

    /// Sends what scripts print to `output`. It is written in large pieces, and flushed when a call ends.
    pub fn set_output(&mut self, output: impl Write + 'static) {
        self.machine.get_mut().streams.set_output(Box::new(Guarded(output)));
    }

    /// Sends warnings, and what scripts write to standard error, to `errors`.
    pub fn set_error_output(&mut self, errors: impl Write + 'static) {
        self.machine.get_mut().streams.set_errors(Box::new(Guarded(errors)));
    }

    /// Has scripts read from `input`, not from standard input.
    pub fn set_input(&mut self, input: impl Read + 'static) {
        self.machine.get_mut().streams.set_input(Box::new(BufReader::new(Guarded(input))));
    }

    /// A handle with which another thread can stop this engine's scripts.
    pub fn stop_handle(&self) -> StopHandle {
        StopHandle(Arc::clone(self.machine.borrow().context()))
    }

    /// What the compiler and the collector have done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics::of(&self.machine.borrow(), &self.journal)
    }
}

/// Collects if that is due. A heap that is still too full is no error yet: what comes next may let go of data.
#[inline]
fn make_room(machine: &mut Machine) {
    if !machine.context().admits(0) {
        machine.collect_if_due().ok();
    }
}

/// Whether a heap that is over its limit gains by a new value in `global`: the new one takes no room, or the old
/// one takes about as much as is lacking. Only a collection could tell exactly, and then the old one is gone.
fn is_relief(vm: &Vm, language: Language, global: Global, new: Tag) -> bool {
    let lacking = vm.used_bytes().saturating_sub(vm.options.heap.limit.unwrap_or(0));
    let (old, mut importer) = (global.get(vm), Importer::between_calls(vm, language));
    !new.is_reference()
        || (old.tag().is_reference() && (importer.import::<Value>(old).is_err() || importer.bytes >= lacking))
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Engine").field("language", &self.front_end.name()).finish_non_exhaustive()
    }
}
