//! Printing any number of values, of any size, within the heap's limit.

use crate::vm::{Fallible, Fault, FaultKind, Vm};

/// What one call has gathered goes to the stream once it is this long.
const BATCH_BYTES: usize = 64 << 10;
/// Enough for any number or name that is printed without asking for room.
pub const SCALAR_BYTES: usize = 512;

/// Has `write` append each item to the output, and then appends `end`.
#[inline]
pub fn print<T>(
    vm: &Vm,
    mut items: impl ExactSizeIterator<Item = T>,
    end: &[u8],
    mut write: impl FnMut(&mut Vec<u8>, T) -> Fallible<()>,
) -> Fallible<()> {
    let mut batch = || {
        vm.streams.print(|output| {
            let start = output.len();
            let mut gather = || {
                while output.len() - start < BATCH_BYTES
                    && let Some(item) = items.next()
                {
                    write(output, item)?;
                }
                if items.len() == 0 && !end.is_empty() { vm.extend(output, end) } else { Ok(()) }
            };
            // The machine may try again, and must not print anything twice.
            gather().inspect_err(|fault| {
                if fault.kind() == FaultKind::OutOfMemory {
                    output.truncate(start);
                }
            })
        })?;
        Ok(items.len() > 0)
    };
    let mut has_more = batch()?;
    while has_more {
        has_more = vm.check_stop().and_then(|()| batch()).map_err(Fault::without_retry)?;
    }
    Ok(())
}
