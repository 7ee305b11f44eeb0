//! Stands between the terminal and the line editor, which would lose input if it read the terminal itself.
//!
//! The editor drops what it has read beyond the end of a line, and gives up at a byte that is not UTF-8. It can
//! read only a terminal on standard input. So while it works, standard input is a pseudo-terminal, to which a
//! thread relays the keys: one line at a time, and with a private-use character in place of each such byte.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::thread;

use crate::cli::signals;
use crate::cli::tty::{TerminalModes, become_standard_input, first_readable, open_pseudo_terminal};

/// A byte that is not UTF-8 travels as the character this much above it.
const STAND_INS: u32 = 0x10_FF00;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

/// A line end nearly always ends the editor's work. If it has not after this long, the relay goes on.
const LINE_END_MILLISECONDS: i32 = 1000;
/// How long the rest of a character may take to arrive, and the editor to suspend the process.
const SHORT_WAIT_MILLISECONDS: i32 = 200;
const FOR_EVER: i32 = -1;

pub struct Keyboard {
    terminal: File,
    /// The end of the pseudo-terminal that the editor reads.
    inlet: File,
    /// Its other end, until the terminal hangs up.
    outlet: Option<File>,
    /// Read, but not yet relayed.
    keys: VecDeque<u8>,
}

impl Keyboard {
    pub fn new() -> io::Result<Self> {
        let terminal = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        let usual = TerminalModes::of(terminal.as_raw_fd())?;
        let (outlet, inlet) = open_pseudo_terminal(&raw(usual).modes)?;
        signals::restore_at_end(usual);
        Ok(Self { terminal, inlet, outlet: Some(outlet), keys: VecDeque::new() })
    }

    /// Relays keys to standard input while `edit` reads one line from it.
    pub fn relay_to<T>(&mut self, edit: impl FnOnce() -> T) -> io::Result<T> {
        let (usual, (has_line, editing)) = (TerminalModes::of(self.terminal.as_raw_fd())?, io::pipe()?);
        raw(usual).apply();
        become_standard_input(&self.inlet);
        let line = thread::scope(|scope| {
            thread::Builder::new().spawn_scoped(scope, || {
                if self.relay(&has_line, usual).is_err() {
                    self.outlet = None;
                }
            })?;
            let _editing = editing;
            Ok(edit())
        });
        // The rest of a paste is the REPL's too, and a script that reads input must not swallow it.
        while first_readable([self.terminal.as_raw_fd()], 0).is_some() && self.read_keys().is_ok() {}
        become_standard_input(&self.terminal);
        usual.apply();
        line
    }

    /// `has_line` becomes readable when the editor is done.
    fn relay(&mut self, has_line: &PipeReader, usual: TerminalModes) -> io::Result<()> {
        let (has_line, terminal) = (has_line.as_raw_fd(), self.terminal.as_raw_fd());
        let (mut latest, mut is_in_paste) = (VecDeque::from([0; PASTE_START.len()]), false);
        loop {
            let patience = if self.keys.is_empty() { FOR_EVER } else { 0 };
            match first_readable([has_line, terminal], patience) {
                Some(ready) if ready == has_line => return Ok(()),
                Some(_) => self.read_keys()?,
                None => {}
            }
            let Some(key) = self.next_key()? else { continue };
            latest.pop_front();
            latest.push_back(u8::try_from(key).unwrap_or(0));
            is_in_paste = latest == PASTE_START || (is_in_paste && latest != PASTE_END);
            let suspends = !is_in_paste && key == char::from(usual.modes.c_cc[libc::VSUSP]);
            if suspends {
                usual.apply();
            }
            self.outlet.as_ref().ok_or(ErrorKind::BrokenPipe)?.write_all(key.to_string().as_bytes())?;
            if suspends {
                first_readable([has_line], SHORT_WAIT_MILLISECONDS);
                raw(usual).apply();
            } else if !is_in_paste && matches!(key, '\r' | '\n') {
                first_readable([has_line], LINE_END_MILLISECONDS);
            }
        }
    }

    fn read_keys(&mut self) -> io::Result<()> {
        let mut buffer = [0; 4096];
        match self.terminal.read(&mut buffer) {
            Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => Ok(()),
            read => read.map(|length| self.keys.extend(&buffer[..length])),
        }
    }

    fn next_key(&mut self) -> io::Result<Option<char>> {
        loop {
            let start: Vec<u8> = self.keys.iter().copied().take(4).collect();
            let Some(chunk) = start.utf8_chunks().next() else { return Ok(None) };
            if let Some(key) = chunk.valid().chars().next() {
                self.keys.drain(..key.len_utf8());
                return Ok(Some(key));
            }
            let is_cut_short = str::from_utf8(&start).is_err_and(|error| error.error_len().is_none());
            if !is_cut_short || first_readable([self.terminal.as_raw_fd()], SHORT_WAIT_MILLISECONDS).is_none()
            {
                return Ok(self
                    .keys
                    .pop_front()
                    .and_then(|byte| char::from_u32(STAND_INS + u32::from(byte))));
            }
            self.read_keys()?;
        }
    }
}

/// The bytes that were typed for a line that the editor gives.
pub fn typed_bytes(line: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for character in line.chars() {
        match u32::from(character).checked_sub(STAND_INS) {
            Some(byte @ 0x80..) => bytes.push(byte as u8),
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// Modes in which each key arrives at once, as it is, and without an echo.
fn raw(mut terminal: TerminalModes) -> TerminalModes {
    let modes = &mut terminal.modes;
    modes.c_iflag &= !(libc::BRKINT | libc::ICRNL | libc::INPCK | libc::ISTRIP | libc::IXON);
    modes.c_lflag &= !(libc::ECHO | libc::ICANON | libc::IEXTEN | libc::ISIG);
    (modes.c_cc[libc::VMIN], modes.c_cc[libc::VTIME]) = (1, 0);
    terminal
}
