//! The system's terminals behind safe functions.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::{mem, ptr};

/// How a terminal is set up.
#[derive(Clone, Copy)]
pub struct TerminalModes {
    pub descriptor: RawFd,
    pub modes: libc::termios,
}

impl TerminalModes {
    pub fn of(descriptor: RawFd) -> io::Result<Self> {
        // SAFETY: `tcgetattr` only fills in the struct, for which zeros are valid.
        unsafe {
            let mut modes = mem::zeroed();
            let is_known = libc::tcgetattr(descriptor, &mut modes) == 0;
            if is_known { Ok(Self { descriptor, modes }) } else { Err(io::Error::last_os_error()) }
        }
    }

    /// A signal handler may call this.
    pub fn apply(&self) {
        // SAFETY: the modes are a valid struct.
        unsafe { libc::tcsetattr(self.descriptor, libc::TCSANOW, &self.modes) };
    }
}

/// A new pseudo-terminal: the end that stands for the keyboard, and the end that a program reads.
pub fn open_pseudo_terminal(modes: &libc::termios) -> io::Result<(File, File)> {
    let (mut keyboard, mut program) = (0, 0);
    // SAFETY: the pointers are valid or null, and the new descriptors have no other owner.
    unsafe {
        if libc::openpty(&mut keyboard, &mut program, ptr::null_mut(), modes, ptr::null()) != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok((File::from_raw_fd(keyboard), File::from_raw_fd(program)))
    }
}

pub fn become_standard_input(file: &File) {
    // SAFETY: standard input stays open, and nothing is reading it.
    unsafe { libc::dup2(file.as_raw_fd(), libc::STDIN_FILENO) };
}

/// Waits for one of the descriptors to have input, for ever if `milliseconds` is negative.
pub fn first_readable<const N: usize>(descriptors: [RawFd; N], milliseconds: i32) -> Option<RawFd> {
    let mut requests = descriptors.map(|fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 });
    // SAFETY: the requests are `N` valid structs.
    while unsafe { libc::poll(requests.as_mut_ptr(), N as _, milliseconds) } < 0
        && io::Error::last_os_error().kind() == ErrorKind::Interrupted
    {}
    requests.iter().find(|request| request.revents != 0).map(|request| request.fd)
}
