//! `--stats`: what the compiler and the collector did, for people or as one line of JSON.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::api::Statistics;

use super::quantities::{milliseconds, show_milliseconds, show_size};
use super::runtime::Runtime;

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

/// The names are the JSON keys, on which programs rely.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Figures {
    pub compiled_functions: u64,
    pub osr_entries: u64,
    pub deopts: u64,
    pub vectorised_loops: u64,
    pub compile_ms: f64,
    pub code_bytes: u64,
    pub collections: u64,
    pub max_pause_ms: f64,
    pub peak_heap_bytes: u64,
}

impl Figures {
    pub fn of(runtime: &Runtime) -> Self {
        let statistics = Statistics::of(&runtime.machine, &runtime.journal);
        let Statistics {
            compiled_functions,
            osr_entries,
            deopts,
            vectorised_loops,
            code_bytes,
            collections,
            peak_heap_bytes,
            ..
        } = statistics;
        let (compile_ms, max_pause_ms) =
            (milliseconds(statistics.compile_time), milliseconds(statistics.max_pause));
        Self {
            compiled_functions,
            osr_entries,
            deopts,
            vectorised_loops,
            compile_ms,
            code_bytes,
            collections,
            max_pause_ms,
            peak_heap_bytes,
        }
    }

    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Json => serde_json::to_string(self).expect("numbers can be written as JSON"),
            Format::Text => [
                ("compiled functions and loops", self.compiled_functions.to_string()),
                ("entries into running loops", self.osr_entries.to_string()),
                ("deopts", self.deopts.to_string()),
                ("vectorised loops", self.vectorised_loops.to_string()),
                ("compile time", show_milliseconds(self.compile_ms)),
                ("machine code", show_size(self.code_bytes)),
                ("collections", self.collections.to_string()),
                ("longest pause", show_milliseconds(self.max_pause_ms)),
                ("peak heap", show_size(self.peak_heap_bytes)),
            ]
            .map(|(name, value)| format!("{name:28} {value:>10}\n"))
            .concat(),
        }
    }
}
