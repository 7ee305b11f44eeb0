//! How eagerly to compile, and what to tell about it.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Never compile.
    Interpreter,
    /// Compile at the first chance, on whatever feedback there is.
    Eager,
    /// Compile what is hot.
    #[default]
    Automatic,
}

/// A stage of the compiler to keep as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Ir,
    Assembly,
}

#[derive(Clone, Debug)]
pub struct TierOptions {
    pub mode: Mode,
    /// The calls or loop iterations that make code hot.
    pub hot: u32,
    /// Deoptimise at many guards that hold, the same ones in every run.
    pub deopt_stress: bool,
    /// Verify the IR after each pass, and have compiled code test what the passes have assumed.
    pub checks_assumptions: bool,
    /// The most bytes of machine code at a time.
    pub code_limit: usize,
    /// Use only SSE2, whatever the CPU has.
    pub baseline_cpu: bool,
    /// Let a profiler find the instruction and the stack that a signal has interrupted.
    pub is_sampled: bool,
    /// Count every call, even where it is inlined.
    pub counts_calls: bool,
    /// Keep events in the journal.
    pub records_events: bool,
    /// Never put code where discarded code has been.
    pub has_unique_addresses: bool,
    pub listing: Option<Listing>,
}

impl Default for TierOptions {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            hot: 1000,
            deopt_stress: false,
            checks_assumptions: false,
            code_limit: 256 << 20,
            baseline_cpu: false,
            is_sampled: false,
            counts_calls: false,
            records_events: false,
            has_unique_addresses: false,
            listing: None,
        }
    }
}
