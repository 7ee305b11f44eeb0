//! `noon bench`: the tiers side by side on a user's own scripts.
//!
//! Each run is a process of its own, so it includes start-up and warm-up as a real run does. The tiers take
//! turns, so that a busy moment on the computer does not fall on one of them.

mod charts;
mod comparison;
mod page;
#[expect(unsafe_code)]
mod trial;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use crate::lang::FrontEnd;
use crate::source::harmless;

use super::failure::{FAILED, Failure, Outcome};
use super::options::parse_language;
use super::output;
use super::quantities::{parse_seconds, parse_size};
use comparison::{Agreement, Comparison};
use trial::Trial;

/// The first is the one that the others are measured against.
const TIERS: [&str; 3] = ["interp", "jit", "auto"];
const THRESHOLDS: [u32; 7] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000];

/// Unless `--runs` is given, a quick script gets further runs until `ENOUGH_TIME` has passed.
const FEWEST_RUNS: u32 = 5;
const MOST_RUNS: u32 = 50;
const ENOUGH_TIME: Duration = Duration::from_secs(1);

#[derive(Args)]
pub struct Options {
    /// The scripts. Their standard input is empty, and their output is compared but not shown
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Runs of each tier [default: 5, and more for a quick script]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Also write a page with charts, for which several --hot thresholds are measured too
    #[arg(short, long, value_name = "FILE.html")]
    output: Option<PathBuf>,
    /// The scripts' language, whatever their extensions
    #[arg(long, value_name = "NAME", value_parser = parse_language)]
    lang: Option<&'static dyn FrontEnd>,
    /// The calls or loop iterations that make code hot in the tier `auto`
    #[arg(long, value_name = "N")]
    hot: Option<u32>,
    /// Stop each run after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// The most live data in each run
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_heap: Option<usize>,
    /// Refuse files, sockets and the environment
    #[arg(long)]
    sandbox: bool,
    /// Arguments for the scripts
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

#[derive(Serialize)]
struct Report {
    version: &'static str,
    scripts: Vec<Comparison>,
}

pub fn run(options: &Options) -> Outcome {
    let (mut report, mut status) = (Report { version: env!("CARGO_PKG_VERSION"), scripts: Vec::new() }, 0);
    for file in &options.files {
        match options.compare(file) {
            Ok(comparison) => {
                if !options.json {
                    let gap = if report.scripts.is_empty() { "" } else { "\n" };
                    output::print(format!("{gap}{}", comparison.to_text()))?;
                }
                if comparison.outputs == Agreement::Differ {
                    status = FAILED;
                }
                report.scripts.push(comparison);
            }
            Err(failure) => status = failure.report(),
        }
    }
    if options.json {
        output::print(serde_json::to_string_pretty(&report).expect("a report is plain data") + "\n")?;
    }
    if let Some(path) = options.output.as_ref().filter(|_| !report.scripts.is_empty()) {
        output::save(path, &page::render(&report))?;
    }
    Ok(status)
}

impl Options {
    fn compare(&self, file: &Path) -> Outcome<Comparison> {
        if file == "-" {
            return Err(Failure::usage("standard input cannot be run more than once", "give a FILE"));
        }
        let thresholds = if self.output.is_some() { &THRESHOLDS[..] } else { &[] };
        let tiers = TIERS.iter().map(|tier| format!("--tier={tier}"));
        let settings: Vec<_> = tiers.chain(thresholds.iter().map(|hot| format!("--hot={hot}"))).collect();
        let mut trials: Vec<Vec<Trial>> = settings.iter().map(|_| Vec::new()).collect();

        let name = file.to_string_lossy();
        let (planned, began) = (self.runs.unwrap_or(FEWEST_RUNS), Instant::now());
        let progress = progress_bar(&name);
        let wants_more = |round| self.runs.is_none() && round < MOST_RUNS && began.elapsed() < ENOUGH_TIME;
        for round in (0..).take_while(|&round| round < planned || wants_more(round)) {
            progress.set_length(u64::from(planned.max(round + 1)) * settings.len() as u64);
            for (setting, trials) in settings.iter().zip(&mut trials) {
                let trial = Trial::run(&self.words(setting, file))
                    .map_err(|error| Failure::of_io("run noon", &error))?;
                // If only compiled code fails, that is a difference to report.
                if let Some(errors) = trial.failure().filter(|_| *setting == settings[0]) {
                    progress.suspend(|| output::say(errors));
                    return Err(Failure::new(format!("{name} fails, so it was not measured")));
                }
                trials.push(trial);
                progress.inc(1);
            }
        }
        Ok(Comparison::new(name.into_owned(), &trials))
    }

    /// The command line of one run.
    fn words(&self, setting: &str, file: &Path) -> Vec<OsString> {
        let options = [
            self.lang.map(|front_end| format!("--lang={}", front_end.name())),
            self.hot.map(|hot| format!("--hot={hot}")),
            self.timeout.map(|timeout| format!("--timeout={}", timeout.as_secs_f64())),
            self.max_heap.map(|bytes| format!("--max-heap={bytes}")),
            self.sandbox.then(|| "--sandbox".into()),
            Some(setting.into()),
        ];
        // With a folder in front, the name cannot be taken for an option or a command.
        let file = Path::new(".").join(file).into();
        options
            .into_iter()
            .flatten()
            .map(OsString::from)
            .chain([file])
            .chain(self.arguments.clone())
            .collect()
    }
}

/// It shows only on a terminal.
fn progress_bar(name: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}").expect("the template is valid");
    ProgressBar::no_length()
        .with_style(style)
        .with_message(harmless(name.as_bytes()))
        .with_finish(ProgressFinish::AndClear)
}
