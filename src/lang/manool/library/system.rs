//! What scripts ask of the system: files, commands, the environment, random numbers and the time.

use std::cell::{Cell, RefCell};
use std::ffi::{OsStr, OsString};
use std::fs::{self, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{Seek, SeekFrom};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use crate::heap::Value;
use crate::lang::common::random::Random;
use crate::lang::common::{files, math};
use crate::vm::{Fallible, Native, Outcome, Vm};

use super::decimal::Format;
use super::expect::{exactly, expect_count};
use super::file::{File, system_error};
use super::{Signal, class, keyed, open_files, stream, string};

/// How long a delay goes without a look at the time limit.
const NAP: Duration = Duration::from_millis(10);

pub static PROCEDURES: &[Native] = &[
    Native::new("OpenFile", |vm, arguments| open_file(vm, strings(vm, "OpenFile", arguments)?)),
    Native::new("OpenPipe", |vm, arguments| open_pipe(vm, strings(vm, "OpenPipe", arguments)?)),
    Native::new("OpenTemp", |vm, arguments| {
        exactly(vm, "OpenTemp", arguments).and_then(|[]| open_temporary(vm))
    }),
    Native::new("Random", |vm, arguments| {
        let [] = exactly(vm, "Random", arguments)?;
        Ok(((random_bits(vm) >> 11) as f64 / (1_u64 << 53) as f64).into())
    }),
    Native::new("Clock", |vm, arguments| {
        let [] = exactly(vm, "Clock", arguments)?;
        Format::D128.parse(vm, format!("{:.9}", math::clock(vm)).as_bytes())
    }),
    Native::new("Delay", |vm, arguments| delay(vm, count(vm, "Delay", arguments)?).map(|()| Value::NULL)),
    Native::new("ReserveStack", |vm, arguments| Ok(reserve(vm, 0, count(vm, "ReserveStack", arguments)?))),
    Native::new("ReserveHeap", |vm, arguments| Ok(reserve(vm, 1, count(vm, "ReserveHeap", arguments)?))),
];

fn strings<'h>(vm: &'h Vm, name: &str, arguments: &[Value<'h>]) -> Fallible<[&'h [u8]; 2]> {
    let [first, second] = exactly(vm, name, arguments)?;
    Ok([string::expect(vm, first)?.bytes(), string::expect(vm, second)?.bytes()])
}

fn count(vm: &Vm, name: &str, arguments: &[Value]) -> Fallible<usize> {
    exactly(vm, name, arguments).and_then(|[count]| expect_count(vm, count))
}

fn open_file<'h>(vm: &'h Vm, [path, mode]: [&[u8]; 2]) -> Outcome<'h> {
    vm.leave_sandbox("opening files")?;
    let path = Path::new(OsStr::from_bytes(path));
    let [kind @ (b'r' | b'w' | b'a'), flags @ ..] = mode else {
        return Signal::SystemError.raise(vm, "a mode starts with `r`, `w` or `a`");
    };
    let (can_read, can_write) =
        (*kind == b'r' || flags.contains(&b'+'), *kind != b'r' || flags.contains(&b'+'));
    if !can_write && files::names_standard_input(path) {
        return Ok(stream::reopen_input(vm));
    }
    open_files::tidy(vm)?;
    let mut options = OpenOptions::new();
    options.read(can_read).write(can_write).append(*kind == b'a').truncate(*kind == b'w');
    options.create(*kind != b'r').create_new(*kind != b'r' && flags.contains(&b'x'));
    let mut file = files::open(vm, path, &mut options)?.map_err(|error| match files::is_short(path) {
        Ok(()) => Signal::SystemError.fault(vm, format_args!("cannot open {}: {error}", path.display())),
        Err(error) => system_error(vm, error),
    })?;
    if *kind == b'a' && !can_read {
        // A pipe has no end to go to, and is written all the same.
        file.seek(SeekFrom::End(0)).ok();
    }
    open_files::adopt(vm, File::new(file, can_read, can_write, None))
}

fn open_temporary(vm: &Vm) -> Outcome<'_> {
    vm.leave_sandbox("opening files")?;
    open_files::tidy(vm)?;
    let path = env::temp_dir().join(format!("noon-{:016x}", random_bits(vm)));
    let file =
        files::try_open(vm, &path, OpenOptions::new().read(true).write(true).create_new(true).mode(0o600))?;
    let file = file
        .and_then(|file| fs::remove_file(path).map(|()| file))
        .map_err(|error| system_error(vm, error))?;
    open_files::adopt(vm, File::new(file, true, true, None))
}

fn open_pipe<'h>(vm: &'h Vm, [command, mode]: [&[u8]; 2]) -> Outcome<'h> {
    vm.leave_sandbox("running commands")?;
    let (input, output) = match mode {
        b"r" => (Stdio::inherit(), Stdio::piped()),
        b"w" => (Stdio::piped(), Stdio::inherit()),
        _ => return Signal::SystemError.raise(vm, "the mode of a pipe is `r` or `w`"),
    };
    open_files::tidy(vm)?;
    vm.afford(command.len())?;
    let child =
        Command::new("/bin/sh").arg("-c").arg(OsStr::from_bytes(command)).stdin(input).stdout(output).spawn();
    let mut child = files::collecting_if_scarce(vm, child)?.map_err(|error| system_error(vm, error))?;
    let end = child.stdin.take().map(OwnedFd::from).or(child.stdout.take().map(OwnedFd::from));
    let file = end.expect("one end was piped").into();
    open_files::adopt(vm, File::new(file, mode == b"r", mode == b"w", Some(child)))
}

/// `ProcessEnviron`.
pub fn environment(vm: &Vm) -> Outcome<'_> {
    vm.leave_sandbox("reading the environment")?;
    let entry = |(name, value): (OsString, OsString)| {
        Ok((vm.text(name.as_bytes())?.into(), vm.text(value.as_bytes())?.into()))
    };
    keyed::collect(vm, class::MAP, env::vars_os().map(entry).collect::<Fallible<Vec<_>>>()?.into_iter())
}

struct Generator(RefCell<Random>);

impl Default for Generator {
    /// The keys of a hash function are the one source of chance in Rust's own library.
    fn default() -> Self {
        Self(Random::new(RandomState::new().hash_one(())).into())
    }
}

fn random_bits(vm: &Vm) -> u64 {
    vm.state::<Generator>().0.borrow_mut().bits()
}

fn delay(vm: &Vm, milliseconds: usize) -> Fallible<()> {
    let (start, length) = (Instant::now(), Duration::from_millis(milliseconds as u64));
    vm.streams.flush()?;
    while let Some(left) = length.checked_sub(start.elapsed()) {
        vm.check_stop()?;
        thread::sleep(left.min(NAP));
    }
    Ok(())
}

/// The last amounts that `ReserveStack` and `ReserveHeap` were given, which mean nothing here.
#[derive(Default)]
struct Reserves([Cell<usize>; 2]);

fn reserve(vm: &Vm, which: usize, amount: usize) -> Value<'static> {
    Value::int(vm.state::<Reserves>().0[which].replace(amount) as i64)
}
