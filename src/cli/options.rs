//! The options that several commands share.

use std::time::Duration;

use clap::{Args, ValueEnum};

use crate::lang::{FrontEnd, choice};
use crate::tier::{Mode, TierOptions};

use super::quantities::{parse_seconds, parse_size};

#[derive(Args)]
pub struct LanguageOptions {
    /// The script's language, whatever its extension
    #[arg(long, value_name = "NAME", value_parser = parse_language)]
    pub lang: Option<&'static dyn FrontEnd>,
    /// Noja: let functions see no names but their own and the built-ins
    #[arg(long)]
    pub pure: bool,
    /// Noumenon: stop where an operation would silently give null; `noon check`: fail on a warning
    #[arg(long)]
    pub strict: bool,
    /// Silence warnings and banners
    #[arg(short, long)]
    pub quiet: bool,
}

pub fn parse_language(name: &str) -> Result<&'static dyn FrontEnd, String> {
    choice::by_name(name).ok_or_else(|| format!("the languages are {}", choice::choices()))
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Tier {
    Interp,
    Jit,
    Auto,
}

#[derive(Args)]
#[command(next_help_heading = "Compiler")]
pub struct CompilerOptions {
    /// When to compile: never, at the first chance, or once code is hot
    #[arg(long, value_enum, default_value = "auto")]
    pub tier: Tier,
    /// The calls or loop iterations that make code hot
    #[arg(long, value_name = "N", default_value_t = TierOptions::default().hot)]
    hot: u32,
    /// The most machine code at a time; past it, scripts go on in the interpreter
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    code_limit: Option<usize>,
    /// Use only SSE2, whatever the CPU has
    #[arg(long)]
    baseline_cpu: bool,
    /// Verify each pass, and have compiled code test what the compiler has assumed
    #[arg(long)]
    check_assumptions: bool,
    /// Deoptimise at many guards, to test the compiler
    #[arg(long)]
    deopt_stress: bool,
}

impl CompilerOptions {
    pub fn tier_options(&self) -> TierOptions {
        let defaults = TierOptions::default();
        TierOptions {
            mode: match self.tier {
                Tier::Interp => Mode::Interpreter,
                Tier::Jit => Mode::Eager,
                Tier::Auto => Mode::Automatic,
            },
            hot: self.hot.max(1),
            checks_assumptions: self.check_assumptions,
            deopt_stress: self.deopt_stress,
            code_limit: self.code_limit.unwrap_or(defaults.code_limit),
            baseline_cpu: self.baseline_cpu,
            ..defaults
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Limits and memory")]
pub struct LimitOptions {
    /// Stop the script after this long, such as 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
    /// The most live data, such as 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// Refuse files, sockets, the environment, and imports from outside the script's folder
    #[arg(long)]
    pub sandbox: bool,
    /// How far the heap may grow before its first full collection
    #[arg(short = 'H', long, value_name = "BYTES", value_parser = parse_size)]
    pub heap: Option<usize>,
    /// Collect very often, to test the collector
    #[arg(long)]
    pub gc_stress: bool,
}
