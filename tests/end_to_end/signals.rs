//! Signals from outside, those that a parent has set up, and output that must not wait for the end.

use std::io::Read;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};
use std::time::Duration;
use std::{fs, thread};

use libc::{SIGALRM, SIGHUP, SIGINT, SIGTERM, c_int};

use crate::support::{Folder, Run, TIERS, command};
use crate::terminal::Terminal;

const SPIN: &str = "print('kept'); while true: {}";

fn send(child: &Child, signal: c_int) {
    // SAFETY: `kill` has no preconditions, and the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

#[track_caller]
fn expect_output(child: &mut Child, expected: &str) {
    let mut output = vec![0; expected.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut output).unwrap();
    assert_eq!(output, expected.as_bytes());
}

/// The signal that ends the child while its input stays open, and the rest of what it writes.
fn ending(mut child: Child) -> (Option<c_int>, Run) {
    let _input = child.stdin.take();
    (child.wait().unwrap().signal(), Run::finish(child))
}

#[derive(Clone, Copy)]
enum Inherited {
    Ignored(c_int),
    AllBlocked,
    Alarm,
}

fn start_with(inherited: Inherited, mut command: Command) -> Child {
    // SAFETY: these calls are safe after a fork, and get valid arguments.
    unsafe {
        command.pre_exec(move || {
            match inherited {
                Inherited::Ignored(signal) => _ = libc::signal(signal, libc::SIG_IGN),
                Inherited::Alarm => _ = libc::alarm(2),
                Inherited::AllBlocked => {
                    let mut all = std::mem::zeroed();
                    libc::sigfillset(&mut all);
                    libc::sigprocmask(libc::SIG_BLOCK, &all, std::ptr::null_mut());
                }
            }
            Ok(())
        });
    }
    command.spawn().unwrap()
}

/// Waits until the child has computed for a tenth of a second, which takes it past a short script's start.
fn wait_until_busy(child: &Child) {
    const USER_TICKS_FIELD: usize = 13;
    let status = || fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    while status().split(' ').nth(USER_TICKS_FIELD).unwrap().parse::<u32>().unwrap() < 10 {
        thread::sleep(Duration::from_millis(5));
    }
}

#[test]
fn output_is_written_before_a_signal_ends_the_process() {
    for (tier, signal) in TIERS.into_iter().zip([SIGTERM, SIGHUP, SIGALRM]) {
        let child = command(&[tier, "-e", SPIN]).spawn().unwrap();
        wait_until_busy(&child);
        send(&child, signal);
        let (ended_by, run) = ending(child);
        assert_eq!((ended_by, &*run.text(), &*run.errors), (Some(signal), "kept", ""));
    }
}

#[test]
fn a_signal_ends_a_wait_for_input_or_for_a_full_pipe() {
    for code in ["print('kept'); input();", "while true: print('kept');"] {
        let mut child = command(&["-e", code]).spawn().unwrap();
        expect_output(&mut child, "kept");
        send(&child, SIGTERM);
        assert_eq!(ending(child).0, Some(SIGTERM));
    }
}

#[test]
fn a_busy_script_does_not_hold_back_its_output() {
    let children = TIERS.map(|tier| command(&[tier, "--timeout=60", "-e", SPIN]).spawn().unwrap());
    for mut child in children {
        expect_output(&mut child, "kept");
        send(&child, SIGINT);
        Run::finish(child).exits(130);
    }
}

#[test]
fn ignored_and_blocked_signals_stay_so_and_the_timeout_still_works() {
    let cases = [SIGINT, SIGHUP, SIGALRM].map(|signal| (Inherited::Ignored(signal), signal));
    for (inherited, signal) in cases.into_iter().chain([(Inherited::AllBlocked, SIGTERM)]) {
        let mut child = start_with(inherited, command(&["--timeout=0.5", "-e", "print('kept'); input();"]));
        expect_output(&mut child, "kept");
        send(&child, signal);
        ending(child).1.exits(1).says(&["timeout", "<inline>:1"]);
    }
}

#[test]
fn an_inherited_alarm_ends_every_kind_of_run() {
    let runs: [&[&str]; 5] = [
        &["-e", "input();"],
        &["--timeout=60", "-e", "input();"],
        &["-q"],
        &["check", "-"],
        &["dump", "ir", "-e", "input();"],
    ];
    for child in runs.map(|arguments| start_with(Inherited::Alarm, command(arguments))) {
        assert_eq!(ending(child).0, Some(SIGALRM));
    }
}

#[test]
fn ctrl_c_on_a_terminal_ends_the_process_by_its_signal() {
    let mut terminal = Terminal::start(command(&["-e", SPIN]));
    terminal.expect("kept");
    terminal.press("\x03").expect("interrupted");
    assert_eq!(terminal.signal(), Some(SIGINT));
}

#[test]
fn sigterm_ends_the_repl_and_leaves_the_terminal_as_it_was() {
    for (keys, shown) in [("6 * 7", "6 * 7"), ("print(6 * 7); while true: {}\r", "42")] {
        let mut command = command(&["-q"]);
        command.env("NOON_HISTORY", "");
        let mut terminal = Terminal::start(command);
        terminal.expect("> ");
        terminal.press(keys).expect(shown);
        send(&terminal.child, SIGTERM);
        assert_eq!(terminal.signal(), Some(SIGTERM));
        assert!(terminal.echoes());
    }
}

#[test]
fn a_signal_ends_fuzzing() {
    let folder = Folder::with(&[]);
    let mut child =
        command(&["fuzz", "--seconds=60", "--jobs=1"]).current_dir(folder.path("")).spawn().unwrap();
    expect_output(&mut child, "seed");
    send(&child, SIGTERM);
    assert_eq!(ending(child).0, Some(SIGTERM));
}
