//! When two runs count as different, and how long each may take.

use std::time::Duration;

use super::run::{Behaviour, Ending};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Difference {
    Crash,
    Hang,
    /// In the exit status or on standard error.
    Failure,
    Output,
    /// A run is out of memory under a heap limit that should do.
    Memory,
}

impl Difference {
    /// `expected` is what the interpreter did. Its own crash is a finding too.
    pub fn between(expected: &Behaviour, actual: &Behaviour) -> Option<Self> {
        match actual.ending {
            Ending::Crashed(_) => Some(Self::Crash),
            _ if actual == expected => None,
            Ending::Hung => Some(Self::Hang),
            _ if (&actual.ending, &actual.errors) != (&expected.ending, &expected.errors) => {
                Some(Self::Failure)
            }
            _ => Some(Self::Output),
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Crash => "noon crashes",
            Self::Hang => "the run does not end",
            Self::Failure => "the error or the exit status differs",
            Self::Output => "the output differs",
            Self::Memory => "one tier needs more memory",
        }
    }
}

const SLOWNESS: u32 = if cfg!(debug_assertions) { 10 } else { 1 };

/// What the interpreter may take over a generated program, and over a user's script.
pub const GENERATED_LIMIT: Duration = Duration::from_secs(SLOWNESS as u64);
pub const SCRIPT_LIMIT: Duration = Duration::from_secs(60);

/// A run that takes longer than this hangs. It leaves room for stress, which is far slower than the interpreter.
pub fn limit(interpreted: Duration) -> Duration {
    Duration::from_secs(2) * SLOWNESS + interpreted * 300
}

/// The same while shrinking, where many candidates never end.
pub fn hasty_limit(known_time: Duration) -> Duration {
    Duration::from_millis(15) * SLOWNESS + known_time * 4
}
