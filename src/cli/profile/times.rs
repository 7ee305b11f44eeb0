//! Time, split by the kind of work.

use std::ops::{AddAssign, Index};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    Compiled,
    /// What compiled code has left to the runtime.
    SlowPath,
    Interpreted,
    BuiltIn,
    Collector,
    Compiler,
    FrontEnd,
}

impl Work {
    pub const ALL: [Self; 7] = [
        Self::Compiled,
        Self::SlowPath,
        Self::Interpreted,
        Self::BuiltIn,
        Self::Collector,
        Self::Compiler,
        Self::FrontEnd,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Compiled => "compiled code",
            Self::SlowPath => "slow paths",
            Self::Interpreted => "interpreter",
            Self::BuiltIn => "built-ins",
            Self::Collector => "collector",
            Self::Compiler => "compiler",
            Self::FrontEnd => "front end",
        }
    }

    /// Whether it is that of an instruction, and not of the engine on behalf of many.
    pub fn belongs_to_a_line(self) -> bool {
        self <= Self::BuiltIn
    }
}

#[derive(Clone, Copy, Default)]
pub struct Times([Duration; Work::ALL.len()]);

impl Times {
    pub fn of(work: Work, time: Duration) -> Self {
        Self(Work::ALL.map(|each| if each == work { time } else { Duration::ZERO }))
    }

    pub fn total(&self) -> Duration {
        self.0.iter().sum()
    }
}

impl Index<Work> for Times {
    type Output = Duration;

    fn index(&self, work: Work) -> &Duration {
        &self.0[work as usize]
    }
}

impl AddAssign for Times {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, other)| *own += other);
    }
}
