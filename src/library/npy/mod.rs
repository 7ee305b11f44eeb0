//! `noon.npy`: NumPy's format for one array, as nested lists.

mod element;
mod header;
mod read;
mod write;

use std::path::Path;

use super::files::Content;
use crate::heap::Value;
pub use read::read;

/// As many as NumPy allows.
const MOST_DIMENSIONS: usize = 64;

module! {
    /// NumPy's `.npy` files.
    npy(call);

    /// The array in a file, as nested lists of floats, ints or bools.
    read(path: &Path) => Content::with_bytes(call.vm, path, |content| read(call.vm, &content))?;
    /// Replaces a file with nested lists of one shape, atomically: as `bool`, `int64`, or with any float `float64`.
    write(path: &Path, v: Value) => write::write(call, path, v)?;
}
