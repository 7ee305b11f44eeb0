//! `noon fuzz`: compares the tiers, on generated programs or on the user's own.

use std::io::{self, IsTerminal, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};
use std::{env, thread};

use clap::Args;

use crate::fuzz::{self, Campaign, Event, Program, Subjects, Summary};
use crate::lang::{self, FrontEnd};
use crate::vm::{Machine, MachineOptions};

use super::failure::{FAILED, Failure, INTERRUPTED, Outcome};
use super::options::parse_language;
use super::output;
use super::quantities::parse_seconds;
use super::script::{Origin, Script};
use super::signals;

const USUAL_TIME: Duration = Duration::from_secs(10);
const CLEAR_LINE: &str = "\r\x1b[K";

#[derive(Args)]
pub struct Options {
    /// Compare the tiers on these scripts, and not on generated programs
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The one language to generate, or the language of the scripts
    #[arg(long, value_name = "NAME", value_parser = parse_language)]
    lang: Option<&'static dyn FrontEnd>,
    /// Decides the programs and their settings [default: from the clock]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after this many programs
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    programs: Option<u64>,
    /// Stop after this long [default: 10, for generated programs]
    #[arg(long, value_name = "N", value_parser = parse_seconds)]
    seconds: Option<Duration>,
    /// Programs to check at a time [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZero<u16>>,
    /// The folder for findings
    #[arg(long, value_name = "DIR", default_value = "findings")]
    out: PathBuf,
    /// Save every generated program in that folder
    #[arg(long)]
    keep: bool,
    #[arg(long, hide = true)]
    worker: bool,
}

pub fn run(options: &Options) -> Outcome {
    if options.worker {
        return fuzz::serve().map(|()| 0).map_err(|error| Failure::of_io("serve as a worker", &error));
    }
    let subjects = match &options.files[..] {
        [] => Subjects::Generated(options.lang.map_or_else(turns, |only| vec![only])),
        files => {
            Subjects::Scripts(files.iter().map(|file| script(file, options.lang)).collect::<Outcome<_>>()?)
        }
    };
    let is_unbounded = options.files.is_empty() && options.programs.is_none();
    let seed = options.seed.unwrap_or_else(seed_from_clock);
    let noon = env::current_exe().map_err(|error| Failure::of_io("find noon's own file", &error))?;
    let display = Display { is_live: io::stderr().is_terminal(), shown_tenths: 0.into() };

    output::print(format!("{:19}{seed}\n", "seed"))?;
    let stop = signals::stop_flag();
    let campaign = Campaign {
        subjects,
        seed,
        programs: options.programs,
        time: options.seconds.or(is_unbounded.then_some(USUAL_TIME)),
        jobs: options
            .jobs
            .map(NonZero::from)
            .or(thread::available_parallelism().ok())
            .map_or(1, NonZero::get),
        out: options.out.clone(),
        keeps_programs: options.keep,
        launcher: &|| {
            let mut command = Command::new(&noon);
            command.args(["fuzz", "--worker"]);
            command
        },
        listener: &|event| display.show(event),
        stop,
    };
    let summary = campaign.run();
    display.replace_line("");
    let summary = summary.map_err(|error| Failure::of_io("go on fuzzing", &error))?;
    output::print(summary.to_string())?;
    Ok(exit_status(&summary, !options.files.is_empty(), stop.load(Relaxed)))
}

/// Each language, as often as its share of a campaign.
fn turns() -> Vec<&'static dyn FrontEnd> {
    lang::ALL
        .iter()
        .flat_map(|&front_end| std::iter::repeat_n(front_end, front_end.fuzzing_share()))
        .collect()
}

fn exit_status(summary: &Summary, has_scripts: bool, is_interrupted: bool) -> u8 {
    if summary.findings > 0 || (has_scripts && summary.skipped > 0) {
        FAILED
    } else if is_interrupted {
        INTERRUPTED
    } else {
        0
    }
}

fn script(file: &Path, language: Option<&'static dyn FrontEnd>) -> Outcome<Program> {
    let mut machine =
        Machine::new(MachineOptions::default()).map_err(|error| Failure::of_io("reserve memory", &error))?;
    let front_end = machine.on_own_stack(|_| Script::open(Origin::File(file), language, false))?.front_end;
    match file.to_str() {
        Some(path) => Ok(Program { language: front_end.name().into(), path: path.into(), text: None }),
        None => Err(Failure::new(format!("cannot fuzz {}: its path is not UTF-8", file.display()))),
    }
}

fn seed_from_clock() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u64 % 1_000_000_000)
}

/// Notices, and on a terminal a line of progress below them.
struct Display {
    is_live: bool,
    /// When the line was written, in tenths of a second.
    shown_tenths: AtomicU64,
}

impl Display {
    fn show(&self, event: Event) {
        match event {
            Event::Notice(text) => {
                self.replace_line("");
                output::say(text);
            }
            Event::Progress(summary) => {
                let tenths = summary.time.as_millis() as u64 / 100;
                if self.shown_tenths.swap(tenths, Relaxed) != tenths {
                    self.replace_line(&summary.progress());
                }
            }
        }
    }

    fn replace_line(&self, text: &str) {
        if self.is_live {
            io::stderr().write_all([CLEAR_LINE, text].concat().as_bytes()).ok();
        }
    }
}
