//! One run of one program on a new machine, and all that can be seen of it.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::heap::HeapOptions;
use crate::lang::{self, FrontEnd, Unit, choice};
use crate::source::Source;
use crate::tier;
use crate::vm::{Fallible, FaultKind, Machine, MachineOptions};

use super::setting::Setting;

/// Writing more than this to a stream fails, in the same way in every tier.
const MOST_OUTPUT_BYTES: usize = 64 << 20;
const MOST_CONFINED_HEAP_BYTES: usize = 512 << 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Program {
    pub language: String,
    /// Names it in messages, and is where its imports start from.
    pub path: PathBuf,
    /// Without this, the program is the user's file at `path` and may do what it likes. With it, the program
    /// is one that we have made or changed, so it runs in the sandbox.
    pub text: Option<String>,
}

impl Program {
    pub fn front_end(&self) -> &'static dyn FrontEnd {
        choice::by_name(&self.language).expect("programs are made with the name of a front end")
    }

    pub fn source(&self) -> io::Result<Fallible<Source>> {
        let bytes =
            self.text.as_ref().map_or_else(|| std::fs::read(&self.path), |text| Ok(text.clone().into()))?;
        Ok(Source::decode(self.path.to_string_lossy(), Some(self.path.clone()), bytes).map_err(Into::into))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    Status(u8),
    /// It did not compile.
    Refused,
    /// With what the system or the panic said.
    Crashed(String),
    #[default]
    Hung,
}

/// What must not depend on the setting.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Behaviour {
    pub output: String,
    pub errors: String,
    pub ending: Ending,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Run {
    pub behaviour: Behaviour,
    pub time: Duration,
    pub compilations: u64,
    pub deopts: u64,
    pub vectorised_loops: u64,
    pub has_collected: bool,
    pub is_out_of_memory: bool,
    pub compiled_instructions: Vec<String>,
}

impl Run {
    pub fn of(program: &Program, setting: Setting) -> io::Result<Self> {
        let start = Instant::now();
        let is_confined = program.text.is_some();
        let limit = setting.heap_limit.or(is_confined.then_some(MOST_CONFINED_HEAP_BYTES));
        let mut machine = Machine::new(MachineOptions {
            heap: HeapOptions { limit, stress: setting.gc_stress, ..HeapOptions::default() },
            sandbox: is_confined.then(|| program.path.with_file_name(".")),
            ..MachineOptions::default()
        })?;
        crate::library::install(&machine);
        let (output, errors) = (Capture::default(), Capture::default());
        machine.streams.set_output(Box::new(output.clone()));
        machine.streams.set_errors(Box::new(errors.clone()));
        machine.streams.set_input(Box::new(io::empty()));
        let journal = tier::install(&mut machine, setting.tier_options());

        let (front_end, source) = (program.front_end(), program.source()?);
        let mut has_started = false;
        let outcome = machine.on_own_stack(|machine| {
            let main = lang::load(front_end, machine, &Rc::new(source?), Unit::Script)?;
            has_started = true;
            let result = machine.call(&main, &[])?;
            Ok(front_end.exit_status(machine, result.get(machine)))
        });
        let flushed = machine.streams.flush();
        let (outcome, mut errors): (Fallible<u8>, _) = (outcome, errors.text());
        let is_out_of_memory = outcome.as_ref().is_err_and(|fault| fault.kind() == FaultKind::OutOfMemory);
        let status = outcome.and_then(|status| flushed.map(|()| status)).unwrap_or_else(|fault| {
            if let FaultKind::Exit(status) = fault.kind() {
                return status;
            }
            errors += &fault.into_diagnostic().render(false);
            1
        });

        let ending = if has_started { Ending::Status(status) } else { Ending::Refused };
        let statistics = journal.statistics.borrow();
        Ok(Self {
            behaviour: Behaviour { output: output.text(), errors, ending },
            time: start.elapsed(),
            compilations: statistics.compiled_functions,
            deopts: statistics.deopts,
            vectorised_loops: statistics.vectorised_loops,
            has_collected: machine.statistics().collections > 0,
            is_out_of_memory,
            compiled_instructions: statistics.compiled_instructions.iter().map(|&name| name.into()).collect(),
        })
    }
}

#[derive(Clone, Default)]
struct Capture(Rc<RefCell<Vec<u8>>>);

impl Capture {
    /// Bytes that are not UTF-8 are spelled out, so that they too are compared.
    fn text(&self) -> String {
        let spell =
            |chunk: std::str::Utf8Chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
        self.0.borrow().utf8_chunks().map(spell).collect()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut captured = self.0.borrow_mut();
        if captured.len() > MOST_OUTPUT_BYTES {
            return Err(io::Error::other("there is too much to compare"));
        }
        captured.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
