//! Running the `noon` command, and saying what a run should have given.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;

use tempfile::TempDir;

pub const TIERS: [&str; 3] = ["--tier=interp", "--tier=jit", "--tier=auto"];
pub const HAS_COMPILER: bool = cfg!(all(feature = "jit", target_arch = "x86_64"));

/// A name that has to be escaped in every format.
pub const AWKWARD_NAME: &str = "<b>&\"x\".noja";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The command with these arguments, and all three streams piped.
pub fn command(arguments: &[impl AsRef<OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_noon"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // Tests that are run in the background or under `nohup` inherit these as ignored, and noon would respect that.
    let heed_signals = || {
        for signal in [libc::SIGINT, libc::SIGHUP] {
            // SAFETY: the default action is always valid.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` is safe after a fork.
    unsafe { command.pre_exec(heed_signals) };
    command
}

pub fn noon(arguments: &[&str]) -> Run {
    Run::of(&mut command(arguments), "")
}

/// A temporary folder to write scripts to and run them in.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn noon(&self, arguments: &[&str]) -> Run {
        Run::of(command(arguments).current_dir(&self.0), "")
    }
}

#[derive(Debug)]
pub struct Run {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub output: Vec<u8>,
    pub errors: String,
}

impl Run {
    pub fn of(command: &mut Command, input: impl AsRef<[u8]>) -> Self {
        let mut child = command.spawn().unwrap();
        let (pipe, input) = (child.stdin.take(), input.as_ref());
        thread::scope(|scope| {
            // A script need not read all its input.
            scope.spawn(move || pipe.map(|mut pipe| pipe.write_all(input)));
            Self::finish(child)
        })
    }

    pub fn finish(child: Child) -> Self {
        let ended = child.wait_with_output().unwrap();
        let errors = String::from_utf8_lossy(&ended.stderr).into_owned();
        Self { status: ended.status.code(), output: ended.stdout, errors }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.output).into_owned()
    }

    #[track_caller]
    pub fn exits(&self, status: i32) -> &Self {
        assert_eq!(self.status, Some(status), "{}", self.errors);
        self
    }

    #[track_caller]
    pub fn prints(&self, output: &str) -> &Self {
        assert_eq!(self.text(), output, "{}", self.errors);
        self
    }

    /// Standard error contains each of these.
    #[track_caller]
    pub fn says(&self, phrases: &[&str]) -> &Self {
        assert_contains(&self.errors, phrases);
        self
    }

    /// It succeeded with this output, and said nothing.
    #[track_caller]
    pub fn gives(&self, output: &str) {
        assert_eq!(self.exits(0).prints(output).errors, "");
    }

    /// One figure of `--stats=json`.
    #[track_caller]
    pub fn statistic(&self, key: &str) -> f64 {
        let figures: serde_json::Value = serde_json::from_str(self.errors.lines().last().unwrap()).unwrap();
        figures[key].as_f64().unwrap()
    }
}

#[track_caller]
pub fn assert_contains(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is missing from:\n{text}");
    }
}
