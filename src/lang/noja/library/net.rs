//! The `net` module: IPv4 sockets, which scripts know by their descriptors.
//!
//! The machine owns the sockets that its scripts open. So a script cannot touch the host's descriptors, and
//! its own are closed with the machine.

use std::cell::RefCell;
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsRawFd;

use hashbrown::HashMap;
use socket2::Socket;

use super::call::Call;
use super::{Module, Number, system_text, transfer};
use crate::heap::Value;
use crate::lang::common::files;
use crate::lang::noja::buffer::Buffer;
use crate::vm::{Effects, Fallible, Fault, Outcome, Vm};

const AF_INET: i64 = 2;

pub static MODULE: Module = Module {
    name: "net",
    constants: &[
        ("net.AF_INET", Number::Int(AF_INET)),
        ("net.SOCK_STREAM", Number::Int(1)),
        ("net.SOCK_DGRAM", Number::Int(2)),
    ],
    functions: &[
        native!("net.socket", socket),
        native!("net.bind", bind),
        native!("net.listen", listen),
        native!("net.accept", accept),
        native!("net.recv", |call| exchange(call, transfer::read_once::<Socket>)).changing(Effects::Objects),
        native!("net.send", |call| exchange(call, send)),
        native!("net.close", close),
    ],
};

#[derive(Default)]
struct Sockets(RefCell<HashMap<i64, Socket>>);

/// Takes the socket into the machine's care, and gives its descriptor.
fn adopt(vm: &Vm, socket: Socket) -> io::Result<Value<'static>> {
    socket.set_nonblocking(true)?;
    let descriptor = i64::from(socket.as_raw_fd());
    vm.state::<Sockets>().0.borrow_mut().insert(descriptor, socket);
    Ok(descriptor.into())
}

/// Uses the socket that the first argument names.
fn with_socket<T>(
    call: Call,
    work: impl FnOnce(&Socket) -> Fallible<io::Result<T>>,
) -> Fallible<io::Result<T>> {
    call.vm.leave_sandbox("using the network")?;
    let sockets = call.vm.state::<Sockets>();
    sockets.0.borrow().get(&call.int(0)?).map_or(Ok(Err(io::Error::from_raw_os_error(libc::EBADF))), work)
}

/// The value, or `none` and the system's text.
fn answer<'h>(call: Call<'_, 'h>, outcome: io::Result<Value<'h>>) -> Outcome<'h> {
    outcome.or_else(|error| call.fail_with(&system_text(&error)))
}

/// `none`, or the system's text.
fn complaint<'h>(call: Call<'_, 'h>, outcome: io::Result<()>) -> Outcome<'h> {
    outcome.map_or_else(|error| call.string(system_text(&error)), |()| Ok(Value::NULL))
}

/// An argument for C's `int`. One that does not fit becomes the nearest that does.
fn small_int(call: Call, position: usize) -> Fallible<i32> {
    Ok(call.int(position)?.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
}

fn socket<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    call.vm.leave_sandbox("using the network")?;
    let (domain, kind, protocol) = (small_int(call, 0)?, small_int(call, 1)?, small_int(call, 2)?);
    let reuses_address = call.optional(3, Call::bool)?.unwrap_or(false);
    let opened = Socket::new(domain.into(), kind.into(), Some(protocol.into())).and_then(|socket| {
        socket.set_reuse_address(reuses_address)?;
        adopt(call.vm, socket)
    });
    answer(call, files::collecting_if_scarce(call.vm, opened)?)
}

fn bind<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (_, family, port, address) =
        (call.int(0)?, call.int(1)?, call.int(2)?, call.optional(3, Call::text)?);
    if family != AF_INET {
        return call.fail_with("Invalid family (only AF_INET is supported at the moment)");
    }
    let Ok(address) = address.map_or(Ok(Ipv4Addr::UNSPECIFIED), |dotted| dotted.to_str().parse()) else {
        return call.fail_with("Invalid address");
    };
    // As in C, only the low 16 bits of the port count.
    let address = SocketAddrV4::new(address, port as u16).into();
    complaint(call, with_socket(call, |socket| Ok(socket.bind(&address)))?)
}

fn listen<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let backlog = small_int(call, 1)?;
    complaint(call, with_socket(call, |socket| Ok(socket.listen(backlog)))?)
}

fn accept<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let accepted =
        with_socket(call, |socket| files::when_ready(call.vm, socket, libc::POLLIN, || socket.accept()))?;
    let accepted = files::collecting_if_scarce(call.vm, accepted)?;
    match accepted.and_then(|(socket, peer)| Ok((adopt(call.vm, socket)?, peer.as_socket_ipv4()))) {
        Ok((descriptor, peer)) => {
            let address = peer.map(|peer| i64::from(i32::from_le_bytes(peer.ip().octets())));
            let port = peer.map(|peer| i64::from(peer.port().swap_bytes()));
            let results = call.vm.results(&[descriptor, address.into(), port.into()]);
            results.map_err(|exhausted| Fault::from(exhausted).without_retry())
        }
        Err(error) => answer(call, Err(error)),
    }
}

fn exchange<'h>(
    call: Call<'_, 'h>,
    transfer: fn(&Vm, &Socket, Buffer) -> Fallible<io::Result<usize>>,
) -> Outcome<'h> {
    let (_, buffer, most) = (call.int(0)?, call.buffer(1)?, call.optional(2, Call::int)?);
    let Ok(most) = most.map_or(Ok(usize::MAX), usize::try_from) else {
        return call.fail_with("Invalid negative count");
    };
    let moved = with_socket(call, |socket| transfer(call.vm, socket, buffer.up_to(most)))?;
    answer(call, moved.map(|count| Value::int(count as i64)))
}

fn send(vm: &Vm, socket: &Socket, buffer: Buffer) -> Fallible<io::Result<usize>> {
    transfer::write_all(vm, socket, buffer, |bytes| socket.send_with_flags(bytes, libc::MSG_NOSIGNAL))
}

fn close<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let closed = call.vm.state::<Sockets>().0.borrow_mut().remove(&call.int(0)?);
    Ok(Value::int(if closed.is_some() { 0 } else { -1 }))
}
