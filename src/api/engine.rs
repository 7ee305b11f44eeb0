//! The engine: compiles scripts, calls them, and shares variables with them.

use std::io::{BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::{fmt, fs};

use crate::heap::{Global, Reason, Tag};
use crate::lang::{self, FrontEnd, Unit};
use crate::source::Source;
use crate::tier::Journal;
use crate::vm::{Fault, Machine, first_result};

use super::convert::{Export, Importer};
use super::stop::Watchdog;
use super::streams::{Capture, Guarded};
use super::{Arguments, Error, ErrorKind, FromScript, Function, HostFunction, IntoScript};
use super::{Result, Statistics, StopHandle, host};

/// What messages call the code of [`Engine::run`] and [`Engine::eval`].
const UNNAMED: &str = "<script>";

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
    pub(super) machine: Machine,
    pub(super) front_end: &'static dyn FrontEnd,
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
        let root = self
            .machine
            .on_own_stack(|machine| lang::load(front_end, machine, &source.into(), Unit::Session));
        Ok(Function::new(&self.machine, self.heed(root.map_err(Error::of_run))?))
    }

    /// Calls a function with a tuple of arguments, and gives its first result.
    ///
    /// Lists, maps and strings are copied each way. A call with only numbers and bools allocates nothing.
    ///
    /// # Errors
    /// If the function fails or meets a limit, or its result is not a `T`.
    #[inline]
    pub fn call<T: FromScript>(&mut self, function: &Function, arguments: impl Arguments) -> Result<T> {
        let rules = self.front_end.rules();
        self.watchdog.as_ref().inspect(|watchdog| watchdog.arm());
        let outcome = self.machine.call_with(
            |vm, row| {
                row.push(function.export(vm).map_err(Error::of_conversion)?);
                arguments.export_all(vm, row).map_err(Error::of_conversion)
            },
            |vm, outcome| {
                let flushed = vm.streams.flush();
                let results = outcome.map_err(Error::of_run)?;
                flushed.map_err(Error::of_run)?;
                T::import(first_result(results), &mut Importer::new(vm, rules)).map_err(Error::of_conversion)
            },
        );
        self.watchdog.as_ref().inspect(|watchdog| watchdog.disarm());
        self.heed(outcome)
    }

    /// Withdraws a request to stop once it has had its effect.
    #[inline]
    fn heed<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
            if error.kind() == ErrorKind::Stopped {
                self.machine.gate().take(Reason::Interrupt);
            }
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
        let value = self.global(name)?.get(&self.machine);
        if value.tag() == Tag::Unbound {
            return Err(Error::new(ErrorKind::NotFound, format!("`{name}` is not defined")));
        }
        let mut importer = Importer::new(&self.machine, self.front_end.rules());
        self.heed(T::import(value, &mut importer).map_err(Error::of_conversion))
    }

    /// Sets the top-level variable `name` to a copy of `value`.
    ///
    /// # Errors
    /// If the value does not fit the heap, or the language has no variables that a host can share.
    pub fn set(&mut self, name: &str, value: impl IntoScript) -> Result<()> {
        let value = value.export(&self.machine).map_err(Error::of_conversion)?;
        self.machine.set_global(self.global(name)?, value);
        Ok(())
    }

    /// Lets scripts call `closure` as `name`.
    ///
    /// A missing argument counts as null, so a parameter of type `Option` is optional; surplus ones are dropped.
    /// An argument of the wrong type, an `Err` result and a panic each become an error at the script's call.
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
        let global = self.global(name)?;
        self.machine.set_global(global, host::install(&self.machine, self.front_end.rules(), name, closure));
        Ok(())
    }

    fn global(&self, name: &str) -> Result<Global> {
        let scope = self.front_end.session(&self.machine).ok_or_else(|| {
            let message = format!("{} has no variables that a host can share", self.front_end.name());
            Error::new(ErrorKind::NotFound, message)
        })?;
        Ok(scope.global(&self.machine, name))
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
        self.machine.streams.set_output(Box::new(Guarded(output)));
    }

    /// Sends warnings, and what scripts write to standard error, to `errors`.
    pub fn set_error_output(&mut self, errors: impl Write + 'static) {
        self.machine.streams.set_errors(Box::new(Guarded(errors)));
    }

    /// Has scripts read from `input`, not from standard input.
    pub fn set_input(&mut self, input: impl Read + 'static) {
        self.machine.streams.set_input(Box::new(BufReader::new(Guarded(input))));
    }

    /// A handle with which another thread can stop this engine's scripts.
    pub fn stop_handle(&self) -> StopHandle {
        StopHandle(Arc::clone(self.machine.gate()))
    }

    /// What the compiler and the collector have done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics::of(&self.machine, &self.journal)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Engine").field("language", &self.front_end.name()).finish_non_exhaustive()
    }
}
