//! The ways to run a program that must all give the same answer.

use serde::{Deserialize, Serialize};

use crate::lang::common::random::Random;
use crate::tier::{Mode, TierOptions};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Threshold {
    #[default]
    Never,
    Eager,
    Hot(u32),
}

/// The default is the interpreter, which all others are compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Setting {
    pub threshold: Threshold,
    pub deopt_stress: bool,
    pub checks_assumptions: bool,
    pub gc_stress: bool,
    pub baseline_cpu: bool,
    pub code_limit: Option<usize>,
    pub heap_limit: Option<usize>,
}

impl Setting {
    fn at(threshold: Threshold) -> Self {
        Self { threshold, ..Self::default() }
    }

    /// One that compiles on fair feedback and leaves the code alone, and one that is rough in some way.
    pub fn draw(random: &mut Random) -> [Self; 2] {
        let calm = Self {
            checks_assumptions: random.chance(30),
            ..Self::at(Threshold::Hot(random.within(2..=12) as u32))
        };
        let threshold = match random.below(4) {
            0 => Threshold::Eager,
            1 => Threshold::Hot(random.within(2..=30) as u32),
            _ => Threshold::Hot(random.within(2..=6) as u32),
        };
        let rough = Self {
            threshold,
            deopt_stress: random.chance(35),
            checks_assumptions: random.chance(30),
            gc_stress: random.chance(45),
            baseline_cpu: random.chance(20),
            code_limit: random.chance(6).then(|| random.within(1..=12) as usize * 1024),
            heap_limit: None,
        };
        [calm, rough]
    }

    /// Each kind of setting at least once, for a script whose loops may be of any length.
    pub fn thorough(random: &mut Random) -> Vec<Self> {
        let (usual, early) =
            (Self::at(Threshold::Hot(TierOptions::default().hot)), Self::at(Threshold::Hot(10)));
        let fixed = [
            usual,
            Self::at(Threshold::Eager),
            Self { deopt_stress: true, ..early },
            Self { checks_assumptions: true, ..early },
            Self { gc_stress: true, ..early },
            Self { baseline_cpu: true, ..early },
            Self { code_limit: Some(8 << 10), ..early },
        ];
        fixed.into_iter().chain(Self::draw(random)).collect()
    }

    /// Ways to make a setting plainer.
    pub const SIMPLIFICATIONS: [fn(Self) -> Self; 6] = [
        |setting| Self { checks_assumptions: false, ..setting },
        |setting| Self { code_limit: None, ..setting },
        |setting| Self { baseline_cpu: false, ..setting },
        |setting| Self { gc_stress: false, ..setting },
        |setting| Self { deopt_stress: false, ..setting },
        |setting| Self { threshold: Threshold::Never, ..setting },
    ];

    pub fn tier_options(self) -> TierOptions {
        let usual = TierOptions::default();
        let (mode, hot) = match self.threshold {
            Threshold::Never => (Mode::Interpreter, usual.hot),
            Threshold::Eager => (Mode::Eager, usual.hot),
            Threshold::Hot(hot) => (Mode::Automatic, hot),
        };
        let Self { deopt_stress, checks_assumptions, baseline_cpu, .. } = self;
        let code_limit = self.code_limit.unwrap_or(usual.code_limit);
        TierOptions { mode, hot, deopt_stress, checks_assumptions, baseline_cpu, code_limit, ..usual }
    }

    /// As options of the `noon` command.
    pub fn flags(self) -> String {
        let threshold = match self.threshold {
            Threshold::Never => "--tier=interp".to_owned(),
            Threshold::Eager => "--tier=jit".to_owned(),
            Threshold::Hot(hot) => format!("--hot={hot}"),
        };
        let switches = [
            (self.deopt_stress, " --deopt-stress"),
            (self.checks_assumptions, " --check-assumptions"),
            (self.gc_stress, " --gc-stress"),
            (self.baseline_cpu, " --baseline-cpu"),
        ];
        let switches: String =
            switches.into_iter().filter_map(|(is_on, flag)| is_on.then_some(flag)).collect();
        let limits = [("code-limit", self.code_limit), ("max-heap", self.heap_limit)];
        let limits: String =
            limits.into_iter().filter_map(|(flag, bytes)| Some(format!(" --{flag}={}", bytes?))).collect();
        threshold + &switches + &limits
    }
}
