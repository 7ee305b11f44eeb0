//! A process that runs one program after another, and is replaced when one of them ends it.
//!
//! Requests and answers are lines of JSON on a socket, which is the worker's standard input and output.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde::Serialize;

use super::run::{Behaviour, Ending, Program, Run};
use super::setting::Setting;

/// Gives the command for a process that calls [`serve`].
pub type Launcher<'a> = &'a (dyn Fn() -> Command + Sync);

/// A run's limit is on processor time, so that a busy machine does not look like a hang. A run that is blocked
/// uses none, and is given up after this much more time on the clock.
const PATIENCE: Duration = Duration::from_secs(30);

pub trait Runner {
    fn run(&mut self, program: &Program, setting: Setting, limit: Duration) -> io::Result<Run>;
}

/// Answers requests until there are no more.
pub fn serve() -> io::Result<()> {
    // SAFETY: the limit is valid. Crashes are expected here, and a core file for each would fill the disk.
    unsafe { libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 }) };
    for request in io::stdin().lines() {
        let (program, setting, limit) = serde_json::from_str(&request?)?;
        end_process_after(limit);
        let run = Run::of(&program, setting).map_err(|error| error.to_string());
        end_process_after(Duration::ZERO);
        send(io::stdout(), &run)?;
    }
    Ok(())
}

/// Has the system send `SIGPROF` after so much processor time, which works on code that heeds no interrupt. Zero
/// cancels that.
fn end_process_after(time: Duration) {
    let it_value = libc::timeval { tv_sec: time.as_secs() as _, tv_usec: time.subsec_micros() as _ };
    let timer = libc::itimerval { it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 }, it_value };
    // SAFETY: the timer is valid, and the old one is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) };
}

fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line)
}

struct Process {
    child: Child,
    socket: BufReader<UnixStream>,
}

impl Process {
    fn start(mut command: Command) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        command
            .stdin(OwnedFd::from(theirs.try_clone()?))
            .stdout(OwnedFd::from(theirs))
            .stderr(Stdio::piped());
        // A backtrace is slow to make, and the replay gives one.
        Ok(Self { child: command.env("RUST_BACKTRACE", "0").spawn()?, socket: BufReader::new(ours) })
    }

    fn ask(&mut self, request: &impl Serialize, limit: Duration) -> io::Result<Result<Run, String>> {
        self.socket.get_ref().set_read_timeout(Some(limit + PATIENCE))?;
        send(self.socket.get_ref(), request)?;
        let mut answer = Vec::new();
        self.socket.read_until(b'\n', &mut answer)?;
        Ok(serde_json::from_slice(&answer)?)
    }

    /// Why there was no answer.
    fn ending(mut self, error: &io::Error) -> io::Result<Ending> {
        if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) {
            return Ok(Ending::Hung);
        }
        self.socket.get_ref().shutdown(std::net::Shutdown::Both).ok();
        let mut last_words = Vec::new();
        self.child.stderr.take().expect("it is piped").read_to_end(&mut last_words)?;
        let status = self.child.wait()?;
        match status.signal() {
            Some(libc::SIGPROF) => Ok(Ending::Hung),
            Some(libc::SIGINT | libc::SIGTERM | libc::SIGHUP) => Err(ErrorKind::Interrupted.into()),
            _ => Ok(Ending::Crashed(format!("{status}\n{}", String::from_utf8_lossy(&last_words).trim()))),
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub struct Worker<'a> {
    launcher: Launcher<'a>,
    process: Option<Process>,
}

impl<'a> Worker<'a> {
    pub fn new(launcher: Launcher<'a>) -> Self {
        Self { launcher, process: None }
    }

    /// Ends the process, whose memory wrong code may have damaged.
    pub fn retire(&mut self) {
        self.process = None;
    }
}

impl Runner for Worker<'_> {
    fn run(&mut self, program: &Program, setting: Setting, limit: Duration) -> io::Result<Run> {
        let mut process = self.process.take().map_or_else(|| Process::start((self.launcher)()), Ok)?;
        match process.ask(&(program, setting, limit), limit) {
            Ok(answer) => {
                self.process = Some(process);
                answer.map_err(io::Error::other)
            }
            Err(error) => {
                let behaviour = Behaviour { ending: process.ending(&error)?, ..Behaviour::default() };
                Ok(Run { behaviour, ..Run::default() })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How a run ends if the worker is this shell script.
    fn ending_with(script: &str) -> Ending {
        let launcher = || {
            let mut command = Command::new("sh");
            command.args(["-c", script]);
            command
        };
        let program = Program { language: String::new(), path: "test".into(), text: None };
        Worker::new(&launcher)
            .run(&program, Setting::default(), Duration::from_secs(1))
            .unwrap()
            .behaviour
            .ending
    }

    #[test]
    fn a_worker_that_dies_gives_a_crash_or_a_hang() {
        let crash = Ending::Crashed("exit status: 101\npanicked".into());
        assert_eq!(ending_with("read request; echo panicked >&2; exit 101"), crash);
        assert_eq!(ending_with("read request; kill -PROF $$"), Ending::Hung);
    }
}
