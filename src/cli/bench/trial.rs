//! One run of a script in a child process: how long it took, what it used, and how it behaved.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, ErrorKind, Read};
use std::process::{Child, Command, Stdio};
use std::time::Instant;
use std::{env, thread};

use crate::cli::quantities::milliseconds;
use crate::cli::statistics::Figures;

/// Enough of the end of standard error for a message and the statistics.
const KEPT_ERROR_BYTES: usize = 16 << 10;

pub struct Trial {
    pub milliseconds: f64,
    pub peak_memory_bytes: u64,
    pub figures: Figures,
    pub behaviour: Behaviour,
}

/// What must be the same in every tier.
#[derive(PartialEq, Eq)]
pub struct Behaviour {
    output_hash: u64,
    errors: String,
    /// As `wait` gives it, so a signal counts too.
    status: i32,
}

impl Trial {
    pub fn run(words: &[OsString]) -> io::Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        command.args(["--stats=json", "--quiet"]).args(words);
        let began = Instant::now();
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let (output, errors) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        let errors = thread::Builder::new().spawn(|| read_end(errors))?;
        let mut hasher = DefaultHasher::new();
        read_pieces(output, |piece| hasher.write(piece))?;
        let (status, peak_memory_bytes) = wait(child)?;
        let milliseconds = milliseconds(began.elapsed());

        let mut errors = errors.join().expect("reading does not panic")?;
        let last_line = errors.trim_end().rfind('\n').map_or(0, |end| end + 1);
        let figures = serde_json::from_str(&errors[last_line..]).inspect(|_| errors.truncate(last_line));
        // The statistics vary in length, so the same amount is kept of what comes before them.
        errors.drain(..errors.ceil_char_boundary(errors.len().saturating_sub(KEPT_ERROR_BYTES / 2)));
        let behaviour = Behaviour { output_hash: hasher.finish(), errors, status };
        Ok(Self { milliseconds, peak_memory_bytes, figures: figures.unwrap_or_default(), behaviour })
    }

    /// What the run said, if it failed. A status alone may be the script's own answer.
    pub fn failure(&self) -> Option<&str> {
        let Behaviour { errors, status, .. } = &self.behaviour;
        (libc::WIFSIGNALED(*status) || (*status != 0 && !errors.is_empty())).then_some(errors)
    }
}

fn read_pieces(mut stream: impl Read, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    let mut buffer = vec![0; 64 << 10];
    loop {
        match stream.read(&mut buffer) {
            Ok(0) => return Ok(()),
            Ok(length) => take(&buffer[..length]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}

fn read_end(stream: impl Read) -> io::Result<String> {
    let mut end = Vec::new();
    read_pieces(stream, |piece| {
        end.extend_from_slice(piece);
        end.drain(..end.len().saturating_sub(KEPT_ERROR_BYTES));
    })?;
    Ok(String::from_utf8_lossy(&end).into_owned())
}

/// The child's status and its peak resident bytes, which `Child::wait` does not give.
fn wait(child: Child) -> io::Result<(i32, u64)> {
    const RESIDENT_UNIT: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let mut status = 0;
    // SAFETY: `wait4` only fills in the status and the usage, for which zeros are valid.
    let (ended, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage), usage)
    };
    if ended < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok((status, usage.ru_maxrss as u64 * RESIDENT_UNIT))
    }
}
