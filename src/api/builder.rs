//! The settings that are fixed when an engine is made.

use std::path::PathBuf;
use std::time::Duration;

use crate::lang::choice;
use crate::tier::{self, Mode, TierOptions};
use crate::vm::{Machine, MachineOptions};

use super::convert::Language;
use super::stop::Watchdog;
use super::streams::Capture;
use super::{Engine, Error, ErrorKind, Result};

/// When scripts are compiled to machine code. Every tier gives the same results.
///
/// Without the `jit` feature, or on a CPU other than x86-64, every tier interprets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tier {
    /// Never compile.
    Interpreter,
    /// Compile at the first chance, on whatever feedback there is.
    Jit,
    /// Compile what is hot.
    #[default]
    Auto,
}

/// Settings for an [`Engine`]. A builder can be cloned and sent to the threads that will own the engines.
///
/// ```
/// use std::time::Duration;
/// use noon::{Engine, ErrorKind};
///
/// let mut engine = Engine::builder()
///     .language("noumenon")
///     .max_heap(16 << 20)
///     .timeout(Duration::from_millis(50))
///     .build()?;
/// let error = engine.run("while (true) {}").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Timeout);
/// # Ok::<(), noon::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    language: Option<String>,
    machine: MachineOptions,
    tier: TierOptions,
    timeout: Option<Duration>,
    captures_output: bool,
}

impl Engine {
    /// An engine for Noja that compiles what is hot and prints to standard output.
    ///
    /// # Errors
    /// If the system refuses address space for the engine's stacks.
    pub fn new() -> Result<Self> {
        Self::builder().build()
    }

    /// Settings for an engine with another language, a tier, or limits.
    pub fn builder() -> Builder {
        Builder::default()
    }
}

impl Builder {
    /// The language of the engine's scripts: `noja` (the default), `noumenon`, `nemo`, `manool` or `nominine`.
    pub fn language(mut self, name: &str) -> Self {
        self.language = Some(name.to_owned());
        self
    }

    /// When to compile. The default is [`Tier::Auto`].
    pub fn tier(mut self, tier: Tier) -> Self {
        self.tier.mode = match tier {
            Tier::Interpreter => Mode::Interpreter,
            Tier::Jit => Mode::Eager,
            Tier::Auto => Mode::Automatic,
        };
        self
    }

    /// The calls or loop iterations after which [`Tier::Auto`] compiles code.
    pub fn hot(mut self, count: u32) -> Self {
        self.tier.hot = count.max(1);
        self
    }

    /// The most live data that scripts may hold, in bytes. The default is a third of the computer's memory.
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.machine.heap.limit = Some(bytes);
        self
    }

    /// How long each call into the engine may run. A thread keeps the time for as long as the engine lives.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.timeout = Some(limit);
        self
    }

    /// Refuses files, sockets and the environment, and imports from outside `folder`.
    pub fn sandbox(mut self, folder: impl Into<PathBuf>) -> Self {
        self.machine.sandbox = Some(folder.into());
        self
    }

    /// What scripts see as their command-line arguments.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.machine.arguments = arguments.into_iter().map(Into::into).collect();
        self
    }

    /// Keeps what scripts print for [`Engine::take_output`]. Printing fails once more is waiting than
    /// [`max_heap`](Self::max_heap), or than 1 GiB if that is not set.
    pub fn capture_output(mut self) -> Self {
        self.captures_output = true;
        self
    }

    /// Makes the engine.
    ///
    /// # Errors
    /// If the language is unknown, or the system refuses address space or a thread.
    pub fn build(self) -> Result<Engine> {
        let front_end = match &self.language {
            None => choice::default(),
            Some(name) => choice::by_name(name).ok_or_else(|| {
                Error::new(ErrorKind::NotFound, format!("`{name}` is not one of {}", choice::choices()))
            })?,
        };
        let refused = |error| Error::new(ErrorKind::Io, format!("cannot make an engine: {error}"));
        let capture = Capture::new(self.machine.heap.limit);
        let mut machine = Machine::new(self.machine).map_err(refused)?;
        crate::library::install(&machine);
        if self.captures_output {
            machine.streams.set_output(Box::new(capture.clone()));
        }
        let journal = tier::install(&mut machine, self.tier);
        let watchdog = self.timeout.map(|limit| Watchdog::start(machine.context(), limit));
        Ok(Engine {
            watchdog: watchdog.transpose().map_err(refused)?,
            machine: machine.into(),
            front_end,
            language: Language::of(front_end),
            replaced_functions: 0,
            journal,
            capture,
        })
    }
}
