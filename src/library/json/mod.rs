//! `noon.json`.

mod parse;
mod write;

use std::path::Path;

use super::files::{self, Content, Emit};
use super::table::Call;
use crate::heap::{Text, Value};
use crate::vm::{Fallible, Outcome, Vm};

/// How deep lists and maps may nest, read or written.
const MOST_LEVELS: usize = 1000;
const MOST_INDENT: usize = 16;

module! {
    /// JSON. Ints stay ints, and floats read back the same.
    json(call);

    /// The value that a string spells.
    parse(text: Text) => parse_text(call, text)?;
    /// The value as JSON. A cycle, NaN, an infinity or a function is an error.
    stringify(v: Value, options: Options) => stringify(call, v, &options)?;
    /// The value in a file.
    read(path: &Path) => Content::with_text(call.vm, path, |content| read(call.vm, &content))?;
    /// Replaces a file with the value and a line end, atomically.
    write(path: &Path, v: Value, options: Options) => write_file(call, path, v, &options)?;
}

options! {
    struct Options {
        /// Puts each element on a line of its own, with this many blanks for each level. By default all is one line.
        "indent" indent: Option<usize>,
    }
}

fn parse_text<'h>(call: Call<'_, 'h>, text: Text) -> Outcome<'h> {
    let bytes = text.bytes().strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text.bytes());
    parse::parse(call.vm, &Content::in_memory(call.vm, Path::new(""), bytes), |problem| call.error(problem))
}

pub fn read<'h>(vm: &'h Vm, content: &Content) -> Outcome<'h> {
    parse::parse(vm, content, |problem| files::cannot("read", content.path, problem))
}

fn stringify<'h>(call: Call<'_, 'h>, value: Value<'h>, options: &Options) -> Fallible<Vec<u8>> {
    let mut text = Vec::new();
    spell(call, value, options, &mut |bytes| call.vm.extend(&mut text, bytes))?;
    Ok(text)
}

fn write_file<'h>(call: Call<'_, 'h>, path: &Path, value: Value<'h>, options: &Options) -> Fallible<()> {
    files::replace(call.vm, path, |emit| spell(call, value, options, emit).and_then(|()| emit(b"\n")))
}

fn spell<'h>(call: Call<'_, 'h>, value: Value<'h>, options: &Options, emit: Emit) -> Fallible<()> {
    let expected = format_args!("a map whose `indent` is at most {MOST_INDENT}");
    call.require(options.indent <= Some(MOST_INDENT), "options", expected)?;
    write::write(call, value, options.indent, emit)
}
